//! `esojit test`: judges programs against the inputs and expected outputs in TOML files.

mod cases;
mod diff;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use clap::ValueHint;
use esojit::{Ending, Options};
use indicatif::{ProgressBar, ProgressStyle};

use self::cases::Case;
use super::exit::{Exit, Failure, Outcome};
use super::message::{self, Kind, counted};
use super::origin::Origin;
use super::script::{ProgramArgs, Script};

/// How long a case may run, unless it says otherwise. There is no such limit on steps, since a correct program may
/// take 10^15 of them in a moment.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// How many bytes a case may print beyond those expected, unless it says otherwise.
const SPARE_OUTPUT: u64 = 16 << 20;

const PASS: Style = AnsiColor::Green.on_default().bold();
const FAIL: Style = AnsiColor::Red.on_default().bold();

const EXAMPLES: &str = r#"Example:
  esojit test sum.toml

where sum.toml holds:
  program = "sum.asm"      # relative to this file
  max-steps = 100000       # any option of `run`, here or in a case
  max-score = 8            # optional: the most instructions

  [[case]]
  input = "3,10,20,30"
  output = "60\n"          # or: fault = "division-by-zero"

Exit codes:
  0 all pass, 1 a case fails, 2 a file could not be read or is not valid"#;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The files of cases
    #[arg(value_name = "CASES.toml", required = true, value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
}

pub fn main(args: &Args) -> Outcome {
    let mut judge = Judge::default();
    for origin in args.files.iter().map(|path| Origin::named(path)) {
        match cases::read(origin) {
            Ok(cases) => judge.file(&origin.name(), &cases)?,
            Err(failure) => {
                failure.show();
                judge.bad_files += 1;
            }
        }
    }
    let Judge { passed, failed, bad_files, unusable, .. } = judge;
    let skipped = if bad_files > 0 { format!(", {} not run", counted(bad_files, "file")) } else { String::new() };
    message::print(&format!("{passed} passed, {failed} failed{skipped}\n"))?;
    Ok(match (unusable || bad_files > 0, failed) {
        (true, _) => Exit::Usage,
        (false, 0) => Exit::Success,
        (false, _) => Exit::Fault,
    })
}

#[derive(Default)]
struct Judge {
    passed: u64,
    failed: u64,
    bad_files: u64,
    /// Whether a program could not be read, or a report written.
    unusable: bool,
    /// The last program, which the next case most likely shares; or what became of loading it.
    last: Option<(ProgramArgs, Result<Script, Exit>)>,
}

/// What became of a case.
struct Verdict {
    /// What is wrong, each in a few words. A case passes if nothing is.
    complaints: Vec<String>,
    figures: String,
    /// Whole lines.
    details: String,
}

impl Judge {
    fn file(&mut self, name: &str, cases: &[Case]) -> Result<(), Failure> {
        let name = message::escape(name);
        for (index, case) in cases.iter().enumerate() {
            let title = match &case.name {
                Some(own) => format!("{name} case {} ({})", index + 1, message::escape(own)),
                None => format!("{name} case {}", index + 1),
            };
            let spinner = spinner(format!("{name} case {} of {}", index + 1, cases.len()));
            let verdict = self.case(case);
            spinner.finish_and_clear();

            let Verdict { complaints, figures, mut details } = verdict?;
            if details.lines().any(|line| line.contains("help") && line.contains("`--")) {
                details += &message::line(Kind::Note, "in a file of cases, an option is a key without its `--`");
            }
            let line = if complaints.is_empty() {
                self.passed += 1;
                format!("{PASS}pass{PASS:#}  {title}: {figures}\n")
            } else {
                self.failed += 1;
                format!("{FAIL}FAIL{FAIL:#}  {title}: {}\n", complaints.join("; "))
            };
            message::print(&details.lines().fold(line, |text, line| text + "      " + line + "\n"))?;
        }
        Ok(())
    }

    /// Fails only for Ctrl-C.
    fn case(&mut self, case: &Case) -> Result<Verdict, Failure> {
        match self.script(&case.args.program).and_then(|script| judge(case, &script)) {
            Err(failure) if failure.exit != Exit::Interrupted => {
                self.unusable |= failure.exit == Exit::Usage;
                let why =
                    if failure.exit == Exit::Usage { "the case cannot be run" } else { "the program does not load" };
                Ok(Verdict { complaints: vec![why.to_owned()], figures: String::new(), details: failure.text })
            }
            verdict => verdict,
        }
    }

    fn script(&mut self, args: &ProgramArgs) -> Result<Script, Failure> {
        match &self.last {
            Some((last, script)) if last == args => {
                script.clone().map_err(|exit| Failure { exit, text: String::new() })
            }
            _ => {
                let script = args.load.load(args.origin());
                self.last = Some((args.clone(), script.as_ref().cloned().map_err(|failure| failure.exit)));
                script
            }
        }
    }
}

/// Shows which case runs and for how long, if standard error is a terminal.
fn spinner(message: String) -> ProgressBar {
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{spinner}     {msg}: running for {elapsed}");
    let spinner = ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    let spinner = spinner.with_message(message);
    spinner.enable_steady_tick(Duration::from_millis(100));
    spinner
}

/// A case never waits for the terminal, gives the same result each time, and ends.
fn options(case: &Case) -> Options {
    let given = &case.args.options;
    let mut options = given.options().count_steps(true).seed(given.seed.unwrap_or(0));
    if options.limits().time.is_none() {
        options = options.timeout(DEFAULT_TIMEOUT);
    }
    if options.limits().output == u64::MAX {
        options = options.max_output(case.output.as_ref().map_or(0, String::len) as u64 + SPARE_OUTPUT);
    }
    options
}

fn judge(case: &Case, script: &Script) -> Result<Verdict, Failure> {
    let mut output = Vec::new();
    let finished = case.args.execute(script, options(case), &mut output)?;
    if finished.interrupted {
        return Err(Failure { exit: Exit::Interrupted, text: String::new() });
    }
    finished.reported?;

    let (mut complaints, mut details) = (Vec::new(), String::new());
    if finished.ending != case.ending {
        complaints.push(format!("expected {}, got {}", outcome(case.ending), outcome(finished.ending)));
        details += &finished.message;
    }
    if let Some(expected) = case.output.as_ref().filter(|expected| expected.as_bytes() != output) {
        complaints.push("wrong output".to_owned());
        details += &diff::render(expected.as_bytes(), &output);
    }
    let score = script.program.instruction_count() as u64;
    if let Some(most) = case.max_score.filter(|&most| score > most) {
        complaints.push(format!("score {score} is over the max-score of {most}"));
    }
    let figures = format!("{}, score {score}", counted(finished.steps.unwrap_or_default(), "step"));
    Ok(Verdict { complaints, figures, details: details + &finished.stats })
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

    #[test]
    fn a_case_has_a_time_limit_unless_it_gives_its_own() {
        let file = b"program = 'a.cow'\n[[case]]\n[[case]]\ntimeout = 99";
        let cases = cases::read(Origin::Argument(file)).unwrap();
        let seconds: Vec<_> = cases.iter().map(|case| options(case).limits().time.unwrap().as_secs()).collect();
        assert_eq!(seconds, [10, 99]);
    }
}
