//! A probe's results as one JSON document.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use esojit::tools::harness;
use esojit::tools::probe::{Changes, Finding};
use serde::Serialize;

use crate::cli::check::print_json;

#[derive(Serialize)]
struct Json<'a> {
    results: Vec<JsonResult<'a>>,
}

#[derive(Serialize)]
struct JsonResult<'a> {
    status: &'static str,
    reason: Option<&'static str>,
    /// `None` if the output is not UTF-8.
    output: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_base64: Option<String>,
    settings: Vec<Vec<String>>,
}

pub fn print(findings: &[Finding]) -> io::Result<()> {
    print_json(&Json { results: findings.iter().map(result).collect() })
}

fn result(Finding { outcome, settings }: &Finding) -> JsonResult<'_> {
    let (status, reason) = outcome.ending.map_or(("load-error", None), harness::status);
    let output = str::from_utf8(&outcome.output).ok();
    let output_base64 = output.is_none().then(|| BASE64_STANDARD.encode(&outcome.output));
    JsonResult { status, reason, output, output_base64, settings: settings.iter().map(Changes::words).collect() }
}
