//! Runs a program as whole processes, to time the engines in turn.

use std::io;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

const ROUNDS: usize = 3;

/// A short program gets more rounds, to fill this time.
const TIME_PER_PROGRAM: Duration = Duration::from_millis(60);

fn timed(file: &str, options: &[&str]) -> io::Result<(Duration, Output)> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_esojit"));
    command.args(["run", file]).args(options);
    let start = Instant::now();
    let output = command.stdin(Stdio::null()).output()?;
    if !output.status.success() {
        return Err(io::Error::other(format!("{file} fails: {}", String::from_utf8_lossy(&output.stderr))));
    }
    Ok((start.elapsed(), output))
}

/// The round with the median ratio, as that and the interpreter's time. A machine's speed may change between rounds.
pub fn race(file: &str) -> io::Result<(f64, Duration)> {
    let (mut rounds, start) = (Vec::new(), Instant::now());
    while rounds.len() < ROUNDS || start.elapsed() < TIME_PER_PROGRAM {
        // They take turns to go first, so that neither gains by its place in the order.
        let early = (rounds.len() % 2 == 1).then(|| timed(file, &["--interp"]));
        let (jit, ours) = timed(file, &[])?;
        let (interpreter, theirs) = early.unwrap_or_else(|| timed(file, &["--interp"]))?;
        if ours != theirs {
            return Err(io::Error::other(format!("the engines differ on {file}")));
        }
        rounds.push((jit.div_duration_f64(interpreter), interpreter));
    }
    rounds.sort_by(|one, other| one.0.total_cmp(&other.0));
    Ok(rounds[rounds.len() / 2])
}
