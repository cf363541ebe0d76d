//! Finds a path through a loop's body that only adds fixed amounts to cells, so that many trips can be made at once.
//!
//! ```text
//! while n { n -= 1, d -= 1, if d { r += 1 } else { d = r + 1, r = 0, q += 1 } }
//!
//! after each trip:   if r == 0 { k = n / d,   n -= k * d,   q += k }
//!                    k = min(n, d - 1),   n -= k,   d -= k,   r += k
//! ```
//!
//! This is how multiplication, division and comparison are recognised: by their effect, however they are written.
//! The body is run symbolically along one path. Each branch on the way must be decided by a value that the path keeps
//! fixed, which is then tested first, or by one that changes at a constant rate, which bounds the trips. A *round* is
//! the trips up to one of those bounds, with the trip after them, in which that branch goes the other way. If a round
//! too only adds fixed amounts, rounds are accelerated in the same way, and counting them is a division.
//!
//! So an acceleration stands for whole trips that would all have taken the path. It never faults: unless its cells are
//! all on the tape it is not made. A trip's steps change at a constant rate too, and are summed as a series.

pub(super) mod leap;
pub(super) mod memo;
pub(super) mod round_trip;
mod trace;
pub(super) mod walk;

use std::collections::BTreeMap;

use esojit_interp::tape::Repeat;

use self::trace::{Role, Round, Subject, Trace};
use super::acceleration::{Acceleration, Bound, Change, Series};
use super::effect::Effect;
use super::node::{Kind, Node};
use super::value::{Cell, Linear, Term, Values};
use crate::tuning::{TAPE_MAX_TRACED_NODES, TAPE_MAX_TRACES};

const COUNTER: Cell = Cell::At(0);

/// The accelerations of a loop with this body, in the order in which to try them. One without a bound serves
/// only to reach a step limit, and is looked for only if steps are `counted`.
pub(super) fn find(body: &[Node], values: &Values, repeat: Repeat, counted: bool) -> Vec<Acceleration> {
    if let Some(trips) = only_additions(body, values, repeat) {
        return Vec::from_iter((counted || !trips.bounds.is_empty()).then_some(trips));
    }
    if body.len() > TAPE_MAX_TRACED_NODES {
        return Vec::new();
    }
    let is_endless = counted && keeps_counter(body);
    let subject = Subject { body, values, repeat, role: Role::Trip };
    let first = |role: Role<'_>| search(Subject { role, ..subject }, |it| is_endless || !it.bounds.is_empty());
    let Some(trips) = first(Role::Trip) else { return Vec::new() };
    let before = if trips.bounds.len() == 1 && !trips.assumed.writes.is_empty() {
        // A cell that this path needs at zero may get there on another, as in a comparison.
        let is_needed = |cell| trips.assumed.written(cell) == Some(&0.into());
        let leads_to_it = |bound: &Bound| matches!(bound.value.as_term(), Some(Term::Old(cell)) if is_needed(cell));
        search(subject, |other| other.bounds.iter().any(leads_to_it))
    } else {
        (0..trips.bounds.len()).find_map(|bound| first(Role::Round(Round::of(&trips, bound)?)))
    };
    before.into_iter().chain([trips]).collect()
}

/// Many cases of a [chain](super::chain) at once, on a path that skips the last loop of each until a value is zero.
pub(super) fn misses(case: &[Node], values: &Values, repeat: Repeat) -> Option<Acceleration> {
    search(Subject { body: case, values, repeat, role: Role::Case }, |it| {
        !it.bounds.is_empty() && it.has_exact_bounds()
    })
}

/// The trips of a body that only adds constants. The interpreter makes those at once however many cells they change, so
/// this has none of a trace's limits.
fn only_additions(body: &[Node], values: &Values, repeat: Repeat) -> Option<Acceleration> {
    let (mut trip, mut amounts) = (Effect::default(), BTreeMap::<Cell, u32>::new());
    let mut steps = i64::from(repeat.trip_steps());
    for node in body {
        let Kind::Effect(effect) = &node.kind else { return None };
        for (cell, amount) in effect.additions()? {
            let total = amounts.entry(cell.shifted(trip.shift)).or_default();
            *total = total.wrapping_add(amount);
        }
        steps += effect.steps as i64 + effect.extra.constant;
        trip.span = trip.span.hull(effect.span.shifted(trip.shift));
        trip.shift += effect.shift;
    }
    let slope = values.bits.wrap_signed(amounts.get(&COUNTER).copied().unwrap_or(0));
    (trip.shift == 0).then(|| Acceleration {
        span: trip.span,
        bounds: Vec::from_iter((slope != 0).then(|| Bound { value: COUNTER.into(), slope })),
        changes: amounts.into_iter().map(|(cell, amount)| Change::constant(cell, amount)).collect(),
        steps: Series { constant: steps, terms: Vec::new() },
        ..Acceleration::default()
    })
}

/// Whether the loop with this body is sure to stay in its place, and never writes its own cell.
fn keeps_counter(body: &[Node]) -> bool {
    let mut offset = 0;
    for node in body {
        match &node.kind {
            Kind::Effect(effect) if effect.written(Cell::At(-offset)).is_none() => offset += effect.shift,
            Kind::Open(inner) if inner.trip.is_balanced() => {}
            Kind::Close | Kind::Unvisited => {}
            _ => return false,
        }
    }
    offset == 0
}

/// Searches the paths through the subject for a `wanted` one, trying zero first for each cell that a branch reads
/// before it is written.
fn search(subject: Subject<'_>, wanted: impl Fn(&Acceleration) -> bool) -> Option<Acceleration> {
    let mut traces = 0..TAPE_MAX_TRACES;
    let mut pending = vec![Vec::from_iter(subject.counter())];
    while let Some(non_zero) = pending.pop() {
        let mut assumed = subject.round().map(|round| round.inner.assumed.clone()).unwrap_or_default();
        let mut guessed = Vec::new();
        // The guessed cells that the path does not leave at zero. They are the likeliest to be no temporaries.
        let mut changed: Vec<Cell> = Vec::new();
        // What the path leaves in a cell is what the next trip finds there, so trace again knowing it.
        loop {
            traces.next()?;
            let mut trace = Trace::new(subject, &assumed, &non_zero);
            let complete = trace.run().is_some();
            guessed.extend_from_slice(&trace.guessed);
            let Some(learnt) = complete.then(|| trace.learn()).flatten() else { break };
            if learnt.writes != assumed.writes {
                assumed = learnt;
                continue;
            }
            changed.extend(guessed.iter().filter(|&&cell| trace.state.value(cell) != Linear::default()));
            let Some(acceleration) = trace.into_acceleration().filter(&wanted) else { break };
            return Some(acceleration);
        }
        guessed.retain(|cell| !changed.contains(cell));
        let likeliest_last = guessed.into_iter().chain(changed.into_iter().rev());
        pending.extend(likeliest_last.map(|cell| [non_zero.as_slice(), &[cell]].concat()));
    }
    None
}
