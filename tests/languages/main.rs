//! What programs mean, and what is said about those that are wrong, through the library.

mod boxcat;
mod brainfuck;
mod cosmo8;
mod cow;
mod summed;
mod wog;

use esojit::{Ending, Engine, Language, Options, Problem, Program, State};

/// All that a user sees of a run.
#[derive(Debug, PartialEq)]
struct Ran {
    output: String,
    ending: Ending,
    steps: u64,
    line: Option<usize>,
    state: State,
    /// The message of a fault.
    message: String,
}

/// Runs a program on every engine, and asserts that they agree.
#[track_caller]
fn run_with(language: Language, source: &str, input: &[u8], options: Options) -> Ran {
    run_loaded(&Program::load(language, source).unwrap(), input, options)
}

#[track_caller]
fn run_loaded(program: &Program, input: &[u8], options: Options) -> Ran {
    let language = program.language();
    let [plain, threaded, native] = [Engine::Step, Engine::Interpreter, Engine::Jit].map(|engine| {
        let mut output = Vec::new();
        let mut run =
            program.start(&options.clone().engine(engine).jit_threshold(0).count_steps(true), input, &mut output);
        let ending = run.run();
        let compiles = engine == Engine::Jit && language != Language::Wog && program.instruction_count() > 0;
        assert_eq!(run.jit_stats().entries() > 0, compiles);
        assert!(run.canaries_intact());
        let message = if let Ending::Fault(fault) = ending { run.explain(fault).message } else { String::new() };
        let (steps, line, state) = (run.steps().unwrap(), run.location().map(|location| location.line), run.state());
        drop(run);
        Ran { output: String::from_utf8(output).unwrap(), ending, steps, line, state, message }
    });
    assert_eq!(threaded, plain);
    assert_eq!(native, plain);
    plain
}

/// Each problem as `LINE:COLUMN: message (help)`.
fn describe(problems: &[Problem]) -> Vec<String> {
    problems.iter().map(|problem| format!("{problem} ({})", problem.help().unwrap_or_default())).collect()
}

#[track_caller]
fn errors(language: Language, source: &str) -> Vec<String> {
    describe(Program::load(language, source).expect_err(source).problems())
}

#[track_caller]
fn warnings(language: Language, source: &str) -> Vec<String> {
    describe(&Program::load(language, source).unwrap().warnings())
}

/// Asserts that each problem starts as its pattern does, and later holds what the pattern has after a `*`.
#[track_caller]
fn assert_problems(found: &[String], patterns: &[&str]) {
    let matches = |(problem, pattern): (&String, &&str)| {
        let (start, later) = pattern.split_once('*').unwrap_or((pattern, ""));
        problem.strip_prefix(start).is_some_and(|rest| rest.contains(later))
    };
    assert!(found.len() == patterns.len() && found.iter().zip(patterns).all(matches), "{found:#?}\n{patterns:#?}");
}
