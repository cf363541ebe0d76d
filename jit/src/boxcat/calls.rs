//! Translates the calls and returns that are not inlined. They use the machine's own stack.

use esojit_interp::boxcat::Calls;

use super::graph::{Node, Point};
use super::translate::{Registers, Translator};
use crate::ir::Width::W64;
use crate::ir::{Address, Bound, Cond, Reason, Size, Test};
use crate::rewrite::Rewrite;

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
            self.ir.bound(Bound::Counter);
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
        let sites: Vec<_> = node.onward.iter().map(|site| (site.pc, self.ir.block())).collect();
        self.ir.dispatch(address.into(), sites.clone(), unknown);
        let (path, prepaid) = (self.path.clone(), self.prepaid);
        for (&site, (_, block)) in node.onward.iter().zip(sites) {
            self.ir.note(Rewrite::NativeReturn);
            self.ir.start(block);
            self.go(site, 0, false);
            (self.path, self.prepaid) = (path.clone(), prepaid);
        }
        self.ir.start(unknown);
        self.ir.add_to(stack_top, CALL);
        self.ir.leave(exit);
    }
}
