//! Each optimisation can be switched off alone.

use esojit::internal::jit::coverage::{Rewrite, Set};

use crate::generate::GENERATORS;
use crate::{Case, Tally};

/// Every case is run again without the optimisations that it is the first to use.
#[test]
fn an_optimisation_that_is_switched_off_is_not_applied_and_changes_no_result() {
    let mut untried: Vec<Rewrite> = Set::<Rewrite>::all().iter().filter(|rewrite| rewrite.is_optional()).collect();
    let applied = |case: &Case| {
        let mut tally = Tally::default();
        tally.add(case.check().unwrap_or_else(|failure| panic!("{}", failure.shrink())).as_ref());
        tally.coverage.rewrites
    };
    for case in (0..3000).flat_map(|seed| GENERATORS.iter().map(move |&(language, _)| Case::seeded(language, seed))) {
        let used = applied(&case);
        for rewrite in untried.extract_if(.., |rewrite| used.contains(*rewrite)) {
            let mut without = case.clone();
            without.knobs.disabled.insert(rewrite);
            assert!(!applied(&without).contains(rewrite), "{rewrite:?} was applied all the same");
        }
        if untried.is_empty() {
            return;
        }
    }
    panic!("no case uses {untried:?}");
}
