//! Has an SMT solver check the IR that esojit's optimiser produces, for all values. `docs/testing.md` says how far.
//!
//! | File | Job |
//! |---|---|
//! | `programs`, `near`, `regions` | Have the real JIT translate a program |
//! | `proof`, `ir` | Run a region's IR on unknowns, along every path |
//! | `source`, `languages` | Run the source to each exit, and through summed loops by induction |
//! | `state`, `io` | A machine, as terms |
//! | `path`, `term`, `solver` | Conditions, expressions, and deciding them |
//! | `counterexample`, `report` | Say what was found |

mod counterexample;
mod io;
mod ir;
mod languages;
mod near;
mod path;
mod programs;
mod proof;
mod regions;
mod report;
mod solver;
mod source;
mod state;
mod term;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{fs, thread};

use clap::{ArgGroup, Parser};
use esojit::Language;
use esojit::tools::Source;
use esojit::tools::listing::Region;

use self::path::Path;
use self::programs::{Settings, Subject};
use self::report::{Report, Verdict};
use self::solver::Solver;

const NO_SOLVER: &str = "\
Install it with one of these, or name it in the variable Z3:
  apt-get install z3
  brew install z3
  conda install -c conda-forge z3-solver";

/// Proves that the JIT's regions do what their source does, for all values.
///
/// Exits with 1 on a refutation, or with `--quick` if a rewrite is no longer proved, and with 2 if it cannot run.
#[derive(Parser)]
#[command(name = "tests/prove")]
#[command(group(ArgGroup::new("programs").required(true).args(["file", "quick", "only", "generate", "near_misses"])))]
struct Arguments {
    /// Prove this program's regions
    file: Option<PathBuf>,
    /// Prove the fixed set, which reaches every rewrite
    #[arg(long, conflicts_with = "Settings")]
    quick: bool,
    /// Prove the programs of the fixed set whose names start with this
    #[arg(long, value_name = "TEXT", conflicts_with = "Settings")]
    only: Option<String>,
    /// Prove so many generated programs
    #[arg(long, value_name = "COUNT")]
    generate: Option<u64>,
    /// Prove so many near misses of the examples
    #[arg(long, value_name = "COUNT")]
    near_misses: Option<u64>,
    /// The seed of the first generated program or near miss
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Start no further program after so many minutes
    #[arg(long, value_name = "N", conflicts_with = "quick")]
    minutes: Option<u32>,
    /// List the proved regions too, with their rewrites
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    settings: Settings,
}

fn main() -> ExitCode {
    run(&Arguments::parse()).unwrap_or_else(|problem| {
        eprintln!("error: {problem}");
        ExitCode::from(2)
    })
}

fn run(arguments: &Arguments) -> Result<ExitCode, String> {
    let subjects = subjects(arguments)?;
    Solver::start(100_000).map_err(|error| format!("z3 cannot be run: {error}\n{NO_SOLVER}"))?;
    let (start, mut report) = (Instant::now(), Report::new(arguments.verbose));
    let has_time = |_: &Subject| arguments.minutes.is_none_or(|it| start.elapsed() < Duration::from_secs(60) * it);
    let is_sample = arguments.generate.or(arguments.near_misses).is_some();
    for subject in subjects.take_while(has_time) {
        let program = match subject.case.load() {
            Some(program) => program,
            None if is_sample => continue,
            None => return Err(format!("{} does not load; `esojit check` says why", subject.name)),
        };
        let regions = regions::of(&subject.case, &program, &subject.settings.jit_threshold);
        if regions.is_empty() && !is_sample {
            return Err(format!("no part of {} is compiled; try another --input or --jit-threshold", subject.name));
        }
        for region in regions {
            let function = region.optimised();
            if subject.settings.wants(function.counting) {
                // Each thread has terms of its own, so no verdict depends on the regions before it.
                let verdict = thread::scope(|scope| {
                    let thread =
                        thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, || judge(&subject, &region));
                    thread?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                });
                report.add(&subject, region.entry(), &function, verdict.map_err(|error| error.to_string())?);
            }
        }
    }
    Ok(if report.finish(arguments.quick) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn subjects(arguments: &Arguments) -> Result<Box<dyn Iterator<Item = Subject>>, String> {
    if let Some(count) = arguments.generate.or(arguments.near_misses) {
        let seeded = if arguments.generate.is_some() { programs::seeded } else { near::seeded };
        let (seed, settings) = (arguments.seed, arguments.settings.clone());
        return Ok(Box::new((0..count).map(move |at| seeded(seed.wrapping_add(at), &settings))));
    }
    let subjects = if let Some(file) = &arguments.file {
        let name = file.display().to_string();
        let source = Source::decode(fs::read(file).map_err(|error| format!("cannot read {name}: {error}"))?);
        let language = Language::from_path(file).filter(|it| it.definition().never_compiled.is_none());
        let language = language.ok_or(format!("{name} does not have the extension of a language that is compiled"))?;
        programs::given(&name, language, source.text(), &arguments.settings)
    } else {
        let mut fixed = programs::fixed().map_err(|error| format!("in the fixed set: {error}"))?;
        fixed.retain(|subject| arguments.only.as_ref().is_none_or(|text| subject.name.starts_with(text)));
        fixed
    };
    if subjects.is_empty() { Err("no program has such a name".into()) } else { Ok(Box::new(subjects.into_iter())) }
}

fn judge(subject: &Subject, region: &Region) -> std::io::Result<Verdict> {
    let Subject { name, case, settings } = subject;
    let start = Path::new(Solver::start(1000 * u64::from(settings.work))?);
    let language = languages::of(case, region);
    let mut outcome = proof::prove(&region.optimised(), &*language, &settings.trips, &start);
    outcome.doubts.sort_by_key(|doubt| !doubt.is_refuted);
    if outcome.doubts.first().is_some_and(|doubt| doubt.is_refuted) {
        eprintln!("{name}: running wrong code to find a counterexample, which may crash");
    }
    let shown =
        outcome.doubts.iter().find_map(|doubt| Some((doubt, counterexample::command(case, &*language, doubt)?)));
    Ok(match (shown, outcome.doubts.first()) {
        (Some((doubt, command)), _) => Verdict::Refuted { why: doubt.why.clone(), command: Ok(command) },
        (None, Some(doubt)) if doubt.is_refuted => {
            Verdict::Refuted { why: doubt.why.clone(), command: Err(counterexample::values(doubt)) }
        }
        (None, Some(doubt)) => Verdict::Unproved { why: doubt.why.clone() },
        (None, None) => Verdict::Proved { exits: outcome.exits, unreached: outcome.unreached },
    })
}
