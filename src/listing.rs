//! The IR of a run's regions, with source positions, for `esojit dump`.

use crate::run::Run;
use crate::tiering::Translation;

/// The region that threshold 0 would compile at the run's next instruction, if any. It needs no back end.
pub fn translate(run: &mut Run<'_>) -> Option<Translation> {
    let counting = run.steps().is_some();
    run.driver().translate(counting)
}

/// Makes the run keep each region that it compiles from now on, and returns those that it has kept so far.
pub fn keep_translations(run: &mut Run<'_>) -> Vec<Translation> {
    run.driver().keep_translations()
}
