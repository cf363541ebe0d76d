//! Replaces a counted loop by its closed form.
//!
//! ```text
//! MOO MOo moO MoO MoO moO OOO mOo mOo moo      if [0] { [1] += 2 * [0], [2] = 0, [0] = 0 }
//! ```
//!
//! A counter that changes by an odd amount reaches zero after exactly one number of trips below 2^32, whatever it
//! starts at. The result visits the same cells as a trip, and costs trips times the length of one.

use super::effect::Effect;
use super::value::{Slot, inverse};
use crate::tuning::COW_MAX_COST_FACTOR;

const COUNTER: Slot = Slot::Cell(0);

/// The effect of all trips of a loop that is entered and has this `body`, from after its first `MOO` to before its
/// last `moo`.
pub(super) fn counted_loop(body: &Effect, counting: bool) -> Option<Effect> {
    let stride = body.written(COUNTER)?.change_of(COUNTER).as_constant().filter(|stride| stride % 2 == 1)?;
    let length = body.steps + 2 + body.extra.constant.unsigned_abs();
    if body.shift != 0 || !body.extra.terms.is_empty() || length >= COW_MAX_COST_FACTOR {
        return None;
    }
    let trips = super::value::Linear::from(COUNTER).times(inverse(stride.wrapping_neg().into()) as u32);
    let mut all = Effect { reach: body.reach, ..Effect::default() };
    for (slot, value) in &body.writes {
        let last = match value.change_of(*slot).as_constant() {
            Some(change) => trips.times(change).plus(&(*slot).into(), 1),
            None => value.as_constant()?.into(),
        };
        all.writes.push((*slot, last));
    }
    if counting {
        all.extra.add(trips, length as i64);
        all.extra.constant = -2;
    }
    Some(all)
}
