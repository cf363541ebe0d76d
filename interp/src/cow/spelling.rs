//! Words of COW source that are not what they seem.
//!
//! Whatever is no instruction is a comment, so a typo or a word of another dialect is skipped in silence, and a comment
//! can hide an instruction. What tells a typo from prose is its spelling and its neighbours: `Mo0` and `MMm` are hardly
//! prose anywhere, while `mom` and `mmm` are suspect only among instructions.

use super::{Instruction, words};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

/// The words that COW's author added in DDX, the Distributed Digestion eXtensions. The last three are also English.
const DDX: [&str; 8] = ["MMm", "MmM", "oOm", "OoM", "oOM", "Oom", "ooo", "mmm"];

/// Characters that look like one of COW's letters: a digit, and then Cyrillic and Greek letters.
const LOOK_ALIKES: [(char, char); 8] = [
    ('0', 'O'),
    ('\u{41E}', 'O'),
    ('\u{43E}', 'o'),
    ('\u{41C}', 'M'),
    ('\u{43C}', 'm'),
    ('\u{39F}', 'O'),
    ('\u{3BF}', 'o'),
    ('\u{39C}', 'M'),
];

/// The most stray words that are kept, so that a huge source full of them takes no more memory than any other.
const MOST_STRAYS: usize = 1000;

pub(super) const RESPELL: &str = "if the word is a comment, respell it";

/// The ordinary word that holds the instruction at `offset`, if it has other letters than COW's four.
pub(super) fn word_around(text: &str, offset: usize) -> Option<&str> {
    // Longer runs of letters are data, and would make the message unreadable.
    const LONGEST_WORD: usize = 40;
    let letters = |chars: &mut dyn Iterator<Item = char>| -> usize {
        chars.take(LONGEST_WORD).take_while(|c| c.is_alphabetic()).map(char::len_utf8).sum()
    };
    let (start, end) = (offset - letters(&mut text[..offset].chars().rev()), offset + 3);
    let word = &text[start..end + letters(&mut text[end..].chars())];
    (word.len() <= LONGEST_WORD && !word.chars().all(is_letter)).then_some(word)
}

/// Each instruction that stands inside an ordinary word, with its offset and that word.
pub(super) fn hidden(source: &Source) -> impl Iterator<Item = (usize, Instruction, &str)> {
    words(source).filter_map(|(offset, instruction)| Some((offset, instruction, word_around(source.text(), offset)?)))
}

/// A word that is skipped, though it was probably meant to run.
#[derive(Clone, Debug)]
pub(super) struct Stray<'s> {
    pub span: Span,
    pub word: &'s str,
    is_ddx: bool,
    /// Whether prose could be spelled like this.
    is_plausible: bool,
}

impl Stray<'_> {
    /// The instructions that it is nearest to.
    pub fn meant(&self) -> Vec<Instruction> {
        let respelled = respell(self.word);
        let at = |edits: usize| {
            let near = |instruction: &Instruction| strsim::osa_distance(&respelled, instruction.word()) == edits;
            Some(Instruction::COW.into_iter().filter(near).collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        at(0).or_else(|| at(1)).unwrap_or_default()
    }

    pub fn warning(&self) -> Diagnostic {
        let (word, span) = (self.word, self.span.clone());
        let meant: Vec<_> = self.meant().into_iter().map(Instruction::word).collect();
        let question = format!("did you mean `{}`?", meant.join("` or `"));
        if self.is_ddx {
            let message = format!("`{word}` looks like DDX, an extension of COW that esojit does not run");
            let help = "DDX's words are skipped like comments, so the output may be wrong";
            return Diagnostic::new(span, message).with_help(if meant.is_empty() {
                help.to_owned()
            } else {
                format!("{help}; or {question}")
            });
        }
        let warning = Diagnostic::new(span, format!("`{word}` is nearly an instruction, but is skipped as a comment"));
        match word.chars().find(|&c| look_alike(c).is_some()) {
            Some('0') => warning.with_help(format!("{question} It has the digit zero for a letter")),
            Some(c) => warning.with_help(format!("{question} Its `{c}` is U+{:04X}, not a Latin letter", u32::from(c))),
            None if meant.is_empty() => warning.with_help("each instruction has three letters"),
            None => warning.with_help(question),
        }
    }
}

/// The first word of DDX. Every run asks, so two quicker tests come before the search. For the first, the source
/// must have at least this many `instructions`.
pub(super) fn ddx(source: &Source, instructions: usize) -> Option<Stray<'_>> {
    let text = &source.text().as_bytes()[source.start()..];
    // Counted in bytes, which the compiler can do with vectors.
    let count = |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(is_letter(byte.into()))).sum::<u8>();
    let has_spare_letters = text.chunks(128).map(count).map(usize::from).sum::<usize>() > 3 * instructions;
    (has_spare_letters && skips_ddx(text)).then(|| strays(source, true).into_iter().next())?
}

/// Whether the search for instructions steps over a word of DDX, in prose or not.
fn skips_ddx(mut text: &[u8]) -> bool {
    while let Some(&word) = text.first_chunk() {
        if is_letter(word[0].into()) && DDX.iter().any(|ddx| ddx.as_bytes() == word) {
            return true;
        }
        text = &text[if Instruction::spelled(word).is_some() { 3 } else { 1 }..];
    }
    false
}

/// The first near misses, in order.
pub(super) fn near_misses(source: &Source) -> Vec<Stray<'_>> {
    strays(source, false)
}

enum Word<'s> {
    Code,
    Stray(Stray<'s>),
    /// It starts with a sign, as a comment often does.
    Mark,
    Prose,
}

/// The first words of DDX, or the first others, that are skipped though they stand among instructions.
fn strays(source: &Source, of_ddx: bool) -> Vec<Stray<'_>> {
    let mut found = Vec::new();
    // A plausible word alone on its line, which counts if instructions come just before and just after it.
    let (mut alone, mut ended_in_code) = (Vec::new(), false);
    for (offset, line) in source.lines().filter(|(_, line)| !line.trim_start().is_empty()) {
        let mut run = Run { starts_line: true, ..Run::default() };
        let mut words = classified(offset, line).peekable();
        if matches!(words.peek(), Some(Word::Code)) {
            found.append(&mut alone);
        }
        for word in words {
            found.truncate(MOST_STRAYS);
            match word {
                Word::Code => run.code_after = run.strays.len().into(),
                Word::Stray(stray) if stray.is_ddx != of_ddx || run.strays.len() == MOST_STRAYS => {}
                Word::Stray(stray) => run.strays.push((stray, run.code_after.is_some())),
                Word::Mark => drop(std::mem::take(&mut run).end(false, &mut found)),
                Word::Prose => drop(std::mem::take(&mut run).end(true, &mut found)),
            }
        }
        let (has_code, is_whole_line) = (run.code_after.is_some(), run.starts_line);
        let left = run.end(false, &mut found);
        if is_whole_line && !has_code && ended_in_code {
            alone.extend(left);
            alone.truncate(MOST_STRAYS);
        } else {
            (ended_in_code, alone) = (has_code, Vec::new());
        }
    }
    found.sort_by_key(|stray| stray.span.start);
    found.truncate(MOST_STRAYS);
    found
}

/// Adjacent words on a line, each of which is code or a stray.
#[derive(Default)]
struct Run<'s> {
    starts_line: bool,
    /// Each with whether there is code before it.
    strays: Vec<(Stray<'s>, bool)>,
    /// How many of the strays have code after them, if there is any code.
    code_after: Option<usize>,
}

impl<'s> Run<'s> {
    /// Adds the strays that count to `found`, and returns the others.
    fn end(self, before_prose: bool, found: &mut Vec<Stray<'s>>) -> Vec<Stray<'s>> {
        let mut left = Vec::new();
        for (index, (stray, code_before)) in self.strays.into_iter().enumerate() {
            let clear_before = code_before || self.starts_line;
            let clear_after = self.code_after > Some(index) || !before_prose;
            let (has_code, is_clear) = (self.code_after.is_some(), clear_before && clear_after);
            let counts = if stray.is_plausible { has_code && is_clear } else { has_code || is_clear };
            if counts { found.push(stray) } else { left.push(stray) }
        }
        left
    }
}

/// The words of a line. A comment may start without a blank before it.
fn classified(offset: usize, line: &str) -> impl Iterator<Item = Word<'_>> {
    line.split_whitespace().flat_map(move |text| {
        let start = offset + (text.as_ptr().addr() - line.as_ptr().addr());
        let (word, comment) = text.split_at(text.find([';', '#', '/', '[', '(']).unwrap_or(text.len()));
        [(!word.is_empty()).then(|| classify(start, word)), (!comment.is_empty()).then_some(Word::Mark)]
            .into_iter()
            .flatten()
    })
}

fn classify(start: usize, word: &str) -> Word<'_> {
    let stray = |within: Span, is_ddx, is_plausible| {
        let span = start + within.start..start + within.end;
        Word::Stray(Stray { span, word: &word[within], is_ddx, is_plausible })
    };
    let (whole, length) = (0..word.len(), word.chars().count());
    if is_code(word) {
        return Word::Code;
    } else if !word.starts_with(char::is_alphanumeric) {
        return Word::Mark;
    }
    // Prose has no capital after a small letter, and in a short word none but the first, unless all are capitals.
    let rises = word.chars().zip(word.chars().skip(1)).any(|(a, b)| a.is_lowercase() && b.is_uppercase());
    let is_odd =
        rises || length <= 4 && word.chars().skip(1).any(char::is_uppercase) && word.contains(char::is_lowercase);
    if word.chars().all(is_letter) {
        let is_known = |triple: &str| is_code(triple) || DDX.contains(&triple);
        let first_ddx = triples(word).position(|triple| DDX.contains(&triple)).filter(|_| triples(word).all(is_known));
        return match first_ddx {
            Some(index) if length == 3 || rises => stray(3 * index..3 * index + 3, true, !is_odd),
            None if (2..=4).contains(&length) || rises && length <= 8 => stray(whole, false, !is_odd),
            // A long word with a letter too many still does what was meant.
            _ if rises => Word::Code,
            _ => Word::Prose,
        };
    }
    if word.chars().all(|c| is_letter(c) || look_alike(c).is_some()) && is_code(&respell(word)) {
        let first = word.chars().position(|c| !is_letter(c)).unwrap_or(0) / 3 * 3;
        let bound = |index: usize| word.char_indices().nth(index).map_or(word.len(), |(at, _)| at);
        return stray(bound(first)..bound(first + 3), false, !is_odd && !word.contains(is_letter));
    }
    let differs_in_one =
        |known: &Instruction| known.word().bytes().zip(word.bytes()).filter(|(a, b)| a != b).count() == 1;
    if word.len() == 3
        && is_odd
        && word.chars().all(char::is_alphanumeric)
        && Instruction::COW.iter().any(differs_in_one)
    {
        return stray(whole, false, false);
    }
    Word::Prose
}

fn is_letter(c: char) -> bool {
    matches!(c, 'm' | 'o' | 'M' | 'O')
}

fn look_alike(c: char) -> Option<char> {
    LOOK_ALIKES.iter().find(|&&(alike, _)| alike == c).map(|&(_, letter)| letter)
}

fn respell(word: &str) -> String {
    word.chars().map(|c| look_alike(c).unwrap_or(c)).collect()
}

/// The pieces of three bytes. A piece that is cut short, or cuts a character, is empty.
fn triples(word: &str) -> impl Iterator<Item = &str> {
    (0..word.len()).step_by(3).map(|at| word.get(at..at + 3).unwrap_or_default())
}

/// Whether `word` is instructions and nothing else.
fn is_code(word: &str) -> bool {
    let (triples, rest) = word.as_bytes().as_chunks();
    rest.is_empty() && triples.iter().all(|&triple| Instruction::spelled(triple).is_some())
}
