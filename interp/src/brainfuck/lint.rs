//! Warnings about Brainfuck programs that load but probably do not mean what they say.

use super::parser::{first_bang, instruction};
use super::{Program, instructions, prose};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::machine::{Pc, Program as _};
use crate::source::Source;
use crate::tape::Instruction;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings: Diagnostics = program.caveat().into_iter().collect();
    instructions_in_prose(program, &mut warnings);
    warnings.extend(near_misses(program.source()));
    warnings.into_sorted()
}

impl Program {
    /// For each instruction, whether it may run. Those do not that are in a loop whose cell is sure to be zero, which
    /// is the usual way to write a comment freely.
    pub fn reachable(&self) -> Vec<bool> {
        let mut reached = vec![false; self.instruction_count()];
        let (mut all_are_zero, mut is_zero) = (true, true);
        let mut pc: Pc = 0;
        while let Some(&instruction) = self.instructions().get(pc as usize) {
            reached[pc as usize] = true;
            match instruction {
                Instruction::Open if is_zero => pc = self.partner(pc).unwrap_or(pc),
                Instruction::Close => is_zero = true,
                Instruction::Left | Instruction::Right => is_zero = all_are_zero,
                Instruction::Open | Instruction::Write => {}
                _ => (all_are_zero, is_zero) = (false, false),
            }
            pc += 1;
        }
        reached
    }
}

/// The warning for a `!` that seems to divide a program from its input.
pub(super) fn input_after_bang(source: &Source) -> Option<Diagnostic> {
    let bang = likely_bang(source)?;
    let message = "what follows this `!` looks like the program's input, which it gets only with `--bang-input`";
    Some(Diagnostic::new(bang..bang + 1, message).with_help("if it is a comment, remove the `!`"))
}

/// The offset of a `!` that seems to divide a program from its input, unless the source is already divided.
///
/// The program must read, and the `!` must end its code and not a word. What follows may itself hold instructions, as
/// the input of an interpreter does, but only after code that has no comments to which the `!` could belong.
pub fn likely_bang(source: &Source) -> Option<usize> {
    if source.input().is_some() {
        return None;
    }
    let bang = first_bang(source)?;
    let (code, input) = (&source.text()[source.start()..bang], source.text()[bang + 1..].trim());
    let is_instruction = |byte: u8| instruction(byte).is_some();
    let ends_code = code.trim_end().bytes().next_back().is_some_and(is_instruction);
    let has_no_comments = || code.bytes().all(|byte| is_instruction(byte) || byte.is_ascii_whitespace());
    let is_plain_text = || !input.contains(['+', '-', '<', '>', '[', ']']);
    let is_likely = ends_code && code.contains(',') && !input.is_empty() && (is_plain_text() || has_no_comments());
    is_likely.then_some(bang)
}

/// Each instruction that can run, and reads as a part of a comment.
fn instructions_in_prose(program: &Program, warnings: &mut Diagnostics) {
    let (source, reached) = (program.source(), program.reachable());
    let text = source.text();
    let mut signs = source.lines().flat_map(|(offset, line)| prose::signs(offset, line)).peekable();
    for ((offset, instruction), _) in instructions(source).zip(reached).filter(|&(_, is_reached)| is_reached) {
        while signs.next_if(|sign| sign.end <= offset).is_some() {}
        let effect = match instruction {
            Instruction::Write => "this `.` reads as punctuation, but it runs and prints a byte",
            Instruction::Read => "this `,` reads as punctuation, but it runs and reads a byte",
            _ => {
                if let Some(sign) = signs.next_if(|sign| sign.start <= offset) {
                    warnings.push_with(|| {
                        let message = format!("this `{}` reads as part of a comment, but it runs", &text[sign.clone()]);
                        let help = "if it is part of a comment, say it in words; if not, set it apart with two blanks";
                        Diagnostic::new(sign, message).with_help(help)
                    });
                }
                continue;
            }
        };
        if prose::is_punctuation(&text[..offset], &text[offset + 1..]) {
            let help = "if it is part of a comment, remove it; if not, put a blank before it";
            warnings.push_with(|| Diagnostic::new(offset..offset + 1, effect).with_help(help));
        }
    }
}

/// Each sign among instructions that a word processor or a web page may have made of some.
fn near_misses(source: &Source) -> impl Iterator<Item = Diagnostic> {
    const CODE: [char; 6] = ['+', '-', '<', '>', '[', ']'];
    let text = &source.text()[..source.end()];
    text.char_indices().filter(|&(offset, c)| !c.is_ascii() && offset >= source.start()).filter_map(
        move |(offset, sign)| {
            let meant = match sign {
                '\u{2010}'..='\u{2012}' | '\u{2212}' => "`-`",
                '\u{2013}' | '\u{2014}' => "`-`, `--` or `---`",
                '…' => "`...`",
                '→' => "`->`",
                '←' => "`<-`",
                '«' => "`<<`",
                '»' => "`>>`",
                _ => return None,
            };
            let span = offset..offset + sign.len_utf8();
            let sides =
                [text[..offset].chars().next_back(), text[span.end..].chars().next()].map(|side| side.unwrap_or('\n'));
            let is_among_code =
                sides.iter().any(|side| CODE.contains(side)) && !sides.iter().any(|side| side.is_alphanumeric());
            is_among_code.then(|| {
                Diagnostic::new(span, format!("`{sign}` is nearly an instruction, but is skipped as a comment"))
                    .with_help(format!("did you mean {meant}? Word processors and web pages often replace that"))
            })
        },
    )
}
