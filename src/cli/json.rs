//! What the JSON of several commands has in common.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;

/// A program's output, as fields to be flattened into an object: text, or else null and Base64.
#[derive(Serialize)]
pub struct JsonOutput<'a> {
    output: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_base64: Option<String>,
}

impl<'a> JsonOutput<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let output = str::from_utf8(bytes).ok();
        Self { output, output_base64: output.is_none().then(|| BASE64_STANDARD.encode(bytes)) }
    }
}
