//! `esojit build`, and the executables that it makes.

use std::env::consts::EXE_SUFFIX;
use std::io::{ErrorKind, Write};
use std::{fs, thread};

use crate::support::{Folder, Ran};

const COUNTDOWN: &str = "oom MOO OOM MOo moo";

fn out() -> String {
    format!("out{EXE_SUFFIX}")
}

fn build(folder: &Folder, args: &[&str]) -> Ran {
    folder.esojit(&[&["build", "-o", "out"], args].concat())
}

fn run_out(folder: &Folder, args: &[&str], input: &str) -> Ran {
    let mut child = loop {
        match folder.program(&folder.path(out()), args).spawn() {
            // Another test's child may hold the file open for writing, between its fork and its exec.
            Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => thread::yield_now(),
            child => break child.unwrap(),
        }
    };
    // The program need not read it.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    Ran::wait_for(child)
}

/// Builds `source`, deletes it, and holds the executable against `esojit run`. Returns its run and its native steps.
#[track_caller]
fn same_as_run(file: &str, source: impl AsRef<[u8]>, options: &[&str], input: &str) -> (Ran, u64) {
    let folder = Folder::new().with(file, source);
    let expected = folder.esojit_with_input(&[&["run", file, "--report=run.json"], options].concat(), input);
    build(&folder, &[&[file], options].concat()).exits(0).prints("");
    fs::remove_file(folder.path(file)).unwrap();
    let ran = run_out(&folder, &["--report=out.json"], input);
    assert_eq!((ran.code, &ran.stdout_bytes, &ran.stderr), (expected.code, &expected.stdout_bytes, &expected.stderr));
    assert_eq!(folder.json("out.json"), folder.json("run.json"));
    (ran, folder.json("out.json")["jit"]["native_steps"].as_u64().unwrap())
}

#[test]
fn each_language_runs_without_its_source_and_as_native_code() {
    for (file, source, input, output) in [
        ("a.cow", COUNTDOWN, "3", "3\n2\n1\n"),
        ("a.b", ",[.-]", "\x03", "\x03\x02\x01"),
        ("a.asm", "READ R0, 0\ntop:\nWRITE 0, R0\nSUB R0, R0, 1\nJNZ top\nHLT", "2", "2\n1\n"),
        (
            "a.bc",
            "POUNCE ON 1\nSIT IN ONE\nPOUNCE ON 2\nTOP:\nMEOW\nHISS AT ONE\nIF CAT CURIOUS, LEAP TO TOP",
            "",
            "2 1 ",
        ),
        ("a.wog", "AND GOD SAID\nBEHOLD 6 AND 7\nAND IT CAME TO PASS\n", "", "13\n"),
    ] {
        let (ran, native) = same_as_run(file, source, &["--jit-threshold=0"], input);
        ran.exits(0).prints(output);
        assert_eq!(native > 0, file != "a.wog", "{file}");
    }
}

#[test]
fn the_options_of_the_language_and_the_engine_are_kept() {
    let options = ["--lang=bf", "--cell-bits=16", "--eof=minus-one", "--start-cell=2", "--interp", "--jit-threshold=0"];
    // Moves left, reads 65,535 at the end of input, and prints once for each unit.
    let (ran, native) = same_as_run("a.txt", "<<,[.-]", &options, "");
    assert_eq!((ran.code, ran.stdout_bytes.len(), native), (0, 65_535, 0));
    let source = "\u{FEFF}MOo mOO OOM".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    same_as_run("a.cow", source, &["--dialect=original", "--invalid-moo=ignore"], "").0.exits(0).prints("-1\n");
}

#[test]
fn faults_and_limits_have_their_place_and_exit_code() {
    same_as_run("in/a.cow", "OOM\n  mOo", &[], "").0.exits(1).prints("0\n").says("in/a.cow:2:3").says("2 |   mOo");
    same_as_run("a.cow", COUNTDOWN, &["--max-steps=9"], "50").0.exits(4).says("step limit of 9 steps");
    same_as_run("a.b", "+[>+]", &["--safe", "--max-memory=100"], "").0.exits(4).says("memory limit of 100 cells");
}

#[test]
fn the_executable_takes_input_but_no_other_limits_and_is_no_esojit() {
    let folder = Folder::new();
    folder.esojit_with_input(&["build", "-", "--lang=cow", "--output=out", "--max-output=4"], COUNTDOWN).exits(0);
    run_out(&folder, &["--input=2", "--stats"], "").exits(0).prints("2\n1\n").says("steps    9");
    run_out(&folder, &[], "3").exits(4).prints("3\n2\n").says("<stdin>:1:9");
    run_out(&folder, &["--max-output=99"], "3").exits(2).prints("");
    run_out(&folder, &["run", "--lang=cow", "-e", "OOM"], "").exits(2).prints("");
    run_out(&folder, &["--report", &out()], "").exits(2).says("would overwrite");
    run_out(&folder, &["--help"], "").exits(0).shows("Usage: out");
}

#[test]
fn what_could_not_run_is_refused_and_an_older_output_stays() {
    let folder = Folder::new().with("a.b", "+\n[").with("b.b", "+").with("a.txt", "");
    build(&folder, &["--lang=cow", "-e", "MoO OOM"]).exits(0);
    build(&folder, &["a.b"]).exits(3).says("a.b:2:1");
    build(&folder, &["none.b"]).exits(2).says("cannot read none.b");
    build(&folder, &["a.txt"]).exits(2).says("--lang");
    build(&folder, &["b.b", "--start-cell=9", "--max-memory=9"]).exits(2).says("--start-cell 9");
    folder.esojit(&["build", "b.b"]).exits(2).says("--output");
    assert_eq!(folder.names().len(), 4);
    run_out(&folder, &[], "").exits(0).prints("1\n");
    build(&folder, &["--lang=cow", "-e", "OOM"]).exits(0).silently();
    run_out(&folder, &[], "").exits(0).prints("0\n");
}

#[test]
fn only_an_executable_or_an_empty_file_is_replaced() {
    for (name, contents) in [("cases.toml", "[[case]]"), ("deploy.sh", "#!/bin/sh\n"), ("part.o", "\x7FELF")] {
        let folder = Folder::new().with("a.b", "+").with(name, contents);
        #[cfg(unix)]
        if name == "deploy.sh" {
            fs::set_permissions(folder.path(name), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
        }
        folder.esojit(&["build", "a.b", "-o", name]).exits(2).says("neither empty nor an executable");
        assert_eq!(folder.read(name), contents);
    }
}

#[test]
fn the_help_of_an_executable_names_its_fixed_input() {
    let folder = Folder::new().with("a.cow", COUNTDOWN);
    build(&folder, &["a.cow", "--input=2"]).exits(0);
    run_out(&folder, &["--help"], "").exits(0).shows("Standard input is not read").shows("`2`");
    run_out(&folder, &[], "3").exits(0).prints("2\n1\n");
}

#[test]
fn nothing_that_would_be_missed_is_overwritten() {
    let folder = Folder::new().with("a.txt", "OOM").with("b.cow", "MoO").with("in/x", "");
    fs::hard_link(folder.path("a.txt"), folder.path("link.txt")).unwrap();
    let before = folder.names();
    for (output, why) in [
        ("a.txt", "own source"),
        ("in/../a.txt", "own source"),
        ("link.txt", "own source"),
        ("b.cow", "extension"),
        ("in", "is a folder"),
        ("new/", "is a folder"),
        ("none/out", "cannot write"),
        ("-", "needs a file"),
    ] {
        folder.esojit(&["build", "a.txt", "--lang=cow", "-o", output]).exits(2).says(why);
    }
    let mut from_stdin = folder.command(&["build", "-", "--lang=cow", "-o", "a.txt"]);
    from_stdin.stdin(fs::File::open(folder.path("a.txt")).unwrap());
    Ran::wait_for(from_stdin.spawn().unwrap()).exits(2).says("own source");
    assert_eq!((folder.names(), folder.read("a.txt") + &folder.read("b.cow")), (before, "OOMMoO".to_owned()));

    fs::copy(env!("CARGO_BIN_EXE_esojit"), folder.path(out())).unwrap();
    run_out(&folder, &["build", "b.cow", "-o", "out"], "").exits(2).says("is esojit itself");
    run_out(&folder, &["run", "a.txt", "--lang=cow"], "").exits(0).prints("0\n");
}

/// On macOS the system itself refuses an executable that does not match its signature.
#[cfg(not(target_os = "macos"))]
#[test]
fn a_damaged_executable_says_so() {
    let folder = Folder::new().with("a.cow", "OOM");
    build(&folder, &["a.cow"]).exits(0);
    let whole = fs::read(folder.path(out())).unwrap();
    let runtime = fs::metadata(env!("CARGO_BIN_EXE_esojit")).unwrap().len() as usize;
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 0x20], &whole[at + 1..]].concat();
    let (end, longer) = (whole.len(), [&whole[..], b"\n"].concat());
    // The fifth byte from the end is the last of the source.
    for damaged in [&whole[..end - 1], &whole[..runtime], &longer, &flipped(end - 5), &flipped(runtime - 1)] {
        fs::write(folder.path(out()), damaged).unwrap();
        run_out(&folder, &[], "").exits(3).prints("").says("is damaged");
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_nothing_and_links_and_special_files_stay() {
    let folder = Folder::new().with("a.cow", "OOM").with("real", "");
    std::os::unix::fs::symlink("real", folder.path("out")).unwrap();
    let mut command = folder.command(&["build", "a.cow", "-o", "out"]);
    crate::support::limit(&mut command, libc::RLIMIT_FSIZE as _, 100_000);
    Ran::wait_for(command.spawn().unwrap()).exits(2).says("cannot write out: File too large");
    assert_eq!((folder.names().join(" "), folder.read("real")), ("a.cow out real".into(), String::new()));

    build(&folder, &["a.cow"]).exits(0);
    assert!(folder.path("out").is_symlink());
    run_out(&folder, &[], "").exits(0).prints("0\n");

    let _socket = std::os::unix::net::UnixListener::bind(folder.path("socket")).unwrap();
    folder.esojit(&["build", "a.cow", "-o", "socket"]).exits(2).says("not a regular file");
}
