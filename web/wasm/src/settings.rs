//! A language and its options, by the names that the command line gives them. One that is left out has its default.

use std::collections::BTreeMap;

use esojit::tools::settings::{Given, LoadSettings, Refusal, RunSettings, language};
use esojit::{Language, LoadError, Program};
use serde::Deserialize;

/// Every value is sent as text, since JavaScript's own numbers are exact only up to 2^53.
type Texts = BTreeMap<String, String>;

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Texts")]
pub struct Settings {
    pub language: Language,
    pub load: LoadSettings,
    pub run: RunSettings,
}

impl TryFrom<Texts> for Settings {
    type Error = String;

    fn try_from(mut texts: Texts) -> Result<Self, String> {
        let language = language(&texts.remove("language").unwrap_or_default())?;
        let mut settings = Self { language, load: LoadSettings::default(), run: RunSettings::default() };
        for (option, text) in &texts {
            let value = text.parse().map_or(Given::Text(text), Given::Flag);
            settings.set(&option.replace('-', "_"), value).map_err(|why| format!("`{option}`: {why}"))?;
        }
        Ok(settings)
    }
}

impl Settings {
    pub fn load(&self, source: Vec<u8>) -> Result<Program, LoadError> {
        Program::load_with(self.language, source, &self.load.options())
    }

    fn set(&mut self, name: &str, value: Given<'_>) -> Result<(), Refusal> {
        if LoadSettings::NAMES.contains(&name) { self.load.set(name, value) } else { self.run.set(name, value) }
    }
}
