//! Messages, traces and the debugger's answers wait for a slow reader, but not for one that has stalled when the command
//! is to stop. What cannot be written then is dropped, just as a program's output is.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use esojit::{Ending, Limit};

use crate::cli::ctrl_c;

/// After so many waits in a row, each a [slice](super::SLICE) long, a reader counts as stalled.
const MOST_WAITS: u32 = 3;

struct Waiting {
    deadline: Option<Instant>,
    /// The waits in a row since the command was to stop.
    waits: u32,
    /// Why text was dropped, if any was.
    cut_short: Option<Ending>,
}

fn waiting() -> MutexGuard<'static, Waiting> {
    static WAITING: Mutex<Waiting> = Mutex::new(Waiting { deadline: None, waits: 0, cut_short: None });
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts a wait for a reader, and says whether it is time to give up.
pub(super) fn gives_up() -> bool {
    let mut waiting = waiting();
    let ending = if ctrl_c::was_received() {
        Ending::Cancelled
    } else if waiting.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        Limit::Time.into()
    } else {
        return false;
    };
    waiting.waits += 1;
    if waiting.waits >= MOST_WAITS {
        waiting.cut_short.get_or_insert(ending);
    }
    waiting.waits >= MOST_WAITS
}

/// Notes that a reader has taken something.
pub(super) fn has_moved() {
    let mut waiting = waiting();
    if waiting.cut_short.is_none() {
        waiting.waits = 0;
    }
}

/// While it lives, a timeout ends the waits for a stalled reader, as Ctrl-C always does.
#[derive(Debug)]
pub struct Deadline {
    outer: Option<Instant>,
}

impl Deadline {
    pub fn after(timeout: Option<Duration>) -> Self {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let outer = std::mem::replace(&mut *waiting(), Waiting { deadline, waits: 0, cut_short: None }).deadline;
        Self { outer }
    }

    /// The timeout or cancellation for which text was dropped, if any was.
    pub fn cut_short(&self) -> Option<Ending> {
        waiting().cut_short
    }
}

impl Drop for Deadline {
    fn drop(&mut self) {
        waiting().deadline = self.outer;
    }
}

/// Wraps a writer whose waits return `Interrupted`, and takes its bytes as written once it is time to give up.
#[derive(Debug)]
pub struct Impatient<W>(pub W);

impl<W: Write> Write for Impatient<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.write(bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted && gives_up() => Ok(bytes.len()),
            result => result.inspect(|_| has_moved()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
