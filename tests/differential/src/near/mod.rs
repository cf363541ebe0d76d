//! Near misses: programs that differ a little from an [`Example`].
//!
//! A rewrite goes wrong for the program whose constants lie just outside its condition. So every constant, offset,
//! length and operator of each example is changed in turn, and the result is run on edge values. Nothing here knows any
//! rewrite: a new one gets its near misses from its first example.
//!
//! | File | Job |
//! |---|---|
//! | `tape` | Changes a program on a tape |
//! | `lines` | Changes a program in Cosmo-8 or BoxCat |
//! | `cases` | Gives a near miss its input and its runs |

mod cases;
mod lines;
mod tape;

use std::collections::HashSet;
use std::sync::LazyLock;

use esojit::Language;
use fastrand::Rng;

use crate::Example;

/// A longer program on a tape is changed no further, since listing its changes takes quadratic time.
const LONGEST_CHANGED: usize = 100;

/// A program that has come from an example by small changes.
#[derive(Clone, Debug)]
pub struct NearMiss {
    /// That example.
    pub example: Example,
    /// The program. One on a tape is in [shorthand](crate::generate::cow::expand).
    text: String,
}

impl NearMiss {
    /// The example itself.
    fn of(example: Example) -> Self {
        let text = if has_tape(example.language) { tape::shorthand(&example) } else { example.source.to_owned() };
        Self { example, text }
    }

    /// The programs that are one change away from it.
    fn neighbours(&self) -> Vec<Self> {
        let texts = match self.example.language {
            Language::Cosmo8 => lines::changes(&self.text, &lines::COSMO8),
            Language::BoxCat => lines::changes(&self.text, &lines::BOXCAT),
            language => tape::changes(&self.text, language == Language::Cow),
        };
        texts.into_iter().map(|text| Self { example: self.example, text }).collect()
    }

    /// The examples in `language`, and each program that is one change away from one of them, once.
    pub fn all(language: Language) -> Vec<Self> {
        let examples = Example::all().filter(|example| example.language == language).map(Self::of);
        let family = |example: Self| [example.clone()].into_iter().chain(example.neighbours());
        let mut seen = HashSet::new();
        examples.flat_map(family).filter(|miss| seen.insert(miss.text.clone())).collect()
    }

    /// A program that is up to three changes away from an example in `language`, as `seed` chooses them.
    pub fn seeded(language: Language, seed: u64) -> Self {
        static EXAMPLES: LazyLock<Vec<Example>> = LazyLock::new(|| Example::all().collect());
        let mut random = Rng::with_seed(seed);
        let examples: Vec<_> = EXAMPLES.iter().filter(|example| example.language == language).collect();
        let mut miss = Self::of(*random.choice(examples).expect("each compiled language has examples"));
        for _ in 0..random.u8(1..=3) {
            miss = random.choice(miss.neighbours()).unwrap_or(miss);
            if has_tape(language) && miss.text.len() > LONGEST_CHANGED {
                break;
            }
        }
        miss
    }
}

fn has_tape(language: Language) -> bool {
    matches!(language, Language::Brainfuck | Language::Cow)
}
