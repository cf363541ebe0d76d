//! The bodies of the fuzz targets. They are here so that the tests build and run them too.

use std::env;
use std::fs::File;
use std::io::Write;
use std::sync::LazyLock;

use esojit::Language;
use esojit::internal::jit::coverage::{Rewrite, Set};

use crate::dice::digest;
use crate::generate::HEADER;
use crate::{Case, NearMiss, Scale, raw};

/// The most bytes of machine code of a case that is kept. Its mutations mostly take as long to compile as it does.
const MOST_KEPT_CODE: usize = 1200;

/// Compares the engines on the case that `bytes` stand for. If they are worth keeping in a corpus, it returns the
/// rewrites that met in that case.
///
/// A larger program reaches more code, so a fuzzer that could choose the scale would soon run nothing but long cases.
/// The scale therefore follows from a digest of the bytes, which no mutation inherits, and only short cases are kept.
/// One case in twenty is a near miss of up to three changes, which that digest chooses too.
///
/// # Panics
/// With the shrunken case, if they disagree.
pub fn differential(language: Language, bytes: &[u8]) -> Option<Set<Rewrite>> {
    let seed = digest(bytes);
    let generated = |scale| Case::generate(language, scale, bytes);
    let case = match seed % 400 {
        0 | 1 => generated(Scale::Long),
        2 => generated(Scale::Vast),
        3..=22 => NearMiss::seeded(language, seed).case(seed)?,
        _ => generated(Scale::Short),
    };
    let checked = case.check().unwrap_or_else(|failure| panic!("{}", failure.shrink()));
    let native = checked.and_then(|checked| checked.agreement.trials.into_iter().find(|(_, jit)| jit.entries() > 0));
    record(native.is_some());
    native
        .filter(|(_, jit)| case.scale == Scale::Short && jit.code_bytes() <= MOST_KEPT_CODE)
        .map(|(_, jit)| jit.coverage().rewrites)
}

/// Changes the first `length` bytes of `buffer`, and returns their new number. `anyhow` does the same in any way.
///
/// The choices in the header have fixed places, so an insertion there would change them all. Its bytes are only
/// replaced.
pub fn mutate(buffer: &mut [u8], length: usize, seed: u64, anyhow: fn(&mut [u8], usize, usize) -> usize) -> usize {
    let (mut random, room) = (fastrand::Rng::with_seed(seed), buffer.len());
    if length <= HEADER {
        buffer[length..].fill_with(|| random.u8(..));
        return room;
    }
    match random.u8(0..8) {
        0 | 1 => buffer[random.usize(..HEADER)] = random.u8(..),
        // A short case may have no room for its last statements, so the first are changed more often.
        2..=4 => buffer[HEADER + random.usize(..length - HEADER).min(random.usize(..length - HEADER))] = random.u8(..),
        _ => return HEADER + anyhow(&mut buffer[HEADER..], length - HEADER, room - HEADER),
    }
    length
}

/// Gives `bytes` to the source reader and to every parser, and runs what loads.
///
/// # Panics
/// If any of that goes wrong.
pub fn source(bytes: &[u8]) {
    record(raw::check(bytes));
}

/// Appends `n` to the file that `ESOJIT_FUZZ_TALLY` names if an execution ran native code, and else `i`. libFuzzer's
/// processes end without notice, so they can keep no count of their own.
fn record(native: bool) {
    static TALLY: LazyLock<Option<File>> = LazyLock::new(|| {
        let open = |path| File::options().append(true).create(true).open(path).expect("the tally should open");
        env::var_os("ESOJIT_FUZZ_TALLY").map(open)
    });
    if let Some(mut file) = TALLY.as_ref() {
        file.write_all(if native { b"n" } else { b"i" }).expect("the tally should be writable");
    }
}
