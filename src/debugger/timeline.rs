//! A run that can be moved to any of its steps.
//!
//! Every engine counts steps exactly, so a step number names one state. Going back is a new run with a step limit,
//! at the JIT's speed, on the recorded input and with the same seed.

use std::time::Duration;

use esojit_interp::ending::{Ending, Limit};

use super::recording::Recording;
use crate::inspect::Observer;
use crate::options::Options;
use crate::program::Program;
use crate::run::Run;

/// Why a move did not arrive: the run ended, or it was paused with [`Ending::Cancelled`].
pub type Moved = Result<(), Ending>;

pub struct Timeline {
    pub options: Options,
    /// The user's limits. The time is for each move through new steps.
    max_steps: Option<u64>,
    timeout: Option<Duration>,
    pub recording: Recording,
    pub run: Run<'static>,
    /// The furthest step so far. Up to it the run is a replay, which does not sleep, and times out only if the run
    /// must not block.
    frontier: u64,
}

fn earlier(first: Option<u64>, second: Option<u64>) -> Option<u64> {
    first.into_iter().chain(second).min()
}

impl Timeline {
    pub fn new(program: &Program, options: Options, recording: Recording) -> Self {
        let options = options.count_steps(true);
        let run = program.start(&options, recording.playback(), recording.playback());
        let (max_steps, timeout) = run.limits();
        Self { options, max_steps, timeout, recording, run, frontier: 0 }
    }

    /// The number of steps that have run.
    pub fn step(&self) -> u64 {
        self.run.steps().unwrap_or_default()
    }

    /// Moves to `step`, in either direction.
    pub fn seek(&mut self, step: u64) -> Moved {
        if step < self.step() {
            self.restart();
        }
        self.advance(Some(step), None)
    }

    /// Moves forwards to `target`, or for as long as the program runs.
    pub fn advance(&mut self, target: Option<u64>, mut observer: Option<&mut (dyn Observer + '_)>) -> Moved {
        if self.run.has_broken_stream() {
            let step = self.step();
            self.restart();
            self.advance(Some(step), None)?;
        }
        let bound = earlier(target, self.max_steps);
        let mut ending = Ending::Limit(Limit::Steps);
        // A limit on the way can keep native code from a loop that ends near it, so there is none without need.
        let replays_differ = self.timeout.is_some() || self.run.program().language().definition().sleeps;
        if replays_differ && self.step() < self.frontier {
            ending = self.run_to(earlier(bound, Some(self.frontier)), true, observer.as_deref_mut());
        }
        if ending == Limit::Steps.into() {
            ending = self.run_to(bound, false, observer);
        }
        self.frontier = self.frontier.max(self.step());
        if ending == Limit::Steps.into() && target == Some(self.step()) { Ok(()) } else { Err(ending) }
    }

    fn run_to(&mut self, bound: Option<u64>, replay: bool, observer: Option<&mut (dyn Observer + '_)>) -> Ending {
        self.run.skip_sleeps(replay);
        let is_timed = (!replay || self.options.non_blocking) && bound != Some(self.step());
        self.run.set_limits(bound, self.timeout.filter(|_| is_timed));
        self.run.run_observed(observer)
    }

    fn restart(&mut self) {
        let [input, output] = [(); 2].map(|()| Box::new(self.recording.playback()));
        self.run = Run::new(self.run.program(), &self.options, input, output, self.run.interrupt().clone());
    }
}
