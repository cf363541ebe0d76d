//! 16-bit arithmetic and flags in the IR's 32-bit instructions.
//!
//! A variable holds its word in the low 16 bits, and is *clean* if the rest is zero. Sums, products and stores do not
//! care, so a result is only cut to 16 bits if something needs it clean and its range says that it may have wrapped.
//! Each method notes what it reads and what it needs clean, which is how [`super::emit`] finds that out.

#[cfg(test)]
mod tests;

use esojit_interp::cosmo8::{Alu, Condition};

use super::assertions;
use super::facts::Facts;
use super::graph::{Expr, Local, Probe, Word};
use super::range::Range;
use super::stack::Lag;
use crate::ir::Width::{W32, W64};
use crate::ir::{BinaryOp, Builder, Cond, Operand, Test, Var};
use crate::rewrite::Rewrite;

const WORD: i64 = 0xFFFF;
const SIGN: i64 = 0x8000;

/// What later code needs of the locals, one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Needs {
    live: u32,
    clean: u32,
}

impl Needs {
    pub fn union(self, other: Self) -> Self {
        Self { live: self.live | other.live, clean: self.clean | other.clean }
    }

    /// Removes `local`. If it was needed, says whether it was needed clean.
    pub fn take(&mut self, local: Local) -> Option<bool> {
        let (bit, before) = (1 << local.0, *self);
        *self = Self { live: self.live & !bit, clean: self.clean & !bit };
        (before.live & bit != 0).then_some(before.clean & bit != 0)
    }
}

/// Lowers the expressions of one node.
pub(super) struct Arithmetic<'a> {
    pub ir: &'a mut Builder,
    pub vars: &'a [Var; Local::COUNT],
    pub facts: &'a Facts,
    /// Whether the dialect is `original`.
    pub original: bool,
    pub needs: Needs,
    /// How far the variable for [`Local::DEPTH`] is behind.
    pub lag: Lag,
}

impl Arithmetic<'_> {
    /// An operand that holds `word`, and is `clean` if that is asked for.
    pub fn read(&mut self, word: impl Into<Word>, clean: bool) -> Operand {
        let word = word.into();
        if let Word::Local(local) = word
            && self.ir.asserts_facts()
        {
            self.assert_facts_of(local, clean);
        }
        self.read_unasserted(word, clean)
    }

    fn assert_facts_of(&mut self, local: Local, clean: bool) {
        let (var, range) = (self.vars[local.index()], self.facts.of(local));
        // Even a local that is known to be constant must be computed, or there would be nothing to check.
        self.needs.live |= 1 << local.0;
        assertions::in_range(self.ir, var, if local == Local::DEPTH { self.lag.0 } else { 0 }, range);
        if clean && range.constant().is_none() {
            assertions::is_clean(self.ir, var);
        }
    }

    /// The same as [`Self::read`] without its assertions, for an exit, which reads every register.
    pub fn read_unasserted(&mut self, word: Word, clean: bool) -> Operand {
        match (self.facts.of(word).constant(), word) {
            (Some(constant), _) | (_, Word::Const(constant)) => i64::from(constant).into(),
            (None, Word::Local(local)) => {
                self.needs = self.needs.union(Needs { live: 1 << local.0, clean: u32::from(clean) << local.0 });
                self.vars[local.index()].into()
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: impl Into<Operand>, right: impl Into<Operand>) -> Operand {
        self.ir.binary(op, W32, left, right).into()
    }

    fn on_words(&mut self, op: BinaryOp, left: Word, right: Word, clean: bool) -> Operand {
        let (left, right) = (self.read(left, clean), self.read(right, clean));
        self.binary(op, left, right)
    }

    /// The word in the high half, where its sign is the variable's.
    fn raised(&mut self, word: Word) -> Operand {
        let word = self.read(word, false);
        self.binary(BinaryOp::Shl, word, 16)
    }

    fn sign_extended(&mut self, word: Word) -> Operand {
        let raised = self.raised(word);
        self.binary(BinaryOp::Sar, raised, 16)
    }

    /// A shift count from 0 to 17 that acts like `word`.
    fn count(&mut self, word: Word) -> Operand {
        let (count, range) = (self.read(word, true), self.facts.of(word));
        if range.signed() == range.counts() {
            return count;
        }
        let capped = self.ir.select(Test::new(Cond::Above, W32, count, 17), 17, count);
        self.ir.select(Test::new(Cond::Overlap, W32, count, SIGN), 0, capped).into()
    }

    /// The result of `expr`, `clean` or not. It `accumulates` if it replaces its left operand, which is cheap to keep clean.
    pub fn compute(&mut self, expr: Expr, clean: bool, accumulates: bool) -> Operand {
        if let Some(constant) = self.facts.of_result(expr).constant()
            && !self.ir.asserts_facts()
        {
            return i64::from(constant).into();
        }
        let Expr { op, left, right } = match (expr.op, self.facts.of(expr.right).constant()) {
            (Alu::Add, Some(negative @ 0x8000..)) => Expr::new(Alu::Sub, expr.left, negative.wrapping_neg()),
            _ => expr,
        };
        let ((low, high), (_, most)) = (self.facts.of(left).unsigned(), self.facts.of(right).unsigned());
        let (op, fits) = match op {
            Alu::Add => (BinaryOp::Add, high + most <= WORD),
            Alu::Sub => (BinaryOp::Sub, low >= most),
            Alu::Mul => (BinaryOp::Mul, high * most <= WORD),
            Alu::Shl => (BinaryOp::Shl, high << self.facts.of(right).counts().1 <= WORD),
            Alu::Or => (BinaryOp::Or, true),
            Alu::Xor => (BinaryOp::Xor, true),
            Alu::And => {
                let (left, right) = (self.read(left, false), self.read(right, clean));
                return self.binary(BinaryOp::And, left, right);
            }
            Alu::Shr => {
                let (left, count) = (self.read(left, true), self.count(right));
                return self.binary(BinaryOp::Shr, left, count);
            }
            Alu::Mod => return self.remainder(left, right, clean),
        };
        let is_sum = matches!(op, BinaryOp::Add | BinaryOp::Sub);
        if accumulates && is_sum && clean && !fits && self.ir.applies(Rewrite::AddInPlace) {
            let (left, right) = (self.read(left, true), self.read(right, false));
            let addend = if op == BinaryOp::Sub { self.ir.binary(op, W64, 0, right).into() } else { right };
            return self.ir.binary(BinaryOp::AddHalves, W64, left, addend).into();
        }
        let left = self.read(left, clean && fits);
        let right = if op == BinaryOp::Shl { self.count(right) } else { self.read(right, clean && fits) };
        let result = self.binary(op, left, right);
        self.cut(result, clean && !fits)
    }

    fn cut(&mut self, value: Operand, needed: bool) -> Operand {
        if needed { self.binary(BinaryOp::And, value, WORD) } else { value }
    }

    /// A guard has ruled out a zero divisor.
    fn remainder(&mut self, left: Word, right: Word, clean: bool) -> Operand {
        let (dividends, divisors) = (self.facts.of(left), self.facts.of(right));
        if let Some(divisor) = divisors.constant().filter(|_| self.ir.applies(Rewrite::ConstantModulus)) {
            return self.remainder_by(left, (divisor as i16).unsigned_abs(), clean);
        }
        if dividends.is_non_negative() && divisors.is_non_negative() && self.ir.applies(Rewrite::UnsignedModulus) {
            return self.on_words(BinaryOp::UnsignedRem, left, right, true);
        }
        // A raised divisor is never -1, so this cannot overflow.
        let (left, right) = (self.raised(left), self.raised(right));
        let remainder = self.binary(BinaryOp::SignedRem, left, right);
        self.binary(BinaryOp::Shr, remainder, 16)
    }

    /// The fraction of `word / divisor` in 32 bits, times the divisor: Lemire, Kaser and Kurz, "Faster remainder by
    /// direct computation". With 16-bit operands it needs no wide product and no correction of the quotient.
    fn remainder_by(&mut self, word: Word, divisor: u16, clean: bool) -> Operand {
        let is_signed = !self.facts.of(word).is_non_negative();
        if !is_signed && divisor.is_power_of_two() {
            return self.on_words(BinaryOp::And, word, (divisor - 1).into(), false);
        }
        let divisor = i64::from(divisor);
        let dividend = if is_signed { self.sign_extended(word) } else { self.read(word, true) };
        let fraction = self.binary(BinaryOp::Mul, dividend, (1 << 32) / divisor + 1);
        let scaled = self.ir.binary(BinaryOp::Mul, W64, fraction, divisor);
        let remainder = self.ir.binary(BinaryOp::Shr, W64, scaled, 32).into();
        if !is_signed {
            return remainder;
        }
        let sign = self.binary(BinaryOp::Sar, dividend, 31);
        let excess = self.binary(BinaryOp::And, sign, divisor - 1);
        let remainder = self.binary(BinaryOp::Sub, remainder, excess);
        self.cut(remainder, clean)
    }

    pub fn test(&mut self, Probe { when, of }: Probe) -> Test {
        let Expr { left, right, .. } = of;
        let (lefts, rights) = (self.facts.of(left), self.facts.of(right));
        match when {
            Condition::Carry => self.carry(of),
            Condition::Negative if lefts.is_non_negative() && rights.is_non_negative() => {
                self.compare(Cond::Less, left, right)
            }
            Condition::Negative => {
                Test::new(Cond::Overlap, W32, self.on_words(BinaryOp::Sub, left, right, false), SIGN)
            }
            Condition::NotZero => self.test(Probe { when: Condition::Zero, of }).negated(),
            // A word that may have wrapped is cheaper to test as it is than to clean.
            _ if rights == Range::just(0) && lefts.unsigned() == (0, WORD) => {
                Test::new(Cond::Disjoint, W32, self.read(left, false), WORD)
            }
            _ => self.compare(Cond::Equal, left, right),
        }
    }

    fn compare(&mut self, cond: Cond, left: Word, right: Word) -> Test {
        Test::new(cond, W32, self.read(left, true), self.read(right, true))
    }

    fn carry(&mut self, Expr { op, left, right }: Expr) -> Test {
        let wide = match (op, self.facts.of(right).constant()) {
            (Alu::Add, Some(addend)) => return self.compare(Cond::Above, left, (!addend).into()),
            (Alu::Add, None) => self.on_words(BinaryOp::Add, left, right, true),
            (Alu::Mul, _) if self.original => {
                let (left, right) = (self.sign_extended(left), self.sign_extended(right));
                self.ir.mul_add(W32, left, right, SIGN).into()
            }
            (Alu::Mul, _) => self.on_words(BinaryOp::Mul, left, right, true),
            (Alu::Shl | Alu::Shr, _) => {
                // The bit that goes out last. For a count of 0 or 17 it is outside the word.
                let count = self.count(right);
                let bit = if op == Alu::Shl {
                    self.binary(BinaryOp::Shr, WORD + 1, count)
                } else {
                    let above = self.binary(BinaryOp::Shl, 1, count);
                    self.binary(BinaryOp::Shr, above, 1)
                };
                return Test::new(Cond::Overlap, W32, self.read(left, false), self.cut(bit, true));
            }
            _ => return self.compare(Cond::Below, left, right),
        };
        Test::new(Cond::Above, W32, wide, WORD)
    }
}
