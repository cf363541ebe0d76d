//! The threaded code of a tape language: the way into it and out of it, and what it learns about a run.

use std::collections::HashMap;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use super::decode::{Kind, decode};
use super::handlers::{Cells, Fold, TapeCore, Vm};
use super::{Machine, Program};
use crate::dispatch::{Code, Registers};
use crate::io::Io;
use crate::machine::{self, Activity, Mode, Pause, Pc};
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
    /// For each loop whose counters have been set again, by its first operation: what they had counted before.
    earlier: HashMap<u32, Tally>,
}

/// How often a loop's header was passed and the loop has ended, with what its counters were last set to.
#[derive(Clone, Copy, Default)]
struct Tally {
    passes: u32,
    exits: u32,
    set_to: u32,
}

impl Profile {
    /// Whether the loop that starts at `pc` is known never to have been entered.
    pub fn never_entered(&self, pc: Pc) -> bool {
        let (index, op) = self.code.covering(pc);
        self.kinds.get(index) == Some(&Kind::Open) && Some(op.passes_left()) == self.mode.threshold
    }

    /// The operations at both ends of the loop that starts at `pc`, unless it is fused.
    fn brackets(&self, pc: Pc) -> Option<(usize, usize)> {
        let (first, op) = self.code.covering(pc);
        (self.kinds.get(first) == Some(&Kind::Open) && op.pc + op.args.shift.unsigned_abs() == pc).then_some(())?;
        let last = self.code.target_of(first).checked_sub(1).filter(|&last| last > first)?;
        matches!(self.kinds.get(last), Some(Kind::Close | Kind::CloseElsewhere)).then_some((first, last))
    }

    fn tally(&self, (first, last): (usize, usize)) -> Tally {
        let fresh = Tally { set_to: self.mode.threshold.unwrap_or(0), ..Tally::default() };
        let Tally { passes, exits, set_to } = self.earlier.get(&(first as u32)).copied().unwrap_or(fresh);
        let counted = |index: usize| set_to.saturating_sub(self.code.at(index).passes_left());
        Tally { passes: passes.saturating_add(counted(first)), exits: exits.saturating_add(counted(last)), set_to }
    }

    /// The trips that the loop which starts at `pc` has made each time, on average.
    pub fn mean_trips(&self, pc: Pc) -> u32 {
        self.brackets(pc).map(|brackets| self.tally(brackets)).map_or(0, |it| it.passes / it.exits.max(1))
    }

    /// The number of operations for these instructions.
    pub fn operations(&self, instructions: &Range<Pc>) -> usize {
        self.code.covering(instructions.end).0 - self.code.covering(instructions.start).0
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
        let code = Code::new(ops, program.end(), mode.threshold.unwrap_or(0));
        let recording = kinds.iter().enumerate().filter(|(_, kind)| matches!(kind, Kind::Scan | Kind::Transfer));
        recording.for_each(|(index, _)| code.cool(index, 0));
        let entry_steps = program.repeat.entry_steps();
        Self {
            profile: Profile { code, kinds, mode, earlier: HashMap::new() },
            folds,
            entry_steps,
            language: PhantomData,
        }
    }

    fn run(&mut self, machine: &mut Machine<P>, io: &mut Io<'_>, fuel: &mut u64) -> Pause {
        let Profile { code, kinds, mode, .. } = &self.profile;
        let (index, op) = code.covering(machine.pc);
        // Within an operation, undo the steps made so far, if making them again cannot fail: all of its moves, and the
        // way to the header of a fused loop, to which `step` returns after each trip.
        let (made, moves) = (machine.pc - op.pc, op.args.shift.unsigned_abs());
        let is_loop = matches!(kinds.get(index), Some(Kind::Scan | Kind::Clear | Kind::Transfer | Kind::Multiply));
        let undone = match made {
            0 => 0,
            _ if made == moves || (is_loop && made == moves + self.entry_steps) => op.args.shift,
            _ => return Pause::Step,
        };
        let refund = if mode.counting { made.into() } else { 0 };
        let (first, count) = machine.tape.raw_parts();
        let pointer = machine.pointer.wrapping_add_signed(-undone as isize);
        let Some(refunded) = fuel.checked_add(refund).filter(|_| pointer < count) else { return Pause::Step };
        let registers = Registers { memory: Cells { first, count }, acc: pointer, fuel: refunded };
        let interrupt = io.interrupt().clone();
        let vm = Vm { entry_steps: self.entry_steps, register: machine.register, folds: &self.folds, output: io };
        let (stop, registers, vm) = code.run(index, vm, registers, &interrupt);
        // Stopping before the undone moves would take the run backwards, and `step` would make them again for ever.
        if registers.fuel > *fuel {
            return Pause::Step;
        }
        (machine.pc, machine.pointer, machine.register, *fuel) = (stop.pc, registers.acc, vm.register, registers.fuel);
        stop.pause
    }

    fn cool(&mut self, pc: Pc, passes: u32) {
        let (profile, start) = (&mut self.profile, pc.saturating_sub(self.entry_steps));
        if let Some((first, last)) = profile.brackets(start) {
            profile.earlier.insert(first as u32, Tally { set_to: passes, ..profile.tally((first, last)) });
            profile.code.cool(last, passes);
        }
        profile.code.cool(profile.code.covering(start).0, passes);
    }

    fn take_work(&mut self) -> u64 {
        self.profile.code.take_work()
    }

    fn activity(&self, pc: Pc, passes: u32) -> Option<Activity> {
        let (first, last) = self.profile.brackets(pc.checked_sub(self.entry_steps)?)?;
        let exits = passes.saturating_sub(self.profile.code.at(last).passes_left());
        Some(Activity { trip_work: (last - first) as u64, exits })
    }
}
