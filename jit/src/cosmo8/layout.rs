//! Estimates how often each node runs, and orders the nodes so that the frequent edges need no jump.
//!
//! ```text
//! top:  if R3 >= 256 goto on                goto top
//!       R3 = R3 + R1              =>  body: R3 = R3 + R1
//!       goto top                      top:  if R3 < 256 goto body
//! on:                                 on:
//! ```
//!
//! Every path runs the same nodes in the same order, so faults and step counts cannot change.

use super::graph::{Graph, NodeId, Op};

/// How often the flow is pushed around the graph, and so the most trips that a loop is credited with.
const SWEEPS: usize = 48;

/// Sets the frequency of every node from the shares of the edges.
pub(super) fn estimate(graph: &mut Graph) {
    let order = graph.order();
    let mut arriving = vec![0.0; graph.nodes.len()];
    arriving[Graph::ENTRY] = 1.0;
    for _ in 0..SWEEPS {
        for &id in &order {
            // The floor keeps the arithmetic away from subnormal numbers, which are slow.
            let (node, flow) = (&mut graph.nodes[id], std::mem::take(&mut arriving[id]) + 1e-20);
            node.frequency += flow;
            node.edges.iter().for_each(|edge| arriving[edge.to] += flow * edge.share);
        }
    }
}

/// Sends edges straight on to an [`Op::Join`] where the start before it turned out to do nothing.
pub(super) fn skip_starts(graph: &mut Graph) {
    for from in 0..graph.nodes.len() {
        for position in 0..graph.nodes[from].edges.len() {
            let start = &graph.nodes[graph.nodes[from].edges[position].to];
            if let (Op::Start { poll: false, .. }, &[edge]) = (start.op, &start.edges[..])
                && matches!(graph.nodes[edge.to].op, Op::Join(_))
            {
                graph.nodes[from].edges[position].to = edge.to;
            }
        }
    }
}

/// The nodes that can be reached, in the order in which to place them.
pub(super) fn place(graph: &Graph) -> Vec<NodeId> {
    let order = graph.order();
    let mut edges = Vec::new();
    for &from in &order {
        let node = &graph.nodes[from];
        // A branch is there anyway, so falling through saves it less than it saves a plain jump.
        let gain = node.frequency * if node.edges.len() == 1 { 2.0 } else { 1.0 };
        edges.extend(node.edges.iter().map(|edge| (gain * edge.share, from, edge.to)));
    }
    edges.sort_by(|one, other| other.0.total_cmp(&one.0));

    // Chains grow along the best edges. `other_end` is kept for the first and the last node of each.
    let count = graph.nodes.len();
    let (mut next, mut previous) = (vec![None; count], vec![None; count]);
    let mut other_end: Vec<NodeId> = (0..count).collect();
    for (_, from, to) in edges {
        if next[from].is_none() && previous[to].is_none() && other_end[from] != to {
            (next[from], previous[to]) = (Some(to), Some(from));
            let (first, last) = (other_end[from], other_end[to]);
            (other_end[first], other_end[last]) = (last, first);
        }
    }
    let (mut placed, mut is_placed) = (Vec::with_capacity(order.len()), vec![false; count]);
    for node in order {
        if !is_placed[node] {
            let first = std::iter::successors(Some(node), |&node| previous[node]).last();
            placed.extend(std::iter::successors(first, |&node| next[node]).inspect(|&node| is_placed[node] = true));
        }
    }
    placed
}
