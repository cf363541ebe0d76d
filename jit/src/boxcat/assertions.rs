//! Asserts the facts that code relies on, where [that is asked for](crate::ir::Builder::asserts_facts).

use esojit_interp::boxcat::BoxId;

use super::homes::Home;
use super::paw::Operands;
use super::translate::Translator;
use crate::ir::Width::W64;
use crate::ir::{Cond, Fact, Operand, Test};

impl Translator<'_> {
    /// An arm of a select also runs when it was not meant to, and its facts need not hold then.
    fn asserts_facts(&mut self) -> bool {
        self.ir.asserts_facts() && self.before_arms.is_none()
    }

    /// A box whose value is known holds that value.
    pub fn assert_box(&mut self, id: BoxId) {
        if self.asserts_facts()
            && let Some(known) = self.facts.value(self.homes(), id)
        {
            let held: Operand = match self.homes().of(id) {
                Home::Variable(at) => self.variables[self.zone][at].into(),
                Home::Constant(_) | Home::Memory => self.ir.load(self.address(id)).into(),
            };
            self.ir.assert(Fact::KnownValue, Test::new(Cond::Equal, W64, held, known));
        }
    }

    /// The paw holds what the node at `index` knows it to hold, on this way there.
    pub fn assert_paw_at(&mut self, index: usize) {
        if self.asserts_facts()
            && let Some(known) = self.survey.facts[index].and_then(|facts| facts.paw)
        {
            // A copy keeps what is computed here from the code that follows.
            let held = { self.path.paw }.get(self.ir);
            self.ir.assert(Fact::KnownValue, Test::new(Cond::Equal, W64, held, known));
        }
    }

    /// The dividend is not negative, and the divisor is positive.
    pub fn assert_natural(&mut self, Operands { left, right, .. }: Operands) {
        self.ir.assert(Fact::Range, Test::new(Cond::GreaterOrEqual, W64, left, 0));
        self.ir.assert(Fact::Range, Test::new(Cond::Greater, W64, right, 0));
    }
}
