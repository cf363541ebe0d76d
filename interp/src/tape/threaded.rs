//! The threaded code of a tape language: the way into it and out of it, and what it learns about a run.

use std::cell::OnceCell;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use super::decode::{Fold, Kind, decode};
use super::fused::Trip;
use super::handlers::{Cells, TapeCore, Vm};
use super::{Machine, Program};
use crate::dispatch::{Code, Registers};
use crate::io::Io;
use crate::machine::{self, Activity, Budget, Mode, Pause, Pc};
use crate::stops::Stops;

/// A program of the language that loads a `P`, as threaded code.
pub struct Threaded<P> {
    profile: Profile,
    folds: Vec<Fold>,
    entry_steps: u32,
    language: PhantomData<P>,
}

/// Threaded code, seen as the record of what a run has done so far.
pub struct Profile {
    code: Code<TapeCore>,
    kinds: Vec<Kind>,
    mode: Mode,
    /// The [`Census`] before each [`CHUNK`] of the operations. Without them, pricing a deep nest would be quadratic.
    before_chunks: OnceCell<Vec<Census>>,
}

const CHUNK: usize = 64;

/// What some operations are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    /// All of them.
    pub operations: usize,
    /// Those that open a loop.
    pub loops: usize,
    /// Those that scan.
    pub scans: usize,
    /// Those that are a whole loop, which adds a cell to others.
    pub folds: usize,
}

impl Census {
    fn plus(self, kinds: &[Kind]) -> Self {
        let count = |wanted: Kind| kinds.iter().filter(|&kind| *kind == wanted).count();
        let (loops, scans) = (self.loops + count(Kind::Open), self.scans + count(Kind::Scan));
        let folds = self.folds + count(Kind::Transfer) + count(Kind::Multiply);
        Self { operations: self.operations + kinds.len(), loops, scans, folds }
    }
}

impl Profile {
    /// What the loop that starts at `pc` has done in threaded code, unless it is fused or does not nest.
    pub fn activity(&self, pc: Pc) -> Option<Activity> {
        let (first, open) = self.code.covering(pc);
        (self.kinds.get(first) == Some(&Kind::Open) && open.pc + open.args.shift.unsigned_abs() == pc).then_some(())?;
        let last = self.code.target_of(first).checked_sub(1).filter(|&last| last > first)?;
        (self.kinds.get(last) == Some(&Kind::Close)).then(|| Activity {
            trip_work: (last - first) as u64,
            passes: (open.args.value as u32).wrapping_sub(open.passes_left()),
            exits: self.code.at(last).passes_left(),
            is_hot: open.passes_left() == 0,
        })
    }

    /// That of the operations for these instructions, up to the `most`.
    pub fn census(&self, instructions: &Range<Pc>, most: usize) -> Census {
        let before_chunks = self.before_chunks.get_or_init(|| {
            let mut all = vec![Census::default()];
            self.kinds.chunks(CHUNK).for_each(|chunk| all.push(all[all.len() - 1].plus(chunk)));
            all
        });
        let [first, end] =
            [instructions.start, instructions.end].map(|pc| self.code.covering(pc).0.min(self.kinds.len()));
        let [from, to] = [first, end.min(first + most)]
            .map(|index| before_chunks[index / CHUNK].plus(&self.kinds[index / CHUNK * CHUNK..index]));
        Census {
            operations: to.operations - from.operations,
            loops: to.loops - from.loops,
            scans: to.scans - from.scans,
            folds: to.folds - from.folds,
        }
    }

    /// Whether the loop that starts at `pc` is known to have been passed where a trip would have left the tape on the left.
    pub fn overhangs(&self, pc: Pc) -> bool {
        let (index, op) = self.code.covering(pc);
        self.kinds.get(index) == Some(&Kind::Transfer) && op.passes_left() > 0
    }

    /// The most trips that the scan which starts at `pc` is known to have made.
    pub fn longest_scan(&self, pc: Pc) -> Option<u32> {
        let (index, op) = self.code.covering(pc);
        (self.kinds.get(index) == Some(&Kind::Scan)).then(|| op.passes_left()).filter(|&trips| trips > 0)
    }
}

impl<P> Threaded<P> {
    /// What the run has done so far.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }
}

impl<P: Deref<Target = Program>> machine::Threaded for Threaded<P>
where
    Machine<P>: machine::Machine,
{
    type Machine = Machine<P>;

    fn new(machine: &Machine<P>, mode: Mode, stops: &Stops) -> Self {
        let program: &Program = &machine.program;
        let (ops, kinds, folds) = decode(program, mode, stops);
        let threshold = mode.threshold.unwrap_or(0);
        let mut code = Code::new(ops, program.end(), mode);
        for (index, kind) in kinds.iter().enumerate() {
            match kind {
                Kind::Open => code.args_mut(index).value = threshold as i32,
                Kind::Close | Kind::Scan | Kind::Transfer => code.cool(index, 0),
                _ => {}
            }
        }
        let (profile, entry_steps) =
            (Profile { code, kinds, mode, before_chunks: OnceCell::new() }, program.repeat.entry_steps());
        Self { profile, folds, entry_steps, language: PhantomData }
    }

    fn run(&mut self, machine: &mut Machine<P>, io: &mut Io<'_>, budget: &mut Budget) -> Pause {
        let Profile { code, kinds, mode, .. } = &self.profile;
        let (index, op) = code.covering(machine.pc);
        // Within an operation, undo the steps made so far, if making them again cannot fail: all of its moves, and the
        // way to the header of a fused loop, to which `step` returns after each trip.
        let (made, moves) = (machine.pc - op.pc, op.args.shift.unsigned_abs());
        let is_loop = matches!(kinds.get(index), Some(Kind::Scan | Kind::Clear | Kind::Transfer | Kind::Multiply));
        let is_at_header = is_loop && made == moves + self.entry_steps;
        let undone = match made {
            0 => 0,
            _ if made == moves || is_at_header => op.args.shift,
            _ => return Pause::Step,
        };
        let refund = if mode.counting { made.into() } else { 0 };
        let (first, count) = machine.tape.raw_parts();
        let pointer = machine.pointer.wrapping_add_signed(-undone as isize);
        let Some(refunded) = budget.fuel.checked_add(refund).filter(|_| pointer < count) else { return Pause::Step };
        let registers = Registers { memory: Cells { first, count }, acc: pointer, fuel: refunded };
        let interrupt = io.interrupt().clone();
        let vm = Vm { entry_steps: self.entry_steps, register: machine.register, folds: &self.folds, output: io };
        let (stop, registers, vm) = code.run(index, vm, registers, &interrupt);
        // Stopping before the undone moves would take the run backwards, and `step` would make them again for ever.
        if registers.fuel <= budget.fuel {
            (machine.pc, machine.pointer, machine.register, budget.fuel) =
                (stop.pc, registers.acc, vm.register, registers.fuel);
        }
        if is_at_header && machine.pc == op.pc + made {
            let program: &Program = &machine.program;
            let body = &program.instructions()[(op.pc + moves) as usize + 1..];
            let (trip, bits) = (Trip::of(body, program.repeat.trip_steps(), Vec::new()), program.bits);
            let steps = trip.repeat(machine, bits, *budget);
            budget.fuel -= if mode.counting { steps } else { 0 };
        }
        stop.pause
    }

    fn cool(&mut self, pc: Pc, passes: u32) {
        let Profile { code, kinds, .. } = &mut self.profile;
        let (index, op) = code.covering(pc.saturating_sub(self.entry_steps));
        if kinds.get(index) == Some(&Kind::Open) {
            let made = (op.args.value as u32).wrapping_sub(op.passes_left());
            code.args_mut(index).value = made.wrapping_add(passes) as i32;
        }
        code.cool(index, passes);
    }

    fn take_work(&mut self) -> u64 {
        self.profile.code.take_work()
    }

    fn activity(&self, pc: Pc) -> Option<Activity> {
        self.profile.activity(pc.checked_sub(self.entry_steps)?)
    }

    fn outer_header(&self, pc: Pc, operations: usize) -> Option<Pc> {
        let Profile { code, kinds, .. } = &self.profile;
        let inner = code.covering(pc.checked_sub(self.entry_steps)?).0;
        let encloses = |&at: &usize| kinds[at] == Kind::Open && code.target_of(at) > inner;
        let outer = (inner.saturating_sub(operations)..inner).rfind(encloses)?;
        let open = code.at(outer);
        (code.target_of(outer) - outer <= operations)
            .then(|| open.pc + open.args.shift.unsigned_abs() + self.entry_steps)
    }

    fn distances_to_end(&self, machine: &Machine<P>) -> Option<[u32; 2]> {
        let cell = machine.tape.get(machine.pointer);
        self.activity(machine.pc).map(|_| [cell, machine.program.bits.wrap(cell.wrapping_neg())])
    }
}
