//! The front end of the tape languages, for any cell width and any cost of a trip.
//!
//! A region is a loop with all that is inside it. [`parse`] reads it into [`node`]s, of which straight code is an
//! [`effect`]; on the way [`simplify`] takes loops apart, with [`fold`], [`flatten`], [`search`], [`accelerate`] and
//! [`unroll`]. [`lower`] then emits the IR, with what lies [`ahead`], the [`facts`] and the [`runs`] deciding which checks,
//! charges, loads, stores and probes are needed. Examples are written in Brainfuck.

mod accelerate;
mod acceleration;
mod ahead;
pub mod c;
mod effect;
mod facts;
mod flatten;
mod fold;
mod lower;
mod node;
mod parse;
mod register;
mod runs;
mod search;
mod simplify;
mod summary;
mod unroll;
mod value;

use std::marker::PhantomData;
use std::ops::{Deref, Range};

use esojit_interp::machine::{self, Budget, Machine as _, Pc};
use esojit_interp::tape::{Census, Instruction, Machine, Program, Tape, Threaded};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::effect::Span;
pub(crate) use self::facts::Facts;
pub(crate) use self::lower::Lowering;
use self::lower::{Cause, Site};
pub(crate) use self::node::Position;
pub(crate) use self::value::Cell;
use crate::front_end::{self, Hints, Taken, Verdict};
use crate::ir::{Builder, Reason};
use crate::rewrite::Rewrite;
use crate::tuning::{
    REGION_COST, TAPE_COLD_LOOP_COST, TAPE_COLD_LOOPS, TAPE_FOLD_COST, TAPE_INSTRUCTIONS_PER_TRAP, TAPE_LOOP_COST,
    TAPE_MARGIN, TAPE_MAX_REGION_LENGTH, TAPE_MAX_REGION_NODES, TAPE_MAX_REGION_SCANS, TAPE_OPERATION_COST,
    TAPE_SCAN_COST,
};

/// What is peculiar to one tape language. Its loaded program implements it.
pub(crate) trait Language: Deref<Target = Program> {
    /// The instructions that must be translated as jumps.
    fn jumps(&self) -> Jumps {
        Jumps::default()
    }

    /// Lowers the node at `at`: a jump, or an `instruction` that does more than move, loop or compute.
    fn lower(&self, lowering: &mut Lowering<'_>, at: usize, instruction: Instruction);
}

/// The control flow that is not made of properly nested loops. No such loop holds a jump or a label.
#[derive(Debug, Default)]
pub(crate) struct Jumps {
    /// The instructions that jump.
    pub sources: FxHashSet<Pc>,
    /// Where they go on.
    pub labels: FxHashSet<Pc>,
    /// For each place that is jumped back to, the last instruction that does it.
    pub last_back: FxHashMap<Pc, Pc>,
}

/// The front end of the language that loads a `P`, with what it has learnt from failed guesses.
#[derive(Debug)]
pub struct FrontEnd<P> {
    jumps: Jumps,
    /// The loops that would have left the tape, had they been entered, and the searches that do leave it.
    cautious: FxHashSet<Pc>,
    /// [`TAPE_MARGIN`], or 0 once the pointer has come near the end of a tape that cannot grow.
    margin: i32,
    /// The regions that have been entered with the `MMM` register both full and empty.
    unresolved: FxHashSet<Pc>,
    /// The places where a region was cut short, and the next piece of its loop may start.
    cuts: FxHashSet<Pc>,
    language: PhantomData<P>,
}

/// What is needed to enter and leave a region.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The constants of each exit.
    pub sites: Vec<Site>,
    /// The cells at the end of the tape that lie above the ceiling.
    pub margin: i32,
    /// How many loops were cautious when it was translated.
    cautious: usize,
    /// How often it may still be left for something unseen before translating it again pays off.
    patience: usize,
    /// See [`parse::Parsed::cuts`].
    cuts: FxHashSet<Pc>,
}

impl<P> FrontEnd<P> {
    /// The instructions of the region whose header is at `pc`. Without a profile, the first region is everything.
    /// A piece of a loop goes on until the parser meets the end of that loop.
    fn extent(&self, program: &Program, pc: Pc, has_profile: bool) -> Option<Range<Pc>> {
        if (pc == 0 && !has_profile) || self.cuts.contains(&pc) {
            return Some(pc..program.end());
        }
        let start = pc.checked_sub(program.repeat().entry_steps())?;
        let opens = program.instructions().get(start as usize) == Some(&Instruction::Open);
        let own = || (opens && !self.jumps.sources.contains(&start)).then(|| program.partner(start)).flatten();
        Some(start..self.jumps.last_back.get(&start).copied().or_else(own)? + 1)
    }

    /// Grows the tape to the cell at `highest`, or else as far as it goes.
    fn grow(&mut self, tape: &mut Tape, highest: isize) {
        if highest > 0 && !tape.allocate(highest as usize) {
            tape.grow_to_limit();
            self.margin = 0;
        }
    }

    /// Finds the loops in `code`, run from the cell at `index`, that would leave a tape of this many `cells`. Each is
    /// checked only on entry from now on, since it may never be entered.
    fn learn_range(&mut self, program: &Program, code: Range<Pc>, mut index: isize, cells: usize) {
        let mut open = Vec::new();
        for pc in code {
            let was_on_tape = (index as usize) < cells;
            match program.instructions()[pc as usize] {
                Instruction::Left => index -= 1,
                Instruction::Right => index += 1,
                Instruction::Open => open.push((pc, index)),
                Instruction::Close => index = open.pop().map_or(index, |(_, index)| index),
                _ => {}
            }
            if was_on_tape && index as usize >= cells {
                self.cautious.extend(open.last().map(|&(pc, _)| pc));
            }
        }
    }
}

// SAFETY: a region touches only the tape and its padding. Every cell is checked to be on the tape before it is read or
// written, except by a search, which only reads, and stops in the padding at the latest.
unsafe impl<P: Language> front_end::FrontEnd for FrontEnd<P>
where
    Machine<P>: machine::Machine<Program = P>,
{
    type Machine = Machine<P>;
    type Threaded = Threaded<P>;
    type Plan = Plan;

    fn new(machine: &Machine<P>) -> Self {
        let (jumps, [cautious, unresolved, cuts]) = (machine.program().jumps(), Default::default());
        Self { jumps, cautious, margin: TAPE_MARGIN, unresolved, cuts, language: PhantomData }
    }

    fn cost(&mut self, machine: &Machine<P>, hints: &Hints<'_, Threaded<P>>) -> Option<u64> {
        let extent = self.extent(machine.program(), machine.pc, hints.threaded.is_some())?;
        // A node seldom stands for more than three operations.
        let most = 3 * hints.region_size.min(TAPE_MAX_REGION_NODES);
        let guess = Census { operations: extent.len().min(most), ..Census::default() };
        let Census { operations, loops, scans, folds } =
            hints.threaded.map_or(guess, |it| it.profile().census(&extent, most));
        let parts = [
            (operations, TAPE_OPERATION_COST),
            (loops, TAPE_LOOP_COST),
            (
                if hints.is_first { (loops.saturating_sub(1) + folds / 2).min(TAPE_COLD_LOOPS) } else { 0 },
                TAPE_COLD_LOOP_COST,
            ),
            (scans, TAPE_SCAN_COST),
            (folds, TAPE_FOLD_COST),
        ];
        let cost = REGION_COST + parts.iter().map(|&(count, each)| count as u64 * each).sum::<u64>();
        (!hints.must_pay || scans <= TAPE_MAX_REGION_SCANS).then_some(cost)
    }

    fn translate(&mut self, machine: &Machine<P>, hints: &Hints<'_, Threaded<P>>, ir: &mut Builder) -> Plan {
        let (&Self { ref jumps, ref cautious, margin, .. }, program, pc) = (&*self, machine.program(), machine.pc);
        let (profile, counting) = (hints.threaded.filter(|_| hints.may_guess).map(Threaded::profile), ir.counting());
        let (disabled, max_nodes) = (ir.disabled(), hints.region_size.min(TAPE_MAX_REGION_NODES));
        let stops = &ir.stops.clone();
        let context = parse::Context {
            program,
            jumps,
            stops,
            profile,
            cautious,
            counting,
            disabled,
            margin,
            max_nodes,
            max_length: TAPE_MAX_REGION_LENGTH,
        };
        let resolves = ir.allows(Rewrite::ResolveRegister) && !self.unresolved.contains(&pc);
        let full = resolves.then_some(machine.register.is_some());
        let parsed = parse::region(context, self.extent(program, pc, hints.threaded.is_some()).unwrap_or(pc..pc), full);
        let joined = parsed.values.joined_comparisons.then_some(Rewrite::JoinComparisons);
        parsed.rewrites.iter().chain(joined).for_each(|rewrite| ir.note(rewrite));
        // Loops that are long enough to gain by it have had their trips merged already.
        ir.forgo(Rewrite::UnrollShortLoop);
        let sites = lower::region(ir, context, program, &parsed, pc);
        let patience = parsed.length / TAPE_INSTRUCTIONS_PER_TRAP;
        Plan { sites, margin, cautious: cautious.len(), patience, cuts: parsed.cuts }
    }

    fn arguments(plan: &Plan, machine: &mut Machine<P>, budget: Budget, arguments: &mut Vec<u64>) {
        let ((first, cells), bytes) = (machine.tape.raw_parts(), machine.program().bits().bytes());
        let address = |index: i64| (first.expose_provenance() as i64 + index * bytes as i64) as u64;
        arguments.extend([machine.pointer as i64, 0, cells as i64 - i64::from(plan.margin)].map(address));
        arguments.extend([u64::from(machine.register.unwrap_or(0) as u32), machine.register.is_some().into()]);
        arguments.push(budget.most_trips());
    }

    fn restore(&mut self, plan: &mut Plan, machine: &mut Machine<P>, exit: Taken<'_>) -> Verdict {
        let &[site, pointer, probe, ref register @ ..] = exit.values else { unreachable!("every exit has these") };
        let Site { offset, cause } = &plan.sites[site as usize];
        let (first, bytes) = (machine.tape.raw_parts().0.addr() as u64, machine.program().bits().bytes());
        let index = |address: u64| (address.wrapping_sub(first) as isize >> bytes.ilog2()) + *offset as isize;
        (machine.pc, machine.pointer) = (exit.pc, index(pointer) as usize);
        if let &[held, full] = register {
            machine.register = (full != 0).then_some(held as i32);
        }
        let outdated = match cause {
            Cause::Plain if exit.reason == Reason::Leave && plan.cuts.contains(&exit.pc) => {
                self.cuts.insert(exit.pc);
                return Verdict::Continue;
            }
            Cause::Plain if exit.reason == Reason::Assumption => {
                self.unresolved.insert(exit.pc);
                true
            }
            Cause::Plain => false,
            Cause::Unseen => plan.patience.checked_sub(1).map(|left| plan.patience = left).is_none(),
            Cause::NoMarker(search) => {
                self.cautious.insert(*search);
                return Verdict::Discard;
            }
            Cause::Range { code, highest } => {
                self.grow(&mut machine.tape, index(probe).saturating_add(*highest as isize));
                self.learn_range(machine.program(), code.clone(), index(probe), machine.tape.allocated());
                self.cautious.len() > plan.cautious || self.margin != plan.margin
            }
        };
        if outdated { Verdict::Retranslate } else { Verdict::Keep }
    }
}
