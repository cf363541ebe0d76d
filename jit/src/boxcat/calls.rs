//! Translates the calls and returns that are not inlined. They use the machine's own stack.

use esojit_interp::boxcat::Calls;
use esojit_interp::machine::Pc;

use super::graph::{Node, Point};
use super::translate::{Registers, Translator};
use crate::coverage::Rewrite;
use crate::ir::Width::{W32, W64};
use crate::ir::{Address, BinaryOp, BlockId, Bound, Cond, Reason, Size, Terminator, Test, Value};
use crate::tuning::{BOXCAT_TABLE_LINES_PER_RETURN, LONGEST_RETURN_CHAIN};

/// The bytes of an entry of the call stack.
const CALL: i64 = size_of::<Pc>() as i64;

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
        if !node.onward.is_empty() {
            self.ir.note(Rewrite::NativeReturn);
        }
        self.dispatch(address, &node.onward, unknown);
        self.ir.start(unknown);
        self.ir.add_to(stack_top, CALL);
        self.ir.leave(exit);
    }

    /// Jumps by a table over the lines from `first` to `last`, which takes one prediction where a search takes many.
    fn look_up(&mut self, address: Value, sites: &[Point], [first, last]: [Pc; 2], unknown: BlockId) {
        let index = self.ir.binary(BinaryOp::Sub, W32, address, i64::from(first));
        self.ir.jump_if(Test::new(Cond::Above, W32, index, i64::from(last - first)), unknown);
        let mut targets = vec![unknown; (last - first) as usize + 1];
        let blocks: Vec<BlockId> = sites.iter().map(|_| self.ir.block()).collect();
        sites.iter().zip(&blocks).for_each(|(site, &block)| targets[(site.pc - first) as usize] = block);
        let (path, prepaid, index) = (self.path.clone(), self.prepaid, self.ir.in_var(index));
        self.ir.end(Terminator::Switch { index, targets });
        for (&site, block) in sites.iter().zip(blocks) {
            self.ir.start(block);
            (self.path, self.prepaid) = (path.clone(), prepaid);
            self.go(site, 0, false);
        }
    }

    /// A binary search, so it recurses only as deep as the logarithm of the number of `sites`.
    fn dispatch(&mut self, address: Value, sites: &[Point], unknown: BlockId) {
        if let [first, .., last] = sites
            && sites.len() > LONGEST_RETURN_CHAIN
            && (last.pc - first.pc) as usize <= BOXCAT_TABLE_LINES_PER_RETURN * sites.len()
            && self.ir.applies(Rewrite::ReturnTable)
        {
            return self.look_up(address, sites, [first.pc, last.pc], unknown);
        }
        let compare = |cond: Cond, site: Point| Test::new(cond, W32, address, i64::from(site.pc));
        let (low, high) = sites.split_at((sites.len() / 2).max(sites.len().min(1)));
        let (path, prepaid, upper) = (self.path.clone(), self.prepaid, self.ir.block());
        match *low {
            [] => return self.ir.jump(unknown),
            [site] => {
                self.ir.jump_if(compare(Cond::NotEqual, site), upper);
                self.go(site, 0, false);
            }
            _ => {
                self.ir.jump_if(compare(Cond::AboveOrEqual, high[0]), upper);
                self.dispatch(address, low, unknown);
            }
        }
        self.ir.start(upper);
        (self.path, self.prepaid) = (path, prepaid);
        self.dispatch(address, high, unknown);
    }
}
