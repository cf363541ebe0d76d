//! Turns a small loop that runs at most once into an effect without a branch.
//!
//! ```text
//! if [0] { [1] += 2 * [0], [0] = 0 }                     [1] += 2 * [0], [0] = 0
//! if [0] { [0] -= 1, if [0] { [1] += 1, [0] = 0 } }      [1] += min([0], 2) - min([0], 1), [0] = 0
//! ```
//!
//! Each change, and each step, is gated by the loop's cell. The cells that the body visits now count as visited even
//! if it does not run, so their range check may fail without a fault; the region is then translated again with this
//! loop kept as a branch.

use super::effect::{Cost, Effect};
use super::value::{Linear, Slot, Term, Values};
use crate::tuning::{COW_MAX_COST_FACTOR, COW_MAX_FLAT_CHOICES, COW_MAX_FLAT_SLOTS, COW_MAX_FLAT_WEIGHT};

/// The effect of `MOO body moo`, where `body` leaves the pointer where it was, on a zero cell.
pub(super) fn once(body: &Effect, counting: bool, values: &mut Values) -> Option<Effect> {
    if body.shift != 0 || body.writes.len() > COW_MAX_FLAT_SLOTS {
        return None;
    }
    let condition = Linear::from(Slot::Cell(0));
    let mut flat = Effect { reach: body.reach, steps: 1, ..Effect::default() };
    for (slot, value) in &body.writes {
        flat.set(*slot, values.gate(&condition, value.change_of(*slot)).plus(&(*slot).into(), 1));
    }
    let mut choices: Vec<Term> = Vec::new();
    for (_, value) in &flat.writes {
        choices.extend(value.terms.iter().map(|&(term, _)| term).filter(|term| matches!(term, Term::Choice(_))));
    }
    choices.sort_unstable();
    choices.dedup();
    if choices.len() > COW_MAX_FLAT_CHOICES {
        return None;
    }
    if counting {
        flat.extra = gated_cost(body, &condition, values);
        // Steps that are gated by one cell and counted from another are cheaper to count behind a branch.
        if flat.extra.terms.iter().any(|(value, _)| value.terms.iter().any(|&(term, _)| values.as_gate(term).is_some()))
        {
            return None;
        }
    }
    let mut all = flat.writes.iter().map(|(_, value)| value).chain(flat.extra.terms.iter().map(|(value, _)| value));
    let light = all.all(|value| values.weight(value) <= COW_MAX_FLAT_WEIGHT);
    (light && flat.extra.magnitude() < COW_MAX_COST_FACTOR).then_some(flat)
}

/// The steps of the body and of the `moo`, if the loop is entered.
fn gated_cost(body: &Effect, condition: &Linear, values: &mut Values) -> Cost {
    let mut cost = Cost::default();
    let mut if_entered = body.steps as i64 + 1 + body.extra.constant;
    for (value, factor) in &body.extra.terms {
        let term = value.as_term();
        // Keeping the minimums of a ladder apart lets those of its middle rungs cancel.
        if let Some(joined) = term.and_then(|term| values.one_rung_up(condition, term)) {
            cost.add(joined, *factor);
            if_entered -= factor;
        } else if let Some(if_skipped) = term.and_then(|term| min_at_zero(term, values)) {
            // It needs no gate if what it comes to in a loop that is skipped is taken off again there.
            cost.add(value.clone(), *factor);
            cost.constant -= if_skipped * factor;
            if_entered += if_skipped * factor;
        } else {
            cost.add(values.gate(condition, value.clone()), *factor);
        }
    }
    cost.add(values.min(condition.clone(), 1), if_entered);
    cost
}

/// What `term` is when the loop's cell is zero, if it is a minimum of that cell alone.
fn min_at_zero(term: Term, values: &Values) -> Option<i64> {
    let (value, limit) = values.as_min(term)?;
    matches!(*value.terms, [(Term::Old(Slot::Cell(0)), _)]).then(|| value.constant.min(limit).into())
}
