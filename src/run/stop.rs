//! Stopping a run from outside: at its timeout, or at the word of another thread.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use esojit_interp::ending::Ending;
use esojit_interp::interrupt::{Interrupt, Request};
use esojit_interp::timer::SELF_TIMED;

/// Runs `work`, and raises a timeout if it takes too long.
pub(super) fn with_alarm(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> Ending) -> Ending {
    if timeout.is_zero() {
        interrupt.raise(Request::Timeout);
    }
    let ending = match timeout {
        Duration::ZERO => work(),
        _ if SELF_TIMED => with_timer(interrupt, timeout, work),
        _ => with_thread(interrupt, timeout, work),
    };
    interrupt.withdraw(Request::Timeout);
    ending
}

fn with_timer(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> Ending) -> Ending {
    let Some(now) = interrupt.timer().now() else { return Ending::TimerFailed };
    interrupt.timer().set(now.checked_add(timeout));
    let ending = work();
    interrupt.timer().set(None);
    ending
}

fn with_thread(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> Ending) -> Ending {
    let (done, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let alarm = move || {
            if finished.recv_timeout(timeout) == Err(mpsc::RecvTimeoutError::Timeout) {
                interrupt.raise(Request::Timeout);
            }
        };
        if thread::Builder::new().spawn_scoped(scope, alarm).is_err() {
            // The limit could not be kept, so the run does not start.
            return Ending::TimerFailed;
        }
        let _ends_the_wait = done;
        work()
    })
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
