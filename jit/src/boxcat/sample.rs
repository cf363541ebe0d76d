//! Runs a copy of the machine for a [`Profile`], passing over its input and output.

use esojit_interp::boxcat::{Command, Machine, Operator};
use esojit_interp::machine::Machine as _;

use crate::profile::Profile;
use crate::tuning::BOXCAT_CONDITIONS;

pub(super) fn run(machine: &Machine, steps: u32, profile: &mut Profile) {
    let mut copy = machine.fork();
    profile.sample(steps, |profile, io| {
        // Nothing interrupts a sample, so it ends before a line that could take any time. Native code leaves there too.
        if copy.finished().is_some() || machine.program().conditions(copy.pc).len() > BOXCAT_CONDITIONS {
            return None;
        }
        let (command, record) = (copy.enabled_command(), profile.visit(copy.pc));
        if !machine.program().conditions(copy.pc).is_empty() {
            record.branch(command.is_some());
        }
        if let Some(Command::Compute(Operator::Divide | Operator::Remainder, id)) = command {
            record.saw_negative |= copy.paw | copy.boxes[id] < 0;
        }
        match command {
            Some(Command::Meow | Command::Yowl | Command::Listen | Command::Sniff | Command::Doze) => copy.pc += 1,
            _ => copy.step(io).ok()?,
        }
        Some(())
    });
}
