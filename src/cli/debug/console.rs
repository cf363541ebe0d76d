//! Where commands come from: a terminal, with line editing, history and completion, or else plain lines.

use std::io::{self, BufRead, IsTerminal, Read};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::MemHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, CompletionType, Config, Context, Editor, Helper};

use super::command::USAGES;
use crate::cli::exit::Failure;
use crate::cli::message::{self, Kind};
use crate::cli::streams::{self, Stdin};
use crate::cli::tty::Saved;

const PROMPT: &str = "(esojit) ";

/// No command is longer, so a stream without line ends cannot fill the memory.
const LONGEST_LINE: u64 = 64 << 10;

pub enum Console {
    Terminal { editor: Box<Editor<Names, MemHistory>>, _modes: Saved },
    Pipe,
}

fn unreadable(error: ReadlineError) -> Failure {
    let error = if let ReadlineError::Io(error) = error { error } else { io::Error::other(error) };
    Failure::io("read a command", &error)
}

impl Console {
    pub fn open() -> Result<Self, Failure> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Pipe);
        }
        // The prompt belongs on the terminal even if the output goes elsewhere.
        let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let config = Config::builder().auto_add_history(true).bracketed_paste(false).behavior(behavior);
        let config = config.completion_type(CompletionType::List).build();
        let mut editor = Editor::with_history(config, MemHistory::new()).map_err(unreadable)?;
        editor.set_helper(Some(Names));
        Ok(Self::Terminal { editor: Box::new(editor), _modes: Saved::new() })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal { .. })
    }

    /// The next line, or `None` at the end.
    pub fn read_line(&mut self) -> Result<Option<String>, Failure> {
        let Self::Terminal { editor, .. } = self else {
            let mut line = Vec::new();
            let read = io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut line);
            let count = read.map_err(|error| unreadable(error.into()))?;
            if count as u64 == LONGEST_LINE {
                return Err(Failure::new("a line of standard input is too long to be a command"));
            }
            return Ok((count > 0).then(|| String::from_utf8_lossy(&line).trim_start_matches('\u{FEFF}').to_owned()));
        };
        loop {
            match editor.readline(PROMPT) {
                Ok(line) => return Ok(Some(line)),
                Err(ReadlineError::Eof) => return Ok(None),
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {}
                Err(error) => return Err(unreadable(error)),
            }
        }
    }

    /// The program's input when there is no `--input`: what is typed while it runs, and nothing beside a pipe.
    pub fn program_input(&self) -> Box<dyn Read> {
        let (note, reader): (_, Box<dyn Read>) = if self.is_terminal() {
            ("the program waits for input; Ctrl-D ends its input, and Ctrl-C pauses", Box::new(Stdin::default()))
        } else {
            ("the program's input is empty, since standard input holds the commands; `--input` gives it some", {
                Box::new(io::empty())
            })
        };
        Box::new(Announced { note: Some(note), reader })
    }
}

/// A reader that explains itself when it is first used.
struct Announced {
    note: Option<&'static str>,
    reader: Box<dyn Read>,
}

impl Read for Announced {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(note) = self.note.take() {
            streams::end_line();
            message::show(&message::line(Kind::Note, note));
        }
        self.reader.read(buffer)
    }
}

/// Completes the names of commands.
pub struct Names;

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let names = USAGES.iter().map(|usage| usage.name).filter(|name| name.starts_with(&line[..cursor]));
        Ok((0, names.map(|name| format!("{name} ")).collect()))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Validator for Names {}
impl Helper for Names {}
