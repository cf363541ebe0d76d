//! Runs a copy of the machine for a [`Profile`], passing over its input and output.

use esojit_interp::cosmo8::{Instruction, Machine};
use esojit_interp::machine::Machine as _;

use crate::profile::Profile;

pub(super) fn run(machine: &Machine, steps: u32, profile: &mut Profile) {
    let (instructions, mut copy) = (machine.program().instructions(), machine.clone());
    profile.sample(steps, |profile, io| {
        let (instruction, record) = (*instructions.get(copy.pc as usize)?, profile.visit(copy.pc));
        match instruction {
            Instruction::Read(_) | Instruction::Write(_) => copy.pc += 1,
            _ => copy.step(io).ok()?,
        }
        match instruction {
            Instruction::Jump { when, .. } => record.branch(when.holds(copy.flags)),
            Instruction::Return if copy.finished().is_none() => *record.destinations.entry(copy.pc).or_default() += 1,
            _ => {}
        }
        Some(())
    });
}
