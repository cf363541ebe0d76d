//! What a language provides to be compiled.

use esojit_interp::machine::{Budget, Machine, Pc, Threaded};

use crate::ir::{Builder, Reason};
use crate::tuning::{COLD_GRAPH_COST, SAMPLE_STEP_COST, SAMPLE_STEPS_PER_INSTRUCTION};

/// An exit that native code has taken.
#[derive(Clone, Copy, Debug)]
pub struct Taken<'a> {
    /// The instruction that runs next.
    pub pc: Pc,
    /// Why it was taken.
    pub reason: Reason,
    /// The values of the exit's operands.
    pub values: &'a [u64],
    /// The work that the region has [counted](Builder::tick) since it was entered or resumed.
    pub work: u64,
}

/// What a translation may go by.
#[derive(Debug)]
pub struct Hints<'a, T> {
    /// The threaded code that has run so far. There is none when code is compiled before its first run.
    pub threaded: Option<&'a T>,
    /// How far a copy of the machine may be run ahead.
    pub sample_steps: u32,
    /// Whether to make guesses of a kind that has failed. A region that keeps failing gets a general version.
    pub may_guess: bool,
    /// The most nodes of a region, if that is fewer than the front end allows.
    pub region_size: usize,
    /// Whether a region is wanted only if it is faster than threaded code.
    pub must_pay: bool,
    /// Whether it would be the run's first region, which is compiled with cold caches.
    pub is_first: bool,
}

impl<T> Hints<'_, T> {
    /// Those for code that has never run.
    pub const NONE: Self = Self {
        threaded: None,
        sample_steps: 0,
        may_guess: true,
        region_size: usize::MAX,
        must_pay: false,
        is_first: false,
    };

    /// These hints, with a sample that is no longer than a program of so many `instructions` calls for.
    pub fn brief(&self, instructions: Pc) -> Self {
        Self { sample_steps: self.sample_steps.min(instructions.saturating_mul(SAMPLE_STEPS_PER_INSTRUCTION)), ..*self }
    }

    /// The work of running a copy of the machine ahead.
    pub fn sample_cost(&self) -> u64 {
        u64::from(self.sample_steps) * SAMPLE_STEP_COST
    }

    /// The price of a region with a sample and a graph, given what it would be with warm caches.
    pub fn price(&self, warm: u64) -> u64 {
        if self.is_first { warm + (warm / 4).min(COLD_GRAPH_COST) } else { warm }
    }
}

/// What becomes of a region after an exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It stays.
    Keep,
    /// It stays, and was left only because more did not fit in it. The next instruction can be a header too.
    Continue,
    /// The front end has learnt something, and would now translate it better.
    Retranslate,
    /// The same, but the interpreter is better than this region if nothing more can be compiled.
    Discard,
}

/// Translates regions of one running program to the IR, and moves its machine's state in and out of them.
///
/// # Safety
/// Given the [arguments](Self::arguments) of any machine of the program, a translation must keep the conditions of
/// the IR's instructions, and touch only memory that those arguments and the IR's environment lend it. After an
/// exit for a [review](Reason::Review), neither restoring nor sampling may move that memory, as the region may go on.
pub unsafe trait FrontEnd {
    /// The language's machine.
    type Machine: Machine;
    /// The language's threaded code, which finds the hot regions.
    type Threaded: Threaded<Machine = Self::Machine>;
    /// What the front end must remember about a region to enter and leave it.
    type Plan: Clone + Send + Sync + 'static;

    /// A front end for the machine's program. It is made when the first region gets hot.
    fn new(machine: &Self::Machine) -> Self;

    /// About the work of compiling the region at the machine's next instruction, or `None` if there is to be none.
    /// This is asked more often than [`Self::translate`], and must take little time.
    fn cost(&mut self, machine: &Self::Machine, hints: &Hints<'_, Self::Threaded>) -> Option<u64>;

    /// Translates that region. It may specialise on the machine's values, behind guards, and on the `hints`. It takes an
    /// exit before each of the [stops](Builder::stops).
    fn translate(&mut self, machine: &Self::Machine, hints: &Hints<'_, Self::Threaded>, ir: &mut Builder)
    -> Self::Plan;

    /// Whether a sample of so many `steps` shows that the program no longer behaves as its regions expect.
    fn has_changed(&mut self, _machine: &Self::Machine, _steps: u32) -> bool {
        false
    }

    /// Whether a sample of so many `steps` shows that threaded code would now be faster than native code.
    fn would_lose(&self, _machine: &Self::Machine, _steps: u32) -> bool {
        false
    }

    /// Pushes a value for each of the region's [parameters](Builder::param), in order.
    fn arguments(plan: &Self::Plan, machine: &mut Self::Machine, budget: Budget, arguments: &mut Vec<u64>);

    /// Rebuilds the machine, its program counter included, after an exit. The fuel is not its concern.
    fn restore(&mut self, plan: &mut Self::Plan, machine: &mut Self::Machine, exit: Taken<'_>) -> Verdict;
}
