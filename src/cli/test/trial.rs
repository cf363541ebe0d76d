//! A trial is one program on one case. This plans the trials, and judges each.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use esojit::{Ending, Options};

use super::cases::{Case, CaseFile};
use super::overrides::Overrides;
use crate::cli::exit::{Exit, Failure};
use crate::cli::origin::Origin;
use crate::cli::run;
use crate::cli::script::{ProgramArgs, Script};

/// How long a case may run, unless it says otherwise. There is no such limit on steps, since a correct program may
/// take 10^15 of them in a moment.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// How many bytes a case may print beyond those expected, unless it says otherwise.
const SPARE_OUTPUT: u64 = 16 << 20;

/// Which program meets which case.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Programs are numbered as they first appear. Their names may be alike, as `<-e>` is.
    pub program: usize,
    pub program_name: Arc<str>,
    pub file: usize,
    pub file_name: Arc<str>,
    /// The number of cases in the file.
    pub cases: usize,
    pub case: Arc<Case>,
}

/// A program with one way to load it. The first of its trials loads it, and the last frees it.
struct Contestant {
    args: ProgramArgs,
    script: OnceLock<Result<Script, Failure>>,
}

pub struct Trial {
    pub entry: Entry,
    contestant: Arc<Contestant>,
}

/// The trials by program, and then in the order of the files. Without `programs`, each case brings its own.
pub fn plan(files: &[CaseFile], programs: &[&Path]) -> Vec<Trial> {
    // For each program: its number, its name, and the ways in which it is loaded.
    let mut known = HashMap::new();
    let mut trials = Vec::new();
    for (number, file) in files.iter().enumerate() {
        for case in &file.cases {
            let own = &case.args.program;
            let given = |path: &&Path| ProgramArgs { file: Some(path.into()), code: None, load: own.load.clone() };
            for args in programs.iter().map(given).chain(programs.is_empty().then(|| own.clone())) {
                let next = known.len();
                let (program, name, ways) = known
                    .entry((args.file.clone(), args.code.clone()))
                    .or_insert_with(|| (next, Arc::<str>::from(args.origin().name()), Vec::<Arc<Contestant>>::new()));
                let way = ways.iter().position(|way| way.args.load == args.load).unwrap_or_else(|| {
                    let script = OnceLock::new();
                    if !ways.is_empty() && matches!(args.origin(), Origin::Stdin) {
                        let failure = Failure::new("standard input can be read only once, and this case loads it anew");
                        script.get_or_init(|| Err(failure.help("put the program in a file")));
                    }
                    ways.push(Arc::new(Contestant { args, script }));
                    ways.len() - 1
                });
                let entry = Entry {
                    program: *program,
                    program_name: name.clone(),
                    file: number,
                    file_name: file.name.clone(),
                    cases: file.cases.len(),
                    case: case.clone(),
                };
                trials.push(Trial { entry, contestant: ways[way].clone() });
            }
        }
    }
    trials.sort_by_key(|trial| trial.entry.program);
    trials
}

/// What became of a trial.
#[derive(Debug)]
pub struct Verdict {
    pub entry: Entry,
    /// `None` if the program did not run.
    pub figures: Option<Figures>,
    /// What is wrong, each in a few words. A case passes if nothing is.
    pub complaints: Vec<String>,
    /// Whole lines on the complaints.
    pub details: String,
    /// The lines of `stats = true`.
    pub stats: String,
    /// Sentences about the program, which its other trials may repeat.
    pub notes: Vec<String>,
    /// A sentence about input that the program dropped.
    pub input_note: Option<String>,
    /// Whether the program could not be read, or the report written.
    pub is_unusable: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub ending: Ending,
    pub steps: u64,
    pub score: u64,
    pub time: Duration,
}

impl Verdict {
    pub fn passed(&self) -> bool {
        self.complaints.is_empty()
    }
}

impl Trial {
    /// Whether it writes anything of its own.
    pub fn has_side_effects(&self) -> bool {
        self.entry.case.args.report.is_some() || self.entry.case.args.trace
    }

    /// Fails only for Ctrl-C.
    pub fn judge(self, overrides: &Overrides) -> Result<Verdict, Failure> {
        let Contestant { args: program, script } = &*self.contestant;
        let args = run::Args { program: program.clone(), ..self.entry.case.args.clone() };
        let mut verdict = Verdict {
            entry: self.entry,
            figures: None,
            complaints: Vec::new(),
            details: String::new(),
            stats: String::new(),
            notes: Vec::new(),
            input_note: None,
            is_unusable: false,
        };
        let result = match script.get_or_init(|| program.load.load(program.origin())) {
            Ok(script) => run(&args, script, overrides, &mut verdict),
            Err(failure) => Err(args.not_loaded(Failure { exit: failure.exit, text: failure.text.clone() })),
        };
        match result {
            Ok(()) => {}
            Err(failure) if failure.exit == Exit::Interrupted => return Err(failure),
            Err(Failure { exit, text }) => {
                verdict.is_unusable = exit == Exit::Usage;
                let why = if verdict.is_unusable { "the case cannot be run" } else { "the program does not load" };
                verdict.complaints.push(why.to_owned());
                verdict.details = text;
            }
        }
        Ok(verdict)
    }
}

/// A case never waits for the terminal, gives the same result each time, and ends.
fn options(case: &Case) -> Options {
    let given = &case.args.options;
    let mut options = given.options().count_steps(true).seed(given.seed.unwrap_or(0));
    if options.limits().time.is_none() {
        options = options.timeout(DEFAULT_TIMEOUT);
    }
    if options.limits().output == u64::MAX {
        let expected = case.output.as_ref().map_or(0, |output| output.bytes.len());
        options = options.max_output(expected as u64 + SPARE_OUTPUT);
    }
    options
}

fn run(args: &run::Args, script: &Script, overrides: &Overrides, verdict: &mut Verdict) -> Result<(), Failure> {
    let Verdict { entry: Entry { case, .. }, figures, complaints, details, stats, notes, input_note, .. } = verdict;
    *notes = args.program.load.notes(script);
    let (options, mut output) = (overrides.tame(options(case), &script.program), Vec::new());
    let finished = args.execute_on(script, options, &case.input[..], &mut output)?;
    if finished.interrupted {
        return Err(Failure { exit: Exit::Interrupted, text: String::new() });
    }
    finished.reported?;

    if finished.ending != case.ending {
        complaints.push(format!("expected {}, got {}", outcome(case.ending), outcome(finished.ending)));
        *details += &finished.message;
    }
    if let Some(difference) = case.output.as_ref().and_then(|expected| expected.difference(&output)) {
        complaints.push("wrong output".to_owned());
        *details += &difference;
    }
    let score = script.program.instruction_count() as u64;
    if let Some(most) = case.max_score.filter(|&most| score > most) {
        complaints.push(format!("score {score} is over the max-score of {most}"));
    }
    let steps = finished.steps.unwrap_or_default();
    *figures = Some(Figures { ending: finished.ending, steps, score, time: finished.time });
    (*stats, *input_note) = (finished.stats, finished.note);
    Ok(())
}

fn outcome(ending: Ending) -> &'static str {
    match ending {
        Ending::Fault(fault) => fault.name(),
        Ending::Limit(limit) => limit.name(),
        _ => "a halt",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str) -> CaseFile {
        CaseFile::read(Origin::Argument(text.as_bytes()), &Overrides::default(), true).unwrap()
    }

    #[test]
    fn a_case_has_a_time_limit_unless_it_gives_its_own() {
        let file = file("program = 'a.cow'\n[[case]]\n[[case]]\ntimeout = 99");
        let seconds: Vec<_> = file.cases.iter().map(|case| options(case).limits().time.unwrap().as_secs()).collect();
        assert_eq!(seconds, [10, 99]);
    }

    #[test]
    fn cases_share_a_program_unless_they_load_it_differently() {
        let cases = "program = 'a.cow'\n[[case]]\n[[case]]\nprogram = 'b.cow'\n[[case]]\ndialect = 'spec'\n[[case]]";
        let trials = plan(&[file(cases)], &[]);
        let shares = |trial: &Trial| (trial.entry.case.number, Arc::ptr_eq(&trial.contestant, &trials[0].contestant));
        assert_eq!(trials.iter().map(shares).collect::<Vec<_>>(), [(1, true), (3, false), (4, true), (2, false)]);
    }
}
