//! `esojit run`: runs one program on the process's own streams.

use std::path::PathBuf;
use std::time::Instant;

use clap::ValueHint;

use super::exit::{Failure, Outcome};
use super::options::RunOptions;
use super::report::{self, Report, ReportFile};
use super::script::ProgramArgs;
use super::streams::{self, Stdout};
use super::{ctrl_c, ending, message};

const EXAMPLES: &str = "\
Examples:
  esojit run hello.cow
  esojit run sum.asm --input 3,10,20,30 --stats
  esojit run --lang cow -e 'MoO MoO OOM'
  esojit run stranger.bc --safe --report report.json

Exit codes:
  0 halted, 1 faulted, 2 bad usage or I/O, 3 does not load, 4 reached a limit, 130 Ctrl-C, 141 closed pipe";

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub options: RunOptions,
    /// Print steps, time, regions compiled and the share run natively, on standard error
    #[arg(long, help_heading = "Results")]
    pub stats: bool,
    /// Write the ending and the final state as JSON
    #[arg(long, value_name = "FILE", help_heading = "Results", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
}

impl Args {
    /// The file of `--report`, if one is asked for.
    pub fn report_file(&self) -> Result<Option<ReportFile<'_>>, Failure> {
        let create = |path| ReportFile::create(path, self.program.file.as_deref().as_slice());
        self.report.as_deref().map(create).transpose()
    }
}

pub fn main(args: &Args) -> Outcome {
    let script = args.program.load()?;
    let report_file = args.report_file()?;
    let options = args.options.options().count_steps(args.stats || report_file.is_some());
    let (options, output) = Stdout::attach(options);

    let start = Instant::now();
    let mut run = script.program.start(&options, args.options.input(), output);
    let ending = ctrl_c::run(&mut run);
    let time = start.elapsed();

    let mut text = ending::describe(&script, &options, &run, ending);
    if args.stats {
        text += &report::stats(&run, time);
    }
    streams::settle();
    if !text.is_empty() {
        streams::end_line();
        message::show(&text);
    }
    if let Some(file) = report_file {
        file.write(&Report::new(&run, ending))?;
    }
    Ok(ending.into())
}
