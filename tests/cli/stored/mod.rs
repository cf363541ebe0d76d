//! What users have stored must go on working: version 1 of a file of cases, of the report, and of the JSON of `check`,
//! `test` and `profile`.
//!
//! The files beside this one were accepted or written by release 0.1.0. Never change them; add a later version's.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::Folder;

fn folder() -> Folder {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored")).unwrap();
    files.map(Result::unwrap).fold(Folder::new(), |folder, file| {
        folder.with(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap())
    })
}

/// Asserts that `now` holds all that `stored` does. Fields may be added, and messages reworded.
fn assert_kept(stored: &Value, now: &Value, path: &str) {
    match (stored, now) {
        (Value::Object(stored), Value::Object(now)) => stored.iter().for_each(|(key, value)| {
            let path = format!("{path}.{key}");
            assert_kept(value, now.get(key).expect(&path), &path);
        }),
        (Value::Array(stored), Value::Array(now)) if stored.len() == now.len() => {
            stored.iter().zip(now).for_each(|(stored, now)| assert_kept(stored, now, path));
        }
        (Value::String(_), Value::String(_)) if path.ends_with(".message") || path.ends_with(".help") => {}
        (Value::Number(_), Value::Number(_)) if path.ends_with(".seconds") => {}
        _ => assert_eq!(stored, now, "{path}"),
    }
}

#[test]
fn a_file_of_cases_gives_the_same_verdicts() {
    let folder = folder();
    folder.esojit(&["test", "cases.v1.toml"]).exits(0).shows("5 passed, 0 failed");
    assert_eq!(folder.json("report.json")["reason"], "output-limit");
}

#[test]
fn a_report_keeps_its_fields() {
    let folder = folder();
    for (name, extension) in [("underflow", "cow"), ("endless", "asm"), ("play", "bc"), ("woe", "wog")] {
        let program = format!("{name}.{extension}");
        folder.esojit(&["run", &program, "--input=41", "--seed=7", "--max-steps=100", "--interp", "--report=r.json"]);
        assert_kept(&folder.json(&format!("{name}.v1.json")), &folder.json("r.json"), name);
    }
}

#[test]
fn the_json_of_check_keeps_its_fields() {
    let folder = folder();
    let ran =
        folder.esojit(&["check", "--format=json", "play.bc", "woe.wog", "warning.cow", "error.asm", "missing.cow"]);
    assert_kept(&folder.json("check.v1.json"), &serde_json::from_str(&ran.exits(2).stdout).unwrap(), "check");
}

#[test]
fn the_json_of_test_keeps_its_fields() {
    let folder = folder();
    let ran = folder.esojit(&["test", "--format=json", "cases.v1.toml", "verdicts.v1.toml"]);
    assert_kept(&folder.json("test.v1.json"), &serde_json::from_str(&ran.exits(1).stdout).unwrap(), "test");
}

#[test]
fn the_json_of_profile_keeps_its_fields() {
    let folder = folder();
    let ran = folder.esojit(&["profile", "--format=json", "nested.cow", "--input=3"]);
    assert_kept(&folder.json("profile.v1.json"), &serde_json::from_str(&ran.exits(0).stdout).unwrap(), "profile");
}
