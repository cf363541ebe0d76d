//! Tries every value of a few narrow unknowns. With a product or a quotient of them, that is far quicker than z3.

use std::rc::Rc;

use crate::term::{Entry, Model, Term, in_order};

/// An unknown, and the terms that have a value once it and those before it have. Some of those must not be zero.
struct Level {
    unknown: Term,
    terms: Vec<(Term, Rc<Entry>, bool)>,
}

/// The number of ways to choose values for `unknowns`.
pub fn choices(unknowns: &[Term]) -> u64 {
    unknowns.iter().fold(1, |all, unknown| all.saturating_mul(unknown.most().saturating_add(1)))
}

/// Values of `unknowns`, which are in order, that meet each of the `conditions` that has no other unknown.
pub fn search(unknowns: &[Term], conditions: &[Term]) -> Option<Model> {
    let is_covered = |term: &Term| term.entry().unknowns.iter().all(|unknown| unknowns.contains(unknown));
    let conditions = Vec::from_iter(conditions.iter().copied().filter(is_covered));
    let terms = in_order(&[unknowns, &conditions].concat());
    let mut levels = Vec::from_iter(unknowns.iter().map(|&unknown| Level { unknown, terms: vec![] }));
    for &term in &terms {
        let level = term.entry().unknowns.last().map_or(0, |last| unknowns.partition_point(|it| it < last));
        levels[level].terms.push((term, term.entry(), conditions.contains(&term)));
    }
    let mut values = vec![0; terms.last()?.index() + 1];
    descend(&levels, &mut values).then(|| Model(unknowns.iter().map(|&it| (it, values[it.index()])).collect()))
}

fn descend(levels: &[Level], values: &mut [u64]) -> bool {
    let Some((Level { unknown, terms }, deeper)) = levels.split_first() else { return true };
    (0..=unknown.most()).any(|choice| {
        let holds = terms.iter().all(|(term, entry, is_condition)| {
            values[term.index()] = entry.node.value(|operand| values[operand.index()]).unwrap_or(choice);
            !is_condition || values[term.index()] != 0
        });
        holds && descend(deeper, values)
    })
}
