//! The code for each operation and each test against plain arithmetic, for all pairs of ranges between edge values. The
//! ranges decide which masks and checks are left out.

use super::*;
use crate::cosmo8::facts::tests::{LEFT, RIGHT, knowing, outcome, probes};
use crate::cosmo8::range::tests::samples;

/// Lowers something for each pair of ranges, and shows `is_right` each pair of words with the result that it gives.
fn for_all_edges(
    name: &str,
    original: bool,
    lower: impl Fn(&mut Arithmetic<'_>) -> Operand,
    is_right: impl Fn(u16, u16, i64) -> bool,
) {
    let samples = samples();
    for (left, words) in &samples {
        for (right, others) in &samples {
            // A guard comes before each division.
            let divides = name.starts_with("Mod");
            if divides && right.constant() == Some(0) {
                continue;
            }
            let mut ir = Builder::new(false, false);
            let mut vars = [ir.param(); Local::COUNT];
            vars[RIGHT.index()] = ir.param();
            let facts = &knowing(*left, *right);
            let mut code =
                Arithmetic { ir: &mut ir, vars: &vars, facts, original, needs: Needs::default(), lag: Lag(0) };
            let result = lower(&mut code);
            // An operand that was not asked for clean gets other bits above its word.
            let [left_dirt, right_dirt] =
                [LEFT, RIGHT].map(|local| if code.needs.take(local) == Some(true) { 0 } else { 0xA5B7_0000 });
            let function = ir.finish_with(result);
            for &a in words {
                for &b in others.iter().filter(|&&b| b != 0 || !divides) {
                    let found = function.evaluate(&[i64::from(a) | left_dirt, i64::from(b) | right_dirt]);
                    assert!(is_right(a, b, found), "{name} of {a} in {left:?} and {b} in {right:?}:\n{function}");
                }
            }
        }
    }
}

#[test]
fn every_result_is_right_and_is_clean_where_that_is_asked_for() {
    for op in Alu::ALL {
        let is_sum = matches!(op, Alu::Add | Alu::Sub);
        for (clean, accumulates) in [(true, false), (false, false)].into_iter().chain(is_sum.then_some((true, true))) {
            let lower = |code: &mut Arithmetic<'_>| code.compute(Expr::new(op, LEFT, RIGHT), clean, accumulates);
            let is_right = |a, b, found: i64| {
                let (expected, _) = op.apply(a, b, false).unwrap();
                i64::from(expected) == if clean { found } else { found & WORD }
            };
            for_all_edges(&format!("{op:?}, clean: {clean}"), false, lower, is_right);
        }
    }
}

#[test]
fn every_test_has_the_outcome_of_its_jump() {
    let in_original = probes().filter(|probe| probe.of.op == Alu::Mul).map(|probe| (probe, true));
    for (probe, original) in probes().map(|probe| (probe, false)).chain(in_original) {
        let lower = |code: &mut Arithmetic<'_>| {
            let test = code.test(probe);
            code.ir.add_test(0, test).into()
        };
        let is_right = |a, b, found: i64| found == outcome(probe, a, b, original).into();
        for_all_edges(&format!("{probe:?}"), original, lower, is_right);
    }
}
