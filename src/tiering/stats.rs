//! The figures that the JIT keeps about itself.

use std::time::Duration;

use esojit_jit::coverage::{Coverage, Set};
use esojit_jit::ir::Reason;
use esojit_jit::refusal::Refusal;

/// What the JIT has done in a run. Unlike the run's results, these figures depend on the engine, the release,
/// the clock and the other runs of the program.
#[derive(Clone, Copy, Debug, Default)]
pub struct JitStats {
    pub(super) regions: u64,
    pub(super) entries: u64,
    pub(super) retranslations: u64,
    /// How often native code was left for each reason.
    pub(super) exits: [u64; Set::<Reason>::variant_count() as usize],
    pub(super) native_steps: u64,
    pub(super) code_bytes: usize,
    pub(super) estimated_time: Duration,
    pub(super) compile_time: Duration,
    pub(super) refusal: Option<Refusal>,
    pub(super) coverage: Coverage,
}

impl JitStats {
    pub(super) fn count_region(&mut self, bytes: usize, is_retranslation: bool) {
        self.regions += 1;
        self.code_bytes += bytes;
        self.retranslations += u64::from(is_retranslation);
    }

    #[inline]
    pub(super) fn count_entry(&mut self, steps: u64) {
        self.entries += 1;
        self.native_steps = self.native_steps.saturating_add(steps);
    }

    #[inline]
    pub(super) fn count_exit(&mut self, reason: Reason) {
        self.exits[reason as usize] += 1;
        self.coverage.exits.insert(reason);
    }

    /// The same figures for a run that does not count its steps.
    pub(crate) fn without_steps(self) -> Self {
        Self { native_steps: 0, ..self }
    }

    /// The number of regions that this run has compiled. It also uses those of the program's other runs.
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

    /// The sum of the estimates for what was compiled. It is what compiling takes on the clock that counts work.
    #[doc(hidden)]
    pub fn estimated_time(&self) -> Duration {
        self.estimated_time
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
