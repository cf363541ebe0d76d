//! Turns the code at a hot header into a region, within the run's budget for executable memory.

use std::sync::Arc;
use std::time::Instant;

use esojit_interp::interrupt::Interrupt;
use esojit_interp::machine::Machine;
use esojit_interp::stops::Stops;
use esojit_jit::backend::Target;
use esojit_jit::coverage::{Rewrite, Set};
use esojit_jit::executable::mapped_size;
use esojit_jit::front_end::{FrontEnd, Hints};
use esojit_jit::ir::Builder;
use esojit_jit::refusal::Refusal;
use esojit_jit::region::Region;

use super::stats::JitStats;
use super::translation::Translation;
use crate::options::Knobs;

pub(super) struct Compiler {
    /// Why nothing more can be compiled, if that is so.
    pub target: Result<Target, Refusal>,
    pub counting: bool,
    pub stops: Stops,
    pub disabled: Set<Rewrite>,
    /// The regions compiled so far, if they are kept for a listing.
    pub translations: Option<Vec<Translation>>,
    code_budget: usize,
    /// The part of that which regions have taken.
    code_used: usize,
}

impl Compiler {
    pub(super) fn new(knobs: &Knobs) -> Self {
        let target = knobs.target().ok_or(Refusal::NoBackEnd);
        Self {
            target,
            counting: false,
            stops: Stops::default(),
            disabled: knobs.disabled,
            translations: None,
            code_budget: knobs.code_budget,
            code_used: 0,
        }
    }

    /// Starts again for a run whose regions have all been dropped.
    pub(super) fn restart(&mut self, counting: bool, stops: &Stops) {
        (self.counting, self.stops, self.code_used) = (counting, stops.clone(), 0);
    }

    /// Compiles the region at the machine's next instruction.
    pub(super) fn compile<F: FrontEnd>(
        &mut self,
        front_end: &mut F,
        machine: &F::Machine,
        hints: &Hints<'_, F::Threaded>,
        stop: &Interrupt,
        stats: &mut JitStats,
    ) -> Result<(Region, F::Plan), Refusal> {
        let (target, start) = (self.target?, Instant::now());
        let mut builder = Builder::new(self.counting, self.translations.is_some()).without(self.disabled);
        builder.stops = self.stops.clone();
        let plan = front_end.translate(machine, hints, &mut builder);
        let function = builder.finish();
        if let Some(translations) = &mut self.translations {
            translations.push(Translation {
                pc: machine.pc(),
                function: function.clone(),
                plan: Arc::new(plan.clone()),
            });
        }
        let compiled = Region::compile(function, target, self.code_budget.saturating_sub(self.code_used), stop);
        stats.compile_time += start.elapsed();
        let region = compiled.inspect_err(|&refusal| {
            if refusal != Refusal::Interrupted {
                stats.refusal = Some(refusal);
                self.target = if refusal == Refusal::TooLarge { self.target } else { Err(refusal) };
            }
        })?;
        self.code_used += mapped_size(region.bytes);
        stats.regions += 1;
        stats.code_bytes += region.bytes;
        stats.compile_work += region.cost;
        stats.coverage.merge(region.coverage);
        Ok((region, plan))
    }
}
