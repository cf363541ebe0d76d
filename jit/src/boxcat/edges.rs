//! Translates the ways from a line to the next, and out of native code.

use super::graph::{Point, SHARED_RETURN};
use super::homes::COMMON;
use super::paw::Paw;
use super::translate::Translator;
use crate::ir::{BlockId, Environment, ExitId, Operand, Reason};
use crate::rewrite::Rewrite;

/// The values of an exit, before those of the boxes that have variables.
pub(super) struct Exported<T> {
    pub pc: T,
    pub frame: T,
    pub zone: T,
    pub stack_top: T,
    pub catnip: T,
    pub paw: [T; Paw::EXIT_VALUES],
}

impl<T: Copy> Exported<T> {
    fn values(self) -> impl Iterator<Item = T> {
        [self.pc, self.frame, self.zone, self.stack_top, self.catnip].into_iter().chain(self.paw)
    }

    /// The inverse of [`Self::values`], and the values that follow.
    pub fn split(values: &[T]) -> (Self, &[T]) {
        let &[pc, frame, zone, stack_top, catnip, operator, left, right, ref boxes @ ..] = values else {
            unreachable!("every exit starts with these values")
        };
        (Self { pc, frame, zone, stack_top, catnip, paw: [operator, left, right] }, boxes)
    }
}

impl Translator<'_> {
    /// An exit to `point` with the present state.
    pub fn exit(&mut self, point: Point, reason: Reason) -> ExitId {
        // A shared return stands for the line that came to it, whose step was counted there.
        let is_shared = point.frame == SHARED_RETURN;
        let exported = Exported {
            pc: if is_shared { self.returning.into() } else { Operand::Const(point.pc.into()) },
            frame: Operand::Const(point.frame as i64),
            zone: Operand::Const(self.zone as i64),
            stack_top: self.registers.stack_top.into(),
            catnip: self.registers.catnip.into(),
            paw: self.path.paw.exit_values(),
        };
        let boxes = self.variables[self.zone].iter().zip((0..).map(|at| self.facts.variable(at)));
        let boxes = boxes.map(|(&var, fact)| fact.map_or(var.into(), Operand::Const));
        self.ir.exit(point.pc, reason, u64::from(self.prepaid) + u64::from(is_shared), exported.values().chain(boxes))
    }

    pub fn leave(&mut self, point: Point, reason: Reason) {
        let exit = self.exit(point, reason);
        self.ir.leave(exit);
    }

    pub fn block(&mut self, index: usize) -> BlockId {
        *self.blocks[index].get_or_insert_with(|| self.ir.block())
    }

    /// Translates the edge to `point` from the present node, after which `steps` more have run. With `may_fall`,
    /// nothing else comes before the next node's code.
    pub fn go(&mut self, point: Point, steps: u32, may_fall: bool) {
        self.prepaid = self.prepaid.saturating_sub(steps);
        let Some(to) = self.survey.graph.index(point) else { return self.leave(point, Reason::Leave) };
        self.assert_paw_at(to);
        self.settle(to);
        if !self.survey.graph.nodes[to].is_join {
            self.arrivals.insert(to, self.path.clone());
            if may_fall && to == self.from + 1 {
                return;
            }
        } else if self.needs_paw(to) {
            let paw = self.path.paw.get(self.ir);
            self.ir.assign(self.registers.paw, paw);
        }
        self.cross_to(to);
    }

    /// Jumps to the node at `index`, moving the boxes to where it has them, by way of where the common zone does.
    pub fn cross_to(&mut self, index: usize) {
        let (homes, target) = (&self.survey.homes, self.survey.homes.zone_of[index]);
        if target != self.zone {
            self.ir.note(Rewrite::LoopVariables);
            for &own in &homes.zones[self.zone].own {
                let value = self.variables[self.zone][own];
                match self.variables[COMMON].get(own) {
                    Some(&common) => self.ir.assign(common, value),
                    None => self.ir.store(self.address(homes.zones[self.zone].boxes[own]), value),
                }
            }
            for &own in &homes.zones[target].own {
                let value: Operand = match self.variables[COMMON].get(own) {
                    Some(&common) => common.into(),
                    None => self.ir.load(self.address(homes.zones[target].boxes[own])).into(),
                };
                self.ir.assign(self.variables[target][own], value);
            }
        }
        let block = self.block(index);
        self.ir.jump(block);
    }

    /// Charges or refunds what makes the steps that are prepaid those of the node at `index`.
    pub fn settle(&mut self, index: usize) {
        let missing = i64::from(self.survey.prepaid[index]) - i64::from(self.prepaid);
        if missing > 0 {
            let starved = self.exit(self.survey.graph.nodes[index].point, Reason::Budget);
            self.ir.charge(missing, starved);
        } else {
            self.ir.add_to(Environment::FUEL, -missing);
        }
        self.prepaid = self.survey.prepaid[index];
    }

    /// Whether the code of a join reads the paw's variable. That of a line that only overwrites the paw does not.
    pub fn needs_paw(&self, index: usize) -> bool {
        let is_known = self.survey.facts[index].is_some_and(|facts| facts.paw.is_some());
        !is_known && (self.survey.polls[index] || !self.survey.graph.nodes[index].overwrites_paw())
    }
}
