//! Chooses how threaded code dispatches.
//!
//! Stable Rust does not promise tail calls. LLVM makes them reliably in optimised builds for the processors named
//! here; any other build returns to a loop after each handler, which cannot overflow the stack.

use std::env;

/// The options of `-C` that can add work after a call, or take away the passes that turn it into a jump.
const MEDDLING: [&str; 5] = ["instrument-coverage", "llvm-args", "no-prepopulate-passes", "passes", "profile-generate"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    if makes_tail_calls(|name| env::var(name).ok()) {
        println!("cargo::rustc-cfg=tail_calls");
    }
}

/// Judges a build by the variables that Cargo sets for it.
pub fn makes_tail_calls(variable: impl Fn(&str) -> Option<String>) -> bool {
    let is = |name: &str, values: &[&str]| variable(name).is_some_and(|value| values.contains(&value.as_str()));
    let (profile, flags) = (variable("OPT_LEVEL").unwrap_or_default(), variable("CARGO_ENCODED_RUSTFLAGS"));
    matches!(opt_level(&profile, &flags.unwrap_or_default()), Some("2" | "3"))
        && is("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        // The Windows convention has too few argument registers. Cygwin uses it too.
        && variable("CARGO_CFG_UNIX").is_some()
        && !is("CARGO_CFG_TARGET_OS", &["cygwin"])
        && variable("CARGO_CFG_MIRI").is_none()
}

/// The level that holds once `flags` have followed the profile's, or `None` if they may change the code in other ways.
fn opt_level<'a>(profile: &'a str, flags: &'a str) -> Option<&'a str> {
    let (mut level, mut flags) = (profile, flags.split('\x1f'));
    while let Some(flag) = flags.next() {
        let option = match flag {
            "-O" => "opt-level=3",
            "-C" | "--codegen" => flags.next()?,
            // An unstable option may be a sanitizer or another back end, and a file of options may hold anything.
            _ if flag.starts_with("-Z") || flag.starts_with('@') => return None,
            _ => flag.strip_prefix("-C").or(flag.strip_prefix("--codegen=")).unwrap_or_default(),
        };
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        match name.replace('_', "-").as_str() {
            "opt-level" => level = value,
            name if MEDDLING.contains(&name) => return None,
            _ => {}
        }
    }
    Some(level)
}
