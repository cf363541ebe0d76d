//! Finds a branch that ends a loop when a counter reaches a constant, and one test that answers it for several trips.
//!
//! ```text
//! b1: v6 = sub32 v5, 1
//!     v5 = v6                               v7 = add32 v5, -1
//!     if ne32(v5, 0) goto b1 else b2        ugt32(v7, 7)        Then none of the next eight trips goes to b2.
//! ```

use crate::ir::{BinaryOp, Block, BlockId, Cond, Inst, Operand, Terminator, Test, Var, Width};

/// A branch that leaves a loop in the trip that starts with `var + offset` at zero. All of it wraps at the `width`.
#[derive(Clone, Copy)]
pub(super) struct Countdown {
    /// The place of its block in the trip.
    pub position: usize,
    width: Width,
    var: Var,
    offset: i64,
    /// What a trip adds to `var`.
    step: i16,
}

impl Countdown {
    /// That of the block at `position` in a `trip`, which goes on to `next`.
    pub fn at(trip: &[Block], position: usize, next: BlockId) -> Option<Self> {
        let Terminator::Branch { test, then, .. } = trip[position].end else { return None };
        let stays = if then == next { test } else { test.negated() };
        let Test { cond: Cond::NotEqual, width, left: Operand::Var(tested), right: Operand::Const(end) } = stays else {
            return None;
        };
        let (var, offset) = origin(&trip[..=position], tested, width)?;
        let (_, step) = origin(trip, var, width).filter(|&(source, step)| source == var && step != 0)?;
        Some(Self { position, width, var, offset: offset.wrapping_sub(end), step: width.signed(step).try_into().ok()? })
    }

    /// An instruction that sets `dst` before a trip, and a test of it that holds only if so many `trips` will all stay.
    pub fn guard(self, trips: usize, dst: Var) -> (Inst, Test) {
        let Self { width, var, offset, step, .. } = self;
        let travel = i64::from(step) * (trips as i64 - 1);
        // The values on the way lie within that distance below the highest, so none is zero if the highest is above it.
        let right = width.signed(offset.wrapping_add(travel.max(0))).into();
        let highest = Inst::Binary { op: BinaryOp::Add, width, dst, left: var.into(), right };
        (highest, Test::new(Cond::Above, width, dst, travel.abs()))
    }
}

/// The value of `var` after the `blocks`, as a variable before them and a constant, in its low `width`.
fn origin(blocks: &[Block], var: Var, width: Width) -> Option<(Var, i64)> {
    let mut backwards = blocks.iter().flat_map(|block| &block.insts).rev();
    backwards.try_fold((var, 0_i64), |(var, sum), &inst| match inst {
        _ if inst.writes() != Some(var) => Some((var, sum)),
        Inst::Copy { src, .. } => Some((src.var()?, sum)),
        Inst::Binary { op, width: own, left, right: Operand::Const(amount), .. } if own.bits() >= width.bits() => {
            let sum = matches!(op, BinaryOp::Add | BinaryOp::Sub).then(|| op.evaluate(Width::W64, sum, amount))??;
            Some((left.var()?, sum))
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Builder;

    #[test]
    fn a_guard_holds_only_if_none_of_its_trips_ends_the_loop() {
        for (width, step) in [Width::W32, Width::W64].into_iter().flat_map(|it| [1, -1, 3, -2].map(|step| (it, step))) {
            for (offset, trips) in
                [0, -1, 7, i32::MIN.into()].into_iter().flat_map(|it| [2, 8].map(|trips| (it, trips)))
            {
                let mut ir = Builder::new(false, false);
                let countdown = Countdown { position: 0, width, var: ir.param(), offset, step };
                let (inst, test) = countdown.guard(trips, ir.var());
                ir.push(inst);
                let holds = ir.add_test(0, test);
                let guard = ir.finish_with(holds);
                for distance in -30..=30 {
                    let ends = (0..trips as i64).any(|trip| distance + trip * i64::from(step) == 0);
                    let holds = guard.evaluate(&[distance - offset]) == 1;
                    assert!(if holds { !ends } else { distance.abs() < 25 }, "{distance} by {step}, {trips} times");
                }
            }
        }
    }
}
