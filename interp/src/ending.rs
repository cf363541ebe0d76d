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
    /// The system refused the thread that keeps the timeout, so nothing was run. On `wasm32-unknown-unknown`, a timeout
    /// or a sleep needs a clock, and the run was given none.
    TimerFailed,
    /// In a non-blocking run, the next instruction needs input that has not arrived. It has taken none.
    NeedsInput,
    /// In a non-blocking run, the next instruction sleeps, and the waiting is left to the caller.
    Sleeping,
}

/// Makes an enum, the names that reports give its variants, and their list, so that none can be left out.
macro_rules! named {
    ($(#[$doc:meta])* pub enum $kind:ident { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $kind {
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that reports use, such as `pointer-underflow` or `step-limit`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

named! {
    /// An error in a running program.
    pub enum Fault {
        /// A move left from cell 0 of a tape.
        PointerUnderflow = "pointer-underflow",
        /// COW: `mOO` on a value that is no instruction.
        InvalidInstruction = "invalid-instruction",
        /// COW, `original` dialect: a loop instruction needs a partner and has none.
        UnmatchedLoop = "unmatched-loop",
        /// A division or remainder by zero.
        DivisionByZero = "division-by-zero",
        /// Cosmo-8: an indirect address outside 0..=255.
        BadAddress = "bad-address",
        /// Cosmo-8: a push onto a full stack.
        StackOverflow = "stack-overflow",
        /// A pop or a return with nothing on the stack.
        StackUnderflow = "stack-underflow",
        /// Cosmo-8, `original` dialect: execution left the program without `HLT`.
        MissingHalt = "missing-halt",
        /// The program asked for a number after its input ended.
        InputExhausted = "input-exhausted",
        /// The program asked for a number and its input held something else.
        BadInput = "bad-input",
        /// WOG: `WOE UNTO`.
        Woe = "woe",
        /// WOG: a 129th variable.
        TooManyVariables = "too-many-variables",
        /// WOG: a name declared again without a higher lineage.
        Redeclaration = "redeclaration",
    }
}

named! {
    /// A limit that a run reached.
    pub enum Limit {
        /// The number of steps.
        Steps = "step-limit",
        /// The number of cells of a tape, or of pending calls.
        Memory = "memory-limit",
        /// The number of bytes written.
        Output = "output-limit",
        /// The time.
        Time = "timeout",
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
            Self::TimerFailed => f.write_str("timer failed"),
            Self::NeedsInput => f.write_str("needs input"),
            Self::Sleeping => f.write_str("sleeping"),
        }
    }
}
