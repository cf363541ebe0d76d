//! Removes instructions whose result nothing reads.
//!
//! ```text
//! v7 = u32[v4+8]
//! v8 = add32 v7, 1     =>    u32[v4+8] = 0
//! u32[v4+8] = 0
//! ```
//!
//! An exit reads all that it needs to rebuild the machine, and an instruction that can take one is never removed, so
//! faults and step counts stay exact.

use super::liveness::{LiveSet, Liveness};
use crate::coverage::Rewrite;
use crate::ir::Function;

pub(super) fn run(function: &mut Function, liveness: &Liveness) {
    let mut live = LiveSet::new(function);
    for position in 0..function.order.len() {
        let id = function.order[position];
        live.enter(function, liveness, id);
        let mut insts = std::mem::take(&mut function.blocks[id.index()].insts);
        let mut kept = insts.len();
        for at in (0..insts.len()).rev() {
            let inst = insts[at];
            if !inst.is_pure() || inst.writes().is_some_and(|var| live.contains(var)) {
                live.pass(function, &inst);
                kept -= 1;
                insts[kept] = inst;
            }
        }
        if kept > 0 {
            insts.drain(..kept);
            function.coverage.rewrites.insert(Rewrite::DeadCode);
        }
        function.blocks[id.index()].insts = insts;
    }
}
