//! Reads a region's instructions into nodes, simplifying each loop as it is closed, and so from the inside out.

use std::ops::Range;

use esojit_interp::machine::Pc;
use esojit_interp::stops::Stops;
use esojit_interp::tape::Instruction::{self, Close, Decrement, Exchange, Execute, Increment, Left, Open, Right, Zero};
use esojit_interp::tape::{Profile, Program, run_length};
use rustc_hash::FxHashSet;

use super::accelerate::memo::Memo;
use super::effect::Effect;
use super::node::{Kind, Loop, Node, Position, Versions, summarise_trip};
use super::value::{Cell, Values};
use super::{Jumps, register, simplify};
use crate::rewrite::{Rewrite, Set};
use crate::tuning::{TAPE_MAX_EFFECT_CELLS, TAPE_MIN_UNVISITED_LENGTH};

/// What is known about the program and its run.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub jumps: &'a Jumps,
    pub stops: &'a Stops,
    pub profile: Option<&'a Profile>,
    /// The loops that may leave the tape, and so stay loops whose range is checked only once they are entered.
    pub cautious: &'a FxHashSet<Pc>,
    pub traced: &'a Memo,
    pub counting: bool,
    pub disabled: Set<Rewrite>,
    pub max_nodes: usize,
    /// The most that the nodes may cover, counted as [`Parsed::length`] is.
    pub max_length: usize,
    /// The cells that an upper range check asks for beyond the pointer variable, at least.
    pub margin: i32,
}

impl Context<'_> {
    /// Whether the loop that starts at `pc` has never been entered, and may be left out for that.
    pub(super) fn is_unvisited(&self, pc: Pc) -> bool {
        !self.disabled.contains(Rewrite::SkipUnvisited)
            && self.profile.and_then(|profile| profile.activity(pc)).is_some_and(|it| it.passes == 0)
    }
}

#[derive(Default)]
pub(super) struct Parsed {
    pub nodes: Vec<Node>,
    pub values: Values,
    pub uses_register: bool,
    pub rewrites: Set<Rewrite>,
    /// Where the nodes end for lack of room, at an instruction that is no header of a loop.
    pub cuts: FxHashSet<Pc>,
    /// The number of instructions that the nodes cover, where a run of equal ones counts as one.
    pub length: usize,
}

/// Parses `range`. Given whether the register is `full` at its start, it tries to know that at every node.
pub(super) fn region(context: Context<'_>, range: Range<Pc>, full: Option<bool>) -> Parsed {
    let out = Parsed {
        values: Values::new(context.program.bits(), !context.disabled.contains(Rewrite::JoinComparisons)),
        ..Parsed::default()
    };
    let needs_versions = full.is_none() && !context.disabled.contains(Rewrite::VersionLoop);
    let to_version =
        if needs_versions { register::loops_to_version(context, range.clone()) } else { FxHashSet::default() };
    let at = Position { pc: range.start, full };
    let mut parser = Parser { context, out, to_version, open: Vec::new(), first: at.pc, at, unsure: false };
    parser.run(range.end);
    parser.push(Kind::Leave);
    if parser.out.uses_register && parser.unsure && full.is_some() { region(context, range, None) } else { parser.out }
}

struct Parser<'a> {
    context: Context<'a>,
    out: Parsed,
    to_version: FxHashSet<Pc>,
    /// The nodes of the loops that are not closed yet.
    open: Vec<usize>,
    /// The instruction at which the region starts.
    first: Pc,
    at: Position,
    /// Whether paths that may differ in the state of the register meet.
    unsure: bool,
}

impl Parser<'_> {
    /// Reads up to `end`, or as far as there is room.
    fn run(&mut self, end: Pc) {
        let Context { program, jumps, stops, max_nodes, max_length, .. } = self.context;
        while self.at.pc < end {
            if jumps.labels.contains(&self.at.pc) {
                self.unsure = true;
                self.push(Kind::Label);
            }
            let rest = &program.instructions()[self.at.pc as usize..stops.first_from(self.at.pc + 1).min(end) as usize];
            let (instruction, is_jump) = (rest[0], jumps.sources.contains(&self.at.pc));
            // A region that is full ends between two loops if it can, so that one piece follows it and not many.
            let is_seam =
                instruction != Open && (self.at.pc == 0 || program.instructions()[self.at.pc as usize - 1] != Open);
            let most = if is_seam && self.open.len() <= 1 { max_nodes } else { max_nodes + max_nodes / 2 };
            let is_full = self.out.nodes.len() > most || self.out.length > max_length;
            let closes = instruction == Close && !is_jump;
            if closes && self.open.is_empty() {
                break;
            }
            // A region that starts with a stop is entered after it, and never comes back to it.
            let is_stop = self.at.pc != self.first && stops.contains(self.at.pc);
            if is_stop && closes {
                self.push(Kind::Leave);
            } else if (is_full || is_stop) && !closes {
                self.out.cuts.extend((is_seam && !is_stop).then_some(self.at.pc));
                let Some(start) = self.open.last().map(|&open| self.out.nodes[open].start) else { break };
                self.push(Kind::Leave);
                self.at = Position { pc: program.partner(start.pc).expect("the loop nests"), ..start };
                continue;
            }
            self.out.uses_register |= matches!(instruction, Exchange | Execute);
            self.unsure |= instruction == Execute;
            if self.at.full.is_none() && self.to_version.contains(&self.at.pc) && !self.is_left_out() {
                self.versions();
                continue;
            }
            let length = match instruction {
                _ if is_jump => self.push(Kind::Jump(instruction)),
                Open => self.open(),
                Close => self.close(),
                Exchange => self.exchange(),
                Left | Right | Increment | Decrement | Zero => self.run_of(rest),
                _ => self.push(Kind::Peculiar(instruction)),
            };
            self.at.pc += length;
            self.out.length += 1;
        }
    }

    /// Appends a node at the current instruction, and returns the length of that instruction.
    fn push(&mut self, kind: Kind) -> Pc {
        self.out.nodes.push(Node { start: self.at, kind });
        1
    }

    fn last_effect(nodes: &mut [Node]) -> Option<&mut Effect> {
        if let Kind::Effect(effect) = &mut nodes.last_mut()?.kind { Some(effect) } else { None }
    }

    /// Reads a run of one instruction that moves or changes a cell. No label is ever inside one.
    fn run_of(&mut self, rest: &[Instruction]) -> Pc {
        let count = run_length(rest) as u32;
        if Self::last_effect(&mut self.out.nodes).is_none_or(|last| last.writes.len() >= TAPE_MAX_EFFECT_CELLS) {
            self.push(Kind::Effect(Effect::default()));
        }
        if let Some(effect) = Self::last_effect(&mut self.out.nodes) {
            let cell = effect.current();
            effect.steps += u64::from(count);
            match rest[0] {
                Left => effect.move_by(-(count as i32)),
                Right => effect.move_by(count as i32),
                Increment => effect.set(cell, effect.value(cell).offset(count)),
                Decrement => effect.set(cell, effect.value(cell).offset(count.wrapping_neg())),
                _ => effect.set(cell, 0.into()),
            }
        }
        count
    }

    fn exchange(&mut self) -> Pc {
        let effect = register::exchange(self.at.full, &mut self.out.values);
        self.absorb(Node { start: self.at, kind: Kind::Effect(effect) });
        self.at.full = self.at.full.map(|full| !full);
        if let (Some(false), Some(effect)) = (self.at.full, Self::last_effect(&mut self.out.nodes)) {
            // What an empty register holds does not matter.
            effect.set(Cell::Held, Cell::Held.into());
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

    /// The instructions from the current one, which opens a loop, to its partner.
    fn loop_length(&self) -> Pc {
        self.context.program.partner(self.at.pc).map_or(0, |close| close - self.at.pc)
    }

    /// Whether the loop that starts here has never been entered, and is not worth translating on the chance.
    fn is_left_out(&self) -> bool {
        let is_outermost = self.out.nodes.first().is_none_or(|first| first.start.pc == self.at.pc);
        !is_outermost && self.loop_length() >= TAPE_MIN_UNVISITED_LENGTH && self.context.is_unvisited(self.at.pc)
    }

    /// Reads the loop that starts here once for each state of the register.
    fn versions(&mut self) {
        let (first, pc, end) = (self.out.nodes.len(), self.at.pc, self.at.pc + self.loop_length() + 1);
        self.push(Kind::IfFull(Versions::default()));
        let [(middle, if_full), (length, if_empty)] = [(true, Kind::Else), (false, Kind::Join)].map(|(full, last)| {
            let start = self.out.nodes.len();
            self.at = Position { pc, full: Some(full) };
            self.at.pc += self.open();
            self.run(end);
            self.at = Position { pc: end, full: None };
            self.push(last);
            (self.out.nodes.len() - 1 - first, summarise_trip(&self.out.nodes[start..]).0)
        });
        self.out.nodes[first].kind = Kind::IfFull(Versions { middle, length, summary: if_full.or(if_empty) });
    }

    fn open(&mut self) -> Pc {
        if self.is_left_out() {
            self.out.rewrites.insert(Rewrite::SkipUnvisited);
            self.push(Kind::Unvisited);
            self.at.pc += self.loop_length();
            return 1;
        }
        self.open.push(self.out.nodes.len());
        self.push(Kind::Open(Loop::default()))
    }

    fn close(&mut self) -> Pc {
        let open = self.open.pop().expect("a loop that nests starts in the same region");
        let start = self.out.nodes[open].start;
        self.unsure |= self.at.full != start.full;
        let kind = simplify::last_loop(self.context, &mut self.out, open);
        if let Kind::Open(_) = kind {
            self.out.nodes[open].kind = kind;
            return self.push(Kind::Close);
        }
        self.out.nodes.truncate(open);
        self.absorb(Node { start, kind });
        1
    }
}
