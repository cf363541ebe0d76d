//! All that is worked out about a region before it is translated.

use std::iter::successors;

use esojit_interp::boxcat::{Machine, Program};
use esojit_interp::machine::Machine as _;
use smallvec::{SmallVec, smallvec};

use super::diamond::{self, Diamond};
use super::facts::{self, Facts};
use super::graph::{Graph, Transfer};
use super::guesses::FailedGuesses;
use super::homes::Homes;
use crate::flow::{self, Edge, Loops};
use crate::ir::Builder;
use crate::passes::{charges, polls};
use crate::profile::Profile;
use crate::rewrite::Rewrite;
use crate::tuning::BOXCAT_SHALLOW_STACK;

/// The vectors have an entry for each node of the graph.
pub(super) struct Survey<'a> {
    pub program: &'a Program,
    pub profile: &'a Profile,
    pub failed: &'a FailedGuesses,
    pub graph: Graph<'a>,
    pub homes: Homes,
    /// What is known before the node, or `None` if it cannot run.
    pub facts: Vec<Option<Facts>>,
    /// The arms that the node runs without a branch.
    pub diamonds: Vec<Option<Diamond>>,
    pub frequencies: Vec<f32>,
    /// Whether a poll comes before the node.
    pub polls: Vec<bool>,
    /// The steps that are paid for and have not run when the node is reached.
    pub prepaid: Vec<u32>,
    /// Whether the region runs only with a small call stack. Calls then need no poll, as long as every return has one.
    pub shallow: bool,
}

pub(super) fn is_shallow(machine: &Machine) -> bool {
    machine.calls.capacity() <= BOXCAT_SHALLOW_STACK
}

impl<'a> Survey<'a> {
    pub fn new(
        machine: &'a Machine,
        mut graph: Graph<'a>,
        profile: &'a Profile,
        failed: &'a FailedGuesses,
        ir: &mut Builder,
    ) -> Self {
        let count = graph.nodes.len();
        let all_ways = flow::Graph::new(count, graph.entry, |from| graph.targets(from).map(|to| (to, 1.0)));
        let loops = Loops::of(&all_ways, 0..count, |_| true);
        let homes = Homes::new(machine, &graph, &loops, failed, ir);
        graph.mark_joins(&all_ways, &homes.zone_of);
        let facts = facts::solve(&graph, all_ways.order(), &homes);

        let selects = ir.allows(Rewrite::SelectArms);
        let wanted = |index: usize| selects && profile.favours_select(graph.nodes[index].point.pc);
        let diamonds = (0..count).map(|at| diamond::at(&graph, &homes, &facts, at).filter(|_| wanted(at))).collect();
        let recurses = loops.all.iter().flat_map(|it| &it.back_edges).any(|&edge| graph.is_call(edge));
        let shallow = recurses && is_shallow(machine) && ir.applies(Rewrite::SkipCallPoll);
        let (program, frequencies, polls, prepaid) = (machine.program(), vec![], vec![], vec![0; count]);
        let mut survey =
            Self { program, profile, failed, graph, homes, facts, diamonds, frequencies, polls, prepaid, shallow };
        survey.plan_checks(ir.counting());
        survey
    }

    fn plan_checks(&mut self, counting: bool) {
        let (graph, count) = (&self.graph, self.graph.nodes.len());
        let ways = flow::Graph::new(count, graph.entry, |from| self.ways_on(from));
        let frequencies = ways.frequencies();

        let returns = |index: usize| graph.nodes[index].transfer == Transfer::Return;
        let mut polls: Vec<bool> = (0..count).map(|index| self.shallow && returns(index)).collect();
        let loops = Loops::of(&ways, 0..count, |edge| !(polls[edge.from] || self.shallow && graph.is_call(edge)));
        // A poll goes to the start of its straight code, where it does not part a test from what it tests.
        let before = |&at: &usize| match *ways.predecessors(at) {
            [from] if at != graph.entry && ways.outgoing(from).len() == 1 => Some(from),
            _ => None,
        };
        for Edge { from, .. } in polls::place(&loops, |_, _| false) {
            polls[successors(Some(from), before).take(count).last().unwrap_or(from)] = true;
        }
        if counting {
            // On an edge from a branch, a charge needs a block and a jump of its own.
            let extra = |from: usize| if ways.outgoing(from).len() > 1 { 1.25 } else { 1.0 };
            let cost = |Edge { from, share, .. }| frequencies[from] * share * extra(from);
            let steps = |index: usize| self.diamonds[index].as_ref().map_or(graph.nodes[index].steps(), Diamond::steps);
            self.prepaid = charges::prepaid(&ways, steps, cost);
        }
        (self.frequencies, self.polls) = (frequencies, polls);
    }

    /// About the lines that run from one poll, or from the entry, to the next.
    pub fn work_between_polls(&self) -> u32 {
        let polls =
            self.frequencies.iter().zip(&self.polls).filter(|&(_, &polls)| polls).map(|(frequency, _)| frequency);
        (self.frequencies.iter().sum::<f32>() / (1.0 + polls.sum::<f32>())).ceil() as u32
    }

    /// Where native code may go from a node, each way with its share.
    fn ways_on(&self, from: usize) -> SmallVec<[(usize, f32); 2]> {
        let (node, Some(facts)) = (&self.graph.nodes[from], &self.facts[from]) else { return smallvec![] };
        if let Some(diamond) = &self.diamonds[from] {
            return smallvec![(diamond.join, 1.0)];
        }
        let homes = self.homes.at(from);
        let may_hold = node.conditions.is_empty() || facts.held(homes, node.conditions).is_some();
        let skipped = node.skipped.filter(|_| facts.failed(homes, node.conditions).is_some());
        let held = if may_hold && skipped.is_some() { self.share_held(from) } else { u8::from(may_hold).into() };
        let onward = node.onward.iter().filter(|_| may_hold).map(|&to| (to, held / node.onward.len() as f32));
        let skipped = skipped.map(|to| (to, 1.0 - held));
        onward.chain(skipped).filter_map(|(to, share)| Some((self.graph.index(to)?, share))).collect()
    }

    /// The share of a node's passes in which its conditions hold.
    pub fn share_held(&self, index: usize) -> f32 {
        let node = &self.graph.nodes[index];
        self.profile.share_taken(node.point.pc, node.command.and_then(|command| command.target()))
    }
}
