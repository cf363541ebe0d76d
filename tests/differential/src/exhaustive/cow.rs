//! Every short COW program, in both dialects.

use std::io::Read;

use esojit::compare::{self, Bounds, Pace, Plan, Subject, Trial};
use esojit::internal::Knobs;
use esojit::internal::interp::cow::Instruction;
use esojit::{Dialect, Language, LoadOptions, Options, Program};

/// Enough for dozens of trips of any loop.
const STEPS: u64 = 300;

/// Codes for `mOO`, a negative number, and text.
const INPUT: &str = "6\n2\n-1\nA\n\n";

/// The number of programs of up to `length` instructions.
pub fn program_count(length: u32) -> u64 {
    (0..=length).map(|length| 12_u64.pow(length)).sum()
}

/// The program with this number. Shorter ones come first.
pub fn program(mut number: u64) -> String {
    let mut source = String::new();
    while let Some(rest) = number.checked_sub(1) {
        source.extend([Instruction::ALL[(rest % 12) as usize].word(), " "]);
        number = rest / 12;
    }
    source
}

/// What [`check`] has covered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Covered {
    /// The dialects that the program loads in.
    pub loaded: u64,
    /// Those in which it entered native code.
    pub native: u64,
}

/// Compares `step`, the interpreter, and code that is compiled before its first run, with and without counting.
pub fn check(number: u64) -> Result<Covered, String> {
    let source = program(number);
    let options = Options::new().knobs(Knobs { initial_memory: 8, output_buffer: 64, ..Knobs::default() });
    let input = || Box::new(INPUT.as_bytes()) as Box<dyn Read>;
    let trials =
        vec![Trial::jit(0, Pace::Counted), Trial::jit(0, Pace::Uncounted), Trial::interpreter(Pace::Uncounted)];
    let plan = Plan { bounds: Bounds { steps: Some(STEPS), time: None }, step_budget: STEPS, patience: None, trials };
    let mut covered = Covered::default();
    for dialect in [Dialect::Spec, Dialect::Original] {
        let loaded = Program::load_with(Language::Cow, source.as_str(), &LoadOptions::new().dialect(dialect));
        let Ok(program) = &loaded else { continue };
        let subject = Subject { program, options: options.clone(), input: &input, output_fails_after: None };
        let agreement = compare::compare(&subject, &plan).map_err(|found| {
            let options = format!("--dialect {dialect:?} --jit-threshold 0 --max-steps {STEPS} --input ${INPUT:?}");
            format!("{found:?}\nto see it:\n  esojit verify --lang cow {} -e '{source}'", options.replace('"', "'"))
        })?;
        covered.loaded += 1;
        covered.native += u64::from(agreement.trials[0].1.entries() > 0);
    }
    Ok(covered)
}
