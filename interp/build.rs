//! Chooses how threaded code dispatches.
//!
//! Stable Rust does not promise tail calls. LLVM makes them reliably in optimised builds for the processors named
//! here; any other build returns to a loop after each handler, which cannot overflow the stack.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    let is = |name: &str, values: &[&str]| env::var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let set = |name: &str| env::var_os(name).is_some();
    // Instrumentation adds work after a call, and the Windows convention has too few argument registers.
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let instrumented = ["sanitizer", "instrument-coverage", "profile-generate"].iter().any(|flag| flags.contains(flag));
    if is("OPT_LEVEL", &["2", "3"])
        && is("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && !(instrumented || set("CARGO_CFG_MIRI") || set("CARGO_CFG_WINDOWS"))
    {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
