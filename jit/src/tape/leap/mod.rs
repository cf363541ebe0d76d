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
//! fixed, which is then tested before the leap, or by one that changes at a constant rate, which bounds the trips.
//! A *round* is such a leap up to one of its bounds, with the trip after it, in which that branch goes the other way.
//! If a round too only adds fixed amounts, rounds are leapt in the same way, and counting them is a division.
//!
//! So a leap stands for whole trips that would all have taken the path, and it never faults: if its cells are not all
//! on the tape it is not made. A trip's steps change at a constant rate too, and are summed as a series.

mod trace;

use self::trace::{Round, Trace};
use super::effect::{Effect, Span};
use super::node::Node;
use super::value::{Linear, Slot, Values, inverse};
use crate::tuning::{COW_LEAP_MAX_NODES, COW_LEAP_MAX_TRACES};

const COUNTER: Slot = Slot::Cell(0);

/// Many trips, or many rounds, at once. All values are over the slots at the start of the first.
#[derive(Debug, Default)]
pub(super) struct Leap {
    pub reach: Span,
    /// What some slots must hold.
    pub facts: Effect,
    /// Values that must not be zero, and never change.
    pub non_zero: Vec<Linear>,
    /// Values that must not become zero. There is at least one.
    pub bounds: Vec<Bound>,
    /// What each trip or round adds to a slot.
    pub changes: Vec<Change>,
    /// The steps of a trip, its `MOO` and `moo` included. Of a round, that is its last trip.
    pub steps: Series,
    /// For rounds, the number of trips before the last, and their steps. They are the same in every round.
    pub lead_up: Option<(Linear, Series)>,
}

/// The `n`th trip or round, counted from 0, adds `amount + n * growth` to `slot`.
#[derive(Debug)]
pub(super) struct Change {
    pub slot: Slot,
    pub amount: Linear,
    pub growth: Linear,
}

/// A value that changes by `slope` in every trip.
#[derive(Clone, Debug)]
pub(super) struct Bound {
    pub value: Linear,
    pub slope: u32,
}

impl Bound {
    /// The trips before the value is zero, as a value and a number of places to shift it right by. If the slope
    /// never brings it to zero the result is arbitrary, which is as safe a bound as any.
    pub(super) fn trips(&self) -> (Linear, u32) {
        let twos = self.slope.trailing_zeros();
        (self.value.times(inverse((self.slope.wrapping_neg() >> twos).into()) as u32), twos)
    }
}

/// Steps that change at a constant rate.
#[derive(Clone, Debug, Default)]
pub(super) struct Series {
    pub constant: i64,
    pub terms: Vec<CostTerm>,
}

/// Steps that depend on a value.
#[derive(Clone, Debug)]
pub(super) enum CostTerm {
    /// `factor` steps for each unit of a value that changes by `slope` each time, and must not wrap.
    PerUnit { value: Linear, slope: i32, factor: i64 },
    /// `factor` steps if a value that never changes is not zero.
    IfNonZero { value: Linear, factor: i64 },
}

/// The leaps of a loop with this body, in the order in which to try them.
pub(super) fn find(body: &[Node], values: &Values) -> Vec<Leap> {
    let Some(trips) = (body.len() <= COW_LEAP_MAX_NODES).then(|| search(body, values, None)).flatten() else {
        return Vec::new();
    };
    let rounds = (0..trips.bounds.len()).find_map(|bound| search(body, values, Some(Round::of(&trips, bound)?)));
    rounds.into_iter().chain([trips]).collect()
}

/// Searches the paths through `body`, trying zero first for each cell that a branch reads before it is written.
fn search(body: &[Node], values: &Values, round: Option<Round<'_>>) -> Option<Leap> {
    let mut traces = 0..COW_LEAP_MAX_TRACES;
    let mut pending = vec![vec![COUNTER]];
    while let Some(non_zero) = pending.pop() {
        let mut facts = round.map(|round| round.leap.facts.clone()).unwrap_or_default();
        let mut guessed = Vec::new();
        // What the path leaves in a cell is what the next trip finds there, so trace again knowing it.
        loop {
            traces.next()?;
            let mut trace = Trace::new(&facts, &non_zero, values, round);
            let complete = trace.run(body).is_some();
            guessed.extend_from_slice(&trace.guessed);
            let Some(learnt) = complete.then(|| trace.learn()).flatten() else { break };
            if learnt.writes == facts.writes {
                match trace.into_leap() {
                    Some(leap) => return Some(leap),
                    None => break,
                }
            }
            facts = learnt;
        }
        for slot in guessed {
            pending.push(non_zero.iter().copied().chain([slot]).collect());
        }
    }
    None
}
