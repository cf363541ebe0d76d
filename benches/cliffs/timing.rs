//! Runs a program as whole processes, to time the engines in turn and to find the worst moment to end it.

use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

use serde_json::Value;

const ROUNDS: usize = 21;

/// A short program gets more rounds, to fill this time.
const TIME_PER_PROGRAM: Duration = Duration::from_secs(2);

/// The exit code of a run that has reached a limit.
const AT_LIMIT: i32 = 4;

fn timed(file: &str, max_steps: Option<u64>, options: &[&str]) -> io::Result<(Duration, Output)> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_esojit"));
    command.args(["run", file]).args(max_steps.map(|steps| format!("--max-steps={steps}"))).args(options);
    let start = Instant::now();
    let output = command.stdin(Stdio::null()).output()?;
    if !output.status.success() && (max_steps.is_none() || output.status.code() != Some(AT_LIMIT)) {
        return Err(io::Error::other(format!("{file} fails: {}", String::from_utf8_lossy(&output.stderr))));
    }
    Ok((start.elapsed(), output))
}

/// The round with the median ratio, as that and the interpreter's time. A machine's speed may change between rounds.
pub fn race(file: &str, max_steps: Option<u64>) -> io::Result<(f64, Duration)> {
    let (mut rounds, start) = (Vec::new(), Instant::now());
    while rounds.len() < ROUNDS || start.elapsed() < TIME_PER_PROGRAM {
        // They take turns to go first, so that neither gains by its place in the order.
        let early = (rounds.len() % 2 == 1).then(|| timed(file, max_steps, &["--interp"]));
        let (jit, ours) = timed(file, max_steps, &[])?;
        let (interpreter, theirs) = early.unwrap_or_else(|| timed(file, max_steps, &["--interp"]))?;
        if ours != theirs {
            return Err(io::Error::other(format!("the engines differ on {file}")));
        }
        rounds.push((jit.div_duration_f64(interpreter), interpreter));
    }
    rounds.sort_by(|one, other| one.0.total_cmp(&other.0));
    Ok(rounds[rounds.len() / 2])
}

/// The lowest step limit, to within 1%, under which a region is compiled. `None` if the program ends without one.
pub fn steps_to_compile(file: &str) -> io::Result<Option<u64>> {
    let (mut too_few, mut enough) = (0, None);
    while enough.is_none_or(|enough: u64| enough - too_few > enough.div_ceil(100)) {
        let steps = enough.map_or(too_few * 4 + 1000, |enough| enough.midpoint(too_few));
        let (_, output) = timed(file, Some(steps), &["--report", "report.json"])?;
        let report: Value = serde_json::from_slice(&fs::read("report.json")?)?;
        match report["jit"]["regions"].as_u64() {
            None => return Err(io::Error::other("the report counts no regions")),
            Some(0) if output.status.success() => return Ok(None),
            Some(0) => too_few = steps,
            Some(_) => enough = Some(steps),
        }
    }
    Ok(enough)
}
