//! The `esojit` command.

fn main() {}
