//! A path: the conditions that have been met on the way, with a *witness* that meets them all.
//!
//! There is no path without a witness, so nothing is ever proved from conditions that cannot be met. Code that runs on
//! a path reads like a plain interpreter. Where a branch can go either way it stops with [`Stop::Fork`], and is run
//! again on each side.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::solver::{Answer, Solver};
use crate::term::{Model, Term};

/// Why code on a path does not go on.
pub enum Stop {
    /// This condition may or may not hold.
    Fork(Term),
    /// A claim does not hold on this path.
    Refuted(String, Box<Path>),
    /// A claim could not be shown on this path, whose witness is worth a try.
    Unproved(String, Box<Path>),
    /// The solver or the work allowed has run out.
    GaveUp(String),
}

#[derive(Clone)]
pub struct Path {
    /// All paths of a proof share it. Without it there is one path only, which follows its witness.
    solver: Option<Rc<RefCell<Solver>>>,
    pub conditions: Vec<Term>,
    /// Those, and some that follow from them.
    known: FxHashSet<Term>,
    pub witness: Rc<Model>,
}

impl Path {
    /// The path without conditions.
    pub fn new(solver: Solver) -> Self {
        Self { solver: Some(Rc::new(RefCell::new(solver))), ..Self::following(Model::default()) }
    }

    /// The path that these values take.
    pub fn following(witness: Model) -> Self {
        Self { solver: None, conditions: vec![], known: FxHashSet::default(), witness: Rc::new(witness) }
    }

    /// Counts one instruction's work.
    pub fn spend(&self) -> Result<(), Stop> {
        let can_pay = self.solver.as_ref().is_none_or(|solver| solver.borrow_mut().spend(1));
        if can_pay { Ok(()) } else { Err(Stop::GaveUp("it takes too much work".into())) }
    }

    /// A witness that also meets `condition`, if there is one.
    fn witness_of(&mut self, condition: Term) -> Result<Option<Rc<Model>>, Stop> {
        if self.witness.value(condition) != 0 {
            return Ok(Some(self.witness.clone()));
        }
        let is_open = condition.constant().is_none() && !self.known.contains(&!condition);
        let Some(solver) = self.solver.as_ref().filter(|_| is_open) else { return Ok(None) };
        let answer = solver.borrow_mut().solve(&self.bearing_on(condition), &self.witness);
        match answer.map_err(|error| Stop::GaveUp(format!("the solver has stopped: {error}")))? {
            Answer::Possible(Model(changed)) => {
                let values: FxHashMap<_, _> = self.witness.0.clone().into_iter().chain(changed).collect();
                Ok(Some(Rc::new(Model(values))))
            }
            Answer::Impossible => {
                self.known.insert(!condition);
                Ok(None)
            }
            Answer::Unknown => Err(Stop::GaveUp("a question is too hard for the work that is left".into())),
        }
    }

    /// `condition`, and those of the path that are tied to it by unknowns. The witness goes on meeting the others.
    fn bearing_on(&self, condition: Term) -> Vec<Term> {
        let (mut tied, mut others, mut next) = (vec![condition], self.conditions.clone(), 0);
        while let Some(entry) = tied.get(next).map(|term| term.entry()) {
            tied.extend(others.extract_if(.., |other| entry.unknowns.iter().any(|&unknown| other.mentions(unknown))));
            next += 1;
        }
        tied
    }

    fn narrowed(&self, condition: Term, witness: Rc<Model>) -> Self {
        let mut path = Self { witness, ..self.clone() };
        if condition.constant().is_none() && path.known.insert(condition) {
            path.conditions.push(condition);
        }
        path
    }

    /// The part of it on which `condition` holds, if there is one.
    pub fn with(&mut self, condition: Term) -> Result<Option<Self>, Stop> {
        Ok(self.witness_of(condition)?.map(|witness| self.narrowed(condition, witness)))
    }

    /// That part, or else all of it.
    pub fn preferring(mut self, condition: Term) -> Self {
        self.with(condition).ok().flatten().unwrap_or(self)
    }

    /// The part of it on which `claims` do not all hold, if there is one, and the place of one that fails.
    pub fn without(&mut self, claims: &[Term]) -> Result<Option<(Self, usize)>, Stop> {
        let failing = claims.iter().position(|&claim| self.witness.value(claim) == 0);
        for at in failing.into_iter().chain(0..claims.len()) {
            if let Some(witness) = self.witness_of(!claims[at])? {
                let all = claims.iter().fold(true.into(), |all: Term, &claim| all.and(claim));
                return Ok(Some((self.narrowed(!all, witness), at)));
            }
        }
        Ok(None)
    }

    /// Whether `condition` holds, if that is the same on all of it.
    pub fn decide(&mut self, condition: Term) -> Result<bool, Stop> {
        let holds = self.witness.value(condition) != 0;
        match self.witness_of(if holds { !condition } else { condition })? {
            Some(_) => Err(Stop::Fork(condition)),
            None => Ok(holds),
        }
    }

    /// The value of `term`, if that is the same on all of it.
    pub fn value(&mut self, term: Term) -> Result<u64, Stop> {
        let value = self.witness.value(term);
        self.decide(term.equals(value)).map(|_| value)
    }

    /// Shows that `claim` holds on all of it. `otherwise` says what is wrong where it does not.
    pub fn require(&mut self, claim: Term, otherwise: &str) -> Result<(), Stop> {
        self.with(!claim)?.map_or(Ok(()), |path| Err(path.refuted(otherwise)))
    }

    pub fn refuted(&self, why: &str) -> Stop {
        Stop::Refuted(why.to_owned(), Box::new(self.clone()))
    }

    pub fn unproved(&self, why: &str) -> Stop {
        Stop::Unproved(why.to_owned(), Box::new(self.clone()))
    }

    /// Both sides of a fork. That of the witness is the last.
    pub fn split(&mut self, condition: Term) -> Result<Vec<Self>, Stop> {
        let holds = if self.witness.value(condition) != 0 { condition } else { !condition };
        Ok([self.with(!holds)?, self.with(holds)?].into_iter().flatten().collect())
    }

    /// Drops the conditions on an unknown that nothing will read again.
    pub fn forget(&mut self, unknown: Term) {
        self.conditions.retain(|condition| !condition.mentions(unknown));
        self.known.retain(|condition| !condition.mentions(unknown));
    }

    /// The truncated quotient of two signed numbers of so many `bits`. It forks on their signs.
    pub fn signed_quotient(&mut self, left: Term, right: Term, bits: u32) -> Result<Term, Stop> {
        let signs = [self.decide(left.is_negative(bits))?, self.decide(right.is_negative(bits))?];
        let negated = |term: Term, negate: bool| if negate { (-term).wrap(bits) } else { term };
        Ok(negated(negated(left, signs[0]).over(negated(right, signs[1])), signs[0] != signs[1]))
    }
}
