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

use esojit_interp::boxcat::Operator;

use crate::coverage::Rewrite;
use crate::ir::Width::W64;
use crate::ir::{BinaryOp, Builder, Cond, Operand, Test, Var};

/// How exits number the operators.
const OPERATORS: [Operator; 5] =
    [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Remainder];

/// The operands of an operator. Those of a division have passed a check for a zero divisor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operands {
    pub left: Operand,
    pub right: Operand,
    /// Whether neither is negative.
    pub natural: bool,
}

#[derive(Clone, Copy, Debug)]
enum Value {
    Ready(Operand),
    Deferred(Operator, Operands),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Paw {
    value: Value,
    /// The last quotient that was computed. Programs often want the remainder too.
    known_quotient: Option<(Operands, Operand)>,
    /// The last operands that were checked for their signs.
    pub known_natural: Option<Operands>,
}

impl Paw {
    /// The number of an exit's values that describe it.
    pub const EXIT_VALUES: usize = 3;

    pub fn new(value: Operand) -> Self {
        Self { value: Value::Ready(value), known_quotient: None, known_natural: None }
    }

    pub fn set(&mut self, value: impl Into<Operand>) {
        self.value = Value::Ready(value.into());
    }

    pub fn defer(&mut self, operator: Operator, operands: Operands) {
        self.value = Value::Deferred(operator, operands);
    }

    /// Must be called before `var` is assigned, which the paw's own value must not depend on.
    pub fn forget(&mut self, var: Var) {
        let stale = |operands: &Operands| [operands.left, operands.right].contains(&var.into());
        self.known_quotient.take_if(|(operands, _)| stale(operands));
        self.known_natural.take_if(|operands| stale(operands));
    }

    /// Says that `copy` has the value of `var`, so that what is known of that outlives it.
    pub fn follow(&mut self, var: Operand, copy: Var) {
        let known = self.known_quotient.iter_mut().map(|(operands, _)| operands).chain(&mut self.known_natural);
        for operand in known.flat_map(|operands| [&mut operands.left, &mut operands.right]) {
            if *operand == var && var.var().is_some() {
                *operand = copy.into();
            }
        }
    }

    /// Its value, computed now if it was put off.
    pub fn get(&mut self, ir: &mut Builder) -> Operand {
        let value = match self.value {
            Value::Ready(value) => value,
            Value::Deferred(operator, operands @ Operands { left, right, .. }) => match operator {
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

    fn recall(&self, wanted: Operands) -> Option<Operand> {
        self.known_quotient.and_then(|(operands, quotient)| (operands == wanted).then_some(quotient))
    }

    /// The quotient, which is remembered for a while.
    pub fn quotient(&mut self, ir: &mut Builder, operands: Operands) -> Operand {
        if let Some(quotient) = self.recall(operands) {
            ir.note(Rewrite::ShareQuotient);
            return quotient;
        }
        let Operands { left, right, natural } = operands;
        let quotient = match (right, natural) {
            (Operand::Const(divisor), true) => ir.natural_quotient_by(left, i64::BITS - 1, divisor as u64),
            (Operand::Const(divisor), false) => ir.quotient_by(W64, left, divisor),
            (_, true) => ir.binary(BinaryOp::UnsignedDiv, W64, left, right),
            (_, false) => signed_division(ir, BinaryOp::SignedDiv, left, right),
        };
        self.known_quotient = Some((operands, quotient));
        quotient
    }

    fn remainder(&mut self, ir: &mut Builder, operands: Operands) -> Operand {
        let Operands { left, right, natural } = operands;
        match (right, natural, self.recall(operands)) {
            (Operand::Const(divisor), true, _) if divisor.count_ones() == 1 => {
                ir.binary(BinaryOp::And, W64, left, divisor - 1)
            }
            (Operand::Var(_), true, None) => ir.binary(BinaryOp::UnsignedRem, W64, left, right),
            (Operand::Var(_), false, None) => signed_division(ir, BinaryOp::SignedRem, left, right),
            _ => {
                let quotient = self.quotient(ir, operands);
                ir.remainder_from(W64, left, right, quotient)
            }
        }
    }

    /// Whether it is zero.
    pub fn is_zero(&mut self, ir: &mut Builder) -> Test {
        match self.value {
            Value::Deferred(Operator::Subtract, Operands { left, right, .. }) => {
                Test::new(Cond::Equal, W64, left, right)
            }
            Value::Deferred(Operator::Divide, Operands { left, right, natural }) => {
                ir.note(Rewrite::QuotientAsComparison);
                let [left, right] = [left, right].map(|value| if natural { value } else { magnitude(ir, value) });
                Test::new(Cond::Below, W64, left, right)
            }
            Value::Deferred(Operator::Remainder, Operands { left, right: Operand::Const(divisor), .. }) => {
                ir.note(Rewrite::RemainderAsTest);
                ir.is_multiple_of(W64, left, divisor)
            }
            _ => Test::zero(W64, self.get(ir)),
        }
    }

    /// What an exit needs for [`Self::restore`].
    pub fn exit_values(&self) -> [Operand; Self::EXIT_VALUES] {
        let (operator, left, right) = match self.value {
            Value::Ready(value) => (Operator::Add, value, 0.into()),
            Value::Deferred(operator, Operands { left, right, .. }) => (operator, left, right),
        };
        let number = OPERATORS.iter().take_while(|&&other| other != operator).count();
        [Operand::Const(number as i64), left, right]
    }

    /// The paw after an exit.
    pub fn restore([operator, left, right]: [u64; Self::EXIT_VALUES]) -> i64 {
        OPERATORS[operator as usize].apply(left as i64, right as i64).expect("the divisor was checked")
    }
}

/// The absolute value, as an unsigned number.
fn magnitude(ir: &mut Builder, value: Operand) -> Operand {
    let negated = ir.binary(BinaryOp::Sub, W64, 0, value);
    ir.select(Test::new(Cond::Less, W64, negated, 0), value, negated)
}

/// The processor's division, with -1 kept away from it: the minimum divided by that would trap.
fn signed_division(ir: &mut Builder, op: BinaryOp, dividend: Operand, divisor: Operand) -> Operand {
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
