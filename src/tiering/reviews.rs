//! When native code is stopped for a *review*: a new sample of the program's branches, which change as its data does.

use std::time::Duration;

use super::policy::Policy;

/// The schedule of reviews. Their interval doubles until they are a period apart, which keeps their cost small however
/// wrong native code's count of its work is.
pub(super) struct Reviews {
    /// The work of native code until the next one.
    pub work_left: u64,
    /// The work between two of them.
    interval: u64,
    period: Duration,
    /// The program's running time at the last one.
    last: Duration,
}

impl Reviews {
    pub(super) fn new(policy: &Policy) -> Self {
        let interval = policy.first_review;
        Self { work_left: interval, interval, period: policy.review_period, last: Duration::ZERO }
    }

    /// Schedules the next review, after one at this running time.
    pub(super) fn schedule(&mut self, now: Duration) {
        if now.saturating_sub(self.last) < self.period {
            self.interval = self.interval.saturating_mul(2);
        }
        self.last = now;
        self.work_left = self.interval;
    }

    /// Doubles the period, so that a program which keeps changing is compiled only so often.
    pub(super) fn back_off(&mut self) {
        self.period = self.period.saturating_mul(2);
    }
}
