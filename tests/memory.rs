//! What the library holds on to. This is one test in a process of its own, since it counts all of the heap.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Read, sink};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use esojit::{Ending, Engine, Language, Options, Program};

struct Counting;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Programs that halt, fault, reach a limit and do not load. Those that read come first, one for each language.
const PROGRAMS: [(Language, &str); 7] = [
    (Language::Cow, "oom MOO OOM MOo moo"),
    (Language::Cosmo8, "READ R0, 0\nagain:\nWRITE 0, R0\nJMP again"),
    (Language::BoxCat, "LISTEN FOR WHISPER\nMEOW\nDART BACK"),
    (Language::Wog, "AND GOD SAID\nTHOU SHALT x AND 1\nBEHOLD x\nAND IT CAME TO PASS"),
    (Language::Cow, "MoO MOO mOo moo"),
    (Language::Cow, "moo"),
    (Language::Cosmo8, "JMP nowhere"),
];

/// Loads and runs `count` programs, and returns the number of regions that were compiled.
fn cycles(count: usize) -> u64 {
    let engines = [Engine::Jit, Engine::Interpreter, Engine::Step, Engine::Interpreter, Engine::Step];
    let cycle = |(&(language, source), &engine): (&(Language, &str), &Engine)| {
        let options = Options::new().engine(engine).jit_threshold(0).max_steps(20);
        let mut run = Program::load(language, source).ok()?.start(&options, &b"3\n"[..], sink());
        run.run();
        Some(run.jit_stats().regions())
    };
    PROGRAMS.iter().cycle().zip(engines.iter().cycle()).take(count).filter_map(cycle).sum()
}

/// The bytes of executable mappings, where the system tells.
fn executable_bytes() -> Option<u64> {
    let size = |line: &str| {
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        Some(u64::from_str_radix(end, 16).ok()? - u64::from_str_radix(start, 16).ok()?)
    };
    std::fs::read_to_string("/proc/self/maps").ok()?.lines().filter(|line| line.contains("xp ")).map(size).sum()
}

/// The most heap that a run takes to read a number with `length` blanks on each side.
fn peak_for_line(program: &Program, length: u64) -> usize {
    let blanks = || io::repeat(b' ').take(length);
    let input = blanks().chain(&b"3"[..]).chain(blanks()).chain(&b"\n"[..]);
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    let ending = program.start(&Options::new().max_steps(2), input, sink()).run();
    assert_eq!(ending, Ending::Limit(esojit::Limit::Steps));
    PEAK.load(Relaxed) - before
}

#[test]
fn nothing_grows_with_the_number_of_runs_or_the_length_of_an_input_line() {
    // The test harness allocates a little when a test has run for a minute. A leak of a byte a cycle is far more.
    const HARNESS: usize = 4096;
    cycles(100);
    let (heap, mapped) = (LIVE.load(Relaxed), executable_bytes());
    assert!(cycles(100_000) >= 10_000);
    assert!(LIVE.load(Relaxed) <= heap + HARNESS);
    assert_eq!((executable_bytes(), mapped.is_some()), (mapped, cfg!(target_os = "linux")));

    for &(language, source) in &PROGRAMS[..3] {
        let program = Program::load(language, source).unwrap();
        assert!(peak_for_line(&program, 2 << 20) <= peak_for_line(&program, 1) + HARNESS, "{language}");
    }
}
