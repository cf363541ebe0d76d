//! The generators reach all that the JIT can do.

use esojit::internal::jit::reach::Reach;

use super::{check, outcome, setting};
use crate::Tally;
use crate::generate::GENERATORS;

/// The most further cases of each language. A short suite may need some to reach what is rare.
const MOST_EXTRA_CASES: u64 = 1500;

fn missing(reach: Reach) -> Vec<String> {
    let operations = reach.operations.missing().into_iter().map(|it| format!("Operation::{it:?}"));
    let rewrites = reach.rewrites.missing().into_iter().map(|it| format!("Rewrite::{it:?}"));
    operations.chain(rewrites).chain(reach.exits.missing().into_iter().map(|it| format!("Reason::{it:?}"))).collect()
}

#[test]
fn every_operation_rewrite_and_exit_is_reached() {
    if setting("ESOJIT_SEED").is_some() {
        return;
    }
    let mut tally = Tally::default();
    for &(language, _) in GENERATORS {
        tally.reach.merge(outcome(language).as_ref().expect("the engines should agree").reach);
    }
    for seed in 0..MOST_EXTRA_CASES {
        if missing(tally.reach).is_empty() {
            return;
        }
        for &(language, _) in GENERATORS {
            check(language, seed, &mut tally).unwrap_or_else(|report| panic!("{report}"));
        }
    }
    assert_eq!(missing(tally.reach), [""; 0], "no generated program reaches these");
}
