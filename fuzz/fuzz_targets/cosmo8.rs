//! Compares the engines on generated Cosmo-8 programs.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| esojit_differential::fuzz::differential(esojit::Language::Cosmo8, bytes));
