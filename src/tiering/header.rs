//! What is known about one place where native code may be entered, and whether entering there pays.
//!
//! The interpreter runs a header for some passes. If a loop then turns out to do too little each time that it is
//! entered, it stays with the interpreter, for several times as many passes as it has had. Otherwise it gets a region. A
//! region whose entries cost more than they save is *retired*: it goes back to the interpreter in the same way.

use esojit_interp::machine::Activity;
use esojit_jit::policy::Policy;
use esojit_jit::region::Region;
use esojit_jit::tuning::RETIREMENT_GROWTH;

/// The passes for which a header goes back to the interpreter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wait(pub u32);

impl Wait {
    pub(super) const FOR_EVER: Self = Self(u32::MAX);
}

pub(super) struct Header<P> {
    /// Boxed, as most headers never get one.
    pub region: Option<Box<(Region, P)>>,
    /// What the latest one cost.
    pub price: u64,
    /// How many regions it has had.
    pub translations: u32,
    /// How many of those were dropped for a wrong guess.
    pub wrong_guesses: u32,
    /// The passes that it still waits for, where no threaded code counts them.
    pub passes_left: u32,
    /// The passes that the interpreter was last given, until they are judged.
    unjudged: Option<u32>,
    /// All the passes that it was given.
    waited: u32,
    /// The work of a trip, by the interpreter's count.
    trip_work: u32,
    /// What its latest entries have cost beyond what they saved.
    loss: u32,
    /// The entries in a row that could not run a step.
    starved: u32,
}

impl<P> Header<P> {
    pub(super) fn new(threshold: u32) -> Self {
        Self {
            region: None,
            price: 0,
            translations: 0,
            wrong_guesses: 0,
            passes_left: threshold,
            unjudged: Some(threshold),
            waited: threshold,
            trip_work: 0,
            loss: 0,
            starved: 0,
        }
    }

    /// Gives it to the interpreter until that has done about the `missing` work. The waits must grow in any case, or the
    /// looks between them could use up all that is earned.
    pub(super) fn wait_for_funds(&mut self, missing: u64) -> Wait {
        let [least, most] = [self.waited / 8, self.waited / 2].map(u64::from);
        self.wait((missing / u64::from(self.trip_work.max(1))).clamp(least, most) as u32 + 1)
    }

    /// Gives it to the interpreter because entering it does not pay.
    pub(super) fn retire(&mut self) -> Wait {
        self.wait(self.waited.saturating_mul(RETIREMENT_GROWTH).max(1))
    }

    fn wait(&mut self, passes: u32) -> Wait {
        (self.unjudged, self.waited) = (Some(passes), self.waited.saturating_add(passes));
        Wait(passes)
    }

    /// Judges it by what the interpreter has seen of its loop in its latest passes, if that counts anything.
    pub(super) fn judge(
        &mut self,
        activity: impl FnOnce(u32) -> Option<Activity>,
        policy: &Policy,
    ) -> Result<(), Wait> {
        let Some(passes) = self.unjudged.take() else { return Ok(()) };
        let Some(Activity { trip_work, exits }) = activity(passes) else { return Ok(()) };
        self.trip_work = trip_work as u32;
        // A loop that has not ended is given the benefit of the doubt.
        let pays = trip_work * u64::from(passes.max(exits)) >= 2 * policy.entry_cost * u64::from(exits);
        if pays { Ok(()) } else { Err(self.retire()) }
    }

    /// Notes the `work` of an entry, if that is known, and whether it had too few steps left to run one. Says whether the
    /// region is to be retired.
    pub(super) fn is_losing(&mut self, work: Option<u64>, is_starved: bool, policy: &Policy) -> bool {
        let loss = work.map_or(0, |work| (u64::from(self.loss) + policy.entry_cost).saturating_sub(work / 2 + 1));
        self.starved = if is_starved { self.starved + 1 } else { 0 };
        let has_lost = loss > policy.entry_cost * u64::from(policy.patience) || self.starved > policy.patience;
        (self.loss, self.starved) = if has_lost { (0, 0) } else { (loss as u32, self.starved) };
        has_lost
    }
}
