//! `esojit check`: loads programs without running them, and shows their errors, warnings and size.

use std::ffi::OsString;
use std::fmt::Write as _;
use std::io::{self, BufWriter, Write as _};
use std::num::NonZero;
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use esojit::tools::Source;
use esojit::{Dialect, Location, Problem, Program};
use serde::Serialize;

use super::exit::{Exit, Failure, Outcome};
use super::message::{self, Kind, Listing, counted};
use super::origin::{Origin, Unusable};
use super::script::{self, Attempt, LoadArgs};

const EXAMPLES: &str = "\
Examples:
  esojit check sum.asm hello.cow
  esojit check --lang cow -e 'MoO Mo0 OOM'
  esojit check --format json --lang cow - < hello.cow

Exit codes:
  0 all load, with or without warnings, 2 a file could not be read, 3 a program does not load";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The programs' files, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = "code", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// The program itself, in place of files; needs --lang
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true, conflicts_with = "files")]
    code: Option<OsString>,
    #[command(flatten)]
    load: LoadArgs,
    /// Messages for people, or one JSON document for editors
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Human,
    Json,
}

pub fn main(args: &Args) -> Outcome {
    let (mut exits, mut files) = (Vec::new(), Vec::new());
    let code = args.code.as_deref().map(|code| Origin::Argument(code.as_encoded_bytes()));
    for origin in args.files.iter().map(|path| Origin::named(path)).chain(code) {
        let loaded = args.load.try_load(origin).map(Checked);
        exits.push(match &loaded {
            Ok(Checked(Attempt { loaded: Ok(_), .. })) => Exit::Success,
            Ok(_) => Exit::DoesNotLoad,
            Err(unusable) => unusable.exit,
        });
        match (args.format, loaded) {
            (Format::Human, Ok(checked)) => checked.show(&origin.name())?,
            (Format::Human, Err(unusable)) => message::show(&Failure::from(unusable).text),
            (Format::Json, Ok(checked)) => files.push(checked.to_json(origin.name())),
            (Format::Json, Err(unusable)) => files.push(JsonFile::unusable(origin.name(), unusable)),
        }
    }
    if args.format == Format::Json {
        print_json(&Json { files }).map_err(Failure::stdout)?;
    }
    // A file that was not looked at outweighs errors in the others: the check is not complete.
    Ok(if exits.contains(&Exit::Usage) { Exit::Usage } else { exits.into_iter().max().unwrap_or(Exit::Success) })
}

struct Checked(Attempt);

impl Checked {
    /// The text, and either its errors or, if it loads, its warnings.
    fn problems(&self) -> (&Source, Vec<Problem>) {
        match &self.0.loaded {
            Ok(program) => (program.inner().source(), program.warnings()),
            Err(error) => (error.text(), error.problems().to_vec()),
        }
    }

    fn show(&self, name: &str) -> Result<(), Failure> {
        self.0.args.unused(self.0.language).for_each(|note| message::show(&message::line(Kind::Note, note)));
        let (source, problems) = self.problems();
        let kind = if self.0.loaded.is_ok() { Kind::Warning } else { Kind::error_in(self.0.language) };
        if !problems.is_empty() {
            message::show(&Listing { name, source }.problems(kind, &problems, problems.len()));
            message::show("\n");
        }
        let verdict = match &self.0.loaded {
            Ok(program) => summary(program, Problem::count(&problems)),
            Err(_) => format!("does not load, {}", counted(Problem::count(&problems) as u64, "error")),
        };
        message::print(&format!("{}: {verdict}\n", message::escape(name)))
    }

    fn to_json(&self, file: String) -> JsonFile {
        let (source, problems) = self.problems();
        let program = self.0.loaded.as_ref().ok();
        let severity = if program.is_some() { "warning" } else { "error" };
        let diagnostic = |problem: &Problem| {
            let (start, end) = (problem.location(), end_of(problem, source));
            JsonDiagnostic {
                severity,
                line: Some(start.line),
                column: Some(start.column),
                end_line: Some(end.line),
                end_column: Some(end.column),
                message: problem.message().to_owned(),
                help: problem.help().map(str::to_owned),
            }
        };
        JsonFile {
            file,
            language: Some(script::language_name(self.0.language)),
            dialect: program.map(|program| script::dialect_name(program.dialect())),
            instructions: program.map(Program::instruction_count),
            diagnostics: problems.iter().map(diagnostic).collect(),
            omitted: NonZero::new(Problem::count(&problems) - problems.len()),
        }
    }
}

fn summary(program: &Program, warnings: usize) -> String {
    let count = program.instruction_count();
    let mut summary = format!("ok, {}", counted(count as u64, "instruction"));
    if program.language().definition().is_scored {
        let _ = write!(summary, " (score {count})");
    }
    if program.dialect() == Dialect::Original {
        summary += ", `original` dialect";
    }
    if warnings > 0 { format!("{summary}, {}", counted(warnings as u64, "warning")) } else { summary }
}

/// The place just after the text that `problem` is about.
fn end_of(problem: &Problem, source: &Source) -> Location {
    source.text()[problem.span()].chars().fold(problem.location(), |at, c| match c {
        '\n' => Location { line: at.line + 1, column: 1 },
        _ => Location { column: at.column + 1, ..at },
    })
}

#[derive(Serialize)]
struct Json {
    files: Vec<JsonFile>,
}

#[derive(Default, Serialize)]
struct JsonFile {
    file: String,
    language: Option<&'static str>,
    dialect: Option<&'static str>,
    instructions: Option<usize>,
    diagnostics: Vec<JsonDiagnostic>,
    /// The number of problems beyond those that are listed.
    #[serde(skip_serializing_if = "Option::is_none")]
    omitted: Option<NonZero<usize>>,
}

#[derive(Default, Serialize)]
struct JsonDiagnostic {
    severity: &'static str,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
    message: String,
    help: Option<String>,
}

impl JsonFile {
    fn unusable(file: String, Unusable { cause, help, .. }: Unusable) -> Self {
        let diagnostic = JsonDiagnostic { severity: "error", message: cause, help, ..JsonDiagnostic::default() };
        Self { file, diagnostics: vec![diagnostic], ..Self::default() }
    }
}

pub fn print_json(json: &impl Serialize) -> io::Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut stdout, json)?;
    writeln!(stdout)?;
    stdout.flush()
}
