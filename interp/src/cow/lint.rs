//! Warnings about COW programs that load but probably do not mean what they say.

use std::collections::BTreeMap;

use super::{Instruction, InvalidMoo, Program, loops, spelling, words};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::machine::Pc;
use crate::machine::Program as _;
use crate::tape::Partners;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings: Diagnostics = program.caveat().into_iter().chain(dialects_differ(program)).collect();
    warnings.extend(spelling::near_misses(program.source()).iter().map(spelling::Stray::warning));
    warnings.extend(hidden_instructions(program));
    invalid_codes(program, &mut warnings);
    warnings.into_sorted()
}

fn hidden_instructions(program: &Program) -> impl Iterator<Item = Diagnostic> {
    spelling::hidden(program.source()).map(|(offset, instruction, word)| {
        let message = format!("the word `{word}` holds the instruction `{}`, which runs", instruction.word());
        Diagnostic::new(offset..offset + 3, message)
            .with_help(format!("{}; if not, put blanks around the instruction", spelling::RESPELL))
    })
}

/// Each `mOO` that can only fault, because the straight code before it leaves a value in its cell that is no code.
fn invalid_codes(program: &Program, warnings: &mut Diagnostics) {
    // It keeps the memory small for a program that fills a huge tape.
    const MOST_CELLS: usize = 4096;
    if program.invalid_moo() != InvalidMoo::Fault || !program.instructions().contains(&Instruction::Execute) {
        return;
    }
    // What is known of the cells that this stretch of code has touched, and of all the others.
    let (mut cells, mut others, mut pointer) = (BTreeMap::new(), Some(0_i32), 0_i64);
    for (offset, instruction) in words(program.source()) {
        let value = cells.get(&pointer).copied().unwrap_or(others);
        if matches!(instruction, Instruction::Open | Instruction::Close | Instruction::Execute)
            || cells.len() > MOST_CELLS
        {
            (cells, others) = (BTreeMap::new(), None);
        }
        let value = match instruction {
            Instruction::Left | Instruction::Right => {
                pointer += if instruction == Instruction::Left { -1 } else { 1 };
                continue;
            }
            Instruction::Increment => value.map(|value| value.wrapping_add(1)),
            Instruction::Decrement => value.map(|value| value.wrapping_sub(1)),
            // Only a zero cell gets past the end of a loop.
            Instruction::Zero | Instruction::Close => Some(0),
            Instruction::PrintNumber => value,
            Instruction::Character => value.filter(|&value| value != 0),
            Instruction::Execute => {
                warnings.extend(value.filter(|&value| Instruction::from_code(value).is_none()).map(|value| {
                    let message =
                        format!("this `mOO` faults whenever it is reached: {value} is not a code from 0 to 11");
                    Diagnostic::new(offset..offset + 3, message).with_help(
                        "COW's first interpreter halts there, as do `--dialect original` and `--invalid-moo halt`; \
                         `OOO MoO MoO MoO mOO` halts in every dialect",
                    )
                }));
                None
            }
            _ => None,
        };
        cells.insert(pointer, value);
    }
}

/// The first loop instruction whose partner depends on the dialect.
fn dialects_differ(program: &Program) -> Option<Diagnostic> {
    let instructions = program.instructions();
    let original = loops::original(instructions);
    let differs = match Partners::nested(instructions) {
        Err(unmatched) => unmatched[0] as usize,
        Ok(nested) => (0..instructions.len()).find(|&at| {
            matches!(instructions[at], Instruction::Open | Instruction::Close)
                && nested.get(at as Pc) != original.get(at as Pc)
        })?,
    };
    let word = instructions[differs].word();
    let message = if original.get(differs as Pc).is_none() {
        format!("this `{word}` has no partner in the `original` dialect")
    } else {
        format!("this `{word}` pairs differently in the `spec` and `original` dialects")
    };
    let help = "`original` skips the neighbour of a loop instruction: name a `--dialect`, or put `MoO MOo` between \
                adjacent loop instructions";
    Some(Diagnostic::new(program.spans().nth(differs)?, message).with_help(help))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Dialect;
    use crate::source::Source;

    fn found(text: &str) -> Vec<(usize, String)> {
        let program = Program::load(Source::decode(text.into()), Dialect::Auto, None).unwrap();
        warnings(&program).into_iter().map(|warning| (warning.span.start, warning.message)).collect()
    }

    #[test]
    fn an_instruction_inside_a_word_is_reported() {
        assert_eq!(
            found("MoOMoO é bedroom"),
            [(14, "the word `bedroom` holds the instruction `oom`, which runs".into())]
        );
    }

    #[test]
    fn loops_that_depend_on_the_dialect_are_reported() {
        assert_eq!(found("MOO MoO MOO MOo moo MoO moo"), []);
        let differs = "this `moo` pairs differently in the `spec` and `original` dialects";
        assert_eq!(found("MOO MoO MOO MOo moo moo"), [(20, differs.into())]);
    }
}
