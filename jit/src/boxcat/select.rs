//! Runs both arms of a short branch that is hard to predict, and keeps the results of the right one.
//!
//! ```text
//! IF BOX EMPTY ODD, LEAP TO HALVE          a = X * 3
//! PEEK INSIDE X / PLAYFULLY BAT THREE      b = X / 2
//! SIT IN X / LEAP TO NEXT            =>    X = if ODD == 0 { b } else { a }
//! HALVE: ... / SIT IN X                    goto NEXT
//! ```
//!
//! Neither arm can fault or has an effect outside variables. The longer one is counted, and the fuel gets the
//! difference back if the shorter one was meant.

use esojit_interp::boxcat::{Command, Operator};

use super::facts::Facts;
use super::graph::{Node, OUTERMOST, Point};
use super::homes::Home;
use super::paw::Paw;
use super::translate::{Survey, Translator};
use crate::coverage::Rewrite;
use crate::ir::BinaryOp::Add;
use crate::ir::Width::W64;
use crate::ir::{Environment, Operand, Reason, Test};
use crate::tuning::{BOXCAT_ARM_LINES, BOXCAT_ERRATIC_CHANGES, BOXCAT_LONGEST_PATTERN};

/// A way from a conditional line to a join.
struct Arm {
    facts: Facts,
    /// The lines whose commands it runs.
    lines: Vec<Point>,
    steps: u64,
    join: usize,
    /// Whether it ends in a back edge.
    goes_back: bool,
}

/// The state at the end of an arm.
struct Outcome {
    facts: Facts,
    paw: Option<Operand>,
    boxes: Vec<Operand>,
}

impl Survey<'_> {
    /// Whether the line's outcomes follow no short pattern. Without a profile, every line is taken to be so.
    fn is_erratic(&self, node: &Node) -> bool {
        let history = self.profile.map(|profile| profile.history(node.point.pc));
        let patterns = 1..=BOXCAT_LONGEST_PATTERN;
        history
            .is_none_or(|history| patterns.into_iter().all(|length| history.changes(length) >= BOXCAT_ERRATIC_CHANGES))
    }

    /// Whether the command of the node at `index` may run although it was not meant to.
    fn is_harmless(&self, index: usize, facts: &Facts) -> bool {
        let (point, homes) = (self.graph.nodes[index].point, self.homes.at(index));
        match self.program.command(point.pc) {
            Command::Compute(Operator::Divide | Operator::Remainder, id) => {
                facts.value(homes, id).is_some_and(|divisor| divisor != 0)
            }
            Command::SitIn(id) | Command::Drop(id) | Command::JumpOut(id) => {
                matches!(homes.of(id), Home::Variable(_))
            }
            Command::DartBack => point.frame != OUTERMOST,
            Command::Compute(..) | Command::Peek(_) | Command::Pounce(_) | Command::Leap(_) => true,
            _ => false,
        }
    }

    /// The arm that starts at `point`, after the conditional line `from`, which may be among its `lines`.
    fn arm(&self, mut from: usize, mut point: Point, facts: Facts, mut lines: Vec<Point>) -> Option<Arm> {
        for steps in 1..=BOXCAT_ARM_LINES {
            let index = self.graph.index(point)?;
            let (node, known) = (&self.graph.nodes[index], self.facts[index].as_ref()?);
            if node.is_join {
                return Some(Arm { facts, lines, steps, join: index, goes_back: index <= from });
            }
            if node.skipped.is_some() || !self.is_harmless(index, known) {
                return None;
            }
            lines.push(point);
            (from, point) = (index, *node.onward.first()?);
        }
        None
    }

    /// The arms on which the line's condition holds and fails, if they meet again.
    fn diamond(&self, node: &Node, held: Facts, failed: Facts) -> Option<[Arm; 2]> {
        let from = self.graph.index(node.point)?;
        if !self.is_harmless(from, &held) || !self.is_erratic(node) {
            return None;
        }
        let then = self.arm(from, *node.onward.first()?, held, vec![node.point])?;
        let otherwise = self.arm(from, node.skipped?, failed, vec![])?;
        (then.join == otherwise.join).then_some([then, otherwise])
    }
}

impl Translator<'_> {
    /// Translates the line and both its arms without a branch, if that is possible and likely to pay.
    pub fn try_select(&mut self, node: &Node, held: Facts, failed: Facts) -> bool {
        let &[condition] = self.survey.program.conditions(node.point.pc) else { return false };
        let Some(arms) = self.survey.diamond(node, held, failed) else { return false };
        self.ir.note(Rewrite::SelectArms);
        let test = self.test(condition);
        let goes_back = arms.iter().any(|arm| arm.goes_back);
        if goes_back {
            self.poll(node.point);
        }
        // The exit of a back edge's charge reads the paw too.
        let wants_paw = goes_back || self.needs_paw(arms[0].join);
        self.before_arms = Some(self.exit(node.point, Reason::Assumption));
        let [then, otherwise] = arms.each_ref().map(|arm| self.speculate(arm, wants_paw));
        self.before_arms = None;

        // The test and the arms read the boxes' variables, so every choice is made before any is assigned.
        let longest = arms[0].steps.max(arms[1].steps);
        if self.ir.counting() {
            let refunded = |arm: &Arm| self.ir.binary(Add, W64, Environment::FUEL, (longest - arm.steps) as i64);
            let [then, otherwise] = arms.each_ref().map(refunded);
            let fuel = self.ir.select(test, then, otherwise);
            self.ir.assign(Environment::FUEL, fuel);
        }
        let paw = then.paw.zip(otherwise.paw).map(|(then, otherwise)| self.choose(test, then, otherwise));
        let mut assignments = Vec::new();
        for (slot, (&then, &otherwise)) in then.boxes.iter().zip(&otherwise.boxes).enumerate() {
            if [then, otherwise] != [self.boxes[slot]; 2] {
                assignments.push((self.variables()[slot], self.choose(test, then, otherwise)));
            }
        }
        assignments.into_iter().for_each(|(var, value)| self.ir.assign(var, value));
        self.used += longest;
        self.paw = Paw::new(paw.unwrap_or(self.registers.paw.into()));
        self.learn(then.facts.common(otherwise.facts));
        self.go(self.survey.graph.nodes[arms[0].join].point, false);
        true
    }

    /// A select whose result no assignment to a box changes.
    fn choose(&mut self, test: Test, then: Operand, otherwise: Operand) -> Operand {
        let chosen = self.ir.select(test, then, otherwise);
        if chosen == then || chosen == otherwise { self.ir.copy(chosen).into() } else { chosen }
    }

    /// Computes an arm's results into new variables.
    fn speculate(&mut self, arm: &Arm, wants_paw: bool) -> Outcome {
        let (paw, boxes) = (self.paw, self.boxes.clone());
        self.learn(arm.facts);
        arm.lines.iter().for_each(|&point| self.command(point));
        let result = wants_paw.then(|| self.paw.get(self.ir));
        self.paw = paw;
        Outcome { facts: self.facts, paw: result, boxes: std::mem::replace(&mut self.boxes, boxes) }
    }
}
