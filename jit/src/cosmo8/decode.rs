//! Turns the program into a [`Graph`], with one version of an instruction for each context in which it is reached.
//!
//! ```text
//! 0  CALL 3                0 [] -> 3 [1] -> 4 [1] -> 1 [] -> 3 [2] -> 4 [2] -> 2 []
//! 1  CALL 3
//! 2  HLT             =>    Each RET knows where it goes, so it is a plain edge.
//! 3  ADD R0, R0, 1
//! 4  RET
//! ```
//!
//! Versions differ in where the [flags](Flags) come from, and in the return addresses known to be on [top](Top) of the
//! stack. Paths that disagree stay apart until an instruction makes them agree, so no flag is computed just because paths
//! join. Every version does all that its instruction does, pushes included, so state and step counts are exact.

use std::cmp::Reverse;
use std::collections::VecDeque;

use esojit_interp::cosmo8::{Alu, Condition, Instruction, MEMORY_WORDS, STACK_DEPTH, Value};
use esojit_interp::machine::{HALTED, Pc};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::diamond::Diamond;
use super::flags::Flags;
use super::graph::{Area, Edge, Expr, Graph, Local, NodeId, Op, Probe, Site, Word};
use super::stack::Swing;
use crate::ir::{Builder, Reason};
use crate::profile::Profile;
use crate::rewrite::Rewrite;
use crate::tuning;

/// What to decode, and how boldly.
pub(super) struct Request<'a> {
    pub instructions: &'a [Instruction],
    pub profile: &'a Profile,
    pub entry: Pc,
    /// Whether loops that the profile has not seen are left out, to be translated once it has.
    pub defer_loops: bool,
    /// Whether a `RET` may go to any instruction, and not only where it is expected to.
    pub open_returns: bool,
}

/// The region that is entered with [saved](Flags::SAVED) flags. It inlines as far as its size allows.
pub(super) fn run(request: &Request<'_>, ir: &mut Builder) -> Graph {
    let deferred = &deferred_loops(request);
    let attempt = |call_depth| {
        let (graph, versions, bodies, counts, pending, open_dispatch) = Default::default();
        Decoder { request, deferred, call_depth, graph, versions, bodies, counts, pending, open_dispatch, ir }.finish()
    };
    (0..=tuning::INLINED_CALLS).rev().find_map(attempt).expect("a graph that follows no call is never too large")
}

fn deferred_loops(request: &Request<'_>) -> Vec<Pc> {
    let unseen = |(instruction, pc): (&Instruction, Pc)| match *instruction {
        Instruction::Jump { target, .. } if request.defer_loops && target <= pc => {
            (!(target..=pc).any(|inside| request.profile.get(inside).is_some())).then_some(target)
        }
        _ => None,
    };
    request.instructions.iter().zip(0..).filter_map(unseen).collect()
}

/// The top entries of the stack, bottom first: a return address, or `None` for data. The first is an address.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Top(SmallVec<[Option<u16>; tuning::KNOWN_ENTRIES]>);

impl Top {
    /// Forgets the lowest entries, so that at most `addresses` remain and recursion makes no new contexts.
    fn push(&mut self, entry: Option<u16>, addresses: usize) {
        let repeated = self.0.iter().position(|&known| known.is_some() && known == entry);
        self.0.drain(..repeated.map_or(0, |at| at + 1));
        self.0.push(entry);
        while self.0.first() == Some(&None)
            || self.0.len() > tuning::KNOWN_ENTRIES
            || self.0.iter().flatten().count() > addresses
        {
            self.0.remove(0);
        }
    }
}

struct Decoder<'a> {
    request: &'a Request<'a>,
    deferred: &'a [Pc],
    /// The most return addresses that are known.
    call_depth: usize,
    graph: Graph,
    versions: FxHashMap<(Site, Top), NodeId>,
    bodies: FxHashMap<(Site, Top), NodeId>,
    /// How many versions differ only in their flags.
    counts: FxHashMap<(Pc, Top), usize>,
    pending: VecDeque<(NodeId, Site, Top)>,
    /// The one dispatch that all `RET`s share when they may go anywhere.
    open_dispatch: Option<NodeId>,
    ir: &'a mut Builder,
}

impl Decoder<'_> {
    fn finish(mut self) -> Option<Graph> {
        let entry = self.graph.add(Op::Nop);
        self.link(entry, Site { pc: self.request.entry, flags: Flags::SAVED }, Top::default(), 1.0);
        while let Some((start, site, top)) = self.pending.pop_front() {
            if self.call_depth > 0 && self.graph.nodes.len() > tuning::MAX_INLINED_NODES {
                return None;
            }
            self.version(start, site, top);
        }
        Some(self.graph)
    }

    /// Adds an edge to the version for `site` and `top`, which is decoded later if it is new.
    fn link(&mut self, from: NodeId, site: Site, top: Top, share: f32) {
        let to = *self.versions.entry((site, top)).or_insert_with_key(|(_, top)| {
            if site.pc as usize >= self.request.instructions.len() || self.ir.stops.contains(site.pc) {
                return self.graph.add(Op::Leave(site));
            }
            if self.deferred.contains(&site.pc) && site.pc != self.request.entry && self.ir.applies(Rewrite::DeferLoop)
            {
                return self.graph.add(Op::Leave(site));
            }
            let start = self.graph.add(Op::Start { site, poll: false });
            self.pending.push_back((start, site, top.clone()));
            start
        });
        self.graph.nodes[from].edges.push(Edge { to, share, case: site.pc });
    }

    fn version(&mut self, start: NodeId, site: Site, top: Top) {
        if let Instruction::Alu { op, .. } = self.request.instructions[site.pc as usize]
            && op != Alu::Mod
            && (!op.keeps_carry() || self.counts.get(&(site.pc, top.clone())) < Some(&tuning::FLAG_VERSIONS))
        {
            let carry = if op.keeps_carry() { site.flags.carry } else { Flags::SAVED.carry };
            return self.join(start, Site { flags: Flags { carry, ..Flags::SAVED }, ..site }, top);
        }
        let count = self.counts.entry((site.pc, top.clone())).or_default();
        *count += 1;
        if *count > tuning::FLAG_VERSIONS && site.flags != Flags::SAVED {
            self.ir.note(Rewrite::SaveFlags);
            let last = self.graph.append(start, site.flags.save(Local::RESULT, Local::RIGHT));
            self.link(last, Site { flags: Flags::SAVED, ..site }, top, 1.0);
        } else {
            self.graph.nodes[start].steps = 1;
            self.instruction(start, site, top);
        }
    }

    /// Leads `start` to the one body of an instruction that has no exit, and so sees no more flags than `site` has.
    fn join(&mut self, start: NodeId, site: Site, top: Top) {
        self.graph.nodes[start].steps = 1;
        if let Some(&body) = self.bodies.get(&(site, top.clone())) {
            return self.graph.nodes[start].edges.push(Edge::only(body));
        }
        let body = self.graph.append(start, [Op::Join(site.pc)]);
        self.bodies.insert((site, top.clone()), body);
        *self.counts.entry((site.pc, top.clone())).or_default() += 1;
        self.instruction(body, site, top);
    }

    fn instruction(&mut self, start: NodeId, site: Site, mut top: Top) {
        let Site { pc, mut flags } = site;
        let (mut ops, mut next) = (Vec::new(), pc + 1);
        let guard = |fails, reason| Op::Guard { fails, reason, site };
        let in_memory = |address: Value| guard(Probe::above(address, MEMORY_WORDS - 1), Reason::Range);
        let move_top = |op| Op::Compute { dst: Local::DEPTH, expr: Expr::new(op, Local::DEPTH, 1) };
        let instructions = self.request.instructions;
        // `side` is the one on which the instruction itself may fail.
        let mut entries = |side: fn(Swing) -> usize| {
            let entries = side(Swing::from(instructions, pc));
            if entries > 1 && self.ir.applies(Rewrite::CheckStackAhead) { entries } else { 1 }
        };
        let push = |src: Word, free: usize| {
            let store = Op::Store { area: Area::Stack, index: Local::DEPTH.into(), src };
            [guard(Probe::above(Local::DEPTH, STACK_DEPTH - free), Reason::Stack), store, move_top(Alu::Add)]
        };
        let pop = |dst, present: usize| {
            let load = Op::Load { dst, area: Area::Stack, index: Local::DEPTH.into() };
            [guard(Probe::below(Local::DEPTH, present), Reason::Stack), move_top(Alu::Sub), load]
        };
        match instructions[pc as usize] {
            Instruction::Alu { op, dst, left, right } => {
                ops.extend((op == Alu::Mod).then(|| guard(Probe::zero(right), Reason::Divisor)));
                flags.compute(dst.map(Local::from), Expr::new(op, left, right), &mut ops);
            }
            Instruction::Load { dst, address } => {
                let dst = flags.release(dst.into(), &mut ops);
                ops.extend([in_memory(address), Op::Load { dst, area: Area::Memory, index: address.into() }]);
            }
            Instruction::Store { address, src } => {
                let store = Op::Store { area: Area::Memory, index: address.into(), src: Local::from(src).into() };
                ops.extend([in_memory(address), store]);
            }
            Instruction::Jump { when: Condition::Always, target } => next = target,
            Instruction::Jump { when, target } => return self.jump(start, site, &top, when, target),
            Instruction::Call(target) => {
                ops.extend(push((next as u16).into(), entries(|swing| swing.up)));
                top.push(Some(next as u16), self.call_depth);
                next = target;
            }
            Instruction::Return => {
                let dst = flags.release(Local::SCRATCH, &mut ops);
                ops.extend(pop(dst, 1));
                let Some(address) = top.0.pop().flatten().filter(|_| self.ir.applies(Rewrite::KnownReturn)) else {
                    let last = self.graph.append(start, ops);
                    return self.dispatch(last, site);
                };
                next = address.into();
            }
            Instruction::Push(value) => {
                ops.extend(push(value.into(), entries(|swing| swing.up)));
                match (value, self.request.instructions.get(next as usize)) {
                    (Value::Const(address), Some(Instruction::Return)) => top.push(Some(address), self.call_depth + 1),
                    _ => top.push(None, self.call_depth),
                }
            }
            Instruction::Pop(dst) => {
                let dst = flags.release(dst.into(), &mut ops);
                ops.extend(pop(dst, entries(|swing| swing.down)));
                top.0.pop();
            }
            Instruction::Read(dst) => {
                let dst = flags.release(dst.into(), &mut ops);
                ops.push(Op::Read { dst, site });
            }
            Instruction::Write(src) => ops.push(Op::Write { src: src.into(), site }),
            Instruction::Nop => {}
            Instruction::Halt => next = HALTED,
        }
        let last = self.graph.append(start, ops);
        self.link(last, Site { pc: next, flags }, top, 1.0);
    }

    fn jump(&mut self, start: NodeId, Site { pc, flags }: Site, top: &Top, when: Condition, target: Pc) {
        let Request { instructions, profile, .. } = self.request;
        let rewrite = |diamond: &Diamond| if diamond.has_tail() { Rewrite::MergeTails } else { Rewrite::IfConvert };
        let diamond = Diamond::at(instructions, pc, target).filter(|_| profile.favours_select(pc));
        let ends = match diamond.filter(|diamond| self.ir.applies(rewrite(diamond))) {
            Some(diamond) => diamond.add_to(&mut self.graph, start, flags, when, profile),
            None => {
                let branch = self.graph.append(start, [Op::Branch(flags.probe(when))]);
                let taken = profile.share_taken(pc, Some(target));
                vec![(branch, Site { pc: target, flags }, taken), (branch, Site { pc: pc + 1, flags }, 1.0 - taken)]
            }
        };
        for (last, site, share) in ends {
            self.link(last, site, top.clone(), share);
        }
    }

    /// Ends a `RET` whose address is not known.
    fn dispatch(&mut self, last: NodeId, site: Site) {
        let Request { instructions, profile, open_returns, .. } = *self.request;
        // Many `RET`s that each go to many places would make the graph quadratic.
        if open_returns || self.graph.nodes.len() > tuning::MAX_INLINED_NODES {
            self.ir.note(Rewrite::OpenReturn);
            let last = self.graph.append(last, site.flags.save(Local::RESULT, Local::RIGHT));
            match self.open_dispatch {
                Some(dispatch) => self.graph.nodes[last].edges.push(Edge::only(dispatch)),
                None => {
                    let anywhere = (0..instructions.len() as Pc).map(|pc| (pc, 0)).collect();
                    self.open_dispatch = Some(self.fan_out(last, Site { flags: Flags::SAVED, ..site }, anywhere));
                }
            }
            return;
        }
        let mut expected = profile.get(site.pc).map(|record| record.destinations.clone()).unwrap_or_default();
        for pc in return_sites(instructions, site.pc) {
            expected.entry(pc).or_default();
        }
        self.fan_out(last, site, expected.into_iter().collect());
    }

    /// Adds a dispatch to `destinations`, each of which comes with how often it was seen.
    fn fan_out(&mut self, last: NodeId, site: Site, mut destinations: Vec<(Pc, u32)>) -> NodeId {
        let dispatch = self.graph.append(last, [Op::Dispatch(site)]);
        destinations.sort_by_key(|&(_, seen)| Reverse(seen));
        let total: u32 = destinations.iter().map(|(_, seen)| seen + 1).sum();
        for (pc, seen) in destinations {
            self.link(dispatch, Site { pc, ..site }, Top::default(), (seen + 1) as f32 / total as f32);
        }
        dispatch
    }
}

/// The instructions after the `CALL`s whose subroutine may end in the `RET` at `end`.
fn return_sites(instructions: &[Instruction], end: Pc) -> impl Iterator<Item = Pc> {
    let mut leads_there = vec![false; instructions.len()];
    let mut pending = vec![end];
    while let Some(pc) = pending.pop() {
        if std::mem::replace(&mut leads_there[pc as usize], true) {
            continue;
        }
        let comes_from = |&(&instruction, from): &(&Instruction, Pc)| match instruction {
            Instruction::Jump { target, .. } if target == pc => true,
            _ => from + 1 == pc && (instruction.falls_through() || matches!(instruction, Instruction::Call(_))),
        };
        pending.extend(instructions.iter().zip(0..).filter(comes_from).map(|(_, from)| from));
    }
    instructions.iter().zip(1..).filter_map(move |(instruction, after)| {
        matches!(*instruction, Instruction::Call(target) if leads_there.get(target as usize) == Some(&true))
            .then_some(after)
    })
}
