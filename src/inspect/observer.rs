//! Looking at a run between its steps.

use std::ops::{ControlFlow, Range};

use esojit_interp::machine::Pc;

use super::Inspect;

/// Looks at a run after each of its steps.
pub trait Observer {
    /// `next` is `None` if no instruction is left. A break pauses the run.
    fn stepped(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> ControlFlow<()>;

    /// Whether it need not see the steps among these instructions. It then sees only the last of a run of them.
    fn ignores(&self, _instructions: Range<Pc>) -> bool {
        false
    }
}
