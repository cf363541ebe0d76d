//! Runs that leave their waiting to the caller.

use std::cell::Cell;
use std::io::{ErrorKind, Read, empty, sink};
use std::time::Duration;

use esojit::tools::profiler::{EXACT_STEPS, Profile, Profiler};
use esojit::{Dialect, Ending, Engine, Language, Limit, LoadOptions, Options, Program, Run};

use crate::{ECHOES, Reader, load, observe};

/// Checks that input which arrives `size` bytes at a time, each only once it was missed, gives the usual result.
fn arrives_late(program: &Program, input: &[u8], size: usize) {
    let expected = observe(program, &Options::new().engine(Engine::Step), input, |run| run.run());
    for engine in [Engine::Step, Engine::Interpreter, Engine::Jit] {
        let (arrived, mut taken) = (Cell::new(0), 0);
        let reader = Reader(|buffer: &mut [u8]| {
            let count = (&input[taken..input.len().min(arrived.get())]).read(buffer)?;
            taken += count;
            if count == 0 && arrived.get() <= input.len() { Err(ErrorKind::WouldBlock.into()) } else { Ok(count) }
        });
        let drive = |run: &mut Run| loop {
            match run.run() {
                Ending::NeedsInput => arrived.update(|arrived| arrived + size),
                ending => return ending,
            }
            assert!(run.is_resumable() && run.stream_error().is_none());
        };
        let options = Options::new().engine(engine).jit_threshold(0).non_blocking(true);
        assert_eq!(observe(program, &options, reader, drive), expected, "{program:?} on {engine:?}, by {size}");
        assert!(arrived.get() > 0);
    }
}

#[test]
fn a_wait_in_the_middle_of_a_number_loses_none_of_it() {
    let clean = "123\n -45 \r\n+6\r7\r\n\r8\n0";
    let utf16: Vec<_> = format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let long = format!("1\n{}2\n3x", " ".repeat(30_000));
    for program in ECHOES.map(load) {
        for size in 1..=5 {
            arrives_late(&program, clean.as_bytes(), size);
            arrives_late(&program, format!("\u{FEFF}{clean}").as_bytes(), size);
            arrives_late(&program, &utf16, size);
        }
        arrives_late(&program, long.as_bytes(), 7001);
    }
}

#[test]
fn nor_does_one_in_the_middle_of_a_character_or_of_a_dropped_line() {
    let original = LoadOptions::new().dialect(Dialect::Original);
    let programs = [
        load((Language::Brainfuck, ",[.[-],]")),
        load((Language::BoxCat, &"SNIFF AROUND\nMEOW\n".repeat(12))),
        load((Language::Cow, "oom OOM OOO Moo OOM OOO Moo OOM oom OOM")),
        Program::load_with(Language::Cow, "Moo OOM OOO ".repeat(4), &original).unwrap(),
    ];
    for (program, size) in programs.iter().flat_map(|program| (1..=3).map(move |size| (program, size))) {
        arrives_late(program, "1\r\né🐱\nab\nc".as_bytes(), size);
    }
}

#[test]
fn a_run_that_blocks_takes_would_block_for_a_failure() {
    let reader = Reader(|_: &mut [u8]| Err(ErrorKind::WouldBlock.into()));
    let mut run = load(ECHOES[0]).start(&Options::new(), reader, sink());
    assert_eq!((run.run(), run.is_resumable()), (Ending::InputFailed(ErrorKind::WouldBlock), false));
}

#[test]
fn each_sleep_is_handed_over_once_and_a_stuck_program_sleeps_for_ever() {
    let source = "POUNCE ON 3600000\nSIT IN HOUR\nPOUNCE ON 10800000\nNEXT:\nDOZE\nHISS AT HOUR\n\
                  IF CAT CURIOUS, LEAP TO NEXT\nGET STUCK";
    for engine in [Engine::Step, Engine::Interpreter, Engine::Jit] {
        let options = Options::new().engine(engine).jit_threshold(0).count_steps(true).non_blocking(true);
        let mut run = load((Language::BoxCat, source)).start(&options, empty(), sink());
        let hours = [3, 2, 1].map(|hours| Duration::from_secs(3600 * hours));
        for (time, steps) in hours.into_iter().chain([Duration::MAX; 2]).zip([3, 6, 9, 12, 12]) {
            assert_eq!((run.run(), run.sleep_time(), run.steps()), (Ending::Sleeping, Some(time), Some(steps)));
        }
    }
}

#[test]
fn a_profile_that_is_made_in_parts_is_the_same() {
    let program = load((Language::Cow, "MOo MOO MOo moO MoO MoO mOo moo"));
    let start = |steps| program.start(&Options::new().max_steps(steps), empty(), sink());
    let part = EXACT_STEPS / 3 + 1;
    let mut run = start(0);
    let mut profiler = Profiler::new(&run);
    for parts in 1..=7 {
        run.add_steps(part);
        assert_eq!(profiler.run(&mut run, None), Ending::Limit(Limit::Steps));
        let profile = profiler.profile(&run);
        assert_eq!((profile.total(), profile.is_exact()), (parts * part, parts < 3));
    }
    assert_eq!(profiler.profile(&run).steps(), Profile::of(&mut start(7 * part), None).0.steps());
}
