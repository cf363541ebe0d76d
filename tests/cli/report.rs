//! What becomes of an older report when the program does not load.

use crate::support::Folder;

const OLDER: &str = r#"{"status":"halted"}"#;

fn folder() -> Folder {
    Folder::new().with("bad.cow", "moo").with("r.json", OLDER)
}

#[test]
fn every_command_that_writes_a_report_removes_the_older_one() {
    for command in ["run", "verify", "debug"] {
        let folder = folder().with("any name", "anything");
        for report in ["r.json", "any name", "never written"] {
            folder.esojit(&[command, "bad.cow", "--report", report]).exits(3).says("bad.cow:1:1");
            assert!(!folder.path(report).exists(), "{command} {report}");
        }
    }
}

#[test]
fn without_a_program_to_read_only_what_looks_like_a_report_is_removed() {
    let folder = folder().with("report", OLDER).with("program.txt", "MoO");
    for (report, stays) in [("r.json", false), ("report", false), ("program.txt", true), ("bad.cow", true)] {
        folder.esojit(&["run", "--lang", "cow", "missing", "--report", report]).exits(2).says("cannot read");
        assert_eq!(folder.path(report).exists(), stays, "{report}");
    }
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
