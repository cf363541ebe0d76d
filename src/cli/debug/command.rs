//! The debugger's commands, as they are typed.

use esojit::Location;
use esojit::tools::nearest;

use crate::cli::exit::Failure;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    Step(u64),
    Back(u64),
    Goto(u64),
    Continue,
    Reverse,
    Break(Location),
    Watch(String),
    Delete(Option<u64>),
    Info,
    Print(String),
    List(Option<usize>),
    State { json: bool },
    Help,
    Quit,
}

/// How a command is written, and what it does.
pub struct Usage {
    pub name: &'static str,
    short: &'static str,
    argument: &'static str,
    summary: &'static str,
    /// The command for the rest of the line, if that suits it.
    parse: fn(&str) -> Option<Command>,
}

const fn usage(
    [name, short, argument]: [&'static str; 3],
    summary: &'static str,
    parse: fn(&str) -> Option<Command>,
) -> Usage {
    Usage { name, short, argument, summary, parse }
}

pub const USAGES: &[Usage] = &[
    usage(["step", "s", "[N]"], "Run N steps, or one", |it| Some(Command::Step(optional(it)?.unwrap_or(1)))),
    usage(["back", "bk", "[N]"], "Go back N steps, or one", |it| Some(Command::Back(optional(it)?.unwrap_or(1)))),
    usage(["goto", "g", "STEP"], "Go to any step, past all breakpoints; 0 is the start", |it| {
        number(it).map(Command::Goto)
    }),
    usage(["continue", "c", ""], "Run to a breakpoint, a watchpoint or the end; Ctrl-C pauses", |it| {
        it.is_empty().then_some(Command::Continue)
    }),
    usage(["reverse", "r", ""], "Go back to a breakpoint, a watchpoint or the start", |it| {
        it.is_empty().then_some(Command::Reverse)
    }),
    usage(["break", "b", "LINE[:COLUMN]"], "Stop before the first instruction from there on", |it| {
        let (line, column) = it.split_once(':').unwrap_or((it, "1"));
        Some(Command::Break(Location { line: ordinal(line)?, column: ordinal(column)? }))
    }),
    usage(["watch", "w", "PLACE"], "Stop when the value in a place changes", |it| {
        (!it.is_empty()).then(|| Command::Watch(it.into()))
    }),
    usage(["delete", "d", "[N]"], "Delete breakpoint or watchpoint N, or all", |it| optional(it).map(Command::Delete)),
    usage(["info", "i", ""], "List the breakpoints and watchpoints", |it| it.is_empty().then_some(Command::Info)),
    usage(["print", "p", "PLACE"], "Show the value in a place", |it| {
        (!it.is_empty()).then(|| Command::Print(it.into()))
    }),
    usage(["list", "l", "[LINE]"], "Show the source around a line, or around the next step", |it| {
        Some(Command::List(if it.is_empty() { None } else { Some(ordinal(it)?) }))
    }),
    usage(["state", "st", "[--json]"], "Show the machine; as JSON, all of it on one line", |it| {
        matches!(it, "" | "--json").then_some(Command::State { json: !it.is_empty() })
    }),
    usage(["help", "h", ""], "Show this list", |_| Some(Command::Help)),
    usage(["quit", "q", ""], "Leave; so does Ctrl-D", |it| it.is_empty().then_some(Command::Quit)),
];

/// A number, whose digits may be grouped as the debugger prints them.
fn number(text: &str) -> Option<u64> {
    text.replace([',', '_'], "").parse().ok()
}

fn optional(text: &str) -> Option<Option<u64>> {
    if text.is_empty() { Some(None) } else { number(text).map(Some) }
}

fn ordinal(text: &str) -> Option<usize> {
    number(text).filter(|&number| number > 0)?.try_into().ok()
}

impl Usage {
    fn synopsis(&self) -> String {
        format!("{} {}", self.name, self.argument).trim_end().to_owned()
    }
}

impl Command {
    /// Reads a line that is not blank.
    pub fn parse(line: &str) -> Result<Self, Failure> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let Some(usage) = USAGES.iter().find(|it| [it.name, it.short].iter().any(|it| it.eq_ignore_ascii_case(word)))
        else {
            let unknown = Failure::new(format_args!("`{word}` is not a command"));
            return Err(match nearest(word, USAGES.iter().map(|usage| usage.name)) {
                Some(name) => unknown.help(format_args!("did you mean `{name}`?")),
                None => unknown.help("`help` lists the commands"),
            });
        };
        (usage.parse)(rest.trim()).ok_or_else(|| {
            let cause = match rest.trim() {
                "" => format!("`{}` needs {}", usage.name, usage.argument),
                rest => format!("`{}` cannot take `{rest}`", usage.name),
            };
            Failure::new(cause).help(format_args!("write `{}`", usage.synopsis()))
        })
    }

    /// Whether an empty line on a terminal repeats it.
    pub fn repeats(&self) -> bool {
        matches!(self, Self::Step(_) | Self::Back(_) | Self::Continue | Self::Reverse)
    }
}

/// A line for each command.
pub fn help() -> String {
    USAGES.iter().map(|it| format!("  {:<20}{:<4}{}\n", it.synopsis(), it.short, it.summary)).collect()
}
