//! Stopping a run from outside: at its timeout, or at the word of another thread.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use esojit_interp::ending::Ending;
use esojit_interp::interrupt::{Interrupt, Request};

/// Runs `work` while another thread waits to raise a timeout.
pub(super) fn with_alarm(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> Ending) -> Ending {
    let (done, finished) = mpsc::channel::<()>();
    let ending = thread::scope(|scope| {
        let alarm = move || {
            if finished.recv_timeout(timeout) == Err(mpsc::RecvTimeoutError::Timeout) {
                interrupt.raise(Request::Timeout);
            }
        };
        if timeout.is_zero() {
            interrupt.raise(Request::Timeout);
        } else if thread::Builder::new().spawn_scoped(scope, alarm).is_err() {
            // The limit could not be kept, so the run does not start.
            return Ending::TimerFailed;
        }
        let _ends_the_wait = done;
        work()
    });
    interrupt.withdraw(Request::Timeout);
    ending
}

/// Stops a [`Run`](crate::Run) from any thread.
#[derive(Clone, Debug)]
pub struct Canceller(pub(super) Arc<Interrupt>);

impl Canceller {
    /// Makes the current call of [`Run::run`](crate::Run::run), or else the next one, return [`Ending::Cancelled`] promptly.
    pub fn cancel(&self) {
        self.0.raise(Request::Cancel);
    }
}
