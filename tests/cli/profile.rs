use serde_json::{Value, json};

use crate::support::{COW_FOR_EVER, ENGINES, Folder, Ran};

const NEST: &str = "oom\nMOO\n  moO MoO MoO MOO MOo moo mOo\n  MOo\nmoo\nOOM MOO OOM OOO moo\n";
const SUM: &str = "; sums\nREAD R0, 0\nloop:\n  ADD R1, R1, R0\n  SUB R0, R0, 1\n  JNZ loop\nWRITE 0, R1\nHLT\nNOP\n";

/// Line 3 takes three quarters of the steps and line 4 an eighth, in a period that divides every round distance.
const PERIODIC: &str = "oom\nMOO\nmoO MoO mOo moO MoO mOo moO MoO mOo moO MoO mOo\nMOo MMM\nmoo\n";

fn profile(name: &str, code: &str, flags: &[&str]) -> Ran {
    Folder::new().with(name, code).esojit(&[&["profile", name], flags].concat())
}

fn json(name: &str, code: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&profile(name, code, &[&["--format", "json"], flags].concat()).stdout).unwrap()
}

/// Some fields of each entry of a list.
fn fields<const N: usize>(list: &Value, keys: [&str; N]) -> Vec<[u64; N]> {
    list.as_array().unwrap().iter().map(|entry| keys.map(|key| entry[key].as_u64().unwrap())).collect()
}

#[test]
fn a_short_run_is_counted_exactly_in_every_language() {
    for engine in ENGINES {
        let flags = [&["--input", "1000"], engine].concat();
        let cow = json("a.cow", NEST, &flags);
        assert_eq!((&cow["steps"], &cow["exact"]), (&json!(13_003), &json!(true)));
        assert_eq!(fields(&cow["lines"], ["steps"]).concat(), [1, 1000, 10_000, 1000, 1000, 2]);
        let loops = fields(&cow["loops"], ["line", "column", "steps", "own_steps"]);
        assert_eq!(loops, [[2, 1, 13_000, 7000], [3, 15, 6000, 6000], [6, 5, 1, 1]]);
        assert_eq!(cow["never_seen"], json!([{"line": 6, "column": 9, "last_line": 6, "last_column": 17}]));

        let cosmo8 = json("a.asm", SUM, &flags);
        let lines = [[2, 1], [4, 1000], [5, 1000], [6, 1000], [7, 1], [8, 1], [9, 0]];
        assert_eq!(fields(&cosmo8["lines"], ["line", "steps"]), lines);
        assert_eq!(fields(&cosmo8["loops"], ["line", "last_line", "steps"]), [[4, 6, 3000]]);
    }
    let boxcat = json("a.bc", "again:\nDART TO f\nLEAP TO again\nf:\nDART BACK", &["--max-steps", "10"]);
    assert_eq!(fields(&boxcat["lines"], ["steps"]).concat(), [4, 3, 3]);
    assert_eq!(fields(&boxcat["loops"], ["line", "steps"]), [[2, 7]]);
    let brainfuck = json("a.b", "+++\n[>+<-]", &[]);
    assert_eq!(fields(&brainfuck["lines"], ["steps"]).concat(), [3, 16]);
    assert_eq!(fields(&brainfuck["loops"], ["line", "column", "steps"]), [[2, 1, 16]]);
    let wog = json("a.wog", "AND GOD SAID\nBEHOLD 1\nWOE UNTO \"us\"\nAND IT CAME TO PASS", &[]);
    assert_eq!(fields(&wog["lines"], ["line", "steps"]), [[2, 1], [3, 0]]);
    assert_eq!(json("a.cow", "", &[]), json!({"steps": 0, "exact": true, "lines": [], "loops": [], "never_seen": []}));
}

#[test]
fn the_count_is_exact_up_to_twenty_million_steps() {
    for (limit, exact) in [(20_000_000, true), (20_000_001, false)] {
        let profile = json("a.asm", "again:\nNOP\nJMP again", &["--max-steps", &limit.to_string()]);
        assert_eq!((&profile["steps"], &profile["exact"]), (&json!(limit), &json!(exact)));
        assert_eq!(fields(&profile["lines"], ["steps"]).concat(), [limit - 10_000_000, 10_000_000]);
    }
}

#[test]
fn a_long_run_is_sampled_natively_and_no_loop_keeps_time_with_the_samples() {
    let flags = ["--input", "8000000", "--format", "json", "--stats"];
    let ran = profile("a.cow", PERIODIC, &flags);
    assert!(!ran.exits(0).says("native").stderr.contains("native   0.00%"), "{}", ran.stderr);
    let sampled: Value = serde_json::from_str(&ran.stdout).unwrap();
    let total = sampled["steps"].as_u64().unwrap();
    let lines = fields(&sampled["lines"], ["steps"]).concat();
    assert_eq!((&sampled["exact"], lines.iter().sum()), (&json!(false), total));
    for (steps, sixteenths) in lines.into_iter().zip([0, 1, 12, 2, 1]) {
        assert!(steps.abs_diff(total / 16 * sixteenths) < total / 50, "{sampled}");
    }
    assert_eq!(profile("a.cow", PERIODIC, &[&flags[..], &["--interp"]].concat()).stdout, ran.stdout);
    profile("a.cow", PERIODIC, &flags[..2]).shows(" steps, sampled\n").shows("estimates");
}

#[test]
fn the_page_has_the_source_the_loops_and_what_never_ran_but_not_the_output() {
    profile("a.asm", SUM, &["--input", "100"]).exits(0).silently().prints(
        "\
a.asm: 303 steps, counted exactly

steps   share
                   1 | ; sums
    1   0.33%      2 | READ R0, 0
                   3 | loop:
  100  33.00% ████ 4 |   ADD R1, R1, R0
  100  33.00% ████ 5 |   SUB R0, R0, 1
  100  33.00% ████ 6 |   JNZ loop
    1   0.33%      7 | WRITE 0, R1
    1   0.33%      8 | HLT
    0   0.00%      9 | NOP

The costliest loops; `own` leaves out the loops inside
steps   share     own
  300  99.00%  99.00%  4:3 to 6:3  ADD R1, R1, R0; SUB R0, R0, 1; JNZ loop

Code that never ran: 1 of 7 instructions
  9:1  NOP
",
    );
    profile("a.cow", "MoO \u{1b}[2J", &[]).shows("MoO \\u{1b}[2J\n").shows("Every instruction ran.");
    profile("a.cow", "", &[]).exits(0).shows("0 steps");
}

#[test]
fn a_long_line_is_cut_into_rows_and_a_long_program_abridged() {
    let code = format!("{0}oom MOO MOo moo {0}{1}", "moO ".repeat(5000), "é".repeat(500));
    let ran = profile("a.cow", &code, &["--input", "1000"]);
    ran.exits(0).shows(" oom MOO MOo moo ").shows("1:20005 to 1:20013").shows("`--all` shows the rest");
    assert!(ran.stdout.lines().count() < 120, "{}", ran.stdout);
    let all = profile("a.cow", &code, &["--input", "1000", "--all"]).stdout;
    assert_eq!(all.matches("moO").count(), 10_000);
    assert!(all.lines().all(|line| line.chars().count() <= 140), "{all}");
}

#[test]
fn a_run_that_does_not_halt_still_has_its_profile() {
    profile("a.cow", "MoO MoO mOo", &[]).exits(1).shows("2 steps").shows("  1:9  mOo\n").says("cannot move left");
    profile("a.cow", COW_FOR_EVER, &["--max-steps", "99"]).exits(4).shows("99 steps").says("step limit");
    // The time limit holds for the whole run, and being stuck takes no steps unless they are limited.
    profile("a.asm", "again:\nJMP again", &["--timeout", "0.5"]).exits(4).shows("100.00%").says("time limit");
    profile("a.bc", "MEOW\nGET STUCK", &["--timeout", "0.3"]).exits(4).shows("a.bc: 1 step,");
    profile("a.cow", "MOO", &[]).exits(3).prints("");
}

#[test]
fn it_takes_the_results_options_of_run() {
    let folder = Folder::new().with("a.cow", "MoO MoO mOo");
    let ran = folder.esojit(&["profile", "a.cow", "--trace", "--stats", "--report", "r.json"]);
    ran.exits(1).says("[0]: 1 -> 2").says("steps    2\n").shows("a.cow: 2 steps");
    assert_eq!(folder.json("r.json")["reason"], "pointer-underflow");
    profile("a.cow", "oom OOM oom OOM", &["--input", "6 7"]).exits(0).says("note: ");
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_heat_and_ctrl_c_a_profile() {
    let folder = Folder::new().with("a.cow", "MoO MOO moO oom mOo moo\nOOM");
    let mut terminal = crate::support::Terminal::spawn(folder.command(&["profile", "a.cow", "--trace"]));
    terminal.send("5\n").expect("[1]: 0 -> 5").send("\x03");
    terminal.expect("counted exactly").expect("\x1b[1m\x1b[31mmoO\x1b[0m").expect("\x1b[34mOOM\x1b[0m");
    assert_eq!(terminal.finish().0, 130);
}
