//! Lowers the minimums that a [flattened](crate::tape::flatten) ladder of ifs leaves, several at a time.
//!
//! ```text
//! 10 * min(x, 9) - 10 * min(x, 10)                   =>      if x > 9 { -10 } else { 0 }
//! x + 2 * min(x, 1) - 2 * min(x, 2) + min(x, 3)      =>      x + [0, 1, 0, 1][min(x, 3)]
//! ```
//!
//! Beyond its top rung such a sum is a straight line, and below it takes few values. So it is a slope and a table.

#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use super::Lowering;
use super::effect::Computed;
use crate::ir::Width::W32;
use crate::ir::{Cond, LookupTable, Test, Value};
use crate::rewrite::Rewrite;
use crate::tape::value::{Choice, Linear, MINUS_ONE, Term, Values};

/// `factor * value + ...`, with each value read as unsigned.
pub(super) type Items = SmallVec<[(Linear, i64); 4]>;

/// `constant + factor * value + ...`. No value is negative or has more than 32 bits.
#[derive(Default)]
pub(super) struct Ladders {
    pub constant: i64,
    pub parts: SmallVec<[(Value, i64); 2]>,
}

impl Lowering<'_> {
    /// Takes those out of `items` that are cheaper together, and computes them.
    pub(super) fn ladders(&mut self, items: &mut Items, computed: &mut Computed) -> Ladders {
        let (values, mut all) = (self.values, Ladders::default());
        let terms = items.iter().flat_map(|(value, _)| &value.terms);
        let mut rest: SmallVec<[_; 4]> = terms.filter_map(|&(term, _)| Some((values.as_min(term)?, term))).collect();
        while let [((x, _), _), _, ..] = *rest {
            let mut rungs: SmallVec<[_; 8]> = rest.iter().filter(|it| it.0.0 == x).map(|it| (it.0.1, it.1)).collect();
            rest.retain(|it| it.0.0 != x);
            rungs.sort_unstable();
            rungs.dedup();
            let factor_of = |rung: Term| items.iter().find(|it| it.0.as_term() == Some(rung)).map(|it| it.1);
            if let [(below, lower), (limit, upper)] = *rungs
                && let Some(factor) = factor_of(upper).filter(|factor| factor_of(lower) == Some(-factor))
                && below + 1 == limit
                && self.ir.applies(Rewrite::LadderAsStep)
            {
                let is_above = Test::new(Cond::AboveOrEqual, W32, self.number(x, computed), i64::from(limit));
                all.parts.push((self.ir.select(is_above, factor.abs(), 0), factor.signum()));
                items.retain(|it| ![Some(lower), Some(upper)].contains(&it.0.as_term()));
            } else if let [_, _, .., (top, top_rung)] = *rungs
                && self.ir.allows(Rewrite::LadderAsTable)
                && let Some(Table { entries, least, slope, others }) = Table::of(items, x, top, values)
            {
                self.ir.note(Rewrite::LadderAsTable);
                let index = self.term(top_rung, computed);
                all.parts.extend([(self.ir.look_up(entries, index), 1), (self.number(x, computed), slope)]);
                (all.constant, *items) = (all.constant + least, others);
            }
        }
        all
    }
}

/// A sum as `least + slope * x + entries[min(x, top)]`, and the items that do not fit that form.
struct Table {
    entries: LookupTable,
    least: i64,
    slope: i64,
    others: Items,
}

impl Table {
    fn of(items: &Items, x: &Linear, top: u32, values: &Values) -> Option<Self> {
        let (mut entries, mut slope, mut others) = (LookupTable::default(), 0, Items::new());
        let (mut sums, highest) = (vec![0; entries.get(..=top as usize)?.len()], values.bits.wrap(u32::MAX));
        for (value, factor) in items {
            let at = |x_value: u32| Some(i64::from(ends(value, x, [x_value; 2], values)?[0]));
            // The steps are small, unless the value wraps below the top rung.
            let steps: Option<Vec<i64>> = (0..=top).map(|x_value| at(x_value).filter(|&it| it < 1 << 16)).collect();
            let Some((steps, line)) = steps.zip(ends(value, x, [top, highest], values)) else {
                others.push((value.clone(), *factor));
                continue;
            };
            let rise = (i64::from(line[1]) - i64::from(line[0])) / i64::from(highest - top);
            (sums.iter_mut().zip(steps).zip(0..)).for_each(|((sum, step), at)| *sum += factor * (step - rise * at));
            slope += factor * rise;
        }
        let least = *sums.iter().min()?;
        for (entry, sum) in entries.iter_mut().zip(sums) {
            *entry = (sum - least).try_into().ok()?;
        }
        (others.len() < items.len()).then_some(Self { entries, least, slope, others })
    }
}

/// What `value` is at both ends of a `range` of `x`, if it depends on nothing else and is a straight line between them.
fn ends(value: &Linear, x: &Linear, range: [u32; 2], values: &Values) -> Option<[u32; 2]> {
    let &(lead, sign) = x.terms.iter().find(|&&(_, factor)| factor == 1 || factor == MINUS_ONE)?;
    let multiple = value.factor_of(lead).wrapping_mul(sign);
    let rest = value.clone().plus(x, multiple.wrapping_neg());
    let mut sums = range.map(|end| i128::from(end) * i128::from(multiple as i32) + i128::from(rest.constant));
    for &(term, factor) in &rest.terms {
        let Term::Choice(id) = term else { return None };
        let own = match values.choice(id) {
            Choice::Min(value, limit) => match ends(value, x, range, values)? {
                own if own.iter().all(|end| end <= limit) => own,
                own => own.iter().all(|end| end >= limit).then_some([*limit; 2])?,
            },
            Choice::Gate(..) => return None,
        };
        sums = [0, 1].map(|end| sums[end] + i128::from(own[end]) * i128::from(factor as i32));
    }
    // A line that wraps between its ends is none.
    (sums[0] >> values.bits.count() == sums[1] >> values.bits.count())
        .then(|| sums.map(|sum| values.bits.wrap(sum as u32)))
}
