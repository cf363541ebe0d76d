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

use crate::ir::Function;
use crate::ir::liveness::Liveness;

pub(super) fn run(function: &mut Function, liveness: &Liveness) -> bool {
    liveness.retain(function, |_, inst, live| !inst.is_pure() || inst.writes().is_some_and(|var| live.contains(var)))
}
