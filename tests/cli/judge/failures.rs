//! What counts as a failure, and what is shown of one.

use serde_json::json;

use super::{field, folder, judge};
use crate::support::Folder;

/// The start of a file of cases whose program prints its input. It takes a byte of 0 for the end.
const ECHO: &str = "lang = 'bf'\ne = ',[.,]'\neof = 'zero'\n";

/// Whether each output passes for the expected one, both in hexadecimal.
fn verdicts(compare: &str, pairs: &[(&str, &str)]) -> Vec<bool> {
    let mut folder = Folder::new();
    let mut cases = format!("{ECHO}compare = '{compare}'\n");
    for (number, (output, expected)) in pairs.iter().enumerate() {
        let bytes: Vec<_> = expected.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        folder = folder.with(&format!("{number}.out"), bytes);
        cases += &format!("[[case]]\ninput-hex = '{output}'\noutput-file = '{number}.out'\n");
    }
    serde_json::from_value(field(&judge(&folder.with("a.toml", cases), &["--format=json"]), "passed")).unwrap()
}

#[test]
fn tokens_never_take_different_bytes_for_the_same() {
    let differing = [
        ("FF FE 01", "FF FE 77"),
        ("EF BB BF 80", "EF BB BF 81"),
        ("FF FE 01 D8", "FF FE 02 D8"),
        ("EF BF BD", "FF FE 77"),
        ("FF FE", ""),
        ("EF BB BF 31", "31"),
    ];
    assert_eq!(verdicts("tokens", &differing), [false; 6]);
    let alike = [("31 0A", "FF FE 31 00"), ("31", "EF BB BF 31 0D 0A"), ("EF BB BF 31", "EF BB BF 31 0A")];
    assert_eq!(verdicts("tokens", &alike), [true; 3]);
}

#[test]
fn lines_forgive_line_ends_and_trailing_blanks_and_nothing_else() {
    let alike =
        [("61 0A 62", "61 0D 0A 62 0D 0A"), ("61 20 09 0D 62 0A 20 0A", "61 0A 62"), ("0A", ""), ("FF", "FF 0A")];
    assert_eq!(verdicts("lines", &alike), [true; 4]);
    let differing = [
        ("20 61", "61"),
        ("61 20 20 62", "61 20 62"),
        ("61 0A 0A 62", "61 0A 62"),
        ("0A 61", "61"),
        ("61 20 62", "61 0A 62"),
        ("61 C2 A0", "61"),
        ("FF", "FE"),
        ("61", "EF BB BF 61"),
    ];
    assert_eq!(verdicts("lines", &differing), [false; 8]);
}

#[test]
fn any_bytes_can_be_given_and_expected() {
    let all: String = (0..=255).map(|byte| format!("{byte:02X}{}", ["", " ", "\n"][byte % 3])).collect();
    let cases = format!(
        "lang = 'bf'\ne = ',.>-[<,.>-]'\ninput-hex = '''{all}'''\n[[case]]\noutput-hex = '''{}'''",
        all.to_lowercase()
    );
    judge(&folder(&cases), &[]).exits(0).shows("pass  ");
    judge(&folder(&format!("{ECHO}[[case]]\ninput-hex = 'fe'\noutput-hex = 'ff'")), &[]).exits(1).shows(r#""\xfe""#);
    for hex in ["f", "0x10", "a b", "zz"] {
        judge(&folder(&format!("{ECHO}[[case]]\ninput-hex = '{hex}'")), &[]).exits(2).says("pairs of hexadecimal");
    }
    judge(&folder(&format!("{ECHO}[[case]]\noutput = ''\noutput-hex = ''")), &[]).exits(2).says("given twice");
}

#[test]
fn a_case_takes_crlf_and_bang_input() {
    let cases = "[[case]]\ncrlf = true\ninput = \"a\\r\\n\"\noutput = \"a\\n\"\n\
                 [[case]]\nbang-input = true\ne = ',.!b'\noutput = 'b'";
    judge(&folder(&format!("{ECHO}{cases}")), &[]).exits(0).shows("2 passed");
    judge(&folder(&format!("{ECHO}[[case]]\ninput-hex = '0d0a'\noutput-hex = '0a'")), &["--crlf"]).exits(0);
    let ran = judge(&folder(&format!("{ECHO}[[case]]\ne = ',.!b'\ninput = 'a'\noutput = 'a'")), &["--bang-input"]);
    ran.exits(1).says("input is not used").shows(r#"input: "b""#);
}

#[test]
fn a_file_in_another_encoding_is_refused_unless_only_its_comments_show_that() {
    let saved = |text: &[u8]| folder("").with("a.toml", [ECHO.as_bytes(), text].concat());
    judge(&saved(b"# caf\xE9\n[[case]] # \xFF\noutput = ''"), &[]).exits(0);
    judge(&saved(b"[[case]]\ninput = '# caf\xE9'\noutput = '# caf\xE8'"), &[])
        .exits(2)
        .says("UTF-8")
        .says("a.toml:5:15");
}

#[test]
fn a_file_that_checks_nothing_gives_no_tier() {
    let folder = folder("tiers = { gold = 9 }\nmax-score = 9\n[[case]]\ninput = [1]").with("empty.cow", "");
    let ran = judge(&folder, &["--program=empty.cow"]);
    assert!(!ran.exits(0).shows("case 1: not checked").stdout.contains("gold"), "{}", ran.stdout);
    let ran = judge(&folder, &["--program=empty.cow", "--format=json"]);
    assert_eq!(
        ["passed", "checked", "tier"].map(|name| field(&ran, name)),
        [json!([true]), json!([false]), json!([null])]
    );

    let folder = folder.with("a.toml", "tiers = { gold = 9 }\n[[case]]\n[[case]]\noutput = ''");
    let ran = judge(&folder, &["--program=empty.cow", "--format=json"]);
    assert_eq!([field(&ran, "checked"), field(&ran, "tier")], [json!([false, true]), json!(["gold", "gold"])]);
}

#[test]
fn a_failure_shows_its_input_and_once_the_programs_warnings() {
    let cases = format!("output = ''\n[[case]]\ninput = [7]\n[[case]]\ninput = '{}'", "1".repeat(5000));
    let ran = judge(&folder(&cases).with("typo.cow", "oom Mo0 OOM"), &["--program=typo.cow"]);
    ran.exits(1).shows(r#"input: "7\n""#).shows("111\"... (5,000 bytes)");
    assert_eq!(ran.stdout.matches("warning: ").count(), 1, "{}", ran.stdout);
    assert!(ran.shows("typo.cow:1:5").stdout.len() < 2000);
}

#[test]
fn many_failures_of_one_program_are_summed_up() {
    let cases = "[[case]]\n".repeat(300) + &"[[case]]\nmax-steps = 1\noutput = ''\n".repeat(2);
    let folder = folder(&format!("output = [0]\n{cases}")).with("bad.cow", "moo");
    let ran = judge(&folder, &["--program", "next.cow", "bad.cow"]);
    ran.exits(1).shows("next.cow on a.toml case 5: wrong output").shows("0 passed, 604 failed").shows(
        "FAIL  next.cow: 297 more cases
      295 with wrong output, the first being a.toml case 6
      2 with expected a halt, got step-limit, the first being a.toml case 301
",
    );
    assert!(ran.shows("FAIL  bad.cow: 297 more cases").stdout.lines().count() < 70, "{}", ran.stdout);
    judge(&folder, &["--program=next.cow", "--case=301"]).exits(1).shows("step limit of 1 step");
    assert_eq!(field(&judge(&folder, &["--program=next.cow", "--format=json"]), "passed"), json!(vec![false; 302]));
}

/// The inputs take 400 MB together.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn an_input_is_in_memory_only_while_its_case_runs() {
    let case = |number| format!("[[case]]\ninput-file = '{number}.in'\n");
    let folder =
        folder(&format!("lang = 'bf'\ne = ',.'\noutput-hex = '00'\n{}", (0..100).map(case).collect::<String>()));
    for number in 0..100 {
        std::fs::File::create(folder.path(format!("{number}.in"))).unwrap().set_len(4 << 20).unwrap();
    }
    super::stopping::within(150 << 20, &folder, &[]).exits(0).shows("100 passed");
}
