//! Tidies the control-flow graph: skips empty blocks, drops unreachable ones, and moves cold ones to the end.
//!
//! ```text
//! b0: if eq32(v5, 0) goto b1 else b2        b0: if eq32(v5, 0) goto b3 else b2
//! b1: goto b3                          =>   b2: ...
//! b2: ...                                   b3: ...
//! b3: ...
//! ```
//!
//! Every path still runs the same instructions in the same order, so faults and step counts cannot change.

use crate::coverage::Rewrite;
use crate::ir::{BlockId, Function, Terminator};

pub(super) fn run(function: &mut Function) {
    let Function { blocks, order, coverage, .. } = function;
    // From last to first, so that a forward chain of empty blocks is followed to its end.
    let mut forward: Vec<BlockId> = (0..blocks.len() as u32).map(BlockId).collect();
    for &id in order[1..].iter().rev() {
        if let (Terminator::Jump(target), []) = (&blocks[id.index()].end, blocks[id.index()].insts.as_slice()) {
            forward[id.index()] = forward[target.index()];
        }
    }
    let mut reached = vec![false; blocks.len()];
    let mut pending = vec![order[0]];
    reached[order[0].index()] = true;
    while let Some(id) = pending.pop() {
        blocks[id.index()].end.retarget(|target| {
            let final_target = forward[target.index()];
            if final_target != target {
                coverage.rewrites.insert(Rewrite::ThreadJump);
            }
            if !std::mem::replace(&mut reached[final_target.index()], true) {
                pending.push(final_target);
            }
            final_target
        });
    }
    order.retain(|id| reached[id.index()]);
    assert_eq!(order.len(), reached.iter().filter(|&&reached| reached).count(), "a block was never started");
    order.sort_by_key(|id| blocks[id.index()].cold);
}
