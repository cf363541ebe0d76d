//! The condition for leaving out a poll, against plain arithmetic.

use super::*;
use crate::cosmo8::facts::tests::{LEFT, RIGHT, knowing};
use crate::cosmo8::range::tests::samples;

/// Whether a loop of these operations on [`LEFT`] is taken to end soon.
fn is_counter(exprs: &[Expr], facts: Facts) -> bool {
    let mut graph = Graph::default();
    let members: Vec<_> = exprs.iter().map(|&expr| graph.add(Op::Compute { dst: LEFT, expr })).collect();
    moves_one_way(&graph, &vec![facts; members.len()], &members, LEFT).is_some()
}

#[test]
fn a_counter_moves_one_way_in_every_trip_and_never_wraps() {
    let samples = samples();
    let views: [fn(u16) -> i32; 2] = [i32::from, |word| (word as i16).into()];
    let mut counters = 0;
    for (counter, words) in &samples {
        for (amount, others) in &samples {
            for op in
                Alu::ALL.into_iter().filter(|&op| is_counter(&[Expr::new(op, LEFT, RIGHT)], knowing(*counter, *amount)))
            {
                let all_go = |view: fn(u16) -> i32, sign: i32| {
                    let goes = |a: u16, b: u16| (view(op.apply(a, b, false).unwrap().0) - view(a)).signum() == sign;
                    words.iter().all(|&a| others.iter().all(|&b| goes(a, b)))
                };
                assert!(views.iter().any(|&view| all_go(view, 1) || all_go(view, -1)), "{counter:?} {op:?} {amount:?}");
                counters += 1;
            }
        }
    }
    assert!(counters > 1000, "only {counters} are taken for counters");
}

#[test]
fn every_write_of_a_counter_moves_it_from_its_own_value_the_same_way() {
    let facts = knowing(Range::new(10, 20), Range::new(1, 2));
    let [up, down] = [Alu::Add, Alu::Sub].map(|op| Expr::new(op, LEFT, 1));
    assert!(is_counter(&[up, up], facts) && is_counter(&[down, down], facts));
    for other in [down, Expr::new(Alu::Add, RIGHT, 1), Expr::just(15)] {
        assert!(!is_counter(&[up, other], facts) && !is_counter(&[other, up], facts), "{other:?}");
    }
}
