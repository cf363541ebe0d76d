//! Compares the engines on generated Cosmo-8 programs.

#![no_main]

esojit_fuzz::differential!(Cosmo8);
