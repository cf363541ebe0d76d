//! Warnings about COW programs that load but probably do not mean what they say.

use super::{Instruction, Program, loops, words};
use crate::diagnostic::Diagnostic;
use crate::machine::Program as _;
use crate::tape::{self, NO_PARTNER};

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = hidden_instructions(program);
    warnings.extend(dialects_differ(program));
    warnings.sort_by_key(|warning| warning.span.start);
    warnings
}

/// Instructions inside a word that has other letters than COW's four.
fn hidden_instructions(program: &Program) -> Vec<Diagnostic> {
    // Longer runs of letters are data, and would make the message unreadable.
    const LONGEST_WORD: usize = 40;
    let text = program.source().text();
    let letters = |chars: &mut dyn Iterator<Item = char>| -> usize {
        chars.take(LONGEST_WORD).take_while(|c| c.is_alphabetic()).map(char::len_utf8).sum()
    };
    let hidden = |(offset, instruction): (usize, Instruction)| {
        let span = offset..offset + 3;
        let start = offset - letters(&mut text[..offset].chars().rev());
        let word = &text[start..span.end + letters(&mut text[span.end..].chars())];
        let ordinary = word.len() <= LONGEST_WORD && word.chars().any(|c| !"moMO".contains(c));
        ordinary.then(|| {
            Diagnostic::new(
                span,
                format!("the word `{word}` holds the instruction `{}`, which runs", instruction.word()),
            )
            .with_help("if the word is a comment, respell it; if not, put blanks around the instruction")
        })
    };
    words(program.source()).filter_map(hidden).collect()
}

/// The first loop instruction whose partner depends on the dialect.
fn dialects_differ(program: &Program) -> Option<Diagnostic> {
    let instructions = program.instructions();
    let original = loops::original(instructions);
    let differs = match tape::nested(instructions) {
        Err(unmatched) => unmatched[0] as usize,
        Ok(nested) => (0..instructions.len()).find(|&at| {
            matches!(instructions[at], Instruction::Open | Instruction::Close) && nested[at] != original[at]
        })?,
    };
    let word = instructions[differs].word();
    let message = if original[differs] == NO_PARTNER {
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
