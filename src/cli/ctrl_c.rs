//! Ctrl-C cancels the run that is under way, and ends the process as usual at any other time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use esojit::tools::{Interrupt, Request};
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

/// Puts the handler in place. A signal that arrived meanwhile would be dropped, so it is held back, which works
/// only while the process has a single thread.
pub fn install() {
    #[cfg(unix)]
    // SAFETY: zeros are a valid `sigset_t`, all pointers are valid or null as allowed, and the mask is put back.
    unsafe {
        let [mut held, mut before]: [libc::sigset_t; 2] = std::mem::zeroed();
        libc::sigemptyset(&raw mut held);
        libc::sigaddset(&raw mut held, SIGINT);
        libc::pthread_sigmask(libc::SIG_BLOCK, &raw const held, &raw mut before);
        LazyLock::force(&IDLE);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const before, std::ptr::null_mut());
    }
    LazyLock::force(&IDLE);
}

/// Whether Ctrl-C was pressed during a run that has come to `ending`, even if too late to stop it.
pub fn was_pressed(run: &Run<'_>, ending: Ending) -> bool {
    ending == Ending::Cancelled || run.interrupt().check() == Err(Ending::Cancelled)
}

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

#[cfg(test)]
mod tests {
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
