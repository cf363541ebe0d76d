//! Lowers loops that nest properly.
//!
//! The code around a loop has charged one step for it, which is right if it is skipped. A loop that runs once uses
//! that step for its `MOO`. One that repeats charges each trip in full, and gives the step back when it ends.

use super::{CELL, Lowering};
use crate::cow::effect::Span;
use crate::cow::known::Known;
use crate::cow::node::{Kind, Loop};
use crate::ir::{BinaryOp, BlockId, Environment, Operand, Test, Var, Width};
use crate::reach::Rewrite;
use crate::tuning::{COW_MAX_LAG, COW_MAX_SWEEP_SLOTS, COW_MAX_UNPOLLED_SWEEPS};

/// A loop whose body is being lowered.
pub(super) struct Open {
    /// Its node.
    at: usize,
    header: BlockId,
    after: BlockId,
    /// What is known if it is skipped, unless it never is.
    skipped: Option<Known>,
    /// The current cell at its header.
    offset: i32,
    charged_outside: u64,
    /// The least that the pointer variable may be for the cell at this offset to be on the tape.
    pub floor: Option<(i32, Var)>,
}

impl Lowering<'_> {
    pub(super) fn open(&mut self, at: usize, inner: &Loop) -> usize {
        let node = &self.nodes[at];
        let cell = self.current();
        if cell == Operand::Const(0) {
            self.ir.note(Rewrite::DropLoop);
            return at + inner.length + 1;
        }
        if !inner.trip.is_balanced() {
            self.limit_lag();
        }
        let polls = !inner.once && !self.is_sweep(at, inner);
        if !inner.once && !polls {
            self.note_sweep(at);
        }
        let (header, after, offset) = (self.ir.block(), self.ir.block(), self.known.offset);
        let skipped = cell.var().map(|_| {
            let mut skipped = self.known.clone();
            skipped.set(offset, 0.into());
            skipped
        });
        self.ir.jump_if(Test::zero(Width::W32, cell), after);
        let mut open = Open { at, header, after, skipped, offset, charged_outside: self.charged_outside, floor: None };
        let (charged, body) = (self.charged(at), self.ahead[at + 1]);
        if inner.once {
            self.ir.note(Rewrite::LoopAsBranch);
            self.charge(body.steps, node, charged);
            self.charged_outside = charged - 1;
        } else {
            // A side of the range that no trip moves towards needs checking only for the first trip.
            let low = if inner.trip.least >= 0 { body.reach.low } else { 0 };
            let high = if inner.trip.most <= 0 { body.reach.high } else { 0 };
            self.check_range_for(at, at + 1, self.params.pointer, Span { low, high });
            if body.reach.low < low && inner.length == 2 {
                let low = offset + body.reach.low;
                let floor = self.ir.binary(BinaryOp::Sub, Width::W64, self.params.first, i64::from(low * CELL));
                open.floor = floor.var().map(|floor| (low, floor));
            }
            self.known.survive(inner.trip);
            self.ir.start(header);
            self.ir.mark(node.pc);
            if polls {
                self.poll(node, charged);
            }
            self.charge(body.steps + 1, node, charged);
            self.charged_outside = charged;
        }
        self.loops.push(open);
        at + 1
    }

    pub(super) fn close(&mut self) {
        let open = self.loops.pop().expect("every closing node has its opening one");
        let Kind::Open(inner) = &self.nodes[open.at].kind else { unreachable!("it was pushed for this node") };
        self.settle_at(open.offset);
        if !inner.once {
            let (repeats, done) = (Test::non_zero(Width::W32, self.current()), self.ir.block());
            if inner.leaps.is_empty() {
                self.ir.branch(repeats, open.header, done);
            } else {
                self.ir.jump_if(repeats.negated(), done);
                inner.leaps.iter().for_each(|leap| self.leap(leap, done));
                self.ir.jump(open.header);
            }
            self.ir.start(done);
            if self.ir.counting() {
                let fuel = self.ir.binary(BinaryOp::Add, Width::W64, Environment::FUEL, 1);
                self.ir.assign(Environment::FUEL, fuel);
            }
        }
        self.known.set(open.offset, 0.into());
        if let Some(skipped) = &open.skipped {
            self.known.meet(skipped);
        }
        self.charged_outside = open.charged_outside;
        self.ir.start(open.after);
    }

    /// Whether the loop moves one way with little work, so that the length of the tape bounds its time.
    fn is_sweep(&self, at: usize, inner: &Loop) -> bool {
        let small = |kind: &Kind| matches!(kind, Kind::Effect(effect) if effect.writes.len() <= COW_MAX_SWEEP_SLOTS);
        inner.length == 2 && small(&self.nodes[at + 1].kind) && !inner.trip.is_balanced()
    }

    /// Polls before the node at `at` if it is one sweep too many.
    pub(super) fn note_sweep(&mut self, at: usize) {
        if self.unpolled_sweeps >= COW_MAX_UNPOLLED_SWEEPS {
            self.poll(&self.nodes[at], self.charged(at));
        }
        self.unpolled_sweeps += 1;
    }

    /// Brings the pointer variable up to the current cell if it is far behind, so that offsets stay short.
    pub(super) fn limit_lag(&mut self) {
        if self.known.offset.abs() > COW_MAX_LAG {
            self.settle_at(0);
        }
    }
}
