//! A compiled region: from IR to sealed code, and the way in and out of it.

use esojit_interp::interrupt::Interrupt;
use esojit_interp::io::Io;

use crate::backend::{self, Allocation, Target};
use crate::coverage::Coverage;
use crate::executable::Executable;
use crate::front_end::Taken;
use crate::ir::{Environment, Exit, Function, Operand, Var};
use crate::passes;
use crate::refusal::Refusal;

/// Space that entering a region needs, kept between entries.
#[derive(Debug, Default)]
pub struct Scratch {
    /// The values of the region's parameters. The caller fills it before each entry.
    pub arguments: Vec<u64>,
    frame: Vec<u64>,
    values: Vec<u64>,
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
        let compiled = backend::compile(&mut function, target)?;
        if compiled.bytes.len() > budget {
            return Err(Refusal::CodeBudget);
        }
        let code = Executable::new(&compiled.bytes).map_err(|_| Refusal::NoExecutableMemory)?;
        let allocation = compiled.allocation;
        let params = Environment::ALL.iter().chain(&function.params).enumerate();
        let params = params.filter(|(_, var)| allocation.inputs.contains(var));
        let params = params.map(|(place, &var)| (place, allocation.place(var).frame_index())).collect();
        let Function { exits, counting, coverage, .. } = function;
        Ok(Self { code, allocation, params, exits, counting, bytes: compiled.bytes.len(), coverage })
    }

    /// Runs the region until it takes an exit.
    ///
    /// # Safety
    /// It must have been compiled for [`Target::host`] or a subset of its features, and `scratch.arguments` must make
    /// all its memory accesses and other conditions valid.
    pub unsafe fn enter<'s>(&self, scratch: &'s mut Scratch, io: &mut Io<'_>, fuel: &mut u64) -> Taken<'s> {
        let Scratch { arguments, frame, values } = scratch;
        let flag = io.interrupt().flag().as_ptr().expose_provenance();
        let window = io.window().expose_provenance();
        let environment = [*fuel, flag as u64, std::ptr::from_mut(io).expose_provenance() as u64, window as u64];
        frame.resize(frame.len().max(self.allocation.frame_len()), 0);
        for &(place, index) in &self.params {
            frame[index] = environment.get(place).copied().unwrap_or_else(|| arguments[place - environment.len()]);
        }
        // SAFETY: the frame is long enough and holds the arguments, for which the caller vouches.
        let exit = &self.exits[unsafe { self.code.call(frame) } as usize];
        let read = |var: Var| frame[self.allocation.place(var).frame_index()];
        let value = |operand: &Operand| match *operand {
            Operand::Var(var) => read(var),
            Operand::Const(constant) => constant as u64,
        };
        if self.counting {
            *fuel = read(Environment::FUEL).wrapping_add(value(&exit.unpaid)).wrapping_add(exit.refund);
        }
        values.clear();
        values.extend(exit.values.iter().map(value));
        Taken { pc: exit.pc, reason: exit.reason, values }
    }
}
