//! What a stranger's file of cases or submission can make `test` read and write.

use serde_json::json;

use super::{field, folder, judge};
use crate::support::Folder;

const OLD_REPORT: &str = r#"{"status":"halted"}"#;

/// Runs `test` in the folder `work`, on the `cases` in the folder `task` beside it.
fn judge_from_beside(folder: &Folder, cases: &str, args: &[&str]) -> crate::support::Ran {
    std::fs::write(folder.path("task/a.toml"), cases).unwrap();
    let mut command = folder.command(&[&["test", "../task/a.toml"], args].concat());
    crate::support::Ran::wait_for(command.current_dir(folder.path("work")).spawn().unwrap())
}

fn two_folders() -> Folder {
    Folder::new().with("task/next.cow", "oom MoO OOM").with("task/deep/1.out", "1\n").with("work/notes", "")
}

#[test]
fn a_report_goes_under_the_files_folder_or_the_current_one() {
    let folder = two_folders().with("thesis.txt", "mine").with("old.json", OLD_REPORT);
    let judge = |program: &str, report: &str| {
        judge_from_beside(&folder, &format!("program = '{program}'\nreport = '{report}'\n[[case]]"), &[])
    };
    let absolute = folder.path("new.json").display().to_string();
    for report in ["../thesis.txt", "../old.json", "../new.json", "deep/../../new.json", &absolute] {
        for program in ["next.cow", "missing.cow"] {
            judge(program, report).exits(2).says("outside both").says("a.toml:2:10");
        }
    }
    assert_eq!(folder.names(), ["old.json", "task", "thesis.txt", "work"]);
    assert_eq!([folder.read("thesis.txt"), folder.read("old.json")], ["mine", OLD_REPORT]);

    for (report, place) in [("deep/r.json", "task/deep/r.json"), ("../work/r.json", "work/r.json")] {
        judge("next.cow", report).exits(0);
        assert_eq!(folder.json(place)["steps"], 3);
    }
    judge("next.cow", "deep/1.out").exits(2).shows("neither empty nor a report");
    assert_eq!(folder.read("task/deep/1.out"), "1\n");
    if cfg!(unix) {
        judge("next.cow", "/dev/stdout").exits(0).shows(r#"{"status":"halted""#);
    }
}

#[test]
fn safe_reads_nothing_outside_the_files_folder() {
    let folder = two_folders().with("secret.cow", "hunter2 moo").with("work/secret.cow", "hunter2 moo");
    let absolute = folder.path("secret.cow").display().to_string();
    for path in ["../secret.cow", "deep/../../secret.cow", "../work/secret.cow", "../secrte.cow", &absolute] {
        for key in ["program", "input-file", "output-file"] {
            let cases = format!("program = 'next.cow'\noutput = ''\n[[case]]\n{key} = '{path}'");
            let ran = judge_from_beside(&folder, &cases, &["--safe"]);
            ran.exits(2).says("outside this file's folder");
            assert!(!ran.stdout.contains("hunter2") && !ran.stderr.contains("did you mean"), "{ran:?}");
        }
    }
    let cases = "program = '../task/next.cow'\n[[case]]\noutput-file = 'deep/../deep/1.out'";
    judge_from_beside(&folder, cases, &["--safe"]).exits(0);
    judge_from_beside(&folder, &cases.replace("1.out", "2.out"), &["--safe"]).exits(2).says("did you mean");
}

#[cfg(unix)]
#[test]
fn links_are_followed_before_a_path_is_trusted() {
    let folder = two_folders().with("secret", "hunter2");
    for (link, target) in [("file", "../secret"), ("up", ".."), ("nowhere", "../new.json"), ("near", "deep/1.out")] {
        std::os::unix::fs::symlink(target, folder.path("task").join(link)).unwrap();
    }
    let judge = |key: &str, path: &str, args| {
        judge_from_beside(&folder, &format!("program = 'next.cow'\n[[case]]\n{key} = '{path}'"), args)
    };
    for path in ["file", "up/secret", "nowhere", "up/new.json"] {
        judge("output-file", path, &["--safe"]).exits(2).says("outside this file's folder");
        judge("report", path, &[]).exits(2).says("outside both");
    }
    judge("output-file", "near", &["--safe"]).exits(0);
    assert_eq!(folder.names(), ["secret", "task", "work"]);

    std::os::unix::fs::symlink("../secret", folder.path("work/thief.b")).unwrap();
    let folder = folder.with("work/honest.b", "");
    let ran = judge_from_beside(&folder, "[[case]]", &["--safe", "--format=json", "--program", "."]);
    assert_eq!(field(ran.says("follows no link").says("thief.b"), "program"), json!(["./honest.b"]));
}

#[cfg(unix)]
#[test]
fn safe_waits_for_no_pipe() {
    let folder = folder("program = 'next.cow'\n[[case]]\ninput-file = 'pipe'");
    assert!(std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    judge(&folder, &["--safe"]).exits(2).says("not a regular file");
}

#[test]
fn what_follows_program_is_a_program_unless_it_ends_in_toml() {
    let folder = folder("[[case]]\noutput = [1]").with("B.TOML", "[[case]]\noutput = [1]");
    let folder = folder.with("carol.txt", "report = 'planted.json'\n[[case]]");
    for args in [&["--program", "next.cow", "carol.txt"][..], &["--program=next.cow", "--quiet", "carol.txt"]] {
        judge(&folder, args).exits(2).shows("cannot tell the language of carol.txt").shows("1 passed, 1 failed");
        assert!(!folder.path("planted.json").exists());
    }
    judge(&folder, &["--program", "next.cow", "B.TOML"]).exits(0).shows("2 passed");
    judge(&folder, &["--program", "B.TOML", "next.cow"]).exits(0).shows("2 passed");
    judge(&folder, &["--program", "B.TOML"]).exits(2).says("names no program");
    folder.esojit(&["test", "--program", "next.cow", "carol.txt"]).exits(2).says("no file of cases");
    folder.esojit_with_input(&["test", "--program", "next.cow", "-"], "[[case]]\noutput = [1]").exits(0);
}

#[test]
fn a_folder_stands_for_the_programs_in_it() {
    let folder = Folder::new()
        .with("subs/a.toml", "[[case]]\noutput = [1]")
        .with("subs/dan.COW", "MoO OOM")
        .with("subs/bob.cow", "OOM")
        .with("subs/carol.txt", "MoO OOM")
        .with("subs/eve", "#!/usr/bin/env -S esojit run --lang cow\nMoO OOM")
        .with("subs/old/ann.cow", "MoO OOM")
        .with("empty/notes.txt", "");
    let judge = |args: &[&str]| folder.esojit(&[&["test", "subs/a.toml", "--format=json", "--program"], args].concat());
    let names =
        |names: &[&str]| names.iter().map(|name| json!(std::path::Path::new("subs").join(name))).collect::<Vec<_>>();
    let ran = judge(&["subs"]);
    assert_eq!(field(ran.exits(1).says("1 file not judged").says("carol.txt"), "passed"), json!([false, true, true]));
    assert_eq!(field(&ran, "program"), json!(names(&["bob.cow", "dan.COW", "eve"])));
    let ran = judge(&["subs", "--lang=cow"]);
    assert_eq!(field(ran.silently(), "program"), json!(names(&["bob.cow", "carol.txt", "dan.COW", "eve"])));
    judge(&["empty"]).exits(2).says("names no program");
}
