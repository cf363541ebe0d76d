//! The cost model: what compiling may cost, and how that is earned.
//!
//! All is counted in *work*, whose unit is one operation of threaded code, and never in time, so tiering is the same on
//! every run. The JIT has an [`Account`]. It is paid a small share of the interpreter's work, and most of the work
//! that native code takes off the interpreter. It is charged for all that the interpreter alone would not have done,
//! and compiles only what it can afford. So a run costs at most the allowance and that share more than interpreting it.

use esojit_jit::tuning::{
    INTERPRETER_PERCENT, LOSING_PERCENT, NATIVE_PERCENT, SPENDING_ON_TRUST, TRUST_PER_NATIVE_WORK,
};

#[derive(Debug)]
pub(super) struct Account {
    /// What the JIT may still spend, in hundredths of a unit so that no share is rounded away.
    balance: i128,
    /// What it may still spend before it is taken to be losing. Only native code restores that.
    trust: i128,
    /// All the work that the interpreter has done.
    pub interpreted: u64,
}

impl Account {
    pub(super) fn new(allowance: u64) -> Self {
        Self { balance: i128::from(allowance) * 100, trust: SPENDING_ON_TRUST.into(), interpreted: 0 }
    }

    /// The share of the interpreter's work that it earns outside a rest.
    pub(super) fn percent(&self) -> i128 {
        if self.trust < 0 { LOSING_PERCENT } else { INTERPRETER_PERCENT }
    }

    pub(super) fn earn_by_interpreting(&mut self, work: u64, percent: i128) {
        self.balance += i128::from(work) * percent;
        self.interpreted = self.interpreted.saturating_add(work);
    }

    pub(super) fn earn_natively(&mut self, work: u64) {
        self.balance += i128::from(work) * NATIVE_PERCENT;
        self.trust += i128::from(work) * TRUST_PER_NATIVE_WORK;
    }

    pub(super) fn spend(&mut self, cost: u64) {
        self.balance -= i128::from(cost) * 100;
        self.trust -= i128::from(cost);
    }

    pub(super) fn covers(&self, cost: u64) -> bool {
        self.balance >= i128::from(cost) * 100
    }

    /// How much the interpreter must still work, at this share, before `cost` can be paid.
    pub(super) fn missing(&self, cost: u64, percent: i128) -> u64 {
        ((i128::from(cost) * 100 - self.balance).max(0) / percent).try_into().unwrap_or(u64::MAX)
    }
}
