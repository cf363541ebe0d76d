//! Sets of words that are consecutive modulo 2^16, and what arithmetic does to them.

#[cfg(test)]
pub(super) mod tests;

use esojit_interp::cosmo8::Alu;

const MODULUS: i32 = 1 << 16;

/// The words that `low..=high` wrap to. `low` is a signed word, and the range is at most 2^16 long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    low: i32,
    high: i32,
}

/// A [`Range`] in half the space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Packed(u32);

impl Packed {
    pub fn new(Range { low, high }: Range) -> Self {
        Self((low << 16 | (high - low)) as u32)
    }

    pub fn get(self) -> Range {
        let low = self.0 as i32 >> 16;
        Range { low, high: low + i32::from(self.0 as u16) }
    }
}

impl Range {
    pub const FULL: Self = Self { low: 0, high: MODULUS - 1 };

    pub fn new(low: impl Into<i64>, high: impl Into<i64>) -> Self {
        let (low, high) = (low.into(), high.into());
        debug_assert!(low <= high);
        let wrapped = i32::from(low as i16);
        match u16::try_from(high - low) {
            Ok(span) if span < u16::MAX => Self { low: wrapped, high: wrapped + i32::from(span) },
            _ => Self::FULL,
        }
    }

    pub fn just(word: u16) -> Self {
        Self::new(word, word)
    }

    /// Its only word.
    pub fn constant(self) -> Option<u16> {
        (self.low == self.high).then_some(self.low as u16)
    }

    /// Its first word, and the distance from there to its last.
    pub fn first_and_distance(self) -> (u16, u16) {
        (self.low as u16, (self.high - self.low) as u16)
    }

    /// Its least and greatest word, read as signed.
    pub fn signed(self) -> (i64, i64) {
        if self.high < MODULUS / 2 { (self.low.into(), self.high.into()) } else { (-32768, 32767) }
    }

    /// Its least and greatest word, read as unsigned.
    pub fn unsigned(self) -> (i64, i64) {
        let (low, high) = (self.low as u16, self.high as u16);
        if low <= high { (low.into(), high.into()) } else { (0, 65535) }
    }

    /// Whether all its words read the same as signed and as unsigned.
    pub fn is_non_negative(self) -> bool {
        self.signed().0 >= 0
    }

    /// The least and greatest shift count that it acts as.
    pub fn counts(self) -> (i64, i64) {
        let (low, high) = self.signed();
        (low.clamp(0, 17), high.clamp(0, 17))
    }

    /// Its bounds as they are, and one turn down and up.
    fn turns(self) -> [(i32, i32); 3] {
        [0, -MODULUS, MODULUS].map(|turn| (self.low + turn, self.high + turn))
    }

    /// A short range that holds both. A bound that has to move goes on to the nearest of `stops`, which are sorted.
    pub fn join(self, other: Self, stops: Option<&[i32]>) -> Self {
        if self == other {
            return self;
        }
        let hulls = other.turns().map(|(low, high)| (low.min(self.low), high.max(self.high)));
        let (mut low, mut high) = hulls.into_iter().min_by_key(|(low, high)| high - low).unwrap_or(hulls[0]);
        if let Some(stops) = stops {
            if low < self.low {
                low = stops.iter().copied().rfind(|&stop| stop <= low).unwrap_or(low - MODULUS);
            }
            if high > self.high {
                high = stops.iter().copied().find(|&stop| stop >= high).unwrap_or(high + MODULUS);
            }
        }
        Self::new(low, high)
    }

    /// A range that holds the words that are in both, if there are any.
    pub fn meet(self, other: Self) -> Option<Self> {
        if self == Self::FULL {
            return Some(other);
        }
        let overlaps = other.turns().map(|(low, high)| (low.max(self.low), high.min(self.high)));
        let pieces = overlaps.into_iter().filter(|(low, high)| low <= high);
        let (low, high) = pieces.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))?;
        Some(Self::new(low, high))
    }

    /// A range that holds every result of `self op right`.
    pub fn apply(self, op: Alu, right: Self) -> Self {
        if let (Some(left), Some(right)) = (self.constant(), right.constant()) {
            return op.apply(left, right, false).map_or(Self::FULL, |(result, _)| Self::just(result));
        }
        let ((low, high), (fewest, most)) = (self.unsigned(), right.counts());
        match op {
            Alu::Add => Self::new(self.low + right.low, self.high + right.high),
            Alu::Sub => Self::new(self.low - right.high, self.high - right.low),
            Alu::Mul => {
                let times = |left: i32| [right.low, right.high].map(|right| i64::from(left) * i64::from(right));
                let ([a, b], [c, d]) = (times(self.low), times(self.high));
                Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
            }
            Alu::Mod => {
                let ((low, high), divisors) = (self.signed(), right.signed());
                let largest = (divisors.0.abs().max(divisors.1.abs()) - 1).max(0);
                Self::new(low.clamp(-largest, 0), high.clamp(0, largest))
            }
            Alu::And => Self::new(0, high.min(right.unsigned().1)),
            Alu::Or if right.constant() == Some(0) => self,
            Alu::Or | Alu::Xor => Self::new(0, ((high | right.unsigned().1) as u32 + 1).next_power_of_two() - 1),
            Alu::Shl => Self::new(low << fewest, high << most),
            Alu::Shr => Self::new(low >> most, high >> fewest),
        }
    }
}
