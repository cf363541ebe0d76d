//! Loading a program.

use std::fmt;
use std::io::{Read, Write};

use esojit_interp::diagnostic::Diagnostic;
use esojit_interp::machine::{self, Dialect};
use esojit_interp::source::{Location, MAX_SOURCE_BYTES, Source, Span};

use crate::language::{Language, Loaded};
use crate::options::{LoadOptions, Options};
use crate::run::Run;

/// A loaded program. It never changes, is cheap to clone, and can be run on many threads at once.
#[derive(Clone)]
pub struct Program {
    language: Language,
    pub(crate) loaded: Loaded,
}

impl Program {
    /// Loads source in any common encoding, with the default [`LoadOptions`].
    ///
    /// # Errors
    /// If the source is not a program of the language, or is larger than 128 MiB.
    pub fn load(language: Language, source: impl Into<Vec<u8>>) -> Result<Self, LoadError> {
        Self::load_with(language, source, &LoadOptions::new())
    }

    /// Loads source in any common encoding.
    ///
    /// # Errors
    /// If the source is not a program of the language, or is larger than 128 MiB.
    pub fn load_with(language: Language, source: impl Into<Vec<u8>>, options: &LoadOptions) -> Result<Self, LoadError> {
        let bytes = source.into();
        let loaded = if bytes.len() > MAX_SOURCE_BYTES {
            let message = format!("the source is larger than {} MiB, the most that loads", MAX_SOURCE_BYTES >> 20);
            Err((Source::decode(Vec::new()), vec![Diagnostic::new(0..0, message)]))
        } else {
            language.load(Source::decode(bytes), options)
        };
        match loaded {
            Ok(loaded) => Ok(Self { language, loaded }),
            Err((source, errors)) => Err(LoadError { problems: Problem::locate_all(&source, errors), source }),
        }
    }

    /// Its language.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The dialect that it runs in, never [`Dialect::Auto`].
    pub fn dialect(&self) -> Dialect {
        self.loaded.common().dialect()
    }

    /// The number of its instructions, which is Cosmo-8's score.
    pub fn instruction_count(&self) -> usize {
        self.loaded.common().instruction_count()
    }

    /// What is legal in it but probably a mistake.
    pub fn warnings(&self) -> Vec<Problem> {
        Problem::locate_all(self.loaded.common().source(), self.loaded.common().warnings())
    }

    /// Prepares a run that reads `input` and writes `output`. Nothing runs before [`Run::run`].
    pub fn start<'io>(&self, options: &Options, input: impl Read + 'io, output: impl Write + 'io) -> Run<'io> {
        Run::new(self.clone(), options, Box::new(input), Box::new(output))
    }

    #[doc(hidden)]
    pub fn inner(&self) -> &dyn machine::Program {
        self.loaded.common()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Program");
        fields.field("language", &self.language).field("instructions", &self.instruction_count());
        fields.finish_non_exhaustive()
    }
}

/// An error or a warning about a place in a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    location: Location,
    diagnostic: Diagnostic,
}

impl Problem {
    #[doc(hidden)]
    pub fn locate_all(source: &Source, mut diagnostics: Vec<Diagnostic>) -> Vec<Self> {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        let mut locator = source.locator();
        let locate = |diagnostic: Diagnostic| Self { location: locator.locate(diagnostic.span.start), diagnostic };
        diagnostics.into_iter().map(locate).collect()
    }

    /// Where it is.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The cause, in plain words. The wording may change between releases. It may quote the source as it is, so escape
    /// it as you would the source.
    pub fn message(&self) -> &str {
        &self.diagnostic.message
    }

    /// A way out, if there is one.
    pub fn help(&self) -> Option<&str> {
        self.diagnostic.help.as_deref()
    }

    #[doc(hidden)]
    pub fn span(&self) -> Span {
        self.diagnostic.span.clone()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.message())
    }
}

/// Why a program does not load.
///
/// ```
/// # use esojit::{Language, Location, Program};
/// let error = Program::load(Language::Cow, "MoO\n  MOO MOo").unwrap_err();
/// assert_eq!(error.problems()[0].location(), Location { line: 2, column: 3 });
/// ```
#[derive(Clone)]
pub struct LoadError {
    source: Source,
    problems: Vec<Problem>,
}

impl LoadError {
    /// The errors, in the order of the source. There is at least one.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    #[doc(hidden)]
    pub fn text(&self) -> &Source {
        &self.source
    }
}

impl fmt::Debug for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LoadError").field(&self.problems).finish()
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problems.iter().take(1).try_for_each(|first| first.fmt(f))?;
        if self.problems.len() > 1 { write!(f, " (and {} more)", self.problems.len() - 1) } else { Ok(()) }
    }
}

impl std::error::Error for LoadError {}
