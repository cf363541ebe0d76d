//! Looking at a run between its steps.

use std::ops::ControlFlow;

use esojit_interp::machine::Pc;
use esojit_interp::stops::Stops;

use super::Inspect;

/// Looks at a run after each of its steps.
pub trait Observer {
    /// Is told before each call of [`Self::stepped`] how many bytes the program has written so far.
    fn note_output(&mut self, _written: u64) {}

    /// `next` is `None` if no instruction is left. A break pauses the run.
    fn stepped(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> ControlFlow<()>;

    /// The instructions that it must see the machine before, if it need not see every step. A run that counts its
    /// steps then goes at full speed between them.
    fn stops(&self) -> Option<&Stops> {
        None
    }
}
