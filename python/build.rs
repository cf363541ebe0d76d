//! Builds the `esojit` command for the wheel, since maturin builds either a module or a command, and never both.
//!
//! A Python script around the module would not do. It would take twenty times as long to start, and `esojit build`
//! copies its own executable.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Names a command that has been built already, to be packed in place of a new one.
const READY_MADE: &str = "ESOJIT_WHEEL_COMMAND";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_COMMAND").is_none() {
        return;
    }
    println!("cargo::rerun-if-env-changed={READY_MADE}");
    let out = PathBuf::from(variable("OUT_DIR"));
    let name = if variable("CARGO_CFG_TARGET_OS") == "windows" { "esojit.exe" } else { "esojit" };
    let command = match env::var(READY_MADE) {
        Ok(path) => {
            println!("cargo::rerun-if-changed={path}");
            PathBuf::from(path)
        }
        // Cargo has locked its own target folder.
        Err(_) => build(&out.join("target")).join(name),
    };
    let scripts = out.join(format!("esojit-{}.data/scripts", variable("CARGO_PKG_VERSION")));
    let copied = fs::create_dir_all(&scripts).and_then(|()| fs::copy(&command, scripts.join(name)));
    copied.unwrap_or_else(|error| panic!("cannot copy {}: {error}", command.display()));
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("Cargo's {name}: {error}"))
}

/// Builds the command for the module's system and profile, and returns the folder that holds it.
fn build(target_folder: &Path) -> PathBuf {
    for source in ["src", "interp", "jit", "build.rs", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed=../{source}");
    }
    let (target, profile) = (variable("TARGET"), variable("PROFILE"));
    let status = Command::new(variable("CARGO"))
        .args(["build", "--manifest-path", "../Cargo.toml", "--bin", "esojit", "--target", &target])
        .args((profile == "release").then_some("--release"))
        .env("CARGO_TARGET_DIR", target_folder)
        .env("CARGO_BUILD_BUILD_DIR", target_folder)
        .status();
    assert!(status.as_ref().is_ok_and(|status| status.success()), "cannot build the `esojit` command: {status:?}");
    target_folder.join(target).join(profile)
}
