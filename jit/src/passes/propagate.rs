//! Reads a variable itself instead of the copy that [keeps its value](crate::ir::Builder::value), where it has not
//! changed since.
//!
//! ```text
//! v9 = v5
//! v10 = add64 v9, 1     =>    v10 = add64 v5, 1
//! v5 = v10                    v5 = v10
//! ```
//!
//! A copy goes only if nothing writes its source while the copy is live. Then both are equal wherever the copy is read,
//! by an exit too.

use crate::ir::liveness::Liveness;
use crate::ir::{Function, Inst, Operand, Var};

pub(super) fn run(function: &mut Function, liveness: &mut Liveness) -> bool {
    if function.snapshots.is_empty() {
        return false;
    }
    let sources = unchanged_sources(function, liveness);
    let rename = |var: &mut Var| *var = sources[var.index()].unwrap_or(*var);
    let mut changed = false;
    for id in &function.order {
        let block = &mut function.blocks[id.index()];
        block.insts.retain_mut(|inst| {
            inst.inputs(rename);
            let is_needless =
                matches!(*inst, Inst::Copy { dst, src } if sources[dst.index()].is_some() || src == dst.into());
            changed |= is_needless;
            !is_needless
        });
        block.end.inputs(rename);
    }
    let exit_values = function.exits.iter_mut().flat_map(|exit| exit.values.iter_mut().chain([&mut exit.unpaid]));
    exit_values.filter_map(Operand::var_mut).for_each(rename);
    liveness.rename(rename);
    changed
}

/// For each copy whose source is not written while the copy is live, that source.
fn unchanged_sources(function: &Function, liveness: &Liveness) -> Vec<Option<Var>> {
    let mut sources = vec![None; function.vars as usize];
    function.snapshots.iter().for_each(|&(copy, source)| sources[copy.index()] = Some(source));
    let mut live: Vec<Var> = Vec::new();
    let read = |live: &mut Vec<Var>, sources: &[Option<Var>], var: Var| {
        live.extend((sources[var.index()].is_some() && !live.contains(&var)).then_some(var));
    };
    for &id in &function.order {
        let block = &function.blocks[id.index()];
        live.clear();
        liveness.at_end(function, id, |var| read(&mut live, &sources, var));
        for inst in block.insts.iter().rev() {
            function.exit_reads(inst.exit(), |var| read(&mut live, &sources, var));
            if let Some(written) = inst.writes() {
                live.retain(|&copy| copy != written && sources[copy.index()].take_if(|it| *it == written).is_none());
            }
            inst.reads(|var| read(&mut live, &sources, var));
        }
    }
    sources
}
