//! The small changes of a program that has one instruction on each line. Some of them do not load.

/// What may stand for what in a language.
pub(super) struct Vocabulary {
    /// Sets of phrases that take the same operands.
    alike: &'static [&'static [&'static str]],
    /// The words after which a label stands. Any other name is a variable's.
    jumps: &'static [&'static str],
    /// The instructions whose number is a port, which changes nothing.
    ports: &'static [&'static str],
    /// The numbers at which rewrites change.
    pub edges: &'static [i64],
    /// Whether a number may stand for a variable, and a variable for a number.
    has_immediates: bool,
}

pub(super) const COSMO8: Vocabulary = Vocabulary {
    alike: &[
        &["ADD", "SUB", "AND", "OR", "XOR", "SHL", "SHR", "MUL", "MOD"],
        &["JZ", "JNZ", "JN", "JC", "JMP", "CALL"],
        &["MOV", "NOT", "CMP"],
        &["PUSH", "POP"],
        &["RET", "HLT"],
    ],
    jumps: &["JZ", "JNZ", "JN", "JC", "JMP", "CALL"],
    ports: &["READ", "WRITE"],
    edges: &[0, 1, -1, 16, 17, 255, 256, 32767, -32768],
    has_immediates: true,
};

pub(super) const BOXCAT: Vocabulary = Vocabulary {
    alike: &[
        &["PEEK INSIDE", "SIT IN", "DROP IN", "JUMP OUT OF"],
        &["PURR AT", "HISS AT", "PLAYFULLY BAT", "KNOCK OVER", "LEAVE A \"GIFT\" IN"],
        &["IF CAT BORED", "IF CAT CURIOUS"],
        &["IF BOX EMPTY", "IF BOX NOT EMPTY"],
        &["LEAP TO", "DART TO"],
        &["MEOW", "YOWL", "DART BACK", "TAKE A NAP"],
    ],
    jumps: &["TO"],
    ports: &[],
    edges: &[0, 1, -1, 2, 128, 1 << 31, 1 << 32, i64::MAX, i64::MIN],
    has_immediates: false,
};

/// A name is replaced by each of the first so many of its kind.
const MOST_NAMES: usize = 4;

/// The numbers in `source`.
pub(super) fn numbers(source: &str) -> impl Iterator<Item = i64> {
    source.lines().flat_map(words).filter_map(|(_, word)| word.parse().ok())
}

/// The words of a line, each with its place.
fn words(line: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut next = 0;
    let placed = line.split([' ', ',', '[', ']']).map(move |word| {
        let start = next;
        next += word.len() + 1;
        (start, word)
    });
    placed.filter(|(_, word)| !word.is_empty())
}

/// Every small change of `source`.
pub(super) fn changes(source: &str, vocabulary: &Vocabulary) -> Vec<String> {
    let lines: Vec<&str> = source.lines().collect();
    let names = Names::of(&lines, vocabulary);
    let mut changes = Vec::new();
    for (at, &line) in lines.iter().enumerate() {
        let mut replace =
            |count: usize, with: &[&str]| changes.push([&lines[..at], with, &lines[at + count..]].concat().join("\n"));
        if let Some(&next) = lines.get(at + 1) {
            replace(2, &[next, line]);
        }
        // A line like the one before it is only padding.
        if line.ends_with(':') || lines[..at].last() == Some(&line) {
            continue;
        }
        replace(1, &[]);
        replace(1, &[line, line]);
        for changed in other_lines(line, &names, vocabulary) {
            replace(1, &[&changed]);
        }
    }
    changes.extend(changes_of_equal_lines(&lines, &names, vocabulary));
    changes
}

/// Some rewrites ask for two lines to be equal, so such lines are also changed together.
fn changes_of_equal_lines(lines: &[&str], names: &Names<'_>, vocabulary: &Vocabulary) -> Vec<String> {
    let mut changes = Vec::new();
    for (at, &line) in lines.iter().enumerate() {
        let is_first_of_several = !lines[..at].contains(&line) && lines[at + 1..].contains(&line);
        if is_first_of_several {
            for changed in other_lines(line, names, vocabulary) {
                let all: Vec<&str> = lines.iter().map(|&other| if other == line { &changed } else { other }).collect();
                changes.push(all.join("\n"));
            }
        }
    }
    changes
}

/// `line`, with one phrase or operand replaced.
fn other_lines(line: &str, names: &Names<'_>, vocabulary: &Vocabulary) -> Vec<String> {
    [other_phrases(line, vocabulary), other_operands(line, names, vocabulary)].concat()
}

/// The first few labels and variables of a program.
struct Names<'a> {
    labels: Vec<&'a str>,
    variables: Vec<&'a str>,
}

impl<'a> Names<'a> {
    fn of(lines: &[&'a str], vocabulary: &Vocabulary) -> Self {
        let labels = lines.iter().filter_map(|line| line.strip_suffix(':')).take(MOST_NAMES).collect();
        let mut variables = Vec::new();
        for &line in lines {
            for (at, word) in words(line) {
                if kind(line, at, word, vocabulary) == Some(Kind::Variable) && !variables.contains(&word) {
                    variables.push(word);
                }
            }
        }
        variables.truncate(MOST_NAMES);
        Self { labels, variables }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number(i64),
    Label,
    Variable,
}

/// What kind of operand the `word` at this place of `line` is, if it is one.
fn kind(line: &str, at: usize, word: &str, vocabulary: &Vocabulary) -> Option<Kind> {
    let before = line[..at].trim_end();
    if let Ok(number) = word.parse() {
        let is_port = vocabulary.ports.iter().any(|instruction| line.starts_with(instruction));
        return (!is_port).then_some(Kind::Number(number));
    }
    if vocabulary.jumps.iter().any(|jump| before.ends_with(jump)) {
        return Some(Kind::Label);
    }
    // In Cosmo-8 all that follows the mnemonic is an operand, and in BoxCat what follows a phrase.
    let follows_phrase = vocabulary.alike.concat().iter().any(|phrase| before.ends_with(phrase));
    (at > 0 && (vocabulary.has_immediates || follows_phrase)).then_some(Kind::Variable)
}

/// `line`, with one phrase replaced by another that takes the same operands.
fn other_phrases(line: &str, vocabulary: &Vocabulary) -> Vec<String> {
    let mut changes = Vec::new();
    for &alike in vocabulary.alike {
        for (at, _) in words(line) {
            let rest_after = |phrase: &&str| {
                line[at..].strip_prefix(phrase).filter(|rest| rest.is_empty() || rest.starts_with([' ', ',']))
            };
            if let Some(rest) = alike.iter().find_map(rest_after) {
                changes.extend(alike.iter().map(|other| [&line[..at], other, rest].concat()));
            }
        }
    }
    changes.retain(|changed| changed != line);
    changes
}

/// `line`, with one number, label or variable replaced.
fn other_operands(line: &str, names: &Names<'_>, vocabulary: &Vocabulary) -> Vec<String> {
    let mut changes = Vec::new();
    for (at, word) in words(line) {
        let Some(kind) = kind(line, at, word, vocabulary) else { continue };
        let is_last = at + word.len() == line.len();
        let mut numbers = Vec::new();
        let mut others: Vec<String> = Vec::new();
        if let Kind::Number(number) = kind {
            numbers.extend([
                number.wrapping_sub(1),
                number.wrapping_add(1),
                number.wrapping_neg(),
                number.wrapping_mul(2),
            ]);
            numbers.extend(vocabulary.edges);
        } else if kind == Kind::Variable && vocabulary.has_immediates && is_last {
            numbers.extend(vocabulary.edges);
        }
        if kind == Kind::Label {
            others.extend(names.labels.iter().map(|&label| label.to_owned()));
        } else if kind == Kind::Variable || vocabulary.has_immediates {
            others.extend(names.variables.iter().map(|&variable| variable.to_owned()));
        }
        others.extend(numbers.iter().map(i64::to_string));
        others.retain(|other| other != word);
        changes.extend(others.iter().map(|other| [&line[..at], other, &line[at + word.len()..]].concat()));
    }
    changes
}
