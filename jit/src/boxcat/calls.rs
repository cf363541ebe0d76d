//! Translates the calls and returns that are not inlined. They use the machine's own stack.

use esojit_interp::boxcat::Calls;

use super::graph::{Node, Point};
use super::translate::{Registers, Translator};
use crate::coverage::Rewrite;
use crate::ir::Width::{W32, W64};
use crate::ir::{Address, BinaryOp, BlockId, Bound, Cond, Reason, Size, Terminator, Test, Value};
use crate::tuning::LONGEST_RETURN_CHAIN;

/// The bytes of an entry of the call stack.
const CALL: i64 = size_of::<esojit_interp::machine::Pc>() as i64;

impl Translator<'_> {
    pub fn dart(&mut self, point: Point) {
        let Registers { stack_top, stack_limit, .. } = self.registers;
        let full = self.exit(point, Reason::Stack);
        self.ir.exit_if(Test::new(Cond::AboveOrEqual, W64, stack_top, stack_limit), full);
        self.ir.store(Address::at(stack_top, 0, Size::U32), i64::from(point.pc + 1));
        self.ir.add_to(stack_top, CALL);
        if self.survey.shallow {
            self.ir.bound(Bound::Memory);
        }
    }

    /// Looks the return address up among the known ones. Any other, [`Calls::FLOOR`] included, is put back and left to
    /// `step`. Popping first lets each comparison jump straight to its call site.
    pub fn dart_back(&mut self, node: &Node<'_>) {
        const { assert!(Calls::FLOOR as usize > esojit_interp::source::MAX_SOURCE_BYTES) };
        let (stack_top, unknown) = (self.registers.stack_top, self.ir.cold_block());
        let address = self.ir.load(Address::at(stack_top, -CALL as i32, Size::U32));
        let exit = self.exit(node.point, Reason::Stack);
        self.ir.add_to(stack_top, -CALL);
        self.prepaid = self.prepaid.saturating_sub(node.steps());
        self.dispatch(address, &node.onward, unknown);
        self.ir.start(unknown);
        self.ir.add_to(stack_top, CALL);
        self.ir.leave(exit);
    }

    /// Compares with a few `sites` in turn. More are first split by a table, which takes one prediction where a search
    /// would take many. Each of its entries spans a fraction of their lines, so the recursion is shallow.
    fn dispatch(&mut self, address: Value, sites: &[Point], unknown: BlockId) {
        let (path, prepaid) = (self.path.clone(), self.prepaid);
        if sites.len() <= LONGEST_RETURN_CHAIN || !self.ir.applies(Rewrite::ReturnTable) {
            for &site in sites {
                let next = self.ir.block();
                self.ir.note(Rewrite::NativeReturn);
                self.ir.jump_if(Test::new(Cond::NotEqual, W32, address, i64::from(site.pc)), next);
                self.go(site, 0, false);
                self.ir.start(next);
                (self.path, self.prepaid) = (path.clone(), prepaid);
            }
            return self.ir.jump(unknown);
        }
        let (first, span) = (sites[0].pc, sites[sites.len() - 1].pc - sites[0].pc);
        let shift = (span as usize / sites.len()).max(1).ilog2();
        let entry = |site: &Point| ((site.pc - first) >> shift) as usize;
        let offset = self.ir.binary(BinaryOp::Sub, W32, address, i64::from(first));
        self.ir.jump_if(Test::new(Cond::Above, W32, offset, i64::from(span)), unknown);
        let index = self.ir.binary(BinaryOp::Shr, W32, offset, i64::from(shift));
        let (index, mut targets) = (self.ir.in_var(index), vec![unknown; (span >> shift) as usize + 1]);
        let groups = sites.chunk_by(|one, other| entry(one) == entry(other));
        groups.clone().for_each(|group| targets[entry(&group[0])] = self.ir.block());
        self.ir.end(Terminator::Switch { index, targets: targets.clone() });
        for group in groups {
            self.ir.start(targets[entry(&group[0])]);
            (self.path, self.prepaid) = (path.clone(), prepaid);
            self.dispatch(address, group, unknown);
        }
    }
}
