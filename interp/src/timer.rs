//! Time on `wasm32-unknown-unknown`, which has neither a clock nor threads.
//!
//! The embedder lends a clock, and the run itself looks at it, after each so much work. Work and not steps, since a
//! folded loop takes any number of steps in no time.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Whether a run keeps its own time on this target. Elsewhere a thread does, and nothing here is used.
pub const SELF_TIMED: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

/// The operations of threaded code between two looks at the clock. They take well under a millisecond.
pub(crate) const WORK_PER_LOOK: usize = 1 << 17;

/// Gives the time since any fixed moment.
pub type Clock = fn() -> Duration;

/// A deadline that is noticed by whoever does the work.
#[derive(Debug, Default)]
pub struct Timer {
    clock: Option<Clock>,
    deadline: Mutex<Option<Duration>>,
    /// The work since the last look at the clock.
    work: AtomicUsize,
}

impl Timer {
    pub(crate) fn new(clock: Option<Clock>) -> Self {
        Self { clock, ..Self::default() }
    }

    /// The time, if there is a clock.
    pub fn now(&self) -> Option<Duration> {
        self.clock.map(|clock| clock())
    }

    /// Replaces the deadline.
    pub fn set(&self, deadline: Option<Duration>) {
        *self.deadline() = deadline;
        self.work.store(0, Ordering::Relaxed);
    }

    /// Counts `work`, and says whether a look at the clock was due and has found the deadline passed.
    #[inline]
    pub(crate) fn expires_after(&self, work: usize) -> bool {
        let done = self.work.load(Ordering::Relaxed).saturating_add(work);
        self.work.store(if done < WORK_PER_LOOK { done } else { 0 }, Ordering::Relaxed);
        done >= WORK_PER_LOOK && self.has_expired()
    }

    #[cold]
    fn has_expired(&self) -> bool {
        let deadline = *self.deadline();
        deadline.is_some_and(|deadline| self.now() >= Some(deadline))
    }

    fn deadline(&self) -> MutexGuard<'_, Option<Duration>> {
        self.deadline.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_passed_deadline_is_noticed_once_enough_work_is_done() {
        let timer = Timer::new(Some(|| Duration::from_secs(5)));
        assert!(!timer.expires_after(usize::MAX));
        timer.set(Some(Duration::from_secs(6)));
        assert!(!timer.expires_after(WORK_PER_LOOK));
        timer.set(Some(Duration::from_secs(5)));
        assert_eq!([WORK_PER_LOOK - 1, 1, 1].map(|work| timer.expires_after(work)), [false, true, false]);
    }
}
