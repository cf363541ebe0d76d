//! A compiled region: from IR to sealed code, and the way in and out of it.

use esojit_interp::interrupt::Interrupt;
use esojit_interp::io::Io;

use crate::backend::{self, Allocation, Compiled, Landmarks, RESUME, Target};
use crate::coverage::Coverage;
use crate::executable::Executable;
use crate::front_end::Taken;
use crate::ir::{Environment, Exit, Fact, Function, Operand, Reason, Var};
use crate::passes;
use crate::refusal::Refusal;

/// Space that entering a region needs, kept between entries.
#[derive(Debug, Default)]
pub struct Scratch {
    /// The values of the region's parameters. The caller fills it before each entry.
    pub arguments: Vec<u64>,
    frame: Vec<u64>,
    values: Vec<u64>,
    last_exit: usize,
}

/// Native code, with what is needed to read its exits.
#[derive(Debug)]
pub struct Region {
    code: Executable,
    allocation: Allocation,
    /// The parameters that are read, each as its place among all of them and its place in the frame.
    params: Vec<(usize, usize)>,
    exits: Vec<Exit>,
    counting: bool,
    clock: Option<Var>,
    landmarks: Landmarks,
    /// The size of its machine code.
    pub bytes: usize,
    /// The operations and rewrites in it.
    pub coverage: Coverage,
}

impl Region {
    /// Optimises `function`, lowers it for `target` and maps it, if its code takes at most `budget` bytes.
    pub fn compile(mut function: Function, target: Target, budget: usize, stop: &Interrupt) -> Result<Self, Refusal> {
        let go_on = || stop.check().map_err(|_| Refusal::Interrupted);
        go_on()?;
        passes::optimise(&mut function);
        go_on()?;
        let Compiled { bytes, landmarks, allocation } = backend::compile(&mut function, target)?;
        if bytes.len() > budget {
            return Err(Refusal::CodeBudget);
        }
        let code = Executable::new(&bytes).map_err(|_| Refusal::NoExecutableMemory)?;
        let params = Environment::ALL.iter().chain(&function.params).enumerate();
        let params = params.filter(|(_, var)| allocation.inputs.contains(var));
        let params = params.map(|(place, &var)| (place, allocation.place(var).frame_index())).collect();
        let coverage = Coverage::of(&function);
        let Function { exits, counting, clock, .. } = function;
        let clock = clock.filter(|clock| allocation.inputs.contains(clock));
        Ok(Self { code, allocation, params, exits, counting, clock, landmarks, bytes: bytes.len(), coverage })
    }

    /// Whether it says at each exit how much work it has done.
    pub fn counts_work(&self) -> bool {
        self.clock.is_some()
    }

    /// Runs the region until it takes an exit, which is for a review once it has counted more work than `clock`.
    ///
    /// # Safety
    /// It must have been compiled for [`Target::host`] or a subset of its features, and `scratch.arguments` must make
    /// all its memory accesses and other conditions valid.
    #[inline(always)]
    pub unsafe fn enter<'s>(&self, scratch: &'s mut Scratch, io: &mut Io<'_>, fuel: &mut u64, clock: u64) -> Taken<'s> {
        let Scratch { arguments, frame, .. } = scratch;
        let environment = environment(io, *fuel);
        frame.resize(frame.len().max(self.allocation.frame_len()), 0);
        for &(place, index) in &self.params {
            frame[index] = environment.get(place).copied().unwrap_or_else(|| arguments[place - environment.len()]);
        }
        // SAFETY: the frame is long enough and holds the arguments, for which the caller vouches.
        unsafe { self.run(0, scratch, fuel, clock) }
    }

    /// Goes on after an exit for a review, with every variable as it was left.
    ///
    /// # Safety
    /// That must be the last exit that was taken with `scratch`, and `io` and the memory that the region was lent must
    /// be where they were.
    pub unsafe fn resume<'s>(
        &self,
        scratch: &'s mut Scratch,
        io: &mut Io<'_>,
        fuel: &mut u64,
        clock: u64,
    ) -> Taken<'s> {
        // The frame still has these addresses. This lends what they point at once more.
        environment(io, *fuel);
        let resumption = self.landmarks.resumptions.iter().find(|(_, exit)| exit.index() == scratch.last_exit);
        let &(offset, _) = resumption.expect("only a review is resumed");
        scratch.frame[RESUME] = (self.code.address().expose_provenance() + offset) as u64;
        // SAFETY: the frame is as the region left it, and the caller vouches for all that it points at.
        unsafe { self.run(self.landmarks.second_entry, scratch, fuel, clock) }
    }

    /// # Safety
    /// As for [`Executable::call`].
    #[inline(always)]
    unsafe fn run<'s>(&self, entry: usize, scratch: &'s mut Scratch, fuel: &mut u64, clock: u64) -> Taken<'s> {
        let Scratch { frame, values, last_exit, .. } = scratch;
        let word = |var: Var| self.allocation.place(var).frame_index();
        let clock = clock.min(Interrupt::LEAST_RAISED as u64 - 1);
        self.clock.into_iter().for_each(|var| frame[word(var)] = clock);
        // SAFETY: the caller vouches for the entry and the frame.
        *last_exit = unsafe { self.code.call(entry, frame) } as usize;
        let exit = &self.exits[*last_exit];
        let value = |operand: &Operand| match *operand {
            Operand::Var(var) => frame[word(var)],
            Operand::Const(constant) => constant as u64,
        };
        if self.counting {
            *fuel = frame[word(Environment::FUEL)].wrapping_add(value(&exit.unpaid)).wrapping_add(exit.refund);
        }
        values.clear();
        exit.values.iter().for_each(|operand| values.push(value(operand)));
        if exit.reason == Reason::FalseFact {
            Fact::fail(exit.pc, values);
        }
        let work = self.clock.map_or(0, |var| clock.wrapping_sub(frame[word(var)]));
        let reason = if exit.reason == Reason::Review && work <= clock { Reason::Interrupt } else { exit.reason };
        Taken { pc: exit.pc, reason, values, work }
    }
}

/// The values of [`Environment::ALL`].
#[inline]
fn environment(io: &mut Io<'_>, fuel: u64) -> [u64; 4] {
    let (flag, window) = (io.interrupt().flag().as_ptr().expose_provenance(), io.window().expose_provenance());
    [fuel, flag as u64, std::ptr::from_mut(io).expose_provenance() as u64, window as u64]
}
