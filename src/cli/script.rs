//! The program that a command is given: where it comes from, its language, and loading it.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, ValueHint};
use esojit::tools::{Definition, Setting};
use esojit::{CellBits, Dialect, Eof, InvalidMoo, Language, LoadError, LoadOptions, Location, Options, Program};

use super::exit::{Exit, Failure};
use super::message::{self, Kind, Listing, MOST_ERRORS};
use super::options::count;
use super::origin::{Origin, Unusable};

const DIALECTS: &[(&str, Dialect)] =
    &[("auto", Dialect::Auto), ("spec", Dialect::Spec), ("original", Dialect::Original)];
const INVALID_MOOS: &[(&str, InvalidMoo)] =
    &[("fault", InvalidMoo::Fault), ("ignore", InvalidMoo::Ignore), ("halt", InvalidMoo::Halt)];
const CELL_BITS: &[(&str, CellBits)] =
    &[("8", CellBits::Eight), ("16", CellBits::Sixteen), ("32", CellBits::ThirtyTwo)];
const EOFS: &[(&str, Eof)] = &[("unchanged", Eof::Unchanged), ("zero", Eof::Zero), ("minus-one", Eof::MinusOne)];

/// What `--lang` calls `language`.
pub fn language_name(language: Language) -> &'static str {
    language.definition().names[0]
}

/// The languages that `wanted` accepts, in prose: "COW and Cosmo-8".
pub fn titles(wanted: impl Fn(&Definition) -> bool) -> String {
    let definitions = Language::ALL.iter().map(|language| language.definition());
    let titles: Vec<_> = definitions.filter(|it| wanted(it)).map(|it| it.title).collect();
    match titles.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => titles.concat(),
    }
}

/// The help for an option, which starts with the languages that have it.
pub fn help_for(setting: Setting, text: &str) -> String {
    format!("{}: {text}", titles(|definition| definition.settings.contains(&setting)))
}

/// Parses any name of a language, in any letter case.
fn any_language() -> impl TypedValueParser<Value = Language> {
    let names =
        |&language: &Language| PossibleValue::new(language_name(language)).aliases(&language.definition().names[1..]);
    PossibleValuesParser::new(Language::ALL.iter().map(names)).try_map(|word| {
        let named = |language: &Language| language.definition().names.iter().any(|it| it.eq_ignore_ascii_case(&word));
        Language::ALL.iter().copied().find(named).ok_or("unknown name")
    })
}

/// What `--dialect` calls `dialect`.
pub fn dialect_name(dialect: Dialect) -> &'static str {
    name_in(DIALECTS, &dialect)
}

fn name_in<T: PartialEq>(names: &[(&'static str, T)], wanted: &T) -> &'static str {
    names.iter().find(|(_, value)| value == wanted).map_or("unknown", |&(name, _)| name)
}

/// Parses one of `names`, in any letter case.
fn one_of<T: Copy + Send + Sync>(names: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names.iter().map(|&(name, _)| name)).try_map(|word| {
        names.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word)).map(|&(_, value)| value).ok_or("unknown name")
    })
}

// One program: `FILE`, `-` or `-e CODE`, and how it is read.
#[derive(Clone, Debug, PartialEq, clap::Args)]
#[command(group(ArgGroup::new("program").required(true).args(["file", "code"])))]
pub struct ProgramArgs {
    /// The program's file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The program itself, in place of a file; needs --lang
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<OsString>,
    #[command(flatten)]
    pub load: LoadArgs,
}

impl ProgramArgs {
    /// Where the program comes from.
    pub fn origin(&self) -> Origin<'_> {
        match &self.file {
            Some(path) => Origin::named(path),
            None => Origin::Argument(self.code.as_deref().unwrap_or_default().as_encoded_bytes()),
        }
    }

    /// Reads and loads the program, and shows the notes about it.
    pub fn load(&self) -> Result<Script, Failure> {
        self.load.load_with_notes(self.origin().name(), self.origin())
    }
}

// How a program is read.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
pub struct LoadArgs {
    /// The language [default: by the file's extension]
    #[arg(long, value_parser = any_language(), ignore_case = true)]
    pub lang: Option<Language>,
    #[arg(help = help_for(Setting::Dialect, "follow the specification, or the author's own implementation [default: auto]"))]
    #[arg(long, value_parser = one_of(DIALECTS), ignore_case = true)]
    pub dialect: Option<Dialect>,
    #[arg(help = help_for(Setting::InvalidMoo, "what mOO does on a value that is no instruction [default: by the dialect]"))]
    #[arg(long, value_name = "ACTION", value_parser = one_of(INVALID_MOOS), ignore_case = true)]
    pub invalid_moo: Option<InvalidMoo>,
    #[arg(help = help_for(Setting::CellBits, "the width of a cell [default: 8]"))]
    #[arg(long, value_name = "BITS", value_parser = one_of(CELL_BITS))]
    pub cell_bits: Option<CellBits>,
    #[arg(help = help_for(Setting::Eof, "what `,` does to the cell at the end of input [default: unchanged]"))]
    #[arg(long, value_name = "RULE", value_parser = one_of(EOFS), ignore_case = true)]
    pub eof: Option<Eof>,
    #[arg(help = help_for(Setting::StartCell, "the cell that the pointer starts on [default: 0]"))]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count)]
    pub start_cell: Option<u64>,
}

impl LoadArgs {
    /// Reads and loads a program.
    pub fn load(&self, origin: Origin<'_>) -> Result<Script, Failure> {
        self.load_as(origin.name(), origin)
    }

    /// Reads and loads a program that messages call `name`, and shows the notes about it.
    pub fn load_with_notes(&self, name: String, origin: Origin<'_>) -> Result<Script, Failure> {
        let script = self.load_as(name, origin)?;
        self.notes(&script).iter().for_each(|note| message::show(&message::line(Kind::Note, note)));
        Ok(script)
    }

    fn load_as(&self, name: String, origin: Origin<'_>) -> Result<Script, Failure> {
        let (language, loaded) = self.try_load(origin)?;
        match loaded {
            Ok(program) => Ok(Script { name, program }),
            Err(error) => {
                let listing = Listing { name: &name, source: error.text() };
                let text = listing.problems(Kind::error_in(language), error.problems(), MOST_ERRORS);
                Err(Failure { exit: Exit::DoesNotLoad, text })
            }
        }
    }

    /// What whoever runs a program that was loaded in this way should know beforehand.
    pub fn notes(&self, script: &Script) -> Vec<String> {
        let mut notes = Vec::new();
        if self.dialect.unwrap_or_default() == Dialect::Auto && script.program.dialect() == Dialect::Original {
            let note = "using the `original` dialect, since the program has `MOO moo`; `--dialect` chooses one";
            notes.push(note.to_owned());
        }
        notes.extend(script.program.inner().caveat().map(|caveat| {
            let Location { line, column } = script.listing().source.locate(caveat.span.start);
            format!("line {line}, column {column}: {}", caveat.message)
        }));
        notes
    }

    /// Reads a program, and leaves the errors in it to the caller.
    pub fn try_load(&self, origin: Origin<'_>) -> Result<(Language, Result<Program, LoadError>), Unusable> {
        // A missing file is a likelier mistake than its extension, and a stream must not be read in vain.
        let opened = origin.open()?;
        let language = self.language(origin)?;
        let options = LoadOptions::new().dialect(self.dialect.unwrap_or_default());
        let options = self.invalid_moo.into_iter().fold(options, LoadOptions::invalid_moo);
        let options = options.cell_bits(self.cell_bits.unwrap_or_default()).eof(self.eof.unwrap_or_default());
        let options = options.start_cell(self.start_cell.unwrap_or_default());
        Ok((language, Program::load_with(language, opened.read()?, &options)))
    }

    /// The language that `--lang` or the file's extension names.
    pub fn language(&self, origin: Origin<'_>) -> Result<Language, Unusable> {
        let path = if let Origin::File(path) = origin { Some(path) } else { None };
        self.lang.or_else(|| Language::from_path(path?)).ok_or_else(|| {
            let names: Vec<_> = Language::ALL.iter().copied().map(language_name).collect();
            let lang = format!("name it with `--lang {}`", names.join("|"));
            let help = match path {
                None => lang,
                Some(_) => {
                    let known: Vec<_> = Language::ALL.iter().flat_map(|it| it.extensions()).copied().collect();
                    format!("{lang}, or use one of the extensions .{}", known.join(" ."))
                }
            };
            Unusable::new(format!("cannot tell the language of {}", origin.name()), Some(help))
        })
    }
}

/// A loaded program, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Script {
    pub name: String,
    pub program: Program,
}

impl Script {
    /// Refuses limits within which the program could not even start.
    pub fn check_limits(&self, options: &Options) -> Result<(), Unusable> {
        let (start, cells) = (self.program.inner().start_cell(), options.limits().memory.max(1));
        if start < cells {
            return Ok(());
        }
        let cause =
            format!("`--start-cell {start}` is not below the memory limit of {}", message::counted(cells, "cell"));
        Err(Unusable::new(cause, Some("start further left, or allow more with `--max-memory`".to_owned())))
    }

    /// Its text, for messages to point into.
    pub fn listing(&self) -> Listing<'_> {
        Listing { name: &self.name, source: self.program.inner().source() }
    }
}
