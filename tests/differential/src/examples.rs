//! The example programs in `programs/`, which together reach every rewrite. The prover proves them, and the tests run
//! their [near misses](crate::near).

use esojit::Language;

/// In these files each program follows a line `== NAME [OPTIONS]`.
const FILES: [(Language, &str); 4] = [
    (Language::Brainfuck, include_str!("../../prover/programs/tape.txt")),
    (Language::Cow, include_str!("../../prover/programs/cow.txt")),
    (Language::Cosmo8, include_str!("../../prover/programs/cosmo8.txt")),
    (Language::BoxCat, include_str!("../../prover/programs/boxcat.txt")),
];

/// A program that reaches some rewrite.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    /// Its language.
    pub language: Language,
    /// Its name, and then its options, which are those of `tests/prove`.
    pub heading: &'static str,
    /// The program.
    pub source: &'static str,
}

impl Example {
    /// All of them.
    pub fn all() -> impl Iterator<Item = Self> {
        FILES.into_iter().flat_map(|(language, file)| {
            file.split("\n== ").skip(1).map(move |section| {
                let (heading, source) = section.split_once('\n').unwrap_or((section, ""));
                Self { language, heading, source }
            })
        })
    }

    /// The first word of its heading.
    pub fn name(&self) -> &'static str {
        self.heading.split(' ').next().unwrap_or_default()
    }

    /// The word after the option of this `name`, if its heading has that option. It is empty at the heading's end.
    pub(crate) fn option(&self, name: &str) -> Option<&'static str> {
        let mut rest = self.heading.split(' ').skip_while(|&word| word != name);
        rest.next().map(|_| rest.next().unwrap_or_default())
    }
}
