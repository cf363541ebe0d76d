//! What a language provides to be compiled.

use std::ops::Range;

use esojit_interp::machine::{Machine, Pc, Threaded};

use crate::ir::{Builder, Reason};

/// An exit that native code has taken.
#[derive(Clone, Copy, Debug)]
pub struct Taken<'a> {
    /// The instruction that runs next.
    pub pc: Pc,
    /// Why it was taken.
    pub reason: Reason,
    /// The values of the exit's operands.
    pub values: &'a [u64],
}

/// What becomes of a region after an exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It stays.
    Keep,
    /// The front end has learnt something, and would now translate it better.
    Retranslate,
    /// The same, but the interpreter is better than this region if nothing more can be compiled.
    Discard,
}

/// Translates regions of one running program to the IR, and moves its machine's state in and out of them.
///
/// # Safety
/// Given the [arguments](Self::arguments) of any machine of the program, a translation must keep the conditions of
/// the IR's instructions, and touch only memory that those arguments and the IR's environment lend it.
pub unsafe trait FrontEnd {
    /// The language's machine.
    type Machine: Machine;
    /// The language's threaded code, which finds the hot regions.
    type Threaded: Threaded<Machine = Self::Machine>;
    /// What the front end must remember about a region to enter and leave it.
    type Plan;

    /// A front end for the machine's program. It is made when the first region gets hot.
    fn new(machine: &Self::Machine) -> Self;

    /// About how many source instructions the region at the machine's next instruction covers, or `None` if it cannot
    /// be compiled. This is asked more often than [`Self::translate`], and must take little time.
    fn size(&mut self, machine: &Self::Machine, profile: Option<&Self::Threaded>) -> Option<usize>;

    /// A range that holds every instruction that this region can run, with any profile, if one is known. A debugger
    /// may enter a region that has no breakpoint in it.
    fn confines(&self, _machine: &Self::Machine) -> Option<Range<Pc>> {
        None
    }

    /// Translates that region. It may specialise on the machine's values, behind guards, and on the `profile`, which
    /// is absent when code is compiled before its first run.
    fn translate(&mut self, machine: &Self::Machine, profile: Option<&Self::Threaded>, ir: &mut Builder) -> Self::Plan;

    /// Pushes a value for each of the region's [parameters](Builder::param), in order.
    fn arguments(plan: &Self::Plan, machine: &mut Self::Machine, arguments: &mut Vec<u64>);

    /// Rebuilds the machine, its program counter included, after an exit. The fuel is not its concern.
    fn restore(&mut self, plan: &mut Self::Plan, machine: &mut Self::Machine, exit: Taken<'_>) -> Verdict;
}
