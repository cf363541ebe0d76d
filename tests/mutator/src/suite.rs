//! Runs the tests, each in a process of its own.
//!
//! One run without a mutant shows how long each test takes, and which mutants would change a condition in it. A mutant
//! then meets only those tests, the quickest first, until one fails.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use wait_timeout::ChildExt;

/// These would repeat the generated cases, or damage them, or they need a C compiler.
const LEFT_OUT: [&str; 4] = ["::coverage::", "::switches::", "::damaged_sources", "tests::c::"];

/// One test, and what it did without a mutant.
pub struct Test {
    executable: PathBuf,
    name: String,
    time: Duration,
    reaches: BTreeSet<usize>,
}

/// The tests in `executables`, the quickest first. What each does is kept in the folder `logs`, and found there again.
pub fn survey(executables: &[PathBuf], logs: &Path) -> Result<Vec<Test>> {
    let mut tests = Vec::new();
    for executable in executables {
        let listing = String::from_utf8(Command::new(executable).arg("--list").output()?.stdout)?;
        let names = listing.lines().filter_map(|line| line.strip_suffix(": test"));
        for name in names.filter(|name| !LEFT_OUT.iter().any(|part| name.contains(part))) {
            let [reached, time] =
                ["reached", "time"].map(|kind| logs.join(format!("{}.{kind}", name.replace(':', "-"))));
            if !time.exists() {
                fs::write(&reached, "")?;
                let start = Instant::now();
                let status = command(executable, name).env("ESOJIT_MUTANT_LOG", &reached).status()?;
                ensure!(status.success(), "{name} fails without a mutant");
                fs::write(&time, start.elapsed().as_millis().to_string())?;
            }
            tests.push(Test {
                executable: executable.clone(),
                name: name.to_owned(),
                time: Duration::from_millis(fs::read_to_string(time)?.parse()?),
                reaches: fs::read_to_string(reached)?.lines().map(str::parse).collect::<Result<_, _>>()?,
            });
        }
    }
    tests.sort_by_key(|test| test.time);
    Ok(tests)
}

/// What becomes of a `mutant`. The first word is `caught`, `hung` or `survived`.
pub fn verdict(tests: &[Test], mutant: usize) -> Result<String> {
    let reaching: Vec<&Test> = tests.iter().filter(|test| test.reaches.contains(&mutant)).collect();
    for test in &reaching {
        let mut child = command(&test.executable, &test.name).env("ESOJIT_MUTANT", mutant.to_string()).spawn()?;
        match child.wait_timeout(4 * test.time + Duration::from_secs(5))? {
            Some(status) if status.success() => {}
            Some(_) => return Ok(format!("caught by {}", test.name)),
            None => {
                child.kill()?;
                child.wait()?;
                return Ok(format!("hung in {}", test.name));
            }
        }
    }
    Ok(format!("survived {} tests in which it changes a condition", reaching.len()))
}

fn command(executable: &Path, name: &str) -> Command {
    let mut command = Command::new(executable);
    command.args(["--exact", name]).env("ESOJIT_FAIL_FAST", "1").env("RUST_BACKTRACE", "0");
    command.stdout(Stdio::null()).stderr(Stdio::null());
    command
}
