//! What a run leaves behind: the report as JSON for programs, and the statistics for people.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::time::Duration;

use esojit::tools::{Field, state_fields};
use esojit::{Ending, Language, Run, State};
use same_file::Handle;
use serde::{Serialize, Serializer};

use super::exit::{Exit, Failure};
use super::message::{counted, grouped};

/// The ending and the final state. Every field but `jit` is the same on every engine.
#[derive(Debug, Serialize)]
pub struct Report {
    pub status: &'static str,
    pub reason: Option<&'static str>,
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub steps: Option<u64>,
    pub state: JsonState,
    pub jit: Jit,
}

#[derive(Debug, Serialize)]
pub struct Jit {
    pub regions: u64,
    pub native_steps: u64,
}

impl Report {
    /// The `status` and `reason` of `ending`.
    pub fn status(ending: Ending) -> (&'static str, Option<&'static str>) {
        match ending {
            Ending::Halted => ("halted", None),
            Ending::Fault(fault) => ("fault", Some(fault.name())),
            Ending::Limit(limit) => ("limit", Some(limit.name())),
            Ending::InputFailed(_) => ("stopped", Some("input-failed")),
            Ending::OutputFailed(_) => ("stopped", Some("output-failed")),
            Ending::TimerFailed => ("stopped", Some("timer-failed")),
            _ => ("stopped", Some("interrupted")),
        }
    }

    pub fn new(run: &Run<'_>, ending: Ending) -> Self {
        let (status, reason) = Self::status(ending);
        let (location, stats) = (run.location(), run.jit_stats());
        Self {
            status,
            reason,
            line: location.map(|location| location.line),
            column: location.map(|location| location.column),
            steps: run.steps(),
            state: JsonState(run.state()),
            jit: Jit { regions: stats.regions(), native_steps: stats.native_steps() },
        }
    }
}

/// A machine's state in the report's format. It is written without a tree in between, since a tape can be huge.
#[derive(Debug)]
pub struct JsonState(pub State);

impl Serialize for JsonState {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        JsonField(&Field::Map(state_fields(&self.0))).serialize(serializer)
    }
}

struct JsonField<'a>(&'a Field<'a>);

impl Serialize for JsonField<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Field::Number(number) => number.serialize(serializer),
            Field::Flag(flag) => flag.serialize(serializer),
            Field::List(length, number) => serializer.collect_seq((0..*length).map(number)),
            Field::Map(fields) => serializer.collect_map(fields.iter().map(|(name, field)| (name, JsonField(field)))),
        }
    }
}

/// The file of `--report`. It is opened before the run, so that a bad path does not cost the run's result.
#[derive(Debug)]
pub struct ReportFile<'a> {
    path: &'a Path,
    file: File,
}

impl<'a> ReportFile<'a> {
    /// Creates or empties the file at `path`, unless it is one of `sources` or standard input.
    pub fn create(path: &'a Path, sources: &[&Path]) -> Result<Self, Failure> {
        if is_read(path, sources) {
            let cause = format_args!("the report would overwrite {}, which this run reads", path.display());
            return Err(Failure::new(cause).help("give `--report` another path"));
        }
        // `--report /dev/stdout` must follow what is written there otherwise, even if that goes to a file.
        let file = stream_to(path).map_or_else(|| File::create(path), |stream| stream.as_file().try_clone());
        let help = "give `--report` a file in a folder that exists and may be written to";
        Ok(Self { path, file: file.map_err(|error| unwritable(path, &error).help(help))? })
    }

    pub fn write(self, report: &Report) -> Result<(), Failure> {
        let write = |mut file: BufWriter<File>| {
            serde_json::to_writer(&mut file, report)?;
            file.write_all(b"\n")?;
            file.flush()
        };
        write(BufWriter::new(self.file)).map_err(|error| unwritable(self.path, &error))
    }
}

/// Only regular files are opened for comparing, since opening a named pipe would wait for its other end.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

/// Whether `path` is a regular file that is one of `sources`, or standard input.
fn is_read(path: &Path, sources: &[&Path]) -> bool {
    let read = sources.iter().filter_map(|source| identity(source));
    identity(path).is_some_and(|file| read.chain(Handle::stdin()).any(|other| other == file))
}

/// Standard output or error, if it goes to the regular file at `path`.
fn stream_to(path: &Path) -> Option<Handle> {
    let file = identity(path)?;
    [Handle::stdout(), Handle::stderr()].into_iter().flatten().find(|stream| *stream == file)
}

/// Removes the older report at `path`, after loading a program has ended in `exit`. Devices and pipes stay, and so do
/// programs and the files that this run reads or prints to.
pub fn remove(path: &Path, sources: &[&Path], exit: Exit) -> Result<(), Failure> {
    let is_spared = !path.is_file() || is_read(path, sources) || stream_to(path).is_some();
    // If there is not even a program to read, the arguments may be mixed up, and the file could be anything.
    if is_spared || Language::from_path(path).is_some() || exit != Exit::DoesNotLoad && !looks_like_report(path) {
        return Ok(());
    }
    // A symbolic link stays, to lead to the next report. In a folder that cannot be changed, the file is emptied.
    let removed = path.canonicalize().and_then(fs::remove_file).or_else(|_| File::create(path).map(drop));
    removed.map_err(|error| Failure::io(format_args!("remove the older report {}", path.display()), &error))
}

fn looks_like_report(path: &Path) -> bool {
    const START: &[u8] = br#"{"status""#;
    let mut start = [0; START.len()];
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
        || File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == START
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::io(format_args!("write the report to {}", path.display()), error)
}

/// The lines of `--stats`, for a run that counted its steps.
pub fn stats(run: &Run<'_>, time: Duration) -> String {
    let (steps, jit) = (run.steps().unwrap_or_default(), run.jit_stats());
    let mut rows = vec![
        ("steps", grouped(steps).to_string()),
        ("time", format!("{time:.3?}")),
        ("regions", {
            let (regions, code) = (grouped(jit.regions()), counted(jit.code_bytes() as u64, "byte"));
            let again = grouped(jit.retranslations());
            format!("{regions} compiled to {code} in {:.3?}, {again} of them translated again", jit.compile_time())
        }),
        ("native", format!("{} of the steps", share(jit.native_steps(), steps))),
        ("exits", {
            let reason = |(reason, count)| format!("{} {reason:?}", grouped(count)).to_lowercase();
            jit.exits().map(reason).reduce(|list, next| format!("{list}, {next}")).unwrap_or_else(|| "none".into())
        }),
    ];
    rows.extend(jit.fallback_reason().map(|reason| ("fallback", reason)));
    let program = run.program();
    rows.extend(program.language().definition().is_scored.then(|| ("score", program.instruction_count().to_string())));
    rows.extend(run.used_seed().map(|seed| ("seed", seed.to_string())));
    rows.iter().map(|(name, value)| format!("{name:<9}{value}\n")).collect()
}

/// `part` of `whole` as a percentage, rounded down, so that 100% means all of it.
pub fn share(part: u64, whole: u64) -> String {
    let hundredths = u128::from(part) * 10_000 / u128::from(whole.max(1));
    format!("{}.{:02}%", hundredths / 100, hundredths % 100)
}
