//! Chooses where a request to stop is honoured: at the rarest instruction of each loop that may run for long.
//!
//! ```text
//! row:  MOV R1, 200           row:  poll; MOV R1, 200
//! cell: SUB R1, R1, 1    =>   cell: SUB R1, R1, 1         At most 65,536 trips, so no poll.
//!       JNZ cell                    JNZ cell
//!       JMP row                     JMP row
//! ```
//!
//! A poll stands between two instructions and changes nothing, so faults and step counts stay exact.

use esojit_interp::cosmo8::Alu;
use smallvec::SmallVec;

use super::bounds::Bounds;
use super::graph::{Expr, Graph, NodeId, Op, Slot};
use super::range::Range;
use crate::coverage::Rewrite;
use crate::ir::Builder;
use crate::tuning;

pub(super) fn run(graph: &mut Graph, bounds: &[Bounds], ir: &mut Builder) {
    let order = graph.order();
    let mut finder = Finder { predecessors: graph.predecessors(&order), open: vec![false; graph.nodes.len()] };
    let mut pending = finder.loops(graph, order);
    let mut searched = 0;
    while let Some(mut members) = pending.pop() {
        searched += members.len();
        if searched > tuning::MAX_POLL_SEARCH {
            members.into_iter().for_each(|node| add_poll(graph, node));
            continue;
        }
        let is_counter = |slot| {
            let rest = without_progress(graph, bounds, &members, slot);
            rest.is_some_and(|rest| finder.loops(graph, rest).is_empty())
        };
        if Slot::of_machine().any(is_counter) {
            ir.note(Rewrite::SkipPoll);
            continue;
        }
        let cost = |&node: &NodeId| match graph.nodes[node].op {
            Op::Start { site, .. } => graph.nodes[node].frequency * if site.flags.need_copies() { 1.5 } else { 1.0 },
            _ => f32::INFINITY,
        };
        let rarest = members.iter().copied().min_by(|one, other| cost(one).total_cmp(&cost(other)));
        let rarest = rarest.expect("a loop has nodes");
        add_poll(graph, rarest);
        members.retain(|&node| node != rarest);
        pending.extend(finder.loops(graph, members));
    }
}

fn add_poll(graph: &mut Graph, node: NodeId) {
    if let Op::Start { poll, .. } = &mut graph.nodes[node].op {
        *poll = true;
    }
}

/// If `members` only ever move `slot` one way and without a wrap, those of them that do not move it.
fn without_progress(graph: &Graph, bounds: &[Bounds], members: &[NodeId], slot: Slot) -> Option<Vec<NodeId>> {
    let writes = |node: &NodeId| graph.nodes[*node].op.destination() == Some(slot);
    let rises = |node: NodeId, view: fn(Range) -> (i64, i64)| {
        let Op::Compute { expr: Expr { op: op @ (Alu::Add | Alu::Sub), left, right }, .. } = graph.nodes[node].op
        else {
            return None;
        };
        let (low, high) = bounds[node].of(right).signed();
        let (least, most) = if op == Alu::Add { (low, high) } else { (-high, -low) };
        let ((low, high), (bottom, top)) = (view(bounds[node].of(slot)), view(Range::FULL));
        (left == slot.into() && least * most > 0 && low + least >= bottom && high + most <= top).then_some(least > 0)
    };
    let is_monotonic = |view| {
        let mut moves = members.iter().copied().filter(writes).map(|node| rises(node, view));
        moves.next().flatten().is_some_and(|first| moves.all(|other| other == Some(first)))
    };
    (is_monotonic(Range::unsigned) || is_monotonic(Range::signed))
        .then(|| members.iter().copied().filter(|node| !writes(node)).collect())
}

/// Finds strongly connected components, by Kosaraju's two searches.
struct Finder {
    predecessors: Vec<SmallVec<[NodeId; 2]>>,
    /// The nodes that the running search has yet to visit.
    open: Vec<bool>,
}

impl Finder {
    /// The largest sets among `nodes` in which each leads to each.
    fn loops(&mut self, graph: &Graph, nodes: Vec<NodeId>) -> Vec<Vec<NodeId>> {
        let Self { predecessors, open } = self;
        nodes.iter().for_each(|&node| open[node] = true);
        let mut finished = graph.postorder(nodes.iter().copied(), open);
        nodes.iter().for_each(|&node| open[node] = true);
        let mut loops = Vec::new();
        while let Some(root) = finished.pop() {
            let (mut members, mut pending) = (Vec::new(), SmallVec::<[NodeId; 8]>::from_elem(root, 1));
            while let Some(node) = pending.pop() {
                if std::mem::take(&mut open[node]) {
                    members.push(node);
                    pending.extend_from_slice(&predecessors[node]);
                }
            }
            if members.len() > 1 || (members == [root] && predecessors[root].contains(&root)) {
                loops.push(members);
            }
        }
        loops
    }
}
