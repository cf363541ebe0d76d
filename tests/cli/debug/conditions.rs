//! Breakpoints by label, and points with a condition.

use super::{COUNTDOWN, DICE, PSALM, SUM, debug, stops};
use crate::support::ENGINES;

#[test]
fn a_breakpoint_can_be_set_by_label() {
    let ran = debug("a.asm", SUM, &["--input", "2"], "break loop\nbreak LOOP:\nc\nc\nlist loop");
    assert_eq!(stops(ran.silently().shows("breakpoint 1 at 3:3: ADD R1, R1, R0").shows("> 3 |   ADD")), [1, 7]);
    assert!(!ran.stdout.contains("breakpoint 2"));
    assert_eq!(stops(&debug("a.bc", DICE, &["--input", "2"], "break Loop\nc\nc")), [1, 8]);

    // Letter case tells Cosmo-8's labels apart, and a comment holds none.
    let code = "; note: none\nNOP\nA:\nNOP\na :  ; here\nNOP\nend:";
    let ran = debug("a.asm", code, &[], "b a\nb A\nb note\nb end\nb aa");
    ran.shows("breakpoint 1 at 6:1").shows("breakpoint 2 at 4:1").says("there is no label `note`");
    ran.says("no instruction after the label `end`").says("did you mean `A`?");
    // With its colon, a number is a label.
    debug("a.bc", "MEOW\n_1:\nMEOW\n1:\nMEOW", &[], "b 1:\nb _1").shows("1 at 5:1").shows("2 at 3:1");
    debug("a.cow", "here: MoO", &[], "break here").says("this program has none");
}

#[test]
fn a_condition_chooses_among_the_passes_in_both_directions() {
    for engine in ENGINES {
        let flags = [&["--input", "2000"], engine].concat();
        let ran = debug("a.asm", SUM, &flags, "break loop if r0 <= 1,000 && R0>998\nc\nc\nc\nreverse\ninfo");
        assert_eq!(stops(ran.shows("breakpoint 1 at 3:3 if R0 <= 1000 && R0 > 998: ADD")), [6001, 6007, 12_003, 6007]);
        let ran = debug("a.cow", COUNTDOWN, &flags, "break 4 if [1] > [0]\nc\nprint 1");
        assert_eq!(stops(ran.shows("[1] = 1336")), [6 + 667 * 7]);
        assert_eq!(stops(&debug("a.bc", DICE, &flags, "b loop IF paw = 'A'\nc")), [1 + 7 * (2000 - 65)]);
    }
    let ran = debug("a.cow", "MoO MMM MMM MoO", &[], "watch register if register == empty\nc");
    assert_eq!(stops(ran.shows("watchpoint 1, register: 1 -> empty")), [3]);
    // An unassigned variable is neither less nor greater than a number.
    assert_eq!(stops(&debug("a.wog", PSALM, &[], "b 3 if y < 9\nb 4 if y != 9\nc")), [2]);
}

#[test]
fn one_instruction_can_have_several_conditions() {
    let ran = debug("a.asm", SUM, &["--input", "9"], "b loop if R0 == 7\nb loop if R0 < 3\nc\nc\ndelete 2\nc");
    assert_eq!(stops(ran.shows("breakpoint 1\n").shows("breakpoint 2\n")), [13, 43, 57]);
}

#[test]
fn a_bad_condition_is_explained_and_sets_nothing() {
    let commands = "b 3 if R0\nb 3 if R9 > 1\nb 3 if R0 > many\nb 3 if R0 > 1 &&\nb 3 if\nb if R0 > 1\nw R0 if <\ninfo";
    let ran = debug("a.asm", SUM, &[], commands);
    ran.says("`R0` is not a comparison").says("`R9` is not a place").says("`many` is not a value or a place");
    assert_eq!(ran.shows("no breakpoints or watchpoints").stderr.matches("error: ").count(), 7);
}
