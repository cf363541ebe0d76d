//! Writes a finished [`Graph`] as IR.
//!
//! Each node is lowered at least twice. Dry runs, from the exits backwards, find which slots are needed after it and
//! which of them clean. The real run then drops what is dead and cuts only the results that must be clean.

use std::mem::offset_of;

use esojit_interp::cosmo8::{self, Storage};

use super::arithmetic::{Arithmetic, Needs};
use super::bounds::Bounds;
use super::graph::{Area, Edge, Graph, NodeId, Op, Site, Slot, Word};
use super::layout;
use crate::helpers::{Helper, io_helper};
use crate::ir::Width::{W32, W64};
use crate::ir::{
    Address, BinaryOp, BlockId, Builder, Cond, Environment, ExitId, Operand, Reason, Size, Terminator, Test, Var,
};
use crate::tuning;

const READ: Helper = io_helper!("read_word", |io, _| cosmo8::read_number(io).map(u64::from));
const WRITE: Helper = io_helper!("write_word", |io, word| cosmo8::write_number(io, word as u16).map(|()| 0));

/// A graph with all that lowering it takes.
pub(super) struct Emitter<'a> {
    pub graph: &'a Graph,
    pub bounds: &'a [Bounds],
    pub vars: [Var; Slot::COUNT],
    /// The address of the machine's [`Storage`].
    pub storage: Var,
    pub original: bool,
}

impl Emitter<'_> {
    pub fn run(&self, ir: &mut Builder) {
        let placed = layout::place(self.graph);
        let needs = self.needs(ir.counting());
        let predecessors = self.graph.predecessors(&placed);
        let blocks: Vec<BlockId> = self.graph.nodes.iter().map(|_| ir.block()).collect();
        // A node shares the block of the one before it if that is the only way to it, and has no other way on.
        let continues = |from: NodeId, to: NodeId| {
            predecessors[to][..] == [from] && !matches!(self.graph.nodes[from].op, Op::Branch(_) | Op::Dispatch(_))
        };
        for (at, &node) in placed.iter().enumerate() {
            if at == 0 || !continues(placed[at - 1], node) {
                ir.start(blocks[node]);
            }
            self.lower(node, self.needed_after(node, &needs), &|to| blocks[to], ir);
            if let [Edge { to, .. }] = self.graph.nodes[node].edges[..]
                && !(placed.get(at + 1) == Some(&to) && continues(node, to))
            {
                ir.jump(blocks[to]);
            }
        }
    }

    fn needed_after(&self, node: NodeId, needs: &[Needs]) -> Needs {
        self.graph.successors(node).map(|to| needs[to]).fold(Needs::default(), Needs::union)
    }

    /// What is needed before each node.
    fn needs(&self, counting: bool) -> Vec<Needs> {
        let order = self.graph.order();
        let mut scratch = Builder::new(counting, false);
        let nowhere = scratch.block();
        let mut before = vec![Needs::default(); self.graph.nodes.len()];
        let mut after = vec![None; self.graph.nodes.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &node in order.iter().rev() {
                let needs = self.needed_after(node, &before);
                if after[node].replace(needs) != Some(needs) {
                    before[node] = before[node].union(self.lower(node, needs, &|_| nowhere, &mut scratch));
                    changed = true;
                }
            }
        }
        before
    }

    /// Lowers a node, given what is needed after it, and returns what is needed before it. It ends the block unless
    /// the node has one plain edge.
    fn lower(&self, id: NodeId, mut needs: Needs, block: &dyn Fn(NodeId) -> BlockId, ir: &mut Builder) -> Needs {
        let node = &self.graph.nodes[id];
        let wanted = node.op.destination().and_then(|dst| needs.take(dst));
        let mut code = Arithmetic { ir, vars: &self.vars, bounds: &self.bounds[id], original: self.original, needs };
        // Within an instruction, its own step has been taken from the credit.
        let undone = node.credit + 1;
        let result = match (node.op, wanted) {
            (Op::Compute { expr, .. }, Some(clean)) => Some(code.compute(expr, clean)),
            (Op::Select { probe, then, otherwise, .. }, Some(clean)) => {
                let (test, then, otherwise) = (code.test(probe), code.read(then, clean), code.read(otherwise, clean));
                Some(code.ir.select(test, then, otherwise))
            }
            (Op::Load { area, index, .. }, Some(_)) => {
                let address = self.address(&mut code, area, index);
                Some(code.ir.load(address).into())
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

    /// Lowers an operation that gives no result.
    fn effect(&self, code: &mut Arithmetic<'_>, id: NodeId, op: Op, undone: u32, block: &dyn Fn(NodeId) -> BlockId) {
        let (edges, credit) = (&self.graph.nodes[id].edges, self.graph.nodes[id].credit);
        match op {
            Op::Start { site, poll } => {
                code.ir.mark(site.pc);
                if poll {
                    let exit = code.exit(site, Reason::Interrupt, credit, None);
                    code.ir.poll(exit);
                }
            }
            Op::Join(pc) => code.ir.mark(pc),
            Op::Leave(site) => {
                let exit = code.exit(site, Reason::Leave, credit, None);
                code.ir.leave(exit);
            }
            Op::Store { area, index, src } => {
                let (address, src) = (self.address(code, area, index), code.read(src, false));
                code.ir.store(address, src);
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
            Op::Branch(probe) => {
                let test = code.test(probe);
                code.ir.branch(test, block(edges[0].to), block(edges[1].to));
            }
            Op::Dispatch(site) => {
                let address = code.read(Slot::SCRATCH, true);
                let elsewhere = code.exit(site, Reason::Leave, credit, Some(address));
                dispatch(code.ir, address, edges, block, elsewhere);
            }
            Op::Charge { steps, site } => {
                let exit = code.exit(site, Reason::Budget, credit, None);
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
        let offset = match area {
            Area::Memory => offset_of!(Storage, memory),
            Area::Stack => offset_of!(Storage, stack),
        } as i32;
        match code.read(index, true) {
            Operand::Var(index) => Address::at(self.storage, offset, Size::U16).indexed(index),
            Operand::Const(index) => Address::at(self.storage, offset + 2 * index as i32, Size::U16),
        }
    }
}

/// Compares with the likeliest addresses in turn, and takes the rest from a table.
fn dispatch(ir: &mut Builder, address: Operand, edges: &[Edge], block: &dyn Fn(NodeId) -> BlockId, elsewhere: ExitId) {
    let is = |edge: &Edge| Test::new(Cond::Equal, W32, address, i64::from(edge.case));
    match edges {
        [] => ir.leave(elsewhere),
        [likelier @ .., last] if edges.len() <= tuning::LONGEST_RETURN_CHAIN => {
            likelier.iter().for_each(|edge| ir.jump_if(is(edge), block(edge.to)));
            ir.exit_if(is(last).negated(), elsewhere);
            ir.jump(block(last.to));
        }
        _ => {
            let (gap, highest) = (ir.cold_block(), edges.iter().fold(0, |highest, edge| edge.case.max(highest)));
            let mut targets = vec![gap; highest as usize + 1];
            edges.iter().for_each(|edge| targets[edge.case as usize] = block(edge.to));
            ir.exit_if(Test::new(Cond::Above, W32, address, i64::from(highest)), elsewhere);
            let index = ir.in_var(address);
            ir.end(Terminator::Switch { index, targets });
            ir.start(gap);
            ir.leave(elsewhere);
        }
    }
}

impl Arithmetic<'_> {
    /// An exit at `site`, with the values that [`super::FrontEnd`] restores. After a `RET` it has the `address`.
    fn exit(&mut self, site: Site, reason: Reason, refund: u32, address: Option<Operand>) -> ExitId {
        let mut values: Vec<Operand> = Slot::of_machine().map(|slot| self.read(slot, false)).collect();
        for expr in [site.flags.result, site.flags.carry] {
            values.extend([(expr.op as i64).into(), self.read(expr.left, false), self.read(expr.right, false)]);
        }
        self.ir.exit(site.pc, reason, refund.into(), values.into_iter().chain(address))
    }
}
