//! The native code of one run: which hot regions get compiled, when they are entered, and when they are given up.

use esojit_interp::interrupt::Interrupt;
use esojit_interp::io::Io;
use esojit_interp::machine::{Budget, Machine, Mode, Pc, Program, Threaded};
use esojit_interp::stops::Stops;
use esojit_jit::coverage::Rewrite;
use esojit_jit::front_end::{FrontEnd, Hints, Verdict};
use esojit_jit::ir::Reason;
use esojit_jit::policy::Policy;
use esojit_jit::refusal::Refusal;
use esojit_jit::region::Scratch;
use esojit_jit::tuning::{
    ENTRIES_PER_LOOK, ENTRIES_PER_NEW_HEADER, INTERPRETER_PERCENT, LARGEST_WARMED_LOOP, REGION_COST, REVIEW_DOUBLINGS,
    SAMPLE_LIFE,
};
use rustc_hash::FxHashMap;

use super::account::Account;
use super::compiler::Compiler;
use super::header::{Header, Wait, is_worth_entering};
use super::stats::JitStats;
use crate::options::Options;

/// What comes after native code was left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    /// One plain step, which may end the run.
    Step,
    Interpreter,
    /// The region was cut short here, so another may start.
    Piece,
    /// New threaded code, as a rest begins or ends.
    OtherMode,
}

/// When native code is next stopped for a review.
struct Reviews {
    /// The work that is left until then.
    clock: u64,
    interval: u64,
    /// It doubles whenever a review drops a region, so a program that keeps changing is compiled only so often.
    longest_interval: u64,
}

pub(super) struct Native<F: FrontEnd> {
    pub compiler: Compiler,
    pub stats: JitStats,
    front_end: Option<F>,
    /// Boxed, so that the table stays in the cache however many there are.
    headers: FxHashMap<Pc, Box<Header<F::Plan>>>,
    threshold: u32,
    policy: Policy,
    account: Account,
    reviews: Reviews,
    /// Until the interpreter has done this much work, a sample that spoke against native code speaks for every header.
    loses_until: u64,
    /// The regions that have not been dropped.
    live_regions: usize,
    /// The work of the current *rest*: a wait in which nothing can be entered or compiled, and so needs no counters.
    rest: Option<u64>,
    scratch: Scratch,
}

impl<F: FrontEnd> Native<F> {
    pub(super) fn new(machine: &F::Machine, options: &Options) -> Self {
        let (compiler, threshold) = (Compiler::new(&options.knobs), options.jit_threshold);
        let policy = options.knobs.policy.unwrap_or(Policy::new(threshold, machine.program().instruction_count()));
        let first = policy.first_review;
        Self {
            stats: JitStats { refusal: compiler.target.err(), ..JitStats::default() },
            compiler,
            front_end: None,
            headers: FxHashMap::default(),
            threshold,
            policy,
            account: Account::new(policy.allowance),
            reviews: Reviews { clock: first, interval: first, longest_interval: first << REVIEW_DOUBLINGS },
            loses_until: 0,
            live_regions: 0,
            rest: None,
            scratch: Scratch::default(),
        }
    }

    /// Drops all code, for a run that now does or does not count, or has other stops.
    pub(super) fn restart(&mut self, machine: &F::Machine, counting: bool, stops: &Stops) {
        self.headers.clear();
        (self.live_regions, self.rest) = (0, None);
        self.compiler.restart(counting, stops);
        // A region costs these languages the same wherever it starts, so the wait can begin before anything is hot.
        if F::Threaded::TAKES_RATION && self.compiler.target.is_ok() {
            let hints = self.hints(None);
            let cost = self.front_end.get_or_insert_with(|| F::new(machine)).cost(machine, &hints);
            self.rest_for(self.account.missing(cost.unwrap_or(0), self.policy.resting_percent));
        }
    }

    /// What threaded code must now keep track of.
    pub(super) fn mode(&self) -> Mode {
        let plain = Mode::plain(self.compiler.counting);
        match self.rest {
            Some(ration) => Mode { ration, ..plain },
            None => Mode { threshold: self.compiler.target.ok().map(|_| self.threshold), ..plain },
        }
    }

    /// Begins a rest, if there is no region to enter and the `work` is worth new threaded code.
    fn rest_for(&mut self, work: u64) {
        let may_rest = F::Threaded::TAKES_RATION && self.live_regions == 0 && work >= self.policy.least_rest;
        self.rest = (may_rest && applies(Rewrite::Rest, &self.compiler, &mut self.stats)).then_some(work);
    }

    /// Ends a rest in which the interpreter has done this much `work`.
    pub(super) fn wake(&mut self, work: u64) -> Next {
        self.account.earn_by_interpreting(work, self.policy.resting_percent);
        self.rest = None;
        Next::OtherMode
    }

    fn hints<'a>(&self, threaded: Option<&'a F::Threaded>) -> Hints<'a, F::Threaded> {
        let (region_size, must_pay) = (self.policy.region_size, self.policy.must_pay());
        let sample_steps = if self.threshold > 0 { self.policy.sample_steps } else { 0 };
        Hints { threaded, sample_steps, may_guess: true, region_size, must_pay, is_first: self.stats.regions == 0 }
    }

    /// Runs the region at the machine's hot header, if there is to be one, and the pieces that follow it.
    pub(super) fn enter(
        &mut self,
        machine: &mut F::Machine,
        threaded: &mut F::Threaded,
        io: &mut Io<'_>,
        budget: &mut Budget,
    ) -> Next {
        self.account.earn_by_interpreting(threaded.take_work(), self.account.percent());
        let (pc, profile) = (machine.pc(), (self.threshold > 0).then_some(&*threaded));
        let (mut next, wait) = self.try_enter(machine, profile, io, budget);
        while next == Next::Piece && machine.finished().is_none() && !io.interrupt().is_raised() {
            next = self.count_pass(machine, profile, io, budget).unwrap_or(Next::Interpreter);
        }
        if let Some(Wait(passes)) = wait {
            threaded.cool(pc, passes);
            self.warm_outer_loop(pc, threaded);
        }
        if self.rest.is_some() { Next::OtherMode } else { next }
    }

    /// If the loop at `pc` is hot again and still too short to be entered, makes the nearest loop around it hot that is
    /// not. The first time, too little has been seen of that one.
    fn warm_outer_loop(&mut self, pc: Pc, threaded: &mut F::Threaded) {
        let is_short = |pc| threaded.activity(pc).filter(|&it| !is_worth_entering(it, &self.policy));
        if is_short(pc).is_none_or(|it| it.passes <= self.threshold) {
            return;
        }
        let mut nest = std::iter::successors(Some(pc), |&pc| threaded.outer_header(pc, LARGEST_WARMED_LOOP));
        if let Some(outer) = nest.find(|&pc| is_short(pc).is_none())
            && !self.headers.contains_key(&outer)
            && applies(Rewrite::WarmOuterLoop, &self.compiler, &mut self.stats)
        {
            threaded.cool(outer, 0);
        }
    }

    /// Passes a header that threaded code has no counter for, and enters it if it has waited long enough.
    fn count_pass(
        &mut self,
        machine: &mut F::Machine,
        threaded: Option<&F::Threaded>,
        io: &mut Io<'_>,
        budget: &mut Budget,
    ) -> Option<Next> {
        let (pc, threshold) = (machine.pc(), self.threshold);
        let header = self.headers.entry(pc).or_insert_with(|| Header::new(threshold).into());
        if header.passes_left > 0 {
            header.passes_left -= 1;
            return None;
        }
        let (next, wait) = self.try_enter(machine, threaded, io, budget);
        self.headers.entry(pc).and_modify(|header| header.passes_left = wait.map_or(0, |Wait(passes)| passes));
        Some(next)
    }

    /// Runs the region at the machine's next instruction if that pays. Its header may have to wait, either way.
    fn try_enter(
        &mut self,
        machine: &mut F::Machine,
        threaded: Option<&F::Threaded>,
        io: &mut Io<'_>,
        budget: &mut Budget,
    ) -> (Next, Option<Wait>) {
        if !self.account.covers(REGION_COST) && !self.headers.contains_key(&machine.pc()) {
            // No look could lead to anything, and a program may have thousands of such headers. Their waits
            // must earn more than these pauses cost.
            self.account.spend(self.policy.entry_cost);
            return turn_away(Wait(
                self.threshold.saturating_mul((INTERPRETER_PERCENT / self.account.percent()) as u32),
            ));
        }
        let known = self.headers.len();
        let prepared = self.prepare(machine, threaded, io.interrupt());
        let record = if self.headers.len() > known { ENTRIES_PER_NEW_HEADER } else { 0 };
        self.account.spend(self.policy.entry_cost * (record + if prepared.is_ok() { 1 } else { ENTRIES_PER_LOOK }));
        match prepared {
            Ok(()) => self.run(machine, io, budget),
            Err(wait) => turn_away(wait),
        }
    }

    /// Sees to it that the header has a region worth entering.
    fn prepare(&mut self, machine: &F::Machine, threaded: Option<&F::Threaded>, stop: &Interrupt) -> Result<(), Wait> {
        let hints = self.hints(threaded);
        let Self { headers, front_end, policy, account, compiler, stats, threshold, loses_until, .. } = self;
        let header = headers.entry(machine.pc()).or_insert_with(|| Header::new(*threshold).into());
        let judgement = header.judge(|| threaded?.activity(machine.pc()), policy);
        if judgement.is_err() && (header.region.is_none() || applies(Rewrite::RetireRegion, compiler, stats)) {
            judgement?;
        }
        if header.region.is_none() {
            let front_end = front_end.get_or_insert_with(|| F::new(machine));
            let hints = &Hints { may_guess: header.wrong_guesses < policy.guesses, ..hints };
            let target = compiler.target.ok().filter(|_| !compiler.stops.contains(machine.pc()));
            let cost = target.and_then(|_| front_end.cost(machine, hints)).ok_or(Wait::FOR_EVER)?;
            if !account.covers(cost) {
                let wait = header.wait_for_funds(account.missing(cost, account.percent()));
                self.rest_for(self.account.missing(cost, self.policy.resting_percent));
                return Err(wait);
            }
            let (steps, sample_cost) = policy.review_sample();
            if hints.must_pay && account.interpreted >= *loses_until && front_end.would_lose(machine, steps) {
                account.spend(sample_cost);
                *loses_until = account.interpreted.saturating_add(account.interpreted / SAMPLE_LIFE + 1);
            }
            if account.interpreted < *loses_until && applies(Rewrite::RetireRegion, compiler, stats) {
                let (wait, left) = (header.retire(), *loses_until - account.interpreted);
                self.rest_for(left);
                return Err(wait);
            }
            // One small region is too little to lose to be worth the wait.
            let watches = policy.watch > 0 && (stats.regions > 0 || cost > policy.allowance / 2);
            if let Some(distances) = threaded.filter(|_| watches).and_then(|it| it.distances_to_end(machine)) {
                header.watch(distances, account.interpreted, cost, policy.watch)?;
            }
            let refused = |refusal| if refusal == Refusal::Interrupted { Wait(0) } else { Wait::FOR_EVER };
            let compiled = compiler.compile(front_end, machine, hints, stop, stats);
            account.spend(compiled.as_ref().map_or(cost, |(region, _)| region.cost));
            let (region, plan) = compiled.map_err(refused)?;
            self.live_regions += 1;
            header.price = region.cost.max(cost);
            stats.retranslations += u64::from(header.translations > 0);
            (header.region, header.translations) = (Some(Box::new((region, plan))), header.translations + 1);
        }
        Ok(())
    }

    fn run(&mut self, machine: &mut F::Machine, io: &mut Io<'_>, budget: &mut Budget) -> (Next, Option<Wait>) {
        let Self { headers, front_end, policy, account, compiler, stats, reviews, scratch, .. } = self;
        let (Some(front_end), Some(header)) = (front_end, headers.get_mut(&machine.pc())) else { unreachable!() };
        let (region, plan) = header.region.as_deref_mut().expect("the header was prepared");
        scratch.arguments.clear();
        F::arguments(plan, machine, *budget, &mut scratch.arguments);
        // Old code is better than none, so it stays until new code can be had.
        let may_replace = {
            let (price, can_compile) = (header.price, compiler.target.is_ok());
            move |account: &Account| can_compile && account.covers(price)
        };
        let (fuel_before, mut work, mut is_outdated) = (budget.fuel, 0, false);
        // SAFETY: the region was compiled for this host, and `FrontEnd` promises that these arguments suit it.
        let mut exit = unsafe { region.enter(scratch, io, &mut budget.fuel, reviews.clock) };
        let (reason, verdict) = loop {
            stats.exits[exit.reason as usize] += 1;
            stats.coverage.exits.insert(exit.reason);
            account.earn_natively(exit.work);
            (work, reviews.clock) = (exit.work.saturating_add(work), reviews.clock.saturating_sub(exit.work));
            let verdict = front_end.restore(plan, machine, exit);
            if exit.reason == Reason::Leave && compiler.stops.contains(machine.pc()) {
                // No translation goes further than that.
                break (Reason::Instruction, Verdict::Keep);
            } else if exit.reason != Reason::Review {
                break (exit.reason, verdict);
            }
            reviews.interval = reviews.interval.saturating_mul(2).min(reviews.longest_interval);
            reviews.clock = reviews.interval;
            let (steps, cost) = policy.review_sample();
            let may_look = may_replace(account) && account.covers(cost);
            account.spend(if may_look { cost } else { 0 });
            let is_stale = may_look
                && (front_end.has_changed(machine, steps) || policy.must_pay() && front_end.would_lose(machine, steps));
            if is_stale && applies(Rewrite::LookAgain, compiler, stats) {
                (reviews.longest_interval, is_outdated) = (reviews.longest_interval.saturating_mul(2), true);
                break (Reason::Review, Verdict::Discard);
            }
            // SAFETY: the last exit was this region's for a review, and `FrontEnd` promises that it may be resumed.
            exit = unsafe { region.resume(scratch, io, &mut budget.fuel, reviews.clock) };
        };
        stats.entries += 1;
        stats.native_steps = stats.native_steps.saturating_add(fuel_before - budget.fuel);
        let is_starved = reason == Reason::Budget && budget.fuel == fuel_before;
        let work = region.counts_work().then_some(work);
        let is_losing = header.is_losing(work, is_starved, policy);
        let wait = (is_losing && applies(Rewrite::RetireRegion, compiler, stats)).then(|| header.retire());
        // A region that counts no work would neither earn its successor nor be retired, however much its entries lose.
        if verdict == Verdict::Discard || (verdict == Verdict::Retranslate && (work.is_none() || may_replace(account)))
        {
            (header.region, self.live_regions) = (None, self.live_regions - 1);
            header.wrong_guesses += u32::from(!is_outdated);
        }
        let next = match reason {
            Reason::Leave if verdict == Verdict::Continue && applies(Rewrite::SplitRegion, compiler, stats) => {
                Next::Piece
            }
            Reason::Leave => Next::Interpreter,
            _ => Next::Step,
        };
        (next, wait)
    }
}

/// Goes on at a header that has to wait. After a step, threaded code would fuse other pairs than the interpreter alone
/// does, and one such trip can leave the processor predicting their jumps more slowly for the rest of the run.
fn turn_away(wait: Wait) -> (Next, Option<Wait>) {
    (if wait.0 > 0 { Next::Interpreter } else { Next::Step }, Some(wait))
}

/// Whether a part of tiering is not switched off, for a caller that goes on to apply it.
fn applies(rewrite: Rewrite, compiler: &Compiler, stats: &mut JitStats) -> bool {
    (!compiler.disabled.contains(rewrite)).then(|| stats.coverage.rewrites.insert(rewrite)).is_some()
}
