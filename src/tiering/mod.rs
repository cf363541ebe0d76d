//! Moves a run between `step`, threaded code and native code. Nothing here names a language.

mod account;
mod compiler;
mod driver;
mod header;
mod native;
mod stats;
mod translation;

pub(crate) use driver::{Driver, plain, tiered};
pub use stats::JitStats;
pub use translation::Translation;
