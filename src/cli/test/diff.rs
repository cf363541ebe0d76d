//! Expected against actual output. Lines are quoted, so that a blank or a missing newline can be seen.

use std::fmt::Write;
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use similar::{Algorithm, ChangeTag};

const MOST_ROWS: usize = 40;
const CONTEXT_LINES: usize = 2;
/// The most bytes of a line that are shown.
const WIDTH: usize = 100;
/// The most lines that are compared, from just before the first difference on.
const MOST_LINES: usize = 10_000;

const EXPECTED: Style = AnsiColor::Red.on_default();
const ACTUAL: Style = AnsiColor::Green.on_default();

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn common_prefix<T: PartialEq>(a: impl IntoIterator<Item = T>, b: impl IntoIterator<Item = T>) -> usize {
    a.into_iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// What the lines of the two texts are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    Lines,
    /// Each line holds one token, and its newline is not shown.
    Tokens,
}

/// The rows of a diff of two outputs that differ, each with its number.
pub fn render(expected: &[u8], actual: &[u8], kind: Rows) -> String {
    let (heading, noun, hidden) = if kind == Rows::Tokens { ("  (by tokens)", "tokens", 1) } else { ("", "lines", 0) };
    let skipped = common_prefix(lines(expected), lines(actual)).saturating_sub(CONTEXT_LINES);
    let [old, new] = [expected, actual].map(|text| lines(text).skip(skipped).take(MOST_LINES).collect::<Vec<_>>());
    let deadline = Instant::now() + Duration::from_secs(1);
    let operations = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline));

    let mut text = format!("{EXPECTED}- expected{EXPECTED:#}  {ACTUAL}+ actual{ACTUAL:#}{heading}\n");
    let mut rows = 0;
    for operation in similar::group_diff_ops(operations, CONTEXT_LINES).iter().flatten() {
        let (_, old_range, new_range) = operation.as_tag_tuple();
        // Each side gets its share of the rows, and a long line is shown from where it parts from its counterpart.
        for (tag, own, range, counterparts) in [
            (ChangeTag::Delete, &old, old_range.clone(), &new[new_range.clone()]),
            (ChangeTag::Insert, &new, new_range, &old[old_range]),
        ] {
            let (sign, style) = match (matches!(operation, similar::DiffOp::Equal { .. }), tag) {
                (true, ChangeTag::Delete) => continue,
                (true, _) => (' ', Style::new()),
                (false, ChangeTag::Delete) => ('-', EXPECTED),
                (false, _) => ('+', ACTUAL),
            };
            for (nth, index) in range.clone().take(MOST_ROWS / 2).enumerate() {
                let same = counterparts.get(nth).filter(|_| sign != ' ').map(|&other| common_prefix(own[index], other));
                let line = quote(&own[index][..own[index].len() - hidden], same.unwrap_or(0));
                let _ = writeln!(text, "{style}{sign} {:>4} {line}{style:#}", skipped + index + 1);
                rows += 1;
            }
            if range.len() > MOST_ROWS / 2 {
                text += "       ...\n";
            }
        }
        if rows >= MOST_ROWS {
            break;
        }
    }
    if rows >= MOST_ROWS / 2 {
        let (expected, actual) = (lines(expected).count(), lines(actual).count());
        let _ = writeln!(text, "{noun} in all: {expected} expected, {actual} actual");
    }
    text
}

/// `line` as a quoted string, or the part of it around the byte `focus`.
pub fn quote(line: &[u8], focus: usize) -> String {
    let start = if focus < WIDTH { 0 } else { focus - WIDTH / 2 };
    let end = line.len().min(start + WIDTH);
    let mut text = if start > 0 { "...\"" } else { "\"" }.to_owned();
    for chunk in line[start..end].utf8_chunks() {
        text += &chunk.valid().escape_debug().to_string().replace("\\'", "'");
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text + if end < line.len() { "\"..." } else { "\"" }
}
