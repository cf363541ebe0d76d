//! Ctrl-C cancels the run that is under way, and ends the process as usual at any other time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use esojit::internal::interp::interrupt::{Interrupt, Request};
use esojit::{Ending, Run};
use signal_hook::consts::SIGINT;
use signal_hook::{flag, low_level};

/// Whether no run is under way. A handler cannot be taken back, so this one stands in for the system's.
static IDLE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let idle = Arc::new(AtomicBool::new(true));
    // If this fails, the system's own handler is still in place.
    let _ = flag::register_conditional_default(SIGINT, idle.clone());
    idle
});

/// Calls [`Run::run`], which returns [`Ending::Cancelled`] if Ctrl-C is pressed meanwhile.
pub fn run(run: &mut Run<'_>) -> Ending {
    let _watch = Watch::new(run);
    run.run()
}

/// While it lives, Ctrl-C cancels a run. It takes no thread. There is one at a time.
#[derive(Debug)]
pub struct Watch(Option<signal_hook::SigId>);

impl Watch {
    pub fn new(run: &Run<'_>) -> Self {
        Self::raising(run.interrupt().clone())
    }

    /// While this one lives, Ctrl-C does nothing.
    pub fn ignoring() -> Self {
        Self::raising(Arc::default())
    }

    fn raising(interrupt: Arc<Interrupt>) -> Self {
        let idle = &*IDLE;
        let cancel = move || {
            interrupt.flag().fetch_or(Request::Cancel as u8, Ordering::Relaxed);
        };
        // SAFETY: the action is one atomic operation, which is async-signal-safe and cannot panic.
        let action = unsafe { low_level::register(SIGINT, cancel) }.ok();
        idle.store(action.is_none(), Ordering::SeqCst);
        Self(action)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        IDLE.store(true, Ordering::SeqCst);
        self.0.map(low_level::unregister);
    }
}

/// Ends the process by the signal where there are signals, which tells a shell to stop its loop or script too.
pub fn end_process() {
    if cfg!(unix) {
        let _ = low_level::emulate_default_handler(SIGINT);
    }
}
