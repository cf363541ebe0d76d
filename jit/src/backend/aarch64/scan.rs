//! [`Inst::Scan`](crate::ir::Inst::Scan) with NEON, which every aarch64 processor has.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Aarch64;
use super::branch::When;
use super::encode::{Arithmetic, Condition, SECOND, THIRD, ZERO};
use crate::backend::{Allocation, Label, Value};
use crate::ir::{Marker, Size, Width};

impl Aarch64 {
    /// Sets `cursor` to the first zero or `marker` among the words `stride` apart, comparing 8 or 16 words at a time.
    pub(super) fn scan(
        &mut self,
        cursor: u8,
        from: Value,
        size: Size,
        stride: i32,
        marker: Option<Marker>,
        allocation: &Allocation,
    ) {
        // NEON cannot gather one bit from each lane, so the comparisons are narrowed until they fill 64 bits.
        let (lanes, bytes): (i32, i32) = (if size == Size::U32 { 8 } else { 16 }, size.bytes().into());
        let lane_bits = 64 / lanes as u32;
        let probed = (0..lanes).step_by(stride.unsigned_abs() as usize);
        let advance = i64::from(bytes * stride) * probed.clone().count() as i64;
        // Going down, the vectors end at the word to start from, and the highest lane is the first one reached.
        let first_lane = if stride > 0 { 0 } else { lanes - 1 };
        let mask =
            probed.fold(0, |mask, lane| mask | ((1 << lane_bits) - 1) << (lane_bits * lane.abs_diff(first_lane)));
        let add = |this: &mut Self, to: Value, bytes: i64| {
            this.arithmetic(Arithmetic::Add, Width::W64, cursor, to, Value::Const(bytes));
        };
        let again = self.code.new_dynamic_label();
        add(self, from, -advance);
        self.mov(THIRD, Value::Const(marker.map_or(0, |marker| marker.value.into())));
        match size {
            Size::U8 => asm!(self; dup v2.b16, W(THIRD)),
            Size::U16 => asm!(self; dup v2.h8, W(THIRD)),
            _ => asm!(self; dup v2.s4, W(THIRD)),
        }
        self.mov(THIRD, Value::Const(mask));
        asm!(self; =>again);
        add(self, Value::Register(cursor), advance);
        if let Some(Marker { limit, exit, .. }) = marker {
            let limit = Value::Register(self.in_register(allocation.value(limit), SECOND));
            self.arithmetic(Arithmetic::Subs, Width::W64, ZERO, Value::Register(cursor), limit);
            let outside = if stride > 0 { Condition::HigherOrSame } else { Condition::Lower };
            self.jump_when(When::Flags(outside), Label::Exit(exit));
        }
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
        // This turns a distance in bits of the mask into one in bytes of memory.
        let shift = (lane_bits / bytes as u32).ilog2();
        if stride > 0 {
            asm!(self; rbit X(SECOND), X(SECOND); clz X(SECOND), X(SECOND); add X(cursor), X(cursor), X(SECOND), lsr shift);
        } else {
            asm!(self; clz X(SECOND), X(SECOND); sub X(cursor), X(cursor), X(SECOND), lsr shift);
        }
    }
}
