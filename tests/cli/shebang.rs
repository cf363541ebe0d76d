//! The options in a program's `#!` line.

use crate::support::Folder;

/// Prints 1 if a cell holds more than 8 bits, and else 0.
const WIDTH: &str = "++++++++++++++++[>++++++++++++++++<-]>[[-]>+<]++++++[>++++++++<-]>.";

#[test]
fn it_gives_the_language_and_its_options_and_the_command_line_wins() {
    let script = format!("#!/usr/bin/env -S esojit run --lang bf --cell-bits=16\r\n{WIDTH}");
    let utf16: Vec<_> = format!("\u{FEFF}{script}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let cases = "program = 'a'\n[[case]]\noutput = '1'\n[[case]]\ncell-bits = 8\noutput = '0'";
    let folder = Folder::new().with("a", &script).with("a.cow", utf16).with("a.toml", cases);
    folder.esojit(&["run", "a"]).exits(0).prints("1").silently();
    folder.esojit(&["run", "a.cow"]).exits(0).prints("1");
    folder.esojit_with_input(&["run", "-"], &script).exits(0).prints("1");
    folder.esojit(&["run", "a", "--cell-bits", "8"]).exits(0).prints("0");
    folder.esojit(&["check", "a"]).exits(0).shows("a: ok");
    folder.esojit(&["test", "a.toml"]).exits(0).shows("2 passed");
}

#[test]
fn it_gives_no_other_option_and_counts_only_if_it_names_esojit() {
    let others = "#!/opt/esojit run --report r.json --input x --max-steps 1 --trace --eof zero\n+,.";
    let folder = Folder::new().with("a.b", others).with("b.b", format!("#!/usr/bin/bf --cell-bits 16\n{WIDTH}"));
    folder.esojit(&["run", "a.b"]).exits(0).prints("\0").silently();
    assert!(!folder.path("r.json").exists());
    folder.esojit(&["run", "b.b"]).exits(0).prints("0");
}

#[test]
fn a_wrong_value_does_not_load() {
    let folder = Folder::new().with("a.b", "#!/bin/esojit run --cell-bits 7\n+").with("b.b", "#!esojit run --eof");
    folder.esojit(&["run", "a.b"]).exits(3).says("the `#!` line of a.b").says("8, 16, 32");
    folder.esojit(&["check", "b.b"]).exits(3).says("--eof");
}
