//! The example programs, which together reach every rewrite. The tests run their [near misses](crate::near).

use esojit::Language;

/// The prover's fixed set. In these files each program follows a line `== NAME [OPTIONS]`.
const PROVED: [(Language, &str); 4] = [
    (Language::Brainfuck, include_str!("../../prover/programs/tape.txt")),
    (Language::Cow, include_str!("../../prover/programs/cow.txt")),
    (Language::Cosmo8, include_str!("../../prover/programs/cosmo8.txt")),
    (Language::BoxCat, include_str!("../../prover/programs/boxcat.txt")),
];

/// Examples that the prover is spared.
const FURTHER: [(Language, &str); 3] = [
    (Language::Brainfuck, include_str!("../programs/tape.txt")),
    (Language::Cosmo8, include_str!("../programs/cosmo8.txt")),
    (Language::BoxCat, include_str!("../programs/boxcat.txt")),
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
        Self::proved().chain(Self::in_files(&FURTHER))
    }

    /// Those that `tests/prove --quick` proves.
    pub fn proved() -> impl Iterator<Item = Self> {
        Self::in_files(&PROVED)
    }

    fn in_files(files: &'static [(Language, &'static str)]) -> impl Iterator<Item = Self> {
        files.iter().flat_map(|&(language, file)| {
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
