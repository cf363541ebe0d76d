//! Brainfuck: eight one-character instructions over a tape of unsigned cells.

mod brackets;
mod lint;
mod machine;
mod parser;
mod prose;
mod tokens;

pub use lint::likely_bang;
pub use machine::{Machine, State};
pub use parser::{Eof, Program, Variant, instructions, split_at_bang};
pub use tokens::SYNTAX;

/// A Brainfuck program as threaded code.
pub type Threaded = crate::tape::Threaded<Program>;
