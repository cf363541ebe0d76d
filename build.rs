//! Tells the linker what the `esojit` command needs. The library needs nothing.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |part: &str| env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default();
    let is_static = target("FEATURE").contains("crt-static");
    let argument = match (target("OS").as_str(), target("ENV").as_str()) {
        // The unwinder, which gcc ships as an archive too. Loading it as a shared library takes a tenth of a short run.
        ("linux", "gnu") if !is_static => "-Wl,--whole-archive,-l:libgcc_eh.a,--no-whole-archive",
        // Room for the load command that `esojit build` adds to its copy.
        ("macos", _) => "-Wl,-headerpad,0x400",
        // The 8 MiB that a main thread has elsewhere, so that no result depends on the system.
        ("windows", "msvc") => "/STACK:8388608",
        ("windows", _) => "-Wl,--stack,8388608",
        _ => return,
    };
    println!("cargo::rustc-link-arg-bins={argument}");
}
