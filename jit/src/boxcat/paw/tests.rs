//! Arithmetic on the paw, and the tests that do without it, against plain arithmetic for all pairs of edge values.

use super::*;

fn edges() -> Vec<i64> {
    let centres = [0, 3, 8, 12, 1 << 31, 1 << 32, 1 << 62, i64::MIN];
    let near = centres.into_iter().flat_map(|centre| [-1, 0, 1].map(|offset| centre.wrapping_add(offset)));
    near.flat_map(|value| [value, value.wrapping_neg()]).collect()
}

/// What `finish` makes of the paw after `operator`, where the operands are `known` or not.
fn result(operator: Operator, values: [i64; 2], known: [bool; 2], natural: bool, finish: Finish) -> i64 {
    let mut ir = Builder::new(false, false);
    let [left, right] = [0, 1].map(|at| {
        let param = ir.param();
        if known[at] { values[at].into() } else { ir.value(param) }
    });
    let (mut paw, operands) = (Paw::new(left), Operands { left, right, natural });
    paw.defer(operator, operands);
    let result = finish(&mut paw, &mut ir, operands);
    ir.finish_with(result).evaluate(&values)
}

type Finish = fn(&mut Paw, &mut Builder, Operands) -> Value;

#[test]
fn every_result_and_every_test_for_zero_is_right() {
    let value: Finish = |paw, ir, _| paw.get(ir);
    let after_quotient: Finish = |paw, ir, operands| {
        paw.quotient(ir, operands);
        paw.get(ir)
    };
    let is_zero: Finish = |paw, ir, _| {
        let test = paw.is_zero(ir);
        ir.add_test(0, test)
    };
    let edges = edges();
    for (&left, &right) in edges.iter().flat_map(|left| edges.iter().map(move |right| (left, right))) {
        for operator in OPERATORS {
            let Some(expected) = operator.apply(left, right) else { continue };
            let divides = matches!(operator, Operator::Divide | Operator::Remainder);
            let may_be_natural = divides && left >= 0 && right > 0;
            for natural in [false].into_iter().chain(may_be_natural.then_some(true)) {
                for known in [[false, false], [false, true], [true, false]] {
                    let found = |finish| result(operator, [left, right], known, natural, finish);
                    let case = (left, operator, right, known, natural);
                    assert_eq!((found(value), found(is_zero)), (expected, (expected == 0).into()), "{case:?}");
                    assert!(!divides || found(after_quotient) == expected, "{case:?}");
                }
            }
        }
    }
}
