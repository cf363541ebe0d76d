//! Recognises the loops that search the tape.
//!
//! ```text
//! [>>]        move by 2 until a cell is 0
//! [->>+]      move by 2 until a cell is -1; then clear it, and take 1 from the first cell
//! ```
//!
//! Such a loop visits only cells between the first and the last, and all its trips take the same steps. So its range
//! and its steps follow from where it ends.

use esojit_interp::tape::{PADDING, Repeat};

use super::effect::{Effect, Span};
use super::value::Cell;
use crate::ir::{MAX_MARKER, MAX_VECTOR_STRIDE, SCAN_OVERSHOOT};
use crate::tuning::{PROBES_PER_ROUND, SCAN_UNROLL, TAPE_MAX_COST_FACTOR};

const _: () = assert!(SCAN_OVERSHOOT + MAX_VECTOR_STRIDE as usize <= PADDING);
const _: () = assert!(PROBES_PER_ROUND * MAX_VECTOR_STRIDE as usize <= SCAN_OVERSHOOT);

/// A loop that adds `marker` to its cell, moves, and takes `marker` from the next: so it ends on a cell that held that,
/// and leaves those on the way as they were. With a marker of 0 it only moves, and is called a scan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Search {
    pub stride: i32,
    pub marker: i32,
    /// The steps of a trip, those of the loop instructions included.
    pub trip_steps: u64,
}

/// The search that a loop with this body makes. Between two range checks it stays within the tape's padding.
pub(super) fn find(body: &Effect, repeat: Repeat) -> Option<Search> {
    let change = |cell: Cell| Some(body.value(cell).as_offset_from(cell)? as i32);
    let (marker, trip_steps) = (change(Cell::At(0))?, body.steps + u64::from(repeat.trip_steps()));
    let (writes, longest) = if marker == 0 { (0, PADDING) } else { (2, PADDING / SCAN_UNROLL) };
    let is_search = body.writes.len() == writes
        && (-MAX_MARKER..=MAX_MARKER).contains(&marker)
        && change(body.current())? == -marker
        && (1..=longest).contains(&(body.shift.unsigned_abs() as usize))
        && body.span == Span::up_to(body.shift)
        && (body.extra.constant == 0 && body.extra.terms.is_empty())
        && trip_steps < TAPE_MAX_COST_FACTOR;
    is_search.then_some(Search { stride: body.shift, marker, trip_steps })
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
            body.set(Cell::At(0), Linear::from(Cell::At(0)).offset(u32::MAX));
            body.move_by(1);
            body.set(Cell::At(1), Linear::from(Cell::At(1)).offset(1));
            find(&body, Repeat::AtOpen).map(|search| search.trip_steps)
        };
        assert_eq!(trip_steps(TAPE_MAX_COST_FACTOR - 3), Some(TAPE_MAX_COST_FACTOR - 1));
        assert_eq!(trip_steps(TAPE_MAX_COST_FACTOR - 2), None);
    }
}
