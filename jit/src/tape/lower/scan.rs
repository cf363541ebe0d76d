//! Lowers the loops that [search](crate::tape::search) the tape.
//!
//! The tape is padded with zeros, so a search for zero needs no range check of its own, and a marker that is found is
//! on the tape. Searching changes nothing, so where it fails, or its steps do not fit, the exit is simply to the start
//! of the loop.

use super::{CELL, Cause, Lowering};
use crate::coverage::Rewrite;
use crate::ir::Width::{W32, W64};
use crate::ir::{Address, BinaryOp, BlockId, Cond, Inst, MAX_SCAN_STRIDE, Marker, Operand, Reason, Size, Test, Var};
use crate::tape::effect::Span;
use crate::tape::node::Seek;
use crate::tape::value::{Slot, inverse};
use crate::tuning::{COW_PROBES_BEFORE_VECTORS, COW_SCAN_UNROLL, COW_SHORT_SCAN};

/// The cells that a short scan tests before it gives up: enough for the interpreter to see that it is not short.
const SHORT_SCAN_PROBES: i64 = (3 * COW_SHORT_SCAN as usize / 2).next_multiple_of(COW_SCAN_UNROLL) as i64;

impl Lowering<'_> {
    pub(super) fn scan(&mut self, at: usize, stride: i32) {
        let Some((cell, done)) = self.begin_search(at) else { return };
        let (pointer, offset) = (self.params.pointer, self.known.offset);
        let found = self.ir.copy(pointer);
        self.ir.jump_if(Test::zero(W32, cell), done);
        let longest = self.profile.and_then(|profile| profile.longest_scan(self.nodes[at].pc));
        if stride.abs() <= MAX_SCAN_STRIDE && longest.is_some_and(|trips| trips <= COW_SHORT_SCAN) {
            self.short_scan(at, found, stride, done);
        } else {
            self.search(found, stride, None, done);
        }

        self.known.survive(self.nodes[at].summary());
        // The cell that was found may be in the padding.
        self.known.on_tape = self.known.on_tape.overlap(if stride > 0 {
            Span { low: i32::MIN, high: offset - 1 }
        } else {
            Span { low: offset + 1, high: i32::MAX }
        });
        self.check_range_for(at, at + 1, found, self.ahead[at + 1].reach);
        if self.ir.counting() {
            let (steps, distance) = self.search_steps(found, stride, u64::from(stride.unsigned_abs() + 2));
            let steps = self.ir.add_test(steps, Test::zero(W64, distance));
            self.charge(steps, &self.nodes[at], self.charged(at));
        }
        self.ir.assign(pointer, found);
        self.known.set(offset, 0.into());
    }

    pub(super) fn seek(&mut self, at: usize, Seek { stride, marker: value, trip_steps }: Seek) {
        let Some((cell, after)) = self.begin_search(at) else { return };
        self.ir.note(Rewrite::SeekMarker);
        let (node, pointer, offset) = (&self.nodes[at], self.params.pointer, self.known.offset);
        self.ir.jump_if(Test::zero(W32, cell), after);
        let end = self.ir.binary(BinaryOp::Add, W64, self.params.ceiling, i64::from(self.margin * CELL));
        let limit = if stride > 0 { self.ir.in_var(end) } else { self.params.first };
        let exit = self.exit_with(node, Reason::Range, self.charged(at), Cause::NoMarker, None);
        let (found, done) = (self.ir.copy(pointer), self.ir.block());
        self.search(found, stride, Some(Marker { value, limit, exit }), done);
        if self.ir.counting() {
            let (steps, _) = self.search_steps(found, stride, trip_steps);
            self.charge(steps, node, self.charged(at));
        }
        let left_behind = self.ir.binary(BinaryOp::Add, W32, cell, i64::from(value));
        self.write(Slot::Cell(0), left_behind);
        self.ir.assign(pointer, found);
        self.ir.store(self.address(offset), 0);
        self.ir.start(after);
        self.known.survive(node.summary());
        self.known.set(offset, 0.into());
    }

    /// The current cell and a new block, unless the loop is known not to be entered.
    fn begin_search(&mut self, at: usize) -> Option<(Operand, BlockId)> {
        let cell = self.current();
        if cell == Operand::Const(0) {
            self.ir.note(Rewrite::DropLoop);
            return None;
        }
        self.limit_lag();
        self.note_sweep(at);
        Some((cell, self.ir.block()))
    }

    /// Moves `found` by a stride `count` times, and goes to `done` as soon as the cell there holds `sought`.
    fn probe(&mut self, found: Var, stride: i32, sought: i32, count: usize, done: BlockId) {
        for _ in 0..count {
            self.advance(found, stride);
            let cell = self.ir.load(Address::at(found, self.known.offset * CELL, Size::U32));
            self.ir.jump_if(Test::new(Cond::Equal, W32, cell, i64::from(sought)), done);
        }
    }

    /// Like [`Self::search`] for zero, but without vectors: the code after them must wait for their result, while the
    /// end of a short loop is predicted. A scan that turns out long is left to the interpreter, which notes that.
    fn short_scan(&mut self, at: usize, found: Var, stride: i32, done: BlockId) {
        self.ir.note(Rewrite::ShortScan);
        let exit = self.exit_with(&self.nodes[at], Reason::Leave, self.charged(at), Cause::Unseen, None);
        let last = self.ir.binary(BinaryOp::Add, W64, found, i64::from(stride * CELL) * SHORT_SCAN_PROBES);
        let again = self.ir.block();
        self.ir.start(again);
        self.probe(found, stride, 0, COW_SCAN_UNROLL, done);
        self.ir.jump_if(Test::new(Cond::NotEqual, W64, found, last), again);
        self.ir.leave(exit);
        self.ir.start(done);
    }

    /// Moves `found`, a copy of the pointer variable, by one or more strides to a zero or `marker`, and starts `done`.
    fn search(&mut self, found: Var, stride: i32, marker: Option<Marker>, done: BlockId) {
        let (offset, sought) = (self.known.offset, marker.map_or(0, |marker| marker.value));
        if stride.abs() <= MAX_SCAN_STRIDE {
            // Many scans are short, and a vector load stalls behind a recent store to one of its cells.
            self.probe(found, stride, sought, COW_PROBES_BEFORE_VECTORS, done);
            self.advance(found, offset + stride);
            self.ir.push(Inst::Scan { dst: found, from: found, stride, marker });
            self.advance(found, -offset);
        } else {
            self.ir.note(Rewrite::UnrollScan);
            let again = self.ir.block();
            self.ir.start(again);
            if let Some(Marker { limit, exit, .. }) = marker {
                let cell = self.ir.binary(BinaryOp::Add, W64, found, i64::from(offset * CELL));
                let outside = if stride > 0 { Cond::GreaterOrEqual } else { Cond::Less };
                self.ir.exit_if(Test::new(outside, W64, cell, limit), exit);
            }
            self.probe(found, stride, sought, COW_SCAN_UNROLL, done);
            self.ir.jump(again);
        }
        self.ir.start(done);
    }

    /// The steps of the trips up to `found`, less the one that is charged for every loop, and their distance.
    fn search_steps(&mut self, found: Var, stride: i32, trip_steps: u64) -> (Operand, Operand) {
        let (low, high) = if stride > 0 { (self.params.pointer, found) } else { (found, self.params.pointer) };
        let distance = self.ir.binary(BinaryOp::Sub, W64, high, low);
        // The distance is a multiple of a trip's, so multiplying by an inverse divides exactly.
        let trip_bytes = u64::from((stride * CELL).unsigned_abs());
        let twos = trip_bytes.trailing_zeros();
        let cancelled = twos.min(trip_steps.trailing_zeros());
        let scaled = self.ir.binary(BinaryOp::Shr, W64, distance, i64::from(twos - cancelled));
        let factor = inverse(trip_bytes >> twos).wrapping_mul(trip_steps >> cancelled);
        (self.ir.mul_add(W64, scaled, factor as i64, -1), distance)
    }
}
