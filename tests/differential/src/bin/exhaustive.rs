//! Runs the exhaustive checks, on every core that the process may use.

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;
use std::{env, thread};

use esojit_differential::NearMiss;
use esojit_differential::exhaustive::{Covered, alu, forms, near, programs, shapes};
use esojit_differential::generate::GENERATORS;

const USAGE: &str = "\
usage: exhaustive brainfuck [LENGTH [EVERY]]  every Brainfuck program of up to LENGTH instructions (default 7)
       exhaustive cow [LENGTH [EVERY]]        every COW program of up to LENGTH instructions (default 6)
       exhaustive boxcat [LENGTH [EVERY]]     every BoxCat loop body of up to LENGTH lines (default 5)
       exhaustive cosmo8 [LENGTH [EVERY]]     every Cosmo-8 loop body of up to LENGTH instructions (default 4)
       exhaustive alu [MNEMONIC...]           every operand pair of these Cosmo-8 ALU instructions (default all)
       exhaustive forms [WORD]                each closed form with WORD in its name, for every value of two or three bytes
       exhaustive near [WAYS]                 every near miss of each example, run in so many ways (default 20)

LENGTH is at most 12. With EVERY, only one in so many is checked, which shows how long all would take.";

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).map(|argument| argument.to_uppercase()).collect();
    let known = |name: &&str| alu::Operation::all().any(|operation| operation.mnemonic == *name);
    let of_programs = |all: programs::Programs, usual, rest: &[&str]| {
        let (length, every) = extent(usual, rest)?;
        Some(check_each(&format!("{} programs", all.language), all.count(length), every, |it| all.check(it)))
    };
    let of_shapes = |all: shapes::Shapes, usual, rest: &[&str]| {
        let (length, every) = extent(usual, rest)?;
        Some(check_each(&format!("{} loop bodies", all.language), all.count(length), every, |it| all.check(it)))
    };
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
        ["BRAINFUCK", rest @ ..] => of_programs(programs::BRAINFUCK, 7, rest),
        ["COW", rest @ ..] => of_programs(programs::COW, 6, rest),
        ["BOXCAT", rest @ ..] => of_shapes(shapes::BOXCAT, 5, rest),
        ["COSMO8", rest @ ..] => of_shapes(shapes::COSMO8, 4, rest),
        ["ALU", mnemonics @ ..] if mnemonics.iter().all(known) => Some(check_alu(mnemonics)),
        ["FORMS"] => Some(check_forms("")),
        ["FORMS", word] if forms_named(word).next().is_some() => Some(check_forms(word)),
        ["NEAR"] => Some(check_near_misses(20)),
        ["NEAR", ways] => ways.parse().ok().map(check_near_misses),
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

/// The length and the spacing that `arguments` ask for.
fn extent(usual_length: u32, arguments: &[&str]) -> Option<(u32, u64)> {
    let length = arguments.first().map_or(Some(usual_length), |length| length.parse().ok())?;
    let every = arguments.get(1).map_or(Some(1), |every| every.parse().ok())?;
    (length <= 12 && every > 0 && arguments.len() <= 2).then_some((length, every))
}

/// Checks one in `every` of the items below `count`.
fn check_each(
    name: &str,
    count: u64,
    every: u64,
    check: impl Fn(u64) -> Result<Covered, String> + Sync,
) -> Result<(), String> {
    let (total, checked) = (Mutex::new(Covered::default()), count.div_ceil(every));
    let seconds = for_all(name, checked, |item| {
        let covered = check(item * every)?;
        *total.lock().expect("adding does not panic") += covered;
        Ok(())
    })?;
    let Covered { cases, native, .. } = total.into_inner().expect("adding does not panic");
    println!("{name}: {checked} of {count}, in {cases} cases, {native} with native code; all agree ({seconds} s)");
    if native == 0 { Err("no native code ran".to_owned()) } else { Ok(()) }
}

fn check_near_misses(ways: u32) -> Result<(), String> {
    GENERATORS.iter().try_for_each(|&(language, _)| {
        let all = NearMiss::all(language);
        let count = all.len() as u64;
        let check = |item: u64| near::check(&all[(item % count) as usize], item);
        check_each(&format!("runs of {count} {language} near misses"), count * u64::from(ways), 1, check)
    })
}

fn forms_named(word: &str) -> impl Iterator<Item = &'static forms::Form> {
    forms::FORMS.iter().filter(move |form| form.name.to_uppercase().contains(word))
}

fn check_forms(word: &str) -> Result<(), String> {
    const BATCH: u64 = 1024;
    forms_named(word).try_for_each(|form| {
        let batch = |number| Vec::from_iter(number * BATCH..(number + 1) * BATCH);
        let seconds = for_all(form.name, form.choices() / BATCH, |number| form.check(&batch(number)).map(drop))?;
        println!("{}: all {} choices of operands agree ({seconds} s)", form.name, form.choices());
        Ok(())
    })
}

fn check_alu(mnemonics: &[&str]) -> Result<(), String> {
    let wanted = |operation: &alu::Operation| mnemonics.is_empty() || mnemonics.contains(&operation.mnemonic);
    alu::Operation::all().filter(wanted).try_for_each(|operation| {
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
