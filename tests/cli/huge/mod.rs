//! Huge and endless inputs, in 4 GB of address space and on the 2 MiB of stack that a Rust thread gets.

mod programs;

use std::fs::File;
use std::process::Stdio;

use programs::{FULL_SIZE, Huge};

use crate::support::{Folder, Ran, limit};

fn capped_to(address_space: u64, folder: &Folder, args: &[&str], stdin: impl Into<Stdio>) -> Ran {
    let mut command = folder.command(args);
    limit(&mut command, libc::RLIMIT_AS as _, address_space);
    limit(&mut command, libc::RLIMIT_STACK as _, 2 << 20);
    Ran::wait_for(command.stdin(stdin).spawn().unwrap())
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

#[cfg(target_arch = "x86_64")]
#[test]
fn a_report_and_verify_need_no_copy_of_a_runaway_tape() {
    // Few of the cells are set, to keep the test quick. A copy takes four bytes for each all the same.
    let folder = Folder::new().with("a.b", format!("+[{}+]", ">".repeat(1000)));
    let capped = |args: &[&str]| capped_to(100 << 20, &folder, args, Stdio::null());
    capped(&["run", "a.b", "--max-memory=20000000", "--report=/dev/null"]).exits(4).says("memory limit");
    capped(&["verify", "a.b"]).exits(0).shows("limit: memory-limit");
}

#[cfg(target_arch = "x86_64")]
#[test]
fn a_source_full_of_problems_takes_no_more_memory_than_a_good_one() {
    for (file, piece, code) in
        [("a.b", "[", 3), ("a.cow", "moo", 3), ("a.bc", "?\n", 3), ("a.asm", "?\n", 3), ("b.b", "ab. ", 0)]
    {
        let folder = Folder::new().with(file, piece.repeat(1_000_000));
        capped_to(100 << 20, &folder, &["check", file], Stdio::null()).exits(code).shows("1,000,00");
    }
}
