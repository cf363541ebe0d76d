//! Reads a TOML file of cases.
//!
//! A key that is an option of `run` goes through `run`'s own parser, so both accept the same options and values.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::path::Path;

use clap::error::{ContextKind, ContextValue};
use clap::{Arg, Args, Command, FromArgMatches};
use esojit::tools::{Diagnostic, Source, Span};
use esojit::{Ending, Fault, Limit, Problem};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::cli::exit::{Exit, Failure};
use crate::cli::message::{Kind, Listing, MOST_ERRORS};
use crate::cli::origin::Origin;
use crate::cli::run;

/// The keys that are no option of `run`.
const OWN_KEYS: [&str; 6] = ["case", "name", "program", "output", "fault", "max-score"];

/// One run, and what is expected of it.
#[derive(Debug)]
pub struct Case {
    pub name: Option<String>,
    pub args: run::Args,
    pub ending: Ending,
    /// `None` if any output will do.
    pub output: Option<String>,
    pub max_score: Option<u64>,
}

/// The keys at the top of the file, or those of a case laid over them.
#[derive(Clone, Default)]
struct Settings {
    name: Option<String>,
    /// The argument of `run` that gives the program.
    program: Option<Vec<String>>,
    /// The other arguments, by key.
    options: BTreeMap<String, String>,
    ending: Option<Ending>,
    output: Option<String>,
    max_score: Option<u64>,
}

/// All the cases of a file, or all its errors.
pub fn read(origin: Origin<'_>) -> Result<Vec<Case>, Failure> {
    let mut source = Source::decode_data(origin.open()?.read()?);
    // No-break spaces are kept for the sake of strings, unless some stand where TOML wants a plain one.
    if !source.text().is_ascii() && DeTable::parse(source.text()).is_err() {
        source = Source::decode(source.text().into());
    }
    let path = if let Origin::File(path) = origin { path } else { Path::new("") };
    let command = run::Args::augment_args(Command::new("run").no_binary_name(true).disable_help_flag(true));
    let mut reader = Reader { path, command, errors: Vec::new() };
    let cases = match DeTable::parse(source.text()) {
        Ok(table) => reader.file(table.get_ref()),
        Err(error) => {
            let start = source.text().floor_char_boundary(error.span().map_or(0, |span| span.start));
            let end = source.text().ceil_char_boundary(error.span().map_or(0, |span| span.end));
            reader.errors.push(Diagnostic::new(start..end, format!("this is not valid TOML: {}", error.message())));
            Vec::new()
        }
    };
    if reader.errors.is_empty() {
        return Ok(cases);
    }
    let errors = Problem::locate_all(&source, reader.errors);
    let text = Listing { name: &origin.name(), source: &source }.problems(Kind::Error, &errors, MOST_ERRORS);
    Err(Failure { exit: Exit::Usage, text })
}

struct Reader<'a> {
    path: &'a Path,
    command: Command,
    errors: Vec<Diagnostic>,
}

type Value<'a> = Spanned<DeValue<'a>>;

impl Reader<'_> {
    fn file(&mut self, table: &DeTable<'_>) -> Vec<Case> {
        let top = self.settings(table, Settings::default(), true);
        let mut cases = Vec::new();
        for (_, value) in table.iter().filter(|(key, _)| key.get_ref().eq_ignore_ascii_case("case")) {
            let entries = value.get_ref().as_array().map_or(std::slice::from_ref(value), |array| &array[..]);
            for entry in entries {
                match entry.get_ref().as_table() {
                    Some(table) => {
                        let settings = self.settings(table, top.clone(), false);
                        cases.push((settings, entry.span()));
                    }
                    None => self.errors.push(wrong_type("case", entry, "a table, which starts with `[[case]]`")),
                }
            }
        }
        // A key that was not understood may be the one that is missing.
        if !self.errors.is_empty() {
            return Vec::new();
        }
        if cases.is_empty() {
            let help = "add a line `[[case]]`, followed by `input = \"...\"` and `output = \"...\"`";
            self.errors.push(Diagnostic::new(0..0, "the file has no cases").with_help(help));
        }
        let case = |(settings, span): (_, Span)| {
            self.case(settings, span.clone()).map(|case| (case, span)).map_err(|error| self.errors.push(error)).ok()
        };
        let cases: Vec<_> = cases.into_iter().filter_map(case).collect();
        self.protect_sources(&cases);
        cases.into_iter().map(|(case, _)| case).collect()
    }

    /// Refuses each report that would overwrite this file, or the program of any case.
    fn protect_sources(&mut self, cases: &[(Case, Span)]) {
        let programs = cases.iter().filter_map(|(case, _)| case.args.program.file.as_deref());
        let sources: BTreeSet<&Path> = programs.chain([self.path]).filter(|path| path.is_file()).collect();
        for (case, span) in cases {
            let Some(report) = case.args.report.as_deref().filter(|report| report.is_file()) else { continue };
            if let Some(source) = sources.iter().find(|path| same_file::is_same_file(report, path).is_ok_and(|is| is)) {
                let cause = format!("the report of this case would overwrite {}", source.display());
                self.errors.push(Diagnostic::new(span.clone(), cause).with_help("give `report` another path"));
            }
        }
    }

    fn case(&mut self, settings: Settings, span: Span) -> Result<Case, Diagnostic> {
        let Settings { name, program, options, ending, output, max_score } = settings;
        let program = program.ok_or_else(|| {
            Diagnostic::new(span.clone(), "this case has no program")
                .with_help("add `program = \"FILE\"` to it, or at the top of the file")
        })?;
        let invalid = |cause| Diagnostic::new(span, cause);
        let mut args = self.parse(options.into_values().chain(program)).map_err(invalid)?;
        args.options.input.get_or_insert_default();
        let folder = self.path.parent().unwrap_or(Path::new(""));
        for path in [&mut args.program.file, &mut args.report].into_iter().flatten() {
            *path = folder.join(&path);
        }
        Ok(Case { name, args, ending: ending.unwrap_or(Ending::Halted), output, max_score })
    }

    fn settings(&mut self, table: &DeTable<'_>, mut settings: Settings, is_top: bool) -> Settings {
        let mut seen = Vec::new();
        for (key, value) in table {
            let name = key.get_ref().to_ascii_lowercase();
            // `e` is the other way to give the program.
            let slot = if name == "e" { "program".to_owned() } else { name.clone() };
            let result = match name.as_str() {
                "case" if is_top => continue,
                _ if seen.contains(&slot) => Err(Diagnostic::new(key.span(), format!("`{slot}` is given twice"))),
                _ => self.set(&mut settings, &name, value).unwrap_or_else(|| Err(self.unknown(key))),
            };
            match result {
                Ok(()) => seen.push(slot),
                Err(error) => self.errors.push(error),
            }
        }
        settings
    }

    /// `None` if there is no such key.
    fn set(&mut self, settings: &mut Settings, key: &str, value: &Value<'_>) -> Option<Result<(), Diagnostic>> {
        let text = || value.get_ref().as_str().map(str::to_owned).ok_or_else(|| wrong_type(key, value, "a string"));
        Some(match key {
            "name" => text().map(|name| settings.name = Some(name)),
            "output" => text().map(|output| settings.output = Some(output)),
            "program" => text().map(|path| settings.program = Some(vec!["--".to_owned(), path])),
            "e" => text().map(|code| settings.program = Some(vec!["-e".to_owned(), code])),
            "fault" => text().and_then(|name| ending(&name, value.span())).map(|it| settings.ending = Some(it)),
            "max-score" => {
                settings.max_score = integer(value.get_ref()).and_then(|score| score.try_into().ok());
                settings.max_score.map(drop).ok_or_else(|| wrong_type(key, value, "a whole number, 0 or more"))
            }
            _ => {
                let option = self.command.get_arguments().find(|option| option.get_long() == Some(key))?;
                self.argument(key, option.get_action().takes_values(), value).map(|argument| match argument {
                    Some(argument) => drop(settings.options.insert(key.to_owned(), argument)),
                    None => drop(settings.options.remove(key)),
                })
            }
        })
    }

    /// The argument of `run` that a key stands for; `None` for a flag that is turned off.
    fn argument(&mut self, key: &str, takes_value: bool, value: &Value<'_>) -> Result<Option<String>, Diagnostic> {
        let text = match (takes_value, value.get_ref()) {
            (false, DeValue::Boolean(on)) => return Ok(on.then(|| format!("--{key}"))),
            (false, _) => return Err(wrong_type(key, value, "`true` or `false`")),
            (true, DeValue::String(text)) => text.to_string(),
            (true, DeValue::Float(number)) => number.as_str().to_owned(),
            (true, other) => integer(other).ok_or_else(|| wrong_type(key, value, "a string or a number"))?.to_string(),
        };
        let argument = format!("--{key}={text}");
        match self.parse([argument.clone(), "program".to_owned()]) {
            Ok(_) => Ok(Some(argument)),
            Err(cause) => Err(Diagnostic::new(value.span(), format!("this is no value for `{key}`: {cause}"))),
        }
    }

    fn parse(&mut self, arguments: impl IntoIterator<Item = String>) -> Result<run::Args, String> {
        let matches = self.command.try_get_matches_from_mut(arguments);
        matches.and_then(|matches| run::Args::from_arg_matches(&matches)).map_err(|error| {
            match (error.get(ContextKind::ValidValue), error.source()) {
                (Some(ContextValue::Strings(values)), _) if !values.is_empty() => {
                    format!("expected one of {}", values.join(", "))
                }
                (_, Some(cause)) => cause.to_string(),
                _ => error.kind().to_string(),
            }
        })
    }

    fn unknown(&self, key: &Spanned<impl AsRef<str>>) -> Diagnostic {
        let known = OWN_KEYS.into_iter().chain(self.command.get_arguments().filter_map(Arg::get_long));
        let name = key.get_ref().as_ref();
        Diagnostic::new(key.span(), format!("unknown key `{name}`"))
            .with_help("the keys are `program`, `name`, `output`, `fault`, `max-score` and the options of `esojit run`")
            .suggesting(name, known.filter(|known| !known.eq_ignore_ascii_case(name)))
    }
}

fn integer(value: &DeValue<'_>) -> Option<i128> {
    value.as_integer().and_then(|integer| i128::from_str_radix(integer.as_str(), integer.radix()).ok())
}

fn wrong_type(key: &str, value: &Value<'_>, wanted: &str) -> Diagnostic {
    Diagnostic::new(value.span(), format!("`{key}` must be {wanted}"))
}

/// The fault or limit that the report calls `name`.
fn ending(name: &str, span: Span) -> Result<Ending, Diagnostic> {
    let faults = Fault::ALL.iter().map(|&fault| (fault.name(), Ending::from(fault)));
    let endings = faults.chain(Limit::ALL.iter().map(|&limit| (limit.name(), limit.into())));
    let found = endings.clone().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|(_, ending)| ending).ok_or_else(|| {
        let names: Vec<_> = endings.map(|(name, _)| name).collect();
        Diagnostic::new(span, format!("unknown fault `{name}`"))
            .with_help(format!("expected one of {}", names.join(", ")))
            .suggesting(name, names)
    })
}
