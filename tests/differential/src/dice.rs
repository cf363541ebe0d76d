//! The source of a generator's choices.

use std::ops::RangeInclusive;

use arbitrary::Unstructured;
use arbitrary::unstructured::Int;

/// Turns bytes into choices. Once they are used up, every choice is the first, the lowest or `false`, so put the
/// simplest alternative first.
pub struct Dice<'a>(Unstructured<'a>);

impl<'a> Dice<'a> {
    /// Dice that read `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(Unstructured::new(bytes))
    }

    /// `count` bytes that depend only on `seed`.
    pub fn bytes(seed: u64, count: usize) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(seed);
        (0..count.div_ceil(8)).flat_map(|_| random.u64(..).to_le_bytes()).take(count).collect()
    }

    /// A number in `range`.
    pub fn range<T: Int>(&mut self, range: RangeInclusive<T>) -> T {
        let lowest = *range.start();
        self.0.int_in_range(range).unwrap_or(lowest)
    }

    /// True about `percent` times in a hundred.
    pub fn chance(&mut self, percent: u32) -> bool {
        (255 - self.range(0..=255_u32)) * 100 < percent * 256
    }

    /// One of `items`.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.range(0..=items.len() - 1)]
    }

    /// One of `items`, each as often as its weight says.
    pub fn weighted<T: Copy>(&mut self, items: &[(u32, T)]) -> T {
        let mut roll = self.range(0..=items.iter().map(|item| item.0).sum::<u32>() - 1);
        for &(weight, item) in items {
            match roll.checked_sub(weight) {
                Some(rest) => roll = rest,
                None => return item,
            }
        }
        unreachable!("the roll is below the sum of the weights")
    }

    /// What `make` gives, about `percent` times in a hundred.
    pub fn maybe<T>(&mut self, percent: u32, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.chance(percent).then(|| make(self))
    }

    /// A value of either sign within 2 of where a type or an instruction's immediate ends. It wraps to any width.
    pub fn edge(&mut self) -> i64 {
        let power = 1_i64 << self.pick(&[0, 7, 8, 12, 15, 16, 24, 31, 32, 63]);
        let value = power.wrapping_add(self.pick(&[-1, 0, 1, -2, 2]));
        if self.chance(40) { value.wrapping_neg() } else { value }
    }
}
