//! Tells the signs of a comment from code, by their spelling and their neighbours.
//!
//! Many programs name the current cell beside their code, as in `x[temp0+x-]` or `> count + < flag -`, so a sign next to
//! a word is not enough. `non-negative`, `+=`, `C++` and `cell[0]` are hardly code anywhere. `a - b`, `a -> b`, `n-1` and
//! `-1` are suspect only among words, and with no code after them on their line.

use crate::source::Span;

/// The instructions that this module looks for. `.` and `,` have [`is_punctuation`].
const SIGNS: [char; 6] = ['+', '-', '<', '>', '[', ']'];

/// No line of a comment is longer, and the words of a longer one would take much memory.
const LONGEST_LINE: usize = 1000;

/// What stands between two blanks.
enum Word {
    /// It has no sign.
    Plain,
    Code,
    /// Its sign is hardly code anywhere.
    Prose(Span),
    /// It is a sign alone, which is prose between two plain words.
    Operator(Span),
    /// It is a term such as `n-1`, which is prose after a plain word.
    Term(Span),
}

/// The signs in `line`, which stands at `offset`, that read as prose. They are in order.
pub(super) fn signs(offset: usize, line: &str) -> Vec<Span> {
    if line.len() > LONGEST_LINE || !line.contains(char::is_alphabetic) {
        return Vec::new();
    }
    // A wider gap sets code apart from a comment, and gives an empty word.
    let mut start = offset;
    let classified = |text: &'_ str| {
        let word = classify(start, text);
        start += text.len() + 1;
        (word, !text.is_empty(), text.contains(char::is_alphanumeric))
    };
    let words: Vec<_> = line.split([' ', '\t']).map(classified).collect();
    let last_code = words.iter().rposition(|(word, ..)| matches!(word, Word::Code));
    let is_text =
        |index: Option<usize>| matches!(index.and_then(|index| words.get(index)), Some((Word::Plain, true, _)));
    let is_operand = |index: Option<usize>| {
        matches!(
            index.and_then(|index| words.get(index)),
            Some((Word::Plain | Word::Prose(_) | Word::Term(_), _, true))
        )
    };
    let suspect = |(index, (word, ..)): (usize, &(Word, bool, bool))| {
        let (before, after) = (index.checked_sub(1), Some(index + 1));
        let is_after_code = last_code < Some(index);
        match word {
            Word::Prose(span) => Some(span.clone()),
            Word::Operator(span) if is_after_code && is_operand(before) && is_operand(after) => Some(span.clone()),
            Word::Term(span) if is_after_code && is_text(before) => Some(span.clone()),
            _ => None,
        }
    };
    words.iter().enumerate().filter_map(suspect).collect()
}

/// What the word `text`, at `offset`, is.
fn classify(offset: usize, text: &str) -> Word {
    let Some(first) = text.find(SIGNS) else { return Word::Plain };
    let is_sign = |c: char| SIGNS.contains(&c) || c == '=';
    let start = text[..first].trim_end_matches('=').len();
    let end = text.len() - text[first..].trim_start_matches(is_sign).len();
    let before = text[..start].trim_start_matches(['(', '"', '\'', '`']);
    let after = text[end..].trim_end_matches([')', '"', '\'', '`', '.', ',', ':', ';', '?', '!']);
    let (sign, span) = (&text[start..end], offset + start..offset + end);

    let is_name = |text: &str| !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    let is_word = |text: &str| text.chars().nth(1).is_some() && text.chars().all(char::is_alphabetic);
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_alone = before.is_empty() && end == text.len();
    let is_between_names = is_name(before) && is_name(after);
    match sign {
        "[" if is_name(before) && after.strip_suffix(']').is_some_and(is_name) => {
            Word::Prose(span.start..span.end + after.len())
        }
        "-" if is_word(before) && after.split('-').all(is_word) => Word::Prose(span),
        "-" if is_number(before) && is_word(after) => Word::Prose(span),
        "++" if before == "C" && after.is_empty() => Word::Prose(span),
        "+=" | "-=" if is_alone || is_between_names => Word::Prose(span),
        "+" | "-" | "<" | ">" | "--" | "->" | "<-" | "<->" | "-->" | "=>" | "<=" | ">=" | "<>" if is_alone => {
            Word::Operator(span)
        }
        "+" | "-" | "<" | ">" | "->" | "=>" | "<=" | ">=" if is_between_names => Word::Term(span),
        "+" | "-" if before.is_empty() && is_number(after) => Word::Term(span),
        "++" | "--" if is_name(before) && after.is_empty() => Word::Term(span),
        _ => Word::Code,
    }
}

/// Whether a mark between these texts ends a word of prose, or stands inside a word or a number. A single letter is
/// more likely the name of a cell, and a mark that touches another instruction is code.
pub(super) fn is_punctuation(before: &str, after: &str) -> bool {
    let word = before.trim_end_matches([')', '"', '\'']).chars().rev();
    let ends_word = word.take(2).filter(|c| c.is_alphanumeric()).count() == 2;
    let in_number = before.ends_with(|c: char| c.is_ascii_digit()) && after.starts_with(|c: char| c.is_ascii_digit());
    (ends_word || in_number) && !after.starts_with(SIGNS)
}
