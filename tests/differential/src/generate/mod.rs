//! The program generators, one for each compiled language.
//!
//! A generator makes a program and its input, and [`Case`](crate::Case) chooses all the rest. Nearly every program
//! should load, and most should end by themselves within a few thousand steps, since only those also run uncounted.
//! A failure is shrunk by removing lines, or in COW words.

pub mod boxcat;
pub mod cosmo8;
pub mod cow;

use esojit::{Dialect, Language};

use crate::Dice;

/// A program and its input.
#[derive(Clone, Debug)]
pub struct Sample {
    /// The program.
    pub source: String,
    /// Its input.
    pub input: Vec<u8>,
}

/// The generator of a language.
type Generator = fn(Dialect, &mut Dice<'_>) -> Sample;

/// The languages that have a generator.
pub const GENERATORS: &[(Language, Generator)] = &[
    (Language::Cow, cow::sample),
    // Cosmo-8.
    (Language::Cosmo8, cosmo8::sample),
    // BoxCat.
    (Language::BoxCat, boxcat::sample),
];

pub(crate) fn sample(language: Language, dialect: Dialect, dice: &mut Dice<'_>) -> Sample {
    let (_, generator) = GENERATORS.iter().find(|(known, _)| *known == language).expect("it should have a generator");
    generator(dialect, dice)
}
