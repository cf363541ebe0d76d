//! Finds a path through a loop's body that only adds fixed amounts to cells, so that many trips can be made at once.
//!
//! ```text
//! while n { n -= 1, d -= 1, if d { r += 1 } else { d = r + 1, r = 0, q += 1 } }
//!
//! after each trip:   k = min(n, d - 1),   n -= k,   d -= k,   r += k
//! ```
//!
//! This is how multiplication, division and comparison are recognised, by their effect and however they are written.
//! The body is run symbolically along one path. Each branch on the way must be decided by a value that the path keeps
//! fixed, which is then tested before the leap, or by one that changes at a constant rate, which bounds the trips.
//! So a leap stands for whole trips that would all have taken this path, and it never faults: if its cells are not all
//! on the tape it is not made. A trip's steps change at a constant rate too, and are summed as a series.

use super::effect::{Effect, Span};
use super::node::{Kind, Node};
use super::value::{Choice, Linear, MINUS_ONE, Slot, Term, Values};
use crate::tuning::{COW_LEAP_MAX_NODES, COW_LEAP_MAX_SLOTS, COW_LEAP_MAX_TRACES, COW_MAX_COST_FACTOR};

const COUNTER: Slot = Slot::Cell(0);

/// All values are over the slots at the start of the first trip that is leapt.
#[derive(Debug, Default)]
pub(super) struct Leap {
    pub reach: Span,
    /// Values that must be zero.
    pub zero: Vec<Linear>,
    /// Values that must not be zero, and never change.
    pub non_zero: Vec<Linear>,
    /// Values that must not become zero, each with its change per trip. There is at least one.
    pub bounds: Vec<(Linear, u32)>,
    /// What a trip adds to each slot.
    pub changes: Vec<(Slot, Linear)>,
    /// The steps of a trip that depend on no value, its `MOO` and `moo` included.
    pub steps: i64,
    /// The rest of them.
    pub costs: Vec<CostTerm>,
}

/// Steps that depend on a value.
#[derive(Debug)]
pub(super) enum CostTerm {
    /// `factor` steps for each unit of a value that changes by `slope` per trip, and must not wrap.
    PerUnit { value: Linear, slope: i32, factor: i64 },
    /// `factor` steps if a value that never changes is not zero.
    IfNonZero { value: Linear, factor: i64 },
}

/// Searches the paths through `body`, trying zero first for each cell that a branch reads before it is written.
pub(super) fn find(body: &[Node], counting: bool, values: &Values) -> Option<Box<Leap>> {
    if body.len() > COW_LEAP_MAX_NODES {
        return None;
    }
    let mut traces = 0..COW_LEAP_MAX_TRACES;
    let mut pending = vec![vec![COUNTER]];
    while let Some(non_zero) = pending.pop() {
        let mut facts = Effect::default();
        let mut guessed = Vec::new();
        // What the path leaves in a cell is what the next trip finds there, so trace again knowing it.
        loop {
            traces.next()?;
            let mut trace = Trace::new(&facts, &non_zero, counting, values);
            let complete = trace.run(body).is_some();
            guessed.extend_from_slice(&trace.guessed);
            let Some(learnt) = complete.then(|| trace.learn()).flatten() else { break };
            if learnt.writes == facts.writes {
                match trace.into_leap() {
                    Some(leap) => return Some(Box::new(leap)),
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

/// One symbolic trip, in which every choice is resolved, so that all values are linear in the slots.
struct Trace<'a> {
    /// What some slots are assumed to hold at the start, in terms of the others.
    facts: &'a Effect,
    /// The slots not to guess zero for.
    non_zero: &'a [Slot],
    counting: bool,
    values: &'a Values,
    state: Effect,
    /// The slots that were guessed to be zero.
    guessed: Vec<Slot>,
    /// The values that were taken not to be zero.
    conditions: Vec<Linear>,
    /// Steps that are taken if a value is not zero.
    tolls: Vec<(Linear, i64)>,
}

impl<'a> Trace<'a> {
    fn new(facts: &'a Effect, non_zero: &'a [Slot], counting: bool, values: &'a Values) -> Self {
        let state = Effect { writes: facts.writes.clone(), steps: 2, ..Effect::default() };
        let conditions = vec![COUNTER.into()];
        Self { facts, non_zero, counting, values, state, guessed: Vec::new(), conditions, tolls: Vec::new() }
    }

    /// Follows one path through `body`. It fails unless the path only computes, and ends where it began.
    fn run(&mut self, body: &[Node]) -> Option<()> {
        let mut open = Vec::new();
        let mut at = 0;
        for _ in 0..2 * COW_LEAP_MAX_NODES {
            let Some(node) = body.get(at) else { return (self.state.shift == 0).then_some(()) };
            self.state.steps += node.kind.steps();
            match node.kind {
                Kind::Effect(ref effect) => self.apply(effect)?,
                Kind::Open(_) if self.enters() => open.push(at),
                Kind::Open(ref inner) => at += inner.length,
                Kind::Close => {
                    let start = open.pop()?;
                    if self.enters() {
                        at = start;
                        continue;
                    }
                }
                Kind::Scan(stride) if self.enters() => {
                    self.state.move_by(stride);
                    self.state.steps += u64::from(stride.unsigned_abs()) + 1;
                    if self.enters() {
                        continue;
                    }
                }
                Kind::Scan(_) => {}
                _ => return None,
            }
            at += 1;
        }
        None
    }

    fn enters(&mut self) -> bool {
        self.is_non_zero(self.state.value(self.state.current()))
    }

    fn is_non_zero(&mut self, value: Linear) -> bool {
        if let Some(constant) = value.as_constant() {
            return constant != 0;
        }
        if let Some(Term::Old(slot)) = value.as_term()
            && !self.non_zero.contains(&slot)
        {
            if !self.guessed.contains(&slot) {
                self.guessed.push(slot);
            }
            return false;
        }
        if !self.conditions.contains(&value) {
            self.conditions.push(value);
        }
        true
    }

    /// `value`, which is over the slots as they are now, in terms of the slots at the start.
    fn resolve(&mut self, value: &Linear) -> Option<Linear> {
        let values = self.values;
        value.terms.iter().try_fold(value.constant.into(), |sum: Linear, &(term, factor)| {
            let resolved = match term {
                Term::Old(slot) => self.state.value(slot.shifted(self.state.shift)),
                Term::Choice(id) => match values.choice(id) {
                    Choice::Min(value, limit) => match (self.resolve(value)?, *limit) {
                        (value, 1) => u32::from(self.is_non_zero(value)).into(),
                        (value, limit) => value.as_constant()?.min(limit).into(),
                    },
                    Choice::Gate(condition, value) => {
                        let condition = self.resolve(condition)?;
                        if self.is_non_zero(condition) { self.resolve(value)? } else { 0.into() }
                    }
                },
            };
            Some(sum.plus(&resolved, factor))
        })
    }

    fn apply(&mut self, effect: &Effect) -> Option<()> {
        let shift = self.state.shift;
        let resolve_write = |(slot, value): &(Slot, Linear)| Some((slot.shifted(shift), self.resolve(value)?));
        let writes: Vec<_> = effect.writes.iter().map(resolve_write).collect::<Option<_>>()?;
        for (value, factor) in &effect.extra.terms {
            // Whether a folded loop is entered changes only its steps, so there is no need to decide it.
            if let Some((tested, 1)) = value.as_term().and_then(|term| self.values.as_min(term)) {
                let tested = self.resolve(tested)?;
                self.tolls.push((tested, *factor));
            } else {
                let value = self.resolve(value)?;
                self.state.extra.add(value, *factor);
            }
        }
        writes.into_iter().for_each(|(slot, value)| self.state.set(slot, value));
        self.state.extra.constant += effect.extra.constant;
        self.state.reach = self.state.reach.hull(effect.reach.shifted(shift));
        self.state.shift += effect.shift;
        let tolls: u64 = self.tolls.iter().map(|(_, factor)| factor.unsigned_abs()).sum();
        let small = self.state.extra.magnitude() + (tolls >> 32) < COW_MAX_COST_FACTOR;
        (small && self.state.writes.len() <= COW_LEAP_MAX_SLOTS).then_some(())
    }

    /// How much `value` changes in a trip.
    fn change(&self, value: &Linear) -> Linear {
        value.terms.iter().fold(Linear::default(), |sum, &(term, factor)| match term {
            Term::Old(slot) => sum.plus(&self.state.value(slot).change_of(slot), factor),
            Term::Choice(_) => sum,
        })
    }

    /// The facts for the next trace: those so far, the guesses, and what a trip leaves in the slots that it overwrites.
    fn learn(&self) -> Option<Effect> {
        let mut learnt = Effect { writes: self.facts.writes.clone(), ..Effect::default() };
        self.guessed.iter().for_each(|&slot| learnt.set(slot, 0.into()));
        let overwritten = |&(slot, value): &(&Slot, &Linear)| value.factor_of(Term::Old(*slot)) == 0;
        let candidates = self.state.writes.iter().map(|(slot, value)| (slot, value)).filter(overwritten);
        let (constants, others): (Vec<_>, Vec<_>) = candidates.partition(|(_, value)| value.terms.is_empty());
        for (&slot, value) in constants {
            if learnt.written(slot).is_none() {
                learnt.set(slot, value.clone());
            }
        }
        // The other values may be muddled by those constants, so they wait until no more are found.
        if learnt.writes == self.facts.writes {
            for (&slot, value) in others.into_iter().filter(|&(&slot, _)| self.facts.written(slot).is_none()) {
                learnt.set(slot, value.clone().plus(&self.change(value), MINUS_ONE));
            }
        }
        let independent = |&(term, _): &(Term, u32)| !matches!(term, Term::Old(slot) if learnt.written(slot).is_some());
        let valid = learnt.written(COUNTER).is_none()
            && learnt.writes.iter().all(|(_, fact)| fact.terms.iter().all(independent));
        valid.then_some(learnt)
    }

    /// The leap, if the facts hold again after the trip and everything changes at a constant rate.
    fn into_leap(self) -> Option<Leap> {
        let mut leap = Leap { reach: self.state.reach, ..Leap::default() };
        for (slot, fact) in &self.facts.writes {
            if self.state.value(*slot) != fact.clone().plus(&self.change(fact), 1) {
                return None;
            }
            leap.zero.push(fact.change_of(*slot));
        }
        for (slot, _) in &self.state.writes {
            let change = self.change(&self.facts.value(*slot));
            if self.change(&change) != Linear::default() {
                return None;
            }
            leap.changes.extend((change != Linear::default()).then_some((*slot, change)));
        }
        let mut conditions = self.conditions.clone();
        leap.steps = self.state.steps as i64 + self.state.extra.constant;
        if self.counting {
            for (value, factor) in self.tolls.iter().cloned() {
                if self.change(&value) == Linear::default() {
                    leap.costs.push(CostTerm::IfNonZero { value, factor });
                } else {
                    leap.steps += factor;
                    conditions.extend((!conditions.contains(&value)).then_some(value));
                }
            }
            for (value, factor) in self.state.extra.terms.iter().cloned() {
                leap.costs.push(CostTerm::PerUnit { slope: self.change(&value).as_constant()? as i32, value, factor });
            }
        }
        for value in conditions {
            match self.change(&value).as_constant()? {
                0 => leap.non_zero.push(value),
                slope => leap.bounds.push((value, slope)),
            }
        }
        (!leap.bounds.is_empty()).then_some(leap)
    }
}
