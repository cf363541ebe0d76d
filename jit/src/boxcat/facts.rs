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

use esojit_interp::boxcat::{BoxId, Command, Condition};

use super::graph::Graph;
use super::homes::{Home, Homes, MOST_VARIABLES, View};
use crate::flow;

/// What is known at one place in a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Facts {
    pub paw: Option<i64>,
    /// A bit for each variable whose value is known, in the order of [`Zone::boxes`](super::homes::Zone::boxes). Each
    /// node has its own facts, and options would make them twice as large.
    known: u32,
    /// Those values, and 0 for the others.
    values: [i64; MOST_VARIABLES],
}

const _: () = assert!(MOST_VARIABLES <= u32::BITS as usize);

impl Facts {
    pub const NONE: Self = Self { paw: None, known: 0, values: [0; MOST_VARIABLES] };

    /// The value of the variable with this position in its zone.
    pub fn variable(&self, at: usize) -> Option<i64> {
        (self.known >> at & 1 == 1).then_some(self.values[at])
    }

    fn set_variable(&mut self, at: usize, value: Option<i64>) {
        self.known = self.known & !(1 << at) | u32::from(value.is_some()) << at;
        self.values[at] = value.unwrap_or(0);
    }

    /// The value of a box.
    pub fn value(&self, homes: View<'_>, id: BoxId) -> Option<i64> {
        match homes.of(id) {
            Home::Variable(at) => self.variable(at),
            Home::Constant(value) => Some(value),
            Home::Memory => None,
        }
    }

    fn set(&mut self, homes: View<'_>, id: BoxId, value: Option<i64>) {
        if let Home::Variable(at) = homes.of(id) {
            self.set_variable(at, value);
        }
    }

    /// Whether `condition` holds.
    pub fn decide(&self, homes: View<'_>, condition: Condition) -> Option<bool> {
        let value = condition.subject.map_or(self.paw, |id| self.value(homes, id)).filter(|_| homes.decides)?;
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
    pub fn common(mut self, other: Self) -> Self {
        for at in 0..MOST_VARIABLES {
            self.set_variable(at, self.variable(at).filter(|&value| other.variable(at) == Some(value)));
        }
        Self { paw: self.paw.filter(|_| self.paw == other.paw), ..self }
    }
}

/// What is known before each node, or `None` if it cannot run.
pub(super) fn solve(graph: &Graph<'_>, order: &[usize], homes: &Homes) -> Vec<Option<Facts>> {
    let transfer = |index: usize, before: Facts, send: &mut dyn FnMut(usize, Facts)| {
        let (node, view) = (&graph.nodes[index], homes.at(index));
        let done =
            before.held(view, node.conditions).zip(node.command).map(|(held, command)| held.after(view, command));
        let skipped = node.skipped.map(|to| (to, before.failed(view, node.conditions)));
        for (point, facts) in node.onward.iter().map(|&to| (to, done)).chain(skipped) {
            let (Some(to), Some(mut facts)) = (graph.index(point), facts) else { continue };
            if homes.zone_of[to] != homes.zone_of[index] {
                (homes.common().len()..MOST_VARIABLES).for_each(|at| facts.set_variable(at, None));
            }
            send(to, facts);
        }
    };
    flow::solve(graph.nodes.len(), order, [(graph.entry, Facts::NONE)], transfer, |_, old, new, _| old.common(new))
}
