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

use super::diamond::{Arm, Diamond};
use super::facts::Facts;
use super::graph::Node;
use super::translate::{Path, Translator};
use crate::ir::BinaryOp::Add;
use crate::ir::Width::W64;
use crate::ir::{Environment, Reason, Value};
use crate::rewrite::Rewrite;

/// The state at the end of an arm.
struct Outcome {
    facts: Facts,
    paw: Value,
    path: Path,
}

impl Translator<'_> {
    /// Translates a conditional line and both its arms without a branch.
    pub fn select(&mut self, node: &Node<'_>, diamond: &Diamond) {
        self.ir.note(Rewrite::SelectArms);
        let (test, steps) = (self.test(node.conditions[0]), diamond.steps());
        // The exit of a charge on the way to the join reads the paw too.
        let charges = self.survey.prepaid[diamond.join] > self.prepaid.saturating_sub(steps);
        let wants_paw = charges || self.needs_paw(diamond.join) || self.ir.asserts_facts();
        self.before_arms = Some(self.exit(node.point, Reason::Assumption));
        let [then, otherwise] = diamond.arms.each_ref().map(|arm| self.speculate(arm, wants_paw));
        self.before_arms = None;

        if self.ir.counting() {
            let refunded = |arm: &Arm| self.ir.binary(Add, W64, Environment::FUEL, i64::from(steps - arm.steps));
            let [then, otherwise] = diamond.arms.each_ref().map(refunded);
            let fuel = self.ir.select(test, then, otherwise);
            self.ir.assign(Environment::FUEL, fuel);
        }
        // Assigning only after all choices spares the test and the arms copies of what they read.
        let paw = self.ir.select(test, then.paw, otherwise.paw);
        let mut assignments = Vec::new();
        let written = diamond.arms.iter().flat_map(|arm| &arm.lines).map(|line| self.survey.program.command(line.pc));
        let written: Vec<_> = written.filter_map(|command| command.writes()).collect();
        for (at, _) in
            self.survey.homes.zones[self.zone].boxes.iter().enumerate().filter(|(_, id)| written.contains(id))
        {
            let [then, otherwise] = [&then, &otherwise].map(|outcome| {
                self.path = outcome.path.clone();
                self.read_variable(at)
            });
            assignments.push((self.variables[self.zone][at], self.ir.select(test, then, otherwise)));
        }
        assignments.into_iter().for_each(|(var, value)| self.ir.assign(var, value));
        self.path = Path::new(paw);
        self.learn(then.facts.common(otherwise.facts));
        self.go(self.survey.graph.nodes[diamond.join].point, steps, false);
    }

    /// Computes an arm's results, and assigns nothing.
    fn speculate(&mut self, arm: &Arm, wants_paw: bool) -> Outcome {
        let before = self.path.clone();
        self.learn(arm.facts);
        arm.lines.iter().for_each(|&point| self.command(point));
        let paw = if wants_paw { self.path.paw.get(self.ir) } else { 0.into() };
        Outcome { facts: self.facts, paw, path: std::mem::replace(&mut self.path, before) }
    }
}
