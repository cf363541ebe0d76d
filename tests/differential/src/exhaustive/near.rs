//! Every [near miss](crate::near) of one change, in any number of ways.

use super::Covered;
use crate::NearMiss;

/// Compares the engines on `miss`, run in the way that `seed` chooses.
pub fn check(miss: &NearMiss, seed: u64) -> Result<Covered, String> {
    let Some(case) = miss.case(seed) else { return Ok(Covered::default()) };
    Covered::by(&case).map_err(|report| format!("a near miss of `{}`: {report}", miss.example.name()))
}
