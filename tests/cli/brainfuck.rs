//! Brainfuck's options and messages, in every command.

use serde_json::json;

use crate::support::{ENGINES, Folder};

#[test]
fn its_options_reach_the_run_and_the_report() {
    let folder = Folder::new().with("a.BF", "<,>-");
    for engine in ENGINES {
        let options = ["--cell-bits=16", "--eof=Minus-One", "--start-cell=2", "--report=r.json"];
        folder.esojit(&[&["run", "a.BF"], &options[..], engine].concat()).exits(0).silently();
        assert_eq!(folder.json("r.json")["state"], json!({"pointer": 2, "tape": [0, 65535, 65535]}));
    }
    folder.esojit(&["run", "a.BF"]).exits(1).says("a.BF:1:1").says("--start-cell");
    folder.esojit(&["run", "a.BF", "--cell-bits=7"]).exits(2).says("8, 16, 32");
    folder
        .esojit(&["run", "--lang=cow", "-e", "MOo OOM", "--cell-bits=8", "--start-cell=99", "--max-memory=1"])
        .prints("-1\n");
}

#[test]
fn a_start_cell_beyond_the_memory_limit_is_bad_usage() {
    for command in [&["run"][..], &["profile"], &["verify"], &["debug"], &["dump", "--ir"]] {
        let args = [command, &["--lang=bf", "-e", "+", "--start-cell=5", "--max-memory=5"]].concat();
        Folder::new().esojit(&args).exits(2).says("not below the memory limit of 5 cells");
    }
}

#[test]
fn a_limit_names_the_rule_for_the_end_of_input_only_once_that_was_passed() {
    let run = |code| Folder::new().esojit(&["run", "--lang=bf", "-e", code, "--input=a", "--max-steps=50"]);
    run(",[,]").exits(4).says("--eof");
    assert!(!run(",[]").exits(4).stderr.contains("--eof"));
}

#[test]
fn every_command_takes_it() {
    let cases = "program = 'a.b'\ncell-bits = 16\neof = 'zero'\n[[case]]\ninput = 'Hi'\noutput = 'Hi'";
    let folder = Folder::new().with("a.b", "Copy it, then stop\n[.,]").with("a.toml", cases);
    folder.esojit(&["check", "a.b"]).exits(0).says("a.b:1:8").says("punctuation");
    folder.esojit(&["test", "a.toml"]).exits(0);
    folder.esojit(&["verify", "a.b", "--eof=zero", "--input=Hi", "--jit-threshold=0"]).exits(0);
    folder.esojit(&["dump", "--ir", "a.b"]).exits(0).shows("read_byte");
    folder.esojit(&["run", "--trace", "a.b", "--eof=zero", "--input=H"]).exits(0).prints("H").says("72");
    let ran = folder.esojit_with_input(&["debug", "a.b", "--input=H"], "step\nquit\n");
    let shown = ran.stdout + &ran.stderr;
    assert!(shown.lines().any(|line| line.split_whitespace().eq(["character", "H"])), "{shown}");
}

#[test]
fn bang_input_takes_the_input_from_after_the_first_bang_outside_brackets() {
    let folder = Folder::new().with("a.b", "#!esojit run --bang-input\n[Hi!],[.[-],]!m]o+o!\r\n").with("b.b", ",.");
    for engine in ENGINES {
        folder.esojit_with_input(&[&["run", "a.b"], engine].concat(), "no").exits(0).prints("m]o+o!\n").silently();
    }
    folder.esojit(&["run", "a.b", "--input=no"]).exits(0).prints("m]o+o!\n").says("`--input` is not used");
    folder.esojit(&["verify", "a.b"]).exits(0).shows("7 bytes");
    folder.esojit(&["check", "a.b"]).exits(0).silently().shows("10 instructions");
    folder.esojit_with_input(&["run", "b.b", "--bang-input"], "x").exits(0).prints("x");
}

#[test]
fn input_that_seems_to_follow_a_bang_names_the_option() {
    let folder = Folder::new().with("a.b", ",[.[-],]!moo").with("b.b", ",[.[-],]!:]").with("c.b", ",. Done!\n.");
    folder.esojit(&["check", "a.b"]).exits(0).says("a.b:1:9").says("`--bang-input`");
    folder.esojit(&["run", "a.b"]).exits(0).prints("").says("`--bang-input`");
    folder.esojit(&["run", "a.b", "--bang-input"]).exits(0).prints("moo").silently();
    folder.esojit(&["check", "b.b"]).exits(3).says("`--bang-input`");
    folder.esojit(&["check", "c.b"]).exits(0).silently();
}
