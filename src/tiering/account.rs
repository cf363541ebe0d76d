//! The cost model: what compiling may cost, and how that is earned.
//!
//! All is counted in *work*, whose unit is one operation of threaded code, and never in time, so tiering is the same on
//! every run. The JIT has an [`Account`]. It is paid a small share of the interpreter's work, and half of the work
//! that native code takes off the interpreter. It is charged for all that the interpreter alone would not have done,
//! and compiles only what it can afford. So a run costs at most the allowance and that share more than interpreting it.

use esojit_jit::tuning::INTERPRETER_SHARE;

/// What the JIT may still spend, in fractions of a unit so that no share is rounded away.
#[derive(Debug)]
pub(super) struct Account(i128);

impl Account {
    pub(super) fn new(allowance: u64) -> Self {
        Self(i128::from(allowance) * INTERPRETER_SHARE)
    }

    pub(super) fn earn_by_interpreting(&mut self, work: u64) {
        self.0 += i128::from(work);
    }

    /// Native code is taken to need at most half of the interpreter's time.
    pub(super) fn earn_natively(&mut self, work: u64) {
        self.0 += i128::from(work) * INTERPRETER_SHARE / 2;
    }

    pub(super) fn spend(&mut self, cost: u64) {
        self.0 -= i128::from(cost) * INTERPRETER_SHARE;
    }

    /// How much the interpreter must still work before `cost` can be paid.
    fn missing(&self, cost: u64) -> u64 {
        (i128::from(cost) * INTERPRETER_SHARE - self.0).max(0).try_into().unwrap_or(u64::MAX)
    }

    pub(super) fn covers(&self, cost: u64) -> bool {
        self.missing(cost) == 0
    }

    /// Spends `cost`, or else says what is [missing](Self::missing).
    pub(super) fn try_spend(&mut self, cost: u64) -> Result<(), u64> {
        if !self.covers(cost) {
            return Err(self.missing(cost));
        }
        self.spend(cost);
        Ok(())
    }
}
