//! Moves that have somewhere to stop still run native code. No test here measures time, and at a threshold of 1 the
//! clock does not hold compiling back.

use super::{debug, stops};
use crate::support::Ran;

/// Each has a loop of 60,000 trips, with a line marked `rare` that runs in one of them, and one marked `after`.
const BRAINFUCK: &str = "[>>+<-[>-]>[\n-> rare\n]<<<-]\n> after";
const COW: &str = "\
oom moO oom mOo MOO moO moO MoO mOo MOo MOO moO MOo moo moO MOO
MOo moO rare
moo mOo mOo mOo MOo moo
moO after";
const COSMO8: &str = "\
MOV R0, 60000
top:
CALL count
SUB R0, R0, 1
JNZ top
HLT ; after
count:
CMP R0, 30000
JNZ back
ADD R1, R1, 1 ; rare
back:
RET";
const BOXCAT: &str = "\
POUNCE ON 60000
top:
SIT IN n
DART TO count
POUNCE ON -1
PURR AT n
IF CAT CURIOUS, LEAP TO top
TAKE A NAP # after
count:
POUNCE ON -30000
PURR AT n
IF CAT CURIOUS, LEAP TO back
SIT IN x # rare
back:
DART BACK";

/// The whole percent of the steps that ran as native code.
fn native_share(ran: &Ran) -> u32 {
    let line = ran.stderr.lines().find_map(|line| line.strip_prefix("native")).unwrap();
    line.trim().split('.').next().unwrap().parse().unwrap()
}

#[test]
fn a_breakpoint_after_a_hot_loop_or_on_its_cold_path_leaves_it_native() {
    let brainfuck = format!("{}>{}<{BRAINFUCK}", "+".repeat(60_000), "+".repeat(30_000));
    for (name, code) in [("a.b", &*brainfuck), ("a.cow", COW), ("a.asm", COSMO8), ("a.bc", BOXCAT)] {
        let line = |word| code.lines().position(|line| line.ends_with(word)).unwrap() + 1;
        let commands = format!("break {}\nbreak {}\nc\nc", line("rare"), line("after"));
        let flags = ["--input", "60000\n30000", "--cell-bits", "32", "--stats", "--jit-threshold", "1"];
        let ran = debug(name, code, &flags, &commands);
        assert!(native_share(ran.shows("breakpoint 1\n").shows("breakpoint 2\n")) >= 85, "{name}: {}", ran.stderr);
        let slow = debug(name, code, &[&flags[..], &["--interp"]].concat(), &commands);
        assert_eq!((stops(&ran), native_share(&slow)), (stops(&slow), 0), "{name}");
    }
}

#[test]
fn a_watchpoint_leaves_native_a_hot_loop_that_does_not_write_its_place() {
    // Each loop makes 65,025 trips, and the watched cell is written after it.
    let tapes = [
        ("far to the right", "-[>-[>+>[-]<<-.]<-]>>>>>>>>>+", "[9]"),
        ("between the loop's cells", "-[>-[>>+<<-.]<-]>>+", "[2]"),
        ("only read by the loop", "+>-[>-[<<.>>-]<-]<+", "[0] if [0] == 2"),
        ("next to a scan", ">>+>+<<<-[>-[>[>]<.<<-]<-]>>>>>+", "[5]"),
        ("left of a scan", ">>>+>+<<<-[>-[>[>]<.<<-]<-]<+", "[0]"),
        ("between cells, after a scan", "+>+<[>]-[>-[>>+<<-.]<-]>>+", "[4]"),
    ];
    let tapes = tapes.map(|(what, code, place)| (what, "a.b", code, place));
    let boxcat = BOXCAT.replace("SIT IN x", "POUNCE ON 1\nSIT IN x");
    let others = [("a register", "a.asm", COSMO8, "R1"), ("a box", "a.bc", &boxcat, "x")];
    for (what, name, code, place) in tapes.into_iter().chain(others) {
        let watch = |engine| debug(name, code, &["--stats", engine], &format!("watch {place}\nc"));
        let (fast, slow) = (watch("--jit-threshold=1"), watch("--interp"));
        assert!(native_share(fast.shows("watchpoint 1, ")) >= 85, "{what}: {}", fast.stderr);
        assert_eq!(stops(&fast), stops(&slow), "{what}");
    }
}

#[test]
fn the_native_share_is_that_of_the_steps_up_to_the_present_one() {
    let flags = ["--input", "60000\n30000", "--stats", "--jit-threshold", "1"];
    assert!((85..=100).contains(&native_share(&debug("a.cow", COW, &flags, "c\ngoto 0\nc\nback\nback"))));
}

#[test]
fn next_and_finish_run_a_loop_natively() {
    for (name, code, commands) in
        [("a.cow", COW, "next 5"), ("a.asm", COSMO8, "s\nfinish"), ("a.bc", BOXCAT, "s\nfinish")]
    {
        let ran = debug(name, code, &["--input", "60000\n30000", "--stats", "--jit-threshold", "1"], commands);
        assert!(native_share(ran.shows(" after\n")) >= 85, "{name}: {}", ran.stderr);
    }
}

#[test]
fn a_program_that_is_stuck_takes_its_steps_at_once() {
    let ran = debug("a.bc", "MEOW\nGET STUCK", &[], "break 1\nstep 1,000,000,000,000");
    assert_eq!(stops(&ran), [1_000_000_000_000]);
}

/// If each move took time in proportion to the program, these would outlast the tests' patience.
#[test]
fn next_over_many_loops_is_linear() {
    let ran = debug("a.b", &"+[>+<-.]".repeat(100_000), &[], "next 199,998");
    assert_eq!(stops(&ran), [8 * 99_999]);
}
