//! A probe's results, for people.

use anstyle::Style;
use esojit::tools::READ_PAST_END;
use esojit::tools::probe::{Changes, Finding, Outcome};
use esojit::{Ending, Limit, Options};

use crate::cli::message::{self, counted};

const HEADLINE: Style = Style::new().bold();

/// How many bytes of output are shown before the first that differs from another result's.
const CONTEXT: usize = 20;

/// A paragraph for each of `findings`, whose runs had `options`, and a line that sums them up.
pub fn page(name: &str, findings: &[Finding], options: &Options, was_interrupted: bool) -> String {
    let mut page = String::new();
    for Finding { outcome, settings } in findings {
        let place = outcome.location.map(|location| format!(" at {location}")).unwrap_or_default();
        page += &format!("{HEADLINE}{}{place}{HEADLINE:#}{}\n", ending(outcome, options), output(outcome, findings));
        page.extend(settings.iter().map(|changes| format!("  {}\n", settings_text(changes))));
    }
    let summary = match findings.len() {
        _ if was_interrupted => "interrupted, so there may be other results".to_owned(),
        1 => "every setting that was tried gives the same result".to_owned(),
        count => format!("{count} different results"),
    };
    page + &format!("{}: {summary}\n", message::escape(name))
}

fn ending(outcome: &Outcome, options: &Options) -> String {
    match outcome.ending {
        None => "does not load".to_owned(),
        Some(Ending::Halted) => "halts".to_owned(),
        Some(Ending::Fault(fault)) => format!("faults with {}", fault.name()),
        Some(Ending::Limit(Limit::Time)) => {
            format!("still runs after {} s", options.limits().time.unwrap_or_default().as_secs_f64())
        }
        Some(Ending::Limit(limit)) => format!("reaches the {}", limit.name().replace('-', " ")),
        Some(READ_PAST_END) => "keeps reading past the end of its input".to_owned(),
        Some(_) => "was interrupted".to_owned(),
    }
}

/// What `outcome` printed, from near the place where that differs from the most similar of the other `findings`.
fn output(outcome: &Outcome, findings: &[Finding]) -> String {
    if outcome.ending.is_none() {
        return String::new();
    }
    let others = findings.iter().map(|finding| &finding.outcome.output).filter(|&other| *other != outcome.output);
    let shared = |other: &Vec<u8>| other.iter().zip(&outcome.output).take_while(|(one, two)| one == two).count();
    let start = others.map(shared).max().unwrap_or(0).saturating_sub(CONTEXT);
    let quote = message::escape(&outcome.quoted_output(start));
    if quote.starts_with("...") || quote.ends_with("...") {
        format!(", and prints {}: {quote}", counted(outcome.output.len() as u64, "byte"))
    } else {
        format!(", and prints {quote}")
    }
}

fn settings_text(changes: &Changes) -> String {
    if changes.is_empty() { "as given".to_owned() } else { changes.to_string() }
}
