//! Each program that is one small change away from an example runs in one way. `exhaustive near` runs it in many.

use esojit::Language;

use super::is_slow;
use crate::exhaustive::{Covered, near};
use crate::{NearMiss, watchdog};

fn check(language: Language) {
    let mut covered = Covered::default();
    let all = NearMiss::all(language);
    for (number, miss) in all.iter().enumerate().step_by(if is_slow() { 25 } else { 1 }) {
        let _watch = watchdog::watch(format!("{miss:?}"));
        covered += near::check(miss, number as u64).unwrap_or_else(|report| panic!("{report}"));
    }
    println!("{language}: {} near misses; {covered:?}", all.len());
    assert!(covered.native > covered.cases * 3 / 4, "too few near misses run native code: {covered:?}");
}

#[test]
fn near_misses_agree_in_brainfuck() {
    check(Language::Brainfuck);
}

#[test]
fn near_misses_agree_in_cow() {
    check(Language::Cow);
}

#[test]
fn near_misses_agree_in_cosmo8() {
    check(Language::Cosmo8);
}

#[test]
fn near_misses_agree_in_boxcat() {
    check(Language::BoxCat);
}
