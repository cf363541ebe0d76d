//! Reads a region's instructions into nodes, simplifying each loop as it is closed, and so from the inside out.

use std::ops::Range;

use esojit_interp::cow::{Instruction, Program, Threaded};
use esojit_interp::machine::Pc;
use rustc_hash::FxHashSet;

use super::effect::Effect;
use super::node::{Kind, Loop, Node, Summary};
use super::shape::{Shape, Targets};
use super::value::{Linear, MINUS_ONE, Slot, Values};
use super::{flatten, fold, leap, search};
use crate::coverage::{Rewrite, Set};
use crate::tuning::{COW_MAX_EFFECT_SLOTS, COW_MAX_REGION_LENGTH, COW_MAX_REGION_NODES, COW_MIN_UNVISITED_LENGTH};

/// What is known about the program and its run.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub shape: &'a Shape,
    pub profile: Option<&'a Threaded>,
    /// The loops that may leave the tape, and so stay loops whose range is checked only once they are entered.
    pub cautious: &'a FxHashSet<Pc>,
    pub counting: bool,
}

/// How a region treats the `MMM` register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Register {
    /// It never touches it.
    Unused,
    /// It must be entered with the register full, or empty, and then knows at each node which it is.
    Resolved { full: bool },
    /// It finds out as it runs.
    Dynamic,
}

pub(super) struct Parsed {
    pub nodes: Vec<Node>,
    pub values: Values,
    pub register: Register,
    pub rewrites: Set<Rewrite>,
    /// The number of instructions that the nodes cover.
    pub length: usize,
}

/// Parses `range`. With `full`, it tries to resolve the register from that state.
pub(super) fn region(context: Context<'_>, range: Range<Pc>, full: Option<bool>) -> Parsed {
    let mut parser = Parser {
        context,
        out: Parsed {
            nodes: vec![],
            values: Values::default(),
            register: Register::Unused,
            rewrites: Set::default(),
            length: 0,
        },
        open: Vec::new(),
        pc: range.start,
        full,
        exchanges: false,
        unresolvable: false,
    };
    parser.run(range.end);
    if parser.exchanges {
        match full {
            Some(_) if parser.unresolvable => return region(context, range, None),
            Some(full) => parser.out.register = Register::Resolved { full },
            None => parser.out.register = Register::Dynamic,
        }
    }
    parser.out
}

struct Parser<'a> {
    context: Context<'a>,
    out: Parsed,
    /// The nodes of the loops that are not closed yet.
    open: Vec<usize>,
    pc: Pc,
    /// Whether the register is full, unless that is left to run time.
    full: Option<bool>,
    /// Whether anything touches the register.
    exchanges: bool,
    /// Whether paths that may differ in the state of the register meet.
    unresolvable: bool,
}

impl Parser<'_> {
    fn run(&mut self, end: Pc) {
        let Context { program, shape, .. } = self.context;
        while self.pc < end {
            if shape.is_label(self.pc) {
                self.unresolvable = true;
                self.push(Kind::Label);
            }
            let instruction = program.instructions()[self.pc as usize];
            let irregular = shape.is_irregular(self.pc).then(|| Targets::of(program, self.pc));
            let over = self.out.nodes.len() > COW_MAX_REGION_NODES || self.out.length > COW_MAX_REGION_LENGTH;
            if over && (instruction != Instruction::Close || irregular.is_some()) {
                let Some(close) = self.open.last().and_then(|&open| program.partner(self.out.nodes[open].pc)) else {
                    break;
                };
                self.push(Kind::Leave);
                self.pc = close;
                continue;
            }
            let length = match (instruction, irregular) {
                (Instruction::Execute, targets) => {
                    (self.exchanges, self.unresolvable) = (true, true);
                    self.push(Kind::Execute(targets))
                }
                (_, Some(targets)) => self.push(Kind::Branch(targets)),
                (Instruction::Open, _) => self.open(),
                (Instruction::Close, _) => self.close(),
                (Instruction::Character, _) => self.push(Kind::Character),
                (Instruction::PrintNumber, _) => self.push(Kind::PrintNumber),
                (Instruction::ReadNumber, _) => self.push(Kind::ReadNumber),
                (Instruction::Exchange, _) => self.exchange(),
                _ => self.run_of(&program.instructions()[self.pc as usize..end as usize]),
            };
            self.pc += length;
            self.out.length += length as usize;
        }
        self.push(Kind::Leave);
    }

    /// Appends a node at the current instruction, and returns the length of that instruction.
    fn push(&mut self, kind: Kind) -> Pc {
        self.out.nodes.push(Node { pc: self.pc, full: self.full == Some(true), kind });
        1
    }

    fn last_effect(nodes: &mut [Node]) -> Option<&mut Effect> {
        if let Kind::Effect(effect) = &mut nodes.last_mut()?.kind { Some(effect) } else { None }
    }

    /// Reads a run of one instruction that moves or changes a cell. No label is ever inside one.
    fn run_of(&mut self, rest: &[Instruction]) -> Pc {
        let count = rest.iter().position(|&other| other != rest[0]).unwrap_or(rest.len()) as u32;
        if Self::last_effect(&mut self.out.nodes).is_none_or(|last| last.writes.len() >= COW_MAX_EFFECT_SLOTS) {
            self.push(Kind::Effect(Effect::default()));
        }
        if let Some(effect) = Self::last_effect(&mut self.out.nodes) {
            let cell = effect.current();
            effect.steps += u64::from(count);
            match rest[0] {
                Instruction::Left => effect.move_by(-(count as i32)),
                Instruction::Right => effect.move_by(count as i32),
                Instruction::Increment => effect.set(cell, effect.value(cell).offset(count)),
                Instruction::Decrement => effect.set(cell, effect.value(cell).offset(count.wrapping_neg())),
                _ => effect.set(cell, 0.into()),
            }
        }
        count
    }

    fn exchange(&mut self) -> Pc {
        let cell = Slot::Cell(0);
        let mut effect = Effect { steps: 1, ..Effect::default() };
        match self.full {
            Some(true) => effect.set(cell, Slot::Held.into()),
            Some(false) => effect.set(Slot::Held, cell.into()),
            None => {
                let both = self
                    .out
                    .values
                    .gate(&Slot::Full.into(), Linear::from(Slot::Held).change_of(cell))
                    .plus(&cell.into(), 1);
                effect.set(cell, both.clone());
                effect.set(Slot::Held, both);
                effect.set(Slot::Full, Linear::from(Slot::Full).times(MINUS_ONE).offset(1));
            }
        }
        self.exchanges = true;
        self.absorb(Node { pc: self.pc, full: self.full == Some(true), kind: Kind::Effect(effect) });
        self.full = self.full.map(|full| !full);
        if let (Some(false), Some(effect)) = (self.full, Self::last_effect(&mut self.out.nodes)) {
            // What an empty register holds does not matter.
            effect.set(Slot::Held, Slot::Held.into());
        }
        1
    }

    /// Appends `node`, as part of the last one if both are effects and there is room.
    fn absorb(&mut self, node: Node) {
        match (Self::last_effect(&mut self.out.nodes), &node.kind) {
            (Some(last), Kind::Effect(next)) if last.has_room_for(next, &self.out.values) => {
                last.append(next, &mut self.out.values);
            }
            _ => self.out.nodes.push(node),
        }
    }

    fn open(&mut self) -> Pc {
        let Context { program, profile, cautious, .. } = self.context;
        let length = program.partner(self.pc).map_or(0, |close| close - self.pc);
        let outermost = self.out.length == 0;
        if !outermost
            && length >= COW_MIN_UNVISITED_LENGTH
            && profile.is_some_and(|profile| profile.never_entered(self.pc))
        {
            self.out.rewrites.insert(Rewrite::SkipUnvisited);
            self.push(Kind::Unvisited);
            self.pc += length;
            return 1;
        }
        self.open.push(self.out.nodes.len());
        self.push(Kind::Open(Loop { cautious: cautious.contains(&self.pc), ..Loop::default() }))
    }

    fn close(&mut self) -> Pc {
        let start = self.open.pop().expect("a regular `moo` has its `MOO` in the same region");
        let Node { pc, full, .. } = self.out.nodes[start];
        self.unresolvable |= self.full == Some(!full);
        let cautious = self.context.cautious.contains(&pc);
        let Parsed { nodes, values, rewrites, .. } = &mut self.out;
        if let [Node { kind: Kind::Effect(body), .. }] = &mut nodes[start + 1..] {
            if let Some(all) = fold::counted_loop(body, self.context.counting, values) {
                rewrites.insert(Rewrite::FoldLoop);
                *body = all;
            }
            let once = body.value(body.current()).as_constant() == Some(0);
            let simpler = if search::is_scan(body) {
                Some(Kind::Scan(body.shift))
            } else if cautious {
                None
            } else if once {
                flatten::once(body, self.context.counting, values).map(Kind::Effect)
            } else {
                search::seek(body).map(Kind::Seek)
            };
            if let Some(kind) = simpler {
                if matches!(kind, Kind::Effect(_)) {
                    rewrites.insert(Rewrite::FlattenLoop);
                }
                nodes.truncate(start);
                self.absorb(Node { pc, full, kind });
                return 1;
            }
        }
        let body = &nodes[start + 1..];
        let (trip, once) = summarise(body);
        let leaps = if once { Vec::new() } else { leap::find(body, values) };
        nodes[start].kind = Kind::Open(Loop { length: body.len() + 1, once, cautious, trip, leaps });
        self.push(Kind::Close)
    }
}

/// What a trip through `body` does, and whether it always ends on a zero cell.
fn summarise(body: &[Node]) -> (Summary, bool) {
    let mut trip = Summary::default();
    // The cells known to be zero, as offsets from the pointer. The few most recent are enough.
    let mut zeros: Vec<i32> = Vec::new();
    let mut at = 0;
    while let Some(node) = body.get(at) {
        let summary = node.summary();
        trip = trip.then(summary);
        at += if let Kind::Open(inner) = &node.kind { inner.length + 1 } else { 1 };
        match &node.kind {
            Kind::Effect(effect) => {
                zeros.retain(|&offset| effect.written(Slot::Cell(offset)).is_none());
                for (slot, value) in &effect.writes {
                    if let (Slot::Cell(offset), Some(0)) = (*slot, value.as_constant()) {
                        zeros.push(offset);
                    }
                }
                zeros.iter_mut().for_each(|offset| *offset -= effect.shift);
            }
            _ => zeros.retain(|&offset| summary.is_balanced() && !summary.may_write(offset)),
        }
        if matches!(node.kind, Kind::Open(_) | Kind::Scan(_) | Kind::Seek(_) | Kind::Unvisited | Kind::Leave) {
            zeros.push(0);
        }
        // The oldest stay too: an if usually clears its own cell first.
        if zeros.len() > 32 {
            zeros.drain(8..zeros.len() - 8);
        }
    }
    (trip, zeros.contains(&0))
}
