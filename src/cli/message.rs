//! Messages for people. They are built as styled text, and lose their colour unless they go to a terminal.

use std::fmt::Display;
use std::io::{self, Write};

use annotate_snippets::renderer::{DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE, DEFAULT_NOTE_STYLE, DEFAULT_WARNING_STYLE};
use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};
use esojit::tools::{Source, Span};
use esojit::{Language, Location, Problem};

use super::exit::Failure;
use super::streams::{self, Standard};

/// The most errors of one file that are shown by a command other than `check`.
pub const MOST_ERRORS: usize = 20;

/// The most characters of a source line that are shown. Of a longer line, each side of the marker may take half.
const EXCERPT: usize = 96;

/// The most characters of a cause or a way out, which may quote a word of any length.
const LONGEST_SENTENCE: usize = 600;

/// The word that a message starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Error,
    /// An error that starts with the words that its language prescribes.
    ErrorTitled(&'static str),
    Warning,
    Note,
    Help,
}

impl Kind {
    /// An error in a program of `language`.
    pub fn error_in(language: Language) -> Self {
        Self::ErrorTitled(language.definition().error_title)
    }

    fn look(self) -> (&'static str, Level<'static>, anstyle::Style) {
        match self {
            Self::Error => ("error", Level::ERROR, DEFAULT_ERROR_STYLE),
            Self::ErrorTitled(title) => (title, Level::ERROR, DEFAULT_ERROR_STYLE),
            Self::Warning => ("warning", Level::WARNING, DEFAULT_WARNING_STYLE),
            Self::Note => ("note", Level::NOTE, DEFAULT_NOTE_STYLE),
            Self::Help => ("help", Level::HELP, DEFAULT_HELP_STYLE),
        }
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn show(text: &str) {
    let _ = streams::write_styled(Standard::Error, text);
}

/// Writes a command's result to standard output.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = anstream::stdout();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).map_err(Failure::stdout)
}

/// A message of one line.
pub fn line(kind: Kind, text: impl Display) -> String {
    let (word, _, style) = kind.look();
    format!("{style}{word}{style:#}: {}\n", sentence(&text.to_string()))
}

/// The system's words for `error`, without its number.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

/// `text` without the characters that would steer a terminal or reorder the line.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        let invisible = matches!(c, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}');
        if invisible || c.is_control() && c != '\t' {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

fn sentence(text: &str) -> String {
    let head = text.char_indices().nth(LONGEST_SENTENCE / 2);
    let tail = text.char_indices().nth_back(LONGEST_SENTENCE / 2);
    match head.zip(tail) {
        Some(((head, _), (tail, _))) if head < tail => escape(&format!("{}...{}", &text[..head], &text[tail..])),
        _ => escape(text),
    }
}

/// `number` with its thousands set apart.
pub fn grouped(number: u64) -> impl Display {
    indicatif::HumanCount(number)
}

/// "1 step", "2,000 steps".
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A named text that messages point into.
#[derive(Clone, Copy, Debug)]
pub struct Listing<'a> {
    pub name: &'a str,
    pub source: &'a Source,
}

impl Listing<'_> {
    /// A message that shows the place, the source line with `span` marked, and a way out.
    pub fn point(self, kind: Kind, span: Span, cause: &str, help: Option<&str>) -> String {
        self.render(kind, self.source.locate(span.start), span, cause, help)
    }

    /// The first `most` of `problems`, and the number of those left out.
    pub fn problems(self, kind: Kind, problems: &[Problem], most: usize) -> String {
        let render = |it: &Problem| self.render(kind, it.location(), it.span(), it.message(), it.help());
        let mut messages: Vec<_> = problems.iter().take(most).map(render).collect();
        let count = Problem::count(problems);
        if count > messages.len() {
            let more = grouped((count - messages.len()) as u64);
            messages.push(line(Kind::Note, format_args!("{more} more not shown")));
        }
        messages.join("\n")
    }

    fn render(self, kind: Kind, location: Location, span: Span, cause: &str, help: Option<&str>) -> String {
        let (word, level, _) = kind.look();
        let (excerpt, marker) = excerpt(self.source.text(), span);
        let group = level
            .with_name(word)
            .primary_title(sentence(cause))
            .element(Origin::path(escape(self.name)).line(location.line).char_column(location.column))
            .element(
                Snippet::source(excerpt).line_start(location.line).annotation(AnnotationKind::Primary.span(marker)),
            )
            .elements(help.map(|help| Level::HELP.message(sentence(help))));
        // The place is given apart from the excerpt, whose own columns may be off. That makes the renderer announce
        // the excerpt as a second file, on the fourth line.
        let text = Renderer::styled().render(&[group]) + "\n";
        text.split_inclusive('\n').enumerate().filter(|&(index, _)| index != 3).map(|(_, line)| line).collect()
    }
}

/// The part of a line around the start of `span`, made safe to print, and the place of `span` in it. The time this
/// takes does not depend on the length of the line.
pub fn excerpt(text: &str, span: Span) -> (String, Span) {
    let line_before = || text[..span.start].chars().rev().take_while(|&c| c != '\n');
    let line_after = || text[span.start..].chars().take_while(|&c| c != '\n');
    let shown = |side: &mut dyn Iterator<Item = char>, other: &mut dyn Iterator<Item = char>| {
        let bytes: usize = side.take(EXCERPT - other.take(EXCERPT / 2).count()).map(char::len_utf8).sum();
        (bytes, if side.next().is_some() { "..." } else { "" })
    };
    let (before, cut_before) = shown(&mut line_before(), &mut line_after());
    let (after, cut_after) = shown(&mut line_after(), &mut line_before());
    let marked_end = span.end.clamp(span.start, span.start + after);

    let mut excerpt = cut_before.to_owned() + &escape(&text[span.start - before..span.start]);
    let start = excerpt.len();
    excerpt += &escape(&text[span.start..marked_end]);
    let marker = start..excerpt.len();
    (excerpt + &escape(&text[marked_end..span.start + after]) + cut_after, marker)
}
