//! Lexing, loading, compile latency, and each language on each engine: `cargo bench --bench engines`.

mod support;

use std::hint::black_box;
use std::time::Duration;
use std::{fs, io};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use esojit::internal::interp::cow;
use esojit::internal::interp::source::Source;
use esojit::{Ending, Engine, Language, Options, Program};
use support::Benchmark;

fn programs() -> Vec<Benchmark> {
    support::programs(support::OWN_PROGRAMS.as_ref(), &support::OWN_WIDE).expect("the benchmark programs can be read")
}

fn load(program: &Benchmark) -> Program {
    Program::load(program.language, program.source.as_slice()).expect("a benchmark program loads")
}

/// About 10 MB of COW: the benchmark programs, over and over.
fn large_cow() -> Vec<u8> {
    let cows = programs().into_iter().filter(|program| program.language == Language::Cow);
    let once: Vec<u8> = cows.flat_map(|program| program.source).collect();
    once.repeat(10_000_000 / once.len())
}

fn lexing(criterion: &mut Criterion) {
    let source = Source::decode(large_cow());
    let mut group = criterion.benchmark_group("lexing");
    group.throughput(Throughput::Bytes(source.text().len() as u64));
    group.bench_function("cow-10mb", |bencher| bencher.iter(|| cow::words(black_box(&source)).count()));
}

/// From bytes to the first step, which takes in the decoding of threaded code.
fn loading(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("loading");
    let own = programs().into_iter().map(|program| (program.label(), program.language, program.source));
    for (name, language, source) in own.chain([("cow-10mb".to_owned(), Language::Cow, large_cow())]) {
        let start = || {
            Program::load(language, source.as_slice())
                .map(|program| program.start(&Options::new().max_steps(0), io::empty(), io::sink()).run())
        };
        group.throughput(Throughput::Bytes(source.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(start));
    }
}

/// The time to compile the region at a program's start, as the JIT itself measures it.
fn compiling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile-latency");
    for benchmark in programs() {
        let (program, options) = (load(&benchmark), Options::new().jit_threshold(0).max_steps(1));
        let compile = |_| {
            let mut run = program.without_code().start(&options, io::empty(), io::sink());
            run.run();
            assert!(run.jit_stats().regions() > 0, "nothing was compiled");
            run.jit_stats().compile_time()
        };
        group.bench_function(benchmark.label(), |bencher| bencher.iter_custom(|runs| (0..runs).map(compile).sum()));
    }
}

fn running(criterion: &mut Criterion) {
    let engines = [
        ("step", Options::new().engine(Engine::Step)),
        ("interpreter", Options::new().engine(Engine::Interpreter)),
        ("jit", Options::new()),
        ("jit-counting", Options::new().count_steps(true)),
    ];
    for benchmark in programs() {
        let (program, input) =
            (load(&benchmark), fs::read(benchmark.sibling("quick.in")).expect("it has a quick input"));
        let mut group = criterion.benchmark_group(benchmark.language.to_string());
        for (engine, options) in &engines {
            let run = || {
                assert_eq!(program.without_code().start(options, input.as_slice(), io::sink()).run(), Ending::Halted)
            };
            group.bench_function(BenchmarkId::new(*engine, &benchmark.name), |bencher| bencher.iter(run));
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = lexing, loading, compiling, running
}
criterion_main!(benches);
