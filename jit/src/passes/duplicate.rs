//! Replaces a jump to a short block that ends in a branch by a copy of that block.
//!
//! ```text
//! b1: if eq64(v5, 0) goto b3 else b2        b1: if eq64(v5, 0) goto b3 else b2
//! b2: v5 = shr64 v5, 1                 =>   b2: v5 = shr64 v5, 1
//!     goto b1                                   if eq64(v5, 0) goto b3 else b2
//! ```
//!
//! A processor takes about one branch a cycle, and this saves one. Every path still runs the same instructions in the
//! same order, so faults and step counts cannot change.

use crate::ir::{Function, Terminator};
use crate::tuning::MAX_DUPLICATED_SIZE;

pub(super) fn run(function: &mut Function) -> bool {
    let Function { blocks, order, .. } = function;
    let mut changed = false;
    // The entry block runs once, and a second way into a loop would only hide where that starts.
    for (position, &id) in order.iter().enumerate().skip(1) {
        let Terminator::Jump(target) = blocks[id.index()].end else { continue };
        let Ok([block, target]) = blocks.get_disjoint_mut([id.index(), target.index()]) else { continue };
        let falls_through = order.get(position + 1).is_some_and(|&next| block.end == Terminator::Jump(next));
        let is_short = || target.size() <= MAX_DUPLICATED_SIZE;
        if !falls_through && !block.is_cold() && matches!(target.end, Terminator::Branch { .. }) && is_short() {
            block.insts.extend(&target.insts);
            (block.end, block.bound, changed) = (target.end.clone(), block.bound.or(target.bound), true);
        }
    }
    super::thread_jumps::drop_unreachable(function);
    changed
}
