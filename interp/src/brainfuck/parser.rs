//! Finds the instructions in Brainfuck source, and pairs its brackets.

use std::ops::Deref;

use super::{brackets, lint};
use crate::diagnostic::Diagnostic;
use crate::machine;
use crate::source::{Source, Span};
use crate::tape::{self, CellBits, Instruction, Repeat};

/// What Brainfuck's `,` does to the cell at the end of input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Eof {
    /// It leaves the cell as it is.
    #[default]
    Unchanged,
    /// It stores 0.
    Zero,
    /// It stores all ones: 255 in an 8-bit cell.
    MinusOne,
}

/// The choices in which Brainfuck's runners differ.
#[derive(Clone, Copy, Debug, Default)]
pub struct Variant {
    /// The width of a cell.
    pub bits: CellBits,
    /// What `,` does at the end of input.
    pub eof: Eof,
    /// The cell that the pointer starts on.
    pub start_cell: u64,
}

const BY_BYTE: [Option<Instruction>; 256] = {
    let mut table = [None; 256];
    table[b'+' as usize] = Some(Instruction::Increment);
    table[b'-' as usize] = Some(Instruction::Decrement);
    table[b'<' as usize] = Some(Instruction::Left);
    table[b'>' as usize] = Some(Instruction::Right);
    table[b'[' as usize] = Some(Instruction::Open);
    table[b']' as usize] = Some(Instruction::Close);
    table[b'.' as usize] = Some(Instruction::Write);
    table[b',' as usize] = Some(Instruction::Read);
    table
};

/// The instruction that a byte of source stands for. Any other byte is a comment.
pub(super) fn instruction(byte: u8) -> Option<Instruction> {
    BY_BYTE[usize::from(byte)]
}

/// The instructions of `source`, each with its offset.
pub fn instructions(source: &Source) -> impl Iterator<Item = (usize, Instruction)> {
    let start = source.start();
    (start..)
        .zip(&source.text().as_bytes()[start..source.end()])
        .filter_map(|(offset, &byte)| Some((offset, instruction(byte)?)))
}

/// The instructions in `code`. Compilers write tens of megabytes of them, so no branch depends on a single byte.
fn instruction_list(code: &[u8]) -> Vec<Instruction> {
    const BLOCK: usize = 64;
    let mut list = Vec::with_capacity(code.len());
    for block in code.chunks(BLOCK) {
        if block.iter().fold(true, |is_run, &byte| is_run & (byte == block[0])) {
            instruction(block[0]).into_iter().for_each(|it| list.resize(list.len() + block.len(), it));
            continue;
        }
        // A comment is stored too, and the next byte takes its place.
        let (mut found, mut count) = ([Instruction::Close; BLOCK], 0);
        for &byte in block {
            found[count % BLOCK] = instruction(byte).unwrap_or(Instruction::Close);
            count += usize::from(instruction(byte).is_some());
        }
        list.extend_from_slice(&found[..count]);
    }
    list
}

/// The offset of the first `!` that stands outside all brackets.
pub(super) fn first_bang(source: &Source) -> Option<usize> {
    let code = &source.text().as_bytes()[source.start()..];
    // Every run asks, and most programs have no `!` but many brackets.
    let code = &code[..=memchr::memrchr(b'!', code)?];
    let mut depth = 0_usize;
    for at in memchr::memchr3_iter(b'[', b']', b'!', code) {
        match code[at] {
            b'[' => depth += 1,
            b']' => depth = depth.saturating_sub(1),
            _ if depth == 0 => return Some(source.start() + at),
            _ => {}
        }
    }
    None
}

/// Ends the program at its first `!` outside brackets, if it has one, and makes what follows its input.
pub fn split_at_bang(source: Source) -> Source {
    match first_bang(&source) {
        Some(bang) => source.with_input_after(bang),
        None => source,
    }
}

/// A loaded Brainfuck program.
#[derive(Debug)]
pub struct Program {
    source: Source,
    code: tape::Program,
    variant: Variant,
}

impl Program {
    /// Loads `source`. On failure it gives the source back.
    pub fn load(source: Source, variant: Variant) -> Result<Self, (Source, Vec<Diagnostic>)> {
        if let Some(error) = source.undecodable(source.end()..source.text().len()) {
            return Err((source, vec![error]));
        }
        let list = instruction_list(&source.text().as_bytes()[source.start()..source.end()]);
        match tape::Partners::nested(&list) {
            Ok(partners) => {
                let (bits, repeat) = (variant.bits, Repeat::AfterOpen);
                let at_end_of_input = match variant.eof {
                    Eof::Unchanged => None,
                    Eof::Zero => Some(0),
                    Eof::MinusOne => Some(u32::MAX),
                };
                Ok(Self {
                    source,
                    code: tape::Program { instructions: list, partners, nests: true, bits, repeat, at_end_of_input },
                    variant,
                })
            }
            Err(unmatched) => {
                let errors = brackets::errors(&source, &unmatched);
                Err((source, errors))
            }
        }
    }

    /// What `,` stores at the end of input, or `None` if it leaves the cell as it is.
    pub fn at_end_of_input(&self) -> Option<u32> {
        self.code.at_end_of_input
    }
}

impl Deref for Program {
    type Target = tape::Program;

    fn deref(&self) -> &tape::Program {
        &self.code
    }
}

impl machine::Program for Program {
    fn source(&self) -> &Source {
        &self.source
    }

    fn instruction_count(&self) -> usize {
        self.code.instructions.len()
    }

    fn spans(&self) -> Box<dyn Iterator<Item = Span> + '_> {
        Box::new(instructions(&self.source).map(|(offset, _)| offset..offset + 1))
    }

    fn start_cell(&self) -> u64 {
        self.variant.start_cell
    }

    fn caveat(&self) -> Option<Diagnostic> {
        lint::input_after_bang(&self.source)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }
}
