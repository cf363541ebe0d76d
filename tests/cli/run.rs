use serde_json::json;

use crate::support::{COW_FOR_EVER, ENGINES, Folder, Ran};

fn cow(code: &str, args: &[&str]) -> Ran {
    Folder::new().with("a.cow", code).esojit(&[&["run", "a.cow"], args].concat())
}

#[test]
fn the_program_comes_from_a_file_standard_input_or_the_argument() {
    let folder = Folder::new().with("Mü gé/A B.COW", "MoO OOM").with("a.txt", "MoO OOM");
    folder.esojit(&["run", "Mü gé/A B.COW"]).exits(0).prints("1\n").silently();
    folder.esojit(&["run", "a.txt", "--lang", "COW"]).exits(0).prints("1\n");
    folder.esojit_with_input(&["run", "-", "--lang", "cow"], "MoO OOM oom OOM").exits(0).prints("1\n0\n");
    folder.esojit(&["run", "--lang", "cow", "-e", "-- MoO OOM"]).exits(0).prints("1\n");
    folder.esojit(&["run", "a.txt", "-e", "MoO"]).exits(2).says("cannot be used with");
}

#[test]
fn input_comes_from_standard_input_or_the_option() {
    let folder = Folder::new().with("a.cow", "oom OOM");
    folder.esojit_with_input(&["run", "a.cow"], "7\r\n").prints("7\n");
    folder.esojit_with_input(&["run", "a.cow", "--input", "-5"], "7\n").prints("-5\n");
    folder.esojit_with_input(&["run", "a.cow", "--input", ""], "7\n").prints("0\n");
}

#[test]
fn output_is_raw_bytes() {
    assert_eq!(cow("MOo Moo", &[]).exits(0).stdout_bytes, [0xFF]);
}

#[test]
fn a_file_that_cannot_be_run_gets_the_cause_and_a_way_out() {
    let folder = Folder::new().with("hello.cow", "").with("notes.txt", "").with("in/side", "");
    let run = |file| folder.esojit(&["run", file]);
    run("helo.cow").exits(2).says("cannot read helo.cow").says("did you mean hello.cow?");
    run("hello").exits(2).says("did you mean hello.cow?");
    run("hello.cwo").exits(2).says("did you mean hello.cow?");
    run("hi.cow").exits(2).says("check the spelling");
    run("in").exits(2).says("in is a folder");
    run("notes.txt").exits(2).says("language of notes.txt").says("--lang").says(".cow .asm");
    run("-").exits(2).says("language of <stdin>").says("--lang");
}

#[test]
fn a_file_in_place_of_a_command_gets_a_tip() {
    Folder::new().with("a.cow", "MoO").esojit(&["a.cow"]).exits(2).says("esojit run a.cow");
}

#[test]
fn a_bad_number_is_bad_usage() {
    for (option, value) in [("--max-steps", "-1"), ("--seed", "x"), ("--timeout", "-1"), ("--timeout", "nan")] {
        cow("", &[option, value]).exits(2).says(option).says("expected a");
    }
    cow("", &["--timeout", "1e300", "--jit-threshold", "99999999999", "--max-steps", "1_000"]).exits(0);
}

#[test]
fn a_fault_shows_the_place_the_line_the_cause_and_a_way_out() {
    let ran = cow("MoO OOM\né mOo", &[]);
    assert_eq!(
        ran.exits(1).prints("1\n").stderr,
        "error: the pointer cannot move left of cell 0
 --> a.cow:2:3
  |
2 | é mOo
  |   ^^^
  |
  = help: start the program with a few `moO` if it needs room on the left
"
    );
}

#[test]
fn control_characters_in_a_message_are_escaped() {
    let ran = cow("\x1b]0;x\x07\u{9B}\u{202E} mOo\x01", &[]);
    ran.says("a.cow:1:10").says(r"\u{1b}]0;x\u{7}\u{9b}\u{202e} mOo\u{1}");
    assert!(ran.stderr.chars().all(|c| c == '\n' || c.is_ascii_graphic() || c == ' '));
}

#[test]
fn an_error_on_a_huge_line_shows_only_the_part_around_it() {
    let ran = cow(&format!("{0}mOo {0}", "OOO ".repeat(50_000)), &[]);
    assert!(ran.exits(1).says("a.cow:1:200001").says("...OOO").says("OOO mOo OOO").stderr.len() < 500);
}

#[test]
fn a_line_that_fits_is_shown_whole_wherever_the_error_is() {
    let filler = ["OOO"; 23].join(" ");
    for line in [format!("mOo {filler}"), format!("{filler} mOo")] {
        assert!(!cow(&line, &[]).exits(1).says(&line).stderr.contains("..."));
    }
}

#[test]
fn a_flood_of_load_errors_is_cut_short_and_counted() {
    let ran = cow(&"moo\n".repeat(25), &[]);
    assert_eq!(ran.exits(3).says("5 more not shown").stderr.matches("error: ").count(), 20);
}

#[test]
fn a_guessed_dialect_is_mentioned_in_one_line() {
    let if_else = "MOO moo OOM moo";
    assert_eq!(cow(if_else, &["--max-steps", "0"]).stderr.lines().filter(|it| it.contains("`original`")).count(), 1);
    assert!(!cow(if_else, &["--max-steps", "0", "--dialect", "original"]).stderr.contains("`original`"));
}

#[test]
fn invalid_moo_chooses_a_reading() {
    cow("MOo mOO OOM", &[]).exits(1).says("--dialect original");
    cow("MOo mOO OOM", &["--invalid-moo", "ignore"]).exits(0).prints("-1\n");
    cow("MOo mOO OOM", &["--invalid-moo", "halt"]).exits(0).prints("");
}

#[test]
fn each_limit_is_exit_4_and_names_its_option() {
    for engine in ENGINES {
        let limited = |code, option, value| cow(code, &[engine, &[option, value]].concat());
        limited("MoO OOM OOM", "--max-steps", "3").exits(0);
        limited("MoO OOM OOM", "--max-steps", "2").exits(4).prints("1\n").says("of 2 steps").says("a.cow:1:9");
        limited("MoO OOM OOM", "--max-output", "3").exits(4).prints("1\n").says("--max-output");
        limited("MoO MOO moO MoO moo", "--max-memory", "5000").exits(4).says("5,000 cells").says("--max-memory");
        limited(COW_FOR_EVER, "--timeout", "0.05").exits(4).says("0.05 s").says("--timeout");
    }
}

#[test]
fn safe_sets_finite_limits_and_a_given_one_wins() {
    cow("MOo MOO MOo moo", &["--safe"]).exits(4).says("1,000,000,000 steps");
    cow("MOo MOO MOo moo", &["--safe", "--max-steps", "99999999999"]).exits(0);
    cow("MoO MOO Moo moo", &["--safe"]).exits(4).says("1,048,576 bytes");
    cow("MoO MOO moO MoO moo", &["--safe"]).exits(4).says("4,194,304 cells");
}

#[test]
fn the_report_holds_the_ending_and_the_state() {
    let folder = Folder::new()
        .with("a.cow", "MoO MoO MMM\n    mOo")
        .with("r.json", r#"{"status":"halted"}"#.to_owned() + &" ".repeat(999));
    folder.esojit(&["run", "a.cow", "--interp", "--report", "r.json"]).exits(1);
    let expected = json!({
        "status": "fault", "reason": "pointer-underflow", "line": 2, "column": 5, "steps": 3,
        "state": {"pointer": 0, "register": 2, "tape": [2]},
        "jit": {"regions": 0, "native_steps": 0},
    });
    assert_eq!(folder.json("r.json"), expected);
}

#[test]
fn a_report_that_cannot_be_written_stops_the_run_before_it_starts() {
    let folder = Folder::new().with("a.cow", "MoO OOM").with("in.txt", "5");
    folder.esojit(&["run", "a.cow", "--report", "no/r.json"]).exits(2).prints("").says("report to no/r.json");
    folder.esojit(&["run", "a.cow", "--report", "./a.cow"]).exits(2).prints("").says("would overwrite");
    let mut command = folder.command(&["run", "a.cow", "--report", "in.txt"]);
    command.stdin(std::fs::File::open(folder.path("in.txt")).unwrap());
    Ran::wait_for(command.spawn().unwrap()).exits(2).says("would overwrite");
    assert_eq!([folder.read("a.cow"), folder.read("in.txt")], ["MoO OOM", "5"]);
}

#[test]
fn stats_go_to_standard_error() {
    let ran = cow(COW_FOR_EVER, &["--stats", "--interp", "--max-steps", "12345"]);
    ran.prints("1\n").says("steps    12,345\n").says("regions  0 compiled").says("native   0.00%");
}

#[test]
fn the_readmes_example_of_stats_reaches_the_jit() {
    assert!(include_str!("../../README.md").contains("esojit run examples/triangle.cow --input 2000 --stats"));
    let ran = cow(include_str!("../../examples/triangle.cow"), &["--input", "2000", "--stats"]);
    assert!(!ran.says("regions  1 compiled").stderr.contains("native   0.00%"), "{}", ran.stderr);
}

#[test]
fn stats_show_a_score_and_a_seed_where_there_is_one() {
    let folder = Folder::new()
        .with("a.asm", "NOP\nHLT")
        .with("a.bc", "SNIFF AROUND\nIF CAT BORED, TAKE A NAP\nSNIFF CATNIP\nMEOW");
    assert!(!folder.esojit(&["run", "a.asm", "--stats"]).says("score    2\n").stderr.contains("seed"));
    let undrawn = folder.esojit(&["run", "a.bc", "--stats", "--max-steps=2", "--input=a"]).stderr;
    assert!(!undrawn.contains("seed") && !undrawn.contains("score"), "{undrawn}");
    for engine in ENGINES {
        let drawn = folder.esojit(&[&["run", "a.bc", "--stats", "--input=a"], engine].concat());
        let seed = drawn.stderr.lines().find_map(|line| line.strip_prefix("seed")).unwrap().trim();
        folder.esojit(&["run", "a.bc", "--input=a", "--seed", seed]).prints(&drawn.stdout);
    }
}

#[test]
fn each_language_reports_its_own_state() {
    let cosmo8 = json!({
        "registers": [0, -2, 0, 0, 0, 0, 0, 0], "flags": {"z": false, "c": true, "n": true}, "stack": [-2], "memory": [],
    });
    for (file, text, state) in [
        ("a.asm", "SUB R1, R1, 2\nPUSH R1", cosmo8),
        ("a.bc", "POUNCE ON 7\nSIT IN toy", json!({"paw": 0, "boxes": {"TOY": 7}, "call_depth": 0})),
        ("a.wog", "AND GOD SAID\nTHOU SHALT x AND 7\nAND IT CAME TO PASS", json!({"variables": {"x": 7}})),
    ] {
        let folder = Folder::new().with(file, text);
        folder.esojit(&["run", file, "--report", "r.json"]).exits(0);
        assert_eq!(folder.json("r.json")["state"], state);
    }
}

#[test]
fn every_error_of_wog_but_woe_starts_with_its_words() {
    let wog = |lines: &str, args: &[&str]| {
        let folder = Folder::new().with("a.wog", format!("AND GOD SAID\n{lines}\nAND IT CAME TO PASS"));
        folder.esojit(&[&["run", "a.wog"], args].concat())
    };
    assert!(wog("BEHOLD BEHOLD \"", &[]).exits(3).says("a.wog:2:").stderr.starts_with("WOG ERROR: "));
    assert!(wog("BEHOLD 1", &["--max-steps=0"]).exits(4).stderr.starts_with("WOG ERROR: "));
    assert!(!wog("WOE UNTO \"us\"", &[]).exits(1).prints("WOE UNTO: us\n").stderr.contains("WOG ERROR"));
}

#[test]
fn a_fault_without_an_instruction_names_the_file() {
    let folder = Folder::new().with("a.asm", "MOV R0, 1");
    folder
        .esojit(&["run", "a.asm", "--dialect=original", "--report=r.json"])
        .exits(1)
        .says("error: a.asm: ")
        .says("HLT");
    assert!(folder.json("r.json")["line"].is_null());
}

#[test]
fn a_seed_fixes_the_random_sequence_and_each_run_without_one_has_its_own() {
    let folder = Folder::new().with("a.bc", "SNIFF CATNIP\nMEOW\n".repeat(8));
    let numbers = |args: &[&str]| folder.esojit(&[&["run", "a.bc"], args].concat()).exits(0).stdout.clone();
    assert_eq!(numbers(&["--seed=7"]), numbers(&["--seed=8", "--interp", "--seed=7"]));
    assert_ne!(numbers(&["--seed=7"]), numbers(&["--seed=8"]));
    assert_ne!(numbers(&[]), numbers(&[]));
}
