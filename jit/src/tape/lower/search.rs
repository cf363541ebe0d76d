//! Lowers the loops that [search](crate::tape::search) the tape.
//!
//! The tape is padded with zeros, so a search for zero needs no range check of its own, and a marker that is found is
//! on the tape. Searching changes nothing, so where it fails, or its steps do not fit, the exit is simply to the start
//! of the loop.

use esojit_interp::tape::Repeat;

use super::{Cause, Lowering};
use crate::coverage::Rewrite;
use crate::ir::Width::{W32, W64};
use crate::ir::{BinaryOp, BlockId, Bound, Cond, Inst, MAX_SCAN_BYTES, Marker, Reason, Test, Var};
use crate::tape::search::Search;
use crate::tape::summary::Summary;
use crate::tape::value::{Cell, inverse};
use crate::tuning::{TAPE_PROBES_BEFORE_VECTORS, TAPE_SCAN_UNROLL};

impl Lowering<'_> {
    pub(super) fn search(&mut self, at: usize, search: Search) {
        let (cell, is_zero) = (self.read(0), self.current_is_zero());
        self.limit_lag();
        self.note_sweep(at);
        let (Search { stride, marker: value, .. }, pointer, offset) = (search, self.params.pointer, self.facts.offset);
        let (found, done, after) = (self.ir.copy(pointer), self.ir.block(), self.ir.block());
        self.ir.jump_if(is_zero, if value == 0 { done } else { after });
        if value == 0 {
            let (run, stopped) = (self.run_scanned_by(at), self.ir.block());
            run.into_iter().for_each(|run| self.skip_run(run, found, stride));
            self.find(found, stride, None, stopped);
            run.into_iter().for_each(|run| self.end_run(run, found, stride));
            self.ir.start(done);
            self.facts.survive(Summary::of(&self.nodes[at].kind));
            // The cell that was found may be in the padding.
            *(if stride > 0 { &mut self.facts.on_tape.high } else { &mut self.facts.on_tape.low }) -= stride.signum();
            self.check_range_for(at, at + 1, found, self.ahead[at + 1].span);
            self.charge_search(at, found, search);
            self.ir.assign(pointer, found);
        } else {
            self.ir.note(Rewrite::SeekMarker);
            let end = self.beyond(self.params.ceiling, self.context.margin);
            let limit = if stride > 0 { self.ir.in_var(end) } else { self.params.first };
            let exit = self.exit_for(at, Reason::Range, Cause::NoMarker(self.position(at).pc));
            self.find(found, stride, Some(Marker { value, limit, exit }), done);
            self.charge_search(at, found, search);
            let left_behind = self.ir.binary(BinaryOp::Add, W32, cell, i64::from(value));
            self.write(Cell::At(0), left_behind);
            self.ir.assign(pointer, found);
            self.ir.store(self.address(pointer, offset), 0);
            self.ir.start(after);
            self.facts.survive(Summary::of(&self.nodes[at].kind));
        }
        self.facts.set(offset, 0.into());
    }

    /// Moves `found` by a stride `count` times, and goes to `done` as soon as the cell there holds `sought`.
    fn probe(&mut self, found: Var, stride: i32, sought: i32, count: usize, done: BlockId) {
        for _ in 0..count {
            self.advance(found, stride);
            let cell = self.ir.load(self.address(found, self.facts.offset));
            self.ir.jump_if(Test::new(Cond::Equal, W32, cell, i64::from(self.values.bits.wrap(sought as u32))), done);
        }
    }

    /// Moves `found`, a copy of the pointer variable, by one or more strides to a zero or `marker`, and starts `done`.
    fn find(&mut self, found: Var, stride: i32, marker: Option<Marker>, done: BlockId) {
        let (offset, sought) = (self.facts.offset, marker.map_or(0, |marker| marker.value));
        if stride.abs() * self.values.bits.bytes() as i32 <= MAX_SCAN_BYTES {
            // Many scans are short, and a vector load stalls behind a recent store to one of its cells.
            self.probe(found, stride, sought, TAPE_PROBES_BEFORE_VECTORS, done);
            self.advance(found, offset + stride);
            self.ir.push(Inst::Scan { dst: found, from: found, size: self.address(found, 0).size, stride, marker });
            self.advance(found, -offset);
        } else {
            let (again, unrolled) = (self.ir.block(), self.ir.applies(Rewrite::UnrollScan));
            self.ir.start(again);
            self.ir.bound(Bound::Memory);
            if let Some(Marker { limit, exit, .. }) = marker {
                let cell = self.beyond(found, offset);
                let outside = if stride > 0 { Cond::GreaterOrEqual } else { Cond::Less };
                self.ir.exit_if(Test::new(outside, W64, cell, limit), exit);
            }
            self.probe(found, stride, sought, if unrolled { TAPE_SCAN_UNROLL } else { 1 }, done);
            self.ir.jump(again);
        }
        self.ir.start(done);
    }

    /// Charges the trips up to `found`. One step has been charged for the loop already.
    fn charge_search(&mut self, at: usize, found: Var, Search { stride, marker, trip_steps }: Search) {
        if !self.ir.counting() {
            return;
        }
        let (low, high) = if stride > 0 { (self.params.pointer, found) } else { (found, self.params.pointer) };
        let distance = self.ir.binary(BinaryOp::Sub, W64, high, low);
        // The distance is a multiple of a trip's, so multiplying by an inverse divides exactly.
        let trip_bytes = u64::from(stride.unsigned_abs()) * self.values.bits.bytes() as u64;
        let twos = trip_bytes.trailing_zeros();
        let cancelled = twos.min(trip_steps.trailing_zeros());
        let scaled = self.ir.binary(BinaryOp::Shr, W64, distance, i64::from(twos - cancelled));
        let factor = inverse(trip_bytes >> twos).wrapping_mul(trip_steps >> cancelled);
        // Where the opening instruction is part of each trip, that step was the first trip's, if there was one.
        let reopens = self.context.program.repeat() == Repeat::AtOpen;
        let steps = self.ir.mul_add(W64, scaled, factor as i64, -i64::from(reopens));
        let steps = if reopens && marker == 0 { self.ir.add_test(steps, Test::zero(W64, distance)) } else { steps };
        self.charge(steps, self.position(at), self.charged(at));
    }
}
