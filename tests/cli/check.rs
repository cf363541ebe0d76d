use serde_json::{Value, json};

use crate::support::Folder;

fn folder() -> Folder {
    Folder::new().with("good.cow", "MoO OOM").with("odd.cow", "MoO\n a room").with("bad.cow", "moo MoO\nMOO MoO")
}

#[test]
fn a_program_is_counted_and_not_run() {
    folder().esojit(&["check", "good.cow"]).exits(0).silently().prints("good.cow: ok, 2 instructions\n");
    folder().esojit_with_input(&["check", "--lang", "cow", "-"], "MoO").exits(0).prints("<stdin>: ok, 1 instruction\n");
}

#[test]
fn a_warning_does_not_fail() {
    let ran = folder().esojit(&["check", "odd.cow"]);
    ran.exits(0).says("warning: the word `room`").says("odd.cow:2:5").shows("2 instructions, 1 warning");
}

#[test]
fn all_errors_of_all_files_are_shown() {
    let ran = folder().esojit(&["check", "bad.cow", "good.cow"]);
    ran.exits(3).says("bad.cow:1:1").says("bad.cow:2:1").shows("bad.cow: does not load, 2 errors\ngood.cow: ok");
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    folder().esojit(&["check", "nowhere.cow", "bad.cow"]).exits(2).says("cannot read nowhere.cow").says("bad.cow:2:1");
}

#[test]
fn problems_past_a_thousand_are_counted_in_every_language() {
    for (file, line, code, summary) in [
        ("a.cow", "moo\n", 3, "1,005 errors"),
        ("a.b", "[\n", 3, "1,005 errors"),
        ("a.bc", "?\n", 3, "1,005 errors"),
        ("a.asm", "// x\n", 3, "1,005 errors"),
        ("b.cow", "room\n", 0, "1,005 warnings"),
        ("b.b", "Done.\n", 0, "1,005 warnings"),
    ] {
        let folder = Folder::new().with(file, line.repeat(1005));
        folder.esojit(&["check", file]).exits(code).says("5 more not shown").shows(summary);
        let json: Value = serde_json::from_str(&folder.esojit(&["check", "--format=json", file]).stdout).unwrap();
        let file = &json["files"][0];
        assert_eq!((file["diagnostics"].as_array().unwrap().len(), &file["omitted"]), (1000, &json!(5)));
    }
    Folder::new().with("a.b", "[".repeat(1005)).esojit(&["run", "a.b"]).exits(3).says("985 more not shown");
}

#[test]
fn json_is_one_document_with_a_range_for_each_problem() {
    let ran = folder().esojit(&["check", "--format", "json", "good.cow", "odd.cow", "bad.cow", "nowhere.cow"]);
    let files = &serde_json::from_str::<Value>(&ran.exits(2).silently().stdout).unwrap()["files"];
    let good = json!({"file": "good.cow", "language": "cow", "dialect": "spec", "instructions": 2, "diagnostics": []});
    assert_eq!(files[0], good);
    let first = |file: usize| {
        let keys = ["severity", "line", "column", "end_line", "end_column"];
        Value::from(keys.map(|key| files[file]["diagnostics"][0][key].clone()))
    };
    assert_eq!(first(1), json!(["warning", 2, 5, 2, 8]));
    assert_eq!(first(2), json!(["error", 1, 1, 1, 4]));
    assert_eq!(first(3), json!(["error", null, null, null, null]));
    assert_eq!(files[2]["instructions"], Value::Null);
}

#[test]
fn the_other_languages_have_their_score_and_warnings() {
    let folder = Folder::new()
        .with("a.asm", "HLT\nspare:\nHLT")
        .with("a.bc", "PEEK INSIDE TOY")
        .with("a.wog", "AND GOD SAID\nBEHOLD x\nAND IT CAME TO PASS");
    let ran = folder.esojit(&["check", "a.asm", "a.bc", "a.wog"]);
    ran.exits(0).shows("a.asm: ok, 2 instructions (score 2), 2 warnings").says("a.asm:2:1").says("a.asm:3:1");
    ran.says("a.bc:1:").says("`TOY`").says("a.wog:2:").says("`x`");
}

#[test]
fn a_program_may_be_given_as_an_argument() {
    let check = |args: &[&str]| Folder::new().esojit(&[&["check"], args].concat());
    check(&["--lang", "cow", "-e", "- MoO OOM"]).exits(0).silently().prints("<-e>: ok, 2 instructions\n");
    check(&["--lang", "cow", "-e", "MoO moo"]).exits(3).says("<-e>:1:5");
    check(&["-e", "MoO"]).exits(2).says("--lang");
    check(&["--lang", "cow", "-e", "MoO", "a.cow"]).exits(2).says("cannot be used with");
    check(&["--lang", "cow"]).exits(2).says("<FILE>");
}
