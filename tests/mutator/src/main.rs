//! Plants small bugs in the conditions of the optimiser, and lists those that no test notices.
//!
//! | File | Job |
//! |---|---|
//! | `sites` | Puts every mutant of a file behind a switch |
//! | `switch` | Is that switch, in the copy |
//! | `scratch` | Makes the copy, and builds it once |
//! | `suite` | Runs the tests that can notice a mutant |

mod scratch;
mod sites;
mod suite;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;

/// Plants small bugs in the conditions of the front ends and passes, and lists those that no test notices.
///
/// A bug is a bound that is off by one, which includes `<` for `<=`, or a condition that is dropped.
#[derive(Parser)]
#[command(name = "tests/mutants")]
struct Arguments {
    /// Try so many evenly spaced mutants. With 0, only build
    #[arg(default_value_t = 100)]
    count: usize,
    /// Choose among those whose description has one of these in it, such as `tape/` or `cosmo8/range.rs:97:`
    places: Vec<String>,
    /// Take the mutants that come so many places after the usual ones, for a fresh sample
    #[arg(long, value_name = "N", default_value_t = 0)]
    shift: usize,
    /// Use the last build, and the verdicts that it has had
    #[arg(long)]
    resume: bool,
}

fn main() -> Result<()> {
    let Arguments { count, places, shift, resume } = Arguments::parse();
    let folder = std::path::absolute("target/mutants")?;
    let results = folder.join("results");
    if !resume {
        build(&folder.join("tree"), &results)?;
    }
    let mutants = fs::read_to_string(results.join("mutants")).context("there is no build to resume")?;
    let is_wanted = |line: &&str| places.is_empty() || places.iter().any(|place| line.contains(place));
    let mutants: Vec<(&str, &str)> =
        mutants.lines().filter(is_wanted).filter_map(|line| line.split_once(' ')).collect();
    ensure!(!mutants.is_empty(), "there is no mutant in such a place");
    let count = count.min(mutants.len());
    if count == 0 {
        println!("{} mutants are built", mutants.len());
        return Ok(());
    }

    let executables: Vec<PathBuf> =
        fs::read_to_string(results.join("executables"))?.lines().map(PathBuf::from).collect();
    let tests = suite::survey(&executables, &results)?;
    let mut survivors = 0;
    for place in 0..count {
        let middle = (2 * place + 1) * mutants.len() / (2 * count);
        let (number, description) = mutants[(middle + shift) % mutants.len()];
        let kept = results.join(format!("{number}.verdict"));
        if !kept.exists() {
            fs::write(&kept, suite::verdict(&tests, number.parse()?)?)?;
        }
        let verdict = fs::read_to_string(kept)?;
        survivors += usize::from(verdict.starts_with("survived"));
        println!("{description}: {verdict}");
    }
    println!("{count} of {} mutants were tried, and {survivors} survived", mutants.len());
    Ok(())
}

/// Builds the copy in `tree`, and starts the folder of `results` afresh with its mutants and its test programs.
fn build(tree: &Path, results: &Path) -> Result<()> {
    if results.exists() {
        fs::remove_dir_all(results)?;
    }
    let built = scratch::build(tree)?;
    fs::create_dir_all(results)?;
    let executables = built.executables.iter().map(|path| format!("{}\n", path.display()));
    fs::write(results.join("executables"), executables.collect::<String>())?;
    let mutants = built.mutants.iter().map(|mutant| format!("{} {}\n", mutant.number, mutant.description));
    Ok(fs::write(results.join("mutants"), mutants.collect::<String>())?)
}
