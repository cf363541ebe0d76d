//! Replaces a counted loop by its closed form.
//!
//! ```text
//! [->++>[-]<<]      =>      if [0] { [1] += 2 * [0], [2] = 0, [0] = 0 }
//! ```
//!
//! A counter that changes by an odd amount reaches zero after exactly one number of trips that fits in a cell,
//! whatever it starts at. The result visits the same cells as a trip, and costs trips times the length of one.

use super::effect::{Cost, Effect};
use super::parse::Context;
use super::value::{Cell, Linear, Values, inverse};
use crate::tuning::TAPE_MAX_COST_FACTOR;

const COUNTER: Cell = Cell::At(0);

/// The effect of all trips of a loop that is entered and has this `body`, from the start of the first to the end
/// of the last, without the loop instruction on either side.
pub(super) fn counted_loop(body: &Effect, context: Context<'_>, values: &mut Values) -> Option<Effect> {
    let stride = body.written(COUNTER)?.as_offset_from(COUNTER);
    let stride = stride.filter(|stride| stride % 2 == 1 && body.shift == 0)?;
    let trips = Linear::from(COUNTER).times(inverse(stride.wrapping_neg().into()) as u32);
    let mut all = Effect { span: body.span, ..Effect::default() };
    for (cell, value) in &body.writes {
        let last = match value.as_offset_from(*cell) {
            Some(change) => trips.times(change).plus(&(*cell).into(), 1),
            None => value.as_constant(values.bits)?.into(),
        };
        all.writes.push((*cell, last));
    }
    if context.counting {
        all.extra = cost(body, trips, context.program.repeat().trip_steps().into(), values)?;
    }
    Some(all)
}

/// The first trip may take any number of steps. All later ones must take the same, given the cells that it has set.
fn cost(body: &Effect, trips: Linear, loop_steps: i64, values: &mut Values) -> Option<Cost> {
    let after_a_trip =
        |cell: Cell| body.written(cell).filter(|set| set.terms.is_empty()).cloned().unwrap_or(cell.into());
    let mut later = body.extra.constant;
    for (value, factor) in &body.extra.terms {
        later += i64::from(values.substitute(value, &after_a_trip).as_constant(values.bits)?) * factor;
    }
    let length = Some(body.steps as i64 + loop_steps + later).filter(|&length| length < TAPE_MAX_COST_FACTOR as i64)?;
    let mut cost = body.extra.clone();
    cost.add(trips, length, values.bits);
    cost.constant -= later + loop_steps;
    (cost.magnitude() < TAPE_MAX_COST_FACTOR).then_some(cost)
}
