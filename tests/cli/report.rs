//! Which files a report may replace or remove, and that it is written whole or not at all.

use crate::support::Folder;

const OLDER: &str = r#"{"status":"halted"}"#;

const COMMANDS: [&str; 4] = ["run", "verify", "debug", "profile"];

/// Files that are not reports, though some look like one.
const PRECIOUS: [(&str, &str); 6] = [
    ("a.b", "+."),
    ("notes.txt", "a year's work"),
    ("package.json", r#"{"name":"herd"}"#),
    ("health.json", r#"{"status":"ok"}"#),
    ("server.json", r#"{"status":"stopped","host":"barn"}"#),
    ("log.jsonl", "{\"status\":\"halted\"}\n{\"status\":\"fault\"}\n"),
];

fn folder() -> Folder {
    Folder::new().with("bad.cow", "moo").with("good.cow", "MoO").with("r.json", OLDER)
}

#[test]
fn no_command_replaces_or_removes_what_is_not_a_report() {
    for (name, contents) in PRECIOUS {
        let folder = folder().with(name, contents);
        for command in COMMANDS {
            let ran = folder.esojit(&[command, "good.cow", "--report", name]);
            ran.exits(2).prints("").says("would overwrite").says("neither empty nor a report");
            folder.esojit(&[command, "missing.cow", "--report", name]).exits(2);
            folder.esojit(&[command, "bad.cow", "--report", name]).exits(3);
            assert_eq!(folder.read(name), contents, "{command}");
        }
    }
}

#[test]
fn an_older_report_or_an_empty_file_is_replaced_whatever_its_name() {
    let indented = "{\n  \"status\": \"fault\",\n  \"reason\": \"woe\"\n}\n";
    for older in [OLDER, indented, include_str!("stored/play.v1.json"), ""] {
        let folder = folder().with("any name", older);
        folder.esojit(&["run", "good.cow", "--report", "any name"]).exits(0);
        assert_eq!(folder.json("any name")["state"]["tape"][0], 1);
    }
}

#[test]
fn whoever_holds_an_empty_file_open_can_read_the_report_from_it() {
    let folder = folder().with("empty", "");
    let held = std::fs::File::open(folder.path("empty")).unwrap();
    folder.esojit(&["run", "good.cow", "--report", "empty"]).exits(0);
    assert_eq!(std::io::read_to_string(held).unwrap(), folder.read("empty"));
    assert_eq!(folder.json("empty")["status"], "halted");
}

#[test]
fn no_state_leaves_out_the_state_and_nothing_else() {
    let folder = folder();
    folder.esojit(&["run", "good.cow", "--report=whole.json"]).exits(0);
    folder.esojit(&["run", "good.cow", "--report=r.json", "--no-state"]).exits(0);
    let mut whole = folder.json("whole.json");
    whole.as_object_mut().unwrap().remove("state").unwrap();
    assert_eq!(folder.json("r.json"), whole);
    folder.esojit(&["run", "good.cow", "--report=r.json"]).exits(0);
}

#[test]
fn every_command_removes_the_older_report_if_there_is_no_program_to_run() {
    for command in COMMANDS {
        for (program, code) in [("bad.cow", 3), ("missing.cow", 2)] {
            let folder = folder();
            folder.esojit(&[command, program, "--report", "r.json"]).exits(code).says(program);
            assert!(!folder.path("r.json").exists(), "{command} {program}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_report_that_does_not_fit_leaves_no_part_of_itself() {
    use crate::support::{Ran, limit};

    let folder = Folder::new().with("a.b", "+[>+]").with("empty", "");
    for report in ["new", "empty"] {
        let mut command = folder.command(&["run", "a.b", "--max-memory=200000", "--report", report]);
        limit(&mut command, libc::RLIMIT_FSIZE as _, 100_000);
        Ran::wait_for(command.spawn().unwrap()).exits(2).says("File too large");
    }
    assert_eq!((folder.names().join(" "), folder.read("empty")), ("a.b empty".into(), String::new()));
}

#[cfg(unix)]
#[test]
fn a_report_keeps_a_link_and_the_older_ones_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = folder();
    std::fs::set_permissions(folder.path("r.json"), PermissionsExt::from_mode(0o600)).unwrap();
    for (link, target) in [("latest", "r.json"), ("dangling", "new.json")] {
        symlink(target, folder.path(link)).unwrap();
        folder.esojit(&["run", "good.cow", "--report", link]).exits(0);
        assert!(folder.path(link).is_symlink() && folder.json(target)["steps"] == 1, "{link}");
    }
    assert_eq!(folder.path("r.json").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn programs_and_folders_stay() {
    let folder = folder().with("bad.txt", "moo").with("other.cow", "MoO").with("folder/file", "");
    for report in ["./bad.txt", "other.cow", "folder"] {
        folder.esojit(&["run", "--lang", "cow", "bad.txt", "--report", report]).exits(3);
        assert!(folder.path(report).exists(), "{report}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_and_so_do_special_files_and_the_runs_own_streams() {
    use std::fs::File;
    use std::os::unix::fs::symlink;
    use std::process::Command;

    use crate::support::Ran;

    let folder = folder().with("in.txt", "1");
    symlink("r.json", folder.path("latest")).unwrap();
    symlink("bad.cow", folder.path("alias")).unwrap();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    for report in ["latest", "alias", "pipe", "in.txt", "log"] {
        let mut command = folder.command(&["run", "bad.cow", "--report", report]);
        command.stdin(File::open(folder.path("in.txt")).unwrap()).stderr(File::create(folder.path("log")).unwrap());
        Ran::wait_for(command.spawn().unwrap()).exits(3);
        assert_eq!(folder.path(report).exists(), report != "latest", "{report}");
    }
    assert!(folder.path("latest").is_symlink() && !folder.path("r.json").exists());
}
