//! What `esojit check` says of a program.

use esojit::{Dialect, LoadError, Problem, Program};

use crate::json::{Json, object};
use crate::offsets::Offsets;

/// The most problems that are sent. All are counted.
const MOST_PROBLEMS: usize = 200;

pub fn verdict(loaded: &Result<Program, LoadError>) -> Json {
    let program = loaded.as_ref().ok();
    let (source, problems) = match loaded {
        Ok(program) => (program.inner().source(), &program.warnings()[..]),
        Err(error) => (error.text(), error.problems()),
    };
    let offsets = Offsets::of(source);
    let problem = |problem: &Problem| {
        let (range, at) = (offsets.range(problem.span()), problem.location().to_string());
        object! { range: range, at: at, message: problem.message(), help: problem.help() }
    };
    object! {
        instructions: program.map(Program::instruction_count),
        isScored: program.is_some_and(|program| program.language().definition().is_scored),
        isOriginal: program.is_some_and(|program| program.dialect() == Dialect::Original),
        problemCount: problems.len(),
        problems: Json::list(problems.iter().take(MOST_PROBLEMS).map(problem)),
    }
}
