//! A language and its options, by the names that the command line gives them. One that is left out has its default.

use std::fmt::Display;
use std::str::FromStr;

use esojit::{CellBits, Dialect, Eof, InvalidMoo, Language, LoadError, LoadOptions, Options, Program};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// A number that is sent as text, since JavaScript's own numbers are exact only up to 2^53.
#[derive(Clone, Copy, Default)]
pub struct Decimal<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Decimal<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(D::Error::custom)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Settings {
    language: String,
    dialect: Option<String>,
    invalid_moo: Option<String>,
    cell_bits: Option<String>,
    eof: Option<String>,
    start_cell: Decimal<u64>,
    seed: Decimal<u64>,
    max_steps: Option<Decimal<u64>>,
    max_memory: Option<Decimal<u64>>,
    max_output: Option<Decimal<u64>>,
}

const DIALECTS: &[(&str, Dialect)] =
    &[("auto", Dialect::Auto), ("spec", Dialect::Spec), ("original", Dialect::Original)];
const INVALID_MOOS: &[(&str, InvalidMoo)] =
    &[("fault", InvalidMoo::Fault), ("ignore", InvalidMoo::Ignore), ("halt", InvalidMoo::Halt)];
const WIDTHS: &[(&str, CellBits)] = &[("8", CellBits::Eight), ("16", CellBits::Sixteen), ("32", CellBits::ThirtyTwo)];
const EOFS: &[(&str, Eof)] = &[("unchanged", Eof::Unchanged), ("zero", Eof::Zero), ("minus-one", Eof::MinusOne)];

impl Settings {
    /// Loads `source`. The outer error is about the settings.
    pub fn load(&self, source: Vec<u8>) -> Result<Result<Program, LoadError>, String> {
        Ok(Program::load_with(self.language()?, source, &self.load_options()?))
    }

    fn language(&self) -> Result<Language, String> {
        let named = Language::ALL.iter().find(|language| language.definition().names[0] == self.language);
        named.copied().ok_or_else(|| format!("there is no language `{}`", self.language))
    }

    fn load_options(&self) -> Result<LoadOptions, String> {
        let mut options = LoadOptions::new().start_cell(self.start_cell.0);
        if let Some(name) = &self.dialect {
            options = options.dialect(choose(name, DIALECTS)?);
        }
        if let Some(name) = &self.invalid_moo {
            options = options.invalid_moo(choose(name, INVALID_MOOS)?);
        }
        if let Some(name) = &self.cell_bits {
            options = options.cell_bits(choose(name, WIDTHS)?);
        }
        if let Some(name) = &self.eof {
            options = options.eof(choose(name, EOFS)?);
        }
        Ok(options)
    }

    /// The seed and the limits.
    pub fn options(&self) -> Options {
        let mut options = Options::new().seed(self.seed.0);
        if let Some(Decimal(steps)) = self.max_steps {
            options = options.max_steps(steps);
        }
        if let Some(Decimal(units)) = self.max_memory {
            options = options.max_memory(units);
        }
        if let Some(Decimal(bytes)) = self.max_output {
            options = options.max_output(bytes);
        }
        options
    }
}

fn choose<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let chosen = choices.iter().find(|choice| choice.0 == name);
    chosen.map(|choice| choice.1).ok_or_else(|| format!("there is no setting `{name}`"))
}
