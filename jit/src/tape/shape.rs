//! Which loops nest properly, and where a header's region ends.
//!
//! In the `spec` dialect all do. In `original`, a loop instruction may jump into or out of another loop; such a loop,
//! and every loop around it, is translated as plain labels and jumps.

use esojit_interp::cow::{Instruction, Program};
use esojit_interp::machine::Pc;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Debug, Default)]
pub(super) struct Shape {
    /// The loop instructions that do not nest properly. Under `original` that includes every `mOO`.
    irregular: FxHashSet<Pc>,
    /// Where they jump to.
    labels: FxHashSet<Pc>,
    /// For each place that an irregular instruction jumps back to, the last one that does.
    last_close: FxHashMap<Pc, Pc>,
}

/// Where an irregular instruction may continue, besides at the next one. `None` is a fault.
#[derive(Clone, Copy, Debug)]
pub(super) struct Targets {
    pub on_zero: Option<Pc>,
    pub on_non_zero: Option<Pc>,
}

impl Targets {
    pub(super) fn of(program: &Program, pc: Pc) -> Self {
        match program.instructions()[pc as usize] {
            Instruction::Open => Self { on_zero: program.after_skip(pc), on_non_zero: Some(pc + 1) },
            Instruction::Close => Self { on_zero: program.after_loop(pc), on_non_zero: program.partner(pc) },
            _ => Self { on_zero: program.after_loop(pc), on_non_zero: Some(pc + 1) },
        }
    }
}

impl Shape {
    pub(super) fn of(program: &Program) -> Self {
        let mut shape = Self::default();
        if program.is_original() {
            // The second round also rejects loops that hold a label. They nest, so their own labels are only inside
            // loops that hold that label too.
            shape.classify(program);
            shape.classify(program);
        }
        shape
    }

    fn classify(&mut self, program: &Program) {
        // The `MOO`s with nothing irregular after them so far.
        let mut open: Vec<Pc> = Vec::new();
        let mut irregular = Vec::new();
        for (&instruction, pc) in program.instructions().iter().zip(0..) {
            if self.labels.contains(&pc) {
                irregular.append(&mut open);
            }
            let closes = |&mut start: &mut Pc| program.partner(start) == Some(pc) && program.partner(pc) == Some(start);
            match instruction {
                Instruction::Open => open.push(pc),
                Instruction::Close if open.pop_if(closes).is_some() => {}
                Instruction::Close | Instruction::Execute => {
                    irregular.append(&mut open);
                    irregular.push(pc);
                }
                _ => {}
            }
        }
        irregular.append(&mut open);
        for pc in irregular {
            let Targets { on_zero, on_non_zero } = Targets::of(program, pc);
            self.irregular.insert(pc);
            self.labels.extend([on_zero, on_non_zero, Some(pc + 1)].into_iter().flatten());
            for header in [on_zero, on_non_zero].into_iter().flatten().filter(|&header| header <= pc) {
                let last = self.last_close.entry(header).or_default();
                *last = pc.max(*last);
            }
        }
    }

    pub(super) fn is_irregular(&self, pc: Pc) -> bool {
        self.irregular.contains(&pc)
    }

    pub(super) fn is_label(&self, pc: Pc) -> bool {
        self.labels.contains(&pc)
    }

    /// One past the last instruction that jumps back to `header`, if any does.
    pub(super) fn loop_end(&self, program: &Program, header: Pc) -> Option<Pc> {
        let opens =
            program.instructions().get(header as usize) == Some(&Instruction::Open) && !self.is_irregular(header);
        let own = || opens.then(|| program.partner(header)).flatten();
        Some(self.last_close.get(&header).copied().or_else(own)? + 1)
    }
}
