//! The parts of the harness that only a failure or a long run would otherwise use.

use std::collections::HashSet;

use esojit::Language;

use super::is_slow;
use crate::exhaustive::{cosmo8, cow};
use crate::generate::GENERATORS;
use crate::{Case, Dice, fuzz, shrink};

#[test]
fn a_case_shrinks_to_what_makes_it_fail() {
    let prints_in_a_loop = |case: &Case| {
        let inside = case.source.split_once("MOO").and_then(|(_, rest)| rest.rsplit_once("moo"));
        case.load().is_some() && inside.is_some_and(|(inside, _)| inside.contains("OOM"))
    };
    let mut cases = (0..).map(|seed| Case::seeded(Language::Cow, seed));
    let case = cases.find(|case| prints_in_a_loop(case) && (2000..4000).contains(&case.source.len())).unwrap();
    let small = shrink::shrink(Case { max_output: Some(5), ..case }, prints_in_a_loop);
    assert_eq!((small.source.as_str(), small.input.len(), small.max_output), ("MOO OOM moo ", 0, None));
}

#[test]
fn generators_make_a_case_of_however_few_bytes() {
    for &(language, _) in GENERATORS {
        for count in 0..48 {
            [Dice::bytes(count as u64, count), vec![0xFF; 16 * count]]
                .iter()
                .for_each(|it| fuzz::differential(language, it));
        }
    }
}

#[test]
fn damaged_sources_load_or_are_refused_without_a_panic() {
    for seed in 0..if is_slow() { 20 } else { 200 } {
        for &(language, _) in GENERATORS {
            let (mut source, bytes) = (Case::seeded(language, seed).source.into_bytes(), Dice::bytes(seed, 64));
            let dice = &mut Dice::new(&bytes);
            source.truncate(2000);
            for _ in 0..dice.range(1..=4) {
                let damage: &[&[u8]] =
                    &[b"\r", b"\0", b"\xFF\xFE", b"\xC3", "é\u{A0}".as_bytes(), b"'", b":", b"\"", b"#!"];
                let at = dice.range(0..=source.len());
                source.splice(at..at, dice.pick(damage).iter().copied());
            }
            fuzz::source(&source);
        }
    }
}

#[test]
fn every_very_short_cow_program_agrees() {
    let count = cow::program_count(if is_slow() { 2 } else { 3 });
    assert_eq!((0..count).map(cow::program).collect::<HashSet<_>>().len() as u64, count);
    assert_eq!(cow::program(cow::program_count(6) - 1), "oom ".repeat(6));
    let native: u64 =
        (0..count).map(|number| cow::check(number).unwrap_or_else(|found| panic!("{found}")).native).sum();
    assert!(native > count, "only {native} runs were native");
}

#[test]
fn rows_of_the_cosmo8_alu_agree() {
    let rights: &[u16] = if is_slow() { &[7] } else { &[1, 7, 15, 16, 17, 256, 0x7FFF, 0x8000, 0xFFF9, 0xFFFF] };
    for operation in cosmo8::Operation::all() {
        operation.check(rights).unwrap_or_else(|found| panic!("{found}"));
    }
}
