//! Division by a constant, as shifts and multiplications.
//!
//! For a divisor `d` with `2^(l-1) < d <= 2^l`, and `m = floor(2^(n+l) / d) + 1`, the product `x * m >> (n + l)` is
//! `floor(x / d)` for `0 <= x < 2^n`, and one less than the truncated quotient for `-2^n <= x < 0`.
//!
//! Every result equals that of wrapping division, the minimum divided by -1 included. No divisor may be zero. As in
//! all of the IR, 32-bit inputs and results are zero-extended.

use super::BinaryOp::{Add, Mul, Or, Sar, Shl, Shr, SignedDiv, SignedMulHigh, Sub, UnsignedMulHigh};
use super::{Builder, Cond, Test, Value, Width};
use crate::coverage::Rewrite;

/// The factor `m` and the shift `n + l` for values of `bits` bits, with the shift as small as stays exact, but no
/// smaller than `least_shift`. The divisor is not a power of two.
fn reciprocal(divisor: u64, bits: u32, least_shift: u32) -> (u64, u32) {
    let factor = |shift: u32| (1_u128 << shift) / u128::from(divisor) + 1;
    let exact = |shift: u32| factor(shift) * u128::from(divisor) - (1 << shift) <= 1 << (shift - bits);
    let largest = bits + divisor.ilog2() + 1;
    let shift = (least_shift..largest).find(|&shift| exact(shift)).unwrap_or(largest);
    (factor(shift) as u64, shift)
}

impl Builder {
    /// The truncated signed quotient.
    pub fn quotient_by(&mut self, width: Width, value: Value, divisor: i64) -> Value {
        let (magnitude, bits) = (width.signed(divisor).unsigned_abs(), i64::from(width.bits()));
        let quotient = if magnitude == 1 {
            value
        } else if magnitude.is_power_of_two() && self.applies(Rewrite::DivideByShift) {
            let shift = i64::from(magnitude.ilog2());
            let sign = self.binary(Sar, width, value, shift - 1);
            let bias = self.binary(Shr, width, sign, bits - shift);
            let rounded = self.binary(Add, width, bias, value);
            self.binary(Sar, width, rounded, shift)
        } else if magnitude.is_power_of_two() || !self.applies(Rewrite::DivideByMultiply) {
            return self.binary(SignedDiv, width, value, divisor);
        } else {
            let (factor, shift) = reciprocal(magnitude, width.bits() - 1, width.bits());
            let factor = width.signed(factor as i64);
            let high = self.binary(SignedMulHigh, width, value, factor);
            // A factor with its top bit set was read as that much less than a power of two.
            let high = if factor < 0 { self.binary(Add, width, high, value) } else { high };
            let floor = self.binary(Sar, width, high, i64::from(shift) - bits);
            let sign = self.binary(Sar, width, value, bits - 1);
            self.binary(Sub, width, floor, sign)
        };
        self.binary(Mul, width, quotient, width.signed(divisor).signum())
    }

    /// The quotient of a value that is known to be from 0 to `2^bits - 1`, where `bits` is at most 63.
    pub fn natural_quotient_by(&mut self, value: Value, bits: u32, divisor: u64) -> Value {
        if divisor.is_power_of_two() {
            return self.binary(Shr, Width::W64, value, i64::from(divisor.ilog2()));
        }
        if divisor >> bits != 0 {
            return 0.into();
        }
        let (op, bits, dropped) = if bits < 32 { (Mul, bits, 0) } else { (UnsignedMulHigh, 63, 64) };
        let (factor, shift) = reciprocal(divisor, bits, bits.max(dropped));
        let product = self.binary(op, Width::W64, value, factor as i64);
        self.binary(Shr, Width::W64, product, i64::from(shift - dropped))
    }

    /// The remainder that goes with `quotient`, for any divisor.
    pub fn remainder_from(&mut self, width: Width, value: Value, divisor: Value, quotient: Value) -> Value {
        let product = self.binary(Mul, width, quotient, divisor);
        self.binary(Sub, width, value, product)
    }

    /// Whether the signed `value` leaves no remainder.
    pub fn is_multiple_of(&mut self, width: Width, value: Value, divisor: i64) -> Test {
        let magnitude = width.signed(divisor).unsigned_abs();
        if magnitude.is_power_of_two() {
            return Test::new(Cond::Disjoint, width, value, (magnitude - 1) as i64);
        }
        // Multiplying by the inverse of the odd part takes its multiples, and only those, to their quotients. Rotating
        // takes any of those that lacks the divisor's twos out of range.
        let twos = magnitude.trailing_zeros();
        let odd = magnitude >> twos;
        let inverse = (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess))));
        let most = ((1 << (width.bits() - 1)) / magnitude) as i64;
        let mut moved = self.mul_add(width, value, inverse as i64, most << twos);
        if twos > 0 {
            let wrapped = self.binary(Shl, width, moved, i64::from(width.bits() - twos));
            let kept = self.binary(Shr, width, moved, i64::from(twos));
            moved = self.binary(Or, width, kept, wrapped);
        }
        Test::new(Cond::BelowOrEqual, width, moved, 2 * most)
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

    fn divisors() -> Vec<i64> {
        let scattered = (0..256).map(|n: u64| (n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (n % 64)) as i64);
        around((0..300).step_by(3).chain((0..64).map(|bit| 1 << bit)).chain(scattered))
    }

    /// A wrong factor first shows beside the largest multiples of the divisor.
    fn values(divisor: i64, largest: i64) -> Vec<i64> {
        let multiples = [0, 1, 2, 7, largest / divisor / 3, largest / divisor].map(|n| n.wrapping_mul(divisor));
        around(multiples.into_iter().chain([largest, divisor / 2, 0x1234_5678_9ABC_DEF1]))
    }

    #[test]
    fn signed_results_equal_plain_division() {
        let mut ir = Builder::new(false, false);
        for (width, largest) in [(Width::W32, i32::MAX.into()), (Width::W64, i64::MAX)] {
            let constant = |value: i64| Value::Const(width.unsigned(value) as i64);
            for divisor in divisors().into_iter().map(|divisor| width.signed(divisor)).filter(|&divisor| divisor != 0) {
                for value in values(divisor, largest).into_iter().map(|value| width.signed(value)) {
                    let quotient = ir.quotient_by(width, constant(value), divisor);
                    let remainder = ir.remainder_from(width, constant(value), divisor.into(), quotient);
                    let multiple = ir.is_multiple_of(width, constant(value), divisor).outcome();
                    let (plain, rest) = (value.wrapping_div(divisor), value.wrapping_rem(divisor));
                    let expected = (constant(plain), constant(rest), Some(rest == 0));
                    assert_eq!((quotient, remainder, multiple), expected, "{value} / {divisor} in {width:?}");
                }
            }
        }
    }

    #[test]
    fn natural_quotients_equal_plain_division() {
        let mut ir = Builder::new(false, false);
        for bits in [1, 15, 16, 31, 32, 33, 63] {
            let largest = i64::MAX >> (63 - bits);
            for divisor in divisors().into_iter().filter(|&divisor| divisor > 0) {
                for value in values(divisor, largest).into_iter().filter(|value| (0..=largest).contains(value)) {
                    let quotient = ir.natural_quotient_by(value.into(), bits, divisor as u64);
                    assert_eq!(quotient, (value / divisor).into(), "{value} / {divisor} in {bits} bits");
                }
            }
        }
    }
}
