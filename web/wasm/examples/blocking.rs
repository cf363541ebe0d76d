//! The library on `wasm32-unknown-unknown` without an event loop: one call runs a program to its ending.
//! `web/tests/library.spec.ts` calls it with a clock of its own.

use std::io::{empty, sink};
use std::time::Duration;

use esojit::{Ending, Language, Limit, Options, Program};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    // SAFETY: the host gives a function of this type, which touches no memory.
    safe fn milliseconds() -> f64;
}

const PROGRAMS: [(Language, &str); 6] = [
    (Language::BoxCat, "POUNCE ON 500\nDOZE"),
    (Language::BoxCat, "GET STUCK"),
    (Language::BoxCat, "AGAIN:\nLEAP TO AGAIN"),
    (Language::Cosmo8, "again:\nJMP again"),
    (Language::Cow, "MoO MOO MMM moo"),
    (Language::Brainfuck, "+[>+<]"),
];

/// Runs one of [`PROGRAMS`], with no timeout if that is 0. Gives 0 for a halt, 1 for a timeout, 2 for the lack of a
/// clock, and else 3.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
extern "C" fn run(program: usize, timeout: u32, has_clock: bool) -> u32 {
    let (language, source) = PROGRAMS[program];
    let mut options = Options::new();
    if has_clock {
        options = options.clock(|| Duration::from_secs_f64(milliseconds() / 1e3));
    }
    if timeout > 0 {
        options = options.timeout(Duration::from_millis(timeout.into()));
    }
    match Program::load(language, source).map(|program| program.start(&options, empty(), sink()).run()) {
        Ok(Ending::Halted) => 0,
        Ok(Ending::Limit(Limit::Time)) => 1,
        Ok(Ending::TimerFailed) => 2,
        _ => 3,
    }
}
