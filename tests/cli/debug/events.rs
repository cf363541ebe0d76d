//! Breakpoints on events, the writer of a change, and `print` of ranges.

use super::{COUNTDOWN, DICE, PSALM, SUM, debug, states, stops};
use crate::support::ENGINES;

#[test]
fn a_watchpoint_names_its_writer_in_both_directions() {
    for engine in ENGINES {
        let ran = debug("a.b", ">++\n[-<+>]", engine, "watch [0]\nc\nc\nreverse");
        assert_eq!(stops(&ran), [7, 12, 7]);
        assert_eq!(ran.stdout.matches("watchpoint 1, [0]: 0 -> 1\nwritten by `+` at 2:4\n").count(), 2);
        // The instruction after this writer is not the next one in the source.
        debug("a.asm", "CALL f\nHLT\nf:\nRET", engine, "c\nwatch stack\nreverse").shows("written by `RET` at 4:1");
    }
}

#[test]
fn a_breakpoint_on_output_stops_after_each_step_that_writes_and_no_other() {
    let ran = debug("a.cow", "Moo Moo OOO Moo MoO OOM", &["--input", "A"], "break on output\nc\nc\nreverse");
    assert_eq!(stops(ran.shows("A\nbreakpoint 1\noutput written by `Moo` at 1:5\n")), [2, 6, 2]);
    assert_eq!(stops(&debug("a.bc", "IF CAT CURIOUS, MEOW\nMEOW\nMEOW", &[], "break output\nc")), [2]);
    assert_eq!(stops(&debug("a.wog", PSALM, &[], "break output\nc")), [2]);
    let ran = debug("a.b", ",[.,]", &["--input", "moo!"], "break output if cell == '!'\nc");
    ran.shows("breakpoint 1 on output if cell == 33\n").shows("\nmoo!\nbreakpoint 1\n");
}

#[test]
fn a_breakpoint_on_an_instruction_stops_before_each_of_its_kind() {
    let ran = debug("a.cow", COUNTDOWN, &["--input", "2"], "break MoO\nc\nc\nc");
    assert_eq!(stops(ran.shows("breakpoint 1 on `MoO`, at 2 places\n")), [3, 4, 10]);
    assert_eq!(stops(&debug("a.asm", SUM, &["--input", "3"], "break on pop if R0 == 2\nc")), [9]);
    assert_eq!(stops(&debug("a.bc", DICE, &["--input", "3"], "break sniff  catnip\nc")), [2]);
    assert_eq!(stops(&debug("a.b", "++,+,", &[], "break ,\nc\nc")), [2, 4]);
    debug("a.asm", SUM, &[], "break on PSUH").says("did you mean `break on PUSH`?");
    debug("a.cow", COUNTDOWN, &[], "break on MOM\nbreak #").says("`#` is not an instruction of COW");
}

#[test]
fn a_label_wins_over_an_event_of_its_name_unless_on_is_written() {
    let ran = debug("a.asm", "NOP\noutput:\nNOP\nWRITE 0, R0\nHLT", &[], "break output\nbreak on output\nc\nc");
    assert_eq!(stops(&ran), [1, 3]);
}

#[test]
fn a_hash_is_a_breakpoint_only_when_asked_for_and_also_at_the_very_end() {
    for engine in ENGINES {
        let ran = debug("a.b", "+++>++#\n", engine, "break #\nc\nstate --json");
        assert_eq!(
            states(ran.shows("breakpoint 1\nthe program has halted"))[0]["state"]["tape"],
            serde_json::json!([3, 2])
        );
        let source = "#!/bin/bf\n++[# a\n#-]+#+";
        assert_eq!(stops(debug("a.b", source, engine, "break #\nc\nc\nc\nc").shows("at 2 places")), [3, 5, 8, 9]);
        assert_eq!(stops(&debug("a.b", source, engine, "c")), [9]);
    }
}

#[test]
fn print_takes_a_range_or_the_current_cell() {
    let commands = "c\nprint\nprint cell\nprint [0..3]\nprint 1..2\np [15]..[32]";
    let ran = debug("a.b", ",>,>+", &["--input", "Hi"], commands);
    ran.shows("[2] = 1\n[2] = 1\n[0]..[3] = 72 105 1 0  |Hi..|\n[1]..[2] = 105 1  |i.|\n")
        .shows("\n[31]..[32] = 0 0\n");
    let ran = debug("a.asm", "MOV R1, 65\nPUSH R1", &[], "c\nprint R0..R2\nprint stack[0..1]\nprint");
    ran.shows("R0..R2 = 0 65 0\nstack[0]..stack[1] = 65 empty\n").says("`print` needs a place");
    let ran = debug("a.b", "+", &[], "print 5..2\nprint 0..18446744073709551615\nprint pointer..4\nprint ..");
    ran.says("ends before it starts").says("at most 10000 places").says("a range takes two").says("is not a place");
}
