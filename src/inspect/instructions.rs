//! A set of a program's instructions.

use std::ops::Range;

use esojit_interp::machine::Pc;

/// Ranges of instructions, in order, none of which touches another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Instructions(Vec<Range<Pc>>);

impl Instructions {
    /// The set of `ranges`, which may overlap and come in any order.
    pub fn of(ranges: impl IntoIterator<Item = Range<Pc>>) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self(ranges)
    }

    /// Whether it holds `pc`.
    #[inline]
    pub fn contains(&self, pc: Pc) -> bool {
        self.meets(pc..pc.saturating_add(1))
    }

    /// Whether it holds any of `range`.
    #[inline]
    pub fn meets(&self, range: Range<Pc>) -> bool {
        self.0.get(self.0.partition_point(|it| it.end <= range.start)).is_some_and(|it| it.start < range.end)
    }

    /// Its ranges, in order.
    pub fn ranges(&self) -> impl Iterator<Item = Range<Pc>> {
        self.0.iter().cloned()
    }
}
