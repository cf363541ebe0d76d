//! Where each instruction stands in the source, for commands that ask at every step.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use esojit::internal::interp::machine::Pc;
use esojit::internal::interp::source::Span;
use esojit::{Location, Program};

use crate::cli::message;

/// The most characters of an instruction that are quoted.
const LONGEST_QUOTE: usize = 60;

/// A source is at most 128 MiB, so 32 bits suffice, which halves the table of a huge program.
#[derive(Clone, Copy, Debug)]
struct Entry {
    start: u32,
    end: u32,
    line: u32,
    column: u32,
}

impl Entry {
    fn location(self) -> Location {
        Location { line: self.line as usize, column: self.column as usize }
    }
}

#[derive(Debug)]
pub struct Positions {
    program: Program,
    entries: Vec<Entry>,
}

impl Positions {
    pub fn of(program: &Program) -> Self {
        let mut locator = program.inner().source().locator();
        let entry = |span: Span| {
            let Location { line, column } = locator.locate(span.start);
            Entry { start: span.start as u32, end: span.end as u32, line: line as u32, column: column as u32 }
        };
        Self { entries: program.inner().spans().map(entry).collect(), program: program.clone() }
    }

    /// Whether `pc` is an instruction, and not the program's end.
    pub fn contains(&self, pc: Pc) -> bool {
        (pc as usize) < self.entries.len()
    }

    pub fn location(&self, pc: Pc) -> Location {
        self.entries[pc as usize].location()
    }

    /// The first instruction at or after `location`.
    pub fn first_from(&self, location: Location) -> Option<Pc> {
        Some(self.entries.partition_point(|entry| entry.location() < location) as Pc).filter(|&pc| self.contains(pc))
    }

    fn span(&self, pc: Pc) -> Span {
        let Entry { start, end, .. } = self.entries[pc as usize];
        start as usize..end as usize
    }

    /// The text of an instruction, safe to print.
    pub fn quote(&self, pc: Pc) -> String {
        let text = &self.program.inner().source().text()[self.span(pc)];
        match text.char_indices().nth(LONGEST_QUOTE) {
            Some((cut, _)) => message::escape(&text[..cut]) + "...",
            None => message::escape(text),
        }
        .replace('\t', " ")
    }

    /// The numbered source line of an instruction, and a line that underlines it.
    pub fn underline(&self, pc: Pc) -> String {
        let (excerpt, marker) = message::excerpt(self.program.inner().source().text(), self.span(pc));
        let snippet = Snippet::source(excerpt).line_start(self.location(pc).line);
        let group = Group::with_level(Level::NOTE).element(snippet.annotation(AnnotationKind::Primary.span(marker)));
        // The first line is an empty margin.
        Renderer::styled().render(&[group]).lines().skip(1).map(|line| format!("  {line}\n")).collect()
    }

    /// The numbered lines around `middle`, with an arrow at the line `current`.
    pub fn lines_around(&self, middle: usize, current: Option<usize>) -> String {
        const EACH_SIDE: usize = 5;
        let lines = (1..).zip(self.program.inner().source().text().lines());
        let shown = lines.skip(middle.saturating_sub(EACH_SIDE + 1)).take(2 * EACH_SIDE + 1);
        let width = middle.saturating_add(EACH_SIDE).to_string().len();
        let show = |(number, line): (usize, &str)| {
            let (arrow, text) = (if Some(number) == current { ">" } else { " " }, message::excerpt(line, 0..0).0);
            format!("{arrow} {number:>width$} | {text}").trim_end().to_owned() + "\n"
        };
        shown.map(show).collect()
    }
}
