//! The flags as expressions, which cost nothing until a jump or an exit evaluates them.
//!
//! ```text
//! CMP R1, 9          Z, N and C are those of R1 - 9
//! MOV R2, R0         Z and N are those of R2; C is still that of R1 - 9
//! POP R1             LEFT = R1 first, and C is that of LEFT - 9
//! SUB R3, R3, 1      Z and N are those of R3; C is that of R3 + 1, which undoes the subtraction
//! ```
//!
//! A local that an expression names is never overwritten before it is copied, so the flags are exact at every
//! instruction boundary. A copy that nothing reads is dropped later.

use esojit_interp::cosmo8::{Alu, Condition};

use super::graph::{Expr, Local, Op, Probe, Word};

/// Where the flags come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Flags {
    /// Gives Z and N. It is [just](Expr::just) a word, or after `CMP` the same as `carry`.
    pub result: Expr,
    /// Gives C.
    pub carry: Expr,
}

/// A local that the flags no longer depend on. An instruction that leaves the flags alone can write to no other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Released(Local);

impl Released {
    pub fn local(self) -> Local {
        self.0
    }
}

impl Flags {
    /// The form that any flags can take: a result in [`Local::RESULT`], and C as 0 or 1 in [`Local::RIGHT`].
    pub const SAVED: Self = Self {
        result: Expr { op: Alu::Or, left: Word::Local(Local::RESULT), right: Word::Const(0) },
        carry: Expr { op: Alu::Sub, left: Word::Const(0), right: Word::Local(Local::RIGHT) },
    };

    pub fn probe(self, when: Condition) -> Probe {
        Probe { when, of: if when == Condition::Carry { self.carry } else { self.result } }
    }

    /// Whether evaluating them keeps a copy alive.
    pub fn need_copies(self) -> bool {
        let is_copy = |word| matches!(word, Word::Local(Local::RESULT | Local::LEFT | Local::RIGHT));
        [self.result.left, self.carry.left, self.carry.right].into_iter().any(is_copy)
    }

    /// The operations that put a result with this Z and N into `result`, and C into `carry`.
    pub fn save(self, result: Local, carry: Local) -> [Op; 2] {
        let probe = self.probe(Condition::Carry);
        [
            Op::Compute { dst: result, expr: self.result },
            Op::Select { dst: carry, probe, then: 1.into(), otherwise: 0.into() },
        ]
    }

    /// Appends the copies that let `dst` be overwritten.
    pub fn release(&mut self, dst: Local, ops: &mut Vec<Op>) -> Released {
        let mut keep = |word: &mut Word, copy: Local| {
            if *word == dst.into() {
                ops.push(Op::Compute { dst: copy, expr: Expr::just(dst) });
                *word = copy.into();
            }
        };
        let compared = self.result == self.carry;
        keep(&mut self.carry.left, Local::LEFT);
        keep(&mut self.carry.right, Local::RIGHT);
        if compared {
            self.result = self.carry;
        } else {
            keep(&mut self.result.left, Local::RESULT);
        }
        Released(dst)
    }

    /// Appends an instruction that computes `expr` into `dst`, and takes on its flags.
    pub fn compute(&mut self, dst: Option<Local>, expr: Expr, ops: &mut Vec<Op>) {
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
                flags.release(dst, ops);
                flags.carry
            }
        };
        self.result = Expr::just(dst);
        ops.push(Op::Compute { dst, expr });
    }
}
