//! What a run has learnt from the assumptions that failed. Each failure rules its assumption out for good, so
//! translating again comes to an end.

use esojit_interp::boxcat::{BoxId, Machine};
use esojit_interp::machine::Pc;
use rustc_hash::FxHashSet;

use super::Plan;
use crate::tuning::BOXCAT_SIGN_SURPRISES;

#[derive(Debug, Default)]
pub(super) struct Lessons {
    /// The boxes that were taken for constants, and then changed.
    pub changing_boxes: FxHashSet<BoxId>,
    /// Whether the memory limit has once left no room for inlined calls.
    pub stack_is_tight: bool,
    /// The lines at which a division had a negative operand after all.
    signed_lines: Vec<Pc>,
}

impl Lessons {
    /// Learns from a failure at `pc`. The inlined calls must not be on the stack yet.
    pub fn learn(&mut self, plan: &Plan, machine: &mut Machine, pc: Pc) {
        if plan.admits(machine) {
            self.signed_lines.push(pc);
        }
        self.changing_boxes.extend(plan.homes.broken_constants(machine));
        self.stack_is_tight |= !machine.calls.reserve(plan.inline_depth);
    }

    /// Whether the divisions of the line at `pc`, or of the arms that it selects from, may assume no negative operand.
    pub fn may_assume_natural(&self, pc: Pc) -> bool {
        self.signed_lines.len() < BOXCAT_SIGN_SURPRISES && !self.signed_lines.contains(&pc)
    }
}
