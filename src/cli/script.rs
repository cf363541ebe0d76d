//! The program that a command is given: where it comes from, its language, and loading it.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, ValueHint};
use esojit::{Dialect, InvalidMoo, Language, LoadError, LoadOptions, Program};

use super::exit::{Exit, Failure};
use super::message::{self, Kind, Listing, MOST_ERRORS};
use super::origin::{Origin, Unusable};

const LANGUAGES: &[(&str, Language)] =
    &[("cow", Language::Cow), ("cosmo8", Language::Cosmo8), ("boxcat", Language::BoxCat), ("wog", Language::Wog)];
const DIALECTS: &[(&str, Dialect)] =
    &[("auto", Dialect::Auto), ("spec", Dialect::Spec), ("original", Dialect::Original)];
const INVALID_MOOS: &[(&str, InvalidMoo)] =
    &[("fault", InvalidMoo::Fault), ("ignore", InvalidMoo::Ignore), ("halt", InvalidMoo::Halt)];

/// What `--lang` calls `language`.
pub fn language_name(language: Language) -> &'static str {
    name_in(LANGUAGES, &language)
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

    /// Reads and loads the program, and says so if that took a guess at its dialect.
    pub fn load(&self) -> Result<Script, Failure> {
        let script = self.load.load(self.origin())?;
        if self.load.dialect.unwrap_or_default() == Dialect::Auto && script.program.dialect() == Dialect::Original {
            let note = "using the `original` dialect, since the program has `MOO moo`; `--dialect` chooses one";
            message::show(&message::line(Kind::Note, note));
        }
        Ok(script)
    }
}

// How a program is read.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
pub struct LoadArgs {
    /// The language [default: by the file's extension]
    #[arg(long, value_parser = one_of(LANGUAGES), ignore_case = true)]
    pub lang: Option<Language>,
    /// COW and Cosmo-8: follow the specification, or the author's own implementation [default: auto]
    #[arg(long, value_parser = one_of(DIALECTS), ignore_case = true)]
    pub dialect: Option<Dialect>,
    /// COW: what mOO does on a value that is no instruction [default: by the dialect]
    #[arg(long, value_name = "ACTION", value_parser = one_of(INVALID_MOOS), ignore_case = true)]
    pub invalid_moo: Option<InvalidMoo>,
}

impl LoadArgs {
    /// Reads and loads a program.
    pub fn load(&self, origin: Origin<'_>) -> Result<Script, Failure> {
        let (name, (language, loaded)) = (origin.name(), self.try_load(origin)?);
        match loaded {
            Ok(program) => Ok(Script { name, program }),
            Err(error) => {
                let listing = Listing { name: &name, source: error.text() };
                let text = listing.problems(Kind::error_in(language), error.problems(), MOST_ERRORS);
                Err(Failure { exit: Exit::DoesNotLoad, text })
            }
        }
    }

    /// Reads a program, and leaves the errors in it to the caller.
    pub fn try_load(&self, origin: Origin<'_>) -> Result<(Language, Result<Program, LoadError>), Unusable> {
        // A missing file is a likelier mistake than its extension, and a stream must not be read in vain.
        let opened = origin.open()?;
        let language = self.language(origin)?;
        let options = LoadOptions::new().dialect(self.dialect.unwrap_or_default());
        let options = self.invalid_moo.into_iter().fold(options, LoadOptions::invalid_moo);
        Ok((language, Program::load_with(language, opened.read()?, &options)))
    }

    /// The language that `--lang` or the file's extension names.
    pub fn language(&self, origin: Origin<'_>) -> Result<Language, Unusable> {
        let path = if let Origin::File(path) = origin { Some(path) } else { None };
        self.lang.or_else(|| Language::from_path(path?)).ok_or_else(|| {
            let lang = "name it with `--lang cow|cosmo8|boxcat|wog`";
            let help = match path.map(|path| path.extension().unwrap_or_default().to_ascii_lowercase()) {
                None => lang.to_owned(),
                Some(extension) if extension == "b" || extension == "bf" => {
                    format!("if it is Brainfuck, `esojit convert` turns it into COW; else {lang}")
                }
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
    /// Its text, for messages to point into.
    pub fn listing(&self) -> Listing<'_> {
        Listing { name: &self.name, source: self.program.inner().source() }
    }
}
