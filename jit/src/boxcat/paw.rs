//! The paw during translation, and arithmetic on it.
//!
//! BoxCat has no comparison, so programs subtract or divide, and test the result for zero. Arithmetic is therefore put
//! off until something needs its value, and such a test is answered without it.
//!
//! ```text
//! PEEK INSIDE A
//! KNOCK OVER B                    =>    exit if B == 0
//! IF CAT BORED, LEAP TO LESS            if |A| < |B| goto LESS
//! ```
//!
//! The divisor is still checked at its own line. An exit carries the operands, and the arithmetic is done outside.

#[cfg(test)]
mod tests;

use esojit_interp::boxcat::Operator;

use crate::ir::Width::W64;
use crate::ir::{BinaryOp, Builder, Cond, Operand, Test, Value};
use crate::rewrite::Rewrite;

/// How exits number the operators.
const OPERATORS: [Operator; 5] =
    [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Remainder];

/// The operands of an operator. Those of a division have passed a check for a zero divisor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operands {
    pub left: Value,
    pub right: Value,
    /// Whether neither is negative.
    pub natural: bool,
}

#[derive(Clone, Copy, Debug)]
enum Content {
    Ready(Value),
    Deferred(Operator, Operands),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Paw {
    content: Content,
    /// The last quotient that was computed. Programs often want the remainder too.
    known_quotient: Option<(Operands, Value)>,
    /// The last operands that were checked for their signs.
    pub known_natural: Option<Operands>,
}

impl Paw {
    /// The number of an exit's values that describe it.
    pub const EXIT_VALUES: usize = 3;

    pub fn new(value: Value) -> Self {
        Self { content: Content::Ready(value), known_quotient: None, known_natural: None }
    }

    pub fn set(&mut self, value: Value) {
        self.content = Content::Ready(value);
    }

    pub fn defer(&mut self, operator: Operator, operands: Operands) {
        self.content = Content::Deferred(operator, operands);
    }

    /// Its value, computed now if it was put off.
    pub fn get(&mut self, ir: &mut Builder) -> Value {
        let value = match self.content {
            Content::Ready(value) => value,
            Content::Deferred(operator, operands @ Operands { left, right, .. }) => match operator {
                Operator::Add => ir.binary(BinaryOp::Add, W64, left, right),
                Operator::Subtract => ir.binary(BinaryOp::Sub, W64, left, right),
                Operator::Multiply => ir.binary(BinaryOp::Mul, W64, left, right),
                Operator::Divide => self.quotient(ir, operands),
                Operator::Remainder => self.remainder(ir, operands),
            },
        };
        self.set(value);
        value
    }

    /// Its factors, if it is a product that has been put off.
    pub fn factors(&self) -> Option<Operands> {
        if let Content::Deferred(Operator::Multiply, factors) = self.content { Some(factors) } else { None }
    }

    fn recall(&self, ir: &Builder, wanted: Operands) -> Option<Value> {
        let known = self.known_quotient.filter(|_| ir.allows(Rewrite::ShareQuotient));
        known.and_then(|(operands, quotient)| (operands == wanted).then_some(quotient))
    }

    /// The quotient, which is remembered for a while.
    pub fn quotient(&mut self, ir: &mut Builder, operands: Operands) -> Value {
        if let Some(quotient) = self.recall(ir, operands) {
            ir.note(Rewrite::ShareQuotient);
            return quotient;
        }
        let Operands { left, right, natural } = operands;
        let quotient = match (right, natural) {
            (Value::Const(divisor), true) => ir.natural_quotient_by(left, divisor as u64),
            (Value::Const(divisor), false) => ir.quotient_by(left, divisor),
            (_, true) => ir.binary(BinaryOp::UnsignedDiv, W64, left, right),
            (_, false) => signed_division(ir, BinaryOp::SignedDiv, left, right),
        };
        self.known_quotient = Some((operands, quotient));
        quotient
    }

    fn remainder(&mut self, ir: &mut Builder, operands: Operands) -> Value {
        let Operands { left, right, natural } = operands;
        match (right, natural, self.recall(ir, operands)) {
            (Value::Const(divisor), true, _) if divisor.count_ones() == 1 => {
                ir.binary(BinaryOp::And, W64, left, divisor - 1)
            }
            (Value::Computed(_), true, None) => ir.binary(BinaryOp::UnsignedRem, W64, left, right),
            (Value::Computed(_), false, None) => signed_division(ir, BinaryOp::SignedRem, left, right),
            _ => {
                let quotient = self.quotient(ir, operands);
                let product = ir.binary(BinaryOp::Mul, W64, quotient, right);
                ir.binary(BinaryOp::Sub, W64, left, product)
            }
        }
    }

    /// Whether it is zero.
    pub fn is_zero(&mut self, ir: &mut Builder) -> Test {
        match self.content {
            Content::Deferred(Operator::Subtract, Operands { left, right, .. }) => {
                Test::new(Cond::Equal, W64, left, right)
            }
            Content::Deferred(Operator::Divide, Operands { left, right, natural })
                if ir.applies(Rewrite::QuotientAsComparison) =>
            {
                let [left, right] = [left, right].map(|value| if natural { value } else { magnitude(ir, value) });
                Test::new(Cond::Below, W64, left, right)
            }
            Content::Deferred(Operator::Remainder, Operands { left, right: Value::Const(divisor), .. })
                if ir.applies(Rewrite::RemainderAsTest) =>
            {
                ir.is_multiple_of(left, divisor)
            }
            _ => Test::zero(W64, self.get(ir)),
        }
    }

    /// What an exit needs for [`Self::restore`].
    pub fn exit_values(&self) -> [Operand; Self::EXIT_VALUES] {
        let (operator, left, right) = match self.content {
            Content::Ready(value) => (Operator::Add, value, 0.into()),
            Content::Deferred(operator, Operands { left, right, .. }) => (operator, left, right),
        };
        let number = OPERATORS.iter().take_while(|&&other| other != operator).count();
        [Operand::Const(number as i64), left.into(), right.into()]
    }

    /// The paw after an exit.
    pub fn restore([operator, left, right]: [u64; Self::EXIT_VALUES]) -> i64 {
        OPERATORS[operator as usize].apply(left as i64, right as i64).expect("the divisor was checked")
    }
}

/// The absolute value, as an unsigned number.
fn magnitude(ir: &mut Builder, value: Value) -> Value {
    let negated = ir.binary(BinaryOp::Sub, W64, 0, value);
    ir.select(Test::new(Cond::Less, W64, negated, 0), value, negated)
}

/// The processor's division, with -1 kept away from it: the minimum divided by that would trap.
fn signed_division(ir: &mut Builder, op: BinaryOp, dividend: Value, divisor: Value) -> Value {
    let (result, by_minus_one, done) = (ir.var(), ir.cold_block(), ir.block());
    ir.jump_if(Test::new(Cond::Equal, W64, divisor, -1), by_minus_one);
    let value = ir.binary(op, W64, dividend, divisor);
    ir.assign(result, value);
    ir.jump(done);
    ir.start(by_minus_one);
    let value = if op == BinaryOp::SignedDiv { ir.binary(BinaryOp::Sub, W64, 0, dividend) } else { 0.into() };
    ir.assign(result, value);
    ir.start(done);
    ir.value(result)
}
