//! The flags as expressions, which cost nothing until a jump or an exit evaluates them.
//!
//! ```text
//! CMP R1, 9          Z, N and C are those of R1 - 9
//! MOV R2, R0         Z and N are those of R2; C is still that of R1 - 9
//! POP R1             LEFT = R1 first, and C is that of LEFT - 9
//! SUB R3, R3, 1      Z and N are those of R3; C is that of R3 + 1, which undoes the subtraction
//! ```
//!
//! A slot that an expression names is never overwritten before it is copied, so the flags are exact at every
//! instruction boundary. A copy that nothing reads is dropped later.

use esojit_interp::cosmo8::{Alu, Condition};

use super::graph::{Expr, Op, Probe, Slot, Word};

/// Where the flags come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Flags {
    /// Gives Z and N. It is [just](Expr::just) a word, or after `CMP` the same as `carry`.
    pub result: Expr,
    /// Gives C.
    pub carry: Expr,
}

impl Flags {
    /// The form that any flags can take: a result in [`Slot::RESULT`], and C as 0 or 1 in [`Slot::RIGHT`].
    pub const SAVED: Self = Self {
        result: Expr { op: Alu::Or, left: Word::Slot(Slot::RESULT), right: Word::Const(0) },
        carry: Expr { op: Alu::Sub, left: Word::Const(0), right: Word::Slot(Slot::RIGHT) },
    };

    pub fn probe(self, when: Condition) -> Probe {
        Probe { when, of: if when == Condition::Carry { self.carry } else { self.result } }
    }

    /// Whether evaluating them keeps a copy alive.
    pub fn need_copies(self) -> bool {
        let is_copy = |word| matches!(word, Word::Slot(Slot::RESULT | Slot::LEFT | Slot::RIGHT));
        [self.result.left, self.carry.left, self.carry.right].into_iter().any(is_copy)
    }

    /// The operations that put a result with this Z and N into `result`, and C into `carry`.
    pub fn save(self, result: Slot, carry: Slot) -> [Op; 2] {
        let probe = self.probe(Condition::Carry);
        [
            Op::Compute { dst: result, expr: self.result },
            Op::Select { dst: carry, probe, then: 1.into(), otherwise: 0.into() },
        ]
    }

    /// Appends the copies that let `dst` be overwritten.
    pub fn protect(&mut self, dst: Slot, ops: &mut Vec<Op>) {
        let mut keep = |word: &mut Word, copy: Slot| {
            if *word == dst.into() {
                ops.push(Op::Compute { dst: copy, expr: Expr::just(dst) });
                *word = copy.into();
            }
        };
        let compared = self.result == self.carry;
        keep(&mut self.carry.left, Slot::LEFT);
        keep(&mut self.carry.right, Slot::RIGHT);
        if compared {
            self.result = self.carry;
        } else {
            keep(&mut self.result.left, Slot::RESULT);
        }
    }

    /// Appends an instruction that computes `expr` into `dst`, and takes on its flags.
    pub fn compute(&mut self, dst: Option<Slot>, expr: Expr, ops: &mut Vec<Op>) {
        let Some(dst) = dst else {
            *self = Self { result: expr, carry: expr };
            return;
        };
        let Expr { op, left, right } = expr;
        // An overwritten operand of a sum or a difference can be had back from the result and the other one.
        self.carry = match (op, left == dst.into(), right == dst.into()) {
            (Alu::Add, true, false) => Expr::new(Alu::Sub, dst, right),
            (Alu::Add, false, true) => Expr::new(Alu::Sub, dst, left),
            (Alu::Sub, true, false) => Expr::new(Alu::Add, dst, right),
            (Alu::Sub, false, true) => Expr::new(Alu::Sub, left, dst),
            (Alu::Mod, ..) => Expr::new(Alu::Sub, 0, 0),
            _ => {
                let mut flags = Self { result: Expr::just(0), carry: if op.keeps_carry() { self.carry } else { expr } };
                flags.protect(dst, ops);
                flags.carry
            }
        };
        self.result = Expr::just(dst);
        ops.push(Op::Compute { dst, expr });
    }
}
