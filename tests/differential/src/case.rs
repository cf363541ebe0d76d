//! A program with all that surrounds it, and the ways in which it is run.

use std::io::{self, Read};
use std::panic::{self, AssertUnwindSafe};

use esojit::compare::{self, Agreement, Bounds, Pace, Plan, Subject, Trial};
use esojit::internal::Knobs;
use esojit::{Dialect, InvalidMoo, Language, LoadOptions, Options, Program};

use crate::failure::{Cause, Failure};
use crate::{Dice, generate, horizon, watchdog};

/// The most steps that `step` follows, and so the most that a program runs unless its loops are folded.
pub(crate) const STEP_BUDGET: u64 = 40_000;

/// One differential test.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the fields without a comment are the options of the same name")]
pub struct Case {
    pub language: Language,
    pub source: String,
    pub input: Vec<u8>,
    pub dialect: Dialect,
    pub invalid_moo: Option<InvalidMoo>,
    pub seed: u64,
    /// A lower limit is used if the program would take long.
    pub max_steps: Option<u64>,
    pub max_memory: Option<u64>,
    pub max_output: Option<u64>,
    pub knobs: Knobs,
    /// The number of bytes after which the reader fails.
    pub input_fails_after: Option<u64>,
    /// The number of bytes after which the writer fails.
    pub output_fails_after: Option<u64>,
    /// The runs besides the counted ones of the interpreter and `step`.
    pub trials: Vec<Trial>,
}

impl Case {
    /// A program with no input and default options, run at every pace and at several thresholds.
    pub fn new(language: Language, source: impl Into<String>) -> Self {
        let paces =
            [Pace::Counted, Pace::Uncounted, Pace::Short(0), Pace::Short(1), Pace::Sliced(50), Pace::Interrupted];
        let jit = |pace| [0, 1, 2, 7].map(|threshold| Trial::jit(threshold, pace));
        Self {
            language,
            source: source.into(),
            input: Vec::new(),
            dialect: Dialect::Auto,
            invalid_moo: None,
            seed: 0,
            max_steps: None,
            max_memory: None,
            max_output: None,
            knobs: Knobs::default(),
            input_fails_after: None,
            output_fails_after: None,
            trials: paces.into_iter().flat_map(jit).chain(paces.map(Trial::interpreter)).collect(),
        }
    }

    /// The case that the tests make of `seed`.
    pub fn seeded(language: Language, seed: u64) -> Self {
        Self::generate(language, &Dice::bytes(seed, 4096))
    }

    /// The case that `bytes` stand for.
    pub fn generate(language: Language, bytes: &[u8]) -> Self {
        let dice = &mut Dice::new(bytes);
        let amount = |dice: &mut Dice<'_>| {
            let most = dice.pick(&[8, 60, 600]);
            dice.range(0..=most)
        };
        let usual = Knobs::default();
        let mut case = Self {
            dialect: dice.weighted(&[(6, Dialect::Spec), (3, Dialect::Original), (1, Dialect::Auto)]),
            invalid_moo: dice.maybe(50, |dice| {
                dice.weighted(&[(4, InvalidMoo::Ignore), (1, InvalidMoo::Fault), (1, InvalidMoo::Halt)])
            }),
            seed: dice.range(0..=255),
            max_steps: dice.maybe(5, amount),
            max_memory: dice.maybe(12, amount),
            max_output: dice.maybe(8, amount),
            knobs: Knobs {
                initial_memory: dice.pick(&[usual.initial_memory, 1, 1, 2, 9, 33, 64, 300]),
                output_buffer: dice.pick(&[usual.output_buffer, 0, 1, 2, 7, 64]),
                code_budget: dice.maybe(3, |dice| dice.pick(&[0, 300, 4096, 9000])).unwrap_or(usual.code_budget),
                baseline_cpu: dice.chance(25),
                ..usual
            },
            input_fails_after: dice.maybe(6, amount),
            output_fails_after: dice.maybe(6, amount),
            trials: trials(dice),
            ..Self::new(language, "")
        };
        generate::Sample { source: case.source, input: case.input } = generate::sample(language, case.dialect, dice);
        case
    }

    /// Compares the engines on it. The result is `None` if the program does not load.
    pub fn check(&self) -> Result<Option<Agreement>, Box<Failure>> {
        let cause = match panic::catch_unwind(AssertUnwindSafe(|| self.compare())) {
            Ok(Ok(agreement)) => return Ok(agreement),
            Ok(Err(disagreement)) => Cause::Disagreement(disagreement),
            Err(payload) => Cause::of_panic(&*payload),
        };
        Err(Box::new(Failure { case: self.clone(), cause }))
    }

    /// Asserts that the program loads, that the engines agree on it, and that native code ran.
    #[track_caller]
    pub fn assert_agreement(&self) -> Agreement {
        let _watch = watchdog::watch(format!("{:.2000}", self.source));
        let agreement = self.check().unwrap_or_else(|failure| panic!("{}", failure.shrink())).expect("it should load");
        assert!(agreement.trials.iter().any(|(_, jit)| jit.entries() > 0), "no native code ran");
        agreement
    }

    fn compare(&self) -> Result<Option<Agreement>, Box<compare::Disagreement>> {
        let Some(program) = self.load() else { return Ok(None) };
        let steps = horizon::affordable_steps(self).min(self.max_steps.unwrap_or(u64::MAX));
        let bounds = Bounds { steps: Some(steps), time: None };
        let plan = Plan { bounds, step_budget: STEP_BUDGET, patience: None, trials: self.trials.clone() };
        self.with_subject(&program, |subject| compare::compare(subject, &plan)).map(Some)
    }

    pub(crate) fn load(&self) -> Option<Program> {
        let options =
            self.invalid_moo.into_iter().fold(LoadOptions::new().dialect(self.dialect), LoadOptions::invalid_moo);
        Program::load_with(self.language, self.source.as_str(), &options).ok()
    }

    pub(crate) fn with_subject<T>(&self, program: &Program, work: impl FnOnce(&Subject<'_, '_>) -> T) -> T {
        let mut options = Options::new().seed(self.seed).knobs(self.knobs);
        options = self.max_memory.into_iter().fold(options, Options::max_memory);
        options = self.max_output.into_iter().fold(options, Options::max_output);
        work(&Subject { program, options, input: &|| self.reader(), output_fails_after: self.output_fails_after })
    }

    pub(crate) fn reader(&self) -> Box<dyn Read + '_> {
        match self.input_fails_after {
            Some(count) => Box::new(self.input.as_slice().take(count).chain(Broken)),
            None => Box::new(self.input.as_slice()),
        }
    }
}

/// The JIT counted and uncounted, and a few of the other ways to run.
fn trials(dice: &mut Dice<'_>) -> Vec<Trial> {
    let jit = |dice: &mut Dice<'_>, pace| {
        Trial::jit(dice.weighted(&[(6, 0), (5, 1), (3, 2), (2, 3), (2, 7), (1, 20), (1, 200)]), pace)
    };
    let other = |dice: &mut Dice<'_>| match dice.range(0..=7) {
        0 => Pace::Short(dice.pick(&[0, 1, 2, u64::MAX])),
        1 => Pace::Short(dice.range(0..=60)),
        2 | 3 => Pace::Interrupted,
        _ => Pace::Sliced(dice.range(2..=40)),
    };
    let (for_jit, for_interpreter) = (other(dice), other(dice));
    vec![
        jit(dice, Pace::Counted),
        jit(dice, Pace::Uncounted),
        jit(dice, for_jit),
        Trial::interpreter(if dice.chance(50) { for_interpreter } else { Pace::Uncounted }),
    ]
}

/// A reader that fails.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::ConnectionReset.into())
    }
}
