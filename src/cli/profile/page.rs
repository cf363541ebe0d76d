//! A profile for people: the source with its heat, then the costliest loops, and the code that never ran.

use std::cmp::Reverse;
use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::ops::Range;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use esojit::tools::profiler::{EXACT_STEPS, Profile};
use esojit::tools::{Pc, Span};

use super::rows::{self, Row};
use crate::cli::code::Code;
use crate::cli::message::{self, counted, grouped};
use crate::cli::stats::share;

/// A source of more rows than the first number is abridged to about the second.
const LONG_SOURCE: usize = 200;
const COSTLIEST_ROWS: usize = 50;
/// How many loops are listed for their steps, and again for their own steps.
const COSTLIEST_LOOPS: usize = 6;
const MOST_UNSEEN_RUNS: usize = 10;

/// The columns of a page that is not for a terminal, and the fewest that a row's source gets.
const PAGE_WIDTH: usize = 140;
const NARROWEST_SOURCE: usize = 24;
const BAR_WIDTH: usize = 4;

const HEADING: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const UNSEEN: Style = AnsiColor::Blue.on_default();
/// An instruction has the first of these for which it takes that fraction of the costliest one's steps.
const HEAT: [(u64, Style, &str); 3] = [
    (2, AnsiColor::Red.on_default().bold(), "hottest"),
    (8, AnsiColor::Red.on_default(), "hot"),
    (64, AnsiColor::Yellow.on_default(), "warm"),
];

/// The whole page. Unless `all` is set, long lists are abridged.
pub fn page(name: &str, code: &Code, profile: &Profile, all: bool) -> String {
    let columns = crossterm::terminal::size().ok().filter(|&(columns, _)| columns > 0 && io::stdout().is_terminal());
    let total = profile.total();
    let mut page = Page {
        code,
        profile,
        all,
        total,
        hottest: profile.steps().iter().copied().max().unwrap_or(0),
        width: columns.map_or(PAGE_WIDTH, |(columns, _)| columns.into()),
        steps_width: grouped(total).to_string().len().max("steps".len()),
        text: String::new(),
    };
    page.headline(name);
    page.source();
    page.loops();
    page.unseen();
    page.text
}

struct Page<'a> {
    code: &'a Code,
    profile: &'a Profile,
    all: bool,
    total: u64,
    /// The steps of the costliest instruction.
    hottest: u64,
    width: usize,
    steps_width: usize,
    text: String,
}

impl Page<'_> {
    fn line(&mut self, line: &str) {
        let _ = writeln!(self.text, "{}", line.trim_end());
    }

    fn headline(&mut self, name: &str) {
        let (name, steps) = (message::escape(name), counted(self.total, "step"));
        let method = if self.profile.is_exact() { "counted exactly" } else { "sampled" };
        self.line(&format!("{HEADING}{name}: {steps}{HEADING:#}, {method}"));
        if !self.profile.is_exact() {
            self.line(&format!(
                "The figures below are estimates: only the first {} were counted.",
                counted(EXACT_STEPS, "step")
            ));
        }
        if AutoStream::choice(&io::stdout()) != ColorChoice::Never {
            let heat = HEAT.map(|(_, style, word)| format!("{style}{word}{style:#}")).join("  ");
            self.line(&format!("{heat}  cool  {UNSEEN}{}{UNSEEN:#}", self.unseen_words()));
        }
    }

    fn unseen_words(&self) -> &'static str {
        if self.profile.is_exact() { "never ran" } else { "was not seen to run" }
    }

    fn figures(&self, steps: u64) -> String {
        format!("{:>2$} {:>7}", grouped(steps).to_string(), share(steps, self.total), self.steps_width)
    }

    fn figure_titles(&self) -> String {
        format!("{:>2$} {:>7}", "steps", "share", self.steps_width)
    }

    fn source(&mut self) {
        // The widest position decides how much room the source has, and so where lines are cut.
        let lines = self.code.text().split_terminator('\n');
        let (count, longest) = lines.fold((0, 0), |(count, longest), line| (count + 1, line.len().max(longest)));
        let room = |position: usize| {
            let margin = self.figure_titles().len() + 1 + BAR_WIDTH + 1 + position + " | ".len();
            self.width.saturating_sub(margin).max(NARROWEST_SOURCE)
        };
        let line_width = usize::to_string(&count).len();
        let room = room(line_width + 1 + longest.to_string().len());

        let mut rows = rows::rows(self.code, self.profile.steps(), room);
        let is_abridged = rows.len() > LONG_SOURCE && !self.all;
        if is_abridged {
            rows = rows::abridged(rows, COSTLIEST_ROWS);
        }
        let column =
            |row: &Row| if row.location.column > 1 { format!(":{}", row.location.column) } else { String::new() };
        let column_width = rows.iter().map(|row| column(row).len()).max().unwrap_or(0);
        let costliest = rows.iter().filter(|row| row.text.is_some()).map(|row| row.steps).max().unwrap_or(0);
        self.line(&format!("\n{FAINT}{}{FAINT:#}", self.figure_titles()));
        for row in &rows {
            let blank = " ".repeat(self.figure_titles().len());
            let figures = if row.instructions.is_empty() { blank } else { self.figures(row.steps) };
            let position = format!("{:>line_width$}{:column_width$} |", row.location.line, column(row));
            self.line(&match row.text.clone() {
                Some(span) => {
                    let (bar, source) = (bar(row.steps, costliest), self.painted(span, row.instructions.clone(), room));
                    format!("{figures} {bar} {FAINT}{position}{FAINT:#} {source}")
                }
                None => {
                    let instructions = counted(row.instructions.len() as u64, "instruction");
                    format!("{FAINT}{figures} {:BAR_WIDTH$} {position} ... {instructions}{FAINT:#}", "")
                }
            });
        }
        if is_abridged {
            self.line(&format!("{FAINT}Only the costliest rows are shown; `--all` shows the rest.{FAINT:#}"));
        }
    }

    /// At most `room` characters of `span`, safe to print, with each of its `instructions` in its heat.
    fn painted(&self, span: Span, instructions: Range<Pc>, room: usize) -> String {
        let text = self.code.text()[span.clone()].trim_end();
        let (length, cut) = match text.char_indices().nth(room) {
            Some(_) => (text.chars().take(room - "...".len()).map(char::len_utf8).sum(), "..."),
            None => (text.len(), ""),
        };
        let (mut painted, mut at, end) = (String::new(), span.start, span.start + length);
        let piece = |span: Span| message::escape(&self.code.text()[span]).replace('\t', " ");
        for pc in instructions.take_while(|&pc| self.code.positions.span(pc).start < end) {
            let (instruction, style) = (self.code.positions.span(pc), self.heat(pc));
            let stop = instruction.end.min(end);
            let _ =
                write!(painted, "{}{style}{}{style:#}", piece(at..instruction.start), piece(instruction.start..stop));
            at = stop;
        }
        painted + &piece(at..end) + cut
    }

    fn heat(&self, pc: Pc) -> Style {
        let steps = self.profile.steps()[pc as usize];
        let heat = HEAT.iter().find(|&&(fraction, ..)| steps.saturating_mul(fraction) >= self.hottest);
        if steps == 0 { UNSEEN } else { heat.map_or(Style::new(), |&(_, style, _)| style) }
    }

    fn loops(&mut self) {
        let mut loops = self.profile.loops();
        loops.retain(|it| it.steps > 0);
        let count = loops.len();
        // The costliest loops of a deep nest only lead to those that do the work, so those are listed too.
        let mut by_own_steps: Vec<usize> = (0..count).collect();
        by_own_steps.sort_by_key(|&index| Reverse(loops[index].own_steps));
        by_own_steps.truncate(COSTLIEST_LOOPS);
        let is_listed = |index: &usize| self.all || *index < COSTLIEST_LOOPS || by_own_steps.contains(index);
        let listed: Vec<_> = (0..count).filter(is_listed).map(|index| &loops[index]).collect();
        if listed.is_empty() {
            return;
        }
        self.line(&format!("\n{HEADING}The costliest loops{HEADING:#}; `own` leaves out the loops inside"));
        self.line(&format!("{FAINT}{} {:>7}{FAINT:#}", self.figure_titles(), "own"));
        let figures = listed.iter().map(|it| {
            (format!("{} {:>7}", self.figures(it.steps), share(it.own_steps, self.total)), it.instructions.clone())
        });
        self.table(&figures.collect::<Vec<_>>(), count);
    }

    fn unseen(&mut self) {
        let runs = self.profile.never_seen();
        let (unseen, instructions) = (runs.iter().map(|run| run.len() as u64).sum(), self.profile.steps().len());
        if runs.is_empty() {
            return self.line("\nEvery instruction ran.");
        }
        let (part, whole) = (grouped(unseen), counted(instructions as u64, "instruction"));
        self.line(&format!("\n{HEADING}Code that {}{HEADING:#}: {part} of {whole}", self.unseen_words()));
        let listed = runs.iter().take(if self.all { usize::MAX } else { MOST_UNSEEN_RUNS });
        self.table(&listed.map(|run| (String::new(), run.clone())).collect::<Vec<_>>(), runs.len());
    }

    /// A line for each entry, of `count` in all: its figures, where its instructions are, and how they start.
    fn table(&mut self, entries: &[(String, Range<Pc>)], count: usize) {
        let extent = |instructions: &Range<Pc>| match [instructions.start, instructions.end - 1]
            .map(|pc| self.code.location(pc))
        {
            [first, last] if first == last => first.to_string(),
            [first, last] => format!("{first} to {last}"),
        };
        let extents: Vec<_> = entries.iter().map(|(_, instructions)| extent(instructions)).collect();
        let extent_width = extents.iter().map(String::len).max().unwrap_or(0);
        for ((figures, instructions), extent) in entries.iter().zip(extents) {
            let margin = format!("{figures}  {extent:extent_width$}  ");
            let room = self.width.saturating_sub(margin.len()).max(NARROWEST_SOURCE);
            self.line(&(margin + &self.opening(instructions.clone(), room)));
        }
        if count > entries.len() {
            let more = grouped((count - entries.len()) as u64);
            self.line(&format!("{FAINT}  and {more} more, which `--all` shows{FAINT:#}"));
        }
    }

    /// As many of `instructions` as fit in `room` characters, on one line.
    fn opening(&self, instructions: Range<Pc>, room: usize) -> String {
        let (mut text, mut length) = (String::new(), 0);
        for pc in instructions {
            let quote = self.code.quote(pc);
            let gap = match quote.chars().count() {
                _ if text.is_empty() => "",
                1 => "",
                _ if self.code.program.language().definition().instruction_width > 3 => "; ",
                _ => " ",
            };
            length += gap.len() + quote.chars().count();
            if length + " ...".len() > room && !text.is_empty() {
                return text + " ...";
            }
            text = text + gap + &quote;
        }
        text
    }
}

/// A bar whose length shows `steps` out of `most`, in eighths of a column.
fn bar(steps: u64, most: u64) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (u128::from(steps) * (8 * BAR_WIDTH) as u128 / u128::from(most.max(1))) as usize;
    format!("{:BAR_WIDTH$}", "█".repeat(eighths / 8) + EIGHTHS[eighths % 8])
}
