mod conditions;
mod events;
mod scopes;
mod speed;

use serde_json::{Value, json};

use crate::support::{ENGINES, Folder, Ran};

const COUNTDOWN: &str = "oom\nMOO\n  moO MoO MoO mOo\n  MOo\nmoo\nmoO OOM\n";
const SUM: &str = "READ R0, 0\nloop:\n  ADD R1, R1, R0\n  PUSH R1\n  POP R2\n  STORE 7, R2\n  SUB R0, R0, 1\n  JNZ loop\nWRITE 0, R1\nHLT\n";
const DICE: &str = "LISTEN FOR WHISPER\nloop:\nSIT IN n\nSNIFF CATNIP\nPURR AT sum\nSIT IN sum\nPOUNCE ON -1\nPURR AT n\nIF CAT CURIOUS, LEAP TO loop\n";
const PSALM: &str = "AND GOD SAID\nTHOU SHALT x AND 2\nBEHOLD x\nTHOU SHALT y AND x AND 1\nAND IT CAME TO PASS\n";

fn debug(name: &str, code: &str, flags: &[&str], commands: &str) -> Ran {
    let ran = Folder::new().with(name, code).esojit_with_input(&[&["debug", name], flags].concat(), commands);
    ran.exits(0);
    ran
}

/// The answers to `state --json`.
fn states(ran: &Ran) -> Vec<Value> {
    ran.stdout.lines().filter(|line| line.starts_with('{')).map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The number of steps at each stop after the first.
fn stops(ran: &Ran) -> Vec<u64> {
    let step = |line: &str| line.strip_prefix("step ")?.split(", at").next()?.replace(',', "").parse().ok();
    ran.stdout.lines().filter_map(step).skip(1).collect()
}

#[test]
fn every_way_to_a_step_gives_the_state_of_a_run_with_that_limit() {
    for (name, code, step) in
        [("a.cow", COUNTDOWN, 2501), ("a.asm", SUM, 2501), ("a.bc", DICE, 2501), ("a.wog", PSALM, 2)]
    {
        let (folder, flags) = (Folder::new().with(name, code), ["--input", "1000", "--seed", "5"]);
        let limit = step.to_string();
        folder.esojit(&[&["run", name, "--max-steps", &limit, "--report", "r.json"], &flags[..]].concat()).exits(4);
        let expected = json!({"steps": step, "state": folder.json("r.json")["state"]});
        let ways =
            [format!("step {step}"), "step\nback".into(), format!("continue\ngoto {step}"), "back 2\ns\ns".into()];
        for engine in ENGINES {
            let ran =
                debug(name, code, &[&flags, engine].concat(), &(ways.join("\nstate --json\n") + "\nstate --json"));
            assert_eq!(states(&ran), [&expected; 4].map(Value::clone), "{name}");
        }
    }
}

#[test]
fn a_replay_reuses_the_random_numbers_prints_nothing_twice_and_does_not_sleep() {
    let ran = debug("a.bc", DICE, &["--input", "50"], "c\nstate --json\ngoto 0\nc\nstate --json");
    assert_eq!(states(&ran)[0], states(&ran)[1]);

    let ran = debug("a.cow", "oom MOO OOM MOo moo", &["--input", "3"], "step 7\ngoto 0\nc\nback 9\nc");
    assert_eq!(ran.stdout.lines().filter(|line| line.len() == 1).collect::<Vec<_>>(), ["3", "2", "1"]);

    // Were each replay to sleep, these would outlast the tests' patience.
    let ran = debug("a.bc", "POUNCE ON 300\nDOZE\nMEOW\nMEOW", &[], &"goto 0\ngoto 3\n".repeat(500));
    assert_eq!((stops(&ran).len(), ran.stdout.matches("\n300 \n").count()), (1000, 1));
}

#[test]
fn far_steps_are_reached_natively_also_past_breakpoints_elsewhere() {
    // The cell counts down through 2^32, and so takes far too many steps to make one by one.
    let code = "oom MOO moO MOo MOO MOo moO MoO mOo moo mOo MOo moo\nOOM\nOOM";
    let ran = debug("a.cow", code, &["--input", "1000", "--stats"], "break 2\nc\nback 3\ngoto 10,000,000,000\nc");
    let end = 1 + 1000 * (6 + 6 * u64::from(u32::MAX));
    assert_eq!(stops(&ran), [end, end - 3, 10_000_000_000, end]);
    assert!(!ran.says("native").stderr.contains("native   0.00%"), "{}", ran.stderr);
}

#[test]
fn breakpoints_stop_before_their_instruction_in_both_directions() {
    for engine in ENGINES {
        let commands =
            "break 4\nc\nc\nstep 100\nreverse\nreverse\nreverse\ngoto 9000\nreverse\ndelete 1\nb 3:8\ninfo\nc\nd\nc";
        let ran = debug("a.cow", COUNTDOWN, &[&["--input", "2000"], engine].concat(), commands);
        assert_eq!(stops(&ran), [6, 13, 20, 13, 6, 0, 9000, 8994, 8999, 14_003]);
        ran.shows("breakpoint 1 at 4:3: MOo\n").shows("breakpoint 2 at 3:11: MoO\n").shows("the program has halted");
    }
    let ran = debug("a.asm", SUM, &["--input", "2"], "break 2\nc\nc\nc");
    assert_eq!(stops(ran.shows("breakpoint 1 at 3:3: ADD R1, R1, R0")), [1, 7, 15]);
}

#[test]
fn a_breakpoint_in_a_hot_loop_is_hit_after_its_native_code_has_run() {
    let ran = debug("a.cow", COUNTDOWN, &["--input", "9000"], "break 6\nstep 7001\nbreak 4\nc\nc");
    assert_eq!(stops(&ran), [7001, 7006, 7013]);
}

#[test]
fn reverse_finds_a_hit_that_is_long_past() {
    let ran = debug("a.cow", COUNTDOWN, &["--input", "5000000"], "c\nbreak 2\ngoto 2\nr\ndelete\nc\nbreak 1:1\nr");
    assert_eq!(stops(&ran), [35_000_003, 2, 1, 35_000_003, 0]);
    let ran = debug("a.cow", &format!("MoO\nMMM\n{COUNTDOWN}"), &["--input", "5000000"], "c\nbreak 2\nreverse");
    assert_eq!(stops(ran.shows("breakpoint 1\n")), [35_000_005, 1]);
}

#[test]
fn watchpoints_stop_after_a_change_in_any_kind_of_place() {
    for (name, code, place, step, change) in [
        ("a.cow", COUNTDOWN, "cell 1", 4, "[1]: 0 -> 1"),
        ("a.cow", COUNTDOWN, "pointer", 3, "pointer: 0 -> 1"),
        ("a.cow", "MoO MMM", "register", 2, "register: empty -> 1"),
        ("a.asm", SUM, "r2", 4, "R2: 0 -> 1"),
        ("a.asm", SUM, "z", 6, "Z: 0 -> 1"),
        ("a.asm", SUM, "memory[7]", 5, "[7]: 0 -> 1"),
        ("a.asm", SUM, "stack", 3, "stack: 0 -> 1"),
        ("a.bc", DICE, "n", 2, "N: 0 -> 1"),
        ("a.bc", DICE, "paw", 1, "paw: 0 -> 1"),
        ("a.bc", "POUNCE ON 4\nSIT IN paw", "box paw", 2, "PAW: 0 -> 4"),
        ("a.wog", PSALM, "y", 3, "y: empty -> 3"),
    ] {
        let ran = debug(name, code, &["--input", "1"], &format!("watch {place}\ncontinue\nprint {place}"));
        assert_eq!(stops(ran.silently().shows(&format!("watchpoint 1, {change}\n"))), [step], "{place}");
        ran.shows(&format!(" = {}\n", change.rsplit(' ').next().unwrap()));
    }
}

#[test]
fn each_stop_shows_the_source_and_the_machine_with_its_changes_marked() {
    let cow = debug("a.cow", COUNTDOWN, &["--input", "12"], "step 3\nstep\nlist");
    cow.shows("step 4, at a.cow:3:11\n  3 |   moO MoO MoO mOo\n    |           ^^^\n");
    cow.shows("cell        0  [1]  2 ").shows("value      12   1*  0 ").shows("pointer=1  register=empty\n");
    cow.shows("> 3 |   moO MoO MoO mOo\n");
    let cosmo = debug("a.asm", SUM, &["--input", "5"], "step 2\nstep\nstep 2");
    cosmo.shows("R0=5* R1=5* R2=0").shows("Z=0  C=0  N=0").shows("stack     5*\n").shows("memory    [7]=5*\n");
    debug("a.bc", DICE, &["--input", "5"], "step\nstep").shows("paw=0* call_depth=0").shows("boxes     N=5*\n");
    debug("a.wog", PSALM, &[], "step\ncontinue").shows("variables x=2  y=3*\n");
}

#[test]
fn a_large_machine_is_abridged_until_state_is_asked_for() {
    let code: String = (0..40).map(|number| format!("POUNCE ON 1\nSIT IN b{number}\n")).collect();
    let ran = debug("a.bc", &code, &[], "goto 78\nstep 2\nstate");
    assert_eq!(ran.shows("boxes     B39=1* B0=1").shows("and 16 more").stdout.matches("B38=1").count(), 1);
}

#[test]
fn after_a_fault_or_a_limit_it_stays_open_at_that_instruction() {
    let ran = debug("a.cow", "MoO MoO\nmOo", &[], "continue\nstate --json\nstep\nback\nstate --json");
    assert_eq!(stops(ran.says("cannot move left").shows("step 2, at a.cow:2:1")), [2, 2, 1]);
    assert_eq!(states(&ran).iter().map(|it| it["state"]["tape"][0].clone()).collect::<Vec<_>>(), [2, 1]);

    let ran = debug("a.cow", COUNTDOWN, &["--input", "99", "--max-steps", "20"], "goto 50\nback\ncontinue");
    assert_eq!(stops(ran.says("step limit of 20 steps")), [20, 19, 20]);
    let ran = debug("a.bc", "GET STUCK", &["--timeout", "0.05"], "continue\nstep 7");
    assert_eq!(stops(ran.says("time limit")), [0, 7]);
}

#[test]
fn the_commands_are_never_the_programs_input() {
    let ran = debug("a.cow", "oom OOM", &[], "continue\nstate --json");
    assert_eq!(states(ran.says("--input").shows("\n0\n"))[0]["steps"], 2);
}

#[test]
fn it_takes_the_results_options_of_run() {
    let folder = Folder::new().with("a.cow", "MoO MoO mOo");
    let ran = folder.esojit_with_input(&["debug", "a.cow", "--trace", "--report", "r.json"], "goto 1\ncontinue");
    assert!(!ran.exits(0).says("[0]: 1 -> 2").stderr.contains("0 -> 1"));
    assert_eq!(folder.json("r.json")["reason"], "pointer-underflow");
}

#[test]
fn a_mistake_is_explained_and_the_session_goes_on() {
    let commands = "stpe\nxyzzy\nstep -1\ngoto\nbreak 99\nbreak 0\nwatch R8\nwatch [256]\ndelete 4\nlist 99\n\u{1b}[2J\n# note\n\nhelp\nstep\nquit\nstep";
    let ran = debug("a.asm", SUM, &["--input", "1"], commands);
    ran.says("did you mean `step`?").says("`help` lists").says("write `step [N]`").says("`goto` needs STEP");
    ran.says("no instruction at or after 99:1").says("`R0` to `R7`").says("no breakpoint or watchpoint 4");
    assert_eq!((ran.stderr.matches("error: ").count(), ran.stderr.contains('\u{1b}')), (11, false));
    assert_eq!(stops(ran.shows("goto STEP")), [1]);
}

#[test]
fn it_does_not_start_without_a_program() {
    let folder = Folder::new().with("bad.cow", "MOO").with("empty.cow", "");
    folder.esojit(&["debug", "bad.cow"]).exits(3).says("bad.cow:1:1");
    folder.esojit(&["debug", "none.cow"]).exits(2).says("cannot read none.cow");
    folder.esojit(&["debug", "--lang", "cow", "-"]).exits(2).says("holds the debugger's commands");
    folder.esojit_with_input(&["debug", "empty.cow"], "step\nback\nreverse\nstate").exits(0).shows("has halted");
}

#[cfg(unix)]
mod on_a_terminal {
    use super::COUNTDOWN;
    use crate::support::{COW_FOR_EVER, Folder, Terminal};

    const PROMPT: &str = "(esojit) ";

    fn start(folder: &Folder, name: &str) -> Terminal {
        let mut terminal = Terminal::spawn(folder.command(&["debug", name]));
        terminal.expect(PROMPT);
        terminal
    }

    #[test]
    fn lines_can_be_edited_recalled_completed_and_repeated() {
        let folder = Folder::new().with("a.cow", "MoO ".repeat(30));
        let mut terminal = start(&folder, "a.cow");
        terminal.send("tep 3\x01s\r").expect("step 3\x1b[0m, at").expect("\x1b[33m").expect(PROMPT);
        terminal.send("\x1b[A\r").expect("step 6\x1b").expect(PROMPT);
        terminal.send("\r").expect("step 9\x1b").expect(PROMPT);
        terminal.send("abandoned\x03").expect("\n").expect(PROMPT);
        terminal.send("got\t20\rback\r").expect("step 20\x1b").expect("step 19\x1b").expect(PROMPT);
        assert_eq!(terminal.send("\x04").finish().0, 0);
        assert!(terminal.is_cooked());
    }

    #[test]
    fn ctrl_c_pauses_and_the_run_goes_on() {
        let folder = Folder::new().with("a.cow", COW_FOR_EVER);
        let mut terminal = start(&folder, "a.cow");
        terminal.send("continue\r").expect("\n1\r\n").send("\x03").expect("paused").expect(PROMPT);
        terminal
            .send("goto 1\r")
            .expect("step 1\x1b")
            .expect(PROMPT)
            .send("step 5\r")
            .expect("step 6\x1b")
            .expect(PROMPT);
        assert_eq!(terminal.send("quit\r").finish().0, 0);
    }

    #[test]
    fn typed_input_is_asked_for_once_and_ctrl_c_pauses_the_wait() {
        let folder = Folder::new().with("a.cow", COUNTDOWN);
        let mut terminal = start(&folder, "a.cow");
        terminal.send("continue\r").expect("waits for input").send("\x03").expect("paused").expect(PROMPT);
        terminal.send("continue\r").expect("\n").send("21\n").expect("42\r\n").expect("halted").expect(PROMPT);
        terminal
            .send("goto 1\r")
            .expect("step 1\x1b")
            .expect(PROMPT)
            .send("print 0\r")
            .expect("[0] = 21")
            .expect(PROMPT);
        assert_eq!(terminal.send("quit\r").finish().0, 0);
    }

    #[test]
    fn a_signal_at_the_prompt_leaves_the_terminal_usable() {
        let folder = Folder::new().with("a.cow", "MoO");
        let mut terminal = start(&folder, "a.cow");
        assert!(!terminal.is_cooked());
        assert_eq!(terminal.signal(libc::SIGTERM).finish().0, 128 + libc::SIGTERM);
        assert!(terminal.is_cooked());
    }
}
