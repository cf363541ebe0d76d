//! Lowers nodes to the IR: the walk over them, exits, charges and range checks.

mod cost;
mod effect;
mod io;
mod jumps;
mod leap;
mod loops;
mod scan;

use std::ops::Range;

use esojit_interp::cow::{Program, Threaded};
use esojit_interp::machine::Pc;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ahead::{self, Ahead};
use super::effect::Span;
use super::known::Known;
use super::node::{Kind, Node};
use super::parse::{Context, Parsed, Register};
use super::value::Values;
use crate::coverage::Rewrite;
use crate::ir::{Address, BinaryOp, BlockId, Builder, Cond, ExitId, Operand, Reason, Size, Test, Var, Width};
use crate::tuning::COW_TAPE_MARGIN;

/// The bytes of a cell.
pub(super) const CELL: i32 = 4;

/// The constants of an exit. Its values are its index among these, the pointer variable, the pointer of its probe,
/// and, unless the register is unused, what that holds and whether it is full.
#[derive(Clone, Debug)]
pub(super) struct Site {
    /// The current cell, counted from the pointer variable.
    pub offset: i32,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub(super) enum Cause {
    /// Nothing can be learnt from it.
    Plain,
    /// What the interpreter had not seen has happened: a loop that was left out is entered, or a short scan is long.
    Unseen,
    /// A search finds no marker, so it will run off the tape.
    NoMarker,
    /// The cells that `code` may visit, starting from the probe's pointer, are not all on the tape.
    Range { code: Range<Pc>, reach: Span },
}

/// The parameters of a region, in order.
#[derive(Clone, Copy)]
struct Params {
    /// The address of a cell, usually not of the current one. It may be off the tape.
    pointer: Var,
    /// The address of the first cell.
    first: Var,
    /// The address after the last cell, less the margin.
    ceiling: Var,
    held: Var,
    full: Var,
}

struct Lowering<'a> {
    ir: &'a mut Builder,
    program: &'a Program,
    profile: Option<&'a Threaded>,
    nodes: &'a [Node],
    values: &'a Values,
    ahead: Vec<Ahead>,
    register: Register,
    params: Params,
    /// The cells that an upper range check asks for beyond the pointer variable, at least.
    margin: i32,
    known: Known,
    loops: Vec<loops::Open>,
    /// The steps charged in advance by the loops around the current node.
    charged_outside: u64,
    /// The loops without a poll since the last poll. Each is bounded, but only by the length of the tape.
    unpolled_sweeps: u32,
    labels: FxHashMap<Pc, BlockId>,
    sites: Vec<Site>,
}

/// The margin of a region: none once the tape cannot grow any more.
pub(super) fn margin(tape_is_tight: bool) -> i32 {
    if tape_is_tight { 0 } else { COW_TAPE_MARGIN }
}

pub(super) fn region(ir: &mut Builder, context: Context<'_>, parsed: &Parsed, margin: i32) -> Vec<Site> {
    let Parsed { nodes, values, register, .. } = parsed;
    let [pointer, first, ceiling, held, full] = [(); 5].map(|()| ir.param());
    let labels =
        nodes.iter().filter(|node| matches!(node.kind, Kind::Label)).map(|node| (node.pc, ir.block())).collect();
    let mut lowering = Lowering {
        ir,
        program: context.program,
        profile: context.profile,
        nodes,
        values,
        ahead: ahead::of(nodes),
        register: *register,
        params: Params { pointer, first, ceiling, held, full },
        margin,
        known: Known::default(),
        loops: Vec::new(),
        charged_outside: 0,
        unpolled_sweeps: 0,
        labels,
        sites: Vec::new(),
    };
    lowering.begin();
    let mut at = 0;
    while at < nodes.len() {
        at = lowering.node(at);
    }
    lowering.sites
}

impl Lowering<'_> {
    fn begin(&mut self) {
        let start = &self.nodes[0];
        if let Register::Resolved { full } = self.register {
            self.ir.note(Rewrite::ResolveRegister);
            // This one exit finds the register as it was passed in.
            self.register = Register::Dynamic;
            let exit = self.exit_to(start, Reason::Assumption, 0);
            self.register = Register::Resolved { full };
            self.ir.exit_if(Test::new(Cond::NotEqual, Width::W32, self.params.full, i64::from(full)), exit);
        }
        self.charge(self.ahead[0].steps, start, 0);
    }

    /// Lowers the node at `at`, and returns the next one to lower.
    fn node(&mut self, at: usize) -> usize {
        let node = &self.nodes[at];
        self.ir.mark(node.pc);
        if !matches!(node.kind, Kind::Label) {
            self.check_range(at, self.ahead[at].reach);
        }
        match &node.kind {
            Kind::Effect(effect) => self.effect(at, effect, at, 0),
            Kind::Open(inner) => return self.open(at, inner),
            Kind::Close => self.close(at),
            Kind::Scan(stride) => self.scan(at, *stride),
            Kind::Seek(seek) => self.seek(at, *seek),
            Kind::Character => self.character(at),
            Kind::PrintNumber => self.print_number(at),
            Kind::ReadNumber => self.read_number(at),
            Kind::Execute(targets) => self.execute(at, *targets),
            Kind::Unvisited => {
                let (cell, exit) =
                    (self.current(), self.exit_with(node, Reason::Leave, self.charged(at), Cause::Unseen, None));
                self.ir.exit_if(Test::non_zero(Width::W32, cell), exit);
                self.known.set(self.known.offset, 0.into());
            }
            Kind::Label => self.label(at),
            Kind::Branch(targets) => self.branch(at, *targets),
            Kind::Leave => {
                let exit = self.exit(at, Reason::Leave);
                self.ir.leave(exit);
            }
        }
        at + 1
    }

    /// The steps that have been charged, and have not run, when the node at `at` is reached.
    fn charged(&self, at: usize) -> u64 {
        self.charged_outside + self.ahead[at].steps
    }

    /// An exit to the node at `at`, which is the current one.
    fn exit(&mut self, at: usize, reason: Reason) -> ExitId {
        self.exit_to(&self.nodes[at], reason, self.charged(at))
    }

    fn exit_to(&mut self, node: &Node, reason: Reason, refund: u64) -> ExitId {
        self.exit_with(node, reason, refund, Cause::Plain, None)
    }

    fn exit_with(&mut self, node: &Node, reason: Reason, refund: u64, cause: Cause, probe: Option<Var>) -> ExitId {
        let Params { pointer, held, full, .. } = self.params;
        let site = Operand::Const(self.sites.len() as i64);
        let mut values: SmallVec<[Operand; 5]> =
            [site, pointer.into(), probe.unwrap_or(pointer).into()].into_iter().collect();
        match self.register {
            Register::Unused => {}
            Register::Resolved { .. } if node.full => values.extend([held.into(), Operand::Const(1)]),
            Register::Resolved { .. } => values.extend([Operand::Const(0); 2]),
            Register::Dynamic => values.extend([Operand::Var(held), full.into()]),
        }
        self.sites.push(Site { offset: self.known.offset, cause });
        self.ir.exit(node.pc, reason, refund, values)
    }

    /// Charges `steps`, or leaves to `node` with `refund`.
    fn charge(&mut self, steps: impl Steps, node: &Node, refund: u64) {
        let steps = steps.operand();
        if self.ir.counting() && steps != Operand::Const(0) {
            let exit = self.exit_to(node, Reason::Budget, refund);
            self.ir.charge(steps, exit);
        }
    }

    fn poll(&mut self, node: &Node, refund: u64) {
        let exit = self.exit_to(node, Reason::Interrupt, refund);
        self.ir.poll(exit);
        self.unpolled_sweeps = 0;
    }

    fn address(&self, offset: i32) -> Address {
        Address::at(self.params.pointer, offset * CELL, Size::U32)
    }

    /// The value of the cell at `offset` from the pointer variable.
    fn cell(&mut self, offset: i32) -> Operand {
        self.known.get(offset).unwrap_or_else(|| {
            let value = self.ir.load(self.address(offset)).into();
            self.known.set(offset, value);
            value
        })
    }

    fn current(&mut self) -> Operand {
        self.cell(self.known.offset)
    }

    /// `pointer += cells`, in the machine code only.
    fn advance(&mut self, pointer: Var, cells: i32) {
        let moved = self.ir.binary(BinaryOp::Add, Width::W64, pointer, i64::from(cells * CELL));
        self.ir.assign(pointer, moved);
    }

    /// Moves the pointer variable so that the current cell is at `offset` from it.
    fn settle_at(&mut self, offset: i32) {
        let cells = self.known.offset - offset;
        self.advance(self.params.pointer, cells);
        self.known.rebase(cells);
    }

    /// The tests that fail unless the cells at `reach` from the current one are on the tape, where that is not known
    /// yet. Afterwards it is. Addresses are compared as signed, since one may be below zero.
    fn range_tests(&mut self, pointer: Var, reach: Span) -> SmallVec<[Test; 2]> {
        let Span { low, high } = reach.shifted(self.known.offset);
        let mut tests = SmallVec::new();
        if low < self.known.on_tape.low {
            tests.push(match self.loops.last().and_then(|open| open.floor).filter(|&(offset, _)| offset == low) {
                Some((_, floor)) => Test::new(Cond::Less, Width::W64, pointer, floor),
                None => {
                    let lowest = self.ir.binary(BinaryOp::Add, Width::W64, pointer, i64::from(low * CELL));
                    Test::new(Cond::Less, Width::W64, lowest, self.params.first)
                }
            });
            self.known.on_tape.low = low;
        }
        if high > self.known.on_tape.high {
            // Asking for the whole margin needs no arithmetic, and saves later checks.
            let high = if self.margin > 0 && high >= -self.margin { high.max(self.margin) } else { high };
            let highest = self.ir.binary(BinaryOp::Add, Width::W64, pointer, i64::from((high - self.margin) * CELL));
            tests.push(Test::new(Cond::GreaterOrEqual, Width::W64, highest, self.params.ceiling));
            self.known.on_tape.high = high;
        }
        tests
    }

    /// Leaves at the node at `at` unless the cells at `reach`, which is part of what lies ahead of it, are on the tape.
    fn check_range(&mut self, at: usize, reach: Span) {
        self.check_range_for(at, at, self.params.pointer, reach);
    }

    /// Leaves at the node at `at` unless the cells at `reach` from `pointer` are on the tape, for the sake of the
    /// nodes from `ahead` on.
    fn check_range_for(&mut self, at: usize, ahead: usize, pointer: Var, reach: Span) {
        let tests = self.range_tests(pointer, reach);
        if !tests.is_empty() {
            let code = self.nodes[ahead].pc..self.ahead[ahead].reach_ends;
            let cause = Cause::Range { code, reach: self.known.on_tape.shifted(-self.known.offset) };
            let exit = self.exit_with(&self.nodes[at], Reason::Range, self.charged(at), cause, Some(pointer));
            tests.into_iter().for_each(|test| self.ir.exit_if(test, exit));
        }
    }
}

/// A number of steps, known or computed.
trait Steps {
    fn operand(self) -> Operand;
}

impl Steps for u64 {
    fn operand(self) -> Operand {
        Operand::Const(self as i64)
    }
}

impl Steps for Operand {
    fn operand(self) -> Operand {
        self
    }
}
