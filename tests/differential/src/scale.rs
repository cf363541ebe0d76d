//! How much a case may cost.

/// The size of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// A few statements, and one run of the JIT. Compiling is most of a case's cost.
    Short,
    /// Hundreds of instructions, and several runs of the JIT.
    Long,
    /// A few statements over huge numbers. Loops on a tape then make more trips than any engine but the JIT can.
    Vast,
}

impl Scale {
    /// The most steps that `step` follows, and so the most that a program runs unless its loops are folded.
    pub(crate) fn step_budget(self) -> u64 {
        self.either(2_000, 40_000)
    }

    /// The first value for a program of a few statements, or else the second.
    pub(crate) fn either<T>(self, small: T, large: T) -> T {
        if self == Self::Long { large } else { small }
    }
}
