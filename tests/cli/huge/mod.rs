//! Huge and endless inputs, in 4 GB of address space and on the 2 MiB of stack that a Rust thread gets.

mod programs;

use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use programs::{FULL_SIZE, Huge};

use crate::support::{Folder, Ran};

fn capped_to(address_space: u64, folder: &Folder, args: &[&str], stdin: impl Into<Stdio>) -> Ran {
    let cap = move || {
        [(libc::RLIMIT_AS, address_space), (libc::RLIMIT_STACK, 2 << 20)].into_iter().try_for_each(
            |(resource, most)| {
                // SAFETY: the pointer is to a valid limit.
                let failed =
                    unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) } != 0;
                if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
            },
        )
    };
    let mut command = folder.command(args);
    // SAFETY: `cap` only makes system calls.
    Ran::wait_for(unsafe { command.pre_exec(cap) }.stdin(stdin).spawn().unwrap())
}

fn capped(folder: &Folder, args: &[&str]) -> Ran {
    capped_to(4_000_000_000, folder, args, File::open("/dev/zero").unwrap())
}

/// Under emulation the program is made smaller.
fn loads_and_runs(program: Huge, variants: &[&[&str]]) {
    let folder = Folder::new();
    let size = if std::env::var_os("TEST_RUNNER").is_some() { FULL_SIZE / 20 } else { FULL_SIZE };
    let output = program.write(&folder.path(program.file), size).unwrap();
    for &variant in variants {
        capped(&folder, &[&["run", program.file], variant].concat()).exits(0).prints(&output);
    }
}

const BOTH_DIALECTS: &[&[&str]] =
    &[&["--dialect=spec", "--jit-threshold=0"], &["--dialect=original", "--jit-threshold=0", "--stats"]];

#[test]
fn a_million_nested_loops_run() {
    loads_and_runs(programs::NESTED_LOOPS, BOTH_DIALECTS);
}

#[test]
fn a_million_nested_brackets_run() {
    loads_and_runs(programs::NESTED_BRACKETS, &[&[], &["--jit-threshold=0", "--stats"]]);
}

#[test]
fn a_million_loops_in_a_row_run() {
    loads_and_runs(programs::LOOPS_IN_A_ROW, BOTH_DIALECTS);
}

#[test]
fn a_line_of_10_mb_runs() {
    loads_and_runs(programs::ONE_LINE, BOTH_DIALECTS);
}

#[test]
fn two_hundred_thousand_labels_and_boxes_run() {
    loads_and_runs(programs::LABELS_AND_BOXES, &[&[], &["--jit-threshold=0"]]);
}

#[test]
fn a_source_over_the_limit_is_refused_even_if_it_never_ends() {
    let folder = Folder::new();
    File::create(folder.path("a.cow")).unwrap().set_len((128 << 20) + 1).unwrap();
    for args in [&["run", "a.cow"][..], &["run", "--lang=boxcat", "-"], &["check", "--lang=wog", "/dev/zero"]] {
        capped(&folder, args).exits(3).says("larger than 128 MiB");
    }
}

#[test]
fn an_endless_input_line_is_ended_by_the_timeout() {
    capped(&Folder::new(), &["run", "--lang=cow", "-e", "oom", "--timeout=0.1"]).exits(4).says("time limit");
}

#[test]
fn a_runaway_tape_or_call_stack_ends_at_the_default_memory_limit() {
    let folder =
        Folder::new().with("a.cow", format!("MoO MOO {} MoO moo", "moO ".repeat(200))).with("a.bc", "A:\nDART TO A");
    capped(&folder, &["run", "a.cow"]).exits(4).says("memory limit of 67,108,864 cells");
    capped(&folder, &["run", "a.bc"]).exits(4).says("memory limit of 67,108,864 pending calls");
}

/// An emulator needs more address space for itself than this leaves.
#[cfg(target_arch = "x86_64")]
#[test]
fn a_runaway_ends_as_a_limit_when_the_system_has_less_memory_than_that() {
    let folder = Folder::new().with("a.cow", "MoO MOO moO MoO moo").with("a.bc", "A:\nDART TO A");
    for file in ["a.cow", "a.bc"] {
        capped_to(100 << 20, &folder, &["run", file], Stdio::null()).exits(4).says("or the system's");
    }
}
