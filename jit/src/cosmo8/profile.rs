//! What a program is about to do, found by rehearsing it on a copy of its machine.
//!
//! A region gets hot after a few hundred passes of one loop, which say little about the rest. Nothing that is learnt
//! here can change a result: it only chooses between translations that are all exact.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use esojit_interp::cosmo8::{Instruction, Machine};
use esojit_interp::io::{Io, IoSettings};
use esojit_interp::machine::{Machine as _, Pc};

use crate::tuning;

/// The outcomes of a jump that its model predictor remembers.
const HISTORY: usize = 5;

/// What has been seen of one instruction.
#[derive(Clone, Default)]
struct Record {
    visits: u32,
    taken: u32,
    mispredicted: u32,
    history: usize,
    /// A two-bit counter for each history, from -2 to 1.
    leaning: [i8; 1 << HISTORY],
    /// For a `RET`, how often it went where.
    destinations: BTreeMap<Pc, u32>,
}

impl Record {
    fn jump(&mut self, taken: bool) {
        let leaning = &mut self.leaning[self.history];
        self.mispredicted += u32::from((*leaning >= 0) != taken);
        *leaning = (*leaning + if taken { 1 } else { -1 }).clamp(-2, 1);
        self.history = (2 * self.history + usize::from(taken)) % self.leaning.len();
        self.taken += u32::from(taken);
    }
}

pub(super) struct Profile {
    records: Vec<Record>,
}

impl Profile {
    pub fn new(instructions: usize) -> Self {
        Self { records: vec![Record::default(); instructions] }
    }

    /// Runs a copy of `machine` for a while, passing over its input and output.
    pub fn rehearse(&mut self, machine: &Machine) {
        let mut copy = machine.clone();
        let settings = IoSettings { output_buffer: 0, ..IoSettings::default() };
        let mut io = Io::new(Box::new(io::empty()), Box::new(io::sink()), settings, Arc::default());
        for _ in 0..tuning::REHEARSAL_STEPS {
            let pc = copy.pc as usize;
            let Some(&instruction) = machine.program().instructions().get(pc) else { return };
            self.records[pc].visits += 1;
            if matches!(instruction, Instruction::Read(_) | Instruction::Write(_)) {
                copy.pc += 1;
            } else if copy.step(&mut io).is_err() {
                return;
            }
            match instruction {
                Instruction::Jump { when, .. } => self.records[pc].jump(when.holds(copy.flags)),
                Instruction::Return => self.note_return(pc as Pc, copy.pc),
                _ => {}
            }
        }
    }

    /// Records that the `RET` at `pc` went to `destination`.
    pub fn note_return(&mut self, pc: Pc, destination: Pc) {
        if (destination as usize) < self.records.len() {
            *self.records[pc as usize].destinations.entry(destination).or_default() += 1;
        }
    }

    pub fn has_seen(&self, pc: Pc) -> bool {
        self.records[pc as usize].visits > 0
    }

    /// The share of passes in which the jump at `pc` goes to its `target`. Loops are taken to repeat.
    pub fn share_taken(&self, pc: Pc, target: Pc) -> f32 {
        let Record { visits, taken, .. } = self.records[pc as usize];
        (taken as f32 + if target <= pc { 0.9 } else { 0.4 }) / (visits + 1) as f32
    }

    /// Whether the processor will probably predict the jump at `pc`.
    pub fn is_predictable(&self, pc: Pc) -> bool {
        let Record { visits, mispredicted, .. } = self.records[pc as usize];
        mispredicted * tuning::PASSES_PER_MISPREDICTION < visits
    }

    /// How often the `RET` at `pc` went where.
    pub fn destinations(&self, pc: Pc) -> &BTreeMap<Pc, u32> {
        &self.records[pc as usize].destinations
    }
}
