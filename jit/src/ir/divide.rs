//! Division by a constant, as shifts and multiplications.
//!
//! For a divisor `d` with `2^(l-1) < d <= 2^l`, and `m = floor(2^(63+l) / d) + 1`, the product `x * m >> (63 + l)` is
//! `floor(x / d)` for `0 <= x < 2^63`, and one less than the truncated quotient for `-2^63 <= x < 0`.
//!
//! Every result equals that of wrapping division, the minimum divided by -1 included. No divisor may be zero.

use super::BinaryOp::{Add, Mul, Or, Sar, Shl, Shr, SignedDiv, SignedMulHigh, Sub, UnsignedMulHigh};
use super::Width::W64;
use super::{Builder, Cond, Test, Value};
use crate::rewrite::Rewrite;

/// The factor `m`, and the shift of the product's high half, which is as small as stays exact. The divisor is not a
/// power of two.
fn reciprocal(divisor: u64) -> (i64, i64) {
    let factor = |shift: u32| (1_u128 << (64 + shift)) / u128::from(divisor) + 1;
    let exact = |shift: u32| factor(shift) * u128::from(divisor) - (1 << (64 + shift)) <= 2 << shift;
    let shift = (0..divisor.ilog2()).find(|&shift| exact(shift)).unwrap_or(divisor.ilog2());
    (factor(shift) as i64, shift.into())
}

/// The inverse of an odd number modulo 2^64, and so modulo any smaller power of two. Each round doubles the correct bits.
pub(crate) fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess))))
}

impl Builder {
    /// The truncated signed quotient.
    pub fn quotient_by(&mut self, value: Value, divisor: i64) -> Value {
        let magnitude = divisor.unsigned_abs();
        let quotient = if magnitude == 1 {
            value
        } else if magnitude.is_power_of_two() && self.applies(Rewrite::DivideByShift) {
            let shift = i64::from(magnitude.ilog2());
            let sign = self.binary(Sar, W64, value, shift - 1);
            let bias = self.binary(Shr, W64, sign, 64 - shift);
            let rounded = self.binary(Add, W64, bias, value);
            self.binary(Sar, W64, rounded, shift)
        } else if magnitude.is_power_of_two() || !self.applies(Rewrite::DivideByMultiply) {
            return self.binary(SignedDiv, W64, value, divisor);
        } else {
            let (factor, shift) = reciprocal(magnitude);
            let high = self.binary(SignedMulHigh, W64, value, factor);
            // A factor with its top bit set was read as that much less than a power of two.
            let high = if factor < 0 { self.binary(Add, W64, high, value) } else { high };
            let (floor, sign) = (self.binary(Sar, W64, high, shift), self.binary(Sar, W64, value, 63));
            self.binary(Sub, W64, floor, sign)
        };
        self.binary(Mul, W64, quotient, divisor.signum())
    }

    /// The quotient of a value that is known not to be negative.
    pub fn natural_quotient_by(&mut self, value: Value, divisor: u64) -> Value {
        if divisor.is_power_of_two() {
            return self.binary(Shr, W64, value, i64::from(divisor.ilog2()));
        }
        let (factor, shift) = reciprocal(divisor);
        let high = self.binary(UnsignedMulHigh, W64, value, factor);
        self.binary(Shr, W64, high, shift)
    }

    /// Whether the signed `value` leaves no remainder.
    pub fn is_multiple_of(&mut self, value: Value, divisor: i64) -> Test {
        let magnitude = divisor.unsigned_abs();
        if magnitude.is_power_of_two() {
            return Test::new(Cond::Disjoint, W64, value, (magnitude - 1) as i64);
        }
        // Multiplying by the inverse of the odd part takes its multiples, and only those, to their quotients. Rotating
        // takes any of those that lacks the divisor's twos out of range.
        let (twos, most) = (i64::from(magnitude.trailing_zeros()), ((1 << 63) / magnitude) as i64);
        let mut moved = self.mul_add(W64, value, inverse(magnitude >> twos) as i64, most << twos);
        if twos > 0 {
            let (wrapped, kept) = (self.binary(Shl, W64, moved, 64 - twos), self.binary(Shr, W64, moved, twos));
            moved = self.binary(Or, W64, kept, wrapped);
        }
        Test::new(Cond::BelowOrEqual, W64, moved, 2 * most)
    }
}

#[cfg(test)]
mod tests {
    //! The builder folds constants with the IR's own definitions, so a constant value runs the emitted sequence.

    use super::*;

    fn around(centres: impl IntoIterator<Item = i64>) -> Vec<i64> {
        let near = |centre: i64| [-1, 0, 1].map(|offset| centre.wrapping_add(offset));
        centres.into_iter().flat_map(near).flat_map(|value| [value, value.wrapping_neg()]).collect()
    }

    #[test]
    fn results_equal_plain_division() {
        let mut ir = Builder::new(false, false);
        let scattered = (0..256).map(|n: u64| (n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (n % 64)) as i64);
        let divisors = around((0..300).step_by(3).chain((0..64).map(|bit| 1 << bit)).chain(scattered));
        for divisor in divisors.into_iter().filter(|&divisor| divisor != 0) {
            // A wrong factor first shows beside the largest multiples of the divisor.
            let multiples = [0, 1, 2, 7, i64::MAX / divisor / 3, i64::MAX / divisor].map(|n| n.wrapping_mul(divisor));
            for value in around(multiples.into_iter().chain([i64::MAX, divisor / 2, 0x1234_5678_9ABC_DEF1])) {
                let ours = (ir.quotient_by(value.into(), divisor), ir.is_multiple_of(value.into(), divisor).outcome());
                let plain = (value.wrapping_div(divisor).into(), Some(value.wrapping_rem(divisor) == 0));
                assert_eq!(ours, plain, "{value} / {divisor}");
                if value >= 0 && divisor > 0 {
                    assert_eq!(ir.natural_quotient_by(value.into(), divisor as u64), plain.0, "{value} / {divisor}");
                }
            }
        }
    }
}
