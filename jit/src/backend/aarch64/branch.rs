//! Conditional branches to targets at any distance.
//!
//! `tbz` reaches 32 KiB, and `cbz` and `b.cond` 1 MiB. A backward branch knows its distance, and jumps over a plain `b`
//! if that is too far. A forward branch is always emitted short. If its target has not appeared by the time that it
//! is about to go out of reach, it is pointed at a veneer: a plain `b` in an island that the code jumps over. So only
//! branches that really are far cost more, and only when they are taken.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::Aarch64;
use crate::backend::{Emitter, Label};
use crate::ir::{Cond, Width};

const BIT_TEST_REACH: usize = 32 << 10;
const CONDITION_REACH: usize = 1 << 20;

/// More than all the code between two calls of [`Aarch64::keep_branches_in_reach`].
const MARGIN: usize = 512;

/// When a branch is taken.
#[derive(Clone, Copy, Debug)]
pub(super) enum When {
    Flags(Cond),
    Zero { register: u8, width: Width, is: bool },
    Bit { register: u8, bit: u32, set: bool },
}

impl When {
    fn negated(self) -> Self {
        match self {
            Self::Flags(condition) => Self::Flags(condition.negated()),
            Self::Zero { register, width, is } => Self::Zero { register, width, is: !is },
            Self::Bit { register, bit, set } => Self::Bit { register, bit, set: !set },
        }
    }
}

/// A forward branch whose `link` is yet to be placed, at its target or at a veneer.
struct Forward {
    offset: usize,
    link: DynamicLabel,
    target: DynamicLabel,
}

/// The forward branches of each reach, oldest first. Veneers are placed in the same order and take no more room than
/// the branches did, so if the oldest reaches its veneer then all do.
#[derive(Default)]
pub(super) struct Pending {
    bit_tests: Vec<Forward>,
    conditions: Vec<Forward>,
}

impl Aarch64 {
    pub(super) fn jump_when(&mut self, when: When, target: Label) {
        let (offset, target) = (self.offset(), self.label(target));
        let (reach, pending) = match when {
            When::Bit { .. } => (BIT_TEST_REACH, &mut self.pending.bit_tests),
            _ => (CONDITION_REACH, &mut self.pending.conditions),
        };
        match self.code.labels().resolve_dynamic(target) {
            Ok(place) if offset - place.0 <= reach => self.short_branch(when, target),
            Ok(_) => {
                let over = self.code.new_dynamic_label();
                self.short_branch(when.negated(), over);
                asm!(self; b =>target; =>over);
            }
            Err(_) => {
                let link = self.code.new_dynamic_label();
                pending.push(Forward { offset, link, target });
                self.short_branch(when, link);
            }
        }
    }

    fn short_branch(&mut self, when: When, target: DynamicLabel) {
        match when {
            When::Flags(cond) => conditional!(self, cond; b.COND =>target),
            When::Zero { register, width, is: true } => sized!(self, width; cbz R(register), =>target),
            When::Zero { register, width, is: false } => sized!(self, width; cbnz R(register), =>target),
            When::Bit { register, bit, set: true } => asm!(self; tbnz X(register), bit, =>target),
            When::Bit { register, bit, set: false } => asm!(self; tbz X(register), bit, =>target),
        }
    }

    /// Settles the forward branches that would otherwise go out of reach. It keeps all registers and the flags.
    pub(super) fn keep_branches_in_reach(&mut self) {
        let Pending { bit_tests, conditions } = &self.pending;
        let due = |pending: &[Forward], reach: usize| {
            pending.first().is_some_and(|oldest| self.offset() + MARGIN >= oldest.offset + reach)
        };
        // The bit tests cannot reach across a large island, so theirs goes first, and needs room too.
        if due(conditions, CONDITION_REACH - BIT_TEST_REACH) {
            self.settle_all_branches();
        } else if due(bit_tests, BIT_TEST_REACH) {
            let bit_tests = std::mem::take(&mut self.pending.bit_tests);
            self.settle(bit_tests);
        }
    }

    pub(super) fn settle_all_branches(&mut self) {
        let Pending { bit_tests, conditions } = std::mem::take(&mut self.pending);
        self.settle(bit_tests.into_iter().chain(conditions));
    }

    /// Links each branch to its target if that has been placed, and else to a veneer here.
    fn settle(&mut self, branches: impl IntoIterator<Item = Forward>) {
        let mut past_island = None;
        for Forward { link, target, .. } in branches {
            if let Ok(place) = self.code.labels().resolve_dynamic(target) {
                self.code.labels_mut().define_dynamic(link, place).expect("each link is placed once");
                continue;
            }
            if past_island.is_none() {
                let past = *past_island.insert(self.code.new_dynamic_label());
                asm!(self; b =>past);
            }
            asm!(self; =>link; b =>target);
        }
        if let Some(past) = past_island {
            asm!(self; =>past);
        }
    }
}
