//! Lowers the loops that [search](crate::tape::search) the tape.
//!
//! The tape is padded with zeros, so a search for zero needs no range check of its own, and a marker that is found is
//! on the tape. Searching changes nothing, so where it fails, or its steps do not fit, the exit is simply to the start
//! of the loop.

use esojit_interp::tape::Repeat;

use super::{Cause, Lowering};
use crate::ir::Width::{W32, W64};
use crate::ir::{Address, BinaryOp, Inst, Marker, Reason, Test, Var, inverse};
use crate::rewrite::Rewrite;
use crate::tape::search::Search;
use crate::tape::value::Cell;
use crate::tuning::TAPE_LEAST_COUNTED_SCAN;

impl Lowering<'_> {
    pub(super) fn search(&mut self, at: usize, search: Search) {
        self.limit_lag();
        let run = self.run_scanned_by(at);
        let scans_twice = run.is_some() && self.ir.asserts_facts();
        self.count_sweeps(at, if scans_twice { 2 } else { 1 });
        let longest = self.context.profile.and_then(|profile| profile.longest_scan(self.position(at).pc));
        if let Some(trips) = longest.filter(|&trips| trips >= TAPE_LEAST_COUNTED_SCAN) {
            self.count_work(trips / 2);
        }
        let (Search { stride, marker: value, .. }, pointer, offset) = (search, self.params.pointer, self.facts.offset);
        let found = self.ir.copy(pointer);
        if value == 0 {
            let ahead = self.ahead[at + 1].span;
            let skips = run.is_some() || self.facts.get(offset).is_some() || self.ir.counting();
            let skipped = skips.then(|| {
                let (is_zero, skipped) = (self.current_is_zero(), self.ir.block());
                self.ir.jump_if(is_zero, skipped);
                run.into_iter().for_each(|run| self.skip_run(run, found, stride));
                self.advance(found, stride);
                (skipped, self.facts.clone())
            });
            self.find(found, stride, None);
            if let Some(run) = run {
                self.assert_same_scan(found, stride);
                self.end_run(run, found, stride);
            }
            self.facts.survive(self.nodes[at].kind.summary());
            // The cell that was found may be in the padding.
            *(if stride > 0 { &mut self.facts.on_tape.high } else { &mut self.facts.on_tape.low }) -= stride.signum();
            self.check_range_for(at, at + 1, found, ahead);
            self.charge_search(at, found, search, !skips);
            self.ir.assign(pointer, found);
            if let Some((skipped, facts)) = skipped {
                let (done, moved) = (self.ir.block(), std::mem::replace(&mut self.facts, facts));
                self.ir.jump(done);
                self.ir.start(skipped);
                self.check_range(at + 1, ahead);
                self.ir.start(done);
                self.facts.meet(&moved);
            }
        } else {
            self.ir.note(Rewrite::SeekMarker);
            let (cell, is_zero, after) = (self.read(0), self.current_is_zero(), self.ir.block());
            self.ir.jump_if(is_zero, after);
            let end = self.beyond(self.params.ceiling, self.context.margin);
            let limit = if stride > 0 { self.ir.in_var(end) } else { self.params.first };
            let exit = self.exit_for(at, Reason::Range, Cause::NoMarker(self.position(at).pc));
            self.advance(found, stride);
            self.find(found, stride, Some(Marker { value, limit, exit }));
            self.charge_search(at, found, search, false);
            let left_behind = self.ir.binary(BinaryOp::Add, W32, cell, i64::from(value));
            self.write(Cell::At(0), left_behind);
            self.ir.assign(pointer, found);
            self.assert_on_tape(pointer, offset);
            self.ir.store(self.address(pointer, offset), 0);
            self.ir.start(after);
            self.facts.survive(self.nodes[at].kind.summary());
        }
        self.facts.set(offset, 0.into());
    }

    /// Moves `found`, a copy of the pointer variable, by any number of strides to a zero or `marker`.
    pub(super) fn find(&mut self, found: Var, stride: i32, marker: Option<Marker>) {
        let Address { offset, size, .. } = self.address(found, self.facts.offset);
        self.ir.push(Inst::Scan { dst: found, from: found, offset, size, stride, marker });
    }

    /// Charges the trips up to `found`. One step has been charged for the loop already.
    fn charge_search(&mut self, at: usize, found: Var, Search { stride, trip_steps, .. }: Search, may_skip: bool) {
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
        let steps = if reopens && may_skip { self.ir.add_test(steps, Test::zero(W64, distance)) } else { steps };
        self.charge(steps, self.position(at), self.charged(at));
    }
}
