//! What a judge or a search pays for each run, through the library: `cargo bench --bench short_runs [-- FILE...]`.
//!
//! It loads and runs random Brainfuck programs beside a naive interpreter. It then times the first run and later runs of
//! each file, or of `examples/mandelbrot.bc`, beside the interpreter. A file's input is `NAME.in`, if there is one.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io};

use esojit::{Engine, Language, Options, Program};

const PROGRAMS: usize = 20_000;
const INSTRUCTIONS: usize = 40;
const MAX_STEPS: u64 = 10_000;
const ROUNDS: usize = 9;

/// A random program whose brackets pair up.
fn random_program(random: &mut fastrand::Rng) -> Vec<u8> {
    loop {
        let source: Vec<u8> = (0..INSTRUCTIONS).map(|_| b"+-<>[].,"[random.usize(..8)]).collect();
        if partners(&source).is_some() {
            return source;
        }
    }
}

fn partners(source: &[u8]) -> Option<Vec<usize>> {
    let (mut partners, mut open) = (vec![0; source.len()], Vec::new());
    for (index, &byte) in source.iter().enumerate() {
        if byte == b'[' {
            open.push(index);
        } else if byte == b']' {
            let start = open.pop()?;
            partners[start] = index;
            partners[index] = start;
        }
    }
    open.is_empty().then_some(partners)
}

/// The interpreter that anyone would write. Returns the steps and the output.
fn naive(source: &[u8], input: &[u8]) -> (u64, Vec<u8>) {
    let partners = partners(source).expect("its brackets pair up");
    let (mut tape, mut output, mut input) = (vec![0_u8; MAX_STEPS as usize + 1], Vec::new(), input.iter());
    let (mut pc, mut pointer, mut steps) = (0, 0, 0);
    while pc < source.len() && steps < MAX_STEPS {
        match source[pc] {
            b'+' => tape[pointer] = tape[pointer].wrapping_add(1),
            b'-' => tape[pointer] = tape[pointer].wrapping_sub(1),
            b'<' if pointer == 0 => break,
            b'<' => pointer -= 1,
            b'>' => pointer += 1,
            b'[' if tape[pointer] == 0 => pc = partners[pc],
            b']' if tape[pointer] != 0 => pc = partners[pc],
            b'.' => output.push(tape[pointer]),
            b',' => tape[pointer] = input.next().copied().unwrap_or(tape[pointer]),
            _ => {}
        }
        pc += 1;
        steps += 1;
    }
    (steps, output)
}

fn library(source: &[u8], input: &[u8], options: &Options) -> (u64, Vec<u8>) {
    let mut output = Vec::new();
    let program = Program::load(Language::Brainfuck, source).expect("its brackets pair up");
    let mut run = program.start(options, input, &mut output);
    run.run();
    let steps = run.steps().expect("a limit has them counted");
    drop(run);
    (steps, output)
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// The round with the median ratio, as that ratio and the time of the `reference`.
fn race(mut ours: impl FnMut(), mut reference: impl FnMut()) -> (f64, Duration) {
    let mut round = |_| {
        let reference = time(&mut reference);
        (time(&mut ours).div_duration_f64(reference), reference)
    };
    let mut rounds: Vec<_> = (0..ROUNDS).map(&mut round).collect();
    rounds.sort_by(|one, other| one.0.total_cmp(&other.0));
    rounds[ROUNDS / 2]
}

fn tiny_programs() {
    let mut random = fastrand::Rng::with_seed(1);
    let sources: Vec<_> = (0..PROGRAMS).map(|_| random_program(&mut random)).collect();
    for input in ["", "moo\n"].map(str::as_bytes) {
        for (name, options) in [("Options::new()", Options::new()), ("Options::safe()", Options::safe())] {
            let options = options.max_steps(MAX_STEPS);
            assert!(sources.iter().all(|source| library(source, input, &options) == naive(source, input)));
            let (ratio, naive) = race(
                || sources.iter().for_each(|source| drop(black_box(library(source, input, &options)))),
                || sources.iter().for_each(|source| drop(black_box(naive(source, input)))),
            );
            let (bytes, each) = (input.len(), naive / PROGRAMS as u32);
            println!("tiny programs, {bytes} bytes of input, {name:<16}{ratio:>5.2} times the naive loop's {each:.1?}");
        }
    }
}

fn repeated_runs(path: &PathBuf) -> io::Result<()> {
    const EARLIER_RUNS: usize = 20;
    let language = Language::from_path(path).ok_or(io::ErrorKind::Unsupported)?;
    let (source, input) = (fs::read(path)?, fs::read(path.with_extension("in")).unwrap_or_default());
    let load = || Program::load(language, source.as_slice()).expect("the program loads");
    let output_of = |program: &Program, engine| {
        let mut output = Vec::new();
        program.start(&Options::new().engine(engine), input.as_slice(), &mut output).run();
        output
    };
    let expected = output_of(&load(), Engine::Interpreter);
    let run = |program: &Program, engine| assert!(output_of(program, engine) == expected);
    let program = load();
    let (first, _) = race(|| run(&load(), Engine::Jit), || run(&load(), Engine::Interpreter));
    (0..EARLIER_RUNS).for_each(|_| run(&program, Engine::Jit));
    let (later, interpreter) = race(|| run(&program, Engine::Jit), || run(&program, Engine::Interpreter));
    println!(
        "{}: first run {first:.2}, later runs {later:.2} times the interpreter's {interpreter:.1?}",
        path.display()
    );
    Ok(())
}

fn main() -> io::Result<()> {
    // `cargo test --benches` also starts this, but without `--bench`.
    let (flags, files): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    if !flags.contains(&"--bench".into()) {
        return Ok(());
    }
    tiny_programs();
    let mut files: Vec<PathBuf> = files.into_iter().map(PathBuf::from).collect();
    if files.is_empty() {
        files.push(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/mandelbrot.bc").into());
    }
    files.iter().try_for_each(repeated_runs)
}
