//! Warnings about Brainfuck programs that load but probably do not mean what they say.

use super::{Program, instructions};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::machine::{Pc, Program as _};
use crate::source::Source;
use crate::tape::Instruction;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = punctuation(program);
    warnings.extend(near_misses(program.source()));
    warnings.into_sorted()
}

/// Each sign among instructions that a word processor or a web page may have made of some.
fn near_misses(source: &Source) -> impl Iterator<Item = Diagnostic> {
    const CODE: [char; 6] = ['+', '-', '<', '>', '[', ']'];
    let text = source.text();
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

/// Each `.` and `,` that reads as the punctuation of a comment. A loop that can never run is the usual way to write a
/// comment freely, so nothing in one is reported.
fn punctuation(program: &Program) -> Diagnostics {
    let (text, mut warnings) = (program.source().text(), Diagnostics::default());
    let (mut all_are_zero, mut is_zero, mut dead_until): (bool, bool, Pc) = (true, true, 0);
    for ((offset, instruction), pc) in instructions(program.source()).zip(0..) {
        if pc < dead_until {
            continue;
        }
        match instruction {
            Instruction::Open if is_zero => dead_until = program.after_skip(pc).unwrap_or(pc),
            Instruction::Close => is_zero = true,
            Instruction::Left | Instruction::Right => is_zero = all_are_zero,
            Instruction::Open | Instruction::Write => {}
            _ => (all_are_zero, is_zero) = (false, false),
        }
        let effect = match instruction {
            Instruction::Write => "this `.` reads as punctuation, but it runs and prints a byte",
            Instruction::Read => "this `,` reads as punctuation, but it runs and reads a byte",
            _ => continue,
        };
        if is_punctuation(&text[..offset], &text[offset + 1..]) {
            let help = "if it is part of a comment, remove it; if not, put a blank before it";
            warnings.push_with(|| Diagnostic::new(offset..offset + 1, effect).with_help(help));
        }
    }
    warnings
}

/// Whether a mark between these texts ends a word of prose, or stands inside a word or a number. A single letter is
/// more likely the name of a cell, and a mark that touches another instruction is code.
fn is_punctuation(before: &str, after: &str) -> bool {
    let word = before.trim_end_matches([')', '"', '\'']).chars().rev();
    let ends_word = word.take(2).filter(|c| c.is_alphanumeric()).count() == 2;
    let in_number = before.ends_with(|c: char| c.is_ascii_digit()) && after.starts_with(|c: char| c.is_ascii_digit());
    (ends_word || in_number) && !after.starts_with(['+', '-', '<', '>', '[', ']'])
}
