//! Ends the process when a case hangs, and says which. A run's own timeout would rely on the engine under test.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// Far longer than any case and its shrinking take, even unoptimised and under emulation on a busy machine.
const PATIENCE: Duration = Duration::from_secs(if cfg!(unoptimised) { 600 } else { 120 });

/// The case that each thread is on, and since when.
fn running() -> MutexGuard<'static, Vec<(ThreadId, Instant, String)>> {
    static RUNNING: Mutex<Vec<(ThreadId, Instant, String)>> = Mutex::new(Vec::new());
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A case is watched while this lives.
pub(crate) struct Watch;

/// Starts to watch the case of this thread.
pub(crate) fn watch(description: String) -> Watch {
    static WATCHDOG: Once = Once::new();
    WATCHDOG.call_once(|| {
        thread::spawn(|| {
            loop {
                thread::sleep(PATIENCE / 10);
                if let Some((_, _, description)) = running().iter().find(|(_, since, _)| since.elapsed() > PATIENCE) {
                    give_up(&format!("this case hangs: {description}"));
                }
            }
        });
    });
    running().push((thread::current().id(), Instant::now(), description));
    Watch
}

impl Drop for Watch {
    fn drop(&mut self) {
        running().retain(|&(thread, ..)| thread != thread::current().id());
    }
}

/// Ends the process as a failed test does.
pub(crate) fn give_up(message: &str) -> ! {
    // The test harness would hold back the words of `eprintln!` for ever.
    let _ = writeln!(io::stderr(), "{message}");
    std::process::exit(101)
}
