//! Lowers a loop that only moves.
//!
//! The tape is padded with zeros, so the search needs no range check of its own. It changes nothing either, so where
//! it has ended off the tape, or its steps do not fit, the exit is simply to the start of the loop.

use super::{CELL, Lowering};
use crate::cow::effect::Span;
use crate::cow::value::inverse;
use crate::ir::{Address, BinaryOp, Inst, MAX_SCAN_STRIDE, Operand, Size, Test, Var, Width};
use crate::reach::Rewrite;
use crate::tuning::{COW_PROBES_BEFORE_VECTORS, COW_SCAN_UNROLL};

impl Lowering<'_> {
    pub(super) fn scan(&mut self, at: usize, stride: i32) {
        let cell = self.current();
        if cell == Operand::Const(0) {
            return self.ir.note(Rewrite::DropLoop);
        }
        self.limit_lag();
        self.note_sweep(at);
        let (pointer, offset, done) = (self.params.pointer, self.known.offset, self.ir.block());
        let found = self.ir.copy(pointer);
        self.ir.jump_if(Test::zero(Width::W32, cell), done);
        let probe = |this: &mut Self, cells: i32| {
            Test::zero(Width::W32, this.ir.load(Address::at(found, (offset + cells) * CELL, Size::U32)))
        };
        if stride.abs() <= MAX_SCAN_STRIDE {
            // Many scans are short, and a vector load stalls behind a recent store to one of its cells.
            for _ in 0..COW_PROBES_BEFORE_VECTORS {
                self.advance(found, stride);
                let is_zero = probe(self, 0);
                self.ir.jump_if(is_zero, done);
            }
            self.advance(found, offset + stride);
            self.ir.push(Inst::Scan { dst: found, from: found, stride });
            self.advance(found, -offset);
        } else {
            self.ir.note(Rewrite::UnrollScan);
            let again = self.ir.block();
            self.ir.start(again);
            for _ in 1..COW_SCAN_UNROLL {
                self.advance(found, stride);
                let is_zero = probe(self, 0);
                self.ir.jump_if(is_zero, done);
            }
            self.advance(found, stride);
            let is_zero = probe(self, 0);
            self.ir.branch(is_zero, done, again);
        }
        self.ir.start(done);

        self.known.survive(self.nodes[at].summary());
        // The cell that was found may be in the padding.
        self.known.on_tape = self.known.on_tape.overlap(if stride > 0 {
            Span { low: i32::MIN, high: offset - 1 }
        } else {
            Span { low: offset + 1, high: i32::MAX }
        });
        self.check_range_for(at, at + 1, found, self.ahead[at + 1].reach);
        if self.ir.counting() {
            let steps = self.scan_steps(found, stride);
            self.charge(steps, &self.nodes[at], self.charged(at));
        }
        self.ir.assign(pointer, found);
        self.known.set(offset, 0.into());
    }

    /// The steps of a scan that ended at `found`, beyond the one that is charged for every loop.
    fn scan_steps(&mut self, found: Var, stride: i32) -> Operand {
        let (low, high) = if stride > 0 { (self.params.pointer, found) } else { (found, self.params.pointer) };
        let distance = self.ir.binary(BinaryOp::Sub, Width::W64, high, low);
        // The distance is a multiple of a trip's, so multiplying by an inverse divides exactly.
        let (trip_bytes, trip_steps) =
            (u64::from((stride * CELL).unsigned_abs()), u64::from(stride.unsigned_abs() + 2));
        let twos = trip_bytes.trailing_zeros();
        let scaled = self.ir.binary(BinaryOp::Shr, Width::W64, distance, i64::from(twos));
        let steps =
            self.ir.mul_add(Width::W64, scaled, inverse(trip_bytes >> twos).wrapping_mul(trip_steps) as i64, -1);
        self.ir.add_test(steps, Test::zero(Width::W64, distance))
    }
}
