//! The analyses of control flow, and the plans for polls and charges.

use std::collections::BTreeSet;

use esojit_jit::flow::{self, Edge, Graph, Loops};
use esojit_jit::passes::{charges, polls};
use esojit_jit::tuning::MAX_SPARED_BACK_EDGES;
use proptest::prelude::*;

fn graph(successors: &[&[(usize, f32)]]) -> Graph {
    Graph::new(successors.len(), 0, |node| successors[node].to_vec())
}

/// `0; do { 1; do { 2; if ... { 3 } } while 4 } while 5; 6`
fn nest() -> Graph {
    graph(&[
        &[(1, 1.0)],
        &[(2, 1.0)],
        &[(3, 0.9), (4, 0.1)],
        &[(4, 1.0)],
        &[(2, 0.75), (5, 0.25)],
        &[(1, 0.5), (6, 0.5)],
        &[],
    ])
}

fn ends(edges: &[Edge]) -> Vec<(usize, usize)> {
    edges.iter().map(|edge| (edge.from, edge.to)).collect()
}

#[test]
fn loops_nest_and_run_as_often_as_their_shares_say() {
    assert_eq!(Loops::of(&nest(), [0], |_| true).depths, [0, 1, 2, 2, 2, 1, 0]);
    let frequencies = nest().frequencies().into_iter().map(|frequency| frequency.round() as u32);
    assert_eq!(frequencies.collect::<Vec<_>>(), [1, 2, 8, 7, 8, 2, 1]);
}

#[test]
fn only_the_loops_that_may_run_for_long_poll() {
    let loops = Loops::of(&nest(), [0], |_| true);
    assert_eq!(ends(&polls::place(&loops, |_, _| false)), [(4, 2), (5, 1)]);
    assert_eq!(ends(&polls::place(&loops, |members, _| members.len() == 3)), [(5, 1)]);
    let shared_header = graph(&[&[(1, 1.0)], &[(1, 0.9), (2, 0.1)], &[(1, 1.0)]]);
    let only_the_inner_is_short = |_: &[usize], polled: &[Edge]| ends(polled) == [(2, 1)];
    assert_eq!(ends(&polls::place(&Loops::of(&shared_header, [0], |_| true), only_the_inner_is_short)), [(2, 1)]);
}

#[test]
fn a_loop_with_many_back_edges_polls_on_all_without_asking() {
    for (back_edges, spared) in [(MAX_SPARED_BACK_EDGES, 1), (MAX_SPARED_BACK_EDGES + 1, 0)] {
        let chain =
            Graph::new(
                back_edges + 1,
                0,
                |node| {
                    if node < back_edges { vec![(0, 0.5), (node + 1, 0.5)] } else { Vec::new() }
                },
            );
        let polled = polls::place(&Loops::of(&chain, [0], |_| true), |_, polled| !polled.is_empty());
        assert_eq!(polled.len(), back_edges - spared);
    }
}

#[test]
fn charges_fall_on_the_cheapest_edges() {
    let (graph, frequencies) = (nest(), nest().frequencies());
    let prepaid = charges::prepaid(&graph, |_| 1, |edge| frequencies[edge.from] * edge.share);
    let payment = |edge: Edge| (edge.from, edge.to, i64::from(prepaid[edge.to]) - i64::from(prepaid[edge.from] - 1));
    let payments: BTreeSet<_> = graph.edges().map(payment).filter(|&(.., steps)| steps != 0).collect();
    assert_eq!(payments, [(2, 4, -1), (4, 2, 3), (5, 1, 5)].into());
}

/// The nodes that `start` leads to in one or more edges, by the solver.
fn reachable(graph: &Graph, start: usize, keep: impl Fn(Edge) -> bool) -> Vec<bool> {
    let onward = |node: usize| graph.outgoing(node).iter().filter(|&&edge| keep(edge)).map(|edge| edge.to);
    let transfer = |node: usize, (), send: &mut dyn FnMut(usize, ())| onward(node).for_each(|to| send(to, ()));
    let found =
        flow::solve(graph.node_count(), graph.order(), onward(start).map(|to| (to, ())), transfer, |_, (), (), _| ());
    found.iter().map(Option::is_some).collect()
}

proptest! {
    #[test]
    fn outermost_loops_are_the_strong_components_and_back_edges_cut_every_cycle(
        successors in prop::collection::vec(prop::collection::vec(0..9_usize, 0..4), 9),
    ) {
        let graph = Graph::new(9, 0, |node| successors[node].iter().map(|&to| (to, 1.0)));
        let loops = Loops::of(&graph, 0..9, |_| true);
        let back_edges = polls::place(&loops, |_, _| false);
        let leads: Vec<_> = (0..9).map(|node| reachable(&graph, node, |_| true)).collect();
        for &node in graph.order() {
            let component: BTreeSet<_> = (0..9).filter(|&other| leads[node][other] && leads[other][node]).collect();
            let outermost = loops.all.iter().filter(|it| it.parent.is_none()).map(|it| loops.members(it));
            let found: BTreeSet<_> = outermost.filter(|members| members.contains(&node)).flatten().copied().collect();
            prop_assert_eq!(found, component);
            prop_assert!(!reachable(&graph, node, |edge| !back_edges.contains(&edge))[node]);
        }
    }
}
