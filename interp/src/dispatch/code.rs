//! A program's operations: linking them, finding one, and running them while their work is counted.

use std::cell::Cell;

use super::{Core, Frame, Op, Registers, Stop, by_step, fuel_is_work, takes_ration};
use crate::interrupt::Interrupt;
use crate::machine::{Mode, Pause, Pc};

/// What leaving threaded code for a plain step and coming back costs, in operations.
const PAUSE_WORK: u64 = 20;

/// A program's operations, in the order of their source.
pub struct Code<C: Core> {
    /// Ends in two operations that stop, so that both a target and the operation after it always exist.
    ops: Vec<Op<C>>,
    counting: bool,
    work: Cell<u64>,
    /// The work at which it is [spent](Pause::Spent).
    ration: u64,
    /// The operation that last stopped, or was looked up.
    near: Cell<usize>,
}

impl<C: Core> Code<C> {
    /// Links `ops`, which cover the instructions before `end`. Every counter starts at the threshold.
    pub fn new(mut ops: Vec<Op<C>>, end: Pc, mode: Mode) -> Self {
        let last = ops.len();
        let stop = || Op::new(by_step(), end, C::Args::default());
        ops.extend([stop(), stop()]);
        for (index, op) in ops.iter_mut().enumerate() {
            let distance = (op.target as usize).min(last) as i64 - index as i64;
            op.target = i32::try_from(distance * size_of::<Op<C>>() as i64).unwrap_or_else(|_| {
                // Only the largest sources hold a jump over 2 GiB of operations. `step` can make it.
                op.set_handler(by_step());
                0
            });
            op.heat.set(mode.threshold.unwrap_or(0));
        }
        Self { ops, counting: mode.counting, work: Cell::new(0), ration: mode.ration, near: Cell::new(0) }
    }

    /// The last operation that starts at or before `pc`, with its index.
    #[inline]
    pub fn covering(&self, pc: Pc) -> (usize, &Op<C>) {
        let covers =
            |&index: &usize| self.ops.get(index + 1).is_some_and(|next| (self.ops[index].pc..next.pc).contains(&pc));
        // Most often that is where the code stopped, or after the loop that starts there.
        let near = self.near.get();
        let index =
            [near, self.target_of(near)].into_iter().find(covers).unwrap_or_else(|| covering(&self.ops, near, pc));
        self.near.set(index);
        (index, &self.ops[index])
    }

    /// The index of the first operation that starts at `pc`.
    pub fn starting_at(&self, pc: Pc) -> Option<usize> {
        let index = self.ops.partition_point(|op| op.pc < pc);
        (self.ops.get(index)?.pc == pc).then_some(index)
    }

    /// The operation at `index`.
    pub fn at(&self, index: usize) -> &Op<C> {
        &self.ops[index]
    }

    /// The operands of the operation at `index`.
    pub fn args_mut(&mut self, index: usize) -> &mut C::Args {
        &mut self.ops[index].args
    }

    /// The index of the target of the operation at `index`.
    pub fn target_of(&self, index: usize) -> usize {
        index.wrapping_add_signed(self.ops[index].target as isize / size_of::<Op<C>>() as isize)
    }

    /// Sets the counter of the operation at `index`.
    pub fn cool(&self, index: usize, passes: u32) {
        self.ops[index].heat.set(passes);
    }

    /// The operations that have run since this was last asked, if every [jump](super::Cpu::jump) has counted.
    pub fn take_work(&self) -> u64 {
        self.work.take()
    }

    /// What the fuel's register starts with, given the `fuel` of the run.
    #[inline(always)]
    fn lend(&self, fuel: u64) -> u64 {
        let left = self.ration.saturating_sub(self.work.get());
        match (takes_ration::<C>(), self.counting) {
            (false, _) => fuel,
            (true, true) => fuel.min(left),
            // In bytes, and so far below a raised flag that jumps ahead do not hide one.
            (true, false) => {
                left.min((Interrupt::LEAST_RAISED / 2 / size_of::<Op<C>>()) as u64) * size_of::<Op<C>>() as u64
            }
        }
    }

    /// Runs from the operation at `index` until one stops. Returns that stop, the registers and the state.
    // Inlined, or its arguments and results are copied through memory in a way that stalls the processor.
    #[inline(always)]
    pub fn run<'a>(
        &'a self,
        index: usize,
        vm: C::Vm<'a>,
        registers: Registers<C>,
        interrupt: &'a Interrupt,
    ) -> (Stop, Registers<C>, C::Vm<'a>) {
        assert!(index < self.ops.len());
        let ip = self.ops.as_ptr().wrapping_add(index);
        let (start, given, lent) = (ip.addr(), registers.fuel, self.lend(registers.fuel));
        let saved = Registers { fuel: lent, ..registers };
        let mut frame = Frame { vm, ops: &self.ops, interrupt, ip, pc: 0, skipped: 0, saved };
        loop {
            let Frame { ip, saved: Registers { memory, acc, fuel }, .. } = frame;
            // SAFETY: `ip` is one of `frame.ops`, and the handler is its own.
            if let Some(pause) = unsafe { ((*ip).handler)(ip, &mut frame, memory, acc, fuel) } {
                let used = lent.wrapping_sub(frame.saved.fuel);
                if self.counting {
                    frame.saved.fuel = given.wrapping_sub(used);
                } else {
                    (frame.saved.fuel, frame.skipped) = (given, frame.skipped.wrapping_sub(used as isize));
                }
                let bytes = (frame.ip.addr().wrapping_sub(start) as isize).wrapping_sub(frame.skipped).max(0) as usize;
                let walked = bytes / size_of::<Op<C>>();
                let done = if fuel_is_work::<C>(self.counting) { used } else { walked as u64 };
                self.work.update(|work| work.saturating_add(done + PAUSE_WORK));
                interrupt.count_work(walked);
                self.near.set((frame.ip.addr() - self.ops.as_ptr().addr()) / size_of::<Op<C>>());
                let pause = if takes_ration::<C>() && self.work.get() > self.ration { Pause::Spent } else { pause };
                return (Stop { pause, pc: frame.pc }, frame.saved, frame.vm);
            }
        }
    }
}

/// The index of the last of `ops` that starts at or before `pc`. It is nearly always close to the index `near`, so the
/// search widens from there.
pub fn covering<C: Core>(ops: &[Op<C>], near: usize, pc: Pc) -> usize {
    let mut radius = 1;
    loop {
        let (first, last) = (near.saturating_sub(radius), (near + radius).min(ops.len() - 1));
        if radius >= ops.len() || (ops[first].pc..ops[last].pc).contains(&pc) {
            return (first + ops[first..=last].partition_point(|op| op.pc <= pc)).saturating_sub(1);
        }
        radius *= 8;
    }
}
