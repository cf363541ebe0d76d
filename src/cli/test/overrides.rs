//! The options of `run` on the command line of `test`, which win over those in a file of cases.
//!
//! They are kept as the arguments that they were given as, just like the keys of a file. So `test` takes every option
//! that `run` has for loading, engine and limits without naming any.

use std::collections::BTreeMap;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use esojit::{Options, Program};

use crate::cli::options::RunOptions;
use crate::cli::script::LoadArgs;

/// Arguments of `run`, by the option's name.
pub type Arguments = BTreeMap<String, String>;

#[derive(Clone, Debug, Default)]
pub struct Overrides {
    arguments: Arguments,
    /// Whether the files and programs are a stranger's.
    pub safe: bool,
}

impl Overrides {
    /// Lays them over the arguments that a file gives a case.
    pub fn apply(&self, arguments: &mut Arguments) {
        if self.arguments.contains_key("jit-threshold") {
            arguments.remove("interp");
        }
        arguments.extend(self.arguments.clone());
    }

    /// With `--safe`, lowers each limit that the command line does not give to its safe value. None is raised, since a
    /// case may expect to reach it.
    pub fn tame(&self, mut options: Options, program: &Program) -> Options {
        let (own, most) = (options.limits(), Options::safe().limits());
        let is_open = |option: &str| self.safe && !self.arguments.contains_key(option);
        if is_open("max-steps") {
            let steps = own.steps.or(program.inner().default_max_steps());
            options = steps.into_iter().chain(most.steps).min().into_iter().fold(options, Options::max_steps);
        }
        if is_open("max-memory") {
            options = options.max_memory(own.memory.min(most.memory));
        }
        if is_open("max-output") {
            options = options.max_output(own.output.min(most.output));
        }
        if is_open("timeout") {
            options = own.time.into_iter().chain(most.time).min().into_iter().fold(options, Options::timeout);
        }
        options
    }
}

/// The options, which leave out only the input.
fn options() -> Vec<Arg> {
    let run = RunOptions::augment_args(LoadArgs::augment_args(Command::new("run")));
    let adapt = |option: &Arg| match option.get_long()? {
        "input" => None,
        "seed" => Some(option.clone().help("The seed of every case [default: the file's, or 0]")),
        "safe" => Some(option.clone().help(
            "For a stranger's programs or cases: lower each limit to that of `run --safe`, unless it is given here, \
             and write no report or trace",
        )),
        _ => Some(option.clone()),
    };
    run.get_arguments().filter_map(adapt).collect()
}

impl Args for Overrides {
    fn augment_args(command: Command) -> Command {
        // They are listed after the options of `test` itself.
        command.args(options().into_iter().zip(100..).map(|(option, place)| option.display_order(place)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Overrides {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |option: Arg| {
            let (id, name) = (option.get_id().as_str(), option.get_long()?);
            matches.value_source(id).filter(|&source| source == ValueSource::CommandLine)?;
            let value = matches.get_raw(id)?.next_back().filter(|_| option.get_action().takes_values());
            Some((name.to_owned(), value.map_or(format!("--{name}"), |value| format!("--{name}={}", value.display()))))
        };
        let mut arguments: Arguments = options().into_iter().filter_map(given).collect();
        Ok(Self { safe: arguments.remove("safe").is_some(), arguments })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
