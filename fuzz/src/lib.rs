//! What the targets that run generated programs share.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use esojit::Language;
use esojit::internal::jit::coverage::{Rewrite, Set};
use libfuzzer_sys::Corpus;

const REWRITES: usize = Set::<Rewrite>::variant_count() as usize;

/// A counter for each pair of rewrites. libFuzzer reads this section beside its own counters, and so keeps an input in
/// which two rewrites meet for the first time, although each alone is old.
// SAFETY: libFuzzer only reads and clears these bytes, between two executions.
#[cfg_attr(target_os = "linux", unsafe(link_section = "__libfuzzer_extra_counters"))]
#[used]
static MEETINGS: Counters = Counters([const { AtomicU8::new(0) }; _]);

/// libFuzzer clears them a word at a time.
#[repr(align(8))]
struct Counters([AtomicU8; REWRITES * REWRITES]);

/// One execution of the target for `language`.
pub fn execute(language: Language, bytes: &[u8]) -> Corpus {
    let Some(rewrites) = esojit_differential::fuzz::differential(language, bytes) else { return Corpus::Reject };
    let indices = || rewrites.iter().map(|rewrite| rewrite as usize);
    for first in indices() {
        for second in indices().take_while(|&second| second < first) {
            MEETINGS.0[first * REWRITES + second].store(1, Relaxed);
        }
    }
    Corpus::Keep
}

/// Defines the target for the language of this name.
#[macro_export]
macro_rules! differential {
    ($language:ident) => {
        use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target, fuzzer_mutate};

        fuzz_target!(|bytes: &[u8]| -> Corpus { $crate::execute(esojit::Language::$language, bytes) });

        fuzz_mutator!(|buffer: &mut [u8], length: usize, most: usize, seed: u32| {
            esojit_differential::fuzz::mutate(&mut buffer[..most], length.min(most), seed.into(), fuzzer_mutate)
        });
    };
}
