//! Finds the values that the paw and the boxes have whenever a line runs.
//!
//! ```text
//! POUNCE ON 10
//! SIT IN BASE
//! DIGIT:
//! PEEK INSIDE N
//! KNOCK OVER BASE      # BASE is 10 on every way here, so this multiplies and cannot fault
//! ```
//!
//! A fact holds on every path, and every line is still counted, so faults and step counts cannot change.

use std::collections::BTreeSet;

use esojit_interp::boxcat::{BoxId, Command, Condition, Program};

use super::graph::Graph;
use super::homes::{Home, Homes, SLOTS, View};

/// What is known at one place in a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Facts {
    pub paw: Option<i64>,
    /// In the order of [`Zone::slots`](super::homes::Zone::slots).
    pub variables: [Option<i64>; SLOTS],
}

impl Facts {
    pub const NONE: Self = Self { paw: None, variables: [None; SLOTS] };

    /// The value of a box.
    pub fn value(&self, homes: View<'_>, id: BoxId) -> Option<i64> {
        match homes.of(id) {
            Home::Variable(slot) => self.variables[slot],
            Home::Constant(value) => Some(value),
            Home::Memory => None,
        }
    }

    fn set(&mut self, homes: View<'_>, id: BoxId, value: Option<i64>) {
        if let Home::Variable(slot) = homes.of(id) {
            self.variables[slot] = value;
        }
    }

    /// Whether `condition` holds.
    pub fn decide(&self, homes: View<'_>, condition: Condition) -> Option<bool> {
        let value = condition.subject.map_or(self.paw, |id| self.value(homes, id))?;
        Some((value == 0) == condition.zero)
    }

    /// What is known where all `conditions` hold, if they can.
    pub fn held(mut self, homes: View<'_>, conditions: &[Condition]) -> Option<Self> {
        for &condition in conditions {
            match (self.decide(homes, condition), condition) {
                (Some(false), _) => return None,
                (None, Condition { zero: true, subject: None }) => self.paw = Some(0),
                (None, Condition { zero: true, subject: Some(id) }) => self.set(homes, id, Some(0)),
                _ => {}
            }
        }
        Some(self)
    }

    /// What is known where one of `conditions` fails, if one can.
    pub fn failed(self, homes: View<'_>, conditions: &[Condition]) -> Option<Self> {
        let fails = |&condition: &Condition| self.held(homes, &[Condition { zero: !condition.zero, ..condition }]);
        conditions.iter().filter_map(fails).reduce(Self::common)
    }

    /// What is known once `command` has completed.
    pub fn after(mut self, homes: View<'_>, command: Command) -> Self {
        let (paw, operand) = (self.paw, command.reads().and_then(|id| self.value(homes, id)));
        match command {
            Command::SitIn(id) | Command::Drop(id) => self.set(homes, id, paw),
            Command::JumpOut(id) => self.set(homes, id, Some(0)),
            _ => {}
        }
        self.paw = match command {
            Command::SitIn(_) => Some(0),
            Command::Pounce(value) => Some(value),
            Command::JumpOut(_) | Command::Peek(_) => operand,
            Command::Compute(operator, _) => paw.zip(operand).and_then(|(paw, operand)| operator.apply(paw, operand)),
            Command::Listen | Command::Sniff | Command::Catnip => None,
            _ => paw,
        };
        self
    }

    /// What both know.
    pub fn common(self, other: Self) -> Self {
        let agreed = |ours: Option<i64>, theirs: Option<i64>| ours.filter(|_| ours == theirs);
        let variables = std::array::from_fn(|slot| agreed(self.variables[slot], other.variables[slot]));
        Self { paw: agreed(self.paw, other.paw), variables }
    }
}

/// What is known before each node, or `None` if it cannot run. A node is visited again only when it has lost a fact.
pub(super) fn solve(program: &Program, graph: &Graph, homes: &Homes, entry: usize) -> Vec<Option<Facts>> {
    let mut known = vec![None; graph.nodes.len()];
    known[entry] = Some(Facts::NONE);
    let mut changed = BTreeSet::from([entry]);
    while let Some(index) = changed.pop_first() {
        let (node, Some(before)) = (&graph.nodes[index], known[index]) else { continue };
        let (conditions, command) = (program.conditions(node.point.pc), program.command(node.point.pc));
        let view = homes.at(index);
        let done = node.onward.first().and_then(|_| before.held(view, conditions));
        let onward = node.onward.iter().map(|&to| (to, done.map(|facts| facts.after(view, command))));
        for (point, facts) in onward.chain(node.skipped.map(|to| (to, before.failed(view, conditions)))) {
            let (Some(to), Some(mut facts)) = (graph.index(point), facts) else { continue };
            if homes.zone_of[to] != homes.zone_of[index] {
                facts.variables[homes.common().len()..].fill(None);
            }
            let merged = Some(known[to].map_or(facts, |old: Facts| old.common(facts)));
            if std::mem::replace(&mut known[to], merged) != merged {
                changed.insert(to);
            }
        }
    }
    known
}
