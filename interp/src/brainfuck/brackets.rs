//! Errors for unmatched brackets, with the place of the missing partner where indentation tells it.
//!
//! ```text
//! [           <- nesting leaves this one over,
//!     [
//!         -
//!     >       <- but the inner loop's indentation ends before this line, so its `]` is missing there
//! ]
//! ```

use super::likely_bang;
use super::parser::{instruction, instructions};
use crate::diagnostic::{Diagnostic, Diagnostics, MOST_DIAGNOSTICS};
use crate::machine::Pc;
use crate::source::Source;
use crate::tape::Instruction;

/// The largest source whose indentation is studied, which takes memory for each line and each open loop.
const LARGEST_STUDIED: usize = 1 << 20;

/// A line that holds instructions.
#[derive(Clone, Copy)]
struct Line {
    number: usize,
    indentation: usize,
    /// The `]`s that end loops of earlier lines, which all come before the `[`s whose loops go on in later ones.
    closes: usize,
    opens: usize,
}

/// A loop whose indented body ends without its bracket.
struct Gap {
    /// The line of the bracket that it has.
    bracket: usize,
    /// The line at the other end of its body.
    body_ends: usize,
}

/// An error for each of the `unmatched` instructions, which are in order.
pub(super) fn errors(source: &Source, unmatched: &[Pc]) -> Vec<Diagnostic> {
    let kept = &unmatched[..unmatched.len().min(MOST_DIAGNOSTICS)];
    let mut wanted = kept.iter().peekable();
    let found = instructions(source).zip(0..).filter(|(_, pc)| wanted.next_if_eq(&pc).is_some());
    let (opens, closes): (Vec<_>, Vec<_>) = found.map(|(it, _)| it).partition(|&(_, it)| it == Instruction::Open);
    let lines = if source.end() <= LARGEST_STUDIED { lines(source) } else { Vec::new() };
    // A missing `[` is a missing `]` in a text that is read backwards.
    let backwards = lines.iter().rev().map(|&line| Line { closes: line.opens, opens: line.closes, ..line });
    let mut missing_opens = gaps(backwards, closes.len()).map(|Gap { bracket, body_ends }| {
        format!("by the indentation, a `[` is missing before line {body_ends}, for the `]` on line {bracket}")
    });
    let mut missing_closes = gaps(lines.into_iter(), opens.len()).map(|Gap { bracket, body_ends }| {
        format!("by the indentation, a `]` is missing after line {body_ends}, for the `[` on line {bracket}")
    });
    let bang = likely_bang(source);
    let error = |offset: usize, message: &str, mut help: Option<String>| {
        if bang.is_some_and(|bang| bang < offset) {
            help = Some("if the text after the `!` is the program's input, say so with `--bang-input`".to_owned());
        }
        let help = help.unwrap_or_else(|| "add its partner, or remove it; brackets count in comments too".to_owned());
        Diagnostic::new(offset..offset + 1, message).with_help(help)
    };
    let stray =
        closes.iter().map(|&(at, _)| error(at, "this `]` ends a loop that no `[` starts", missing_opens.next()));
    let unclosed =
        opens.iter().map(|&(at, _)| error(at, "this `[` starts a loop that no `]` ends", missing_closes.next()));
    let mut errors: Diagnostics = stray.chain(unclosed).collect();
    errors.omit(unmatched.len() - kept.len());
    errors.into_sorted()
}

fn lines(source: &Source) -> Vec<Line> {
    let first_number = if source.start() == 0 { 1 } else { 2 };
    let with_code =
        source.lines().zip(first_number..).filter(|((_, text), _)| text.bytes().any(|it| instruction(it).is_some()));
    let measure = |((_, text), number): ((usize, &str), usize)| {
        let blanks = text.bytes().take_while(|byte| b" \t".contains(byte));
        let indentation =
            blanks.fold(0, |column: usize, blank| if blank == b'\t' { column / 8 * 8 + 8 } else { column + 1 });
        let mut line = Line { number, indentation, closes: 0, opens: 0 };
        for byte in text.bytes() {
            match byte {
                b'[' => line.opens += 1,
                b']' if line.opens > 0 => line.opens -= 1,
                b']' => line.closes += 1,
                _ => {}
            }
        }
        line
    };
    with_code.map(measure).collect()
}

/// The loops in `lines` that are not closed where their indentation ends, in the order of their brackets. Unless there
/// are as many as `expected`, the indentation is no guide, and there are none.
fn gaps(lines: impl Iterator<Item = Line>, expected: usize) -> std::vec::IntoIter<Gap> {
    // Each loop that is open: the number and the indentation of its line, and whether its body is indented further.
    let mut open: Vec<(usize, usize, bool)> = Vec::new();
    let (mut gaps, mut body_ends) = (Vec::new(), 0);
    for line in lines {
        let has_ended = |&mut (_, indentation, is_block): &mut (usize, usize, bool)| {
            is_block && (line.indentation < indentation || (line.indentation == indentation && line.closes == 0))
        };
        while let Some((bracket, ..)) = open.pop_if(has_ended) {
            gaps.push(Gap { bracket, body_ends });
        }
        if let Some((number, indentation, is_block)) = open.last_mut() {
            *is_block |= *number == body_ends && line.indentation > *indentation;
        }
        open.truncate(open.len().saturating_sub(line.closes));
        open.extend(std::iter::repeat_n((line.number, line.indentation, false), line.opens));
        body_ends = line.number;
    }
    gaps.extend(open.into_iter().filter(|&(.., is_block)| is_block).map(|(bracket, ..)| Gap { bracket, body_ends }));
    gaps.sort_by_key(|gap| gap.bracket);
    if gaps.len() == expected { gaps } else { Vec::new() }.into_iter()
}
