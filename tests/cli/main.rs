//! The `esojit` command from end to end: a module per command, and some for the process as a whole.

mod support;

mod brainfuck;
mod build;
mod c;
mod check;
mod completions;
mod convert;
mod debug;
mod dump;
mod edit;
mod fallback;
mod help;
#[cfg(target_os = "linux")]
mod huge;
mod judge;
mod lsp;
mod man;
mod manual;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod mappings;
mod notes;
mod probe;
#[cfg(unix)]
mod process;
mod profile;
#[cfg(unix)]
mod prompt;
mod report;
mod run;
mod saved;
mod shebang;
mod stored;
mod test;
mod trace;
mod verify;
