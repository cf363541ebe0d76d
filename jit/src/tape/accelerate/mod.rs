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

mod trace;

use esojit_interp::tape::Repeat;

use self::trace::{Round, Trace};
use super::acceleration::{Acceleration, Bound};
use super::node::Node;
use super::value::{Cell, Term, Values};
use crate::tuning::{TAPE_MAX_TRACED_NODES, TAPE_MAX_TRACES};

const COUNTER: Cell = Cell::At(0);

/// The accelerations of a loop with this body, in the order in which to try them. One without a bound serves
/// only to reach a step limit, and is looked for only if the loop `is_endless`.
pub(super) fn find(body: &[Node], values: &Values, repeat: Repeat, is_endless: bool) -> Vec<Acceleration> {
    let first =
        |round: Option<Round<'_>>| search(body, values, repeat, round, |it| is_endless || !it.bounds.is_empty());
    let Some(trips) = (body.len() <= TAPE_MAX_TRACED_NODES).then(|| first(None)).flatten() else { return Vec::new() };
    let before = if trips.bounds.len() == 1 && !trips.assumed.writes.is_empty() {
        // A cell that this path needs at zero may get there on another, as in a comparison.
        let is_needed = |cell| trips.assumed.written(cell) == Some(&0.into());
        let leads_to_it = |bound: &Bound| matches!(bound.value.as_term(), Some(Term::Old(cell)) if is_needed(cell));
        search(body, values, repeat, None, |other| other.bounds.iter().any(leads_to_it))
    } else {
        (0..trips.bounds.len()).find_map(|bound| first(Some(Round::of(&trips, bound)?)))
    };
    before.into_iter().chain([trips]).collect()
}

/// Searches the paths through `body` for a `wanted` one, trying zero first for each cell that a branch reads before it
/// is written.
fn search(
    body: &[Node],
    values: &Values,
    repeat: Repeat,
    round: Option<Round<'_>>,
    wanted: impl Fn(&Acceleration) -> bool,
) -> Option<Acceleration> {
    let mut traces = 0..TAPE_MAX_TRACES;
    let mut pending = vec![vec![COUNTER]];
    while let Some(non_zero) = pending.pop() {
        let mut assumed = round.map(|round| round.inner.assumed.clone()).unwrap_or_default();
        let mut guessed = Vec::new();
        // What the path leaves in a cell is what the next trip finds there, so trace again knowing it.
        loop {
            traces.next()?;
            let mut trace = Trace::new(&assumed, &non_zero, values, repeat, round);
            let complete = trace.run(body).is_some();
            guessed.extend_from_slice(&trace.guessed);
            let Some(learnt) = complete.then(|| trace.learn()).flatten() else { break };
            if learnt.writes != assumed.writes {
                assumed = learnt;
                continue;
            }
            let Some(acceleration) = trace.into_acceleration().filter(&wanted) else { break };
            return Some(acceleration);
        }
        pending.extend(guessed.into_iter().map(|cell| [non_zero.as_slice(), &[cell]].concat()));
    }
    None
}
