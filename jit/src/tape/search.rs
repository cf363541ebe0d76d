//! Recognises the loops that search the tape.
//!
//! ```text
//! MOO moO moO moo                   move by 2 until a cell is 0
//! MOO MOo moO moO MoO moo           move by 2 until a cell is -1; then clear it, and take 1 from the first cell
//! ```
//!
//! Such a loop visits only cells between the first and the last, and all its trips take the same steps. So its range
//! and its steps follow from where it ends.

use esojit_interp::cow::PADDING;

use super::effect::{Effect, Span};
use super::node::Seek;
use super::value::Slot;
use crate::ir::{MAX_MARKER, MAX_SCAN_STRIDE, SCAN_OVERSHOOT};
use crate::tuning::{COW_MAX_COST_FACTOR, COW_PROBES_BEFORE_VECTORS, COW_SCAN_UNROLL};

const _: () = assert!(SCAN_OVERSHOOT + MAX_SCAN_STRIDE as usize <= PADDING);
const _: () = assert!(COW_PROBES_BEFORE_VECTORS * MAX_SCAN_STRIDE as usize <= PADDING);

/// Whether `body` moves from 1 to `most` cells, and visits no cell beyond its first and its last.
fn moves_straight(body: &Effect, most: usize) -> bool {
    (1..=most).contains(&(body.shift.unsigned_abs() as usize))
        && body.reach == Span::default().hull(Span::at(body.shift))
}

/// Whether a loop with this body only moves, no further than the tape's padding allows.
pub(super) fn is_scan(body: &Effect) -> bool {
    body.writes.is_empty() && moves_straight(body, PADDING) && body.steps == body.shift.unsigned_abs().into()
}

/// The search for a marker that a loop with this body makes. Between two range checks it stays within the padding.
pub(super) fn seek(body: &Effect) -> Option<Seek> {
    let change = |slot: Slot| body.written(slot)?.as_offset_from(slot);
    let (marker, at_the_next) = (change(Slot::Cell(0))? as i32, change(body.current())? as i32);
    let trip_steps = body.steps + 2;
    let is_seek = body.writes.len() == 2
        && (-MAX_MARKER..=MAX_MARKER).contains(&marker)
        && at_the_next == -marker
        && moves_straight(body, PADDING / COW_SCAN_UNROLL)
        && body.extra.is_zero()
        && trip_steps < COW_MAX_COST_FACTOR;
    is_seek.then_some(Seek { stride: body.shift, marker, trip_steps })
}

#[cfg(test)]
mod tests {
    use super::super::value::Linear;
    use super::*;

    /// No source of a sensible size reaches this limit, so the body is built directly.
    #[test]
    fn a_search_whose_steps_could_overflow_stays_a_loop() {
        let trip_steps = |steps| {
            let mut body = Effect { steps, ..Effect::default() };
            body.set(Slot::Cell(0), Linear::from(Slot::Cell(0)).offset(u32::MAX));
            body.move_by(1);
            body.set(Slot::Cell(1), Linear::from(Slot::Cell(1)).offset(1));
            seek(&body).map(|seek| seek.trip_steps)
        };
        assert_eq!(trip_steps(COW_MAX_COST_FACTOR - 3), Some(COW_MAX_COST_FACTOR - 1));
        assert_eq!(trip_steps(COW_MAX_COST_FACTOR - 2), None);
    }
}
