//! The ending of a run, in words.

use std::io;

use esojit::tools::Setting;
use esojit::{Ending, Fault, Language, Limit, Options, Run};

use super::exit::Failure;
use super::message::{self, Kind, counted};
use super::script::Script;

/// The message for `ending`, which may be empty.
pub fn describe(script: &Script, options: &Options, run: &Run<'_>, ending: Ending) -> String {
    // A program that expects another rule for the end of input usually loops for ever.
    let may_be_stuck = matches!(ending, Ending::Limit(_) | Ending::Cancelled) && run.input_has_ended();
    let mut text = cause(script, options, run, ending);
    if may_be_stuck && script.program.language().definition().settings.contains(&Setting::Eof) {
        let note =
            "the program read past the end of its input, and may expect another `--eof unchanged|zero|minus-one`";
        text += &message::line(Kind::Note, note);
    }
    text
}

/// Why the run ended. A halt, Ctrl-C and a closed pipe go without saying.
fn cause(script: &Script, options: &Options, run: &Run<'_>, ending: Ending) -> String {
    let language = script.program.language();
    // `WOE UNTO` is the program's own verdict, not an error of WOG's.
    let kind = if ending == Fault::Woe.into() { Kind::Error } else { Kind::error_in(language) };
    let stream_failed = |action: &str, failure: io::ErrorKind| {
        let cause = run.stream_error().map_or_else(|| failure.to_string(), message::cause);
        message::line(kind, format_args!("cannot {action}: {cause}"))
    };
    let (cause, help) = match ending {
        Ending::Fault(fault) => {
            let explanation = run.explain(fault);
            let found = run.rejected_input().map(|text| format!(": {text}")).unwrap_or_default();
            (explanation.message + &found, explanation.help)
        }
        Ending::Limit(limit) => {
            let (cause, help) = explain_limit(language, options, run, limit);
            (cause, Some(help))
        }
        Ending::InputFailed(failure) => return stream_failed("read the program's input", failure),
        Ending::OutputFailed(failure) if failure != io::ErrorKind::BrokenPipe => {
            return stream_failed("write the program's output", failure);
        }
        Ending::TimerFailed => return timer_failed().text,
        _ => return String::new(),
    };
    match run.span() {
        Some(span) => script.listing().point(kind, span, &cause, help.as_deref()),
        None => {
            let help = help.map(|help| message::line(Kind::Help, help)).unwrap_or_default();
            message::line(kind, format_args!("{}: {cause}", script.name)) + &help
        }
    }
}

/// [`Ending::TimerFailed`], which is no fault of the program's.
pub fn timer_failed() -> Failure {
    Failure::new("cannot keep the time limit, because the system refused to start a thread")
        .help("allow the process more threads or memory, or do without a time limit")
}

fn explain_limit(language: Language, options: &Options, run: &Run<'_>, limit: Limit) -> (String, String) {
    let limits = options.limits();
    let (what, amount, option) = match limit {
        Limit::Steps => ("step", counted(run.steps().unwrap_or_default(), "step"), "--max-steps"),
        Limit::Memory => {
            let unit = language.definition().memory_unit.unwrap_or("unit");
            ("memory", counted(limits.memory, unit), "--max-memory")
        }
        Limit::Output => ("output", counted(limits.output, "byte"), "--max-output"),
        _ => ("time", format!("{} s", limits.time.unwrap_or_default().as_secs_f64()), "--timeout"),
    };
    let or_system = if limit == Limit::Memory { ", or the system's" } else { "" };
    (
        format!("the program reached the {what} limit of {amount}{or_system}"),
        format!("if it is not stuck in a loop, allow more with `{option}`"),
    )
}
