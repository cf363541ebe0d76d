//! What tiering does, in counts of regions and entries, on the clock that counts work. Times are in `benches/`.

mod policy;
mod regions;
#[path = "../../benches/cliffs/shapes.rs"]
#[expect(dead_code, reason = "the benchmark has more shapes than need a test")]
mod shapes;
mod sharing;

use std::io;

use esojit::internal::jit::coverage::Rewrite;
use esojit::internal::{Clock, Knobs};
use esojit::{Ending, Engine, JitStats, Language, Options, Program};

fn load((extension, source): shapes::Source) -> Program {
    Program::load(Language::from_path(format!("a.{extension}")).unwrap(), source).unwrap()
}

/// The knobs that users get, but for the clock.
fn shipped_knobs() -> Knobs {
    Knobs { clock: Clock::Work, ..Knobs::default() }
}

fn shipped() -> Options {
    Options::new().knobs(shipped_knobs())
}

/// Options by which every header is compiled after so many passes.
fn eager(threshold: u32) -> Options {
    Options::new().knobs(Knobs::eager()).jit_threshold(threshold)
}

/// Runs a program to its halt, holds it against the interpreter, and returns what the JIT did, and the steps.
#[track_caller]
fn run_on(program: &Program, options: &Options, input: &str) -> (JitStats, u64) {
    let [(jit, ours), (_, theirs)] = [Engine::Jit, Engine::Interpreter].map(|engine| {
        let mut output = Vec::new();
        let mut run = program.start(&options.clone().engine(engine).count_steps(true), input.as_bytes(), &mut output);
        let (ending, steps, state, jit) = (run.run(), run.steps().unwrap(), run.state(), run.jit_stats());
        drop(run);
        (jit, (ending, steps, state, output))
    });
    assert!(ours == theirs && ours.0 == Ending::Halted, "{:?} and {:?}", ours.0, theirs.0);
    (jit, ours.1)
}

#[track_caller]
fn run_with(source: shapes::Source, options: Options) -> (JitStats, u64) {
    run_on(&load(source), &options, "")
}

#[track_caller]
fn run(source: shapes::Source) -> (JitStats, u64) {
    run_with(source, shipped())
}

/// What the JIT does in a run without input, however that ends.
fn stats(program: &Program, options: &Options) -> JitStats {
    let mut run = program.start(options, io::empty(), io::sink());
    run.run();
    run.jit_stats()
}

fn applied(jit: JitStats, rewrite: Rewrite) -> bool {
    jit.coverage().rewrites.contains(rewrite)
}
