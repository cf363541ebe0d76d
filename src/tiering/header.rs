//! What a run knows about one place where native code may be entered.

use std::sync::Arc;

use esojit_interp::machine::Activity;

use super::compiler::Compiled;
use super::policy::Policy;

pub(super) struct Header<P> {
    /// Its region, which is kept here so that entering takes no lock.
    pub region: Option<Arc<Compiled<P>>>,
    /// The passes that it must still wait for, unless threaded code has been told to count them.
    pub passes_left: u32,
    /// The passes of its latest wait.
    pub wait: u32,
    /// What the interpreter had counted of its loop when it was last hot.
    counted: Activity,
    /// The entries since their average work was last taken, and the sum of that work.
    entries: u32,
    entry_work: u64,
}

/// What a loop has done in some stretch of time.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub work: u64,
    /// How often it was entered and left.
    pub entries: u32,
}

impl<P> Header<P> {
    /// One that has waited for `threshold` passes.
    pub(super) fn new(threshold: u32) -> Self {
        Self { region: None, passes_left: 0, wait: threshold, counted: Activity::default(), entries: 0, entry_work: 0 }
    }

    /// Leaves it to the interpreter for twice as many passes as last time.
    pub(super) fn back_off(&mut self) {
        self.wait = self.wait.saturating_mul(2).max(1);
        self.passes_left = self.wait;
    }

    /// What its loop has done in the interpreter since this was last asked, given `all` that it has done there.
    pub(super) fn interpreted(&mut self, all: Activity) -> Stretch {
        let before = std::mem::replace(&mut self.counted, all);
        let entries = all.exits.wrapping_sub(before.exits);
        let trips = all.passes.wrapping_sub(before.passes).max(entries);
        Stretch { work: all.trip_work * u64::from(trips), entries }
    }

    /// Counts an entry of its region. Returns the latest entries once they are enough for an average.
    pub(super) fn count_entry(&mut self, work: u64, policy: &Policy) -> Option<Stretch> {
        self.entries += 1;
        self.entry_work = self.entry_work.saturating_add(work);
        if self.entries < policy.entries_per_average {
            return None;
        }
        Some(Stretch { work: std::mem::take(&mut self.entry_work), entries: std::mem::take(&mut self.entries) })
    }
}
