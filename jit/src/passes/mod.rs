//! The passes that every language's IR goes through. Each is one file, and takes time linear in the function.

mod coalesce;
mod dead_code;
mod duplicate;
mod layout;
pub mod liveness;
pub mod loops;

use crate::ir::Function;

/// Runs all passes.
pub fn optimise(function: &mut Function) {
    layout::run(function);
    let liveness = liveness::Liveness::of(function);
    dead_code::run(function, &liveness);
    coalesce::run(function, &liveness);
    duplicate::run(function);
    layout::run(function);
}
