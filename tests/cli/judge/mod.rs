//! `esojit test` as a judge: many programs, limits from outside, numbers and files, tiers and JSON.

mod failures;
mod formats;
mod one_case;
#[cfg(unix)]
mod stopping;
mod strangers;

use serde_json::{Value, json};

use crate::support::{COW_FOR_EVER, Folder, Ran};

fn folder(cases: &str) -> Folder {
    Folder::new().with("next.cow", "oom MoO OOM").with("loop.cow", COW_FOR_EVER).with("a.toml", cases)
}

fn judge(folder: &Folder, args: &[&str]) -> Ran {
    folder.esojit(&[&["test", "a.toml"], args].concat())
}

/// One field of every case in the JSON.
fn field(ran: &Ran, name: &str) -> Value {
    let document: Value = serde_json::from_str(&ran.stdout).expect(&ran.stdout);
    document["cases"].as_array().unwrap().iter().map(|case| case[name].clone()).collect()
}

fn contest() -> Folder {
    Folder::new()
        .with("a.toml", include_str!("../../../examples/contest/largest.toml"))
        .with("short.asm", include_str!("../../../examples/contest/short.asm"))
        .with("plain.asm", include_str!("../../../examples/contest/plain.asm"))
        .with("hasty.asm", include_str!("../../../examples/contest/hasty.asm"))
        .with("猫.asm", "JNE 0")
}

#[test]
fn the_scoreboard_ranks_the_programs_and_gives_tiers_to_those_that_pass() {
    let ran = judge(&contest(), &["--quiet", "--program", "猫.asm", "hasty.asm", "plain.asm", "--program=short.asm"]);
    ran.exits(1).silently().shows("FAIL  hasty.asm on a.toml case 3 (in the middle): wrong output").shows(
        "
program    passed  score  steps  tier    next
short.asm     3/3      9     56  gold    -
plain.asm     3/3     12     80  silver  gold at 9
hasty.asm     2/3      6     33  -       -
猫.asm        0/3      -      -  -       -

8 passed, 4 failed
",
    );
    assert!(!ran.stdout.contains("pass  "), "{}", ran.stdout);
    assert_eq!(ran.stdout.matches("猫.asm:1:1").count(), 1);
}

#[test]
fn a_tier_is_the_least_number_that_the_score_does_not_exceed() {
    for (tiers, tier) in [
        ("{ z = 9, a = 2, m = 4 }", json!("m")),
        ("{ exact = 3, wide = 4 }", json!("exact")),
        ("{ z = 5, a = 5 }", json!("z")),
        ("{ gold = 2 }", json!(null)),
    ] {
        let ran = judge(
            &folder(&format!("program = 'next.cow'\ntiers = {tiers}\n[[case]]\noutput = [1]")),
            &["--format", "json"],
        );
        assert_eq!(field(ran.exits(0), "tier"), json!([tier]), "{tiers}");
    }
}

#[test]
fn json_lists_the_cases_by_program() {
    let args = ["--format=json", "--program=hasty.asm", "--program=猫.asm", "--program=plain.asm", "--jobs=3"];
    let ran = judge(&contest(), &args);
    let document: Value = serde_json::from_str(&ran.exits(1).silently().stdout).unwrap();
    let mut last = document["cases"][8].clone();
    assert!(last["seconds"].take().is_f64());
    let expected = json!({"file": "a.toml", "program": "plain.asm", "name": "in the middle", "passed": true,
        "status": "halted", "reason": null, "steps": 28, "score": 12, "tier": "silver", "seconds": null, "message": "",
        "loaded": true, "checked": true, "output": "30\n", "output_truncated": false});
    assert_eq!(last, expected);
    assert_eq!(field(&ran, "passed"), json!([true, true, false, false, false, false, true, true, true]));
    assert_eq!(field(&ran, "tier"), json!([null, null, null, null, null, null, "silver", "silver", "silver"]));
    assert_eq!((&document["cases"][2]["status"], &document["cases"][5]["status"]), (&json!("halted"), &json!(null)));
    let message = |case: usize| document["cases"][case]["message"].as_str().unwrap();
    assert!(message(2).starts_with("wrong output\n- expected  + actual"), "{}", message(2));
    assert!(message(5).starts_with("the program does not load\nerror: `JNE`"), "{}", message(5));
}

#[test]
fn json_is_all_that_standard_output_holds() {
    let folder = folder("program = 'next.cow'\nstats = true\n[[case]]\n[[case]]\nmax-steps = 1");
    let ran = judge(&folder, &["none.toml", "--format=json"]);
    ran.exits(2).says("cannot read none.toml").says("regions");
    assert_eq!((field(&ran, "name"), field(&ran, "reason")), (json!(["1", "2"]), json!([null, "step-limit"])));
}

#[test]
fn a_program_on_the_command_line_replaces_the_files_own() {
    for own in ["", "program = 'missing.cow'\n", "lang = 'cow'\ne = 'moo'\n"] {
        let folder = folder(&format!("{own}[[case]]\ninput = [1]\noutput = [2]"));
        judge(&folder, &["--program", "next.cow", "--program", "next.cow"])
            .exits(0)
            .prints("pass  next.cow on a.toml case 1: 3 steps, score 3\n1 passed, 0 failed\n");
    }
    let folder = folder("[[case]]");
    judge(&folder, &["--program", "none.cow", "next.cow"]).exits(2).shows("cannot read").shows("1 passed, 1 failed");
    judge(&folder, &["next.cow"]).exits(2).says("name it with `--program`");
    folder.esojit(&["test", "--program", "next.cow", "loop.cow"]).exits(2).says("no file of cases");
    folder.esojit(&["test", "-", "--program", "-"]).exits(2).says("cannot hold both");
}

#[test]
fn a_program_from_standard_input_is_read_once_for_all_its_cases() {
    let folder = folder("lang = 'cow'\noutput = [1]\n[[case]]\n[[case]]\n[[case]]\ndialect = 'spec'");
    let ran = folder.esojit_with_input(&["test", "a.toml", "--program", "-", "--jobs", "2"], "MoO OOM");
    ran.exits(0).shows("3 passed, 0 failed");
}

#[test]
fn a_note_about_a_program_is_shown_once() {
    let folder =
        folder("program = 'if.cow'\noutput = ''\n[[case]]\n[[case]]\n[[case]]").with("if.cow", "MOO moo MoO moo");
    assert_eq!(judge(&folder, &["a.toml"]).exits(0).stderr.matches("note: if.cow: using the `original`").count(), 1);
    judge(&folder, &["--quiet"]).exits(0).silently().prints("3 passed, 0 failed\n");
}

#[test]
fn the_command_line_wins_over_the_file_and_its_cases() {
    let folder = folder("program = 'next.cow'\nmax-steps = 1\n[[case]]\n[[case]]\nmax-steps = 2\nmax-output = 0");
    judge(&folder, &["--max-steps=0", "--max-steps", "3", "--max-output=2"]).exits(0);
    let folder = folder.with("a.toml", "lang = 'cosmo8'\ne = 'NOP'\ndialect = 'spec'\n[[case]]");
    judge(&folder, &["--dialect", "original"]).exits(1).shows("got missing-halt");
    let folder = folder
        .with("a.toml", "lang = 'bf'\ne = '<,[[-]+++++++[>+++++++<-]>.<]'\ncell-bits = 32\n[[case]]\noutput = [1]");
    judge(&folder, &["--start-cell=1", "--eof=minus-one", "--cell-bits=8"]).exits(0);
    judge(&folder, &["--input", "1"]).exits(2).says("unexpected argument");
    judge(&folder, &["--jobs", "0"]).exits(2).says("1 or more");

    let folder = folder.with("a.toml", "program = 'next.cow'\ninterp = true\nreport = 'r.json'\n[[case]]");
    for (args, regions) in [(&["--jit-threshold=0"][..], 1), (&["--jit-threshold=0", "--interp"], 0)] {
        judge(&folder, args).exits(0);
        assert_eq!(folder.json("r.json")["jit"]["regions"], regions);
    }
}

#[test]
fn safe_lowers_the_files_limits_and_raises_none() {
    let cases = "lang = 'cow'\nmax-steps = 99_999_999_999\nmax-memory = 99_999_999\nmax-output = 99_999_999\ntimeout = 9999\n\
                 [[case]]\ne = 'MoO MOO moO MoO moo'\n\
                 [[case]]\ne = 'MOo MOO OOM moo'\n\
                 [[case]]\ne = 'MOo MOO MOo moO MoO mOo moo'\n\
                 [[case]]\nprogram = 'loop.cow'\nmax-steps = 50";
    let folder = folder(cases).with("b.toml", "lang = 'cosmo8'\ndialect = 'original'\n[[case]]\ne = 'JMP 0'");
    let ran = judge(&folder, &["b.toml", "--safe", "--timeout=100"]);
    ran.exits(1).shows("of 4,194,304 cells").shows("of 1,048,576 bytes").shows("of 1,000,000,000 steps");
    ran.shows("of 50 steps").shows("of 100,000 steps");
    folder.esojit(&["test", "b.toml", "--safe", "--max-steps=200000"]).exits(1).shows("of 200,000 steps");
}

#[test]
fn safe_lets_a_file_write_nothing_and_wait_for_nothing() {
    let folder = folder("program = 'next.cow'\nreport = 'notes'\ntrace = true\n[[case]]").with("notes", "mine");
    assert_eq!(judge(&folder, &["--safe"]).exits(0).says("ignores `report` and `trace`").stderr.lines().count(), 1);
    assert_eq!(folder.read("notes"), "mine");
    let folder = folder.with("a.toml", "lang = 'cow'\nprogram = '-'\n[[case]]");
    judge(&folder, &["--safe"]).exits(2).says("not a regular file");
}

#[test]
fn numbers_are_given_one_to_a_line_and_compared_as_tokens() {
    for (lang, code) in [
        ("cow", "oom OOM oom OOM"),
        ("cosmo8", "READ R0, 0\nWRITE 0, R0\nREAD R0, 0\nWRITE 0, R0"),
        ("boxcat", "LISTEN FOR WHISPER\nMEOW\nLISTEN FOR WHISPER\nMEOW"),
    ] {
        let outputs = ["[-3, 16]", "[-3, 1, 6]", "[-3]", "[]"].map(|it| format!("[[case]]\noutput = {it}\n")).concat();
        let ran = judge(&folder(&format!("lang = '{lang}'\ne = '''{code}'''\ninput = [-3, 0x10]\n{outputs}")), &[]);
        ran.exits(1).shows("pass  a.toml case 1").shows("1 passed, 3 failed");
        ran.shows("(by tokens)\n           1 \"-3\"\n      -    2 \"1\"\n      -    3 \"6\"\n      +    2 \"16\"\n");
    }
}

#[test]
fn files_give_their_bytes_and_tokens_forgive_how_they_were_saved() {
    let windows: Vec<u8> = "\u{FEFF}42\r\n\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cases = "program = '../next.cow'\ninput = [0]\noutput = [0]\n\
                 [[case]]\ninput-file = '1.in'\noutput-file = '1.out'\n\
                 [[case]]\ninput-file = '1.in'\noutput-file = 'windows.out'\ncompare = 'tokens'\n\
                 [[case]]\ninput-file = '1.in'\noutput-file = 'windows.out'\n\
                 [[case]]\nlang = 'cow'\ne = 'Moo Moo'\ninput-file = 'byte'\noutput-file = 'byte'";
    let folder = folder("").with("b/b.toml", cases).with("b/1.in", "41\r\n").with("b/1.out", "42\n");
    let ran = folder.with("b/windows.out", windows).with("b/byte", b"\xE9").esojit(&["test", "b/b.toml"]);
    ran.exits(1).shows("case 3: wrong output").shows("only in white space and encoding").shows("3 passed, 1 failed");
}

#[test]
fn each_mistake_in_the_new_keys_is_named() {
    let cases = "program = 'next.cow'\ntiers = [1]\ncompare = 'loose'\n\
                 [[case]]\ninput = [1, 'a']\noutput-file = 'nxet.cow'\ntiers = { gold = -1 }\n\
                 [[case]]\ninput = ''\ninput-file = 'next.cow'\noutput = [1.5]\noutput_file = ''";
    let ran = judge(&folder(cases), &[]);
    ran.exits(2).says("`tiers` must be a table").says("\"exact\" or \"tokens\"").says("a.toml:5:13");
    ran.says("did you mean next.cow?").says("`tiers.gold` must be a whole number").says("one `input-file`");
    ran.says("an array for `output` holds only whole numbers").says("did you mean `output-file`?");
}

#[test]
fn what_comes_with_pasted_text_is_named() {
    judge(&folder("```toml\nprogram = 'next.cow'\n```"), &[]).exits(2).says("Markdown");
    for line in ["program = “next.cow”", "program = \"next.cow”", "program = ‘next.cow’"] {
        judge(&folder(&format!("{line}\n[[case]]")), &[]).exits(2).says("is a curly quote");
    }
    judge(&folder("input = [1, \u{2212}2]"), &[]).exits(2).says("is a typographic dash");
}

#[test]
fn a_report_is_removed_with_a_program_that_does_not_load_and_overwrites_no_source() {
    let folder = folder("report = 'r.json'\n[[case]]").with("bad.cow", "moo").with("r.json", r#"{"status":"halted"}"#);
    judge(&folder, &["--program", "bad.cow"]).exits(1);
    assert!(!folder.path("r.json").exists());
    for source in ["in.txt", "b.toml", "next.cow", "loop.cow"] {
        let cases = format!("input-file = 'in.txt'\nreport = '{source}'\n[[case]]");
        let folder = self::folder(&cases).with("in.txt", "1").with("b.toml", "program = 'loop.cow'\n[[case]]");
        judge(&folder, &["b.toml", "--program", "next.cow"]).exits(2).says(&format!("would overwrite {source}"));
    }
}

#[test]
fn jobs_change_nothing_that_is_shown() {
    let case = |n: u32| format!("[[case]]\ninput = [{n}]\noutput = [{}]\n", n + 1 + n / 37);
    let folder = folder(&format!("program = 'next.cow'\n{}", (0..40).map(case).collect::<String>()));
    for (args, summary) in [(&[][..], "37 passed, 3 failed\n"), (&["--fail-fast"], "1 failed, 2 cases not run\n")] {
        let alone = judge(&folder, args);
        judge(&folder, &[args, &["--jobs", "4"]].concat()).exits(1).prints(&alone.exits(1).shows(summary).stdout);
    }
}

#[test]
fn fail_fast_waits_for_no_later_case() {
    let cases = "timeout = 9999\n[[case]]\nprogram = 'next.cow'\noutput = ''\n[[case]]\nprogram = 'loop.cow'";
    judge(&folder(cases), &["--fail-fast", "--jobs=2"]).exits(1).shows("0 passed, 1 failed, 1 case not run");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_cases_that_run_side_by_side() {
    let folder = folder("program = 'loop.cow'\ntimeout = 9999\n[[case]]\n[[case]]\n[[case]]");
    let mut terminal = crate::support::Terminal::spawn(folder.command(&["test", "a.toml", "--jobs=2"]));
    assert_eq!(terminal.expect("case 1 of 3: running for").send("\x03").finish().0, 130);
}
