//! Compares the engines on generated COW programs.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| esojit_differential::fuzz::differential(esojit::Language::Cow, bytes));
