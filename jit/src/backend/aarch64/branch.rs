//! Conditional branches to targets at any distance.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Aarch64;
use crate::backend::Label;
use crate::ir::{Cond, Width};

/// The shortest branches that a region may use. One that does not reach has the region emitted again with the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::backend) enum Reach {
    /// `tbz` reaches 32 KiB.
    BitTest,
    /// `cbz` and `b.cond` reach 1 MiB.
    Condition,
    /// The opposite condition skips a plain `b`, which reaches 128 MiB.
    Jump,
}

impl Reach {
    pub const SHORTEST_FIRST: [Self; 3] = [Self::BitTest, Self::Condition, Self::Jump];
}

/// When a branch is taken.
#[derive(Clone, Copy, Debug)]
pub(super) enum When {
    Flags(Cond),
    Zero { register: u8, width: Width, is: bool },
    Bit { register: u8, bit: u32, set: bool },
}

impl Aarch64<'_> {
    pub(super) fn jump_when(&mut self, when: When, target: Label) {
        let (target, skips) = (self.label(target), self.reach == Reach::Jump);
        let near = if skips { self.code.new_dynamic_label() } else { target };
        match when {
            When::Flags(cond) => conditional!(self, if skips { cond.negated() } else { cond }; b.COND =>near),
            When::Zero { register, width, is } if is != skips => sized!(self, width; cbz R(register), =>near),
            When::Zero { register, width, .. } => sized!(self, width; cbnz R(register), =>near),
            When::Bit { register, bit, set } if set != skips => asm!(self; tbnz X(register), bit, =>near),
            When::Bit { register, bit, .. } => asm!(self; tbz X(register), bit, =>near),
        }
        if skips {
            asm!(self; b =>target; =>near);
        }
    }
}
