//! The run-time switch that the scratch copy of `jit/` is built with. It is no module of the mutator itself.
//!
//! `ESOJIT_MUTANT` is the number of the one mutant that is on. Without it none is, and each mutant that would have changed
//! a condition appends its number to the file that `ESOJIT_MUTANT_LOG` names.

use std::cmp::Ordering;
use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs};

static ACTIVE: LazyLock<Option<usize>> = LazyLock::new(|| env::var("ESOJIT_MUTANT").ok()?.parse().ok());
static LOGGED: [AtomicBool; 1 << 16] = [const { AtomicBool::new(false) }; _];

/// `mutated` if this `mutant` is on, and else `original`.
#[inline(never)]
pub(crate) fn choose(mutant: usize, mutated: bool, original: bool) -> bool {
    if mutated == original {
        return original;
    }
    match *ACTIVE {
        Some(active) if active == mutant => return mutated,
        None if !LOGGED[mutant].swap(true, Relaxed) => log(mutant),
        _ => {}
    }
    original
}

fn log(mutant: usize) {
    if let Some(path) = env::var_os("ESOJIT_MUTANT_LOG") {
        let mut file = fs::File::options().append(true).create(true).open(path).unwrap();
        file.write_all(format!("{mutant}\n").as_bytes()).unwrap();
    }
}

/// Operands that are integers. For any others the compiler's error names `N`, and that comparison is then left alone.
pub(crate) trait Integers<const N: usize, Right> {
    fn difference(self, right: Right) -> i128;
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl<const N: usize> Integers<N, $integer> for $integer {
            fn difference(self, right: $integer) -> i128 {
                (self as i128).saturating_sub(right as i128)
            }
        }

        impl<const N: usize> Integers<N, &$integer> for &$integer {
            fn difference(self, right: &$integer) -> i128 {
                (*self as i128).saturating_sub(*right as i128)
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 usize i8 i16 i32 i64 i128 isize);

/// A comparison that `holds` for an ordering. Mutant `N` adds 1 to its right side, and mutant `N + 1` takes 1 away.
pub(crate) fn bound<const N: usize, L: Integers<N, R>, R>(holds: fn(Ordering) -> bool, left: L, right: R) -> bool {
    let difference = left.difference(right);
    let [original, raised, lowered] = [0, 1, -1].map(|slip| holds(difference.cmp(&slip)));
    choose(N, raised, original) ^ choose(N + 1, lowered, original) ^ original
}

/// `==`, or `!=` unless `wanted`. Mutant `N` takes one more on the left for equal too, and mutant `N + 1` one less.
pub(crate) fn equal<const N: usize, L: Integers<N, R>, R>(wanted: bool, left: L, right: R) -> bool {
    let difference = left.difference(right);
    let [original, or_more, or_less] = [0, 1, -1].map(|slip| (difference == 0 || difference == slip) == wanted);
    choose(N, or_more, original) ^ choose(N + 1, or_less, original) ^ original
}
