//! Measures a run's time for tiering, on either [`Clock`].

use std::time::{Duration, Instant};

use super::policy::Clock;

/// The time of one run, without the pauses between the calls that drive it.
pub(super) struct Stopwatch {
    clock: Clock,
    /// When it was last read or started, on the real clock.
    last: Option<Instant>,
    /// The work since it was last read.
    work: u64,
}

impl Stopwatch {
    pub(super) fn new(clock: Clock) -> Self {
        Self { clock, last: None, work: 0 }
    }

    /// Starts it, or starts it again after a pause.
    pub(super) fn start(&mut self) {
        self.last = (self.clock == Clock::Real).then(Instant::now);
    }

    /// Counts so many operations. The clock that counts work takes each for a nanosecond.
    #[inline]
    pub(super) fn count(&mut self, operations: u64) {
        self.work = self.work.saturating_add(operations);
    }

    /// The time since the last lap, or since the start.
    pub(super) fn lap(&mut self) -> Duration {
        let counted = Duration::from_nanos(std::mem::take(&mut self.work));
        let Some(last) = &mut self.last else { return counted };
        let now = Instant::now();
        now - std::mem::replace(last, now)
    }
}
