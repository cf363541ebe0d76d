//! Tells the linkers of macOS and Windows what the `esojit` command needs. The library needs nothing.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |part: &str| env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default();
    let argument = match (target("OS").as_str(), target("ENV").as_str()) {
        // Room for the load command that `esojit build` adds to its copy.
        ("macos", _) => "-Wl,-headerpad,0x400",
        // The 8 MiB that a main thread has elsewhere, so that no result depends on the system.
        ("windows", "msvc") => "/STACK:8388608",
        ("windows", _) => "-Wl,--stack,8388608",
        _ => return,
    };
    println!("cargo::rustc-link-arg-bins={argument}");
}
