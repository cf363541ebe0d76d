//! What the targets that run generated programs share.

/// Defines the target for the language of this name.
#[macro_export]
macro_rules! differential {
    ($language:ident) => {
        use esojit_differential::fuzz;
        use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target, fuzzer_mutate};

        fuzz_target!(|bytes: &[u8]| -> Corpus {
            if fuzz::differential(esojit::Language::$language, bytes) { Corpus::Keep } else { Corpus::Reject }
        });

        fuzz_mutator!(|buffer: &mut [u8], length: usize, most: usize, seed: u32| {
            fuzz::mutate(&mut buffer[..most], length.min(most), seed.into(), fuzzer_mutate)
        });
    };
}
