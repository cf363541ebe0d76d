//! Puts in the polls and the charges that the shared passes plan.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::iter::successors;

use esojit_interp::cosmo8::Alu;
use esojit_interp::machine::Pc;

use super::facts::Facts;
use super::graph::{Edge, Expr, Graph, Local, NodeId, Op};
use super::range::Range;
use crate::flow::{self, Loops};
use crate::ir::Builder;
use crate::lists::Lists;
use crate::passes::{charges, polls};
use crate::profile::Profile;
use crate::rewrite::Rewrite;

/// A loop needs no poll if every cycle in it moves one word the same way, without a wrap.
pub(super) fn add_polls(graph: &mut Graph, flow: &flow::Graph, facts: &[Facts], ir: &mut Builder) {
    let mut starts: Vec<_> =
        flow.order().iter().filter_map(|&id| Some((graph.nodes[id].op.boundary()?.pc, id))).collect();
    starts.sort_by_key(|&(pc, _)| pc);
    let loops = Loops::of(flow, starts.into_iter().map(|(_, id)| id), |_| true);
    let is_short = |members: &[NodeId], polled: &[flow::Edge]| {
        let mut polls_in = Lists::new(flow.node_count());
        polled.iter().for_each(|edge| polls_in.push(edge.from, edge.to));
        let is_polled = |edge: flow::Edge| polls_in.get(edge.from).any(|to| to == edge.to);
        let cycles = |nodes: &[NodeId], avoiding: &[NodeId]| {
            let mut is_open = vec![false; flow.node_count()];
            nodes.iter().for_each(|&id| is_open[id] = true);
            avoiding.iter().for_each(|&id| is_open[id] = false);
            Loops::of(flow, nodes.iter().copied(), |edge| is_open[edge.to] && !is_polled(edge))
        };
        let unpolled = cycles(members, &[]);
        let counter_of = |members: &[NodeId]| {
            let mut counters = Local::of_machine().filter_map(|local| moves_one_way(graph, facts, members, local));
            counters.find(|moves| cycles(members, moves).all.is_empty())
        };
        // Loops that follow each other may each have their own.
        let outermost = unpolled.all.iter().filter(|it| it.parent.is_none());
        let moves: Option<Vec<_>> = outermost.map(|it| counter_of(unpolled.members(it))).collect();
        let moves = moves.filter(|_| ir.applies(Rewrite::SkipPoll));
        moves.map(|moves| moves.concat().into_iter().for_each(|id| graph.nodes[id].ends_loop = true)).is_some()
    };
    // A back edge leaves from within an instruction, whose start is where its poll goes.
    let mut pending: Vec<NodeId> = polls::place(&loops, is_short).iter().map(|edge| edge.from).collect();
    let mut is_visited = vec![false; flow.node_count()];
    while let Some(id) = pending.pop() {
        match &mut graph.nodes[id].op {
            Op::Start { poll, .. } => *poll = true,
            _ if std::mem::replace(&mut is_visited[id], true) => {}
            _ => pending.extend(flow.predecessors(id)),
        }
    }
}

/// For each poll, an instruction that runs about as often: the rarest on the only way there. Its own may run far more
/// often, in versions that do not poll.
pub(super) fn polled(graph: &Graph, flow: &flow::Graph, profile: &Profile) -> BTreeSet<Pc> {
    let before = |&id: &NodeId| if let [from] = *flow.predecessors(id) { Some(from) } else { None };
    let rarest = |&id: &NodeId| {
        let way = successors(Some(id), before).filter_map(|id| graph.nodes[id].op.boundary());
        way.map(|site| site.pc).min_by_key(|&pc| profile.visits(pc))
    };
    let polls = |id: &&NodeId| matches!(graph.nodes[**id].op, Op::Start { poll: true, .. });
    flow.order().iter().filter(polls).filter_map(rarest).collect()
}

/// Those of `members` that write `local`, if there are some, and all move it the same way without a wrap.
fn moves_one_way(graph: &Graph, facts: &[Facts], members: &[NodeId], local: Local) -> Option<Vec<NodeId>> {
    let moves: Vec<_> = members.iter().copied().filter(|&id| graph.nodes[id].op.destination() == Some(local)).collect();
    let rises = |id: NodeId, view: fn(Range) -> (i64, i64)| {
        let Op::Compute { expr: Expr { op: op @ (Alu::Add | Alu::Sub), left, right }, .. } = graph.nodes[id].op else {
            return None;
        };
        let (low, high) = facts[id].of(right).signed();
        let (least, most) = if op == Alu::Add { (low, high) } else { (-high, -low) };
        let ((low, high), (bottom, top)) = (view(facts[id].of(local)), view(Range::FULL));
        (left == local.into() && least * most > 0 && low + least >= bottom && high + most <= top).then_some(least > 0)
    };
    let is_monotonic = |view| {
        let mut directions = moves.iter().map(|&id| rises(id, view));
        directions.next().flatten().is_some_and(|first| directions.all(|other| other == Some(first)))
    };
    (is_monotonic(Range::unsigned) || is_monotonic(Range::signed)).then_some(moves)
}

/// Adds a node to each edge that must charge or refund. `facts` gets entries for them.
pub(super) fn add_charges(graph: &mut Graph, flow: &flow::Graph, facts: &mut Vec<Facts>) {
    // Within an instruction there is no exit to pay with. Such edges form no cycle, so none of them has to.
    let cost = |flow::Edge { from, to, share }| {
        graph.nodes[to].op.boundary().map_or(f32::INFINITY, |site| {
            let extras = u8::from(graph.nodes[from].edges.len() > 1) + 2 * u8::from(site.flags.need_copies());
            graph.nodes[from].frequency * share * (1.0 + f32::from(extras) / 4.0)
        })
    };
    let prepaid = charges::prepaid(flow, |id| graph.nodes[id].steps, cost);
    // The region is entered with nothing paid.
    flow.order()[1..].iter().for_each(|&id| graph.nodes[id].prepaid = prepaid[id]);
    for &from in flow.order() {
        for position in 0..graph.nodes[from].edges.len() {
            let Edge { to, share, .. } = graph.nodes[from].edges[position];
            let (left, needed) = (graph.nodes[from].prepaid - graph.nodes[from].steps, graph.nodes[to].prepaid);
            let op = match graph.nodes[to].op.boundary() {
                _ if needed == left => continue,
                Some(site) if needed > left => Op::Charge { steps: needed - left, site },
                _ => Op::Refund { steps: [left - needed; 2], choice: 0.into() },
            };
            let (payer, frequency) = (graph.add(op), graph.nodes[from].frequency * share);
            graph.nodes[from].edges[position].to = payer;
            let node = &mut graph.nodes[payer];
            (node.prepaid, node.frequency) = (left, frequency);
            node.edges.push(Edge::only(to));
            facts.push(facts[to]);
        }
    }
}
