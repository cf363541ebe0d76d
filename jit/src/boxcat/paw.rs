//! The paw during translation, and arithmetic on it.
//!
//! BoxCat has no comparison, so programs divide and test the result for zero. A division is therefore put off until
//! something needs its value, and such a test is answered without it.
//!
//! ```text
//! PEEK INSIDE A
//! KNOCK OVER B                    =>    exit if B == 0
//! IF CAT BORED, LEAP TO LESS            if |A| < |B| goto LESS
//! ```
//!
//! The divisor is still checked at its own line. An exit carries the operands, and the division is done outside.

use esojit_interp::boxcat::Operator;

use crate::ir::Width::W64;
use crate::ir::{BinaryOp, Builder, Cond, Operand, Test, Var};
use crate::reach::Rewrite;

/// A dividend, and a divisor that is not zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Division {
    pub dividend: Operand,
    pub divisor: Operand,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Ready(Operand),
    Quotient(Division),
    Remainder(Division),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Paw {
    pub value: Value,
    /// The last quotient that was computed. Programs often want the remainder too.
    known_quotient: Option<(Division, Operand)>,
}

impl Paw {
    /// The number of an exit's values that describe it.
    pub const EXIT_VALUES: usize = 3;

    pub fn new(value: Operand) -> Self {
        Self { value: Value::Ready(value), known_quotient: None }
    }

    pub fn set(&mut self, value: impl Into<Operand>) {
        self.value = Value::Ready(value.into());
    }

    /// Must be called before `var` is assigned, which the paw's own value must not depend on.
    pub fn forget(&mut self, var: Var) {
        let stale = |&mut (Division { dividend, divisor }, quotient): &mut (Division, Operand)| {
            [dividend, divisor, quotient].contains(&var.into())
        };
        self.known_quotient.take_if(stale);
    }

    /// Applies `operator` to it and `operand`, which for a division must not be zero.
    pub fn compute(&mut self, ir: &mut Builder, operator: Operator, operand: Operand) {
        let paw = self.get(ir);
        let division = Division { dividend: paw, divisor: operand };
        self.value = match operator {
            Operator::Add => Value::Ready(ir.binary(BinaryOp::Add, W64, paw, operand)),
            Operator::Subtract => Value::Ready(ir.binary(BinaryOp::Sub, W64, paw, operand)),
            Operator::Multiply => Value::Ready(ir.binary(BinaryOp::Mul, W64, paw, operand)),
            Operator::Divide => Value::Quotient(division),
            Operator::Remainder => Value::Remainder(division),
        };
    }

    /// Its value, computed now if it was put off.
    pub fn get(&mut self, ir: &mut Builder) -> Operand {
        let value = match self.value {
            Value::Ready(value) => value,
            Value::Quotient(division) => self.quotient(ir, division),
            Value::Remainder(division) if division.divisor.var().is_some() && self.recall(division).is_none() => {
                divide(ir, BinaryOp::SignedRem, division)
            }
            Value::Remainder(division) => {
                let quotient = self.quotient(ir, division);
                ir.remainder_from(W64, division.dividend, division.divisor, quotient)
            }
        };
        self.set(value);
        value
    }

    fn recall(&self, wanted: Division) -> Option<Operand> {
        self.known_quotient.and_then(|(division, quotient)| (division == wanted).then_some(quotient))
    }

    fn quotient(&mut self, ir: &mut Builder, division: Division) -> Operand {
        if let Some(quotient) = self.recall(division) {
            ir.note(Rewrite::ShareQuotient);
            return quotient;
        }
        let quotient = match division.divisor {
            Operand::Const(divisor) => ir.quotient_by(W64, division.dividend, divisor),
            Operand::Var(_) => divide(ir, BinaryOp::SignedDiv, division),
        };
        self.known_quotient = Some((division, quotient));
        quotient
    }

    /// Whether it is zero.
    pub fn is_zero(&mut self, ir: &mut Builder) -> Test {
        match self.value {
            Value::Quotient(Division { dividend, divisor }) => {
                ir.note(Rewrite::QuotientAsComparison);
                if let Operand::Const(divisor) = divisor {
                    let most = (divisor.unsigned_abs() - 1) as i64;
                    let moved = ir.binary(BinaryOp::Add, W64, dividend, most);
                    return Test::new(Cond::BelowOrEqual, W64, moved, most.wrapping_mul(2));
                }
                Test::new(Cond::Below, W64, magnitude(ir, dividend), magnitude(ir, divisor))
            }
            Value::Remainder(Division { dividend, divisor: Operand::Const(divisor) }) => {
                ir.note(Rewrite::RemainderAsTest);
                ir.is_multiple_of(W64, dividend, divisor)
            }
            _ => Test::zero(W64, self.get(ir)),
        }
    }

    /// What an exit needs for [`Self::restore`].
    pub fn exit_values(&self) -> [Operand; Self::EXIT_VALUES] {
        match self.value {
            Value::Ready(value) => [0.into(), value, 0.into()],
            Value::Quotient(Division { dividend, divisor }) => [1.into(), dividend, divisor],
            Value::Remainder(Division { dividend, divisor }) => [2.into(), dividend, divisor],
        }
    }

    /// The paw after an exit.
    pub fn restore([kind, value, divisor]: [u64; Self::EXIT_VALUES]) -> i64 {
        match kind {
            0 => value as i64,
            1 => (value as i64).wrapping_div(divisor as i64),
            _ => (value as i64).wrapping_rem(divisor as i64),
        }
    }
}

/// The absolute value, as an unsigned number.
fn magnitude(ir: &mut Builder, value: Operand) -> Operand {
    let negated = ir.binary(BinaryOp::Sub, W64, 0, value);
    ir.select(Test::new(Cond::Less, W64, negated, 0), value, negated)
}

/// The processor's division, with -1 kept away from it: the minimum divided by that would trap.
fn divide(ir: &mut Builder, op: BinaryOp, Division { dividend, divisor }: Division) -> Operand {
    let (result, by_minus_one, done) = (ir.var(), ir.cold_block(), ir.block());
    ir.jump_if(Test::new(Cond::Equal, W64, divisor, -1), by_minus_one);
    let value = ir.binary(op, W64, dividend, divisor);
    ir.assign(result, value);
    ir.jump(done);
    ir.start(by_minus_one);
    let value = if op == BinaryOp::SignedDiv { ir.binary(BinaryOp::Sub, W64, 0, dividend) } else { 0.into() };
    ir.assign(result, value);
    ir.start(done);
    result.into()
}
