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

use super::liveness::{LiveSet, Liveness};
use crate::coverage::Rewrite;
use crate::ir::{Function, Input, Inst, Operand, Var};

/// How far back the instruction that computes a copy's source is looked for.
const WINDOW: usize = 12;

pub(super) fn run(function: &mut Function, liveness: &Liveness) {
    let mut live = LiveSet::new(function);
    for position in 0..function.order.len() {
        let id = function.order[position];
        live.enter(function, liveness, id);
        let mut insts = std::mem::take(&mut function.blocks[id.index()].insts);
        let mut changed = false;
        for at in (0..insts.len()).rev() {
            if let Inst::Copy { dst, src: Operand::Var(src) } = insts[at]
                && !live.contains(src)
                && rename(&mut insts[at.saturating_sub(WINDOW)..at], src, dst).is_some()
            {
                insts[at] = Inst::Copy { dst, src: dst.into() };
                changed = true;
            }
            live.pass(function, &insts[at]);
        }
        if changed {
            insts.retain(|inst| !matches!(*inst, Inst::Copy { dst, src } if src == dst.into()));
            function.coverage.rewrites.insert(Rewrite::Coalesce);
        }
        function.blocks[id.index()].insts = insts;
    }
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
    for inst in between {
        inst.inputs(|input| match input {
            Input::Var(var) | Input::Operand(Operand::Var(var)) if *var == from => *var = to,
            _ => {}
        });
    }
    Some(())
}
