//! What a program is about to do, found by running a copy of its machine for a while.
//!
//! A region gets hot after a few hundred passes of one loop, which say little about the rest. Nothing that is learnt
//! here can change a result: it only chooses between translations that are all exact.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use esojit_interp::io::{Io, IoSettings};
use esojit_interp::machine::Pc;
use rustc_hash::FxHashMap;

use crate::tuning::PASSES_PER_MISPREDICTION;

/// What has been seen of one instruction.
#[derive(Clone, Debug, Default)]
pub struct Record {
    visits: u32,
    taken: u32,
    mispredicted: u32,
    /// The latest outcomes of a branch.
    history: u8,
    /// A model of the processor's predictor: for each history, a counter from -2 to 1.
    leanings: Option<Box<[i8; 256]>>,
    /// Whether it has divided with a negative operand.
    pub saw_negative: bool,
    /// For a return, how often it went where.
    pub destinations: BTreeMap<Pc, u32>,
}

impl Record {
    /// Notes the outcome of a branch.
    pub fn branch(&mut self, taken: bool) {
        // A history that is new to the model takes the last outcome for its first guess.
        let leanings = self.leanings.get_or_insert_with(|| Box::new(std::array::from_fn(|it| (it & 1) as i8 - 1)));
        let leaning = &mut leanings[usize::from(self.history)];
        self.mispredicted += u32::from((*leaning >= 0) != taken && self.visits > 1);
        *leaning = (*leaning + if taken { 1 } else { -1 }).clamp(-2, 1);
        self.history = self.history << 1 | u8::from(taken);
        self.taken += u32::from(taken);
    }
}

/// A record for each instruction that has been seen.
#[derive(Debug, Default)]
pub struct Profile(FxHashMap<Pc, Record>);

impl Profile {
    /// Calls `step` up to `steps` times, or until it fails. It is to run one instruction and [`Self::visit`] it.
    pub fn sample(&mut self, steps: u32, mut step: impl FnMut(&mut Self, &mut Io<'_>) -> Option<()>) {
        let settings = IoSettings { output_buffer: 0, ..IoSettings::default() };
        let mut io = Io::new(Box::new(io::empty()), Box::new(io::sink()), settings, Arc::default());
        (0..steps).try_for_each(|_| step(self, &mut io));
    }

    /// Counts a pass of the instruction at `pc`.
    pub fn visit(&mut self, pc: Pc) -> &mut Record {
        let record = self.0.entry(pc).or_default();
        record.visits += 1;
        record
    }

    /// What has been seen of the instruction at `pc`, if anything.
    pub fn get(&self, pc: Pc) -> Option<&Record> {
        self.0.get(&pc)
    }

    /// The share of passes in which the branch at `pc` is taken. Until more is seen, one that goes back is a loop's.
    pub fn share_taken(&self, pc: Pc, target: Option<Pc>) -> f32 {
        let (visits, taken) = self.get(pc).map_or((0, 0), |record| (record.visits, record.taken));
        (taken as f32 + if target.is_some_and(|target| target <= pc) { 0.9 } else { 0.4 }) / (visits + 1) as f32
    }

    /// Whether it is better to run both arms of the branch at `pc` and select than to rely on the processor's guess.
    /// A needless select costs far less than a missed one, so that is also the choice for a branch that was not seen.
    pub fn favours_select(&self, pc: Pc) -> bool {
        self.get(pc).is_none_or(|record| record.mispredicted * PASSES_PER_MISPREDICTION >= record.visits)
    }
}
