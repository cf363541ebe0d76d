//! Reads a TOML file of cases.
//!
//! A key that is an option of `run` goes through `run`'s own parser, so both accept the same options and values.

use std::collections::{BTreeSet, HashMap};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::error::{ContextKind, ContextValue};
use clap::{Arg, Args, Command, FromArgMatches};
use esojit::tools::{Diagnostic, Source, Span};
use esojit::{Ending, Fault, Language, Limit, Problem};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::expected::{Compare, Expected};
use super::overrides::{Arguments, Overrides};
use super::scoreboard::Tiers;
use crate::cli::exit::{Exit, Failure};
use crate::cli::message::{Kind, Listing, MOST_ERRORS};
use crate::cli::origin::{Opened, Origin};
use crate::cli::run;

/// The keys that are no option of `run`.
const OWN_KEYS: [&str; 10] =
    ["case", "name", "program", "input-file", "output", "output-file", "compare", "fault", "max-score", "tiers"];

/// Keys that are another way to give a setting, each with the usual one.
const ALTERNATIVES: [(&str, &str); 3] = [("e", "program"), ("input-file", "input"), ("output-file", "output")];

/// One run, and what is expected of it.
#[derive(Debug)]
pub struct Case {
    /// Its place in the file, from 1.
    pub number: usize,
    pub name: Option<String>,
    /// If the command line gives the programs, the one here only holds their place.
    pub args: run::Args,
    pub input: Arc<[u8]>,
    pub ending: Ending,
    /// `None` if any output will do.
    pub output: Option<Expected>,
    pub max_score: Option<u64>,
    pub tiers: Tiers,
    span: Span,
}

/// A valid file of cases.
#[derive(Debug)]
pub struct CaseFile {
    pub name: Arc<str>,
    pub cases: Vec<Arc<Case>>,
    /// The programs, inputs and outputs that it names.
    pub sources: BTreeSet<PathBuf>,
    /// Whether `--safe` has taken a key out of it.
    pub was_tamed: bool,
    text: Source,
}

impl CaseFile {
    /// All the cases of a file, or all its errors. Without `own_programs`, the command line gives the programs.
    pub fn read(origin: Origin<'_>, overrides: &Overrides, own_programs: bool) -> Result<Self, Failure> {
        let mut text = Source::decode_data(origin.open()?.read()?);
        // No-break spaces are kept for the sake of strings, unless some stand where TOML wants a plain one.
        if !text.text().is_ascii() && DeTable::parse(text.text()).is_err() {
            text = Source::decode(text.text().into());
        }
        let path = if let Origin::File(path) = origin { path } else { Path::new("") };
        let mut reader = Reader {
            folder: path.parent().unwrap_or(Path::new("")),
            overrides,
            own_programs,
            command: run::Args::augment_args(Command::new("run").no_binary_name(true).disable_help_flag(true)),
            data: HashMap::new(),
            sources: BTreeSet::new(),
            was_tamed: false,
            errors: Vec::new(),
        };
        let cases = match DeTable::parse(text.text()) {
            Ok(table) => reader.file(table.get_ref()),
            Err(error) => {
                reader.errors.push(not_toml(&error, &text, path));
                Vec::new()
            }
        };
        let Reader { sources, was_tamed, errors, .. } = reader;
        let file = Self { name: origin.name().into(), cases, sources, was_tamed, text };
        file.refuse(errors).map(|()| file)
    }

    /// Refuses each report that would overwrite one of `sources`.
    pub fn protect(&self, sources: &BTreeSet<PathBuf>) -> Result<(), Failure> {
        // Only files of the same size are opened for comparing, as there may be thousands.
        let size = |path: &Path| Some(path.metadata().ok().filter(|it| it.is_file())?.len());
        let reports: Vec<_> = self.cases.iter().filter_map(|case| Some((case, case.args.report.as_deref()?))).collect();
        let sized: Vec<_> = sources.iter().filter(|_| !reports.is_empty()).map(|path| (path, size(path))).collect();
        let overwrites = |(case, report): (&Arc<Case>, &Path)| {
            let own = size(report)?;
            let mut alike = sized.iter().filter(|(_, size)| *size == Some(own));
            let (source, _) = alike.find(|(path, _)| same_file::is_same_file(report, path).is_ok_and(|is| is))?;
            let cause = format!("the report of this case would overwrite {}", source.display());
            Some(Diagnostic::new(case.span.clone(), cause).with_help("give `report` another path"))
        };
        self.refuse(reports.into_iter().filter_map(overwrites).collect())
    }

    fn refuse(&self, errors: Vec<Diagnostic>) -> Result<(), Failure> {
        if errors.is_empty() {
            return Ok(());
        }
        let errors = Problem::locate_all(&self.text, errors);
        let text = Listing { name: &self.name, source: &self.text }.problems(Kind::Error, &errors, MOST_ERRORS);
        Err(Failure { exit: Exit::Usage, text })
    }
}

fn not_toml(error: &toml::de::Error, source: &Source, path: &Path) -> Diagnostic {
    let (text, span) = (source.text(), error.span().unwrap_or_default());
    let span = text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end);
    // A value in curly quotes is reported at its start, and one that only ends in one at the end of its line.
    let near = text.floor_char_boundary(span.start.saturating_sub(1))..text.ceil_char_boundary(span.start + 1);
    let error = Diagnostic::new(span, format!("this is not valid TOML: {}", error.message()));
    let error = error.or_typography(near.start, &text[near]);
    match Language::from_path(path) {
        _ if text[source.line_at(error.span.start)].starts_with("```") => {
            error.with_help("remove the lines that start with ```, which mark code in Markdown")
        }
        Some(language) => error.with_help(format!("to judge a {language} program, name it with `--program`")),
        None => error,
    }
}

/// The keys at the top of the file, or those of a case laid over them.
#[derive(Clone, Default)]
struct Settings {
    name: Option<String>,
    /// The argument of `run` that gives the program.
    program: Option<Vec<String>>,
    options: Arguments,
    input: Arc<[u8]>,
    ending: Option<Ending>,
    /// The bytes, and whether they were given as numbers.
    output: Option<(Arc<[u8]>, bool)>,
    compare: Compare,
    max_score: Option<u64>,
    tiers: Tiers,
}

struct Reader<'a> {
    /// Where the paths in the file start.
    folder: &'a Path,
    overrides: &'a Overrides,
    own_programs: bool,
    command: Command,
    /// The input and output files so far, each of which is read once.
    data: HashMap<PathBuf, Arc<[u8]>>,
    sources: BTreeSet<PathBuf>,
    was_tamed: bool,
    errors: Vec<Diagnostic>,
}

type Value<'a> = Spanned<DeValue<'a>>;

impl Reader<'_> {
    fn file(&mut self, table: &DeTable<'_>) -> Vec<Arc<Case>> {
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
        let case = |(number, (settings, span))| {
            self.case(number, settings, span).map(Arc::new).map_err(|error| self.errors.push(error)).ok()
        };
        (1..).zip(cases).filter_map(case).collect()
    }

    fn case(&mut self, number: usize, settings: Settings, span: Span) -> Result<Case, Diagnostic> {
        let Settings { name, program, mut options, input, ending, output, compare, max_score, tiers } = settings;
        let program = program
            .or_else(|| (!self.own_programs).then(|| vec!["-e".to_owned(), String::new()]))
            .ok_or_else(|| {
                Diagnostic::new(span.clone(), "this case has no program")
                    .with_help("add `program = \"FILE\"` to it or at the top of the file, or name one with `--program`")
            })?;
        self.overrides.apply(&mut options);
        if self.overrides.safe {
            self.was_tamed |= ["report", "trace"].map(|key| options.remove(key)).iter().any(Option::is_some);
        }
        let invalid = |cause| Diagnostic::new(span.clone(), cause);
        let mut args = self.parse(options.into_values().chain(program)).map_err(invalid)?;
        for path in [&mut args.program.file, &mut args.report].into_iter().flatten() {
            *path = self.folder.join(&path);
        }
        self.sources.extend(args.program.file.clone());
        let output =
            output.map(|(bytes, numbers)| Expected { bytes, compare: if numbers { Compare::Tokens } else { compare } });
        Ok(Case { number, name, args, input, ending: ending.unwrap_or(Ending::Halted), output, max_score, tiers, span })
    }

    fn settings(&mut self, table: &DeTable<'_>, mut settings: Settings, is_top: bool) -> Settings {
        let mut seen = Vec::new();
        for (key, value) in table {
            let name = key.get_ref().to_ascii_lowercase();
            let slot = ALTERNATIVES.iter().find(|(other, _)| *other == name).map_or(&*name, |it| it.1).to_owned();
            let result = match name.as_str() {
                "case" if is_top => continue,
                _ if seen.contains(&slot) => Err(given_twice(&slot, key.span())),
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
            "input" => input(value).map(|input| settings.input = input.into_bytes().into()),
            "input-file" => text().and_then(|path| self.data(&path, value.span())).map(|input| settings.input = input),
            "output" => match value.get_ref() {
                DeValue::Array(array) => numbers(key, array).map(|lines| (lines, true)),
                DeValue::String(text) => Ok((text.to_string(), false)),
                _ => Err(wrong_type(key, value, "a string, or an array of numbers such as `[60]`")),
            }
            .map(|(text, numbers)| settings.output = Some((text.into_bytes().into(), numbers))),
            "output-file" => text()
                .and_then(|path| self.data(&path, value.span()))
                .map(|output| settings.output = Some((output, false))),
            "compare" => match value.get_ref().as_str().map(str::to_ascii_lowercase).as_deref() {
                Some("exact") => Ok(Compare::Exact),
                Some("tokens") => Ok(Compare::Tokens),
                _ => Err(wrong_type(key, value, "\"exact\" or \"tokens\"")),
            }
            .map(|compare| settings.compare = compare),
            "tiers" => tiers(value).map(|tiers| settings.tiers = tiers),
            "program" => text().and_then(|path| {
                if self.own_programs {
                    self.ensure_regular(&self.folder.join(&path), value.span())?;
                }
                settings.program = Some(vec!["--".to_owned(), path]);
                Ok(())
            }),
            "e" => text().map(|code| settings.program = Some(vec!["-e".to_owned(), code])),
            "fault" => text().and_then(|name| ending(&name, value.span())).map(|it| settings.ending = Some(it)),
            "max-score" => score(key, value).map(|score| settings.max_score = Some(score)),
            _ => {
                let option = self.command.get_arguments().find(|option| option.get_long() == Some(key))?;
                self.argument(key, option.get_action().takes_values(), value).map(|argument| match argument {
                    Some(argument) => drop(settings.options.insert(key.to_owned(), argument)),
                    None => drop(settings.options.remove(key)),
                })
            }
        })
    }

    /// The bytes of the file that a key at `span` names.
    fn data(&mut self, path: &str, span: Span) -> Result<Arc<[u8]>, Diagnostic> {
        let path = self.folder.join(path);
        if let Some(bytes) = self.data.get(&path) {
            return Ok(bytes.clone());
        }
        self.ensure_regular(&path, span.clone())?;
        let bytes = Origin::File(&path).open().and_then(Opened::read);
        let bytes: Arc<[u8]> =
            bytes.map_err(|error| Diagnostic { help: error.help, ..Diagnostic::new(span, error.cause) })?.into();
        self.data.insert(path.clone(), bytes.clone());
        self.sources.insert(path);
        Ok(bytes)
    }

    /// With `--safe`, refuses a pipe or a device. Reading one could wait for ever, and no limit would end that.
    fn ensure_regular(&self, path: &Path, span: Span) -> Result<(), Diagnostic> {
        let is_special = path.as_os_str() == "-" || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        if self.overrides.safe && is_special {
            let cause = format!("{} is not a regular file, and `--safe` reads no other", path.display());
            return Err(Diagnostic::new(span, cause));
        }
        Ok(())
    }

    /// The argument of `run` that a key stands for; `None` for a flag that is turned off.
    fn argument(&mut self, key: &str, takes_value: bool, value: &Value<'_>) -> Result<Option<String>, Diagnostic> {
        let text = match (takes_value, value.get_ref()) {
            (false, DeValue::Boolean(on)) => return Ok(on.then(|| format!("--{key}"))),
            (false, _) => return Err(wrong_type(key, value, "`true` or `false`")),
            (true, other) => scalar(other).ok_or_else(|| wrong_type(key, value, "a string or a number"))?,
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
            .with_help(format!("the keys are `{}` and the options of `esojit run`", OWN_KEYS[1..].join("`, `")))
            .suggesting(name, known.filter(|known| !known.eq_ignore_ascii_case(name)))
    }
}

fn given_twice(key: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::new(span, format!("`{key}` is given twice"));
    match ALTERNATIVES.iter().find(|(_, usual)| *usual == key) {
        Some((other, _)) => error.with_help(format!("keep one `{key}` or one `{other}`")),
        None => error,
    }
}

/// A string, or a number as it would be typed.
fn scalar(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Float(number) => Some(number.as_str().to_owned()),
        other => integer(other).map(|number| number.to_string()),
    }
}

fn input(value: &Value<'_>) -> Result<String, Diagnostic> {
    match value.get_ref() {
        DeValue::Array(array) => numbers("input", array),
        other => scalar(other).ok_or_else(|| wrong_type("input", value, "a string, a number or an array of numbers")),
    }
}

/// The numbers, one to a line.
fn numbers(key: &str, array: &[Value<'_>]) -> Result<String, Diagnostic> {
    let line = |item: &Value<'_>| {
        integer(item.get_ref()).map(|number| format!("{number}\n")).ok_or_else(|| {
            Diagnostic::new(item.span(), format!("an array for `{key}` holds only whole numbers"))
                .with_help("give anything else as one string")
        })
    };
    array.iter().map(line).collect()
}

fn score(key: &str, value: &Value<'_>) -> Result<u64, Diagnostic> {
    let score = integer(value.get_ref()).and_then(|score| score.try_into().ok());
    score.ok_or_else(|| wrong_type(key, value, "a whole number, 0 or more"))
}

fn tiers(value: &Value<'_>) -> Result<Tiers, Diagnostic> {
    let wanted = "a table of names and scores, such as `{ gold = 8, silver = 10 }`";
    let mut tiers: Vec<_> =
        value.get_ref().as_table().ok_or_else(|| wrong_type("tiers", value, wanted))?.iter().collect();
    tiers.sort_by_key(|(name, _)| name.span().start);
    let tiers = tiers.into_iter().map(|(name, most)| {
        let name = name.get_ref().to_string();
        score(&format!("tiers.{name}"), most).map(|most| (name, most))
    });
    tiers.collect::<Result<_, _>>().map(Tiers::new)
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
