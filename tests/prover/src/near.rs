//! A sample of the examples' near misses, for the prover.

use esojit::internal::jit::rewrite::Rewrite;
use esojit_differential::NearMiss;
use esojit_differential::generate::GENERATORS;

use crate::programs::{Settings, Subject};

/// The near miss that `seed` chooses. The languages take turns, and in every other round the facts are proved too.
pub fn seeded(seed: u64, settings: &Settings) -> Subject {
    let languages = GENERATORS.len() as u64;
    let (language, _) = GENERATORS[(seed % languages) as usize];
    let miss = NearMiss::seeded(language, seed);
    let mut case = miss.as_written(seed);
    if seed / languages % 2 == 1 {
        case.knobs.disabled.insert(Rewrite::TrustFacts);
    }
    let mut settings = settings.clone();
    settings.jit_threshold = vec![case.trials[0].threshold];
    Subject { name: format!("seed {seed} (near {})", miss.example.name()), case, settings }
}
