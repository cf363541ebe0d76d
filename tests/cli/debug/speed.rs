//! Moves that have somewhere to stop still run native code. No test here measures time.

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
        let flags = ["--input", "60000\n30000", "--cell-bits", "32", "--stats", "--jit-threshold", "499"];
        let ran = debug(name, code, &flags, &commands);
        assert!(native_share(ran.shows("breakpoint 1\n").shows("breakpoint 2\n")) >= 85, "{name}: {}", ran.stderr);
        // A watchpoint that never fires makes it take single steps.
        let still = if name == "a.bc" { "paw if paw == 99999" } else { "[99]" };
        let slow = debug(name, code, &flags, &format!("watch {still}\n{commands}"));
        assert_eq!((stops(&ran), native_share(&slow)), (stops(&slow), 0), "{name}");
    }
}

#[test]
fn next_and_finish_run_a_loop_natively() {
    for (name, code, commands) in
        [("a.cow", COW, "next 5"), ("a.asm", COSMO8, "s\nfinish"), ("a.bc", BOXCAT, "s\nfinish")]
    {
        let ran = debug(name, code, &["--input", "60000\n30000", "--stats", "--jit-threshold", "499"], commands);
        assert!(native_share(ran.shows(" after\n")) >= 85, "{name}: {}", ran.stderr);
    }
}

#[test]
fn a_program_that_is_stuck_takes_its_steps_at_once() {
    let ran = debug("a.bc", "MEOW\nGET STUCK", &[], "break 1\nstep 1,000,000,000,000");
    assert_eq!(stops(&ran), [1_000_000_000_000]);
}
