//! Lets the pushes and pops of straight code share one check of the stack, and one change of its depth.
//!
//! ```text
//! PUSH R0               if depth > 30 leave
//! SUB R0, R0, 1   =>    stack[depth] = R0,  R0 = R0 - 1
//! CALL f                stack[depth + 1] = the return address,  depth = depth + 2
//! ```
//!
//! The first check asks for all that is to come, so the [facts](super::facts) remove the others. If it fails, `step` goes
//! on from there and meets the fault in its own place. The depth catches up before anything that can leave native code.

use std::iter::successors;

use esojit_interp::cosmo8::{Alu, Condition, Instruction, STACK_DEPTH};
use esojit_interp::machine::Pc;

use super::graph::{Expr, Local, Op, Word};
use crate::tuning::COSMO8_STACK_LOOKAHEAD;

/// How far the stack goes from its present depth before the next branch or return.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Swing {
    /// The entries that must be there.
    pub down: usize,
    /// The entries that must be free.
    pub up: usize,
}

impl Swing {
    /// The swing of the instruction at `first` and of those that are sure to follow it.
    pub fn from(instructions: &[Instruction], first: Pc) -> Self {
        let next = |&pc: &Pc| match *instructions.get(pc as usize)? {
            Instruction::Call(target) | Instruction::Jump { when: Condition::Always, target } => Some(target),
            Instruction::Jump { .. } | Instruction::Return | Instruction::Halt => None,
            _ => Some(pc + 1),
        };
        let (mut depth, mut lowest, mut highest) = (0_isize, 0, 0);
        for pc in successors(Some(first), next).take(COSMO8_STACK_LOOKAHEAD) {
            depth += match instructions.get(pc as usize) {
                Some(Instruction::Push(_) | Instruction::Call(_)) => 1,
                Some(Instruction::Pop(_) | Instruction::Return) => -1,
                _ => 0,
            };
            (lowest, highest) = (depth.min(lowest), depth.max(highest));
        }
        Self { down: lowest.unsigned_abs(), up: highest.unsigned_abs().min(STACK_DEPTH) }
    }
}

/// How far the variable for [`Local::DEPTH`] is behind the depth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Lag(pub i32);

impl Lag {
    /// What `op` adds to it, if all that it does is to move the depth.
    pub fn of(op: Op) -> Option<i32> {
        let Op::Compute { dst: Local::DEPTH, expr: Expr { op, right: Word::Const(by), .. } } = op else { return None };
        Some(if op == Alu::Add { by.into() } else { -i32::from(by) })
    }

    /// Whether it may last over `op`, which then neither leaves, nor ends a block, nor reads the depth but as an index.
    pub fn may_pass(op: Op) -> bool {
        match op {
            Op::Start { poll, .. } => !poll,
            Op::Join(_) | Op::Nop | Op::Select { .. } | Op::Load { .. } | Op::Store { .. } | Op::Refund { .. } => true,
            Op::Compute { dst, .. } => dst != Local::DEPTH,
            _ => false,
        }
    }
}
