//! Ctrl-C cancels the run that is under way, and ends the process as usual at any other time.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use esojit::tools::{Interrupt, Request};
use esojit::{Ending, Run};
use signal_hook::consts::SIGINT;
use signal_hook::low_level;

use super::exit::Exit;

/// The number of [`Watch`]es that live.
static WATCHES: AtomicUsize = AtomicUsize::new(0);

/// Whether Ctrl-C is handled. A handler cannot be taken back, so this one stands in for the system's.
static HANDLED: LazyLock<bool> = LazyLock::new(|| {
    // A shell starts a script's background jobs with the signal ignored, so that Ctrl-C leaves them alone.
    #[cfg(unix)]
    if is_ignored(SIGINT) {
        return false;
    }
    let end_unless_watched = || {
        if WATCHES.load(Ordering::SeqCst) == 0 {
            end_process();
            // On Windows the C library's own way out has exit code 3, which means something else here.
            low_level::exit(Exit::Interrupted as i32);
        }
    };
    // SAFETY: an atomic load and both ways of ending are async-signal-safe, and cannot panic.
    unsafe { low_level::register(SIGINT, end_unless_watched) }.is_ok()
});

/// Whether `signal` is ignored, as whoever started the process may have asked.
#[cfg(unix)]
pub fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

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
        LazyLock::force(&HANDLED);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const before, std::ptr::null_mut());
    }
    LazyLock::force(&HANDLED);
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

/// While it lives, Ctrl-C cancels a run. It takes no thread.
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

    /// While this one lives, Ctrl-C raises a cancellation in `interrupt`.
    pub fn raising(interrupt: Arc<Interrupt>) -> Self {
        let cancel = move || {
            interrupt.flag().fetch_or(Request::Cancel as u8, Ordering::Relaxed);
        };
        // SAFETY: the action is one atomic operation, which is async-signal-safe and cannot panic.
        let action = HANDLED.then(|| unsafe { low_level::register(SIGINT, cancel) }.ok()).flatten();
        WATCHES.fetch_add(action.is_some().into(), Ordering::SeqCst);
        Self(action)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        WATCHES.fetch_sub(self.0.is_some().into(), Ordering::SeqCst);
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
