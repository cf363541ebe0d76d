//! `next`, `finish` and `backtrace`.

use super::{COUNTDOWN, PSALM, SUM, debug, stops};
use crate::support::{ENGINES, Ran};

/// Counts down by recursion, with data on the stack that looks like the first call's return address.
const DOWN: &str = "\
READ R0, 0
CALL down
HLT
down:
  PUSH 2
  SUB R0, R0, 1
  JZ bottom
  CALL down
bottom:
  POP R1
  RET
";

/// A loop that calls a recursion as deep as its counter.
const STAIRS: &str = "\
LISTEN FOR WHISPER
loop:
  DROP IN n
  DART TO down
  POUNCE ON -1
  PURR AT n
  IF CAT CURIOUS, LEAP TO loop
TAKE A NAP
down:
  SIT IN x
  POUNCE ON -1
  PURR AT x
  IF CAT CURIOUS, DART TO down
  DART BACK
";

/// The lines of the backtraces, without their instructions.
fn frames(ran: &Ran) -> Vec<String> {
    let lines = ran.stdout.lines().filter(|line| line.starts_with("at ") || line.starts_with("in the "));
    lines.map(|line| line.split(": ").next().unwrap().split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn next_takes_a_call_as_one_step_even_in_a_recursion() {
    for engine in ENGINES {
        let flags = [&["--input", "9"], engine].concat();
        assert_eq!(stops(&debug("a.asm", DOWN, &flags, "next\nnext\ngoto 5\nn\nn 2\nn 9")), [1, 55, 5, 53, 55, 56]);
        assert_eq!(stops(&debug("a.bc", STAIRS, &flags, "n 2\nn\ngoto 6\nn")), [2, 48, 6, 47]);
    }
    assert_eq!(stops(&debug("a.wog", PSALM, &[], "n\nn 0\nn 5")), [1, 1, 3]);
}

#[test]
fn next_takes_the_loop_that_it_opens_or_closes_as_one_step() {
    for engine in ENGINES {
        let flags = [&["--input", "2000"], engine].concat();
        assert_eq!(stops(&debug("a.cow", COUNTDOWN, &flags, "n\nn\ngoto 6\nn\nn")), [1, 14_001, 6, 7, 14_001]);
        // The instruction at a label is an ordinary one.
        assert_eq!(stops(&debug("a.asm", SUM, &flags, "n 2\nn 4\nn")), [2, 6, 12_001]);
    }
    let ran = debug("a.b", "++[>+++[-]<-]>", &[], "n 3\ngoto 9\nbt\nfinish\nfinish\ngoto 9\nn");
    assert_eq!(stops(&ran), [31, 9, 14, 31, 9, 14]);
    assert_eq!(frames(&ran), ["at a.b:1:10", "in the loop at a.b:1:8", "in the loop at a.b:1:3"]);
    assert_eq!(stops(&debug("a.cow", COUNTDOWN, &["--input", "0"], "n\nn")), [1, 2]);
}

#[test]
fn finish_leaves_the_innermost_loop_or_call() {
    for engine in ENGINES {
        let flags = [&["--input", "3"], engine].concat();
        let code = "oom MOO moO MoO MoO MOO MOo moo mOo MOo moo OOM";
        assert_eq!(stops(&debug("a.cow", code, &flags, "goto 6\nfinish\nf")), [6, 11, 40]);
        assert_eq!(stops(&debug("a.asm", DOWN, &flags, "goto 11\nf\nf\nf call")), [11, 15, 17, 19]);
        assert_eq!(stops(&debug("a.bc", STAIRS, &flags, "goto 8\nf\nf\nf")), [8, 17, 18, 46]);
    }
    let code = "CALL count\nHLT\ncount:\nADD R0, R0, 1\nCMP R0, 5\nJNZ count\nNOP\nRET";
    assert_eq!(stops(&debug("a.asm", code, &[], "s\nfinish\ngoto 1\nfinish call")), [1, 16, 1, 18]);
    // The loop is left by its return.
    let code = "DART TO f\nTAKE A NAP\nf:\nIF CAT CURIOUS, DART BACK\nPOUNCE ON 1\nLEAP TO f";
    assert_eq!(stops(&debug("a.bc", code, &[], "s\nfinish")), [1, 5]);
}

#[test]
fn next_and_finish_stop_at_a_point_or_a_fault_on_the_way() {
    let ran = debug("a.asm", DOWN, &["--input", "9"], "break bottom\nnext 3\nwatch R1\nfinish");
    assert_eq!(stops(ran.shows("breakpoint 1\n").shows("watchpoint 2, R1: 0 -> 2")), [37, 38]);
    assert_eq!(stops(debug("a.asm", DOWN, &["--input", "99"], "next 3").says("stack")), [65]);
}

#[test]
fn finish_outside_every_loop_and_call_does_not_move() {
    let ran = debug("a.cow", COUNTDOWN, &["--input", "3"], "finish\ngoto 3\nfinish call\nc\nfinish\nbt");
    ran.says("not in a loop or a call").says("not in a call\n").shows("the program is at its end");
    assert_eq!(stops(&ran), [3, 24]);
}

#[test]
fn a_backtrace_lists_loops_and_calls_from_the_inside() {
    let ran = debug("a.bc", STAIRS, &["--input", "3"], "goto 8\nbacktrace");
    let expected = ["at a.bc:11:3", "in the call at a.bc:13:3", "in the call at a.bc:4:3", "in the loop at a.bc:3:3"];
    assert_eq!(frames(ran.shows("a.bc:4:3: DART TO down\n")), expected);
    let ran = debug("a.cow", "MoO MOO MOO MOo moo moo", &["--dialect", "spec"], "step 3\nbt");
    assert_eq!(frames(&ran), ["at a.cow:1:13", "in the loop at a.cow:1:9", "in the loop at a.cow:1:5"]);

    let deep = debug("a.bc", STAIRS, &["--input", "1000000"], "goto 3,000,000\nbt\nbt 2");
    assert_eq!(frames(deep.shows("and more")).len(), 21 + 3);
}

#[test]
fn data_on_the_stack_is_not_taken_for_a_call() {
    let ran = debug("a.asm", DOWN, &["--input", "3"], "goto 7\nbt");
    let expected = ["at a.asm:6:3", "in the call at a.asm:8:3", "in the call at a.asm:2:1"];
    assert_eq!(frames(ran.shows("stack     2* 2* 7* 2*")), expected);
    assert_eq!(frames(&debug("a.asm", "CALL f\nPUSH 1\nHLT\nf:\nRET", &[], "step 3\nbt")), ["at a.asm:3:1"]);
    // `inner` leaves a result on the stack of `outer`.
    let code = "CALL outer\nHLT\nouter:\nCALL inner\nPOP R0\nRET\ninner:\nPOP R1\nPUSH 9\nPUSH R1\nRET";
    assert_eq!(frames(&debug("a.asm", code, &[], "step 6\nbt")), ["at a.asm:5:1", "in the call at a.asm:1:1"]);
}
