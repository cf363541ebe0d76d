//! Gives raw bytes to the source reader and every parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| esojit_differential::fuzz::source(bytes));
