//! Writes a finished [`Graph`] as IR.
//!
//! Each node is lowered at least twice. Dry runs, from the exits backwards, find which locals are needed after it and
//! which of them clean. The real run then drops what is dead and cuts only the results that must be clean.

use std::iter::successors;
use std::mem::offset_of;

use esojit_interp::cosmo8::{self, MEMORY_WORDS, STACK_DEPTH, Storage};

use super::arithmetic::{Arithmetic, Needs};
use super::assertions;
use super::facts::Facts;
use super::graph::{Area, Edge, Graph, Local, NodeId, Op, Site, Word};
use super::stack::Lag;
use crate::flow;
use crate::helpers::{Helper, io_helper};
use crate::ir::Width::{W32, W64};
use crate::ir::{Address, BinaryOp, BlockId, Bound, Builder, Environment, ExitId, Fact, Operand, Reason, Size, Var};
use crate::rewrite::Rewrite;

const READ: Helper = io_helper!("read_word", |io, _| cosmo8::read_number(io).map(u64::from));
const WRITE: Helper = io_helper!("write_word", |io, word| cosmo8::write_number(io, word as u16).map(|()| 0));

/// A graph with all that lowering it takes.
pub(super) struct Emitter<'a> {
    pub graph: &'a Graph,
    pub facts: &'a [Facts],
    pub vars: [Var; Local::COUNT],
    /// See [`Graph::accumulators`].
    pub accumulators: [bool; Local::COUNT],
    /// The address of the machine's [`Storage`].
    pub storage: Var,
    pub original: bool,
    pub work_between_polls: u32,
}

impl Emitter<'_> {
    pub fn run(&self, ir: &mut Builder) {
        let flow = self.graph.flow();
        let needs = self.needs(&flow, ir);
        // A node shares the block of the one before it if that is the only way to it, and has no other way on.
        let continues = |to: NodeId| matches!(*flow.predecessors(to), [from] if !matches!(self.graph.nodes[from].op, Op::Branch(_) | Op::Dispatch(_)));
        let blocks: Vec<_> = (0..flow.node_count()).map(|id| (!continues(id)).then(|| ir.block())).collect();
        let block = |id: NodeId| blocks[id].expect("the target of a branch starts a block");
        for first in flow.order().iter().copied().filter(|&id| !continues(id)) {
            ir.frequency = self.graph.nodes[first].frequency;
            ir.start(block(first));
            let onward =
                |id: NodeId| if let [Edge { to, .. }] = self.graph.nodes[id].edges[..] { Some(to) } else { None };
            let (mut lag, mut last) = (Lag::default(), first);
            for id in successors(Some(first), |&id| onward(id).filter(|&to| continues(to))) {
                let (node, needs) = (&self.graph.nodes[id], needs[id].unwrap_or_default());
                // A depth that is dead or known has no variable to lag.
                let may_lag =
                    { needs }.take(Local::DEPTH).is_some() && self.facts[id].of(Local::DEPTH).constant().is_none();
                if let Some(by) = Lag::of(node.op).filter(|_| may_lag && ir.applies(Rewrite::DelayDepth)) {
                    lag.0 += by;
                } else {
                    if !Lag::may_pass(node.op) {
                        self.catch_up(&mut lag, ir);
                    }
                    self.lower(id, needs, lag, &block, ir);
                }
                if node.ends_loop {
                    ir.bound(Bound::Counter);
                }
                last = id;
            }
            if let Some(to) = onward(last) {
                self.catch_up(&mut lag, ir);
                ir.jump(block(to));
            }
        }
    }

    fn catch_up(&self, lag: &mut Lag, ir: &mut Builder) {
        let Lag(by) = std::mem::take(lag);
        if by != 0 {
            let depth = self.vars[Local::DEPTH.index()];
            let moved = ir.binary(BinaryOp::Add, W32, depth, i64::from(by));
            ir.assign(depth, moved);
        }
    }

    /// What is needed after each node.
    fn needs(&self, flow: &flow::Graph, ir: &Builder) -> Vec<Option<Needs>> {
        let mut scratch = ir.scratch();
        let (nowhere, backwards) = (scratch.block(), Vec::from_iter(flow.order().iter().copied().rev()));
        let transfer = |id: NodeId, after: Needs, send: &mut dyn FnMut(NodeId, Needs)| {
            let before = self.lower(id, after, Lag::default(), &|_| nowhere, &mut scratch);
            flow.predecessors(id).iter().for_each(|&from| send(from, before));
        };
        let nothing = backwards.iter().map(|&id| (id, Needs::default()));
        flow::solve(flow.node_count(), &backwards, nothing, transfer, |_, old, new, _| old.union(new))
    }

    /// Lowers a node, given what is needed after it, and returns what is needed before it. It ends the block unless
    /// the node has one plain edge.
    fn lower(
        &self,
        id: NodeId,
        mut needs: Needs,
        lag: Lag,
        block: &dyn Fn(NodeId) -> BlockId,
        ir: &mut Builder,
    ) -> Needs {
        let node = &self.graph.nodes[id];
        let wanted = node.op.destination().and_then(|dst| needs.take(dst));
        let mut code = Arithmetic { ir, vars: &self.vars, facts: &self.facts[id], original: self.original, needs, lag };
        // Within an instruction, its own step no longer counts as prepaid.
        let undone = node.prepaid + 1;
        let result = match (node.op, wanted) {
            (Op::Compute { dst, expr }, Some(clean)) => Some(code.compute(expr, clean, self.accumulators[dst.index()])),
            (Op::Select { probe, then, otherwise, .. }, Some(clean)) => {
                let (test, then, otherwise) = (code.test(probe), code.read(then, clean), code.read(otherwise, clean));
                Some(code.ir.select(test, then, otherwise).into())
            }
            (Op::Load { area, index, .. }, Some(_)) => {
                let address = self.address(&mut code, area, index);
                Some(code.ir.load(address).into())
            }
            (Op::Store { area, index, src }, _) => {
                let (address, src) = (self.address(&mut code, area, index), code.read(src, false));
                code.ir.store(address, src);
                None
            }
            (Op::Read { site, .. }, _) => {
                let exit = code.exit(site, Reason::Io, undone, None);
                Some(code.ir.call_io(READ, 0, exit).into())
            }
            (op, _) => {
                self.effect(&mut code, id, op, undone, block);
                None
            }
        };
        if let (Some(dst), Some(result)) = (node.op.destination(), result) {
            code.ir.assign(self.vars[dst.index()], result);
        }
        code.needs
    }

    /// Lowers an operation that gives no result and touches no memory.
    fn effect(&self, code: &mut Arithmetic<'_>, id: NodeId, op: Op, undone: u32, block: &dyn Fn(NodeId) -> BlockId) {
        let (edges, prepaid) = (&self.graph.nodes[id].edges, self.graph.nodes[id].prepaid);
        match op {
            Op::Start { site, poll } => {
                code.ir.mark(site.pc);
                if poll {
                    let exit = code.exit(site, Reason::Review, prepaid, None);
                    code.ir.tick(self.work_between_polls, exit);
                }
            }
            Op::Join(pc) => code.ir.mark(pc),
            Op::Leave(site) => {
                let exit = code.exit(site, Reason::Leave, prepaid, None);
                code.ir.leave(exit);
            }
            Op::Write { src, site } => {
                let (exit, src) = (code.exit(site, Reason::Io, undone, None), code.read(src, false));
                code.ir.call_io(WRITE, src, exit);
            }
            Op::Guard { fails, reason, site } => {
                let exit = code.exit(site, reason, undone, None);
                if edges.is_empty() {
                    code.ir.leave(exit);
                } else {
                    let test = code.test(fails);
                    code.ir.exit_if(test, exit);
                }
            }
            Op::Assert { probe, holds } => {
                let test = code.test(probe);
                code.ir.assert(Fact::Outcome, if holds { test } else { test.negated() });
            }
            Op::Branch(probe) => {
                let test = code.test(probe);
                code.ir.branch(test, block(edges[0].to), block(edges[1].to));
            }
            Op::Dispatch(site) => {
                let address = code.read(Local::SCRATCH, true);
                let (exit, elsewhere) = (code.exit(site, Reason::Leave, prepaid, Some(address)), code.ir.cold_block());
                code.ir.dispatch(address, edges.iter().map(|edge| (edge.case, block(edge.to))).collect(), elsewhere);
                code.ir.start(elsewhere);
                code.ir.leave(exit);
            }
            Op::Charge { steps, site } => {
                let exit = code.exit(site, Reason::Budget, prepaid, None);
                code.ir.charge(i64::from(steps), exit);
            }
            Op::Refund { steps, choice } if code.ir.counting() => {
                let [first, second] = steps.map(i64::from);
                let choice = if first == second { 0.into() } else { code.read(choice, true) };
                let fuel = code.ir.binary(BinaryOp::Add, W64, Environment::FUEL, first);
                let fuel = code.ir.mul_add(W64, choice, second - first, fuel);
                code.ir.assign(Environment::FUEL, fuel);
            }
            _ => {}
        }
    }

    fn address(&self, code: &mut Arithmetic<'_>, area: Area, index: Word) -> Address {
        let (offset, lag, words) = match area {
            Area::Memory => (offset_of!(Storage, memory) as i32, 0, MEMORY_WORDS),
            Area::Stack => (offset_of!(Storage, stack) as i32, code.lag.0, STACK_DEPTH),
        };
        let index = code.read(index, true);
        assertions::is_index(code.ir, index, if index.var().is_some() { lag } else { 0 }, words);
        match index {
            Operand::Var(index) => Address::at(self.storage, offset + 2 * lag, Size::U16).indexed(index),
            Operand::Const(index) => Address::at(self.storage, offset + 2 * index as i32, Size::U16),
        }
    }
}

impl Arithmetic<'_> {
    /// An exit at `site`, with the values that [`super::FrontEnd`] restores. After a `RET` it has the `address`.
    fn exit(&mut self, site: Site, reason: Reason, refund: u32, address: Option<Operand>) -> ExitId {
        let mut read = |word: Word| self.read_unasserted(word, false);
        let mut values: Vec<Operand> = Local::of_machine().map(|local| read(local.into())).collect();
        for expr in [site.flags.result, site.flags.carry] {
            values.extend([(expr.op as i64).into(), read(expr.left), read(expr.right)]);
        }
        self.ir.exit(site.pc, reason, refund.into(), values.into_iter().chain(address))
    }
}
