//! What is done once for all languages.
//!
//! [`polls`] and [`charges`] plan where a front end checks for a stop and pays for steps, on the front end's own graph.
//! The others rewrite the IR, each in time that is about linear in the function.

pub mod charges;
mod coalesce;
mod countdown;
mod dead_code;
mod duplicate;
mod layout;
pub mod polls;
mod propagate;
mod shares;
mod thread_jumps;
mod unroll;

use crate::ir::Function;
use crate::ir::liveness::Liveness;
use crate::rewrite::Rewrite;

/// Runs all passes that are not switched off.
pub fn optimise(function: &mut Function) {
    verify(function, None);
    thread_jumps::drop_unreachable(function);
    let mut liveness = Liveness::of(function);
    run(function, Rewrite::DeadCode, |function| dead_code::run(function, &liveness));
    run(function, Rewrite::PropagateCopy, |function| propagate::run(function, &mut liveness));
    run(function, Rewrite::Coalesce, |function| coalesce::run(function, &liveness));
    run(function, Rewrite::ThreadJump, thread_jumps::run);
    run(function, Rewrite::UnrollShortLoop, unroll::run);
    run(function, Rewrite::Reorder, layout::run);
    run(function, Rewrite::DuplicateTail, duplicate::run);
}

/// Runs a pass, which says whether it changed anything.
fn run(function: &mut Function, rewrite: Rewrite, pass: impl FnOnce(&mut Function) -> bool) {
    if !function.disabled.contains(rewrite) && pass(function) {
        function.rewrites.insert(rewrite);
        verify(function, Some(rewrite));
    }
}

fn verify(function: &Function, after: Option<Rewrite>) {
    if cfg!(debug_assertions)
        && function.verified
        && let Err(problem) = function.verify()
    {
        panic!("after {}: {problem}\n{function}", after.map_or("translation".into(), |pass| format!("{pass:?}")));
    }
}
