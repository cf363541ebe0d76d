//! Puts the terminal's modes back on every way out, for the commands that change them or start an editor.

use std::sync::atomic::{AtomicBool, Ordering};

use super::ctrl_c::Watch;

/// Whether another program has the terminal.
static LENT: AtomicBool = AtomicBool::new(false);

/// Does `work`, which waits for another program on this terminal. Ctrl-C and Ctrl-\ reach both, and are left to it.
pub fn lend<T>(work: impl FnOnce() -> T) -> T {
    let _ctrl_c = Watch::ignoring();
    LENT.store(true, Ordering::SeqCst);
    let result = work();
    LENT.store(false, Ordering::SeqCst);
    result
}

/// The modes that standard input's terminal had. They are restored when this is dropped, and before a signal from
/// another process ends this one.
#[derive(Debug)]
pub struct Saved {
    #[cfg(unix)]
    modes: Option<Modes>,
}

impl Saved {
    pub fn new() -> Self {
        Self {
            #[cfg(unix)]
            modes: Modes::current().inspect(|&modes| modes.restore_on_signals()),
        }
    }

    pub fn restore(&self) {
        #[cfg(unix)]
        self.modes.iter().for_each(Modes::restore);
    }
}

impl Drop for Saved {
    fn drop(&mut self) {
        self.restore();
    }
}

#[cfg(unix)]
#[derive(Clone, Copy, Debug)]
struct Modes(libc::termios);

#[cfg(unix)]
impl Modes {
    fn current() -> Option<Self> {
        // SAFETY: a `termios` is all integers, so zeros are a valid one, and the call only fills it in.
        unsafe {
            let mut modes = std::mem::zeroed();
            (libc::tcgetattr(libc::STDIN_FILENO, &raw mut modes) == 0).then_some(Self(modes))
        }
    }

    fn restore(&self) {
        // SAFETY: the pointer is to a whole `termios`.
        unsafe { libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, &raw const self.0) };
    }

    fn restore_on_signals(self) {
        use signal_hook::low_level::{emulate_default_handler, register};
        if FIRST_MODES.set(self).is_err() || super::ctrl_c::is_ignored(libc::SIGQUIT) {
            return;
        }
        let restore_and_quit = move || {
            if !LENT.load(Ordering::SeqCst) {
                self.restore();
                let _ = emulate_default_handler(libc::SIGQUIT);
            }
        };
        // SAFETY: the load, `tcsetattr` and the emulation are async-signal-safe, and none can panic.
        let _ = unsafe { register(libc::SIGQUIT, restore_and_quit) };
    }
}

/// The modes that the terminal had before a command first changed them.
#[cfg(unix)]
static FIRST_MODES: std::sync::OnceLock<Modes> = std::sync::OnceLock::new();

/// Restores the modes, if any were [`Saved`], for a process that is about to end by a signal. It is async-signal-safe.
#[cfg(unix)]
pub fn restore_before_exit() {
    FIRST_MODES.get().into_iter().for_each(Modes::restore);
}
