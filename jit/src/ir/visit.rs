//! What each instruction reads, writes and jumps to: the one place where passes match on all of them.

use super::{
    Address, Block, BlockId, Environment, Exit, ExitId, Function, Inst, Marker, Operand, Terminator, Test, Var,
};

/// An input of an instruction, which a pass may replace.
#[derive(Debug)]
pub enum Input<'a> {
    /// One that must stay a variable.
    Var(&'a mut Var),
    /// One that may be a constant.
    Operand(&'a mut Operand),
}

impl Input<'_> {
    fn var(&self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(**var),
            Self::Operand(operand) => operand.var(),
        }
    }
}

impl Operand {
    /// The variable, unless it is a constant.
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }
}

fn test_inputs(test: &mut Test, visit: &mut impl FnMut(Input<'_>)) {
    visit(Input::Operand(&mut test.left));
    visit(Input::Operand(&mut test.right));
}

fn address_inputs(address: &mut Address, visit: &mut impl FnMut(Input<'_>)) {
    visit(Input::Var(&mut address.base));
    if let Some(index) = &mut address.index {
        visit(Input::Var(index));
    }
}

impl Inst {
    /// Visits what it reads, apart from what its exit reads. The fuel of a charge cannot be replaced, and is left out:
    /// the exit reads it too.
    #[inline]
    pub fn inputs(&mut self, mut visit: impl FnMut(Input<'_>)) {
        match self {
            Self::Copy { src, .. } | Self::Charge { cost: src, .. } => visit(Input::Operand(src)),
            Self::Binary { left, right, .. } | Self::Call { args: [left, right], .. } => {
                visit(Input::Operand(left));
                visit(Input::Operand(right));
            }
            Self::MulAdd { left, right, addend, .. } => {
                [left, right, addend].into_iter().for_each(|operand| visit(Input::Operand(operand)));
            }
            Self::Select { test, then, otherwise, .. } => {
                test_inputs(test, &mut visit);
                visit(Input::Operand(then));
                visit(Input::Operand(otherwise));
            }
            Self::AddTest { test, addend, .. } => {
                test_inputs(test, &mut visit);
                visit(Input::Operand(addend));
            }
            Self::Load { address, .. } => address_inputs(address, &mut visit),
            Self::Store { address, src } | Self::Accumulate { address, src } => {
                address_inputs(address, &mut visit);
                visit(Input::Operand(src));
            }
            Self::Scan { from, marker, .. } => {
                visit(Input::Var(from));
                marker.iter_mut().for_each(|marker| visit(Input::Var(&mut marker.limit)));
            }
            Self::Poll { flag: var, .. } | Self::Lookup { index: var, .. } => visit(Input::Var(var)),
            Self::ExitIf { test, .. } => test_inputs(test, &mut visit),
            Self::Mark(_) => {}
        }
    }

    /// Visits the variables among its [inputs](Self::inputs).
    #[inline]
    pub fn reads(&self, mut visit: impl FnMut(Var)) {
        { *self }.inputs(|input| input.var().into_iter().for_each(&mut visit));
    }

    /// The variable that it writes, unless that is the fuel of a charge.
    #[inline]
    pub fn dst_mut(&mut self) -> Option<&mut Var> {
        match self {
            Self::Copy { dst, .. }
            | Self::Binary { dst, .. }
            | Self::MulAdd { dst, .. }
            | Self::Select { dst, .. }
            | Self::AddTest { dst, .. }
            | Self::Load { dst, .. }
            | Self::Lookup { dst, .. }
            | Self::Scan { dst, .. }
            | Self::Call { dst, .. } => Some(dst),
            _ => None,
        }
    }

    /// The variable that it writes.
    #[inline]
    pub fn writes(&self) -> Option<Var> {
        match *self {
            Self::Charge { fuel, .. } => Some(fuel),
            mut other => other.dst_mut().copied(),
        }
    }

    /// The exit that it may take.
    #[inline]
    pub fn exit(&self) -> Option<ExitId> {
        match *self {
            Self::Call { exit, .. }
            | Self::Scan { marker: Some(Marker { exit, .. }), .. }
            | Self::ExitIf { exit, .. }
            | Self::Charge { exit, .. }
            | Self::Poll { exit, .. } => Some(exit),
            _ => None,
        }
    }

    /// Whether all that it does is to write a variable.
    pub fn is_pure(&self) -> bool {
        self.writes().is_some() && self.exit().is_none()
    }

    /// Its kind, as [`Coverage`](crate::coverage::Coverage) names it.
    pub fn operation(&self) -> Option<crate::coverage::Operation> {
        use crate::coverage::Operation as O;
        Some(match self {
            Self::Copy { .. } => O::Copy,
            Self::MulAdd { .. } => O::MulAdd,
            Self::Select { .. } => O::Select,
            Self::AddTest { .. } => O::AddTest,
            Self::Load { .. } => O::Load,
            Self::Store { .. } => O::Store,
            Self::Accumulate { .. } => O::Accumulate,
            Self::Lookup { .. } => O::Lookup,
            Self::Scan { .. } => O::Scan,
            Self::Call { .. } => O::Call,
            Self::ExitIf { .. } => O::ExitIf,
            Self::Charge { .. } => O::Charge,
            Self::Poll { .. } => O::Poll,
            Self::Binary { .. } | Self::Mark(_) => return None,
        })
    }
}

impl Terminator {
    /// Visits what it reads, apart from what its exit reads.
    pub fn inputs(&mut self, mut visit: impl FnMut(Input<'_>)) {
        match self {
            Self::Branch { test, .. } => test_inputs(test, &mut visit),
            Self::Switch { index, .. } => visit(Input::Var(index)),
            Self::Jump(_) | Self::Exit(_) => {}
        }
    }

    /// Visits the variables among its [inputs](Self::inputs).
    pub fn reads(&self, mut visit: impl FnMut(Var)) {
        match self {
            Self::Branch { test, .. } => [test.left, test.right].into_iter().filter_map(Operand::var).for_each(visit),
            Self::Switch { index, .. } => visit(*index),
            Self::Jump(_) | Self::Exit(_) => {}
        }
    }

    /// The exit that it takes.
    pub fn exit(&self) -> Option<ExitId> {
        if let Self::Exit(exit) = *self { Some(exit) } else { None }
    }

    /// The blocks that it may go to.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        let (direct, table) = match self {
            Self::Jump(target) => ([Some(*target), None], [].as_slice()),
            Self::Branch { then, otherwise, .. } => ([Some(*then), Some(*otherwise)], [].as_slice()),
            Self::Switch { targets, .. } => ([None; 2], targets.as_slice()),
            Self::Exit(_) => ([None; 2], [].as_slice()),
        };
        direct.into_iter().flatten().chain(table.iter().copied())
    }

    /// Replaces each block that it may go to.
    pub fn retarget(&mut self, mut replace: impl FnMut(BlockId) -> BlockId) {
        match self {
            Self::Jump(target) => *target = replace(*target),
            Self::Branch { then, otherwise, .. } => (*then, *otherwise) = (replace(*then), replace(*otherwise)),
            Self::Switch { targets, .. } => targets.iter_mut().for_each(|target| *target = replace(*target)),
            Self::Exit(_) => {}
        }
    }
}

impl Block {
    /// The number of its instructions that have code, and 1 for its terminator.
    pub fn size(&self) -> usize {
        self.insts.iter().filter(|inst| !matches!(inst, Inst::Mark(_))).count() + 1
    }

    /// Whether it is not expected to run at all.
    pub fn is_cold(&self) -> bool {
        self.frequency == 0.0
    }
}

impl Function {
    /// Visits the variables that `exit` reads, if there is one.
    #[inline]
    pub fn exit_reads(&self, exit: Option<ExitId>, visit: impl FnMut(Var)) {
        if let Some(exit) = exit {
            let Exit { values, unpaid, .. } = &self.exits[exit.index()];
            let own = values.iter().chain([unpaid]).filter_map(|operand| operand.var());
            own.chain(self.counting.then_some(Environment::FUEL)).chain(self.clock).for_each(visit);
        }
    }

    /// The exits that some instruction takes, in order.
    pub fn used_exits(&self) -> Vec<ExitId> {
        let mut used = vec![false; self.exits.len()];
        for block in self.order.iter().map(|id| &self.blocks[id.index()]) {
            block.insts.iter().filter_map(Inst::exit).chain(block.end.exit()).for_each(|id| used[id.index()] = true);
        }
        (0..).map(ExitId).zip(used).filter_map(|(id, used)| used.then_some(id)).collect()
    }
}
