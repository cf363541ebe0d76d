//! Lowers a [`Leap`], between two trips of its loop.

use super::Lowering;
use super::effect::Computed;
use crate::cow::leap::{Change, CostTerm, Leap, Series};
use crate::cow::value::{Linear, MINUS_ONE, Term};
use crate::ir::BinaryOp::{Add, And, Mul, Shl, Shr, Sub, UnsignedDiv, UnsignedMulHigh};
use crate::ir::Width::{W32, W64};
use crate::ir::{BlockId, Cond, Environment, Operand, Test};
use crate::reach::Rewrite;

/// A [`Series`] at run time: its item `n` is `first + n * growth`.
#[derive(Clone, Copy)]
struct Progression {
    first: Operand,
    growth: i64,
    /// How many items there are before a value in it wraps.
    valid: Option<Operand>,
}

impl Lowering<'_> {
    /// Makes as many trips at once as the leap allows, perhaps none. If that ends the loop, it goes to `done`.
    pub(super) fn leap(&mut self, leap: &Leap, done: BlockId) {
        self.ir.note(match (&leap.lead_up, leap.bounds.len()) {
            (Some(_), _) => Rewrite::LeapRounds,
            (None, 1) => Rewrite::LeapToEnd,
            (None, _) => Rewrite::LeapToBranch,
        });
        let (before, after, mut computed) = (self.known.clone(), self.ir.block(), Computed::default());
        for test in self.range_tests(self.params.pointer, leap.reach) {
            self.ir.jump_if(test, after);
        }
        for (slot, fact) in &leap.facts.writes {
            let (found, expected) = (self.term(Term::Old(*slot), &mut computed), self.evaluate(fact, &mut computed));
            self.ir.jump_if(Test::new(Cond::NotEqual, W32, found, expected), after);
        }
        for value in &leap.non_zero {
            let value = self.evaluate(value, &mut computed);
            self.ir.jump_if(Test::zero(W32, value), after);
        }
        let count = self.count(leap, after, &mut computed);
        let count = if self.ir.counting() { self.pay(leap, count, after, &mut computed) } else { count };
        let new_value = |change: &Change| (change.slot, self.changed(change, count, &mut computed));
        let new_values: Vec<_> = leap.changes.iter().map(new_value).collect();
        new_values.into_iter().for_each(|(slot, value)| self.write(slot, value));
        let counter = self.current();
        self.ir.jump_if(Test::zero(W32, counter), done);
        self.ir.start(after);
        self.known.meet(&before);
    }

    /// What a slot holds after `count` trips or rounds.
    fn changed(&mut self, change: &Change, count: Operand, computed: &mut Computed) -> Operand {
        let (old, amount) = (self.term(Term::Old(change.slot), computed), self.evaluate(&change.amount, computed));
        let value = self.ir.mul_add(W32, count, amount, old);
        if change.growth == Linear::default() {
            return value;
        }
        self.ir.note(Rewrite::LeapQuadratic);
        // The product needs its 33rd bit, since it is halved.
        let previous = self.ir.binary(Sub, W64, count, 1);
        let product = self.ir.binary(Mul, W64, count, previous);
        let pairs = self.ir.binary(Shr, W64, product, 1);
        let (pairs, growth) =
            (self.ir.binary(And, W64, pairs, i64::from(u32::MAX)), self.evaluate(&change.growth, computed));
        self.ir.mul_add(W32, pairs, growth, value)
    }

    /// The number of trips or rounds that the leap's bounds allow.
    fn count(&mut self, leap: &Leap, skip: BlockId, computed: &mut Computed) -> Operand {
        let mut least = None;
        for bound in &leap.bounds {
            let (scaled, twos) = bound.trips();
            let scaled = self.evaluate(&scaled, computed);
            let trips = self.ir.binary(Shr, W32, scaled, i64::from(twos));
            least = Some(least.map_or(trips, |least| self.min(least, trips)));
        }
        let trips = least.expect("a leap has a bound");
        let Some((lead_up, _)) = &leap.lead_up else { return trips };
        // This also rules out a period that has wrapped to zero.
        let before_last = self.evaluate(lead_up, computed);
        self.ir.jump_if(Test::new(Cond::BelowOrEqual, W32, trips, before_last), skip);
        let period = self.ir.binary(Add, W32, before_last, 1);
        self.ir.binary(UnsignedDiv, W32, trips, period)
    }

    /// Charges for as much of `count` as the fuel allows, halving it until it fits, and returns what that leaves.
    fn pay(&mut self, leap: &Leap, count: Operand, skip: BlockId, computed: &mut Computed) -> Operand {
        let mut steps = self.progression(&leap.steps, computed);
        if let Some((trips, series)) = &leap.lead_up {
            let (trips, lead_up) = (self.evaluate(trips, computed), self.progression(series, computed));
            if let Some(valid) = lead_up.valid {
                self.ir.jump_if(Test::new(Cond::Above, W64, trips, valid), skip);
            }
            let lead_up = self.sum(lead_up, trips, skip);
            self.ir.jump_if(Test::new(Cond::Above, W64, lead_up, 1 << 61), skip);
            steps.first = self.ir.binary(Add, W64, steps.first, lead_up);
        }
        let count = steps.valid.map_or(count, |valid| self.min(count, valid));
        let (count, attempt, halve, paid) =
            (self.ir.copy(count), self.ir.block(), self.ir.cold_block(), self.ir.block());
        self.ir.start(attempt);
        let total = self.sum(steps, count.into(), halve);
        self.ir.branch(Test::new(Cond::Above, W64, total, Environment::FUEL), halve, paid);
        self.ir.start(halve);
        let half = self.ir.binary(Shr, W64, count, 1);
        self.ir.assign(count, half);
        self.ir.jump(attempt);
        self.ir.start(paid);
        let fuel = self.ir.binary(Sub, W64, Environment::FUEL, total);
        self.ir.assign(Environment::FUEL, fuel);
        count.into()
    }

    fn progression(&mut self, series: &Series, computed: &mut Computed) -> Progression {
        let mut steps = Progression { first: series.constant.into(), growth: 0, valid: None };
        for term in &series.terms {
            let (units, factor) = match *term {
                CostTerm::IfNonZero { ref value, factor } => {
                    let value = self.evaluate(value, computed);
                    (self.ir.add_test(0, Test::non_zero(W32, value)), factor)
                }
                CostTerm::PerUnit { ref value, slope, factor } => {
                    if slope != 0 {
                        self.ir.note(Rewrite::SumSeries);
                        let room =
                            if slope < 0 { value.clone() } else { Linear::from(MINUS_ONE).plus(value, MINUS_ONE) };
                        let room = self.evaluate(&room, computed);
                        let last = match slope.unsigned_abs() {
                            1 => room,
                            rate => self.ir.binary(UnsignedDiv, W32, room, i64::from(rate)),
                        };
                        let items = self.ir.binary(Add, W64, last, 1);
                        steps.valid = Some(steps.valid.map_or(items, |valid| self.min(valid, items)));
                        steps.growth += i64::from(slope) * factor;
                    }
                    (self.evaluate(value, computed), factor)
                }
            };
            steps.first = self.ir.mul_add(W64, units, factor, steps.first);
        }
        steps
    }

    /// The sum of the first `count` items, or a jump to `too_large`. Each item is below 2^63.
    fn sum(&mut self, steps: Progression, count: Operand, too_large: BlockId) -> Operand {
        let (halves, factor) = if steps.growth == 0 {
            (0, steps.first)
        } else {
            let doubled = self.ir.binary(Shl, W64, steps.first, 1);
            let before_first = self.ir.binary(Sub, W64, doubled, steps.growth);
            (1, self.ir.mul_add(W64, count, steps.growth, before_first))
        };
        if !matches!(factor, Operand::Const(0..0x1_0000_0000)) {
            let overflow = self.ir.binary(UnsignedMulHigh, W64, count, factor);
            self.ir.jump_if(Test::non_zero(W64, overflow), too_large);
        }
        let product = self.ir.binary(Mul, W64, count, factor);
        self.ir.binary(Shr, W64, product, halves)
    }
}
