//! The COW front end.
//!
//! A region is a loop with all that is inside it. [`parse`] reads it into [`node`]s, of which straight code is an
//! [`effect`]; on the way [`fold`], [`flatten`], [`search`] and [`leap`] take loops apart. [`lower`] then emits the IR,
//! with what lies [`ahead`] and what is [`known`] deciding which checks, charges, loads and stores are needed.

mod ahead;
mod effect;
mod flatten;
mod fold;
mod known;
mod leap;
mod lower;
mod node;
mod parse;
mod search;
mod shape;
mod value;

use std::ops::Range;

use esojit_interp::cow::{Instruction, Machine, Threaded};
use esojit_interp::machine::{Machine as _, Pc};
use rustc_hash::FxHashSet;

use self::effect::Span;
use self::lower::{CELL, Cause, Site};
use self::shape::Shape;
use crate::coverage::Rewrite;
use crate::front_end::{self, Taken, Verdict};
use crate::ir::{Builder, Reason};
use crate::tuning::{COW_INSTRUCTIONS_PER_TRAP, COW_MAX_REGION_LENGTH};

/// The COW front end, with what it has learnt from failed guesses.
#[derive(Debug)]
pub struct FrontEnd {
    shape: Shape,
    /// The loops that would have left the tape, had they been entered, and the searches that do leave it.
    cautious: FxHashSet<Pc>,
    /// Whether the pointer has come near the end of a tape that cannot grow.
    tape_is_tight: bool,
    /// The regions that have been entered with the `MMM` register both full and empty.
    unresolved: FxHashSet<Pc>,
}

/// What is needed to enter and leave a COW region.
#[derive(Debug)]
pub struct Plan {
    sites: Vec<Site>,
    margin: i32,
    /// How many loops were cautious when it was translated.
    cautious: usize,
    /// How often it may still be left for something unseen before translating it again pays off.
    patience: usize,
}

impl FrontEnd {
    /// The instructions of the region at the machine's next one. Without a profile, the first region is everything.
    fn extent(&self, machine: &Machine, profile: Option<&Threaded>) -> Option<Range<Pc>> {
        let (program, pc) = (machine.program(), machine.pc);
        let end = if pc == 0 && profile.is_none() { program.end() } else { self.shape.loop_end(program, pc)? };
        Some(pc..end)
    }

    /// Deals with a failed check of the cells at `reach` from `start`, made for `code`. The tape grows if that helps.
    /// Any loop that would still leave it is checked only on entry from now on, since it may never be entered.
    fn learn_range(&mut self, machine: &mut Machine, start: isize, reach: Span, code: Range<Pc>) {
        let highest = start.saturating_add(reach.high as isize);
        if highest > 0 && !machine.tape.reach(highest as usize) {
            machine.tape.grow_to_limit();
            self.tape_is_tight = true;
        }
        let on_tape = |index: isize| (index as usize) < machine.tape.cells().len();
        let mut index = start;
        let mut open = Vec::new();
        for pc in code {
            let before = index;
            match machine.program().instructions()[pc as usize] {
                Instruction::Left => index -= 1,
                Instruction::Right => index += 1,
                Instruction::Open => open.push((pc, index)),
                Instruction::Close => index = open.pop().map_or(index, |(_, index)| index),
                _ => {}
            }
            if on_tape(before) && !on_tape(index) {
                self.cautious.extend(open.last().map(|&(pc, _)| pc));
            }
        }
    }
}

// SAFETY: a region touches only the tape and its padding. Every cell is checked to be on the tape before it is read or
// written, except by a search, which only reads, and stops in the padding at the latest.
unsafe impl front_end::FrontEnd for FrontEnd {
    type Machine = Machine;
    type Threaded = Threaded;
    type Plan = Plan;

    fn new(machine: &Machine) -> Self {
        let shape = Shape::of(machine.program());
        Self { shape, cautious: FxHashSet::default(), tape_is_tight: false, unresolved: FxHashSet::default() }
    }

    fn size(&mut self, machine: &Machine, profile: Option<&Threaded>) -> Option<usize> {
        Some(self.extent(machine, profile)?.len().min(COW_MAX_REGION_LENGTH))
    }

    fn confines(&self, machine: &Machine) -> Option<Range<Pc>> {
        self.extent(machine, None)
    }

    fn translate(&mut self, machine: &Machine, profile: Option<&Threaded>, ir: &mut Builder) -> Plan {
        let (program, pc) = (machine.program(), machine.pc);
        let context =
            parse::Context { program, shape: &self.shape, profile, cautious: &self.cautious, counting: ir.counting() };
        let full = (!self.unresolved.contains(&pc)).then_some(machine.register.is_some());
        let parsed = parse::region(context, self.extent(machine, profile).unwrap_or(pc..pc), full);
        parsed.rewrites.iter().for_each(|rewrite| ir.note(rewrite));
        if parsed.values.joined_comparisons {
            ir.note(Rewrite::JoinComparisons);
        }
        let margin = lower::margin(self.tape_is_tight);
        let sites = lower::region(ir, context, &parsed, margin);
        Plan { sites, margin, cautious: self.cautious.len(), patience: parsed.length / COW_INSTRUCTIONS_PER_TRAP }
    }

    fn arguments(plan: &Plan, machine: &mut Machine, arguments: &mut Vec<u64>) {
        let (first, cells) = machine.tape.raw_parts();
        let address = |index: i64| (first.expose_provenance() as i64 + index * i64::from(CELL)) as u64;
        arguments.extend([machine.pointer as i64, 0, cells as i64 - i64::from(plan.margin)].map(address));
        arguments.extend([u64::from(machine.register.unwrap_or(0) as u32), machine.register.is_some().into()]);
    }

    fn restore(&mut self, plan: &mut Plan, machine: &mut Machine, exit: Taken<'_>) -> Verdict {
        let &[site, pointer, probe, ref register @ ..] = exit.values else { unreachable!("every exit has these") };
        let Site { offset, cause } = &plan.sites[site as usize];
        let first = machine.tape.raw_parts().0.addr() as u64;
        let index = |address: u64| (address.wrapping_sub(first) as i64 / i64::from(CELL)) as isize + *offset as isize;
        (machine.pc, machine.pointer) = (exit.pc, index(pointer) as usize);
        if let &[held, full] = register {
            machine.register = (full != 0).then_some(held as i32);
        }
        let outdated = match cause {
            Cause::Plain => exit.reason == Reason::Assumption && self.unresolved.insert(exit.pc),
            Cause::Unseen => plan.patience.checked_sub(1).map(|left| plan.patience = left).is_none(),
            Cause::NoMarker => {
                self.cautious.insert(exit.pc);
                return Verdict::Discard;
            }
            Cause::Range { code, reach } => {
                self.learn_range(machine, index(probe), *reach, code.clone());
                self.cautious.len() > plan.cautious || lower::margin(self.tape_is_tight) != plan.margin
            }
        };
        if outdated { Verdict::Retranslate } else { Verdict::Keep }
    }
}
