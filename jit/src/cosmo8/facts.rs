//! Finds a [`Range`] for every local at every node, and removes the guards and branches that those decide.
//!
//! ```text
//!       MOV R1, 255                 R1 = 255
//! top:  STORE [R1], R0        top:  memory[R1] = R0       R1 is from 1 to 255, so no guard
//!       SUB R1, R1, 1    =>         R1 = R1 - 1           and no wrap
//!       JNZ top                     if R1 != 0 goto top
//! ```
//!
//! It starts from the values that the machine has now, which the region checks on entry, so a number that was read
//! before is a constant. Only checks that cannot fail are removed, so faults and step counts stay exact.

#[cfg(test)]
pub(super) mod tests;

use esojit_interp::cosmo8::{Alu, Condition, STACK_DEPTH};

use super::graph::{Expr, Graph, Local, NodeId, Op, Probe, Word};
use super::range::{Packed, Range};
use crate::flow::{self, Loops};
use crate::ir::Builder;
use crate::rewrite::Rewrite;
use crate::tuning;

/// The bounds at which a growing range stops in any program: around the stack, the memory, and the two wraps.
const STOPS: [i32; 17] = [-32768, -32767, -1, 0, 1, 2, 3, 4, 31, 32, 254, 255, 256, 32766, 32767, 65534, 65535];

/// What each local may hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Facts([Packed; Local::COUNT]);

impl Facts {
    /// What holds of any machine.
    pub fn any() -> Self {
        let mut facts = Self([Packed::new(Range::FULL); Local::COUNT]);
        facts.set(Local::DEPTH, Range::new(0, STACK_DEPTH as i64));
        facts
    }

    pub fn set(&mut self, local: Local, range: Range) {
        self.0[local.index()] = Packed::new(range);
    }

    pub fn of(&self, word: impl Into<Word>) -> Range {
        match word.into() {
            Word::Local(local) => self.0[local.index()].get(),
            Word::Const(constant) => Range::just(constant),
        }
    }

    pub fn of_result(&self, Expr { op, left, right }: Expr) -> Range {
        self.of(left).apply(op, self.of(right))
    }

    fn narrow(&mut self, word: Word, range: Range) -> Option<()> {
        let narrowed = self.of(word).meet(range)?;
        if let Word::Local(local) = word {
            self.set(local, narrowed);
        }
        Some(())
    }

    /// Narrows the facts to where `probe` has this outcome, if it can.
    fn assume(&mut self, Probe { when, of: Expr { op, left, right } }: Probe, holds: bool) -> Option<()> {
        let ((left_low, left_high), (right_low, right_high)) = (self.of(left).unsigned(), self.of(right).unsigned());
        let unsigned = |low: i64, high: i64| (low <= high).then(|| Range::new(low, high));
        let (lefts, rights) = match (when, op, holds) {
            (Condition::Carry, Alu::Sub, true) => (unsigned(0, right_high - 1)?, unsigned(left_low + 1, 65535)?),
            (Condition::Carry, Alu::Sub, false) => (unsigned(right_low, 65535)?, unsigned(0, left_high)?),
            (Condition::Carry, Alu::Add, true) => (unsigned(65536 - right_high, 65535)?, Range::FULL),
            (Condition::Carry, Alu::Add, false) => (unsigned(0, 65535 - right_low)?, Range::FULL),
            (Condition::Carry, ..) => return Some(()),
            _ => {
                let difference = match (when, holds) {
                    (Condition::Negative, true) => Range::new(-32768, -1),
                    (Condition::Negative, false) => Range::new(0, 32767),
                    (Condition::Zero, true) | (Condition::NotZero, false) => Range::just(0),
                    _ => Range::new(1, 65535),
                };
                (self.of(right).apply(Alu::Add, difference), self.of(left).apply(Alu::Sub, difference))
            }
        };
        self.narrow(left, lefts)?;
        self.narrow(right, rights)
    }

    /// Whether `probe` can have this outcome.
    fn allow(mut self, probe: Probe, holds: bool) -> bool {
        self.assume(probe, holds).is_some()
    }

    /// Moves the facts along the edge of `op` with this position, if it can be taken.
    fn follow(&mut self, op: Op, edge: usize) -> Option<()> {
        match op {
            Op::Guard { fails, .. } => return self.assume(fails, false),
            Op::Branch(probe) => return self.assume(probe, edge == 0),
            Op::Compute { dst, expr } => self.set(dst, self.of_result(expr)),
            Op::Select { dst, then, otherwise, .. } => self.set(dst, self.of(then).join(self.of(otherwise), None)),
            // Forgetting what is dead spares sweeps in which only that grows.
            Op::Start { site, .. } => {
                let dead = if site.flags.need_copies() { Local::SCRATCH } else { Local::RESULT };
                self.0[dead.index()..].fill(Packed::new(Range::FULL));
            }
            _ => op.destination().into_iter().for_each(|dst| self.set(dst, Range::FULL)),
        }
        Some(())
    }
}

/// Prunes `graph`, and returns the facts before each node that can still be reached.
pub(super) fn run(graph: &mut Graph, entry: Facts, ir: &mut Builder) -> Vec<Facts> {
    let facts = solve(graph, entry);
    for (node, before) in graph.nodes.iter_mut().zip(&facts).filter_map(|(node, &before)| Some((node, before?))) {
        match node.op {
            Op::Guard { fails, .. } if !before.allow(fails, false) => node.edges.clear(),
            Op::Guard { fails, .. } if !before.allow(fails, true) && ir.applies(Rewrite::DropGuard) => {
                node.op = decided(fails, false, ir);
            }
            Op::Branch(probe) => {
                let never = (0..2).find(|&edge| !before.allow(probe, edge == 0));
                if let Some(never) = never.filter(|_| ir.applies(Rewrite::DecideBranch)) {
                    node.edges.remove(never);
                    node.edges[0].share = 1.0;
                    node.op = decided(probe, never == 1, ir);
                }
            }
            _ => {}
        }
    }
    facts.into_iter().map(|facts| facts.unwrap_or_else(Facts::any)).collect()
}

/// What takes the place of a guard or a branch whose `probe` always has one outcome.
fn decided(probe: Probe, holds: bool, ir: &mut Builder) -> Op {
    if ir.asserts_facts() { Op::Assert { probe, holds } } else { Op::Nop }
}

fn solve(graph: &Graph, entry: Facts) -> Vec<Option<Facts>> {
    let (flow, own_stops) = (graph.flow(), stops(graph, &entry));
    let mut is_header = vec![false; flow.node_count()];
    Loops::of(&flow, [Graph::ENTRY], |_| true).all.iter().for_each(|it| is_header[it.back_edges[0].to] = true);
    // The solver sees only the first node of each stretch of straight code.
    let follower = |id: NodeId| match *graph.nodes[id].edges {
        [only] if flow.predecessors(only.to).len() == 1 => Some(only.to),
        _ => None,
    };
    let transfer = |mut id: NodeId, mut facts: Facts, send: &mut dyn FnMut(NodeId, Facts)| {
        while let Some(next) = follower(id) {
            let Some(()) = facts.follow(graph.nodes[id].op, 0) else { return };
            id = next;
        }
        for (position, edge) in graph.nodes[id].edges.iter().enumerate() {
            let mut after = facts;
            after.follow(graph.nodes[id].op, position).into_iter().for_each(|()| send(edge.to, after));
        }
    };
    let merge = |id: NodeId, Facts(old), mut new: Facts, sweep: usize| {
        // With fewer stops, and then with none, ranges grow faster, which bounds the number of sweeps.
        let stops: &[i32] = [&own_stops[..], &STOPS].get(sweep / tuning::CAREFUL_SWEEPS).unwrap_or(&&[][..]);
        if flow.predecessors(id).len() > 1 {
            for (range, old) in new.0.iter_mut().zip(old).filter(|(range, old)| *range != old) {
                *range = Packed::new(old.get().join(range.get(), is_header[id].then_some(stops)));
            }
        }
        new
    };
    let mut facts = flow::solve(flow.node_count(), flow.order(), [(Graph::ENTRY, entry)], transfer, merge);
    for &id in flow.order() {
        if let (Some(next), Some(mut after)) = (follower(id), facts[id]) {
            facts[next] = after.follow(graph.nodes[id].op, 0).map(|()| after);
        }
    }
    facts
}

/// [`STOPS`], and the numbers around those that the program compares with.
fn stops(graph: &Graph, entry: &Facts) -> Vec<i32> {
    let mut stops = STOPS.to_vec();
    for node in &graph.nodes {
        if let Op::Branch(Probe { of: Expr { op: Alu::Sub, left, right }, .. }) = node.op {
            for limit in [left, right].into_iter().filter_map(|word| entry.of(word).constant()) {
                stops.extend([limit.into(), i32::from(limit as i16)].into_iter().flat_map(|at| at - 1..=at + 1));
            }
        }
    }
    stops.sort_unstable();
    stops.dedup();
    stops
}
