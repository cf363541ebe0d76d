//! The tiering loop, which is the same for every language.
//!
//! Threaded code runs until a header gets hot, native code runs until it takes an exit, and whatever neither will do
//! is done by one plain `step`. Only that step ever ends a run in a fault or at a limit.

use std::any::Any;
use std::convert::Infallible;
use std::time::Duration;

use esojit_interp::ending::{Ending, Fault, Limit};
use esojit_interp::io::Io;
use esojit_interp::machine::{Budget, Explanation, Machine, Pc, State};
use esojit_interp::stops::Stops;

use super::stats::JitStats;
use super::translation::Translation;
use crate::inspect::{Inspect, Observer};

/// A machine of any language, with its engines.
pub(crate) trait Driver {
    fn drive(&mut self, io: &mut Io<'_>, budget: &mut Budget, observer: Option<&mut (dyn Observer + '_)>) -> Ending;
    fn machine(&self) -> &dyn Inspect;
    fn copy_machine(&self) -> Box<dyn Any>;
    /// The memory that such a copy takes.
    fn machine_bytes(&self) -> usize;
    /// Goes on from such a copy, before which so many steps had run as native code.
    fn restore(&mut self, machine: &dyn Any, native_steps: u64);
    fn pc(&self) -> Option<Pc>;
    fn state(&self) -> State;
    fn explain(&self, fault: Fault) -> Explanation;
    fn canaries_intact(&self) -> bool;
    fn jit_stats(&self) -> JitStats;
    fn translate(&self, counting: bool) -> Option<Translation>;
    fn keep_translations(&mut self) -> Vec<Translation>;
}

/// The engines that run ahead of `step`.
pub(super) trait Fast<M> {
    /// Leaves these instructions, and no others, to `step` from now on.
    fn stop_at(&mut self, _: &Stops) {}
    /// Says that the run begins or goes on, for whatever measures its time.
    fn start_clock(&mut self) {}
    /// Says that the run has ended or paused.
    fn stop_clock(&mut self) {}
    /// Corrects that figure of the [statistics](Self::jit_stats), for a run that is now at another step.
    fn set_native_steps(&mut self, _: u64) {}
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

pub(super) struct Engines<M, F> {
    pub machine: M,
    pub fast: F,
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
            self.show(observer, io)?;
            if let Some(stops) = stops.as_ref().filter(|stops| !self.is_held_by(stops)) {
                self.fast.advance(&mut self.machine, io, budget);
                if stops.contains(self.machine.pc()) {
                    self.show(observer, io)?;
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

    /// Whether the next instruction is a stop, or the pointer is on a fence.
    fn is_held_by(&self, stops: &Stops) -> bool {
        stops.contains(self.machine.pc()) || self.machine.current_cell().is_some_and(|it| stops.fences().contains(it))
    }

    fn show(&self, observer: &mut dyn Observer, io: &Io<'_>) -> Result<(), Ending> {
        observer.note_output(io.written());
        if observer.stepped(&self.machine, self.pc()).is_break() { Err(Ending::Cancelled) } else { Ok(()) }
    }

    #[inline]
    fn step(&mut self, io: &mut Io<'_>, budget: &mut Budget) -> Result<(), Ending> {
        self.machine.finished().map_or(Ok(()), Err)?;
        if budget.counting && budget.fuel == 0 {
            return Err(Limit::Steps.into());
        }
        io.interrupt().check_before_step()?;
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
        self.fast.start_clock();
        let Err(ending) = match observer {
            None => self.run(io, budget),
            Some(observer) => self.observe(io, budget, observer),
        };
        self.fast.stop_clock();
        ending
    }

    fn machine(&self) -> &dyn Inspect {
        &self.machine
    }

    fn copy_machine(&self) -> Box<dyn Any> {
        Box::new(self.machine.clone())
    }

    fn machine_bytes(&self) -> usize {
        size_of::<M>() + self.machine.heap_bytes()
    }

    fn restore(&mut self, machine: &dyn Any, native_steps: u64) {
        self.machine.clone_from(machine.downcast_ref().expect("the copy is of this machine"));
        self.fast.set_native_steps(native_steps);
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

pub(super) struct StepsOnly;

impl<M> Fast<M> for StepsOnly {
    fn advance(&mut self, _: &mut M, _: &mut Io<'_>, _: &mut Budget) {}

    fn jit_stats(&self) -> JitStats {
        JitStats::default()
    }
}
