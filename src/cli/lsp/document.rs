//! A text that the editor has open, loaded as `check` would load it.

use std::cell::OnceCell;

use esojit::tools::token::{Syntax, Token};
use esojit::tools::{Source, syntax};
use esojit::{Language, LoadError, Problem, Program};
use serde_json::{Value, json};

use super::position::{Cursor, Range};
use crate::cli::origin::{Origin, Unusable};
use crate::cli::script::{Attempt, LoadArgs};

/// The protocol's severities.
const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub struct Document {
    pub uri: String,
    pub version: Option<i64>,
    load: LoadArgs,
    /// Its language, unless an option or its `#!` line names one.
    presumed: Option<Language>,
    text: String,
    /// It is loaded when first needed, and so not after each of a burst of changes.
    loaded: OnceCell<Result<Attempt, Unusable>>,
}

impl Document {
    /// `language_id` is the editor's name for the kind of file. It counts if the extension names no language.
    pub fn new(uri: String, language_id: &str, load: LoadArgs, version: Option<i64>, text: String) -> Self {
        let is_named = |language: &Language| language.definition().names.contains(&language_id);
        let presumed = Language::from_path(&uri).or_else(|| Language::ALL.iter().copied().find(is_named));
        Self { uri, version, load, presumed, text, loaded: OnceCell::new() }
    }

    pub fn replace(&mut self, version: Option<i64>, text: String) {
        self.version = version;
        self.text = text;
        self.loaded.take();
    }

    fn loaded(&self) -> &Result<Attempt, Unusable> {
        self.loaded.get_or_init(|| {
            let origin = Origin::Argument(self.text.as_bytes());
            self.load.try_load(origin).or_else(|unusable| match self.presumed {
                Some(language) => LoadArgs { lang: Some(language), ..self.load.clone() }.try_load(origin),
                None => Err(unusable),
            })
        })
    }

    /// Its program, if that loads.
    pub fn program(&self) -> Option<&Program> {
        self.loaded().as_ref().ok()?.loaded.as_ref().ok()
    }

    /// Its text as the loader has it, if its language is known.
    pub fn written(&self) -> Option<Written<'_>> {
        let Attempt { language, loaded, .. } = self.loaded().as_ref().ok()?;
        let source = loaded.as_ref().map_or_else(LoadError::text, |program| program.inner().source());
        Some(Written { source, syntax: syntax(*language) })
    }

    /// Its errors, or else its warnings, as the protocol's diagnostics.
    pub fn problems(&self) -> Vec<Value> {
        let (source, problems, severity) = match self.loaded() {
            Ok(Attempt { loaded: Ok(program), .. }) => (program.inner().source(), program.warnings(), WARNING),
            Ok(Attempt { loaded: Err(error), .. }) => (error.text(), error.problems().to_vec(), ERROR),
            Err(Unusable { cause, help, .. }) => {
                let cause = cause.replace(&Origin::Argument(&[]).name(), "this file");
                return vec![diagnostic(Range::default(), ERROR, &cause, help.as_deref())];
            }
        };
        let mut cursor = Cursor::new(source.text());
        let convert = |it: &Problem| diagnostic(cursor.range(it.span()), severity, it.message(), it.help());
        problems.iter().map(convert).collect()
    }
}

fn diagnostic(range: Range, severity: u8, cause: &str, help: Option<&str>) -> Value {
    let message = help.map_or_else(|| cause.to_owned(), |help| format!("{cause}\nhelp: {help}"));
    json!({ "range": range, "severity": severity, "source": "esojit", "message": message })
}

/// A source in a known language.
#[derive(Clone, Copy)]
pub struct Written<'a> {
    pub source: &'a Source,
    pub syntax: &'static Syntax,
}

impl<'a> Written<'a> {
    pub fn tokens(self) -> impl Iterator<Item = Token> + 'a {
        self.syntax.tokens(self.source)
    }

    pub fn text(self) -> &'a str {
        self.source.text()
    }
}
