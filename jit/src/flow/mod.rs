//! Analyses of control flow: order, loops, frequencies and dataflow.
//!
//! They know neither a language nor the IR. Whoever has a graph of its own describes it as a [`Graph`], with the same
//! numbers for the nodes. Nothing here recurses, so any depth of nesting is safe.

mod dataflow;
mod loops;

use std::ops::Range;

pub use dataflow::solve;
pub use loops::{Loop, Loops, root};
use smallvec::SmallVec;

use crate::tuning::FREQUENCY_SWEEPS;

/// The number of a node.
pub type Node = usize;

/// A way from one node to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    /// Where it starts.
    pub from: Node,
    /// Where it leads.
    pub to: Node,
    /// The share of the passes through `from` that take it.
    pub share: f32,
}

/// A control-flow graph. The nodes that its entry does not lead to have no edges.
#[derive(Debug)]
pub struct Graph {
    edges: Vec<Edge>,
    /// For each node, its part of those.
    outgoing: Vec<Range<usize>>,
    predecessors: Vec<SmallVec<[Node; 2]>>,
    order: Vec<Node>,
}

impl Graph {
    /// A graph of `count` nodes, given the successors of each with their shares.
    pub fn new<I>(count: usize, entry: Node, successors: impl Fn(Node) -> I) -> Self
    where
        I: IntoIterator<Item = (Node, f32)>,
    {
        let (mut edges, mut outgoing) = (Vec::with_capacity(count + count / 2), vec![0..0; count]);
        let mut predecessors = vec![SmallVec::new(); count];
        let search = Search::new(count, [entry], |from, found| {
            let first = edges.len();
            edges.extend(successors(from).into_iter().map(|(to, share)| Edge { from, to, share }));
            outgoing[from] = first..edges.len();
            found.extend(edges[first..].iter().map(|edge| edge.to));
        });
        let order: Vec<Node> = search.finished.into_iter().rev().collect();
        let in_order = order.iter().flat_map(|&node| &edges[outgoing[node].clone()]);
        in_order.for_each(|edge| predecessors[edge.to].push(edge.from));
        Self { edges, outgoing, predecessors, order }
    }

    /// The number of nodes, reachable or not.
    pub fn node_count(&self) -> usize {
        self.outgoing.len()
    }

    /// The reachable nodes in reverse postorder: only an edge that closes a loop goes backwards in it.
    pub fn order(&self) -> &[Node] {
        &self.order
    }

    /// The edges from `node`.
    pub fn outgoing(&self, node: Node) -> &[Edge] {
        &self.edges[self.outgoing[node].clone()]
    }

    /// All edges.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.order.iter().flat_map(|&node| self.outgoing(node)).copied()
    }

    /// The nodes with an edge to `node`, once for each edge.
    pub fn predecessors(&self, node: Node) -> &[Node] {
        &self.predecessors[node]
    }

    /// About how often each node runs for one entry, found by pushing that entry along the edges again and again.
    pub fn frequencies(&self) -> Vec<f32> {
        let (mut frequencies, mut arriving) = (vec![0.0; self.node_count()], vec![0.0; self.node_count()]);
        arriving[self.order[0]] = 1.0;
        for _ in 0..FREQUENCY_SWEEPS {
            for &node in &self.order {
                // The floor keeps the arithmetic away from subnormal numbers, which are slow.
                let flow = std::mem::take(&mut arriving[node]) + 1e-20;
                frequencies[node] += flow;
                self.outgoing(node).iter().for_each(|edge| arriving[edge.to] += flow * edge.share);
            }
        }
        frequencies
    }
}

/// A depth-first search.
struct Search {
    /// The nodes in the order in which they were finished.
    finished: Vec<Node>,
    /// For each node, the clock when it was found and when it was finished; 0 if it never was.
    times: Vec<(u32, u32)>,
}

impl Search {
    /// Searches from each of `roots` in turn, and asks for the successors of each node once, to be added to a list.
    fn new(
        count: usize,
        roots: impl IntoIterator<Item = Node>,
        mut successors: impl FnMut(Node, &mut Vec<Node>),
    ) -> Self {
        let (mut finished, mut times, mut clock) = (Vec::with_capacity(count), vec![(0, 0); count], 0);
        // Each node of the path has the length of `pending` without its successors.
        let (mut path, mut pending) = (Vec::<(Node, usize)>::with_capacity(count), Vec::new());
        let mut roots = roots.into_iter();
        loop {
            clock += 1;
            let next = match path.last() {
                None => roots.next(),
                Some(&(_, below)) if pending.len() > below => pending.pop(),
                Some(_) => None,
            };
            match next {
                Some(node) if times[node].0 != 0 => {}
                Some(node) => {
                    let below = pending.len();
                    times[node].0 = clock;
                    path.push((node, below));
                    successors(node, &mut pending);
                    pending[below..].reverse();
                }
                None => {
                    let Some((node, _)) = path.pop() else { return Self { finished, times } };
                    times[node].1 = clock;
                    finished.push(node);
                }
            }
        }
    }

    /// Whether the search came to `node` by way of `ancestor`, or they are the same.
    fn is_under(&self, node: Node, ancestor: Node) -> bool {
        (self.times[ancestor].0..self.times[ancestor].1).contains(&self.times[node].0)
    }
}
