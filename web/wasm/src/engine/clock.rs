//! The page's clock, since the standard library has none on this target.

use std::time::Duration;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    // SAFETY: the page gives `performance.now`, which has this type and touches no memory.
    safe fn milliseconds() -> f64;
}

pub fn now() -> Duration {
    Duration::from_micros((milliseconds() * 1e3) as u64)
}
