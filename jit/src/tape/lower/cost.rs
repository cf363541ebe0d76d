//! Lowers a [`Cost`]: the steps that depend on values.
//!
//! ```text
//! 3 * a + 3 * b + 10 * c + 8 * c - min(a, 1) - min(d, 1)      =>      3 * (a + b) + 18 * c - 1 + (a == 0)     if d is 0
//! ```
//!
//! Terms are gathered by the variable that they turn out to be in, and by factor. The sum is exact modulo 2^64, and its
//! true value fits, so the order of the additions does not matter.

use smallvec::SmallVec;

use super::Lowering;
use super::effect::Computed;
use crate::ir::BinaryOp::Add;
use crate::ir::Width::{W32, W64};
use crate::ir::{Test, Value};
use crate::rewrite::Rewrite;
use crate::tape::effect::Cost;

/// `constant + factor * variable + ... + factor * (variable != 0) + ...`
#[derive(Default)]
pub(super) struct Sum {
    constant: i64,
    units: Factors,
    conditional: Factors,
}

type Factors = SmallVec<[(Value, i64); 8]>;

fn add_factor(factors: &mut Factors, value: Value, factor: i64) {
    match factors.iter_mut().find(|(known, _)| *known == value) {
        Some((_, total)) => *total += factor,
        None => factors.push((value, factor)),
    }
}

impl Sum {
    pub(super) fn of(constant: i64) -> Self {
        Self { constant, ..Self::default() }
    }

    /// Whether it has at most 63 bits, whatever its cells hold.
    fn fits(&self) -> bool {
        let size = |factors: &Factors| factors.iter().map(|&(_, factor)| i128::from(factor).abs()).sum::<i128>();
        i128::from(self.constant).abs() + size(&self.conditional) + (size(&self.units) << 32) < 1 << 63
    }

    /// Adds `factor` for each unit of a cell's value.
    pub(super) fn per_unit(&mut self, value: Value, factor: i64) {
        match value {
            Value::Const(known) => self.constant += known * factor,
            Value::Computed(_) => add_factor(&mut self.units, value, factor),
        }
    }

    /// Adds `factor` if a cell's value is not zero.
    pub(super) fn if_non_zero(&mut self, value: Value, factor: i64) {
        match value {
            Value::Const(known) => self.constant += i64::from(known != 0) * factor,
            Value::Computed(_) => add_factor(&mut self.conditional, value, factor),
        }
    }
}

impl Lowering<'_> {
    /// `steps` and those of `cost`, in 64 bits.
    pub(super) fn cost(&mut self, cost: &Cost, steps: u64, computed: &mut Computed) -> Value {
        let mut items = cost.terms.iter().cloned().collect();
        let ladders = self.ladders(&mut items, computed);
        let mut sum = Sum::of(cost.constant + ladders.constant + steps as i64);
        ladders.parts.into_iter().for_each(|(part, factor)| sum.per_unit(part, factor));
        for (value, factor) in &items {
            match value.as_term().and_then(|term| self.values.as_min(term)) {
                Some((tested, 1)) => sum.if_non_zero(self.number(tested, computed), *factor),
                _ => sum.per_unit(self.number(value, computed), *factor),
            }
        }
        self.total(sum)
    }

    /// The value of `sum`.
    pub(super) fn total(&mut self, sum: Sum) -> Value {
        debug_assert!(sum.fits(), "the steps could overflow");
        let Sum { mut constant, mut units, conditional } = sum;
        // Every folded loop of COW has a factor of -1: skipping it takes one step, which entering it does not add.
        let mut skips = SmallVec::<[Value; 8]>::new();
        for (value, factor) in conditional {
            if factor == -1 {
                skips.push(value);
                constant -= 1;
            } else if factor != 0 {
                let entered = self.ir.add_test(0, Test::non_zero(W32, value));
                units.push((entered, factor));
            }
        }
        units.sort_by_key(|&(_, factor)| factor);
        let mut total = Value::Const(constant);
        let shares = self.ir.allows(Rewrite::ShareFactor);
        for group in units.chunk_by(|(_, one), (_, other)| shares && one == other) {
            if group.len() > 1 {
                self.ir.note(Rewrite::ShareFactor);
            }
            let values = group.iter().fold(Value::Const(0), |sum, &(value, _)| self.ir.binary(Add, W64, sum, value));
            total = self.ir.mul_add(W64, values, group[0].1, total);
        }
        skips.into_iter().fold(total, |total, value| self.ir.add_test(total, Test::zero(W32, value)))
    }
}
