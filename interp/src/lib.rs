//! What esojit's languages mean: a parser, a plain `step` and threaded code for each, and what they share.
//!
//! This crate is internal to esojit. It offers nothing to users and any release may change all of it: depend on
//! [`esojit`](https://docs.rs/esojit) instead.

pub mod boxcat;
pub mod brainfuck;
pub mod cosmo8;
pub mod cow;
pub mod diagnostic;
pub mod dispatch;
pub mod ending;
pub mod interrupt;
pub mod io;
pub mod machine;
mod quote;
pub mod source;
pub mod stops;
pub mod switch;
pub mod tape;
pub mod timer;
pub mod token;
pub mod wog;
