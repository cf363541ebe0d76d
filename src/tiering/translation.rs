//! A region's IR, kept for a listing or a proof.

use std::any::Any;
use std::sync::Arc;

use esojit_interp::machine::Pc;
use esojit_jit::ir::Function;

/// A region as its front end made it, before any pass.
#[derive(Clone, Debug)]
pub struct Translation {
    /// The instruction at which it is entered.
    pub pc: Pc,
    /// Its IR.
    pub function: Function,
    /// Its front end's [`Plan`](esojit_jit::front_end::FrontEnd::Plan).
    pub plan: Arc<dyn Any + Send + Sync>,
}
