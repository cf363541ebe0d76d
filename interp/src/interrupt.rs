//! Stopping a run from another thread.
//!
//! Every engine polls one word on the back edges of its loops, so no signal handler is needed, and folded loops stay
//! folded, which small step budgets would undo.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::ending::{Ending, Limit};
use crate::timer::{Clock, SELF_TIMED, Timer, WORK_PER_LOOK};

/// About the work between two checks, where plain steps make them.
const STEP_WORK: usize = 16;

/// Why a run is asked to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Someone cancelled it.
    Cancel,
    /// Its time is up.
    Timeout,
    /// It is to come back to its caller before the next step, and then go on. No read, write or sleep is cut short.
    Pause,
}

impl Request {
    /// Its bit in the [flag](Interrupt::flag): a high one, short of the sign.
    pub const fn bit(self) -> usize {
        Interrupt::LEAST_RAISED << self as u32
    }
}

/// A request to stop, which any thread may raise.
#[derive(Debug, Default)]
pub struct Interrupt {
    flag: AtomicUsize,
    sleepers: Mutex<()>,
    raised: Condvar,
    timer: Timer,
}

impl Interrupt {
    /// The least that the flag holds while a request is pending.
    pub const LEAST_RAISED: usize = 1 << (usize::BITS - 4);

    /// One that has a clock for the targets that lack their own.
    pub fn new(clock: Option<Clock>) -> Self {
        Self { timer: Timer::new(clock), ..Self::default() }
    }

    /// What raises a timeout while no thread waits for it.
    pub fn timer(&self) -> &Timer {
        &self.timer
    }

    /// Tells that timer of so many operations.
    #[inline]
    pub(crate) fn count_work(&self, work: usize) {
        if self.timer.expires_after(work) {
            self.raise(Request::Timeout);
        }
    }

    /// Asks the run to stop, and wakes it if it sleeps. A cancellation outranks a timeout.
    pub fn raise(&self, request: Request) {
        self.flag.fetch_or(request.bit(), Ordering::Relaxed);
        drop(self.sleepers.lock());
        self.raised.notify_all();
    }

    /// Withdraws a request, so that the run can go on.
    pub fn withdraw(&self, request: Request) {
        self.flag.fetch_and(!request.bit(), Ordering::Relaxed);
    }

    /// Whether a request is pending.
    #[inline]
    pub fn is_raised(&self) -> bool {
        self.flag.load(Ordering::Relaxed) != 0
    }

    /// Raises a timeout if the timer's deadline has passed. This must come before anything that may take long.
    pub fn look_at_clock(&self) {
        self.count_work(WORK_PER_LOOK);
    }

    /// Fails with the ending that a pending request or the timer's deadline asks for.
    pub fn check(&self) -> Result<(), Ending> {
        self.look_at_clock();
        self.pending()
    }

    /// The same before a plain step, which is too short for a look at the clock each time. It also takes a pause,
    /// which it gives as the step limit.
    #[inline]
    pub fn check_before_step(&self) -> Result<(), Ending> {
        self.count_work(STEP_WORK);
        if !self.is_raised() {
            return Ok(());
        }
        self.pending()?;
        self.withdraw(Request::Pause);
        Err(Limit::Steps.into())
    }

    #[inline]
    fn pending(&self) -> Result<(), Ending> {
        match self.flag.load(Ordering::Relaxed) & !Request::Pause.bit() {
            0 => Ok(()),
            flag if flag == Request::Timeout.bit() => Err(Limit::Time.into()),
            _ => Err(Ending::Cancelled),
        }
    }

    /// The word that native code polls. It is zero, or while a request is pending so large that one comparison with a
    /// countdown finds both a request and the countdown's end.
    pub fn flag(&self) -> &AtomicUsize {
        &self.flag
    }

    /// Sleeps for `duration`, or until a request is raised.
    pub fn sleep(&self, duration: Duration) -> Result<(), Ending> {
        // A signal handler may set the flag but cannot wake a sleeper, who therefore looks now and then.
        const SLICE: Duration = Duration::from_millis(40);
        if SELF_TIMED {
            return self.watch_clock(duration);
        }
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed()).filter(|_| self.check().is_ok()) {
            let left = self.timer.time_left().map_or(left, |until_timeout| until_timeout.min(left));
            let guard = self.sleepers.lock().unwrap_or_else(PoisonError::into_inner);
            drop(self.raised.wait_timeout_while(guard, left.min(SLICE), |()| self.pending().is_ok()));
        }
        self.check()
    }

    /// The only way to sleep on a target that cannot block.
    fn watch_clock(&self, duration: Duration) -> Result<(), Ending> {
        let end = self.timer.now().ok_or(Ending::TimerFailed)?.saturating_add(duration);
        while self.timer.now() < Some(end) {
            self.check()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flag_alone_ends_a_sleep() {
        let interrupt = Interrupt::default();
        std::thread::scope(|scope| {
            let sleeper = scope.spawn(|| interrupt.sleep(Duration::MAX));
            std::thread::sleep(Duration::from_millis(10));
            interrupt.flag().store(Request::Cancel.bit(), Ordering::Relaxed);
            assert_eq!(sleeper.join().unwrap(), Err(Ending::Cancelled));
        });
    }
}
