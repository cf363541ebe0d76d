//! The tiering loop, which is the same for every language.
//!
//! Threaded code runs until a header gets hot, native code runs until it takes an exit, and whatever neither will do
//! is done by one plain `step`. Only that step ever ends a run in a fault or at a limit.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use esojit_interp::dispatch;
use esojit_interp::ending::{Ending, Fault, Limit};
use esojit_interp::io::Io;
use esojit_interp::machine::{Budget, Explanation, Machine, Mode, Pause, Pc, State, Threaded};
use esojit_interp::stops::Stops;
use esojit_jit::front_end::{FrontEnd, Hints};
use esojit_jit::ir::Builder;

use super::native::{Native, Next};
use super::stats::JitStats;
use super::translation::Translation;
use crate::inspect::{Inspect, Observer};
use crate::options::{Engine, Options};

/// WebAssembly can enter no native code. Saying so in a constant keeps the compiler out of a module that lists none.
const ON_WASM: bool = cfg!(target_family = "wasm");
/// A module that does list it is for nothing else, and is the smaller for having only plain steps.
const ONLY_LISTS: bool = ON_WASM && cfg!(feature = "disassemble");

/// A machine of any language, with its engines.
pub(crate) trait Driver {
    fn drive(&mut self, io: &mut Io<'_>, budget: &mut Budget, observer: Option<&mut (dyn Observer + '_)>) -> Ending;
    fn machine(&self) -> &dyn Inspect;
    fn pc(&self) -> Option<Pc>;
    fn state(&self) -> State;
    fn explain(&self, fault: Fault) -> Explanation;
    fn canaries_intact(&self) -> bool;
    fn jit_stats(&self) -> JitStats;
    fn translate(&self, counting: bool) -> Option<Translation>;
    fn keep_translations(&mut self) -> Vec<Translation>;
}

/// A driver that takes one plain step after another.
pub(crate) fn plain<M: Machine + Inspect + 'static>(program: Arc<M::Program>, options: &Options) -> Box<dyn Driver> {
    Box::new(Engines { machine: M::new(program, options.machine_settings()), fast: StepsOnly })
}

/// A driver with the engine that `options` ask for.
pub(crate) fn tiered<F: FrontEnd<Machine: Inspect> + 'static>(
    program: Arc<<F::Machine as Machine>::Program>,
    options: &Options,
) -> Box<dyn Driver> {
    if options.engine == Engine::Step || !dispatch::is_usable() {
        return plain::<F::Machine>(program, options);
    }
    let machine = F::Machine::new(program, options.machine_settings());
    let native = (options.engine == Engine::Jit).then(|| Native::new(&machine, options));
    Box::new(Engines { machine, fast: Tiers::<F> { threaded: None, counting: None, native, stops: Stops::default() } })
}

/// The engines that run ahead of `step`.
trait Fast<M> {
    /// Leaves these instructions, and no others, to `step` from now on.
    fn stop_at(&mut self, _: &Stops) {}
    /// Runs any number of instructions that neither fault nor pass a limit.
    fn advance(&mut self, machine: &mut M, io: &mut Io<'_>, budget: &mut Budget);
    fn jit_stats(&self) -> JitStats;
    fn translate(&self, _: &M, _counting: bool) -> Option<Translation> {
        None
    }
    fn keep_translations(&mut self) -> Vec<Translation> {
        Vec::new()
    }
}

struct Engines<M, F> {
    machine: M,
    fast: F,
}

impl<M: Machine + Inspect + 'static, F: Fast<M>> Engines<M, F> {
    fn run(&mut self, io: &mut Io<'_>, budget: &mut Budget) -> Result<Infallible, Ending> {
        self.fast.stop_at(&Stops::default());
        loop {
            self.fast.advance(&mut self.machine, io, budget);
            self.step(io, budget)?;
            self.skip_if_stuck(budget);
        }
    }

    fn observe(
        &mut self,
        io: &mut Io<'_>,
        budget: &mut Budget,
        observer: &mut dyn Observer,
    ) -> Result<Infallible, Ending> {
        let stops = observer.stops().filter(|_| budget.counting).cloned();
        stops.iter().for_each(|stops| self.fast.stop_at(stops));
        loop {
            self.step(io, budget)?;
            self.show(observer)?;
            if let Some(stops) = stops.as_ref().filter(|stops| !stops.contains(self.machine.pc())) {
                self.fast.advance(&mut self.machine, io, budget);
                if stops.contains(self.machine.pc()) {
                    self.show(observer)?;
                } else {
                    self.skip_if_stuck(budget);
                }
            }
        }
    }

    /// Spends a limited run's fuel at once, if it would all go on steps that change nothing.
    fn skip_if_stuck(&self, budget: &mut Budget) {
        if budget.limited && self.machine.finished().is_none() && self.machine.is_stuck() {
            budget.fuel = 0;
        }
    }

    fn show(&self, observer: &mut dyn Observer) -> Result<(), Ending> {
        if observer.stepped(&self.machine, self.pc()).is_break() { Err(Ending::Cancelled) } else { Ok(()) }
    }

    #[inline]
    fn step(&mut self, io: &mut Io<'_>, budget: &mut Budget) -> Result<(), Ending> {
        self.machine.finished().map_or(Ok(()), Err)?;
        if budget.counting && budget.fuel == 0 {
            return Err(Limit::Steps.into());
        }
        io.interrupt().check()?;
        while !budget.limited && self.machine.is_stuck() {
            io.wait(Duration::MAX)?;
        }
        self.machine.step(io)?;
        budget.fuel -= u64::from(budget.counting);
        Ok(())
    }
}

impl<M: Machine + Inspect + 'static, F: Fast<M>> Driver for Engines<M, F> {
    fn drive(&mut self, io: &mut Io<'_>, budget: &mut Budget, observer: Option<&mut (dyn Observer + '_)>) -> Ending {
        let Err(ending) = match observer {
            None => self.run(io, budget),
            Some(observer) => self.observe(io, budget, observer),
        };
        ending
    }

    fn machine(&self) -> &dyn Inspect {
        &self.machine
    }

    fn pc(&self) -> Option<Pc> {
        self.machine.finished().is_none().then(|| self.machine.pc())
    }

    fn state(&self) -> State {
        self.machine.state()
    }

    fn explain(&self, fault: Fault) -> Explanation {
        self.machine.explain(fault)
    }

    fn canaries_intact(&self) -> bool {
        self.machine.canaries_intact()
    }

    fn jit_stats(&self) -> JitStats {
        self.fast.jit_stats()
    }

    fn translate(&self, counting: bool) -> Option<Translation> {
        self.pc().and_then(|_| self.fast.translate(&self.machine, counting))
    }

    fn keep_translations(&mut self) -> Vec<Translation> {
        self.fast.keep_translations()
    }
}

struct StepsOnly;

impl<M> Fast<M> for StepsOnly {
    fn advance(&mut self, _: &mut M, _: &mut Io<'_>, _: &mut Budget) {}

    fn jit_stats(&self) -> JitStats {
        JitStats::default()
    }
}

struct Tiers<F: FrontEnd> {
    threaded: Option<F::Threaded>,
    /// Whether the code counts steps, once there is any for these stops.
    counting: Option<bool>,
    native: Option<Native<F>>,
    stops: Stops,
}

impl<F: FrontEnd> Fast<F::Machine> for Tiers<F> {
    fn stop_at(&mut self, stops: &Stops) {
        if self.stops != *stops {
            (self.stops, self.counting) = (stops.clone(), None);
        }
    }

    fn advance(&mut self, machine: &mut F::Machine, io: &mut Io<'_>, budget: &mut Budget) {
        if ONLY_LISTS {
            return;
        }
        let (mut native, mut hot) = (self.native.as_mut().filter(|_| !ON_WASM), false);
        if self.counting != Some(budget.counting) {
            (self.counting, self.threaded) = (Some(budget.counting), None);
            if let Some(native) = &mut native {
                native.restart(machine, budget.counting, &self.stops);
                hot = native.mode().threshold == Some(0);
            }
        }
        while machine.finished().is_none() && !io.interrupt().is_raised() {
            let threaded = self.threaded.get_or_insert_with(|| {
                let mode = native.as_ref().map_or(Mode::plain(budget.counting), |native| native.mode());
                F::Threaded::new(machine, mode, &self.stops)
            });
            let pause = if std::mem::take(&mut hot) { Pause::Hot } else { threaded.run(machine, io, budget) };
            let next = match (pause, &mut native) {
                (Pause::Hot, Some(native)) => native.enter(machine, threaded, io, budget),
                (Pause::Spent, Some(native)) => native.wake(threaded.take_work()),
                _ => return,
            };
            match next {
                Next::Step => return,
                Next::OtherMode => self.threaded = None,
                Next::Interpreter | Next::Piece => {}
            }
        }
    }

    fn jit_stats(&self) -> JitStats {
        self.native.as_ref().map(|native| native.stats).unwrap_or_default()
    }

    fn translate(&self, machine: &F::Machine, counting: bool) -> Option<Translation> {
        if ON_WASM && !ONLY_LISTS {
            return None;
        }
        let (mut front_end, mut builder) = (F::new(machine), Builder::new(counting, true));
        front_end.cost(machine, &Hints::NONE)?;
        let plan = Arc::new(front_end.translate(machine, &Hints::NONE, &mut builder));
        Some(Translation { pc: machine.pc(), function: builder.finish(), plan })
    }

    fn keep_translations(&mut self) -> Vec<Translation> {
        self.native.as_mut().and_then(|native| native.compiler.translations.replace(Vec::new())).unwrap_or_default()
    }
}
