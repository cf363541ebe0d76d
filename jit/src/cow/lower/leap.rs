//! Lowers a [`Leap`], between two trips of its loop.

use super::Lowering;
use super::effect::Computed;
use crate::cow::leap::{CostTerm, Leap};
use crate::cow::value::{Linear, MINUS_ONE, Slot, Term, inverse};
use crate::ir::BinaryOp::{self, Mul, Shl, Shr, Sub};
use crate::ir::Width::{W32, W64};
use crate::ir::{BlockId, Cond, Environment, Operand, Test};
use crate::reach::Rewrite;

impl Lowering<'_> {
    /// Makes as many trips at once as the leap allows, perhaps none, then goes to `header` or, if the loop has ended,
    /// to `done`.
    pub(super) fn leap(&mut self, leap: &Leap, header: BlockId, done: BlockId) {
        self.ir.note(if leap.bounds.len() == 1 { Rewrite::LeapToEnd } else { Rewrite::LeapToBranch });
        for test in self.range_tests(self.params.pointer, leap.reach) {
            self.ir.jump_if(test, header);
        }
        let mut computed = Computed::default();
        for (values, cond) in [(&leap.zero, Cond::NotEqual), (&leap.non_zero, Cond::Equal)] {
            for value in values {
                let value = self.evaluate(value, &mut computed);
                self.ir.jump_if(Test::new(cond, W32, value, 0), header);
            }
        }
        let mut trips = None;
        for (value, slope) in &leap.bounds {
            // If the value is no multiple of the slope's power of two it never becomes zero, and any bound is safe.
            let twos = slope.trailing_zeros();
            let scaled =
                self.evaluate(&value.times(inverse((slope.wrapping_neg() >> twos).into()) as u32), &mut computed);
            let bound = self.ir.binary(Shr, W32, scaled, i64::from(twos));
            trips = Some(trips.map_or(bound, |trips| self.min(trips, bound)));
        }
        let mut trips = trips.expect("a leap has a bound");
        if self.ir.counting() {
            trips = self.pay_for_trips(leap, trips, &mut computed);
        }
        let new_values: Vec<_> = (leap.changes.iter())
            .map(|(slot, change)| {
                let (old, change) = (self.term(Term::Old(*slot), &mut computed), self.evaluate(change, &mut computed));
                (*slot, self.ir.mul_add(W32, trips, change, old))
            })
            .collect();
        new_values.into_iter().for_each(|(slot, value)| self.write(slot, value));
        let counter = self.term(Term::Old(Slot::Cell(0)), &mut Computed::default());
        self.ir.branch(Test::non_zero(W32, counter), header, done);
    }

    /// Charges for as many of `trips` as the fuel allows, halving them until they fit, and returns that number.
    fn pay_for_trips(&mut self, leap: &Leap, mut trips: Operand, computed: &mut Computed) -> Operand {
        // Trip `n` takes `first + n * growth` steps.
        let (mut first, mut growth) = (Operand::Const(leap.steps), 0);
        for cost in &leap.costs {
            let (units, factor) = match *cost {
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
                        let before_wrapping = match slope.unsigned_abs() {
                            1 => room,
                            rate => self.ir.binary(BinaryOp::UnsignedDiv, W32, room, i64::from(rate)),
                        };
                        trips = self.min(trips, before_wrapping);
                        growth += i64::from(slope) * factor;
                    }
                    (self.evaluate(value, computed), factor)
                }
            };
            first = self.ir.mul_add(W64, units, factor, first);
        }
        let (trips, attempt, halve) = (self.ir.copy(trips), self.ir.block(), self.ir.cold_block());
        self.ir.start(attempt);
        // The steps of the first and the last trip together fit in 64 bits, because the factors of a cost are capped.
        let doubled = self.ir.binary(Shl, W64, first, 1);
        let before_first = self.ir.binary(Sub, W64, doubled, growth);
        let ends = self.ir.mul_add(W64, trips, growth, before_first);
        let overflow = self.ir.binary(BinaryOp::UnsignedMulHigh, W64, trips, ends);
        self.ir.jump_if(Test::non_zero(W64, overflow), halve);
        let twice = self.ir.binary(Mul, W64, trips, ends);
        let steps = self.ir.binary(Shr, W64, twice, 1);
        let paid = self.ir.block();
        self.ir.branch(Test::new(Cond::Above, W64, steps, Environment::FUEL), halve, paid);
        self.ir.start(halve);
        let half = self.ir.binary(Shr, W64, trips, 1);
        self.ir.assign(trips, half);
        self.ir.jump(attempt);
        self.ir.start(paid);
        let fuel = self.ir.binary(Sub, W64, Environment::FUEL, steps);
        self.ir.assign(Environment::FUEL, fuel);
        trips.into()
    }
}
