//! Finds the conditional lines whose two ways meet again soon, and may both be run: see [`super::select`].

use esojit_interp::boxcat::{Command, Operator};

use super::facts::Facts;
use super::graph::{Graph, Point, Transfer};
use super::homes::{Home, Homes};
use crate::tuning::BOXCAT_ARM_LINES;

/// A way from a conditional line to a join.
pub(super) struct Arm {
    pub facts: Facts,
    /// The lines whose commands it runs.
    pub lines: Vec<Point>,
    pub steps: u32,
}

pub(super) struct Diamond {
    /// The ways on which the condition holds, and fails.
    pub arms: [Arm; 2],
    pub join: usize,
}

impl Diamond {
    /// The steps of the longer arm.
    pub fn steps(&self) -> u32 {
        self.arms[0].steps.max(self.arms[1].steps)
    }
}

/// The diamond that starts at the node `from`, if there is one.
pub(super) fn at(graph: &Graph<'_>, homes: &Homes, facts: &[Option<Facts>], from: usize) -> Option<Diamond> {
    // Whether a node's command may run although it was not meant to.
    let is_harmless = |index: usize, facts: &Facts| match graph.nodes[index].command {
        Some(Command::Compute(Operator::Divide | Operator::Remainder, id)) => {
            facts.value(homes.at(index), id).is_some_and(|divisor| divisor != 0)
        }
        Some(Command::SitIn(id) | Command::Drop(id) | Command::JumpOut(id)) => {
            matches!(homes.at(index).of(id), Home::Variable(_))
        }
        Some(Command::DartBack) => graph.nodes[index].transfer == Transfer::Plain,
        Some(Command::Compute(..) | Command::Peek(_) | Command::Pounce(_) | Command::Leap(_)) => true,
        _ => false,
    };
    let arm = |mut point: Point, known: Facts, mut lines: Vec<Point>| {
        for steps in 1..=BOXCAT_ARM_LINES {
            let index = graph.index(point)?;
            let (node, before) = (&graph.nodes[index], facts[index].as_ref()?);
            if node.is_join {
                return Some((Arm { facts: known, lines, steps }, index));
            }
            (node.skipped.is_none() && is_harmless(index, before)).then(|| lines.push(point))?;
            point = *node.onward.first()?;
        }
        None
    };
    let (node, before) = (&graph.nodes[from], facts[from].as_ref()?);
    (node.conditions.len() == 1).then_some(())?;
    let held = before.held(homes.at(from), node.conditions).filter(|held| is_harmless(from, held))?;
    let (then, join) = arm(*node.onward.first()?, held, vec![node.point])?;
    let (otherwise, other_join) = arm(node.skipped?, before.failed(homes.at(from), node.conditions)?, vec![])?;
    (join == other_join).then_some(Diamond { arms: [then, otherwise], join })
}
