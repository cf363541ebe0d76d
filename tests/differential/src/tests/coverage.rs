//! The generators reach all that the JIT can do.

use esojit::internal::jit::coverage::Coverage;
use esojit::internal::jit::ir::Reason;

use super::{check, outcome, setting};
use crate::Tally;
use crate::generate::GENERATORS;

/// The most further cases of each language. A short suite may need some to reach what is rare.
const MOST_EXTRA_CASES: u64 = 4000;

fn missing(coverage: Coverage) -> Vec<String> {
    let operations = coverage.operations.complement().iter().map(|it| format!("Operation::{it:?}"));
    let operations = operations.chain(coverage.binary_ops.complement().iter().map(|it| format!("BinaryOp::{it:?}")));
    let rewrites = coverage.rewrites.complement().iter().map(|it| format!("Rewrite::{it:?}"));
    let exits = coverage.exits.complement() - Reason::FalseFact;
    operations.chain(rewrites).chain(exits.iter().map(|it| format!("Reason::{it:?}"))).collect()
}

#[test]
fn every_operation_rewrite_and_exit_is_reached() {
    if setting("ESOJIT_SEED").is_some() {
        return;
    }
    let mut tally = Tally::default();
    // Another thread may be asking for the same outcomes in their usual order.
    for &(language, _) in GENERATORS.iter().rev() {
        tally.coverage.merge(outcome(language).as_ref().expect("the engines should agree").coverage);
    }
    for seed in 0..MOST_EXTRA_CASES {
        if missing(tally.coverage).is_empty() {
            return;
        }
        for &(language, _) in GENERATORS {
            check(language, seed, &mut tally).unwrap_or_else(|report| panic!("{report}"));
        }
    }
    assert_eq!(missing(tally.coverage), [""; 0], "no generated program reaches these");
}
