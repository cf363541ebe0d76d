//! Ctrl-C as a signal.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use esojit::tools::{Interrupt, Request};
use signal_hook::consts::SIGINT;
use signal_hook::low_level;

/// The number of [`Action`]s that live.
static ACTIONS: AtomicUsize = AtomicUsize::new(0);

/// Whether Ctrl-C is handled. A handler cannot be taken back, so this one stands in for the system's.
static HANDLED: LazyLock<bool> = LazyLock::new(|| {
    // A shell starts a script's background jobs with the signal ignored, so that Ctrl-C leaves them alone.
    if is_ignored(SIGINT) {
        return false;
    }
    let end_unless_watched = || {
        if ACTIONS.load(Ordering::SeqCst) == 0 {
            end_process();
        }
    };
    // SAFETY: an atomic load and the emulation are async-signal-safe, and cannot panic.
    unsafe { low_level::register(SIGINT, end_unless_watched) }.is_ok()
});

/// Whether `signal` is ignored, as whoever started the process may have asked.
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
    // SAFETY: zeros are a valid `sigset_t`, all pointers are valid or null as allowed, and the mask is put back.
    unsafe {
        let [mut held, mut before]: [libc::sigset_t; 2] = std::mem::zeroed();
        libc::sigemptyset(&raw mut held);
        libc::sigaddset(&raw mut held, SIGINT);
        libc::pthread_sigmask(libc::SIG_BLOCK, &raw const held, &raw mut before);
        LazyLock::force(&HANDLED);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const before, std::ptr::null_mut());
    }
}

/// While it lives, Ctrl-C raises a cancellation rather than end the process.
#[derive(Debug)]
pub struct Action(Option<signal_hook::SigId>);

impl Action {
    pub fn new(interrupt: Arc<Interrupt>) -> Self {
        let cancel = move || {
            interrupt.flag().fetch_or(Request::Cancel.bit(), Ordering::Relaxed);
        };
        // SAFETY: the action is one atomic operation, which is async-signal-safe and cannot panic.
        let action = HANDLED.then(|| unsafe { low_level::register(SIGINT, cancel) }.ok()).flatten();
        ACTIONS.fetch_add(action.is_some().into(), Ordering::SeqCst);
        Self(action)
    }
}

impl Drop for Action {
    fn drop(&mut self) {
        ACTIONS.fetch_sub(self.0.is_some().into(), Ordering::SeqCst);
        self.0.map(low_level::unregister);
    }
}

/// Ends the process by the signal, which tells a shell to stop its loop or script too.
pub fn end_process() {
    let _ = low_level::emulate_default_handler(SIGINT);
}
