//! A region's IR, kept for a listing.

use esojit_interp::machine::Pc;
use esojit_jit::ir::Function;

/// A region as its front end made it, before any pass.
#[derive(Clone, Debug)]
pub struct Translation {
    /// The instruction at which it is entered.
    pub pc: Pc,
    /// Its IR.
    pub function: Function,
}
