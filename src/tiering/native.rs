//! The native code of one run: which hot regions get compiled, and when they are entered.

use std::time::Instant;

use esojit_interp::interrupt::Interrupt;
use esojit_interp::io::Io;
use esojit_interp::machine::{Machine, Pc, Program, Threaded};
use esojit_jit::backend::Target;
use esojit_jit::coverage::{Rewrite, Set};
use esojit_jit::front_end::{FrontEnd, Verdict};
use esojit_jit::ir::{Builder, Reason};
use esojit_jit::refusal::Refusal;
use esojit_jit::region::{Region, Scratch};
use esojit_jit::tuning;
use rustc_hash::{FxHashMap, FxHashSet};

use super::stats::JitStats;
use super::translation::Translation;
use crate::inspect::Observer;
use crate::options::Options;

/// What a mapping is taken to cost at least: a page on most systems.
const SMALLEST_MAPPING: usize = 4096;

enum Header<P> {
    /// It has waited to pay for its region, which is compiled when it gets hot again.
    Paid,
    Compiled(Region, P),
}

/// Why a header goes back to the interpreter, as the number of passes before it is tried again.
struct Wait(u32);

pub(crate) struct Native<F: FrontEnd> {
    front_end: Option<F>,
    headers: FxHashMap<Pc, Header<F::Plan>>,
    /// `None` once nothing more can be compiled.
    target: Option<Target>,
    threshold: u32,
    counting: bool,
    /// The source instructions that may still be compiled without waiting.
    credit: usize,
    code_budget: usize,
    disabled: Set<Rewrite>,
    /// The headers that have had a region.
    translated: FxHashSet<Pc>,
    /// Whether a region was left for lack of fuel. The step limit is then too near for native code to pay off.
    starved: bool,
    /// Under an observer no threaded code runs, so the passes that each header still waits for are counted here.
    waits: FxHashMap<Pc, u32>,
    /// The regions compiled so far, if they are kept for a listing.
    pub translations: Option<Vec<Translation>>,
    scratch: Scratch,
    stats: JitStats,
}

impl<F: FrontEnd> Native<F> {
    pub(crate) fn new(machine: &F::Machine, options: &Options) -> Self {
        let target = options.knobs.target();
        Self {
            front_end: None,
            headers: FxHashMap::default(),
            target,
            threshold: options.jit_threshold,
            counting: false,
            credit: tuning::FREE_CREDIT + tuning::CREDIT_PER_INSTRUCTION * machine.program().instruction_count(),
            code_budget: options.knobs.code_budget,
            disabled: options.knobs.disabled,
            translated: FxHashSet::default(),
            starved: false,
            waits: FxHashMap::default(),
            translations: None,
            scratch: Scratch::default(),
            stats: JitStats { refusal: target.is_none().then_some(Refusal::NoBackEnd), ..JitStats::default() },
        }
    }

    pub(crate) fn stats(&self) -> JitStats {
        self.stats
    }

    /// Says that the fuel may have been topped up.
    pub(crate) fn refuel(&mut self) {
        self.starved = false;
    }

    /// Drops all code, for a run that now does or does not count. Returns the threshold for new threaded code.
    pub(crate) fn restart(&mut self, counting: bool) -> Option<u32> {
        self.headers.clear();
        self.counting = counting;
        self.target.map(|_| self.threshold)
    }

    /// Runs the region at the machine's hot header, if there can be one, and says why it was left.
    pub(crate) fn enter(
        &mut self,
        machine: &mut F::Machine,
        threaded: &mut F::Threaded,
        io: &mut Io<'_>,
        fuel: &mut u64,
    ) -> Option<Reason> {
        let entered = self.try_enter(machine, (self.threshold > 0).then_some(threaded), io, fuel);
        entered.unwrap_or_else(|Wait(passes)| {
            threaded.cool(machine.pc(), passes);
            None
        })
    }

    /// Runs the region at the machine's next instruction, counting steps, if it is hot and `observer` ignores it all.
    pub(crate) fn enter_unobserved(
        &mut self,
        machine: &mut F::Machine,
        io: &mut Io<'_>,
        fuel: &mut u64,
        observer: &dyn Observer,
    ) {
        let confines = self.front_end.get_or_insert_with(|| F::new(machine)).confines(machine);
        if !confines.is_some_and(|instructions| observer.ignores(instructions)) {
            return;
        }
        if !self.counting {
            self.restart(true);
        }
        let pc = machine.pc();
        let wait = self.waits.entry(pc).or_insert(self.threshold);
        if *wait > 0 {
            *wait -= 1;
            return;
        }
        // Plain steps are all that is left here, so the loops inside a region that was starved are still worth trying.
        self.refuel();
        let passes = match self.try_enter(machine, None, io, fuel) {
            Ok(Some(Reason::Budget)) => self.threshold,
            Ok(_) => return,
            Err(Wait(passes)) => passes,
        };
        self.waits.insert(pc, passes);
    }

    fn try_enter(
        &mut self,
        machine: &mut F::Machine,
        profile: Option<&F::Threaded>,
        io: &mut Io<'_>,
        fuel: &mut u64,
    ) -> Result<Option<Reason>, Wait> {
        let pc = machine.pc();
        if self.starved {
            return Ok(None);
        }
        if !matches!(self.headers.get(&pc), Some(Header::Compiled(..))) {
            self.compile(machine, profile, io.interrupt())?;
        }
        let (Some(front_end), Some(Header::Compiled(region, plan))) = (&mut self.front_end, self.headers.get_mut(&pc))
        else {
            return Ok(None);
        };
        self.scratch.arguments.clear();
        F::arguments(plan, machine, &mut self.scratch.arguments);
        let before = *fuel;
        // SAFETY: the region was compiled for this host, and `FrontEnd` promises that these arguments suit it.
        let exit = unsafe { region.enter(&mut self.scratch, io, fuel) };
        self.stats.exits[exit.reason as usize] += 1;
        self.stats.native_steps = self.stats.native_steps.saturating_add(before - *fuel);
        self.stats.coverage.exits.insert(exit.reason);
        self.starved = exit.reason == Reason::Budget && *fuel < tuning::MIN_NATIVE_FUEL;
        match front_end.restore(plan, machine, exit) {
            Verdict::Keep => {}
            Verdict::Retranslate if self.target.is_none() => {}
            Verdict::Retranslate | Verdict::Discard => _ = self.headers.remove(&pc),
        }
        Ok(Some(exit.reason))
    }

    fn compile(&mut self, machine: &F::Machine, profile: Option<&F::Threaded>, stop: &Interrupt) -> Result<(), Wait> {
        const NEVER: Wait = Wait(u32::MAX);
        let target = self.target.ok_or(NEVER)?;
        let front_end = self.front_end.get_or_insert_with(|| F::new(machine));
        let size = front_end.size(machine, profile).ok_or(NEVER)?;
        if self.headers.remove(&machine.pc()).is_none() {
            let Some(left) = self.credit.checked_sub(size) else {
                self.headers.insert(machine.pc(), Header::Paid);
                return Err(Wait(size.try_into().unwrap_or(u32::MAX)));
            };
            self.credit = left;
        }
        let start = Instant::now();
        let mut builder = Builder::new(self.counting, self.translations.is_some()).without(self.disabled);
        let plan = front_end.translate(machine, profile, &mut builder);
        let function = builder.finish();
        if let Some(translations) = &mut self.translations {
            translations.push(Translation { pc: machine.pc(), function: function.clone() });
        }
        let compiled = Region::compile(function, target, self.code_budget, stop);
        self.stats.compile_time += start.elapsed();
        let region = compiled.map_err(|refusal| {
            match refusal {
                Refusal::Interrupted => return Wait(0),
                Refusal::TooLarge => {}
                _ => self.target = None,
            }
            self.stats.refusal = Some(refusal);
            NEVER
        })?;
        self.code_budget = self.code_budget.saturating_sub(region.bytes.next_multiple_of(SMALLEST_MAPPING));
        self.stats.regions += 1;
        self.stats.retranslations += u64::from(!self.translated.insert(machine.pc()));
        self.stats.code_bytes += region.bytes;
        self.stats.coverage.merge(region.coverage);
        self.headers.insert(machine.pc(), Header::Compiled(region, plan));
        Ok(())
    }
}
