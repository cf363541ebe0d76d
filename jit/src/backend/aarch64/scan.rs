//! [`Inst::Scan`](crate::ir::Inst::Scan) with NEON, which every aarch64 processor has.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Aarch64;
use super::branch::When;
use super::encode::{Arithmetic, Condition, SECOND, THIRD, ZERO};
use crate::backend::{Allocation, Label, Value};
use crate::ir::{Marker, Width};

/// The words in a pair of vector registers.
const LANES: i64 = 8;

impl Aarch64 {
    /// Sets `cursor` to the first zero or `marker` among the words `stride` apart, comparing eight words at a time.
    pub(super) fn scan(
        &mut self,
        cursor: u8,
        from: Value,
        stride: i32,
        marker: Option<Marker>,
        allocation: &Allocation,
    ) {
        let probed = (0..LANES).step_by(stride.unsigned_abs() as usize);
        let advance = 4 * i64::from(stride) * probed.clone().count() as i64;
        // Going down, the vectors end at the word to start from, and the highest lane is the first one reached.
        let first_lane = if stride > 0 { 0 } else { LANES - 1 };
        let mask = probed.fold(0, |mask, lane| mask | 0xFF << (8 * lane.abs_diff(first_lane)));
        let add = |this: &mut Self, to: Value, bytes: i64| {
            this.arithmetic(Arithmetic::Add, Width::W64, cursor, to, Value::Const(bytes));
        };
        let again = self.code.new_dynamic_label();
        add(self, from, -advance);
        self.mov(THIRD, Value::Const(marker.map_or(0, |marker| marker.value.into())));
        asm!(self; dup v2.s4, W(THIRD));
        self.mov(THIRD, Value::Const(mask));
        asm!(self; =>again);
        add(self, Value::Register(cursor), advance);
        if let Some(Marker { limit, exit, .. }) = marker {
            let limit = Value::Register(self.in_register(allocation.value(limit), SECOND));
            self.arithmetic(Arithmetic::Subs, Width::W64, ZERO, Value::Register(cursor), limit);
            let outside = if stride > 0 { Condition::HigherOrSame } else { Condition::Lower };
            self.jump_when(When::Flags(outside), Label::Exit(exit));
        }
        if stride > 0 {
            asm!(self; ldp q0, q1, [X(cursor)]);
        } else {
            asm!(self; ldur q0, [X(cursor), -28]; ldur q1, [X(cursor), -12]);
        }
        // NEON cannot gather one bit from each lane, so the comparisons are narrowed to a byte each.
        asm!(self
            ; cmeq v0.s4, v0.s4, v2.s4
            ; cmeq v1.s4, v1.s4, v2.s4
            ; uzp1 v0.h8, v0.h8, v1.h8
            ; xtn v0.b8, v0.h8
            ; fmov X(SECOND), d0
            ; ands X(SECOND), X(SECOND), X(THIRD)
            ; b.eq =>again
        );
        // Eight bits of the mask stand for four bytes of memory.
        if stride > 0 {
            asm!(self; rbit X(SECOND), X(SECOND); clz X(SECOND), X(SECOND); add X(cursor), X(cursor), X(SECOND), lsr 1);
        } else {
            asm!(self; clz X(SECOND), X(SECOND); sub X(cursor), X(cursor), X(SECOND), lsr 1);
        }
    }
}
