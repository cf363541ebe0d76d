//! A program that waits for a terminal without a prompt looks hung, so esojit says what it waits for.

use std::io::{self, IsTerminal, Read};
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::Style;

use crate::cli::message;

/// Whether the current program has printed anything, which is taken for its own prompt.
pub(super) static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// Says in dim letters that esojit waits for `what`, if a person types standard input and sees standard error.
pub fn waiting_for(what: &str) {
    if io::stdin().is_terminal() && io::stderr().is_terminal() {
        let (dim, end) = (Style::new().dimmed(), if cfg!(windows) { "Ctrl-Z and Enter" } else { "Ctrl-D" });
        message::show(&format!("{dim}waiting for {what}; end it with {end}{dim:#}\n"));
    }
}

/// A program's standard input, which gives the hint at its first read.
#[derive(Debug, Default)]
pub struct HintedStdin {
    stdin: super::Stdin,
    was_read: bool,
}

impl Read for HintedStdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.was_read, true) && !HAS_PRINTED.load(Ordering::Relaxed) {
            waiting_for("the program's input");
        }
        self.stdin.read(buffer)
    }
}
