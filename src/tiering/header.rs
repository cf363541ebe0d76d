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

/// The last look at a loop before it is compiled.
#[derive(Clone, Copy)]
enum Watch {
    NotBegun,
    /// The loop had these distances to its end when the interpreter had done this much work.
    Since([u32; 2], u64),
    Over,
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
    /// Whether it has been judged since it last came back from the interpreter.
    is_judged: bool,
    /// All the passes that the interpreter was given.
    waited: u32,
    /// The passes and the exits that the interpreter had counted when it was last judged.
    counted: (u32, u32),
    /// The work of a trip, by the interpreter's count.
    trip_work: u32,
    /// What its latest entries have cost beyond what they saved.
    loss: u32,
    /// The entries in a row that could not run a step.
    starved: u32,
    watch: Watch,
}

impl<P> Header<P> {
    pub(super) fn new(threshold: u32) -> Self {
        Self {
            region: None,
            price: 0,
            translations: 0,
            wrong_guesses: 0,
            passes_left: threshold,
            is_judged: false,
            waited: threshold,
            counted: (0, 0),
            trip_work: 0,
            loss: 0,
            starved: 0,
            watch: Watch::NotBegun,
        }
    }

    /// Gives it to the interpreter until that has done about the `missing` work. The waits must grow in any case, or the
    /// looks between them could use up all that is earned.
    pub(super) fn wait_for_funds(&mut self, missing: u64) -> Wait {
        let [least, most] = [self.waited / 8, self.waited / 2].map(u64::from);
        self.wait((missing / u64::from(self.trip_work.max(1))).clamp(least, most) as u32 + 1)
    }

    /// Has a loop watched for some `passes`, once, so that it is judged by what it does now. If it has never ended and
    /// counts towards its end, those also show the work that it has left. With less than twice the `price` of its
    /// region, it is left to the interpreter until then, and for as long again as it has waited.
    pub(super) fn watch(&mut self, distances: [u32; 2], interpreted: u64, price: u64, passes: u32) -> Result<(), Wait> {
        match std::mem::replace(&mut self.watch, Watch::Over) {
            Watch::NotBegun => {
                self.watch = Watch::Since(distances, interpreted);
                Err(self.wait(passes))
            }
            Watch::Since(before, since) if self.counted.1 == 0 => {
                let watches_left = |(then, now): (u32, u32)| now.checked_div(then.checked_sub(now)?);
                let left = before.into_iter().zip(distances).filter_map(watches_left).min();
                let left = left.filter(|&left| u64::from(left).saturating_mul(interpreted - since) < 2 * price);
                left.map_or(Ok(()), |left| Err(self.wait(left.saturating_mul(passes).saturating_add(self.waited))))
            }
            _ => Ok(()),
        }
    }

    /// Gives it to the interpreter because entering it does not pay.
    pub(super) fn retire(&mut self) -> Wait {
        self.wait(self.waited.saturating_mul(RETIREMENT_GROWTH).max(1))
    }

    fn wait(&mut self, passes: u32) -> Wait {
        (self.is_judged, self.waited) = (false, self.waited.saturating_add(passes));
        Wait(passes)
    }

    /// Judges it by what the interpreter has seen of its loop since the last time, if that counts anything.
    pub(super) fn judge(&mut self, activity: impl FnOnce() -> Option<Activity>, policy: &Policy) -> Result<(), Wait> {
        let is_due = !std::mem::replace(&mut self.is_judged, true);
        let Some(all) = is_due.then(activity).flatten() else { return Ok(()) };
        let before = std::mem::replace(&mut self.counted, (all.passes, all.exits));
        let (passes, exits) = (all.passes.wrapping_sub(before.0), all.exits.wrapping_sub(before.1));
        self.trip_work = all.trip_work as u32;
        if is_worth_entering(Activity { passes, exits, ..all }, policy) { Ok(()) } else { Err(self.retire()) }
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

/// Whether a loop does enough each time. One that has not ended is given the benefit of the doubt.
pub(super) fn is_worth_entering(Activity { trip_work, passes, exits, .. }: Activity, policy: &Policy) -> bool {
    trip_work * u64::from(passes.max(exits)) >= 2 * policy.entry_cost * u64::from(exits)
}
