//! Finds the instructions in COW source, and settles the dialect.

use std::ops::Deref;

use super::{Instruction, lint, loops, spelling};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::machine::{self, Dialect, Pc};
use crate::source::{Source, Span};
use crate::tape::{self, CellBits, Repeat};

impl Instruction {
    /// COW's instructions, in the order of their codes.
    pub const COW: [Self; 12] = {
        use Instruction::*;
        [Close, Left, Right, Execute, Character, Decrement, Increment, Open, Zero, Exchange, PrintNumber, ReadNumber]
    };

    /// How COW writes it.
    pub const fn word(self) -> &'static str {
        ["moo", "mOo", "moO", "mOO", "Moo", "MOo", "MoO", "MOO", "OOO", "MMM", "OOM", "oom", "Moo", "Moo"]
            [self as usize]
    }

    /// The instruction that is written as `word`.
    #[inline]
    pub(super) fn spelled(word: [u8; 3]) -> Option<Self> {
        BY_KEY[key(word) % BY_KEY.len()]
    }

    /// The instruction that `mOO` runs for a cell's value.
    pub fn from_code(code: i32) -> Option<Self> {
        Self::COW.get(usize::try_from(code).ok()?).copied()
    }
}

/// What COW's `mOO` does on a value that is no instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InvalidMoo {
    /// It ends the run in a fault, as in the `spec` dialect.
    Fault,
    /// It does nothing.
    Ignore,
    /// It halts, as in the `original` dialect.
    Halt,
}

/// Numbers the four letters from 1; any other byte is 0.
const LETTER: [u8; 256] = {
    let mut table = [0; 256];
    (table[b'm' as usize], table[b'o' as usize], table[b'M' as usize], table[b'O' as usize]) = (1, 2, 3, 4);
    table
};

const fn key([a, b, c]: [u8; 3]) -> usize {
    (LETTER[a as usize] as usize) << 6 | (LETTER[b as usize] as usize) << 3 | LETTER[c as usize] as usize
}

const BY_KEY: [Option<Instruction>; 512] = {
    let mut table = [None; 512];
    let mut code = 0;
    while code < Instruction::COW.len() {
        let word = Instruction::COW[code].word().as_bytes();
        table[key([word[0], word[1], word[2]])] = Some(Instruction::COW[code]);
        code += 1;
    }
    table
};

/// The instructions of `source`, each with its offset. Matches are found from left to right and do not overlap.
pub fn words(source: &Source) -> impl Iterator<Item = (usize, Instruction)> {
    let text = source.text().as_bytes();
    let mut at = source.start();
    std::iter::from_fn(move || {
        loop {
            let word = *text.get(at..)?.first_chunk()?;
            if let Some(instruction) = Instruction::spelled(word) {
                let offset = at;
                // Most instructions are followed by one blank; stepping over it here saves a lookup.
                at += 3;
                if text.get(at) == Some(&b' ') {
                    at += 1;
                }
                return Some((offset, instruction));
            }
            at += 1;
        }
    })
}

/// A loaded COW program.
#[derive(Debug)]
pub struct Program {
    source: Source,
    code: tape::Program,
    dialect: Dialect,
    invalid_moo: InvalidMoo,
}

impl Program {
    /// Loads `source`. Without `invalid_moo`, the dialect decides. On failure it gives the source back.
    pub fn load(
        source: Source,
        dialect: Dialect,
        invalid_moo: Option<InvalidMoo>,
    ) -> Result<Self, (Source, Vec<Diagnostic>)> {
        // Whatever is no instruction is a comment, so no undecodable byte can stand in code.
        if let Some(error) = source.encoding_error(None) {
            return Err((source, vec![error]));
        }
        let mut instructions = Vec::with_capacity(source.text().len() / 3);
        words(&source).for_each(|(_, instruction)| instructions.push(instruction));
        let original = match dialect {
            Dialect::Spec => None,
            Dialect::Original => Some(loops::original(&instructions)),
            Dialect::Auto => loops::written_for_original(&instructions),
        };
        let (dialect, partners, usual) = match original {
            Some(partners) => (Dialect::Original, partners, InvalidMoo::Halt),
            None => match tape::Partners::nested(&instructions) {
                Ok(partners) => (Dialect::Spec, partners, InvalidMoo::Fault),
                Err(unmatched) => {
                    let errors = unmatched_errors(&source, &unmatched);
                    return Err((source, errors));
                }
            },
        };
        let nests = dialect == Dialect::Spec;
        let code = tape::Program {
            instructions,
            partners,
            nests,
            bits: CellBits::ThirtyTwo,
            repeat: Repeat::AtOpen,
            at_end_of_input: None,
        };
        Ok(Self { source, code, dialect, invalid_moo: invalid_moo.unwrap_or(usual) })
    }

    /// What `mOO` does on a value that is no instruction.
    pub fn invalid_moo(&self) -> InvalidMoo {
        self.invalid_moo
    }

    /// Whether the dialect is [`Dialect::Original`].
    pub fn is_original(&self) -> bool {
        self.dialect == Dialect::Original
    }
}

impl Deref for Program {
    type Target = tape::Program;

    fn deref(&self) -> &tape::Program {
        &self.code
    }
}

/// Why there may be more of the loop instruction `surplus` than of its `partner`, and the way out.
fn likely_cause(source: &Source, surplus: Instruction, partner: Instruction) -> String {
    let (own, other) = (surplus.word(), partner.word());
    if let Some((offset, _, word)) = spelling::hidden(source).find(|&(_, instruction, _)| instruction == surplus) {
        format!("the word `{word}` at {} holds a `{own}` too: {}", source.locate(offset), spelling::RESPELL)
    } else if let Some(stray) = spelling::near_misses(source).iter().find(|stray| stray.meant().contains(&partner)) {
        let place = source.locate(stray.span.start);
        format!("`{}` at {place} is no instruction: did you mean `{other}`? If not, add one", stray.word)
    } else if let Some(stray) = spelling::ddx(source, 0) {
        format!("{}; if it is not, add a `{other}`", stray.warning().message)
    } else {
        format!("add a `{other}`")
    }
}

fn unmatched_errors(source: &Source, unmatched: &[Pc]) -> Vec<Diagnostic> {
    // Each takes a search of the source, which is made once.
    let (mut for_open, mut for_close) = (None, None);
    let mut error = |(offset, instruction): (usize, Instruction)| {
        let (effect, partner, cause) = match instruction {
            Instruction::Open => ("starts a loop that no `moo` ends", Instruction::Close, &mut for_open),
            _ => ("ends a loop that no `MOO` starts", Instruction::Open, &mut for_close),
        };
        let own = instruction.word();
        let (message, fix) = match spelling::word_around(source.text(), offset) {
            Some(word) => (format!("the word `{word}` holds a `{own}`, which {effect}"), spelling::RESPELL),
            None => {
                let cause: &String = cause.get_or_insert_with(|| likely_cause(source, instruction, partner));
                (format!("this `{own}` {effect}"), cause.as_str())
            }
        };
        Diagnostic::new(offset..offset + 3, message)
            .with_help(format!("{fix}, or try `--dialect original` if it was written for COW's first interpreter"))
    };
    let mut unmatched = unmatched.iter().peekable();
    let mut errors = Diagnostics::default();
    for (word, _) in words(source).zip(0..).filter(|(_, pc)| unmatched.next_if_eq(&pc).is_some()) {
        errors.push_with(|| error(word));
    }
    errors.into_sorted()
}

impl machine::Program for Program {
    fn source(&self) -> &Source {
        &self.source
    }

    fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    fn spans(&self) -> Box<dyn Iterator<Item = Span> + '_> {
        // Scanning again costs less than keeping an offset for each of millions of instructions.
        Box::new(words(&self.source).map(|(offset, _)| offset..offset + 3))
    }

    fn dialect(&self) -> Dialect {
        self.dialect
    }

    fn caveat(&self) -> Option<Diagnostic> {
        spelling::ddx(&self.source, self.instructions.len()).map(|stray| stray.warning())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }
}
