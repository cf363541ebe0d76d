//! A profile for programs to read.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use esojit::tools::Pc;
use esojit::tools::profiler::{Loop, Profile};
use serde::Serialize;

use crate::cli::code::Code;

#[derive(Serialize)]
struct Json {
    steps: u64,
    exact: bool,
    lines: Vec<JsonLine>,
    loops: Vec<JsonLoop>,
    never_seen: Vec<Extent>,
}

#[derive(Serialize)]
struct JsonLine {
    line: usize,
    steps: u64,
}

#[derive(Serialize)]
struct JsonLoop {
    #[serde(flatten)]
    extent: Extent,
    steps: u64,
    own_steps: u64,
}

/// Where the first and the last of some instructions start.
#[derive(Serialize)]
struct Extent {
    line: usize,
    column: usize,
    last_line: usize,
    last_column: usize,
}

pub fn print(code: &Code, profile: &Profile) -> io::Result<()> {
    let extent = |instructions: Range<Pc>| {
        let (first, last) = (code.location(instructions.start), code.location(instructions.end - 1));
        Extent { line: first.line, column: first.column, last_line: last.line, last_column: last.column }
    };
    let json_loop =
        |Loop { instructions, steps, own_steps }| JsonLoop { extent: extent(instructions), steps, own_steps };
    let json = Json {
        steps: profile.total(),
        exact: profile.is_exact(),
        lines: profile.lines(&code.positions).into_iter().map(|(line, steps)| JsonLine { line, steps }).collect(),
        loops: profile.loops().into_iter().map(json_loop).collect(),
        never_seen: profile.never_seen().into_iter().map(extent).collect(),
    };
    let mut stdout = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut stdout, &json)?;
    writeln!(stdout)?;
    stdout.flush()
}
