//! The `esojit` command from end to end: a module per command, and some for the process as a whole.

mod support;

mod check;
mod completions;
mod convert;
mod debug;
mod dump;
mod edit;
mod fallback;
mod help;
mod run;
mod test;
mod trace;
mod verify;
