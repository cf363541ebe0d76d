//! COW: twelve three-letter instructions over a tape of 32-bit cells and one register.

mod lint;
mod loops;
mod machine;
mod parser;
mod spelling;
mod tokens;

pub use machine::{Machine, State, read_cell, read_number};
pub use parser::{InvalidMoo, Program, words};
pub use tokens::SYNTAX;

pub use crate::tape::Instruction;

/// A COW program as threaded code.
pub type Threaded = crate::tape::Threaded<Program>;
