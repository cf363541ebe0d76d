//! Races esojit against the peers on PATH, as whole processes, and checks every output.
//!
//! `cargo bench --bench race -- [FOLDER...] [--svg FILE] [--page FILE]...`

mod chart;
mod page;
#[path = "../support/mod.rs"]
mod support;

use std::error::Error;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use clap::{Parser, ValueEnum};
use esojit::Language;
use support::{Benchmark, ESOJIT};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Each program needs NAME.in and NAME.out beside it. With NAME.b it is raced against hpbf and tritium, as COW
/// and as Brainfuck with 8-bit cells, and with NAME.c against that file built by gcc -O2, whose compile time is not
/// counted. Compiled Brainfuck needs cells of one width: with that number in NAME.bits it is raced as Brainfuck alone.
#[derive(Parser)]
struct Args {
    /// Folders of programs
    #[arg(default_value = support::OWN_PROGRAMS)]
    folders: Vec<PathBuf>,
    /// What is raced
    #[arg(long, value_enum, default_value_t = Race::Jit)]
    race: Race,
    /// The number of rounds. In each, every runner takes one turn
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Start no further round of a program after this many seconds
    #[arg(long, default_value_t = f64::INFINITY)]
    seconds: f64,
    /// Race only the programs with these names
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Race the programs with these names as COW alone, since they need more than 8 bits
    #[arg(long, value_delimiter = ',', default_values = support::OWN_WIDE)]
    wide: Vec<String>,
    /// Draw the ratios as a chart
    #[arg(long)]
    svg: Option<PathBuf>,
    /// Write the results into this Markdown page, with a table for each folder
    #[arg(long)]
    page: Vec<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Race {
    /// The JIT against the fastest peer
    Jit,
    /// --interp against hpbf's bytecode interpreter
    Interp,
    /// The JIT with --max-steps against itself without
    Counting,
}

/// A name, and a command line.
type Runner = (&'static str, Vec<OsString>);

/// One program's result.
struct Row {
    label: String,
    /// The median of esojit's time over its fastest peer's in the same round.
    ratio: f64,
    peer: &'static str,
    /// The median times of esojit and of that peer.
    seconds: [f64; 2],
    rounds: usize,
}

fn runner(name: &'static str, words: &[&str], file: &Path) -> Runner {
    (name, words.iter().map(OsString::from).chain([file.into()]).collect())
}

fn is_installed(command: &str) -> bool {
    Command::new(command).arg("--version").stdin(Stdio::null()).output().is_ok()
}

/// esojit, then its peers.
fn runners(program: &Benchmark, race: Race, scratch: &Path) -> Result<Vec<Runner>> {
    let file = scratch.join(&program.name).with_extension(program.language.extensions()[0]);
    fs::write(&file, &program.source)?;
    let (brainfuck, c) = (program.sibling("b"), program.sibling("c"));
    let is_brainfuck = program.language == Language::Brainfuck;
    let stated_bits = fs::read_to_string(program.sibling("bits")).ok();
    let bits = if is_brainfuck { stated_bits.as_deref().map_or("8", str::trim) } else { "32" };
    let (hpbf_bits, tritium_bits) = (&*format!("-i{bits}"), &*format!("-b{bits}"));
    let run: &[&str] =
        if is_brainfuck { &[ESOJIT, "run", "--eof", "zero", "--cell-bits", bits] } else { &[ESOJIT, "run"] };
    let mut runners = vec![runner("esojit", run, &file)];
    let mut peers = Vec::new();
    match race {
        Race::Counting => {
            runners.insert(0, runner("counting", &[run, &["--max-steps", &u64::MAX.to_string()]].concat(), &file))
        }
        Race::Interp => {
            runners[0].1.push("--interp".into());
            peers.push(runner("hpbf", &["hpbf", hpbf_bits, "--bc-int", "-f"], &brainfuck));
        }
        Race::Jit => {
            peers.push(runner("hpbf", &["hpbf", hpbf_bits, "--static", "-f"], &brainfuck));
            peers.push(runner("tritium", &["tritium", tritium_bits, "-z"], &brainfuck));
            if c.exists() && is_installed("gcc") {
                let built = scratch.join(&program.name);
                if !Command::new("gcc").args(["-O2", "-fwrapv", "-w", "-o"]).args([&built, &c]).status()?.success() {
                    return Err(format!("gcc could not build {}", c.display()).into());
                }
                runners.push(runner("gcc -O2", &[], &built));
            }
        }
    }
    runners.extend(peers.into_iter().filter(|(name, _)| brainfuck.exists() && is_installed(name)));
    Ok(runners)
}

fn seconds((name, words): &Runner, program: &Benchmark) -> Result<f64> {
    let missing = |extension: &str, error| format!("{}: {error}", program.sibling(extension).display());
    let input = File::open(program.sibling("in")).map_err(|error| missing("in", error))?;
    let expected = fs::read(program.sibling("out")).map_err(|error| missing("out", error))?;
    let start = Instant::now();
    let output = Command::new(&words[0]).args(&words[1..]).stdin(input).output()?;
    let taken = start.elapsed().as_secs_f64();
    if output.stdout == expected {
        Ok(taken)
    } else {
        Err(format!("{}: wrong output from {name}", program.name).into())
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().copied().map(f64::ln).sum::<f64>() / values.len() as f64).exp()
}

/// Prints one program's line. There is no row if it has no peer.
fn race(program: &Benchmark, args: &Args, scratch: &Path) -> Result<Option<Row>> {
    let runners = runners(program, args.race, scratch)?;
    let round = |_| runners.iter().map(|runner| seconds(runner, program)).collect::<Result<Vec<f64>>>();
    let start = Instant::now();
    let has_time = |&round: &u32| round == 0 || start.elapsed().as_secs_f64() < args.seconds;
    let rounds: Vec<Vec<f64>> = (0..args.runs).take_while(has_time).map(round).collect::<Result<_>>()?;
    let typical = |runner: usize| median(rounds.iter().map(|round| round[runner]));
    let fastest = (1..runners.len()).min_by(|&a, &b| typical(a).total_cmp(&typical(b)));
    let ratio = fastest.map(|peer| median(rounds.iter().map(|round| round[0] / round[peer])));
    let label = program.label();
    let times: String =
        runners.iter().enumerate().map(|(at, (name, _))| format!("  {name} {:.3} s", typical(at))).collect();
    println!("{label:24} {:>7}{times}", ratio.map_or("no peer".to_owned(), |ratio| format!("{ratio:.2}x")));
    let (Some(peer), Some(ratio)) = (fastest, ratio) else { return Ok(None) };
    Ok(Some(Row { label, ratio, peer: runners[peer].0, seconds: [0, peer].map(typical), rounds: rounds.len() }))
}

fn run(args: &Args) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let mut groups = Vec::new();
    for folder in &args.folders {
        let mut rows = Vec::new();
        let programs =
            support::programs(folder, &args.wide).map_err(|error| format!("{}: {error}", folder.display()))?;
        for program in programs.iter().filter(|program| args.only.is_empty() || args.only.contains(&program.name)) {
            rows.extend(race(program, args, scratch.path())?);
        }
        let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        groups.extend((!rows.is_empty()).then_some(page::Group { name, rows }));
    }
    args.page.iter().try_for_each(|path| page::write(&groups, path))?;
    let rows: Vec<Row> = groups.into_iter().flat_map(|group| group.rows).collect();
    if rows.is_empty() {
        println!("no ratios: no program had a peer; put hpbf or tritium on PATH, or NAME.c beside a program");
        return if args.svg.is_some() { Err("there is nothing to draw".into()) } else { Ok(()) };
    }
    let ratios = || rows.iter().map(|row| row.ratio);
    let mean = geometric_mean(&ratios().collect::<Vec<_>>());
    let (best, worst) = (ratios().fold(f64::MAX, f64::min), ratios().fold(0.0, f64::max));
    println!("median {:.2}x, best {best:.2}x, worst {worst:.2}x, geometric mean {mean:.2}x", median(ratios()));
    args.svg.as_deref().map_or(Ok(()), |path| chart::draw(&rows, path))
}

fn main() -> std::process::ExitCode {
    run(&Args::parse()).inspect_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0).into()
}
