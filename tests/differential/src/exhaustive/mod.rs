//! Checks that leave nothing to chance. Each is a list of independent items, of which the tests run a few and the
//! `exhaustive` command runs all.

pub mod alu;
pub mod forms;
pub mod near;
pub mod programs;
pub mod shapes;
mod words;

use std::ops::AddAssign;

use esojit::internal::jit::coverage::Coverage;

use crate::{Case, Checked};

/// What a check has covered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Covered {
    /// The cases on which the engines agree: a program that loads, with one choice of options and input.
    pub cases: u64,
    /// Those in which native code ran.
    pub native: u64,
    /// All that the JIT reached in them.
    pub coverage: Coverage,
}

impl Covered {
    /// Checks `case`. The error is the report of its shrunken failure.
    fn by(case: &Case) -> Result<Self, String> {
        let checked = case.check().map_err(|failure| failure.shrink().to_string())?;
        let Some(Checked { agreement, .. }) = checked else { return Ok(Self::default()) };
        let mut coverage = Coverage::default();
        agreement.trials.iter().for_each(|(_, jit)| coverage.merge(jit.coverage()));
        Ok(Self { cases: 1, native: agreement.ran_natively().into(), coverage })
    }
}

impl AddAssign for Covered {
    fn add_assign(&mut self, other: Self) {
        self.cases += other.cases;
        self.native += other.native;
        self.coverage.merge(other.coverage);
    }
}
