//! COW: twelve three-letter instructions over a tape of 32-bit cells and one register.

mod handlers;
mod lint;
mod loops;
mod machine;
mod parser;
mod tape;
mod threaded;

pub use machine::{Machine, State, read_cell, read_number};
pub use parser::{Instruction, InvalidMoo, Program, words};
pub use tape::{PADDING, Tape};
pub use threaded::Threaded;
