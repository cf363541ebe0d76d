//! Every short program of a language on a tape.

use esojit::compare::{Pace, Trial};
use esojit::internal::Knobs;
use esojit::{Dialect, Language};

use super::{Covered, words};
use crate::{Case, Scale};

/// Enough for dozens of trips of any loop.
const STEPS: u64 = 300;

/// The programs of one language.
pub struct Programs {
    /// The language.
    pub language: Language,
    alphabet: &'static [&'static str],
    input: &'static str,
    /// The choices of options under which each program is run.
    variants: &'static [fn(&mut Case)],
}

/// In both dialects, with codes for `mOO`, a negative number, and text as the input.
pub const COW: Programs = Programs {
    language: Language::Cow,
    alphabet: &["moo ", "mOo ", "moO ", "mOO ", "Moo ", "MOo ", "MoO ", "MOO ", "OOO ", "MMM ", "OOM ", "oom "],
    input: "6\n2\n-1\nA\n\n",
    variants: &[|case| case.dialect = Dialect::Spec, |case| case.dialect = Dialect::Original],
};

impl Programs {
    /// The number of programs of up to `length` instructions.
    pub fn count(&self, length: u32) -> u64 {
        words::count(self.alphabet.len(), length)
    }

    /// The program with this number.
    pub fn program(&self, number: u64) -> String {
        words::nth(self.alphabet, number).concat()
    }

    /// Compares `step`, the interpreter, and code that is compiled before its first run, with and without counting.
    pub fn check(&self, number: u64) -> Result<Covered, String> {
        let mut case = Case {
            input: self.input.into(),
            scale: Scale::Short,
            max_steps: Some(STEPS),
            knobs: Knobs { initial_memory: 8, output_buffer: 64, ..Knobs::default() },
            trials: vec![
                Trial::jit(0, Pace::Counted),
                Trial::jit(0, Pace::Uncounted),
                Trial::interpreter(Pace::Uncounted),
            ],
            ..Case::new(self.language, self.program(number))
        };
        let mut covered = Covered::default();
        for choose in self.variants {
            choose(&mut case);
            covered += Covered::by(&case)?;
        }
        Ok(covered)
    }
}
