//! The command line: a file per command, and the pieces that the commands share.

mod run;

mod ctrl_c;
mod ending;
mod exit;
mod message;
mod options;
mod report;
mod script;
mod streams;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// An exact and fast runtime for COW, Cosmo-8, BoxCat and WOG
#[derive(Debug, Parser)]
#[command(name = "esojit", bin_name = "esojit", version, args_override_self = true)]
#[command(after_help = "Example:\n  esojit run hello.cow\n\n`esojit COMMAND --help` shows a command's options.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run a program
    Run(run::Args),
}

pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::main(&args),
    };
    outcome.unwrap_or_else(exit::Failure::show).into()
}
