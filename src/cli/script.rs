//! The program that a command is given: where it comes from, its language, and loading it.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, ValueHint};
use esojit::internal::interp::source::MAX_SOURCE_BYTES;
use esojit::{Dialect, InvalidMoo, Language, LoadError, LoadOptions, Program};

use super::exit::{Exit, Failure};
use super::message::{self, Kind, Listing};

/// The most load errors that are shown by a command other than `check`.
const MOST_ERRORS: usize = 20;

const LANGUAGES: &[(&str, Language)] =
    &[("cow", Language::Cow), ("cosmo8", Language::Cosmo8), ("boxcat", Language::BoxCat), ("wog", Language::Wog)];
const DIALECTS: &[(&str, Dialect)] =
    &[("auto", Dialect::Auto), ("spec", Dialect::Spec), ("original", Dialect::Original)];
const INVALID_MOOS: &[(&str, InvalidMoo)] =
    &[("fault", InvalidMoo::Fault), ("ignore", InvalidMoo::Ignore), ("halt", InvalidMoo::Halt)];

/// Parses one of `names`, in any letter case.
fn one_of<T: Copy + Send + Sync>(names: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names.iter().map(|&(name, _)| name)).try_map(|word| {
        names.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word)).map(|&(_, value)| value).ok_or("unknown name")
    })
}

// One program: `FILE`, `-` or `-e CODE`, and how it is read.
#[derive(Clone, Debug, clap::Args)]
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
    /// Reads and loads the program, and says so if that took a guess at its dialect.
    pub fn load(&self) -> Result<Script, Failure> {
        let origin = match &self.file {
            Some(path) => Origin::named(path),
            None => Origin::Argument(self.code.as_deref().unwrap_or_default().as_encoded_bytes()),
        };
        let script = self.load.load(origin)?;
        if self.load.dialect.unwrap_or_default() == Dialect::Auto && script.program.dialect() == Dialect::Original {
            let note = "using the `original` dialect, since the program has `MOO moo`; `--dialect` chooses one";
            message::show(&message::line(Kind::Note, note));
        }
        Ok(script)
    }
}

// How a program is read.
#[derive(Clone, Debug, Default, clap::Args)]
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
    pub fn try_load(&self, origin: Origin<'_>) -> Result<(Language, Result<Program, LoadError>), Failure> {
        // A missing file is a likelier mistake than its extension, and a stream must not be read in vain.
        let reader = origin.open()?;
        let language = self.language(origin)?;
        let options = LoadOptions::new().dialect(self.dialect.unwrap_or_default());
        let options = self.invalid_moo.into_iter().fold(options, LoadOptions::invalid_moo);
        Ok((language, Program::load_with(language, origin.read_from(reader)?, &options)))
    }

    /// The language that `--lang` or the file's extension names.
    pub fn language(&self, origin: Origin<'_>) -> Result<Language, Failure> {
        let by_extension = || if let Origin::File(path) = origin { Language::from_path(path) } else { None };
        self.lang.or_else(by_extension).ok_or_else(|| {
            let unknown = Failure::new(format_args!("cannot tell the language of {}", origin.name()));
            let lang = "name it with `--lang cow|cosmo8|boxcat|wog`";
            let Origin::File(path) = origin else { return unknown.help(lang) };
            if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("b") || it.eq_ignore_ascii_case("bf")) {
                return unknown
                    .help(format_args!("if it is Brainfuck, `esojit convert` turns it into COW; else {lang}"));
            }
            let extensions: Vec<_> = Language::ALL.iter().flat_map(|language| language.extensions()).copied().collect();
            unknown.help(format_args!("{lang}, or use one of the extensions .{}", extensions.join(" .")))
        })
    }
}

/// Where a text comes from.
#[derive(Clone, Copy, Debug)]
pub enum Origin<'a> {
    File(&'a Path),
    Stdin,
    Argument(&'a [u8]),
}

impl<'a> Origin<'a> {
    /// The file at `path`, or standard input for `-`.
    pub fn named(path: &'a Path) -> Self {
        if path.as_os_str() == "-" { Self::Stdin } else { Self::File(path) }
    }

    /// What messages call it.
    pub fn name(self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "<stdin>".to_owned(),
            Self::Argument(_) => "<-e>".to_owned(),
        }
    }

    /// All its bytes, unless they are more than any source may have.
    pub fn read(self) -> Result<Vec<u8>, Failure> {
        self.read_from(self.open()?)
    }

    /// A reader, and the size if it is known.
    fn open(self) -> Result<(Box<dyn Read + 'a>, u64), Failure> {
        let path = match self {
            Self::File(path) => path,
            Self::Stdin => return Ok((Box::new(io::stdin()), 0)),
            Self::Argument(code) => return Ok((Box::new(code), 0)),
        };
        let metadata = path.metadata().map_err(|error| self.unreadable(&error))?;
        if metadata.is_dir() {
            return Err(Failure::new(format_args!("{} is a folder", self.name())).help("name a file inside it"));
        }
        Ok((Box::new(File::open(path).map_err(|error| self.unreadable(&error))?), metadata.len()))
    }

    fn read_from(self, (reader, size): (impl Read, u64)) -> Result<Vec<u8>, Failure> {
        const MOST: u64 = MAX_SOURCE_BYTES as u64;
        if size <= MOST {
            let mut bytes = Vec::with_capacity(size as usize);
            reader.take(MOST + 1).read_to_end(&mut bytes).map_err(|error| self.unreadable(&error))?;
            if bytes.len() <= MAX_SOURCE_BYTES {
                return Ok(bytes);
            }
        }
        let cause = format_args!("{} is larger than {} MiB, the most that loads", self.name(), MOST >> 20);
        Err(Failure { exit: Exit::DoesNotLoad, ..Failure::new(cause) })
    }

    fn unreadable(self, error: &io::Error) -> Failure {
        let failure = Failure::io(format_args!("read {}", self.name()), error);
        match (self, error.kind()) {
            (Self::File(path), io::ErrorKind::NotFound) => match similar_file(path) {
                Some(similar) => failure.help(format_args!("did you mean {}?", similar.display())),
                None => failure.help("check the spelling of the path, and the folder that it starts from"),
            },
            (_, io::ErrorKind::PermissionDenied) => failure.help("check the permissions of the file and its folders"),
            _ => failure,
        }
    }
}

/// The neighbour of a missing file whose name is nearly the same, or the same with an extension.
fn similar_file(missing: &Path) -> Option<PathBuf> {
    const MOST_NEIGHBOURS: usize = 10_000;
    let wanted = missing.file_name()?.to_str()?;
    let entries = Path::new(".").join(missing.parent()?).read_dir().ok()?.take(MOST_NEIGHBOURS);
    let names: Vec<_> = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    let others = || names.iter().map(String::as_str).filter(|&name| name != wanted);
    let with_extension = others().filter(|name| Path::new(name).file_stem() == missing.file_name()).min();
    let name = with_extension.or_else(|| esojit::internal::interp::diagnostic::nearest(wanted, others()))?;
    Some(missing.with_file_name(name))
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
