//! Replaces a counted loop by its closed form.
//!
//! ```text
//! MOO MOo moO MoO MoO moO OOO mOo mOo moo      if [0] { [1] += 2 * [0], [2] = 0, [0] = 0 }
//! ```
//!
//! A counter that changes by an odd amount reaches zero after exactly one number of trips below 2^32, whatever it
//! starts at. The result visits the same cells as a trip, and costs trips times the length of one.

use super::effect::{Cost, Effect};
use super::value::{Linear, Slot, Values, inverse};
use crate::tuning::COW_MAX_COST_FACTOR;

const COUNTER: Slot = Slot::Cell(0);

/// The effect of all trips of a loop that is entered and has this `body`, from after its first `MOO` to before its
/// last `moo`.
pub(super) fn counted_loop(body: &Effect, counting: bool, values: &mut Values) -> Option<Effect> {
    let stride = body.written(COUNTER)?.as_offset_from(COUNTER);
    let stride = stride.filter(|stride| stride % 2 == 1 && body.shift == 0)?;
    let trips = Linear::from(COUNTER).times(inverse(stride.wrapping_neg().into()) as u32);
    let mut all = Effect { reach: body.reach, ..Effect::default() };
    for (slot, value) in &body.writes {
        let last = match value.as_offset_from(*slot) {
            Some(change) => trips.times(change).plus(&(*slot).into(), 1),
            None => value.as_constant()?.into(),
        };
        all.writes.push((*slot, last));
    }
    if counting {
        all.extra = cost(body, trips, values)?;
    }
    Some(all)
}

/// The first trip may take any number of steps. All later ones must take the same, given the cells that it has set.
fn cost(body: &Effect, trips: Linear, values: &mut Values) -> Option<Cost> {
    let after_a_trip =
        |slot: Slot| body.written(slot).filter(|set| set.terms.is_empty()).cloned().unwrap_or(slot.into());
    let mut later = body.extra.constant;
    for (value, factor) in &body.extra.terms {
        later += i64::from(values.substitute(value, &after_a_trip).as_constant()?) * factor;
    }
    let length = Some(body.steps as i64 + 2 + later).filter(|&length| length < COW_MAX_COST_FACTOR as i64)?;
    let mut cost = body.extra.clone();
    cost.add(trips, length);
    cost.constant -= later + 2;
    (cost.magnitude() < COW_MAX_COST_FACTOR).then_some(cost)
}
