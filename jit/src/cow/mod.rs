//! The COW front end.

pub use crate::tape::{FrontEnd, Plan};
