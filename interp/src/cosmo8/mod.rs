//! Cosmo-8: a 16-bit machine with eight registers, three flags, 256 words of memory and a stack of 32.

mod handlers;
mod hints;
mod instruction;
mod lint;
mod machine;
mod parser;
mod switch;
#[cfg(test)]
mod tests;
mod threaded;
mod tokens;

pub use instruction::{Alu, Condition, Instruction, Reg, Value};
pub use machine::{Flags, MEMORY_WORDS, Machine, STACK_DEPTH, State, Storage, read_number, write_number};
pub use parser::{MAX_INSTRUCTIONS, Program};
pub use threaded::Threaded;
pub use tokens::SYNTAX;
