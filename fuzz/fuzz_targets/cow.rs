//! Compares the engines on generated COW programs.

#![no_main]

esojit_fuzz::differential!(Cow);
