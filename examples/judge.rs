//! Judges a stranger's program: does it print the sum of two numbers?
//!
//! `cargo run --example judge -- PROGRAM`

use std::error::Error;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use esojit::{Ending, Language, Options, Program};

const CASES: [(&str, &str); 3] = [("2\n3\n", "5"), ("40\n0\n", "40"), ("1000\n234\n", "1234")];

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let path = env::args_os().nth(1).ok_or("usage: judge PROGRAM")?;
    let language = Language::from_path(&path).ok_or("the extension names no language")?;
    let program = Program::load(language, fs::read(&path)?)?;
    let options = Options::safe().max_steps(1_000_000).timeout(Duration::from_secs(1));

    let mut exit = ExitCode::SUCCESS;
    for (number, (input, expected)) in (1..).zip(CASES) {
        let mut output = Vec::new();
        let mut run = program.start(&options, input.as_bytes(), &mut output);
        let (ending, steps) = (run.run(), run.steps().unwrap_or_default());
        drop(run);

        let output = String::from_utf8_lossy(&output);
        if ending == Ending::Halted && output.trim() == expected {
            println!("case {number}: accepted in {steps} steps");
        } else {
            println!("case {number}: rejected ({ending}), printed {output:?}");
            exit = ExitCode::FAILURE;
        }
    }
    Ok(exit)
}
