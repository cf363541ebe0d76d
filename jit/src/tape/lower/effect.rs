//! Lowers an effect: reads what it needs, charges its steps, and only then writes.

use smallvec::SmallVec;

use super::Lowering;
use crate::coverage::Rewrite;
use crate::ir::{BinaryOp, Cond, Inst, Operand, Test, Width};
use crate::tape::effect::Effect;
use crate::tape::node::Kind;
use crate::tape::value::{Choice, Linear, MINUS_ONE, Slot, Term};
use crate::tuning::COW_SHARED_SUMS;

/// The values that have been computed from the slots as they were at the start.
#[derive(Default)]
pub(super) struct Computed {
    terms: SmallVec<[(Term, Operand); 8]>,
    /// Sums of terms, with and without their constants.
    sums: Vec<(Linear, Operand)>,
}

impl Computed {
    fn term(&self, wanted: Term) -> Option<Operand> {
        self.terms.iter().find(|&&(term, _)| term == wanted).map(|&(_, value)| value)
    }

    /// Only the latest sums are looked at, which keeps both the search and their variables' lives short.
    fn sum(&self, wanted: &Linear) -> Option<Operand> {
        self.sums.iter().rev().take(COW_SHARED_SUMS).find(|(known, _)| known == wanted).map(|&(_, sum)| sum)
    }
}

fn constant(value: u32) -> Operand {
    Operand::Const(value.into())
}

impl Lowering<'_> {
    /// Lowers the effect at `at`, and charges `steps` along with its own. If they do not fit, the exit is to the node
    /// at `start`: this one, or the `MOO` just before it.
    pub(super) fn effect(&mut self, at: usize, effect: &Effect, start: usize, steps: u64) {
        let mut computed = Computed::default();
        self.read_all(effect.writes.iter().map(|(slot, value)| (*slot, value)), &mut computed);
        if self.ir.counting() {
            let steps = self.cost(&effect.extra, steps, &mut computed);
            self.charge(steps, &self.nodes[start], self.charged(start));
        }
        let tested = (!matches!(self.nodes[at + 1].kind, Kind::Effect(_))).then(|| effect.current());
        for (slot, value) in &effect.writes {
            let mut value = value.clone();
            if value.factor_of(Term::Old(*slot)) == 1 && Some(*slot) != tested && !self.is_at_hand(*slot, &computed) {
                value.add_term(Term::Old(*slot), MINUS_ONE);
                let change = self.evaluate(&value, &mut computed);
                self.accumulate(*slot, change);
            } else {
                let value = self.evaluate(&value, &mut computed);
                self.write(*slot, value);
            }
        }
        self.known.offset += effect.shift;
    }

    /// Reads each slot that the new value of another depends on, before any is written.
    fn read_all<'v>(&mut self, writes: impl Iterator<Item = (Slot, &'v Linear)>, computed: &mut Computed) {
        for (slot, value) in writes {
            let values = self.values;
            for &(term, _) in value.terms.iter().filter(|&&(term, _)| term != Term::Old(slot)) {
                values.reads(&term.into(), &mut |read| {
                    self.term(Term::Old(read), computed);
                });
            }
        }
    }

    /// Whether the slot's value can be had without a load.
    fn is_at_hand(&self, slot: Slot, computed: &Computed) -> bool {
        let Slot::Cell(offset) = slot else { return true };
        computed.term(Term::Old(slot)).or_else(|| self.known.get(self.known.offset + offset)).is_some()
    }

    fn accumulate(&mut self, slot: Slot, change: Operand) {
        if let Slot::Cell(offset) = slot.shifted(self.known.offset)
            && change != constant(0)
        {
            self.ir.push(Inst::Accumulate { address: self.address(offset), src: change });
        }
    }

    pub(super) fn write(&mut self, slot: Slot, value: Operand) {
        match slot.shifted(self.known.offset) {
            Slot::Cell(offset) if self.known.get(offset) == Some(value) => self.ir.note(Rewrite::DropStore),
            Slot::Cell(offset) => {
                self.ir.store(self.address(offset), value);
                self.known.set(offset, value);
            }
            Slot::Held => self.ir.assign(self.params.held, value),
            Slot::Full => self.ir.assign(self.params.full, value),
        }
    }

    pub(super) fn term(&mut self, term: Term, computed: &mut Computed) -> Operand {
        if let Some(value) = computed.term(term) {
            return value;
        }
        let value = match term {
            Term::Old(Slot::Cell(offset)) => self.cell(self.known.offset + offset),
            Term::Old(Slot::Held) => self.ir.copy(self.params.held).into(),
            Term::Old(Slot::Full) => self.ir.copy(self.params.full).into(),
            Term::Choice(id) => match self.values.choice(id) {
                Choice::Min(value, 1) => {
                    let value = self.evaluate(value, computed);
                    self.ir.add_test(0, Test::non_zero(Width::W32, value))
                }
                Choice::Min(value, limit) => {
                    let value = self.evaluate(value, computed);
                    self.min(value, constant(*limit))
                }
                Choice::Gate(condition, value) => {
                    let (condition, value) = (self.evaluate(condition, computed), self.evaluate(value, computed));
                    self.ir.select(Test::non_zero(Width::W32, condition), value, 0)
                }
            },
        };
        computed.terms.push((term, value));
        value
    }

    /// The smaller of two zero-extended values.
    pub(super) fn min(&mut self, left: Operand, right: Operand) -> Operand {
        self.ir.select(Test::new(Cond::Below, Width::W64, left, right), left, right)
    }

    /// The value of a linear form, zero-extended.
    pub(super) fn evaluate(&mut self, value: &Linear, computed: &mut Computed) -> Operand {
        // `x + gate(c, y - x)` is how a conditional assignment of `y` looks.
        if let [(old, 1), (gate, 1)] = *value.terms
            && let Some((condition, change)) = self.values.as_gate(gate)
            && change.factor_of(old) == MINUS_ONE
        {
            let kept = Linear::from(old).offset(value.constant);
            let [condition, assigned, kept] =
                [condition, &kept.clone().plus(change, 1), &kept].map(|part| self.evaluate(part, computed));
            return self.ir.select(Test::non_zero(Width::W32, condition), assigned, kept);
        }
        let mut whole = Linear::from(value.constant);
        for &(term, factor) in &value.terms {
            match self.term(term, computed) {
                Operand::Const(known) => whole = whole.offset(factor.wrapping_mul(known as u32)),
                Operand::Var(_) => whole.terms.push((term, factor)),
            }
        }
        self.sum_of(whole, computed)
    }

    /// The value of a linear form whose terms are all in variables.
    fn sum_of(&mut self, value: Linear, computed: &mut Computed) -> Operand {
        if let Some(known) = value.as_constant() {
            return constant(known);
        }
        if let Some(term) = value.as_term() {
            return self.term(term, computed);
        }
        if let Some(sum) = computed.sum(&value) {
            return sum;
        }
        let sum = if value.constant == 0 {
            // Starting from a plain term saves a multiplication or a negation.
            let plain_first = [true, false]
                .into_iter()
                .flat_map(|plain| value.terms.iter().filter(move |(_, factor)| (*factor == 1) == plain));
            plain_first.fold(constant(0), |sum, &(term, factor)| {
                let term = self.term(term, computed);
                self.ir.mul_add(Width::W32, term, constant(factor), sum)
            })
        } else {
            let terms = self.sum_of(Linear { constant: 0, ..value.clone() }, computed);
            self.ir.binary(BinaryOp::Add, Width::W32, terms, constant(value.constant))
        };
        computed.sums.push((value, sum));
        sum
    }
}
