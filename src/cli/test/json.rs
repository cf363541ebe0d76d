//! The verdicts as one JSON document.

use serde::Serialize;

use super::scoreboard::Standing;
use super::trial::Verdict;
use crate::cli::check::print_json;
use crate::cli::exit::Failure;
use crate::cli::report::Report;

#[derive(Serialize)]
struct Json<'a> {
    cases: Vec<JsonCase<'a>>,
}

#[derive(Serialize)]
struct JsonCase<'a> {
    file: &'a str,
    program: &'a str,
    name: String,
    passed: bool,
    status: Option<&'static str>,
    reason: Option<&'static str>,
    steps: Option<u64>,
    score: Option<u64>,
    tier: Option<&'a str>,
    seconds: f64,
    message: String,
}

pub fn print(standings: &[Standing<'_>]) -> Result<(), Failure> {
    let cases = standings.iter().flat_map(|standing| standing.verdicts.iter().map(|it| case(it, standing.passed())));
    print_json(&Json { cases: cases.collect() }).map_err(Failure::stdout)
}

fn case(verdict: &Verdict, passed_all: bool) -> JsonCase<'_> {
    let Verdict { entry, figures, complaints, details, .. } = verdict;
    let (status, reason) = figures.map(|figures| Report::status(figures.ending)).unzip();
    let message = format!("{}\n{}", complaints.join("; "), anstream::adapter::strip_str(details));
    JsonCase {
        file: &entry.file_name,
        program: &entry.program_name,
        name: entry.case.name.clone().unwrap_or_else(|| entry.case.number.to_string()),
        passed: verdict.passed(),
        status,
        reason: reason.flatten(),
        steps: figures.map(|figures| figures.steps),
        score: figures.map(|figures| figures.score),
        tier: figures.filter(|_| passed_all).and_then(|figures| entry.case.tiers.of(figures.score)),
        seconds: figures.map_or(0.0, |figures| figures.time.as_secs_f64()),
        message: message.trim_end().to_owned(),
    }
}
