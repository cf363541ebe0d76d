//! The embedding API, as its users see it.

mod limits;
mod stopping;
mod streams;
mod waiting;

use std::io::{Read, Write, empty};

use esojit::{Ending, Engine, Language, Options, Program, Run, State};

/// In each compiled language, a hot loop that reads numbers and prints them, until one is 0.
const ECHOES: [(Language, &str); 3] = [
    (Language::Cow, "oom MOO OOM oom moo"),
    (Language::Cosmo8, "next:\nREAD R0, 0\nCMP R0, 0\nJZ done\nWRITE 0, R0\nJMP next\ndone:\nHLT"),
    (Language::BoxCat, "NEXT:\nLISTEN FOR WHISPER\nIF CAT BORED, LEAP TO DONE\nMEOW\nLEAP TO NEXT\nDONE:\nTAKE A NAP"),
];

/// In each compiled language, a loop that never ends.
const ENDLESS: [(Language, &str); 3] = [
    (Language::Cow, "MoO MOO moO MoO MMM MMM mOo moo"),
    (Language::Cosmo8, "again:\nADD R0, R0, 1\nJMP again"),
    (Language::BoxCat, "AGAIN:\nPURR AT ONE\nLEAP TO AGAIN"),
];

fn load((language, source): (Language, &str)) -> Program {
    Program::load(language, source).unwrap()
}

/// Input for [`ECHOES`], longer than any buffer.
fn numbers() -> String {
    (0..=10_000).rev().map(|number| format!("{number}\n")).collect()
}

/// All that the user of a run can see.
#[derive(Debug, PartialEq)]
struct Seen {
    ending: Ending,
    steps: Option<u64>,
    state: State,
    output: Vec<u8>,
}

/// Starts a counted run, and lets `drive` bring it to its ending.
fn observe(program: &Program, options: &Options, input: impl Read, drive: impl FnOnce(&mut Run) -> Ending) -> Seen {
    let mut output = Vec::new();
    let mut run = program.start(&options.clone().count_steps(true), input, &mut output);
    let (ending, steps, state) = (drive(&mut run), run.steps(), run.state());
    drop(run);
    Seen { ending, steps, state, output }
}

/// What plain steps make of a program.
fn reference(program: &Program, input: &str) -> Seen {
    observe(program, &Options::new().engine(Engine::Step), input.as_bytes(), |run| run.run())
}

/// Runs on, and checks that native code has run.
fn natively(run: &mut Run) -> Ending {
    let ending = run.run();
    assert!(run.jit_stats().entries() > 0, "{run:?} ran no native code");
    ending
}

#[test]
fn one_program_runs_on_many_threads_at_once() {
    for program in ECHOES.map(load) {
        std::thread::scope(|scope| {
            for thread in 1..=4 {
                let (program, input) = (&program, format!("{thread}\n").repeat(1000 * thread) + "0\n");
                scope.spawn(move || {
                    let options = Options::new().knobs(esojit::internal::Knobs::eager());
                    let seen = observe(program, &options, input.as_bytes(), natively);
                    assert_eq!((seen.ending, seen.output.len()), (Ending::Halted, 2000 * thread));
                    assert_eq!(seen, reference(program, &input));
                });
            }
        });
    }
}

#[test]
fn what_threads_share_is_send_and_sync() {
    fn shared<T: Send + Sync + Clone + std::fmt::Debug + 'static>(value: T) -> String {
        std::thread::spawn(move || format!("{value:?}")).join().unwrap()
    }
    let program = load(ECHOES[0]);
    let run = program.start(&Options::new(), empty(), std::io::sink());
    assert_eq!(shared(program), "Program { language: Cow, instructions: 5, .. }");
    let error = Program::load(Language::Cow, "moo").unwrap_err();
    assert!(shared((error, Options::new(), run.canceller(), run.state(), run.jit_stats())).contains("LoadError"));
}

#[test]
fn a_fault_is_final_and_has_a_place_and_words() {
    let mut run = load((Language::Cow, "MoO\n mOo")).start(&Options::new().max_steps(9), empty(), std::io::sink());
    assert_eq!((run.fault_message(), run.is_resumable()), (None, true));
    let endings = [run.run(), run.run()];
    assert_eq!(endings, [Ending::Fault(esojit::Fault::PointerUnderflow); 2]);
    assert_eq!((run.steps(), run.location().unwrap().to_string(), run.is_resumable()), (Some(1), "2:2".into(), false));
    assert!(run.fault_message().unwrap().contains("left of cell 0"));
}

#[test]
fn a_load_error_holds_every_problem_in_order() {
    let error = Program::load(Language::Cow, "moo MoO\nMOO MoO").unwrap_err();
    assert_eq!(error.problems().iter().map(|it| it.location().line).collect::<Vec<_>>(), [1, 2]);
    assert_eq!(error.to_string(), "1:1: this `moo` ends a loop that no `MOO` starts (and 1 more)");
}

/// A writer made of a function.
struct Writer<F>(F);

impl<F: FnMut(&[u8]) -> std::io::Result<usize>> Write for Writer<F> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// A reader made of a function.
struct Reader<F>(F);

impl<F: FnMut(&mut [u8]) -> std::io::Result<usize>> Read for Reader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0(buffer)
    }
}
