//! The figures that the JIT keeps about itself.

use std::time::Duration;

use esojit_jit::coverage::{Coverage, Set};
use esojit_jit::ir::Reason;
use esojit_jit::refusal::Refusal;

/// What the JIT has done in a run. Unlike the run's results, these figures depend on the engine and the release.
#[derive(Clone, Copy, Debug, Default)]
pub struct JitStats {
    pub(super) regions: u64,
    pub(super) entries: u64,
    pub(super) retranslations: u64,
    /// How often native code was left for each reason.
    pub(super) exits: [u64; Set::<Reason>::variant_count() as usize],
    pub(super) native_steps: u64,
    pub(super) code_bytes: usize,
    pub(super) compile_work: u64,
    pub(super) compile_time: Duration,
    pub(super) refusal: Option<Refusal>,
    pub(super) coverage: Coverage,
}

impl JitStats {
    /// The number of regions compiled.
    pub fn regions(&self) -> u64 {
        self.regions
    }

    /// The steps that ran as native code; 0 if steps are not counted.
    pub fn native_steps(&self) -> u64 {
        self.native_steps
    }

    /// The bytes of machine code generated.
    pub fn code_bytes(&self) -> usize {
        self.code_bytes
    }

    /// The time spent compiling.
    pub fn compile_time(&self) -> Duration {
        self.compile_time
    }

    /// Why hot code was left to the interpreter, if it was, in plain words.
    pub fn fallback_reason(&self) -> Option<String> {
        self.refusal.map(|refusal| refusal.to_string())
    }

    #[doc(hidden)]
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// What compiling has cost, in the units of the cost model.
    #[doc(hidden)]
    pub fn compile_work(&self) -> u64 {
        self.compile_work
    }

    /// How many of the regions took the place of an earlier one.
    #[doc(hidden)]
    pub fn retranslations(&self) -> u64 {
        self.retranslations
    }

    /// The reasons for which native code was left, each with how often.
    #[doc(hidden)]
    pub fn exits(&self) -> impl Iterator<Item = (Reason, u64)> {
        Set::all().iter().zip(self.exits).filter(|&(_, count)| count > 0)
    }

    #[doc(hidden)]
    pub fn coverage(&self) -> Coverage {
        self.coverage
    }
}
