//! `esojit test`: judges programs against the inputs and expected outputs in TOML files.
//!
//! The files are read into [`cases`], each case is paired with each of its programs in a [`trial`], and the verdicts
//! go to the [`log`] and the [`scoreboard`], or into [`json`].

mod cases;
mod diff;
mod expected;
mod jobs;
mod json;
mod log;
mod overrides;
mod scoreboard;
mod trial;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use esojit::Language;

use self::cases::CaseFile;
use self::log::Log;
use self::overrides::Overrides;
use self::trial::{Trial, Verdict};
use super::check::Format;
use super::exit::{Exit, Failure, Outcome};
use super::message::{self, Kind, counted};
use super::origin::Origin;

const EXAMPLES: &str = r#"Examples:
  esojit test sum.toml
  esojit test sum.toml --safe --quiet --jobs 4 --program submissions/*.asm

where sum.toml holds:
  program = "sum.asm"                  # relative to this file
  max-steps = 100000                   # any option of `run`, here or in a case
  tiers = { gold = 8, silver = 10 }    # optional: the most instructions for each

  [[case]]
  input = [3, 10, 20, 30]              # or a string, or: input-file = "1.in"
  output = [60]                        # or a string, or: output-file = "1.out"

  [[case]]
  input = "3,10"
  fault = "input-exhausted"

Exit codes:
  0 all pass, 1 a case fails, 2 a file could not be read or is not valid"#;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The files of cases
    #[arg(value_name = "CASES.toml", required = true, value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Judge this program against every case, in place of the file's own; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    program: Vec<PathBuf>,
    /// Lines for people, or one JSON document
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Run N cases side by side; the results keep their order
    #[arg(long, short, value_name = "N", default_value = "1", allow_negative_numbers = true, value_parser = jobs)]
    jobs: NonZero<usize>,
    /// Stop at the first failure
    #[arg(long)]
    fail_fast: bool,
    /// Show only the failures and the summary
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    overrides: Overrides,
}

fn jobs(text: &str) -> Result<NonZero<usize>, &'static str> {
    text.parse().map_err(|_| "expected a whole number, 1 or more")
}

impl Args {
    /// The programs of the command line, and the files of cases. A shell turns `--program *.asm` into one option and
    /// more arguments, which their extension tells from files of cases.
    fn programs_and_files(&self) -> Result<(Vec<&Path>, Vec<&Path>), Failure> {
        let is_program = |path: &&Path| !self.program.is_empty() && Language::from_path(path).is_some();
        let (more, files): (Vec<_>, Vec<_>) = self.files.iter().map(PathBuf::as_path).partition(is_program);
        let mut programs = Vec::new();
        for program in self.program.iter().map(PathBuf::as_path).chain(more) {
            if !programs.contains(&program) {
                programs.push(program);
            }
        }
        let has_stdin = |paths: &[&Path]| paths.iter().any(|path| matches!(Origin::named(path), Origin::Stdin));
        if files.is_empty() {
            Err(Failure::new("there are programs, but no file of cases").help("name one, such as `cases.toml`"))
        } else if has_stdin(&programs) && has_stdin(&files) {
            Err(Failure::new("standard input cannot hold both the program and the cases").help("put one in a file"))
        } else {
            Ok((programs, files))
        }
    }
}

pub fn main(args: &Args) -> Outcome {
    let (programs, paths) = args.programs_and_files()?;
    let files = read(&paths, &programs, &args.overrides);
    let bad_files = (paths.len() - files.len()) as u64;
    let trials = trial::plan(&files, &programs);
    let planned: Vec<_> = trials.iter().map(|trial| trial.entry.clone()).collect();

    let mut log = Log::new(args.format, args.quiet, !programs.is_empty());
    // Reports may share a path and traces share a stream, and neither may be left half written.
    let jobs = if trials.iter().any(Trial::has_side_effects) { 1 } else { args.jobs.get() };
    let overrides = args.overrides.clone();
    let mut results = jobs::in_order(trials, jobs, move |trial| trial.judge(&overrides));
    let mut verdicts: Vec<Verdict> = Vec::new();
    for entry in &planned {
        log.waiting_for(entry);
        let Some(verdict) = results.next().transpose()? else { break };
        log.show(&verdict)?;
        let stop = args.fail_fast && !verdict.passed();
        verdicts.push(verdict);
        if stop {
            break;
        }
    }
    drop((results, log));

    let standings = scoreboard::standings(&planned, &verdicts);
    let failed = verdicts.iter().filter(|verdict| !verdict.passed()).count();
    match args.format {
        Format::Json => json::print(&standings)?,
        Format::Human => {
            let is_contest = programs.len() > 1 || planned.iter().any(|entry| !entry.case.tiers.is_empty());
            let mut text = if is_contest { scoreboard::render(&standings) } else { String::new() };
            text += &format!("{} passed, {failed} failed", verdicts.len() - failed);
            for (count, noun) in [((planned.len() - verdicts.len()) as u64, "case"), (bad_files, "file")] {
                if count > 0 {
                    text += &format!(", {} not run", counted(count, noun));
                }
            }
            message::print(&(text + "\n"))?;
        }
    }
    Ok(match (bad_files > 0 || verdicts.iter().any(|verdict| verdict.is_unusable), failed) {
        (true, _) => Exit::Usage,
        (false, 0) => Exit::Success,
        (false, _) => Exit::Fault,
    })
}

/// The files that are valid. The errors of the others are shown.
fn read(paths: &[&Path], programs: &[&Path], overrides: &Overrides) -> Vec<CaseFile> {
    let read = |path: &&Path| CaseFile::read(Origin::named(path), overrides, programs.is_empty());
    let mut files: Vec<_> = paths.iter().map(read).filter_map(|file| file.map_err(Failure::show).ok()).collect();
    let named = paths.iter().chain(programs).map(|path| path.to_path_buf());
    let sources = files.iter().flat_map(|file| file.sources.iter().cloned()).chain(named).collect();
    files.retain(|file| file.protect(&sources).map_err(Failure::show).is_ok());
    for file in files.iter().filter(|file| file.was_tamed) {
        let note = format_args!("{}: `--safe` ignores `report` and `trace` in a file of cases", file.name);
        message::show(&message::line(Kind::Note, note));
    }
    files
}
