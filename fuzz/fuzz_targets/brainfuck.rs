//! Compares the engines on generated Brainfuck programs.

#![no_main]

esojit_fuzz::differential!(Brainfuck);
