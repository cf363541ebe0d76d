//! Ctrl-C cancels the run that is under way, and ends the process as usual at any other time.

#[cfg_attr(not(windows), path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::sync::Arc;

use esojit::tools::Interrupt;
use esojit::{Ending, Run};
#[cfg(unix)]
pub use system::is_ignored;
pub use system::{end_process, install};

/// Whether Ctrl-C was pressed during a run that has come to `ending`, even if too late to stop it.
pub fn was_pressed(run: &Run<'_>, ending: Ending) -> bool {
    ending == Ending::Cancelled || run.interrupt().check() == Err(Ending::Cancelled)
}

/// Calls [`Run::run`], which returns [`Ending::Cancelled`] if Ctrl-C is pressed meanwhile.
pub fn run(run: &mut Run<'_>) -> Ending {
    let _watch = Watch::new(run);
    run.run()
}

/// While it lives, Ctrl-C cancels a run. It takes no thread.
#[derive(Debug)]
pub struct Watch {
    _action: system::Action,
}

impl Watch {
    pub fn new(run: &Run<'_>) -> Self {
        Self::raising(run.interrupt().clone())
    }

    /// While this one lives, Ctrl-C does nothing.
    pub fn ignoring() -> Self {
        Self::raising(Arc::default())
    }

    /// While this one lives, Ctrl-C raises a cancellation in `interrupt`.
    pub fn raising(interrupt: Arc<Interrupt>) -> Self {
        Self { _action: system::Action::new(interrupt) }
    }
}

#[cfg(test)]
mod tests {
    use esojit::tools::Request;
    use esojit::{Language, Options, Program};

    use super::*;

    #[test]
    fn a_press_that_comes_too_late_to_stop_the_run_still_counts() {
        let program = Program::load(Language::Cow, "MoO").unwrap();
        let mut run = program.start(&Options::new(), std::io::empty(), std::io::sink());
        let ending = run.run();
        assert_eq!((ending, was_pressed(&run, ending)), (Ending::Halted, false));
        run.interrupt().raise(Request::Cancel);
        assert!(was_pressed(&run, ending));
    }
}
