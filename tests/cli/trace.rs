use std::fs::File;
use std::io::Read;

use crate::support::{COW_FOR_EVER, ENGINES, Folder, Ran};

fn trace(language: &str, code: &str, flags: &[&str]) -> Ran {
    Folder::new().esojit(&[&["run", "--trace", "--lang", language, "-e", code], flags].concat())
}

/// The lines of standard error, with single spaces.
fn lines(ran: &Ran) -> Vec<String> {
    ran.stderr.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn cow_has_a_line_for_each_step_on_every_engine() {
    for engine in ENGINES {
        let ran = trace("cow", "MoO MMM\nMOO MOo moo moO MMM OOM", engine);
        let expected = [
            "1 1:1 MoO [0]: 0 -> 1",
            "2 1:5 MMM register: empty -> 1",
            "3 2:1 MOO",
            "4 2:5 MOo [0]: 1 -> 0",
            "5 2:9 moo",
            "6 2:13 moO pointer: 0 -> 1",
            "7 2:17 MMM register: 1 -> empty, [1]: 0 -> 1",
            "8 2:21 OOM",
        ];
        assert_eq!(lines(ran.exits(0).prints("1\n")), expected);
    }
}

#[test]
fn cosmo8_shows_registers_flags_stack_and_memory() {
    let ran = trace("cosmo8", "MOV R1, -5\nPUSH R1\nMOV R2, 9\nSTORE [R2], R1\nPOP R3\nHLT", &[]);
    let expected = [
        "1 1:1 MOV R1, -5 R1: 0 -> -5, N: 0 -> 1",
        "2 2:1 PUSH R1 stack[0]: empty -> -5",
        "3 3:1 MOV R2, 9 R2: 0 -> 9, N: 1 -> 0",
        "4 4:1 STORE [R2], R1 [9]: 0 -> -5",
        "5 5:1 POP R3 R3: 0 -> -5, stack[0]: -5 -> empty",
        "6 6:1 HLT",
    ];
    assert_eq!(lines(ran.exits(0)), expected);
}

#[test]
fn boxcat_shows_the_paw_and_boxes_and_each_step_of_being_stuck() {
    let ran = trace("boxcat", "POUNCE ON 7\nSIT IN toy\nGET STUCK", &["--max-steps", "4"]);
    let expected = [
        "1 1:1 POUNCE ON 7 paw: 0 -> 7",
        "2 2:1 SIT IN toy paw: 7 -> 0, TOY: 0 -> 7",
        "3 3:1 GET STUCK",
        "4 3:1 GET STUCK",
    ];
    assert_eq!(lines(ran.exits(4).says("step limit"))[..4], expected);
}

#[test]
fn wog_shows_variables_being_created() {
    let ran = trace("wog", "AND GOD SAID\nTHOU SHALT x AND 2\nTHOU SHALT x AND x AND 1\nAND IT CAME TO PASS", &[]);
    assert_eq!(
        lines(ran.exits(0)),
        ["1 2:1 THOU SHALT x AND 2 x: empty -> 2", "2 3:1 THOU SHALT x AND x AND 1 x: 2 -> 3"]
    );
}

#[test]
fn an_instruction_that_faults_is_no_step() {
    let ran = trace("cow", "MoO mOo", &[]);
    assert_eq!(lines(ran.exits(1))[..2], ["1 1:1 MoO [0]: 0 -> 1", "error: the pointer cannot move left of cell 0"]);
}

#[test]
fn output_keeps_its_place_in_the_trace_and_the_report_is_that_of_a_plain_run() {
    let folder = Folder::new().with("a.cow", "MoO OOM MoO");
    let log = File::create(folder.path("log")).unwrap();
    let mut command = folder.command(&["run", "a.cow", "--trace", "--report", "traced.json"]);
    Ran::wait_for(command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap()).exits(0);
    assert_eq!(folder.read("log").lines().map(str::trim).position(|line| line == "1"), Some(1));
    folder.esojit(&["run", "a.cow", "--report", "plain.json"]).exits(0);
    assert_eq!(folder.json("traced.json"), folder.json("plain.json"));
}

#[test]
fn a_closed_pipe_ends_an_endless_trace() {
    let folder = Folder::new().with("a.cow", COW_FOR_EVER);
    let mut child = folder.command(&["run", "--trace", "a.cow"]).spawn().unwrap();
    child.stderr.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    Ran::wait_for(child).exits(141);
}
