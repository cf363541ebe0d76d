//! The source of a generator's choices.
//!
//! A fuzzer learns only if a small change of its bytes is a small change of the program. So the bytes are cut into
//! *phrases*, each of which makes the choices of one statement. A phrase ends at a byte of a certain kind and not at a
//! fixed length, so inserting or removing bytes leaves the other statements as they were.
//!
//! Some phrases are *echoes*: they make the choices of a recent statement again, often with one of them changed. In
//! every language that gives repeated operations, shared operands, and values that are used after their source changed.

use std::hash::{DefaultHasher, Hasher};
use std::ops::RangeInclusive;

use fastrand::Rng;

/// The mean length of a phrase in random bytes.
const PHRASE_LENGTH: u8 = 8;

/// The share of phrases that are echoes, in percent.
const ECHOES: u32 = 25;

/// Turns bytes into choices.
pub struct Dice<'a> {
    phrase: Phrase<'a>,
    /// The bytes of the phrases to come.
    rest: &'a [u8],
    /// The phrases so far, each as it was before its first choice.
    earlier: Vec<Phrase<'a>>,
}

/// The choices of one statement.
#[derive(Clone)]
pub struct Phrase<'a> {
    bytes: &'a [u8],
    /// What follows the bytes. It depends on nothing but them.
    spare: Rng,
    /// The choices made so far.
    choices: u32,
    /// For an echo, the number of the choice that differs, and what is added to it.
    change: Option<(u32, u64)>,
}

impl<'a> Phrase<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, spare: Rng::with_seed(digest(bytes)), choices: 0, change: None }
    }

    /// A number from 0 to `most`. It reads enough bytes for each number to have several ways to be chosen.
    fn choose(&mut self, most: u64) -> u64 {
        let width = (most.saturating_mul(4) | 1).ilog2() / 8 + 1;
        let mut byte = || self.bytes.split_off_first().copied().unwrap_or_else(|| self.spare.u8(..));
        let fraction = (0..width).fold(0, |fraction, _| fraction << 8 | u128::from(byte()));
        let count = u128::from(most) + 1;
        let choice = (fraction * count) >> (8 * width);
        self.choices += 1;
        match self.change {
            Some((at, by)) if at == self.choices && most > 0 => ((choice + 1 + u128::from(by % most)) % count) as u64,
            _ => choice as u64,
        }
    }
}

/// A number that any change of `bytes` changes wholly.
pub(crate) fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

impl<'a> Dice<'a> {
    /// Dice that take the choices outside any statement from `frame`, and those of statements from `phrases`.
    pub fn new(frame: &'a [u8], phrases: &'a [u8]) -> Self {
        Self { phrase: Phrase::new(frame), rest: phrases, earlier: Vec::new() }
    }

    /// `count` bytes that depend only on `seed`.
    pub fn bytes(seed: u64, count: usize) -> Vec<u8> {
        let mut random = Rng::with_seed(seed);
        (0..count.div_ceil(8)).flat_map(|_| random.u64(..).to_le_bytes()).take(count).collect()
    }

    /// Dice for any number of choices, such as those of a program's input, at the price of one of these.
    pub fn fork(&mut self) -> Dice<'static> {
        let phrase = Phrase { spare: Rng::with_seed(self.range(0..=4095)), ..Phrase::new(&[]) };
        Dice { phrase, rest: &[], earlier: Vec::new() }
    }

    /// Starts a statement, unless the phrases are used up. What it returns is for [`Self::leave`].
    pub fn enter(&mut self) -> Option<Phrase<'a>> {
        let bytes = self.rest.split_inclusive(|byte| byte % PHRASE_LENGTH == 5).next()?;
        self.rest = &self.rest[bytes.len()..];
        let outer = std::mem::replace(&mut self.phrase, Phrase::new(bytes));
        if self.chance(ECHOES) && !self.earlier.is_empty() {
            let back = self.pick(&[1, 1, 1, 2, 2, 3]).min(self.earlier.len());
            // The first choice is the kind of statement, and stays.
            let change = self.maybe(80, |dice| (dice.range(2..=8), dice.range(0..=u16::MAX.into())));
            self.phrase = Phrase { change, ..self.earlier[self.earlier.len() - back].clone() };
        }
        self.phrase.choices = 0;
        self.earlier.push(self.phrase.clone());
        Some(outer)
    }

    /// Ends a statement, and goes back to the one around it.
    pub fn leave(&mut self, outer: Phrase<'a>) {
        self.phrase = outer;
    }

    /// A number in `range`.
    pub fn range<T: Copy + TryInto<i128> + TryFrom<i128>>(&mut self, range: RangeInclusive<T>) -> T {
        let [lowest, highest] = [range.start(), range.end()].map(|&end| end.try_into().ok().expect("it has 64 bits"));
        let most = u64::try_from(highest - lowest).expect("the range should not be empty");
        T::try_from(lowest + i128::from(self.phrase.choose(most))).ok().expect("it lies between two of its type")
    }

    /// True about `percent` times in a hundred.
    pub fn chance(&mut self, percent: u32) -> bool {
        (63 - self.range(0..=63_u32)) * 100 < percent * 64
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

    /// What `make` gives, about `percent` times in a hundred. Either way the later choices are the same.
    pub fn maybe<T>(&mut self, percent: u32, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let (wanted, made) = (self.chance(percent), make(self));
        wanted.then_some(made)
    }

    /// A signed value of so many bits that rewrites treat specially.
    pub fn special(&mut self, bits: u32) -> i64 {
        let least = i64::MIN >> (64 - bits);
        self.weighted(&[(3, 0), (4, 1), (3, -1), (3, 2), (1, -2), (1, least), (1, !least)])
    }

    /// A value of either sign within 2 of where a type or an instruction's immediate ends. It wraps to any width.
    pub fn edge(&mut self) -> i64 {
        let power = 1_i64 << self.pick(&[0, 7, 8, 12, 15, 16, 24, 31, 32, 63]);
        let value = power.wrapping_add(self.pick(&[-1, 0, 1, -2, 2]));
        if self.chance(40) { value.wrapping_neg() } else { value }
    }
}
