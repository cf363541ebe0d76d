//! No way to answer may rule out conditions that can be met, since that would prove anything.

use super::*;
use crate::term::tests::expressions;

#[test]
fn substituting_a_solution_keeps_a_model() {
    let mut solved = 0;
    for seed in 0..2000 {
        let (model, all) = expressions(seed, 6);
        let conditions = Vec::from_iter(all.iter().rev().map(|&(term, value)| term.equals(value)));
        for given in conditions.iter().filter_map(|&condition| eliminate::solution(condition)) {
            let rest = eliminate::substitute(&conditions, &[given]);
            assert!(model.satisfies(&rest) && !rest.iter().any(|it| it.mentions(given.0)), "seed {seed}");
            assert_eq!(model.value(given.1), model.value(given.0), "seed {seed}");
            solved += usize::from(given.1.constant().is_none());
        }
    }
    assert!(solved > 20, "only {solved} solutions were more than a constant");
}

#[test]
fn trying_all_values_finds_the_only_model() {
    let [a, b] = [0, 1].map(|number| Term::unknown("x", number, 255));
    for (product, factors) in
        [(0, Some([0, 0])), (255 * 255, Some([255, 255])), (13 * 251, Some([13, 251])), (257, None)]
    {
        let found = exhaust::search(&[a, b], &[(a * b).equals(product), a.at_most(b)]);
        assert_eq!(found.map(|model| [a, b].map(|it| model.value(it))), factors);
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_gives_a_term_its_value_and_no_other() {
    let mut solver = Solver::start(10_000_000).unwrap();
    for seed in 0..300 {
        let (model, all) = expressions(seed, 6);
        let (term, value) = all[all.len() - 1];
        let mut ask = |theory, claim| {
            let mut conditions = Vec::from_iter(model.0.iter().map(|(unknown, &value)| unknown.equals(value)));
            conditions.push(claim);
            solver.ask(theory, 20_000_000, &conditions).unwrap()
        };
        for theory in [Theory::Integers, Theory::BitVectors] {
            assert!(!matches!(ask(theory, term.equals(value)), Answer::Impossible), "seed {seed} in {theory:?}");
        }
        assert!(matches!(ask(Theory::BitVectors, !term.equals(value)), Answer::Impossible), "seed {seed}");
    }
}
