//! Solves an equation for one of its unknowns, so that the normal form can do what z3 cannot.
//!
//! ```text
//! wrap32(a + b) == 0,  wrap32(n * a + n * b) != 0      =>      a = wrap32(-b),  0 != 0
//! ```

use crate::term::{Model, Node, Op, Term, bits_of, in_order};

/// An unknown, and what it is wherever `condition` holds.
pub fn solution(condition: Term) -> Option<(Term, Term)> {
    let Node::Binary(Op::Equal, zero, _) = condition.entry().node else { return None };
    let (bits, sum) = if let Node::Wrap(bits, inner) = zero.entry().node { (bits, inner) } else { (64, zero) };
    zero.entry().unknowns.iter().filter(|unknown| bits_of(unknown.most()) <= bits).find_map(|&unknown| {
        let value = [unknown - sum, unknown + sum].into_iter().find(|value| !value.mentions(unknown))?;
        Some((unknown, value.wrap(bits_of(unknown.most()))))
    })
}

/// What must hold for `conditions` to be met with these terms in place of some unknowns.
pub fn substitute(conditions: &[Term], given: &[(Term, Term)]) -> Vec<Term> {
    let mut new = rustc_hash::FxHashMap::from_iter(given.iter().copied());
    for term in in_order(conditions) {
        let rebuilt = term.rebuilt(|operand| new[&operand]);
        new.entry(term).or_insert(rebuilt);
    }
    let in_range = given.iter().map(|(unknown, value)| value.at_most(unknown.most()));
    conditions.iter().map(|condition| new[condition]).chain(in_range).filter(|it| it.least() == 0).collect()
}

/// A model for `unknowns`, from one of the substituted conditions.
pub fn complete(model: &Model, unknowns: &[Term], given: &[(Term, Term)]) -> Model {
    let kept = unknowns.iter().map(|&unknown| (unknown, unknown));
    Model(kept.chain(given.iter().copied()).map(|(unknown, value)| (unknown, model.value(value))).collect())
}
