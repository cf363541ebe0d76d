//! Lowers loops that nest properly.
//!
//! The code around a loop has charged one step for it, which is right if it is skipped. A loop that runs once uses
//! that step for its `MOO`. One that repeats charges each trip in full, and gives the step back when it ends.

use esojit_interp::cow::{Instruction, PADDING};

use super::{CELL, Lowering};
use crate::coverage::Rewrite;
use crate::ir::{BinaryOp, BlockId, Environment, Operand, Reason, Test, Var, Width};
use crate::tape::effect::Span;
use crate::tape::known::Known;
use crate::tape::node::{Kind, Loop, Node};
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
    /// The highest cell, counted from the current one, that its header takes to be on the tape.
    high: i32,
    /// Whether a trip may end in the padding, where the loop is sure to end too.
    unchecked: bool,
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
        let mut open = Open {
            at,
            header,
            after,
            skipped,
            offset,
            charged_outside: self.charged_outside,
            floor: None,
            high: 0,
            unchecked: false,
        };
        let (charged, body) = (self.charged(at), self.ahead[at + 1]);
        if inner.once {
            self.ir.note(Rewrite::LoopAsBranch);
        } else {
            // A side of the range that no trip moves towards needs checking only for the first trip. The upper side is
            // checked after each trip instead of before it, where the margin of an earlier check often covers it.
            let low = if inner.trip.least >= 0 { body.reach.low } else { 0 };
            let high = if inner.trip.most <= 0 || self.margin > 0 { body.reach.high } else { 0 };
            self.check_range_for(at, at + 1, self.params.pointer, Span { low, high });
            self.known.survive(inner.trip);
            self.known.on_tape.high = self.known.on_tape.high.max(offset + high);
            open.high = high;
            if self.overruns_only_by_its_last_moves(at, inner) {
                self.ir.note(Rewrite::CheckAfterSweep);
                self.known.on_tape.low = offset + body.reach.low;
                open.unchecked = true;
            } else if body.reach.low < low && inner.length == 2 {
                let low = offset + body.reach.low;
                let floor = self.ir.binary(BinaryOp::Sub, Width::W64, self.params.first, i64::from(low * CELL));
                open.floor = floor.var().map(|floor| (low, floor));
            }
            self.ir.start(header);
            self.ir.mark(node.pc);
            if polls {
                self.poll(node, charged);
            }
        }
        self.loops.push(open);
        let steps = body.steps + u64::from(!inner.once);
        let next = if let Kind::Effect(first) = &self.nodes[at + 1].kind {
            self.check_range_for(at, at + 1, self.params.pointer, body.reach);
            self.ir.mark(node.pc + 1);
            self.effect(at + 1, first, at, steps);
            at + 2
        } else {
            self.charge(steps, node, charged);
            at + 1
        };
        self.charged_outside = charged - u64::from(inner.once);
        next
    }

    pub(super) fn close(&mut self, at: usize) {
        let open = self.loops.pop().expect("every closing node has its opening one");
        let Kind::Open(inner) = &self.nodes[open.at].kind else { unreachable!("it was pushed for this node") };
        self.settle_at(open.offset);
        if !inner.once {
            self.check_range(at, Span { low: 0, high: open.high });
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
        self.charged_outside = open.charged_outside;
        if open.unchecked {
            self.check_after_sweep(at, inner.trip.least);
        }
        self.known.set(open.offset, 0.into());
        if let Some(skipped) = &open.skipped {
            self.known.meet(skipped);
        }
        self.ir.start(open.after);
    }

    /// Whether the loop moves one way with little work, so that the length of the tape bounds its time.
    fn is_sweep(&self, at: usize, inner: &Loop) -> bool {
        let small = |kind: &Kind| matches!(kind, Kind::Effect(effect) if effect.writes.len() <= COW_MAX_SWEEP_SLOTS);
        inner.length == 2 && small(&self.nodes[at + 1].kind) && !inner.trip.is_balanced()
    }

    /// Whether the loop moves left, and all of a trip is to the right of where it starts, but for a final run of moves
    /// that is short enough to stay within the padding.
    fn overruns_only_by_its_last_moves(&self, at: usize, inner: &Loop) -> bool {
        let (Kind::Effect(body), 2) = (&self.nodes[at + 1].kind, inner.length) else { return false };
        let mut before_last_moves = self.last_moves(at + 2).skip_while(|&instruction| instruction == Instruction::Left);
        let mut offset =
            body.shift + self.last_moves(at + 2).take_while(|&last| last == Instruction::Left).count() as i32;
        let stays_right = offset >= 0
            && before_last_moves.all(|instruction| {
                offset += i32::from(instruction == Instruction::Left) - i32::from(instruction == Instruction::Right);
                offset >= 0
            });
        (-(PADDING as i32)..0).contains(&body.shift) && stays_right
    }

    /// The instructions of the effect before the node at `at`, last first.
    fn last_moves(&self, at: usize) -> impl Iterator<Item = Instruction> {
        self.program.instructions()[self.nodes[at - 1].pc as usize..self.nodes[at].pc as usize].iter().rev().copied()
    }

    /// Checks what lies ahead of the loop that closes at `at`. If its last trip has ended in the padding, the exit is to
    /// the last `-shift` moves of that trip.
    fn check_after_sweep(&mut self, at: usize, shift: i32) {
        let (close, offset) = (&self.nodes[at], self.known.offset);
        let (failed, passed) = (self.ir.cold_block(), self.ir.block());
        self.known.on_tape.low = offset - shift;
        let before = self.known.clone();
        for test in self.range_tests(self.params.pointer, self.ahead[at + 1].reach) {
            self.ir.jump_if(test, failed);
        }
        self.ir.jump(passed);
        let after = std::mem::replace(&mut self.known, before);

        self.ir.start(failed);
        self.known.offset -= shift;
        let moves = Node { pc: close.pc - shift.unsigned_abs(), full: close.full, kind: Kind::Label };
        let exit = self.exit_to(&moves, Reason::Range, self.charged(at + 1) + u64::from(shift.unsigned_abs()) + 1);
        self.known.offset = offset;
        for test in self.range_tests(self.params.pointer, Span::default()) {
            self.ir.exit_if(test, exit);
        }
        self.check_range(at + 1, self.ahead[at + 1].reach);
        self.ir.start(passed);
        self.known = after;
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
