//! What a branch teaches about its operands, against plain arithmetic for all pairs of ranges between edge values.

use esojit_interp::cosmo8::Flags;

use super::*;
use crate::cosmo8::range::tests::{holds, samples};

/// The operands of the expressions in these tests.
pub(in crate::cosmo8) const LEFT: Local = Local(0);
pub(in crate::cosmo8) const RIGHT: Local = Local(1);

/// The facts that say nothing but the ranges of those.
pub(in crate::cosmo8) fn knowing(left: Range, right: Range) -> Facts {
    let mut facts = Facts::any();
    facts.set(LEFT, left);
    facts.set(RIGHT, right);
    facts
}

/// Each kind of probe of two operands.
pub(in crate::cosmo8) fn probes() -> impl Iterator<Item = Probe> {
    let of_result = [Condition::Zero, Condition::NotZero, Condition::Negative].map(|when| (when, Alu::Sub));
    let of_carry = [Alu::Add, Alu::Sub, Alu::Mul, Alu::Shl, Alu::Shr].map(|op| (Condition::Carry, op));
    of_result.into_iter().chain(of_carry).map(|(when, op)| Probe { when, of: Expr::new(op, LEFT, RIGHT) })
}

/// Whether the jump of `probe` is taken.
pub(in crate::cosmo8) fn outcome(probe: Probe, left: u16, right: u16, original: bool) -> bool {
    let (result, carry) = probe.of.op.apply(left, right, original).expect("no probe divides");
    probe.when.holds(Flags::of(result, carry == Some(true)))
}

#[test]
fn a_branch_rules_out_no_words_that_can_take_it() {
    let samples = samples();
    for (left, words) in &samples {
        for (right, others) in &samples {
            for probe in probes() {
                let narrowed = [false, true].map(|taken| {
                    let mut facts = knowing(*left, *right);
                    facts.assume(probe, taken).map(|()| (facts.of(LEFT), facts.of(RIGHT)))
                });
                for (&a, &b) in words.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
                    let ranges = narrowed[usize::from(outcome(probe, a, b, false))];
                    let keeps_both = ranges.is_some_and(|(lefts, rights)| holds(lefts, a) && holds(rights, b));
                    assert!(keeps_both, "{probe:?} of {a} in {left:?} and {b} in {right:?}");
                }
            }
        }
    }
}
