//! Cuts the source into rows that fit the screen, and leaves out the cheap rows of a long program.

use std::cmp::Reverse;
use std::ops::Range;

use esojit::Location;
use esojit::tools::{Pc, Span};

use crate::cli::code::Code;

/// A line, a part of a long one, or many that are left out.
#[derive(Clone, Debug)]
pub struct Row {
    pub location: Location,
    /// `None` if it stands for rows that are left out.
    pub text: Option<Span>,
    pub instructions: Range<Pc>,
    pub steps: u64,
}

/// The rows of the whole source. A line is cut before each instruction that would end past `width` characters.
pub fn rows(code: &Code, steps: &[u64], width: usize) -> Vec<Row> {
    let (mut rows, mut pc, mut offset) = (Vec::new(), 0, 0);
    for (line, text) in (1..).zip(code.text().split_terminator('\n')) {
        let end = offset + text.len();
        let (mut location, mut start, mut first) = (Location { line, column: 1 }, offset, pc);
        let mut push = |location, text, instructions: Range<Pc>| {
            let steps = instructions.clone().map(|pc| steps[pc as usize]).sum();
            rows.push(Row { location, text: Some(text), instructions, steps });
        };
        while code.positions.contains(pc) && code.location(pc).line == line {
            let (span, column) = (code.positions.span(pc), code.location(pc).column);
            let fits = column - location.column + code.text()[span.clone()].chars().count() <= width;
            if !fits && (pc > first || column - location.column > width / 2) {
                push(location, start..span.start, first..pc);
                (location, start, first) = (code.location(pc), span.start, pc);
            }
            pc += 1;
        }
        push(location, start..end, first..pc);
        offset = end + 1;
    }
    rows
}

/// Keeps the `most` costliest rows, and makes one of each run of the others.
pub fn abridged(rows: Vec<Row>, most: usize) -> Vec<Row> {
    let mut order: Vec<usize> = (0..rows.len()).filter(|&index| rows[index].steps > 0).collect();
    order.sort_by_key(|&index| Reverse(rows[index].steps));
    let mut marked: Vec<_> = rows.into_iter().map(|row| (row, false)).collect();
    order.into_iter().take(most).for_each(|index| marked[index].1 = true);
    let runs = marked.chunk_by(|(_, first_is_kept), (_, second_is_kept)| !first_is_kept && !second_is_kept);
    runs.map(|run| match run {
        [(first, _), .., (last, _)] => Row {
            location: first.location,
            text: None,
            instructions: first.instructions.start..last.instructions.end,
            steps: run.iter().map(|(row, _)| row.steps).sum(),
        },
        _ => run[0].0.clone(),
    })
    .collect()
}
