//! Why hot code may be left to the interpreter.

use std::fmt;

/// Why a region was not compiled. The interpreter goes on in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// There is no back end for this processor.
    NoBackEnd,
    /// The system refused executable memory.
    NoExecutableMemory,
    /// The run has used up its budget for generated code.
    CodeBudget,
    /// The region is too large for the back end.
    TooLarge,
    /// The run was asked to stop while the region was being compiled.
    Interrupted,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoBackEnd => "there is no back end for this processor",
            Self::NoExecutableMemory => "the system refused executable memory",
            Self::CodeBudget => "the budget for generated code is used up",
            Self::TooLarge => "a region is too large to compile",
            Self::Interrupted => "compiling was interrupted",
        })
    }
}
