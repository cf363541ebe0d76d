//! Computes a result straight into the variable that it is only copied to.
//!
//! ```text
//! v9 = add32 v5, 1
//! u32[v4] = v6        =>    v5 = add32 v5, 1
//! v5 = v9                   u32[v4] = v6
//! ```
//!
//! The variable is written earlier, but only past instructions that do not touch it and cannot exit, so no exit sees
//! a different value.

use crate::ir::liveness::Liveness;
use crate::ir::{Function, Inst, Operand, Var};
use crate::tuning::COALESCE_WINDOW;

pub(super) fn run(function: &mut Function, liveness: &Liveness) -> bool {
    liveness.retain(function, |before, inst, live| {
        let Inst::Copy { dst, src: Operand::Var(src) } = inst else { return true };
        let start = before.len().saturating_sub(COALESCE_WINDOW);
        live.contains(src) || rename(&mut before[start..], src, dst).is_none()
    })
}

/// Makes the last write of `from` in `before`, and the reads after it, use `to` instead, if nothing can tell.
fn rename(before: &mut [Inst], from: Var, to: Var) -> Option<()> {
    let write = before.iter().rposition(|inst| inst.writes() == Some(from))?;
    let (definition, between) = before[write..].split_first_mut()?;
    let mut seen = between.iter().any(|inst| inst.exit().is_some() || inst.writes() == Some(to));
    between.iter().for_each(|inst| inst.reads(|var| seen |= var == to));
    if seen {
        return None;
    }
    *definition.dst_mut()? = to;
    between.iter_mut().for_each(|inst| inst.inputs(|var| *var = if *var == from { to } else { *var }));
    Some(())
}
