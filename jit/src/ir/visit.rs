//! What each instruction reads, writes and jumps to: the one place where passes match on all of them.

use super::{Block, BlockId, Environment, Exit, ExitId, Function, Inst, Marker, Operand, Terminator, Var};

impl Operand {
    /// The variable, unless it is a constant.
    pub fn var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }

    /// The same, for a pass to replace it.
    pub fn var_mut(&mut self) -> Option<&mut Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

fn vars_of<const N: usize>(operands: [&mut Operand; N], visit: impl FnMut(&mut Var)) {
    operands.into_iter().filter_map(Operand::var_mut).for_each(visit);
}

impl Inst {
    /// Visits the variables that it reads, apart from those of its exit. The fuel of a charge cannot be replaced, and
    /// is left out: the exit reads it too.
    #[inline]
    pub fn inputs(&mut self, mut visit: impl FnMut(&mut Var)) {
        match self {
            Self::Copy { src, .. } | Self::Charge { cost: src, .. } => vars_of([src], visit),
            Self::Binary { left, right, .. } | Self::Call { args: [left, right], .. } => vars_of([left, right], visit),
            Self::MulAdd { left, right, addend, .. } => vars_of([left, right, addend], visit),
            Self::Select { test, then, otherwise, .. } => {
                vars_of([&mut test.left, &mut test.right, then, otherwise], visit)
            }
            Self::AddTest { test, addend, .. } => vars_of([&mut test.left, &mut test.right, addend], visit),
            Self::ExitIf { test, .. } => vars_of([&mut test.left, &mut test.right], visit),
            Self::Load { address, .. } => [&mut address.base].into_iter().chain(&mut address.index).for_each(visit),
            Self::Store { address, src } | Self::Accumulate { address, src } => {
                visit(&mut address.base);
                address.index.iter_mut().chain(src.var_mut()).for_each(visit);
            }
            Self::Scan { from, marker, .. } => {
                visit(from);
                marker.iter_mut().for_each(|marker| visit(&mut marker.limit));
            }
            Self::Poll { flag, clock, .. } => [flag].into_iter().chain(clock.var_mut()).for_each(visit),
            Self::Lookup { index, .. } => visit(index),
            Self::Mark(_) => {}
        }
    }

    /// The same, only to look at them.
    #[inline]
    pub fn reads(&self, mut visit: impl FnMut(Var)) {
        { *self }.inputs(|var| visit(*var));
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
        { *self }.exit_mut().copied()
    }

    /// The same, for a pass to replace it.
    #[inline]
    pub fn exit_mut(&mut self) -> Option<&mut ExitId> {
        match self {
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
}

impl Terminator {
    /// Visits the variables that it reads, apart from those of its exit.
    pub fn inputs(&mut self, mut visit: impl FnMut(&mut Var)) {
        match self {
            Self::Branch { test, .. } => vars_of([&mut test.left, &mut test.right], visit),
            Self::Switch { index, .. } => visit(index),
            Self::Jump(_) | Self::Exit(_) => {}
        }
    }

    /// The same, only to look at them.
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
