//! The verdicts as JSON, CSV and JUnit XML.

use quick_xml::Reader;
use quick_xml::events::Event;
use serde_json::{Value, json};

use super::{contest, field, folder, judge};

#[test]
fn json_holds_the_output_as_text_or_else_as_base64() {
    let cases = "lang = 'bf'\ne = ',[.,]'\neof = 'zero'\n[[case]]\ninput = 'é'\n[[case]]\ninput-hex = '61 ff'\n\
                 [[case]]\ne = '+.<'\n[[case]]\ne = '['";
    let ran = judge(&folder(cases), &["--format=json"]);
    assert_eq!(field(&ran, "output"), json!(["é", null, "\u{1}", ""]));
    assert_eq!(field(&ran, "output_base64"), json!([null, "Yf8=", null, null]));
    assert_eq!(field(&ran, "loaded"), json!([true, true, true, false]));
    assert_eq!(field(&ran, "passed"), json!([true, true, false, false]));
}

#[test]
fn json_cuts_output_at_one_mebibyte_and_text_stays_text() {
    const MOST: usize = 1 << 20;
    let cases = "lang = 'bf'\ne = ',[.,]'\neof = 'zero'\n[[case]]\ninput-file = 'full'\n\
                 [[case]]\ninput-file = 'over'\noutput-file = 'over'";
    let folder = folder(cases).with("full", "a".repeat(MOST)).with("over", "猫".repeat(MOST / 3 + 1));
    let ran = judge(&folder, &["--format=json"]);
    assert_eq!(field(ran.exits(0), "output_truncated"), json!([false, true]));
    assert!(field(&ran, "output") == json!(["a".repeat(MOST), "猫".repeat(MOST / 3)]));
}

#[test]
fn json_is_a_document_even_without_a_case() {
    let ran = judge(&folder("not toml"), &["--format=json"]);
    assert_eq!(serde_json::from_str::<Value>(&ran.exits(2).stdout).unwrap(), json!({"cases": []}));
}

#[test]
fn csv_is_the_scoreboard() {
    let ran = judge(&contest(), &["--format=csv", "--program", "猫.asm", "hasty.asm", "plain.asm", "short.asm"]);
    ran.exits(1).silently().prints(
        "file,program,passed,cases,score,steps,tier,next\n\
         a.toml,short.asm,3,3,9,56,gold,\n\
         a.toml,plain.asm,3,3,12,80,silver,gold at 9\n\
         a.toml,hasty.asm,2,3,6,33,,\n\
         a.toml,猫.asm,0,3,,,,\n",
    );
    judge(&contest(), &["--format=csv", "--program=none.asm"]).exits(2).says("cannot read none.asm");
}

#[test]
fn a_name_stays_text_in_csv() {
    let names = ["=1+1.b", "+a.b", "-a.b", "@a.b", " =a.b", "007", "1e5", "a,b.b", "2nd.b"];
    let folder = names
        .iter()
        .fold(folder("lang = 'bf'\ntiers = { '=A1' = 1 }\n[[case]]\noutput = ''"), |it, name| it.with(name, ""));
    let programs = names.map(|name| format!("--program={name}"));
    let ran = judge(&folder, &[&["--format=csv"][..], &programs.each_ref().map(String::as_str)].concat());
    let rows: Vec<_> = csv::Reader::from_reader(ran.exits(0).stdout.as_bytes()).records().map(Result::unwrap).collect();
    let cells: Vec<_> = rows.iter().map(|row| &row[1]).collect();
    assert_eq!(cells, ["'=1+1.b", "'+a.b", "'-a.b", "'@a.b", "' =a.b", "'007", "'1e5", "a,b.b", "2nd.b"]);
    assert_eq!(&rows[0][6], "'=A1");
}

/// Each element of `xml` with its attributes, as they are written, apart from times.
fn elements(xml: &str) -> Vec<String> {
    let mut reader = Reader::from_str(xml);
    let mut elements = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => elements.push(tag.split(" time=").next().unwrap().to_owned()),
            Event::Eof => return elements,
            _ => {}
        }
    }
}

#[test]
fn junit_has_a_suite_for_each_program_and_keeps_text_as_text() {
    let cases = "[[case]]\noutput = [1]\n[[case]]\nname = \"<a> & \\\"b\\\" \\u0001\\uFFFF\"\noutput = ']]></failure>'\n[[case]]";
    let ran = judge(&folder(cases), &["--format=junit", "--program", "next.cow", "none.cow"]);
    ran.exits(2).shows("debug: esojit debug next.cow --cases a.toml --case 2");
    let elements = elements(&ran.stdout);
    let expected = [
        "testsuites",
        r#"testsuite name="next.cow on a.toml" tests="3" failures="1" errors="0" skipped="1""#,
        r#"testcase classname="next.cow on a.toml" name="1""#,
        r#"testcase classname="next.cow on a.toml" name="&lt;a&gt; &amp; &quot;b&quot; \u{1}�""#,
        r#"failure message="wrong output""#,
        r#"testcase classname="next.cow on a.toml" name="3""#,
        r#"skipped message="not checked""#,
        r#"testsuite name="none.cow on a.toml" tests="3" failures="0" errors="3" skipped="0""#,
    ];
    assert_eq!(elements[..8], expected);
    assert_eq!(elements.len(), 14);
    assert!(!ran.stdout.contains(|c: char| c.is_control() && c != '\n'));
}
