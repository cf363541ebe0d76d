//! Runs a loop's body symbolically along one path, and judges whether that path repeats.

use super::{Bound, COUNTER, Change, CostTerm, Leap, Series};
use crate::tape::effect::Effect;
use crate::tape::node::{Kind, Node};
use crate::tape::value::{Choice, Linear, MINUS_ONE, Slot, Term, Values};
use crate::tuning::{COW_LEAP_MAX_NODES, COW_LEAP_MAX_SLOTS, COW_MAX_COST_FACTOR};

/// A leap that is taken all the way to one of its bounds, before the trip that is traced.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub leap: &'a Leap,
    bound: usize,
}

impl<'a> Round<'a> {
    /// The round that ends at `bound`, if the state there is linear and the loop goes on.
    pub(super) fn of(leap: &'a Leap, bound: usize) -> Option<Self> {
        let linear = leap.changes.iter().all(|change| change.amount.terms.is_empty())
            && leap.bounds.iter().all(|bound| bound.slope % 2 == 1);
        (linear && leap.bounds.len() > 1 && leap.bounds[bound].value != COUNTER.into()).then_some(Self { leap, bound })
    }
}

/// One symbolic trip, in which every choice is resolved, so that all values are linear in the slots.
pub(super) struct Trace<'a> {
    /// What some slots are assumed to hold at the start, in terms of the others.
    facts: &'a Effect,
    /// The slots not to guess zero for.
    non_zero: &'a [Slot],
    values: &'a Values,
    round: Option<Round<'a>>,
    state: Effect,
    /// The slots that were guessed to be zero.
    pub guessed: Vec<Slot>,
    /// The values that were taken not to be zero.
    conditions: Vec<Linear>,
    /// Steps that are taken if a value is not zero.
    tolls: Vec<(Linear, i64)>,
}

impl<'a> Trace<'a> {
    pub(super) fn new(facts: &'a Effect, non_zero: &'a [Slot], values: &'a Values, round: Option<Round<'a>>) -> Self {
        let state = Effect { writes: facts.writes.clone(), steps: 2, ..Effect::default() };
        let mut trace = Self {
            facts,
            non_zero,
            values,
            round,
            state,
            guessed: Vec::new(),
            conditions: Vec::new(),
            tolls: Vec::new(),
        };
        if let Some(Round { leap, bound }) = round {
            let trips = trace.at_start(&leap.bounds[bound].trips().0);
            for Change { slot, amount, .. } in &leap.changes {
                trace.state.set(*slot, facts.value(*slot).plus(&trips, amount.constant));
            }
            trace.state.reach = leap.reach;
        }
        trace.conditions.push(trace.state.value(COUNTER));
        trace
    }

    /// `value`, which is over the slots at the start, with the facts put in.
    fn at_start(&self, value: &Linear) -> Linear {
        value.terms.iter().fold(value.constant.into(), |sum: Linear, &(term, factor)| match term {
            Term::Old(slot) => sum.plus(&self.facts.value(slot), factor),
            Term::Choice(_) => sum,
        })
    }

    /// Follows one path through `body`. It fails unless the path only computes, and ends where it began.
    pub(super) fn run(&mut self, body: &[Node]) -> Option<()> {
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
                    if self.repeats()? {
                        at = start;
                        continue;
                    }
                }
                Kind::Scan(stride) if self.enters() => {
                    self.state.move_by(stride);
                    self.state.steps += u64::from(stride.unsigned_abs()) + 1;
                    if self.repeats()? {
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

    /// Whether an inner loop makes another trip. Taking its cell not to be zero could go on for any number of trips,
    /// so that cell must be known, if need be by a new guess.
    fn repeats(&mut self) -> Option<bool> {
        let value = self.state.value(self.state.current());
        match *value.terms {
            [] => {}
            [(Term::Old(slot), _)] if !self.non_zero.contains(&slot) => {
                if !self.guessed.contains(&slot) {
                    self.guessed.push(slot);
                } else if value.constant != 0 {
                    return None;
                }
            }
            _ => return None,
        }
        Some(value.constant != 0)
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
    pub(super) fn learn(&self) -> Option<Effect> {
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

    /// The leap, if the facts hold again after the trip and every slot changes by a fixed or steadily growing amount.
    pub(super) fn into_leap(self) -> Option<Leap> {
        let mut leap = Leap { reach: self.state.reach, facts: self.facts.clone(), ..Leap::default() };
        let holds_again =
            |(slot, fact): &(Slot, Linear)| self.state.value(*slot) == fact.clone().plus(&self.change(fact), 1);
        if !self.facts.writes.iter().all(holds_again) {
            return None;
        }
        for &(slot, _) in &self.state.writes {
            let amount = self.change(&self.facts.value(slot));
            let growth = self.change(&amount);
            if !self.is_fixed(&growth) {
                return None;
            }
            leap.changes.extend((amount != Linear::default()).then_some(Change { slot, amount, growth }));
        }
        let mut conditions = self.conditions.clone();
        leap.steps = self.series(&mut conditions)?;
        if let Some(round) = self.round {
            self.complete_round(round, &mut leap, &mut conditions)?;
        }
        for value in conditions {
            match self.change(&value).as_constant()? {
                0 => leap.non_zero.push(value),
                slope if self.round.is_none() => leap.bounds.push(Bound { value, slope }),
                _ => return None,
            }
        }
        (!leap.bounds.is_empty()).then_some(leap)
    }

    fn is_fixed(&self, value: &Linear) -> bool {
        self.change(value) == Linear::default()
    }

    /// The steps of the trip. Where they depend on whether a changing value is zero, it must not be.
    fn series(&self, conditions: &mut Vec<Linear>) -> Option<Series> {
        let mut series = Series { constant: self.state.steps as i64 + self.state.extra.constant, terms: Vec::new() };
        for (value, factor) in self.tolls.iter().cloned() {
            if self.is_fixed(&value) {
                series.terms.push(CostTerm::IfNonZero { value, factor });
            } else {
                series.constant += factor;
                conditions.extend((!conditions.contains(&value)).then_some(value));
            }
        }
        for (value, factor) in self.state.extra.terms.iter().cloned() {
            series.terms.push(CostTerm::PerUnit { slope: self.change(&value).as_constant()? as i32, value, factor });
        }
        Some(series)
    }

    /// Adds what the trips before the traced one need. They must be alike in every round, and each of their other
    /// bounds must move in the last trip as it does in them, so that it bounds all trips of all rounds.
    fn complete_round(&self, round: Round<'_>, leap: &mut Leap, conditions: &mut Vec<Linear>) -> Option<()> {
        let fixed = |value: &Linear| Some(self.at_start(value)).filter(|value| self.is_fixed(value));
        let trips = fixed(&round.leap.bounds[round.bound].trips().0)?;
        // A round that takes nearly 2^32 trips comes from guessing that the divisor is zero.
        if trips.as_constant().is_some_and(|trips| (trips as i32) < 0) {
            return None;
        }
        for (_, &Bound { ref value, slope }) in
            round.leap.bounds.iter().enumerate().filter(|&(at, _)| at != round.bound)
        {
            let value = self.at_start(value);
            if self.change(&value) != trips.clone().offset(1).times(slope) {
                return None;
            }
            conditions.retain(|condition| *condition != value.clone().plus(&trips, slope));
            leap.bounds.push(Bound { value, slope });
        }
        conditions.extend(round.leap.non_zero.iter().map(|value| self.at_start(value)));
        let mut steps = round.leap.steps.clone();
        for CostTerm::PerUnit { value, .. } | CostTerm::IfNonZero { value, .. } in &mut steps.terms {
            *value = fixed(value)?;
        }
        leap.lead_up = Some((trips, steps));
        Some(())
    }
}
