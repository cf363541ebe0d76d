//! The options in a program's `#!` line.
//!
//! Only those that say how the program is read are taken, so a stranger's program cannot raise a limit or name a file.

use std::path::Path;

use clap::{Args, Command, FromArgMatches};
use esojit::tools::Source;

/// The options of `A` in the `#!` line of `source`, if it has one that names esojit. Fails with the cause.
pub fn options<A: Args + FromArgMatches>(source: &[u8]) -> Result<Option<A>, String> {
    let Some(line) = first_line(source) else { return Ok(None) };
    let Some(line) = line.strip_prefix("#!") else { return Ok(None) };
    let mut words = line.split_whitespace().map(|word| word.trim_matches(['"', '\'']));
    if !words.any(|word| Path::new(word).file_stem().is_some_and(|name| name == "esojit")) {
        return Ok(None);
    }

    let command = A::augment_args(Command::new("esojit").no_binary_name(true).args_override_self(true));
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        let name = word.split('=').next().and_then(|name| name.strip_prefix("--"));
        let Some(option) = command.get_arguments().find(|option| name.is_some() && option.get_long() == name) else {
            continue;
        };
        kept.push(word);
        if option.get_action().takes_values() && !word.contains('=') {
            kept.extend(words.next());
        }
    }
    let parsed = command.try_get_matches_from(kept).and_then(|matches| A::from_arg_matches(&matches));
    parsed.map(Some).map_err(|error| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
        cause.map(str::trim).collect::<Vec<_>>().join(" ")
    })
}

/// The first line of `source` as text, unless it cannot start with `#`.
fn first_line(source: &[u8]) -> Option<String> {
    // A byte-order mark, and half a unit of UTF-16, take at most three bytes.
    if !source.iter().take(4).any(|&byte| byte == b'#') {
        return None;
    }
    // In UTF-16, the other half of the line end may follow.
    let end = memchr::memchr2(b'\n', b'\r', source).map_or(source.len(), |at| source.len().min(at + 2));
    Source::decode(source[..end].into()).text().lines().next().map(str::to_owned)
}
