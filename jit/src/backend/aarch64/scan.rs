//! [`Inst::Scan`](crate::ir::Inst::Scan) with NEON, which every aarch64 processor has.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Aarch64;
use super::branch::When;
use super::encode::{Arithmetic, Memory, SECOND, THIRD, ZERO};
use crate::backend::{Label, Value, suits_vectors};
use crate::ir::{Cond, Marker, Size, Width};
use crate::tuning::{PROBES_PER_ROUND, SCAN_UNROLL};

impl Aarch64<'_> {
    /// Moves `cursor` to the first zero or `marker` among the words `stride` apart.
    pub(super) fn scan(&mut self, cursor: u8, size: Size, stride: i32, marker: Option<Marker>) {
        let (step, again, done) =
            (stride * i32::from(size.bytes()), self.code.new_dynamic_label(), self.code.new_dynamic_label());
        let uses_vectors = suits_vectors(size, stride);
        let sought = marker.map_or(0, |marker| marker.value as u32 & u32::MAX >> (32 - 8 * size.bytes()));
        asm!(self; =>again);
        self.check_limit(cursor, stride, marker.filter(|_| !uses_vectors));
        for _ in 0..if uses_vectors { PROBES_PER_ROUND } else { SCAN_UNROLL } {
            self.load(size, SECOND, Memory::Scaled(cursor, 0));
            self.arithmetic(Arithmetic::Subs, Width::W32, ZERO, Value::Register(SECOND), Value::Const(sought.into()));
            asm!(self; b.eq =>done);
            self.arithmetic(Arithmetic::Add, Width::W64, cursor, Value::Register(cursor), Value::Const(step.into()));
        }
        if uses_vectors {
            self.skip_by_vectors(cursor, size, stride, marker);
        }
        asm!(self; b =>again; =>done);
    }

    fn check_limit(&mut self, cursor: u8, stride: i32, marker: Option<Marker>) {
        if let Some(Marker { limit, exit, .. }) = marker {
            let limit = Value::Register(self.in_register(self.allocation.value(limit), SECOND));
            self.arithmetic(Arithmetic::Subs, Width::W64, ZERO, Value::Register(cursor), limit);
            let outside = if stride > 0 { Cond::AboveOrEqual } else { Cond::Below };
            self.jump_when(When::Flags(outside), Label::Exit(exit));
        }
    }

    /// Moves `cursor` on until what is sought lies within the next 8 or 16 words.
    fn skip_by_vectors(&mut self, cursor: u8, size: Size, stride: i32, marker: Option<Marker>) {
        // NEON cannot gather one bit from each lane, so the comparisons are narrowed until they fill 64 bits.
        let (lanes, bytes): (i32, i32) = (if size == Size::U32 { 8 } else { 16 }, size.bytes().into());
        let lane_bits = 64 / lanes as u32;
        let probed = (0..lanes).step_by(stride.unsigned_abs() as usize);
        let advance = i64::from(bytes * stride) * probed.clone().count() as i64;
        // Going down, the vectors end at the word to start from.
        let first_lane = if stride > 0 { 0 } else { lanes - 1 };
        let mask =
            probed.fold(0, |mask, lane| mask | ((1 << lane_bits) - 1) << (lane_bits * lane.abs_diff(first_lane)));
        let advance_by = |this: &mut Self, op| {
            this.arithmetic(op, Width::W64, cursor, Value::Register(cursor), Value::Const(advance))
        };
        let again = self.code.new_dynamic_label();
        advance_by(self, Arithmetic::Sub);
        self.mov(THIRD, Value::Const(marker.map_or(0, |marker| marker.value.into())));
        match size {
            Size::U8 => asm!(self; dup v2.b16, W(THIRD)),
            Size::U16 => asm!(self; dup v2.h8, W(THIRD)),
            _ => asm!(self; dup v2.s4, W(THIRD)),
        }
        self.mov(THIRD, Value::Const(mask));
        asm!(self; =>again);
        advance_by(self, Arithmetic::Add);
        self.check_limit(cursor, stride, marker);
        let start = -bytes * first_lane;
        match size {
            Size::U8 => asm!(self; ldur q0, [X(cursor), start]),
            _ if stride > 0 => asm!(self; ldp q0, q1, [X(cursor)]),
            _ => asm!(self; ldur q0, [X(cursor), start]; ldur q1, [X(cursor), start + 16]),
        }
        match size {
            Size::U8 => asm!(self; cmeq v0.b16, v0.b16, v2.b16; shrn v0.b8, v0.h8, 4),
            Size::U16 => asm!(self
                ; cmeq v0.h8, v0.h8, v2.h8
                ; cmeq v1.h8, v1.h8, v2.h8
                ; uzp1 v0.b16, v0.b16, v1.b16
                ; shrn v0.b8, v0.h8, 4
            ),
            _ => asm!(self
                ; cmeq v0.s4, v0.s4, v2.s4
                ; cmeq v1.s4, v1.s4, v2.s4
                ; uzp1 v0.h8, v0.h8, v1.h8
                ; xtn v0.b8, v0.h8
            ),
        }
        asm!(self; fmov X(SECOND), d0; ands X(SECOND), X(SECOND), X(THIRD); b.eq =>again);
    }
}
