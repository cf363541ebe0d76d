//! Lowers the minimums that a [flattened](crate::tape::flatten) ladder of ifs leaves, several at a time.
//!
//! ```text
//! 10 * min(x, 9) - 10 * min(x, 10)               =>      if x > 9 { -10 } else { 0 }
//! 2 * min(x, 1) - 2 * min(x, 2) + min(x, 3)      =>      0b_01_00_01_00 >> 2 * min(x, 3) & 3
//! ```
//!
//! Such a sum takes only as many values as the ladder has rungs, so it is a table, and a small table fits in a constant.

use smallvec::SmallVec;

use super::Lowering;
use super::effect::Computed;
use crate::coverage::Rewrite;
use crate::ir::BinaryOp::{And, Mul, Shr};
use crate::ir::Width::{W32, W64};
use crate::ir::{Cond, Test, Value};
use crate::tape::value::Term;

/// `constant + factor * value + ...`, in place of some `terms`. No value is negative or has more than 32 bits.
#[derive(Default)]
pub(super) struct Ladders {
    pub terms: SmallVec<[Term; 8]>,
    pub constant: i64,
    pub parts: SmallVec<[(Value, i64); 2]>,
}

/// `factor * min(x, limit)`
#[derive(Clone, Copy)]
struct Rung {
    limit: u32,
    factor: i64,
    term: Term,
}

impl Lowering<'_> {
    /// Computes those of the terms, each with its factor, that are cheaper together.
    pub(super) fn ladders(&mut self, terms: impl Iterator<Item = (Term, i64)>, computed: &mut Computed) -> Ladders {
        let (values, mut all) = (self.values, Ladders::default());
        let rung = |(term, factor)| values.as_min(term).map(|(x, limit)| (x, Rung { limit, factor, term }));
        let mut rest: SmallVec<[_; 4]> = terms.filter_map(rung).collect();
        while let [(x, _), _, ..] = *rest {
            let mut rungs: SmallVec<[Rung; 8]> = rest.iter().filter(|it| it.0 == x).map(|it| it.1).collect();
            rest.retain(|it| it.0 != x);
            rungs.sort_by_key(|rung| rung.limit);
            if let [lower, upper] = *rungs
                && (lower.limit + 1, lower.factor) == (upper.limit, -upper.factor)
                && self.ir.applies(Rewrite::LadderAsStep)
            {
                let is_above = Test::new(Cond::AboveOrEqual, W32, self.number(x, computed), i64::from(upper.limit));
                all.parts.push((self.ir.select(is_above, upper.factor.abs(), 0), upper.factor.signum()));
            } else if let [_, _, .., top] = *rungs
                && let Some(table) = Table::of(&rungs, top.limit)
                && self.ir.applies(Rewrite::LadderAsTable)
            {
                let index = self.term(top.term, computed);
                let place = self.ir.binary(Mul, W32, index, i64::from(table.bits));
                let entries = self.ir.binary(Shr, W64, table.entries as i64, place);
                all.parts.extend([(self.ir.binary(And, W64, entries, (1 << table.bits) - 1), 1), (index, table.slope)]);
                all.constant += table.least;
            } else {
                continue;
            }
            all.terms.extend(rungs.iter().map(|rung| rung.term));
        }
        all
    }
}

/// A sum of rungs as `least + slope * index + entries[index]`, where each entry has so many `bits`.
struct Table {
    entries: u64,
    bits: u32,
    least: i64,
    slope: i64,
}

impl Table {
    fn of(rungs: &[Rung], top: u32) -> Option<Self> {
        let bits = (u64::BITS / (top + 1)).checked_ilog2().map(|log| 1 << log).filter(|&bits| bits > 1)?;
        let sum = |index: u32| rungs.iter().map(|rung| rung.factor * i64::from(index.min(rung.limit))).sum::<i64>();
        [0, sum(top) / i64::from(top)].into_iter().find_map(|slope| {
            let entries = (0..=top).map(|index| sum(index) - slope * i64::from(index));
            let least = entries.clone().min()?;
            let pack =
                |all: u64, entry: i64| ((entry - least) >> bits == 0).then(|| all << bits | (entry - least) as u64);
            Some(Self { entries: entries.rev().try_fold(0, pack)?, bits, least, slope })
        })
    }
}
