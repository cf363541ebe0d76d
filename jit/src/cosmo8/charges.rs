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
//! Each node has a fixed credit: the steps that are paid for when it is reached. Along a spanning tree of the most
//! frequent edges the credit just runs down, and each other edge pays the difference. No credit is ever negative, so no
//! step runs unpaid, and an exit refunds the credit where it stands, so the count is exact.

use super::bounds::Bounds;
use super::graph::{Edge, Graph, NodeId, Op};

/// Sets the credits and adds the nodes that pay. `bounds` gets entries for them.
pub(super) fn run(graph: &mut Graph, bounds: &mut Vec<Bounds>) {
    let order = graph.order();
    let credits = credits(graph, &order);
    let spent = |&node: &NodeId| credits[node] - i64::from(graph.nodes[node].steps);
    let floor = order.iter().map(spent).min().unwrap_or(0);
    // The region is entered with nothing paid.
    order[1..].iter().for_each(|&node| graph.nodes[node].credit = (credits[node] - floor) as u32);
    for from in order {
        for position in 0..graph.nodes[from].edges.len() {
            let Edge { to, share, .. } = graph.nodes[from].edges[position];
            let (left, needed) = (graph.nodes[from].credit - graph.nodes[from].steps, graph.nodes[to].credit);
            let op = match graph.nodes[to].op.boundary() {
                _ if needed == left => continue,
                Some(site) if needed > left => Op::Charge { steps: needed - left, site },
                _ => Op::Refund { steps: [left - needed; 2], choice: 0.into() },
            };
            let (payer, frequency) = (graph.add(op), graph.nodes[from].frequency * share);
            graph.nodes[from].edges[position].to = payer;
            let node = &mut graph.nodes[payer];
            (node.credit, node.frequency) = (left, frequency);
            node.edges.push(Edge::only(to));
            bounds.push(bounds[to]);
        }
    }
}

/// The credit of each node, up to a constant.
fn credits(graph: &Graph, order: &[NodeId]) -> Vec<i64> {
    let mut edges = Vec::new();
    for &from in order {
        let node = &graph.nodes[from];
        for edge in &node.edges {
            // Within an instruction there is no exit to pay with. Such edges form no cycle, so the tree has them all.
            let cost = graph.nodes[edge.to].op.boundary().map_or(f32::INFINITY, |site| {
                let extras = u8::from(node.edges.len() > 1) + 2 * u8::from(site.flags.need_copies());
                node.frequency * edge.share * (1.0 + f32::from(extras) / 4.0)
            });
            edges.push((cost, from, edge.to));
        }
    }
    edges.sort_by(|one, other| other.0.total_cmp(&one.0));

    // Trees are merged along the dearest edges, the smaller into the larger.
    let mut credits = vec![0; graph.nodes.len()];
    let mut tree: Vec<usize> = (0..graph.nodes.len()).collect();
    let mut members: Vec<Vec<NodeId>> = tree.iter().map(|&node| vec![node]).collect();
    for (_, from, to) in edges {
        if tree[from] != tree[to] {
            let gap = credits[from] - i64::from(graph.nodes[from].steps) - credits[to];
            let (kept, merged, shift) = if members[tree[from]].len() >= members[tree[to]].len() {
                (tree[from], tree[to], gap)
            } else {
                (tree[to], tree[from], -gap)
            };
            for node in std::mem::take(&mut members[merged]) {
                (tree[node], credits[node]) = (kept, credits[node] + shift);
                members[kept].push(node);
            }
        }
    }
    credits
}
