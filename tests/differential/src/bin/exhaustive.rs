//! Runs the exhaustive checks, on every core that the process may use.

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;
use std::{env, thread};

use esojit_differential::exhaustive::{cosmo8, cow};

const USAGE: &str = "\
usage: exhaustive cow [LENGTH]          every COW program of up to LENGTH instructions (default 6, at most 12)
       exhaustive cosmo8 [MNEMONIC...]  every operand pair of these Cosmo-8 ALU instructions (default all)";

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).map(|argument| argument.to_uppercase()).collect();
    let known = |name: &&str| cosmo8::Operation::all().any(|operation| operation.mnemonic == *name);
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
        ["COW"] => Some(check_cow(6)),
        ["COW", length] => length.parse().ok().filter(|&length| length <= 12).map(check_cow),
        ["COSMO8", mnemonics @ ..] if mnemonics.iter().all(known) => Some(check_cosmo8(mnemonics)),
        _ => None,
    };
    let (message, code) = match result {
        Some(Ok(())) => return ExitCode::SUCCESS,
        Some(Err(problem)) => (problem, 1),
        None => (USAGE.to_owned(), 2),
    };
    eprintln!("{message}");
    ExitCode::from(code)
}

fn check_cow(length: u32) -> Result<(), String> {
    let (count, loaded, native) = (cow::program_count(length), AtomicU64::new(0), AtomicU64::new(0));
    let seconds = for_all("COW", count, |number| {
        let covered = cow::check(number)?;
        loaded.fetch_add(covered.loaded, Relaxed);
        native.fetch_add(covered.native, Relaxed);
        Ok(())
    })?;
    let (loaded, native) = (loaded.into_inner(), native.into_inner());
    println!(
        "COW: {count} programs, {loaded} loads in two dialects, {native} ran native code; all agree ({seconds} s)"
    );
    if native == 0 { Err("no native code ran".to_owned()) } else { Ok(()) }
}

fn check_cosmo8(mnemonics: &[&str]) -> Result<(), String> {
    let wanted = |operation: &cosmo8::Operation| mnemonics.is_empty() || mnemonics.contains(&operation.mnemonic);
    cosmo8::Operation::all().filter(wanted).try_for_each(|operation| {
        let name = format!("{} ({:?})", operation.mnemonic, operation.dialect);
        let rights: Vec<_> = (0..=u16::MAX).take(operation.rows()).collect();
        let parts: Vec<_> = rights.chunks(128).collect();
        let seconds = for_all(&name, parts.len() as u64, |part| operation.check(parts[part as usize]))?;
        println!("{name}: all {} choices of operands agree ({seconds} s)", (rights.len() as u64) << 16);
        Ok(())
    })
}

/// Checks the items below `count` until one fails, and returns the seconds that took.
fn for_all(name: &str, count: u64, check: impl Fn(u64) -> Result<(), String> + Sync) -> Result<u64, String> {
    let (start, next, problem) = (Instant::now(), AtomicU64::new(0), OnceLock::new());
    let show_progress = io::stderr().is_terminal();
    let work = || {
        while let item = next.fetch_add(1, Relaxed)
            && item < count
            && problem.get().is_none()
        {
            if let Err(found) = check(item) {
                problem.get_or_init(|| found);
            }
            if show_progress && item.is_multiple_of(count.div_ceil(100)) {
                eprint!("{name}: {}%\r", 100 * item / count);
            }
        }
    };
    let threads = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));
    problem.into_inner().map_or(Ok(start.elapsed().as_secs()), Err)
}
