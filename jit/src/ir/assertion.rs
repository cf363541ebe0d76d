//! Lets generated code assert what the optimiser believes, at the place that relies on it.
//!
//! ```text
//! v9 = add32 v5, 1      =>      v9 = add32 v5, 1
//! v10 = shr32 v9, 3             if ugt64(v9, 65535) exit7       The sum is believed to need no mask.
//!                               v10 = shr32 v9, 3
//! ```
//!
//! A wrong belief then fails at once, whether or not the output would show it. Assertions are made only where
//! [`Rewrite::TrustFacts`] is switched off, since they keep values alive and so change what the passes do.

use enumset::EnumSetType;

use super::{Builder, Reason, Test};
use crate::rewrite::{Rewrite, Set};

/// A kind of thing that the optimiser works out, and then does not check.
#[derive(Debug, EnumSetType)]
pub enum Fact {
    /// A value lies in a range.
    Range,
    /// A variable has no bits set beyond those of its word or cell.
    CleanWord,
    /// A cell, a box or the paw holds a value that is known.
    KnownValue,
    /// An address or an index lies within the machine's memory, or within a table.
    Index,
    /// A test always has one outcome.
    Outcome,
    /// A remembered run holds no zero.
    Run,
}

impl Fact {
    /// Reports the false fact of an exit to `pc` with these `values`.
    #[cold]
    pub(crate) fn fail(pc: u32, values: &[u64]) -> ! {
        let fact = Set::<Self>::all().iter().find(|&fact| values == [fact as u64]).expect("the exit names its fact");
        panic!("the optimiser relies on a false fact of the kind {fact:?}, at instruction {pc}")
    }
}

impl Builder {
    /// Whether facts are asserted. A front end asks before it emits code that only an assertion needs.
    pub fn asserts_facts(&mut self) -> bool {
        !self.applies(Rewrite::TrustFacts)
    }

    /// Where facts are asserted, makes the run panic unless `test` holds.
    pub fn assert(&mut self, fact: Fact, test: Test) {
        if self.asserts_facts() {
            let exit = self.exit(self.marked, Reason::FalseFact, 0, [(fact as i64).into()]);
            self.exit_if(test.negated(), exit);
        }
    }
}
