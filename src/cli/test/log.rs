//! What is shown while the cases run: a line for each, the notes, and a spinner.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use super::trial::{Entry, Figures, Verdict};
use crate::cli::check::Format;
use crate::cli::exit::Failure;
use crate::cli::message::{self, Kind, counted, escape};

pub const PASS: Style = AnsiColor::Green.on_default().bold();
pub const FAIL: Style = AnsiColor::Red.on_default().bold();

pub struct Log {
    format: Format,
    quiet: bool,
    /// Whether a case may meet several programs, so that its line must name one.
    names_programs: bool,
    spinner: ProgressBar,
    /// The case that the spinner shows.
    running: Arc<Mutex<String>>,
    /// What has been said about each program, and is not said again.
    said: HashSet<(usize, String)>,
}

impl Log {
    pub fn new(format: Format, quiet: bool, names_programs: bool) -> Self {
        let running = Arc::<Mutex<String>>::default();
        Self { format, quiet, names_programs, spinner: spinner(running.clone()), running, said: HashSet::new() }
    }

    /// Shows which case runs and for how long, if standard error is a terminal.
    pub fn waiting_for(&self, entry: &Entry) {
        if !self.spinner.is_hidden() {
            self.spinner.reset_elapsed();
            let title = format!("{} of {}", self.title(entry), entry.cases);
            *self.running.lock().unwrap_or_else(PoisonError::into_inner) = title;
        }
    }

    pub fn show(&mut self, verdict: &Verdict) -> Result<(), Failure> {
        if self.quiet && verdict.passed() {
            return Ok(());
        }
        let mut aside = String::new();
        for note in &verdict.notes {
            if self.is_news(&verdict.entry, note) {
                aside += &message::line(Kind::Note, format_args!("{}: {note}", verdict.entry.program_name));
            }
        }
        // Its text differs from case to case, and its lesson does not.
        if let Some(note) = verdict.input_note.as_ref().filter(|_| self.is_news(&verdict.entry, "input")) {
            aside += &message::line(Kind::Note, format_args!("{}: {note}", self.title(&verdict.entry)));
        }
        let lines = match self.format {
            Format::Human => self.lines(verdict),
            Format::Json => {
                aside += &verdict.stats;
                String::new()
            }
        };
        if aside.is_empty() && lines.is_empty() {
            return Ok(());
        }
        self.spinner.suspend(|| {
            message::show(&aside);
            message::print(&lines)
        })
    }

    fn is_news(&mut self, entry: &Entry, text: &str) -> bool {
        self.said.insert((entry.program, text.to_owned()))
    }

    fn title(&self, entry: &Entry) -> String {
        let program = if self.names_programs { format!("{} on ", entry.program_name) } else { String::new() };
        escape(&format!("{program}{} case {}", entry.file_name, entry.case.number))
    }

    fn lines(&mut self, verdict: &Verdict) -> String {
        let Verdict { entry, figures, complaints, details, stats, .. } = verdict;
        let name = entry.case.name.as_ref().map(|name| format!(" ({})", escape(name))).unwrap_or_default();
        let title = self.title(entry) + &name;
        let line = match figures {
            Some(Figures { steps, score, .. }) if verdict.passed() => {
                format!("{PASS}pass{PASS:#}  {title}: {}, score {score}\n", counted(*steps, "step"))
            }
            _ => format!("{FAIL}FAIL{FAIL:#}  {title}: {}\n", complaints.join("; ")),
        };
        // Why a program did not run is the same for all its cases.
        let mut details =
            if figures.is_some() || self.is_news(entry, details) { details.clone() } else { String::new() };
        let note = "in a file of cases, an option is a key without its `--`";
        if details.lines().any(|line| line.contains("help") && line.contains("`--")) && self.is_news(entry, note) {
            details += &message::line(Kind::Note, note);
        }
        details.lines().chain(stats.lines()).fold(line, |text, line| text + "      " + line + "\n")
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.spinner.finish_and_clear();
    }
}

/// It shows nothing for a quick case, so that many of those do not flicker.
fn spinner(running: Arc<Mutex<String>>) -> ProgressBar {
    const TICK: Duration = Duration::from_millis(100);
    const FRAMES: [char; 4] = ['|', '/', '-', '\\'];
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let line = move |state: &ProgressState, line: &mut dyn fmt::Write| {
        let (time, title) = (state.elapsed(), running.lock().unwrap_or_else(PoisonError::into_inner));
        let ticks = (time.as_millis() / TICK.as_millis()) as usize;
        if ticks >= 2 {
            let _ = write!(line, "{}     {title}: running for {}s", FRAMES[ticks % FRAMES.len()], time.as_secs());
        }
    };
    let style = ProgressStyle::with_template("{line}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let spinner = ProgressBar::new_spinner().with_style(style.with_key("line", line));
    spinner.enable_steady_tick(TICK);
    spinner
}
