//! Finds the loops that do not nest properly.
//!
//! In the `spec` dialect there are none. In `original`, a loop instruction may jump into or out of another loop, and so
//! may every `mOO`. Such a loop, and every loop around it, is translated as plain labels and jumps.

use esojit_interp::cow::{Instruction, Program};
use esojit_interp::machine::Pc;
use esojit_interp::tape;

use crate::tape::Jumps;

/// Where the irregular instruction at `pc` goes on: on a zero cell, and on any other. `None` is a fault.
pub(crate) fn targets(program: &tape::Program, pc: Pc) -> [Option<Pc>; 2] {
    match program.instructions()[pc as usize] {
        Instruction::Open => [program.after_skip(pc), Some(pc + 1)],
        Instruction::Close => [program.after_loop(pc), program.partner(pc)],
        _ => [program.after_loop(pc), Some(pc + 1)],
    }
}

pub(super) fn jumps(program: &Program) -> Jumps {
    let mut jumps = Jumps::default();
    if program.is_original() {
        // The second round also rejects loops that hold a label. They nest, so their own labels are only inside loops
        // that hold that label too.
        classify(program, &mut jumps);
        classify(program, &mut jumps);
    }
    jumps
}

fn classify(program: &Program, jumps: &mut Jumps) {
    // The `MOO`s with nothing irregular after them so far.
    let mut open: Vec<Pc> = Vec::new();
    let mut irregular = Vec::new();
    for (&instruction, pc) in program.instructions().iter().zip(0..) {
        if jumps.labels.contains(&pc) {
            irregular.append(&mut open);
        }
        let closes = |&mut start: &mut Pc| program.partner(start) == Some(pc) && program.partner(pc) == Some(start);
        match instruction {
            Instruction::Open => open.push(pc),
            Instruction::Close if open.pop_if(closes).is_some() => {}
            Instruction::Close | Instruction::Execute => irregular.extend(open.drain(..).chain([pc])),
            _ => {}
        }
    }
    for pc in irregular.into_iter().chain(open) {
        let targets = targets(program, pc).into_iter().flatten();
        jumps.sources.insert(pc);
        jumps.labels.extend(targets.clone().chain([pc + 1]));
        for header in targets.filter(|&header| header <= pc) {
            let last = jumps.last_back.entry(header).or_default();
            *last = pc.max(*last);
        }
    }
}
