//! What a stretch of COW without branches or I/O does, as one parallel assignment.
//!
//! ```text
//! moO MoO MMM moO MMM mOo OOO      [1] = 0, [2] = old[1] + 1, move by 1
//! ```
//!
//! Moves become offsets, and a value that is overwritten is never stored. Nothing is written until the effect's range
//! and steps are known to fit, so an exit always finds the machine as it was before the effect.

use smallvec::SmallVec;

use super::value::{Linear, Slot, Values};
use crate::tuning::{COW_MAX_COST_FACTOR, COW_MAX_MERGED_SLOTS, COW_MAX_MERGED_WEIGHT};

/// The offsets from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub low: i32,
    pub high: i32,
}

impl Span {
    pub(super) fn at(offset: i32) -> Self {
        Self { low: offset, high: offset }
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(super) fn overlap(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub(super) fn shifted(self, by: i32) -> Self {
        Self { low: self.low + by, high: self.high + by }
    }
}

/// A number of steps, `constant + factor * value + ...`, with each value read as unsigned. Parts may be negative, but
/// never the total, and the factors are capped so that it fits in 63 bits.
#[derive(Clone, Debug, Default)]
pub(super) struct Cost {
    pub constant: i64,
    pub terms: Vec<(Linear, i64)>,
}

impl Cost {
    pub(super) fn add(&mut self, value: Linear, factor: i64) {
        if let Some(constant) = value.as_constant() {
            self.constant += i64::from(constant) * factor;
        } else if let Some(at) = self.terms.iter().position(|(known, _)| *known == value) {
            self.terms[at].1 += factor;
            if self.terms[at].1 == 0 {
                self.terms.remove(at);
            }
        } else if factor != 0 {
            self.terms.push((value, factor));
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        self.constant == 0 && self.terms.is_empty()
    }

    /// An upper bound on the total, in units of 2^32 steps.
    pub(super) fn magnitude(&self) -> u64 {
        self.terms.iter().map(|(_, factor)| factor.unsigned_abs()).sum::<u64>() + (self.constant.unsigned_abs() >> 32)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Effect {
    /// The new value of each slot that changes, in the order of the slots.
    pub writes: SmallVec<[(Slot, Linear); 2]>,
    /// How far the pointer moves.
    pub shift: i32,
    /// The cells that the pointer may visit.
    pub reach: Span,
    /// The steps that it always takes.
    pub steps: u64,
    /// The steps that depend on values. It stays empty unless steps are counted.
    pub extra: Cost,
}

impl Effect {
    fn position(&self, slot: Slot) -> Result<usize, usize> {
        self.writes.binary_search_by_key(&slot, |&(slot, _)| slot)
    }

    pub(super) fn written(&self, slot: Slot) -> Option<&Linear> {
        Some(&self.writes[self.position(slot).ok()?].1)
    }

    /// What `slot` holds afterwards.
    pub(super) fn value(&self, slot: Slot) -> Linear {
        self.written(slot).cloned().unwrap_or_else(|| slot.into())
    }

    pub(super) fn set(&mut self, slot: Slot, value: Linear) {
        match (self.position(slot), value.as_offset_from(slot) == Some(0)) {
            (Ok(at), true) => drop(self.writes.remove(at)),
            (Ok(at), false) => self.writes[at].1 = value,
            (Err(at), false) => self.writes.insert(at, (slot, value)),
            (Err(_), true) => {}
        }
    }

    /// The cell that the pointer ends on.
    pub(super) fn current(&self) -> Slot {
        Slot::Cell(self.shift)
    }

    pub(super) fn move_by(&mut self, cells: i32) {
        self.shift += cells;
        self.reach = self.reach.hull(Span::at(self.shift));
    }

    /// Whether appending `next` keeps all values small enough to be worth computing in one go.
    pub(super) fn has_room_for(&self, next: &Self, values: &Values) -> bool {
        let mut heavy = false;
        let mut weigh = |slot: Slot| {
            let value = self.written(slot.shifted(self.shift));
            heavy |= value.is_some_and(|value| values.weight(value) > COW_MAX_MERGED_WEIGHT);
        };
        next.writes.iter().for_each(|(_, value)| values.reads(value, &mut weigh));
        next.extra.terms.iter().for_each(|(value, _)| values.reads(value, &mut weigh));
        let computed =
            self.writes.iter().filter(|(slot, value)| !value.terms.is_empty() && value.as_offset_from(*slot).is_none());
        !heavy
            && computed.count() + self.extra.terms.len() / 2 < COW_MAX_MERGED_SLOTS
            && self.extra.magnitude() + next.extra.magnitude() < COW_MAX_COST_FACTOR
    }

    /// Makes this the effect of itself followed by `next`.
    pub(super) fn append(&mut self, next: &Self, values: &mut Values) {
        let old = |slot: Slot| self.value(slot.shifted(self.shift));
        let writes: SmallVec<[_; 4]> = next
            .writes
            .iter()
            .map(|(slot, value)| (slot.shifted(self.shift), values.substitute(value, &old)))
            .collect();
        let costs: Vec<_> =
            next.extra.terms.iter().map(|(value, factor)| (values.substitute(value, &old), *factor)).collect();
        writes.into_iter().for_each(|(slot, value)| self.set(slot, value));
        costs.into_iter().for_each(|(value, factor)| self.extra.add(value, factor));
        self.extra.constant += next.extra.constant;
        self.steps += next.steps;
        self.reach = self.reach.hull(next.reach.shifted(self.shift));
        self.shift += next.shift;
    }
}
