//! `esojit probe`, and the hints that the same search gives when a run fails.

use serde_json::{Value, json};

use crate::support::{ENGINES, Folder, Ran};

/// Prints `OK` with wide cells. With 8 bits it goes left of its start, and given room there prints `PL`.
const NEEDS_16_BITS: &str =
    "+>++++++++++++++++[>++++++++++++++++<-]>[<<->>[-]]<<\n[<]\n++++++++[>++++++++++<-]>-.----.";

/// Echoes one line, and never ends without a newline.
const LINE: &str = ",----------[++++++++++.[-],----------]";

fn brainfuck(command: &str, code: &str, args: &[&str], input: &str) -> Ran {
    Folder::new().with("a.b", code).esojit_with_input(&[&[command, "a.b"], args].concat(), input)
}

fn results(code: &str, args: &[&str], input: &str) -> Value {
    let ran = brainfuck("probe", code, &[args, &["--format=json"]].concat(), input);
    serde_json::from_str::<Value>(&ran.exits(0).stdout).unwrap()["results"].take()
}

#[test]
fn results_are_grouped_by_ending_and_output() {
    let expected = json!([
        {"status": "fault", "reason": "pointer-underflow", "output": "", "settings": [[]]},
        {"status": "halted", "reason": null, "output": "OK", "settings": [["--cell-bits", "16"], ["--cell-bits", "32"]]},
        {"status": "halted", "reason": null, "output": "PL", "settings": [["--start-cell", "65536"]]},
    ]);
    for engine in ENGINES {
        assert_eq!(results(NEEDS_16_BITS, engine, ""), expected);
    }
    let ran = brainfuck("probe", NEEDS_16_BITS, &[], "");
    ran.exits(0).shows("faults with pointer-underflow at 2:2, and prints nothing\n  as given\n");
    ran.shows("halts, and prints \"OK\"\n  --cell-bits 16\n  --cell-bits 32\n").shows("a.b: 3 different results");
}

#[test]
fn each_listed_setting_gives_its_result_in_run() {
    for (code, input) in [(NEEDS_16_BITS, ""), (",[.,]", "hi\n"), (LINE, "hi\r\n"), (",[.[-],]!moo", "")] {
        let limit = ["--max-steps=5000"];
        for result in results(code, &limit, input).as_array().unwrap() {
            for settings in result["settings"].as_array().unwrap() {
                let words = settings.as_array().unwrap().iter().map(|word| word.as_str().unwrap());
                let ran = brainfuck("run", code, &words.chain(limit).collect::<Vec<_>>(), input);
                assert_eq!(ran.code == 0, result["status"] == "halted", "{code} {settings}");
                assert_eq!(str::from_utf8(&ran.stdout_bytes).ok(), result["output"].as_str(), "{code} {settings}");
            }
        }
    }
}

#[test]
fn settings_on_the_command_line_and_in_the_first_line_are_kept() {
    let only = json!([{"status": "halted", "reason": null, "output": "OK", "settings": [[]]}]);
    assert_eq!(results(NEEDS_16_BITS, &["--cell-bits=16"], ""), only);
    assert_eq!(results(&format!("#!esojit run --cell-bits 32\n{NEEDS_16_BITS}"), &[], ""), only);
}

#[test]
fn bytes_and_programs_that_never_end_have_a_result() {
    assert_eq!(results("-.", &["--cell-bits=8"], "")[0]["output_base64"], "/w==");
    assert_eq!(results("+[]", &["--cell-bits=8", "--timeout=0.01"], "")[0]["reason"], "timeout");
    assert_eq!(results("+[.]", &["--cell-bits=8", "--timeout=99"], "")[0]["reason"], "output-limit");
}

#[test]
fn input_is_not_waited_for_unless_the_program_reads() {
    let folder = Folder::new().with("a.cow", "MoO Moo");
    let child = folder.command(&["probe", "a.cow", "--report=r.json"]).spawn().unwrap();
    Ran::wait_for(child).exits(0).shows("  as given\n  --dialect original\n").shows("the same result");
    assert_eq!(folder.json("r.json")["steps"], 2);
}

#[test]
fn a_program_must_load_under_some_setting_and_have_settings() {
    let folder = Folder::new().with("a.cow", "MoO MOO OOM").with("a.b", "[").with("a.asm", "HLT");
    folder.esojit(&["probe", "a.cow"]).exits(0).shows("does not load at 1:5\n  as given\nhalts");
    folder.esojit(&["probe", "a.b"]).exits(3).prints("").says("a.b:1:1");
    folder.esojit(&["probe", "a.asm"]).exits(2).says("is for Brainfuck and COW");
}

#[test]
fn a_fault_names_each_setting_that_makes_the_program_halt_and_what_it_then_prints() {
    let ran = brainfuck("run", NEEDS_16_BITS, &[], "");
    ran.exits(1).prints("").says("it halts with `--cell-bits 16` or `--cell-bits 32`, and prints \"OK\"");
    ran.says("it halts with `--start-cell 65536`, and prints \"PL\"");
    let ran = Folder::new().esojit(&["run", "--lang=cow", "-e", "OOM MOo mOO"]);
    ran.exits(1).prints("0\n").says("it halts with `--dialect original` or `--invalid-moo halt`");
}

#[test]
fn a_missing_final_newline_is_named_in_place_of_the_rule_for_the_end_of_input() {
    for (args, input) in [(&["--input=hi"][..], ""), (&[], "hi")] {
        let ran = brainfuck("run", LINE, &[args, &["--max-steps=2000"]].concat(), input);
        assert!(!ran.exits(4).says("the input lacks a final newline").stderr.contains("--eof"), "{}", ran.stderr);
    }
}

#[test]
fn reading_past_the_end_for_ever_is_ended_unless_a_rule_was_chosen() {
    for engine in ENGINES {
        let ran = brainfuck("run", ",[.,]", engine, "hi\n");
        ran.exits(2).says("100,000 times").says("it halts with `--eof zero`");
        assert_eq!(ran.stdout, "hi\n".to_owned() + &"\n".repeat(100_000));
    }
    brainfuck("run", ",[,]", &["--eof=unchanged", "--max-steps=300000"], "a").exits(4);
    brainfuck("run", "#!esojit run --eof unchanged\n,[,]", &["--max-steps=300000"], "a").exits(4);
    brainfuck("run", &",".repeat(100_000), &[], "").exits(0).silently();
}

#[test]
fn a_program_that_goes_round_a_ring_is_told_that_the_tape_is_none() {
    brainfuck("run", "+[>+]", &["--max-memory=100000"], "").exits(4).says("may expect the tape to be a ring");
    brainfuck("run", "+[<+]", &["--max-memory=1000"], "").exits(1).says("may expect the tape to be a ring");
    assert!(!brainfuck("run", "+[>+]", &["--max-memory=100"], "").exits(4).stderr.contains("ring"));
}

#[test]
fn nothing_is_tried_for_a_stranger_or_by_the_judge() {
    assert!(!brainfuck("run", NEEDS_16_BITS, &["--safe"], "").exits(1).stderr.contains("it halts"));
    let folder = Folder::new().with("a.b", NEEDS_16_BITS).with("a.toml", "program = 'a.b'\n[[case]]\noutput = 'OK'");
    let ran = folder.esojit(&["test", "a.toml"]);
    assert!(!(ran.exits(1).stdout.clone() + &ran.stderr).contains("it halts"));
}
