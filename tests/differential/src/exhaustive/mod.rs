//! Checks that leave nothing to chance. Each is a list of independent items, of which the tests run a few and the
//! `exhaustive` command runs all.

pub mod cosmo8;
pub mod cow;
