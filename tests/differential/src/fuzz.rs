//! The bodies of the fuzz targets. They are here so that the tests build and run them too.

use std::env;
use std::fs::File;
use std::io::Write;
use std::sync::LazyLock;

use esojit::Language;

use crate::{Case, raw};

/// Compares the engines on the case that `bytes` stand for.
///
/// # Panics
/// With the shrunken case, if they disagree.
pub fn differential(language: Language, bytes: &[u8]) {
    let agreement = Case::generate(language, bytes).check().unwrap_or_else(|failure| panic!("{}", failure.shrink()));
    record(agreement.is_some_and(|agreement| agreement.trials.iter().any(|(_, jit)| jit.entries() > 0)));
}

/// Gives `bytes` to the source reader and to every parser, and runs what loads.
///
/// # Panics
/// If any of that goes wrong.
pub fn source(bytes: &[u8]) {
    record(raw::check(bytes));
}

/// Appends `n` to the file that `ESOJIT_FUZZ_TALLY` names if an execution ran native code, and else `i`. libFuzzer's
/// jobs are processes that end without notice, so they can keep no count of their own.
fn record(native: bool) {
    static TALLY: LazyLock<Option<File>> = LazyLock::new(|| {
        let open = |path| File::options().append(true).create(true).open(path).expect("the tally should open");
        env::var_os("ESOJIT_FUZZ_TALLY").map(open)
    });
    if let Some(mut file) = TALLY.as_ref() {
        file.write_all(if native { b"n" } else { b"i" }).expect("the tally should be writable");
    }
}
