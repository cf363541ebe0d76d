//! The ways in which a run ends.

use std::{fmt, io};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// The program ran to its end or to a halt instruction.
    Halted,
    /// The next instruction cannot run. It was not counted and changed nothing.
    Fault(Fault),
    /// The next instruction would pass a limit. It was not counted and changed nothing.
    Limit(Limit),
    /// The run was cancelled from outside.
    Cancelled,
    /// The reader of the program's input failed.
    InputFailed(io::ErrorKind),
    /// The writer of the program's output failed.
    OutputFailed(io::ErrorKind),
}

/// An error in a running program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// COW: `mOo` at cell 0.
    PointerUnderflow,
    /// COW: `mOO` on a value that is no instruction.
    InvalidInstruction,
    /// COW, `original` dialect: a loop instruction needs a partner and has none.
    UnmatchedLoop,
    /// A division or remainder by zero.
    DivisionByZero,
    /// Cosmo-8: an indirect address outside 0..=255.
    BadAddress,
    /// Cosmo-8: a push onto a full stack.
    StackOverflow,
    /// A pop or a return with nothing on the stack.
    StackUnderflow,
    /// Cosmo-8, `original` dialect: execution left the program without `HLT`.
    MissingHalt,
    /// The program asked for a number after its input ended.
    InputExhausted,
    /// The program asked for a number and its input held something else.
    BadInput,
    /// WOG: `WOE UNTO`.
    Woe,
    /// WOG: a 129th variable.
    TooManyVariables,
    /// WOG: a name declared again without a higher lineage.
    Redeclaration,
}

/// A limit that a run reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The number of steps.
    Steps,
    /// The number of COW cells or pending BoxCat calls.
    Memory,
    /// The number of bytes written.
    Output,
    /// The time.
    Time,
}

impl Fault {
    /// The name that reports use, such as `pointer-underflow`.
    pub fn name(self) -> &'static str {
        match self {
            Self::PointerUnderflow => "pointer-underflow",
            Self::InvalidInstruction => "invalid-instruction",
            Self::UnmatchedLoop => "unmatched-loop",
            Self::DivisionByZero => "division-by-zero",
            Self::BadAddress => "bad-address",
            Self::StackOverflow => "stack-overflow",
            Self::StackUnderflow => "stack-underflow",
            Self::MissingHalt => "missing-halt",
            Self::InputExhausted => "input-exhausted",
            Self::BadInput => "bad-input",
            Self::Woe => "woe",
            Self::TooManyVariables => "too-many-variables",
            Self::Redeclaration => "redeclaration",
        }
    }
}

impl Limit {
    /// The name that reports use, such as `step-limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Steps => "step-limit",
            Self::Memory => "memory-limit",
            Self::Output => "output-limit",
            Self::Time => "timeout",
        }
    }
}

impl From<Fault> for Ending {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Limit> for Ending {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Halted => f.write_str("halted"),
            Self::Fault(fault) => write!(f, "fault: {}", fault.name()),
            Self::Limit(limit) => write!(f, "limit: {}", limit.name()),
            Self::Cancelled => f.write_str("cancelled"),
            Self::InputFailed(kind) => write!(f, "input failed: {kind}"),
            Self::OutputFailed(kind) => write!(f, "output failed: {kind}"),
        }
    }
}
