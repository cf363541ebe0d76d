//! Brainfuck's words, and what each means.

use super::instructions;
use crate::source::Source;
use crate::token::Role::{Compute, Flow, Io, Move};
use crate::token::{self, Kind, Meaning, Syntax, Token, Tokens, meaning};

/// How Brainfuck is written.
pub static SYNTAX: Syntax = Syntax { meanings: &MEANINGS, labels_ignore_case: false, scan };

static MEANINGS: [Meaning; 8] = [
    meaning("+", "", Compute, "Adds 1 to the current cell, which wraps."),
    meaning("-", "", Compute, "Subtracts 1 from the current cell, which wraps."),
    meaning(">", "", Move, "Moves the pointer one cell to the right."),
    meaning("<", "", Move, "Moves the pointer one cell to the left. At cell 0 that is a fault."),
    meaning("[", "", Flow, "Starts a loop: on a zero cell, goes on after its `]`."),
    meaning("]", "", Flow, "Ends a loop: on a cell that is not zero, goes on after its `[`."),
    meaning(".", "", Io, "Writes the low byte of the current cell."),
    meaning(",", "", Io, "Reads a byte into the current cell. At the end of input, `--eof` decides."),
];

fn scan(source: &Source) -> Tokens<'_> {
    let meaning_at = |offset: usize| MEANINGS.iter().find(|it| source.text()[offset..].starts_with(it.name));
    let code = instructions(source).filter_map(move |(offset, _)| Some((offset, meaning_at(offset)?)));
    let (bang, end) = (source.end(), source.text().len());
    let input = source.input().map(|_| {
        [Token { span: bang..bang + 1, kind: Kind::Keyword }, Token { span: bang + 1..end, kind: Kind::Text }]
    });
    Box::new(token::among_comments(source, code).chain(input.into_iter().flatten()))
}
