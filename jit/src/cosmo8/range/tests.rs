//! Each function of a range against plain arithmetic, for all pairs of ranges between edge values.

use super::*;

const LOWS: [i32; 9] = [-32768, -32767, -256, -1, 0, 1, 16, 256, 32767];
const HIGHS: [i32; 20] =
    [-32768, -256, -2, -1, 0, 1, 2, 8, 15, 16, 17, 18, 255, 256, 257, 32766, 32767, 32768, 65534, 65535];

/// The ranges between edge values, each with its words at both ends, in the middle, and where its sign changes.
pub(in crate::cosmo8) fn samples() -> Vec<(Range, Vec<u16>)> {
    let spans = LOWS.iter().flat_map(|&low| HIGHS.map(|high| (low, high)));
    let spans = spans.chain(HIGHS.map(|only| (only, only))).filter(|(low, high)| (0..MODULUS).contains(&(high - low)));
    let sample = |(low, high): (i32, i32)| {
        let mut numbers = vec![low, high, (low + high) / 2, -1, 0, 32767, 32768];
        numbers.retain(|number| (low..=high).contains(number));
        numbers.sort_unstable();
        numbers.dedup();
        (Range::new(low, high), numbers.into_iter().map(|number| number as u16).collect())
    };
    spans.map(sample).collect()
}

pub(in crate::cosmo8) fn holds(range: Range, word: u16) -> bool {
    let (first, distance) = range.first_and_distance();
    word.wrapping_sub(first) <= distance
}

#[test]
fn every_view_of_a_range_holds_its_words() {
    let within = |(low, high), number: i64| (low..=high).contains(&number);
    for (range, words) in samples() {
        assert_eq!(Packed::new(range).get(), range);
        for word in words {
            let signed = i64::from(word as i16);
            assert!(holds(range, word) && within(range.unsigned(), word.into()), "{range:?} {word}");
            assert!(within(range.signed(), signed) && within(range.counts(), signed.clamp(0, 17)), "{range:?} {word}");
            assert!(signed >= 0 || !range.is_non_negative(), "{range:?} {word}");
            assert!(range.constant().is_none_or(|only| only == word), "{range:?} {word}");
        }
    }
}

#[test]
fn every_operation_keeps_every_word() {
    let samples = samples();
    for (left, words) in &samples {
        for (right, others) in &samples {
            let joins = [None, Some(&[][..]), Some(&[0, 255])].map(|stops| left.join(*right, stops));
            for &word in words.iter().chain(others) {
                assert!(joins.iter().all(|&join| holds(join, word)), "{left:?} {right:?}");
                if holds(*left, word) && holds(*right, word) {
                    assert!(left.meet(*right).is_some_and(|both| holds(both, word)), "{left:?} {right:?}");
                }
            }
            for op in Alu::ALL {
                let mut results = words.iter().flat_map(|&a| others.iter().flat_map(move |&b| op.apply(a, b, false)));
                let range = left.apply(op, *right);
                assert!(results.all(|(result, _)| holds(range, result)), "{left:?} {op:?} {right:?}");
            }
        }
    }
}

#[test]
fn ranges_stay_short_across_the_wrap() {
    let counted_down = Range::new(0, 255).apply(Alu::Sub, Range::just(1));
    assert_eq!(counted_down, Range::new(-1, 254));
    assert_eq!(counted_down.meet(Range::new(0, 32767)), Some(Range::new(0, 254)));
    assert_eq!(Range::new(1, 40000).join(Range::just(40001), None), Range::new(1, 40001));
    assert_eq!(Range::new(5, 9).join(Range::new(4, 10), Some(&[0, 1, 255, 256])), Range::new(1, 255));
    assert_eq!(Range::new(5, 9).meet(Range::new(10, 65540)), None);
}
