//! Compares the engines on generated BoxCat programs.

#![no_main]

esojit_fuzz::differential!(BoxCat);
