//! The limits of tiering, as one value.

use crate::tuning;

/// The limits of tiering. Tests shrink them, so that short programs meet them all.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// The work that the account starts with.
    pub allowance: u64,
    /// The work that entering and leaving a region is taken to cost.
    pub entry_cost: u64,
    /// How many entries' worth a region may lose before it is retired.
    pub patience: u32,
    /// The passes for which a loop is watched before it is compiled, if any.
    pub watch: u32,
    /// The least work of a wait that is spent without counters.
    pub least_rest: u64,
    /// The share of that work which the account earns.
    pub resting_percent: i128,
    /// The work of native code before its first review. Each wait after that is twice as long, up to a limit.
    pub first_review: u64,
    /// The steps of a sample. A review takes a shorter one.
    pub sample_steps: u32,
    /// How often a header's region is translated with guesses.
    pub guesses: u32,
    /// The most nodes of a region, if that is fewer than its front end allows.
    pub region_size: usize,
}

impl Policy {
    /// The policy for a program of so many `instructions`. Any threshold but the default is taken at its word: a header
    /// is compiled when it says, whether or not that pays, as long as compiling stays linear in the program's size.
    pub fn new(threshold: u32, instructions: usize) -> Self {
        let (allowance, entry_cost) = match threshold {
            tuning::DEFAULT_THRESHOLD => (tuning::ALLOWANCE, tuning::ENTRY_COST),
            _ => (tuning::EAGER_ALLOWANCE + tuning::EAGER_ALLOWANCE_PER_INSTRUCTION * instructions as u64, 0),
        };
        Self {
            allowance,
            entry_cost,
            watch: if entry_cost > 0 { tuning::WATCHED_PASSES } else { 0 },
            least_rest: tuning::LEAST_REST + tuning::LEAST_REST_PER_INSTRUCTION * instructions as u64,
            resting_percent: tuning::RESTING_PERCENT,
            patience: tuning::PATIENCE,
            first_review: tuning::FIRST_REVIEW,
            // Looking much further ahead than the wait before it would make a low threshold slow.
            sample_steps: tuning::SAMPLE_STEPS.min(threshold.saturating_mul(tuning::SAMPLE_STEPS_PER_PASS)),
            guesses: tuning::GUESSING_TRANSLATIONS,
            region_size: usize::MAX,
        }
    }

    /// Whether a region is wanted only if it is faster than threaded code.
    pub fn must_pay(&self) -> bool {
        self.entry_cost > 0
    }

    /// The steps of a review's sample, and what they cost.
    pub fn review_sample(&self) -> (u32, u64) {
        let steps = self.sample_steps / tuning::REVIEWS_PER_SAMPLE;
        (steps, u64::from(steps) * tuning::SAMPLE_STEP_COST)
    }
}
