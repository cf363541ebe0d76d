//! Makes a failing case small, by removing whatever it still fails without.

use std::env;
use std::time::{Duration, Instant};

use esojit::Language;

use crate::{Case, Failure, watchdog};

const TIME_ALLOWED: Duration = Duration::from_secs(10);

impl Failure {
    /// A failure that no single removal makes smaller, or the smallest that was found in ten seconds.
    #[must_use]
    pub fn shrink(self) -> Self {
        // Mutation testing wants only a verdict, and the test harness would go on to the other tests.
        if env::var_os("ESOJIT_FAIL_FAST").is_some() {
            watchdog::give_up(&format!("the engines disagree on {:?}", self.case));
        }
        let mut smallest = self.clone();
        shrink(self.case, |case| case.check().map_err(|failure| smallest = *failure).is_err());
        smallest
    }
}

/// The smallest case found that still `fails`, which is also the last one for which that was true.
pub(crate) fn shrink(case: Case, fails: impl FnMut(&Case) -> bool) -> Case {
    let mut shrinker = Shrinker { case, fails, deadline: Instant::now() + TIME_ALLOWED };
    let size = |case: &Case| case.source.len() + case.input.len();
    loop {
        let before = size(&shrinker.case);
        shrinker.surroundings();
        shrinker.source();
        shrinker.remove(shrinker.case.input.clone(), |case, input| case.input = input.to_vec());
        if size(&shrinker.case) == before {
            return shrinker.case;
        }
    }
}

struct Shrinker<F> {
    case: Case,
    fails: F,
    deadline: Instant,
}

impl<F: FnMut(&Case) -> bool> Shrinker<F> {
    /// Keeps a change if the case still fails with it.
    fn attempt(&mut self, change: impl FnOnce(&mut Case)) -> bool {
        if Instant::now() > self.deadline {
            return false;
        }
        let mut changed = self.case.clone();
        change(&mut changed);
        let fails = (self.fails)(&changed);
        if fails {
            self.case = changed;
        }
        fails
    }

    fn surroundings(&mut self) {
        self.remove(self.case.trials.clone(), |case, trials| case.trials = trials.to_vec());
        let usual = Case::new(self.case.language, "");
        self.attempt(|case| case.input_fails_after = None);
        self.attempt(|case| case.output_fails_after = None);
        self.attempt(|case| case.max_steps = None);
        self.attempt(|case| case.max_memory = None);
        self.attempt(|case| case.max_output = None);
        self.attempt(|case| case.invalid_moo = None);
        self.attempt(|case| case.cell_bits = usual.cell_bits);
        self.attempt(|case| case.eof = usual.eof);
        self.attempt(|case| case.start_cell = usual.start_cell);
        self.attempt(|case| case.seed = usual.seed);
        self.attempt(|case| case.knobs.initial_memory = usual.knobs.initial_memory);
        self.attempt(|case| case.knobs.output_buffer = usual.knobs.output_buffer);
        self.attempt(|case| case.knobs.policy = usual.knobs.policy);
        self.attempt(|case| case.knobs.code_budget = usual.knobs.code_budget);
        self.attempt(|case| case.knobs.baseline_cpu = usual.knobs.baseline_cpu);
    }

    fn source(&mut self) {
        let source = self.case.source.clone();
        let language = self.case.language;
        let ends_a_part = |letter| match language {
            Language::Brainfuck => true,
            Language::Cow => letter == ' ',
            _ => letter == '\n',
        };
        let set = |case: &mut Case, parts: &[&str]| case.source = parts.concat();
        let mut parts = self.remove(source.split_inclusive(ends_a_part).collect(), set);
        // Two parts may only go together: the ends of a loop, a move and the move back, or a jump and its label.
        let mut first = 0;
        while first < parts.len() && parts.len() <= 150 {
            let without = |second: usize| [&parts[..first], &parts[first + 1..second], &parts[second + 1..]].concat();
            match (first + 1..parts.len()).map(without).find(|rest| self.attempt(|case| set(case, rest))) {
                Some(rest) => parts = rest,
                None => first += 1,
            }
        }
    }

    /// Removes runs of `items`, from long ones to short ones, and returns the rest.
    fn remove<T: Clone>(&mut self, mut items: Vec<T>, set: impl Fn(&mut Case, &[T])) -> Vec<T> {
        let mut length = items.len();
        while length > 0 {
            let mut start = 0;
            while start + length <= items.len() && Instant::now() < self.deadline {
                let rest = [&items[..start], &items[start + length..]].concat();
                if self.attempt(|case| set(case, &rest)) {
                    items = rest;
                } else {
                    start += length.div_ceil(4);
                }
            }
            length = if length > 8 { length / 2 } else { length - 1 };
        }
        items
    }
}
