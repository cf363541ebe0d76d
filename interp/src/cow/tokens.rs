//! COW's words, and what each means.

use super::words;
use crate::source::Source;
use crate::token::Role::{Compute, Flow, Io, Move};
use crate::token::{self, Meaning, Syntax, Tokens, meaning};

/// How COW is written.
pub static SYNTAX: Syntax = Syntax { meanings: &MEANINGS, labels_ignore_case: false, scan };

/// In the order of their codes.
static MEANINGS: [Meaning; 12] = [
    meaning("moo", "", Flow, "Ends a loop: on a cell that is not zero, goes back to its `MOO`. Its code is 0."),
    meaning("mOo", "", Move, "Moves the pointer one cell to the left. At cell 0 that is a fault. Its code is 1."),
    meaning("moO", "", Move, "Moves the pointer one cell to the right. Its code is 2."),
    meaning("mOO", "", Flow, "Runs the instruction whose code is in the current cell. On 3, its own code, it halts."),
    meaning("Moo", "", Io, "Writes the current cell's low byte, or reads a byte if the cell is zero. Its code is 4."),
    meaning("MOo", "", Compute, "Subtracts 1 from the current cell. Its code is 5."),
    meaning("MoO", "", Compute, "Adds 1 to the current cell. Its code is 6."),
    meaning("MOO", "", Flow, "Starts a loop: on a zero cell, goes on after its `moo`. Its code is 7."),
    meaning("OOO", "", Compute, "Sets the current cell to 0. Its code is 8."),
    meaning("MMM", "", Compute, "Copies the cell to an empty register, or moves a full one to it. Its code is 9."),
    meaning("OOM", "", Io, "Prints the current cell as a number, and a newline. Its code is 10."),
    meaning("oom", "", Io, "Reads a line, and puts its leading integer, or 0, in the current cell. Its code is 11."),
];

fn scan(source: &Source) -> Tokens<'_> {
    token::among_comments(source, words(source).map(|(offset, instruction)| (offset, &MEANINGS[instruction as usize])))
}
