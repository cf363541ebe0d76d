//! A trial is one program on one case. This runs it, and gives the verdict.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use esojit::Ending;
use esojit::tools::harness::{self, Gathered};

use super::diff;
use super::overrides::Overrides;
use super::plan::{Entry, Round};
use crate::cli::ending;
use crate::cli::exit::{Exit, Failure};
use crate::cli::message::{Kind, counted};
use crate::cli::options::RunOptions;
use crate::cli::run;
use crate::cli::script::{LoadArgs, Script};

/// The seed of a case, unless it says otherwise.
pub const DEFAULT_SEED: u64 = 0;

/// How long a case may run, unless it says otherwise. There is no such limit on steps, since a correct program may
/// take 10^15 of them in a moment.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// How many bytes a case may print beyond those expected, unless it says otherwise.
const SPARE_OUTPUT: u64 = 16 << 20;

/// The most warnings that are shown with a failure.
const MOST_WARNINGS: usize = 3;

/// A program with one way to load it. The first of its trials loads it.
#[derive(Default)]
pub struct Contestant(OnceLock<Result<Loaded, Failure>>);

struct Loaded {
    script: Script,
    notes: Arc<[String]>,
    /// Its warnings in whole lines, which are made at its first failure.
    warnings: OnceLock<Arc<str>>,
}

impl Contestant {
    fn load(&self, round: &Round, args: &LoadArgs) -> &Result<Loaded, Failure> {
        self.0.get_or_init(|| {
            let origin = round.program.origin();
            let script = match &round.piped {
                Some(source) => args.load_bytes(origin, source.to_vec())?.into_script(origin.name())?,
                None => args.load(origin)?,
            };
            Ok(Loaded { notes: args.notes(&script).into(), script, warnings: OnceLock::new() })
        })
    }
}

pub struct Trial {
    pub entry: Entry,
    pub contestant: Arc<Contestant>,
}

/// What became of a trial.
#[derive(Debug)]
pub struct Verdict {
    pub entry: Entry,
    pub is_loaded: bool,
    /// Whether a file could not be read, or the report written.
    pub is_unusable: bool,
    /// `None` if the program did not run.
    pub figures: Option<Figures>,
    pub output: Output,
    /// What is wrong, each in a few words. A case passes if nothing is.
    pub complaints: Vec<String>,
    /// Whole lines on the complaints.
    pub details: String,
    /// The start of the input in quotes, if the program failed on it.
    pub input: Option<String>,
    /// Whole lines with the program's warnings, if it ran and failed.
    pub warnings: Arc<str>,
    /// The lines of `stats = true`.
    pub stats: String,
    /// Sentences about the program, which its other trials may repeat.
    pub notes: Arc<[String]>,
    /// A sentence about input that did not reach the program.
    pub input_note: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub ending: Ending,
    pub steps: u64,
    pub score: u64,
    pub time: Duration,
}

/// The start of what a program has printed.
#[derive(Debug, Default)]
pub struct Output {
    pub bytes: Vec<u8>,
    pub is_cut: bool,
}

impl Output {
    /// At most `most` bytes. Text is not cut inside a character, so it stays text.
    fn new(mut bytes: Vec<u8>, most: usize) -> Self {
        let is_cut = bytes.len() > most;
        if is_cut {
            bytes.truncate(str::from_utf8(&bytes).map_or(most, |text| text.floor_char_boundary(most)));
        }
        bytes.shrink_to_fit();
        Self { bytes, is_cut }
    }
}

impl Verdict {
    fn new(entry: Entry) -> Self {
        Self {
            entry,
            is_loaded: false,
            is_unusable: false,
            figures: None,
            output: Output::default(),
            complaints: Vec::new(),
            details: String::new(),
            input: None,
            warnings: Arc::default(),
            stats: String::new(),
            notes: Arc::default(),
            input_note: None,
        }
    }

    pub fn passed(&self) -> bool {
        self.complaints.is_empty()
    }

    /// The complaints in one line.
    pub fn headline(&self) -> String {
        self.complaints.join("; ")
    }

    /// About how many bytes it holds.
    pub fn size(&self) -> usize {
        size_of::<Self>() + self.output.bytes.len() + self.details.len() + self.stats.len()
    }
}

/// Why a trial did not get as far as comparing.
enum Obstacle {
    /// The case fails for this reason, and judging goes on.
    Case(Failure),
    /// A signal has come, or the system has refused something. That is no verdict on the program.
    Judging(Failure),
}

impl<T: Into<Failure>> From<T> for Obstacle {
    fn from(failure: T) -> Self {
        match failure.into() {
            failure if failure.exit == Exit::Interrupted => Self::Judging(failure),
            failure => Self::Case(failure),
        }
    }
}

impl Trial {
    /// The verdict, with the first `kept_output` bytes of the output. There is none if a signal comes, or if the system
    /// refuses a thread or memory.
    pub fn judge(self, overrides: &Overrides, kept_output: usize) -> Result<Verdict, Failure> {
        let mut verdict = Verdict::new(self.entry.clone());
        match self.run(overrides, &mut verdict) {
            Ok(output) => verdict.output = Output::new(output, kept_output),
            Err(Obstacle::Judging(failure)) => return Err(failure),
            Err(Obstacle::Case(Failure { exit, text })) => {
                verdict.is_unusable = verdict.is_loaded || exit == Exit::Usage;
                let why = if verdict.is_unusable { "the case cannot be run" } else { "the program does not load" };
                verdict.complaints.push(why.to_owned());
                verdict.details = text;
            }
        }
        Ok(verdict)
    }

    /// Fills in `verdict`, and returns the program's output.
    fn run(&self, overrides: &Overrides, verdict: &mut Verdict) -> Result<Vec<u8>, Obstacle> {
        let Entry { round, case } = &self.entry;
        let mut args = run::Args::clone(&case.args);
        args.program.file = round.program.path().cloned();
        let Loaded { script, notes, warnings } = match self.contestant.load(round, &args.program.load) {
            Ok(loaded) => loaded,
            Err(Failure { exit, text }) => {
                return Err(args.not_loaded(Failure { exit: *exit, text: text.clone() }).into());
            }
        };
        verdict.is_loaded = true;
        verdict.notes = notes.clone();

        let mut input = case.input.read()?;
        if let Some(own) = script.program.inner().source().input() {
            let note = "the case's input is not used, since `bang-input` takes the input from after the `!`";
            verdict.input_note = (!input.is_empty()).then(|| note.to_owned());
            input = own.as_bytes().into();
        }
        let wanted = case.output.as_ref().map(|expected| expected.data.read()).transpose()?.unwrap_or_default();
        add_defaults(&mut args.options, wanted.len());
        overrides.tame(&mut args.options, script.program.inner().default_max_steps());
        let mut output = Gathered::default();
        let finished = args.execute_on(script, args.options.options().count_steps(true), &*input, &mut output)?;
        if let Some(failure) = self.why_no_verdict(&finished) {
            return Err(Obstacle::Judging(failure));
        }
        finished.reported?;

        let expected_ending = case.fault.unwrap_or(Ending::Halted);
        if finished.ending != expected_ending {
            verdict.complaints.push(format!("expected {}, got {}", outcome(expected_ending), outcome(finished.ending)));
            verdict.details += &finished.message;
        }
        if let Some(difference) = case.output.as_ref().and_then(|expected| expected.difference(&wanted, &output.0)) {
            verdict.complaints.push("wrong output".to_owned());
            verdict.details += &difference;
        }
        let score = script.program.instruction_count() as u64;
        if let Some(most) = case.max_score.filter(|&most| score > most) {
            verdict.complaints.push(format!("score {score} is over the max-score of {most}"));
        }
        if !verdict.passed() {
            verdict.input = Some(quote(&input));
            verdict.warnings = warnings.get_or_init(|| list_warnings(script)).clone();
        }
        let steps = finished.steps.unwrap_or_default();
        verdict.figures = Some(Figures { ending: finished.ending, steps, score, time: finished.time });
        verdict.stats = finished.stats;
        verdict.input_note = verdict.input_note.take().or(finished.note);
        Ok(output.0)
    }

    fn why_no_verdict(&self, finished: &run::Finished) -> Option<Failure> {
        if finished.ending == Ending::Cancelled {
            Some(Failure { exit: Exit::Interrupted, text: String::new() })
        } else if finished.ending == Ending::TimerFailed {
            Some(ending::timer_failed())
        } else if finished.was_refused_memory {
            let cause = format_args!("the system refused memory that the limits of {} allow", self.entry.title());
            Some(
                Failure::new(cause).help("allow the process more, or lower `--jobs`, `--max-memory` or `--max-output`"),
            )
        } else {
            None
        }
    }
}

/// Makes a case give the same result each time, and end.
fn add_defaults(given: &mut RunOptions, expected_bytes: usize) {
    given.default_seed = Some(DEFAULT_SEED);
    if !given.safe {
        given.timeout.get_or_insert(DEFAULT_TIMEOUT);
        given.max_output.get_or_insert(expected_bytes as u64 + SPARE_OUTPUT);
    }
}

fn outcome(ending: Ending) -> &'static str {
    harness::status(ending).1.unwrap_or("a halt")
}

fn quote(input: &[u8]) -> String {
    let quoted = diff::quote(input, 0);
    if quoted.ends_with('"') { quoted } else { format!("{quoted} ({})", counted(input.len() as u64, "byte")) }
}

fn list_warnings(script: &Script) -> Arc<str> {
    script.listing().problems(Kind::Warning, &script.program.warnings(), MOST_WARNINGS).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_has_a_time_limit_unless_it_gives_its_own() {
        let seconds = [None, Some(Duration::from_secs(99))].map(|timeout| {
            let mut given = RunOptions { timeout, ..RunOptions::default() };
            add_defaults(&mut given, 0);
            given.options().limits().time.unwrap().as_secs()
        });
        assert_eq!(seconds, [10, 99]);
    }
}
