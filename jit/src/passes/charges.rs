//! Counts steps with about one subtraction for each trip of a loop, however many branches the trip has.
//!
//! ```text
//!                                   charge 4
//! top:  JZ skip               top:  JZ skip, refunding 1
//!       WRITE 0, R0     =>          WRITE 0, R0
//! skip: SUB R1, R1, 1         skip: SUB R1, R1, 1
//!       JNZ top                     JNZ top, charging 4
//! ```
//!
//! At each node a fixed number of steps is *prepaid*: taken from the fuel, and not yet run. Along a spanning tree of the
//! dearest edges that number just runs down, and each other edge charges or refunds the difference. It never runs below
//! zero, so no step runs unpaid, and an exit refunds what is prepaid where it stands, so the count is exact.

use crate::flow::{Edge, Graph, Node};

/// The steps that are prepaid at each node. `steps` are those that count once a node is passed, and `cost` is what it
/// would cost to charge on an edge.
pub fn prepaid(graph: &Graph, steps: impl Fn(Node) -> u32, cost: impl Fn(Edge) -> f32) -> Vec<u32> {
    let mut edges: Vec<(Edge, f32)> = graph.edges().map(|edge| (edge, cost(edge))).collect();
    edges.sort_by(|(_, cost), (_, other)| other.total_cmp(cost));

    // Each tree has its own zero. Trees are merged along the dearest edges, and the smaller takes that of the larger.
    let mut levels = vec![0; graph.node_count()];
    let mut tree: Vec<usize> = (0..graph.node_count()).collect();
    let mut members: Vec<smallvec::SmallVec<[Node; 2]>> = tree.iter().map(|&node| smallvec::smallvec![node]).collect();
    for (Edge { from, to, .. }, _) in edges {
        if tree[from] != tree[to] {
            let gap = levels[from] - i64::from(steps(from)) - levels[to];
            let (kept, merged, shift) = if members[tree[from]].len() >= members[tree[to]].len() {
                (tree[from], tree[to], gap)
            } else {
                (tree[to], tree[from], -gap)
            };
            for node in std::mem::take(&mut members[merged]) {
                (tree[node], levels[node]) = (kept, levels[node] + shift);
                members[kept].push(node);
            }
        }
    }
    let lowest = graph.order().iter().map(|&node| levels[node] - i64::from(steps(node))).min().unwrap_or(0);
    levels.into_iter().map(|level| (level - lowest) as u32).collect()
}
