//! Which pages the process ever asks for. The kernel is the judge: a seccomp filter sees each of the child's calls.

use std::io;
use std::os::unix::process::CommandExt;

use libc::{
    BPF_ABS, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, PROT_EXEC, PROT_WRITE,
    SECCOMP_RET_ALLOW, SECCOMP_RET_ERRNO, SECCOMP_RET_KILL_PROCESS, sock_filter,
};

use crate::support::{COW_FOR_EVER, Folder, Ran};

/// Answers with `action` when `mprotect`, or `mmap` of anonymous pages, asks for all of `protection`.
fn filter(protection: i32, action: u32) -> [sock_filter; 11] {
    let op = |code: u32, k: u32, jt, jf| sock_filter { code: code as u16, jt, jf, k };
    let load = |offset: usize| op(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    let argument = |index: usize| load(std::mem::offset_of!(libc::seccomp_data, args) + 8 * index);
    [
        load(std::mem::offset_of!(libc::seccomp_data, nr)),
        op(BPF_JMP | BPF_JEQ, libc::SYS_mprotect as u32, 4, 0),
        op(BPF_JMP | BPF_JEQ, libc::SYS_pkey_mprotect as u32, 3, 0),
        op(BPF_JMP | BPF_JEQ, libc::SYS_mmap as u32, 0, 6),
        argument(3),
        op(BPF_JMP | BPF_JSET, libc::MAP_ANONYMOUS as u32, 0, 4),
        argument(2),
        op(BPF_ALU | BPF_AND, protection as u32, 0, 0),
        op(BPF_JMP | BPF_JEQ, protection as u32, 0, 1),
        op(BPF_RET, action, 0, 0),
        op(BPF_RET, SECCOMP_RET_ALLOW, 0, 0),
    ]
}

/// Runs a hot loop to its step limit, and returns the regions compiled if it got that far.
fn run_under(mut filter: [sock_filter; 11], args: &[&str]) -> (Ran, Option<u64>) {
    let folder = Folder::new().with("a.cow", COW_FOR_EVER);
    let mut command = folder.command(&[&["run", "a.cow", "--max-steps=100000", "--report=r.json"], args].concat());
    let install = move || {
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        // SAFETY: `program` describes the filter, which outlives the call.
        let failed = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64) != 0
                || libc::prctl(libc::PR_SET_SECCOMP, u64::from(libc::SECCOMP_MODE_FILTER), &raw const program) != 0
        };
        if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
    };
    // SAFETY: `install` only makes system calls.
    let ran = Ran::wait_for(unsafe { command.pre_exec(install) }.spawn().unwrap());
    let regions = (ran.code == 4).then(|| folder.json("r.json")["jit"]["regions"].as_u64().unwrap());
    (ran, regions)
}

#[test]
fn no_page_is_ever_writable_and_executable() {
    assert!(run_under(filter(PROT_WRITE | PROT_EXEC, SECCOMP_RET_KILL_PROCESS), &[]).1 > Some(0));
}

#[test]
fn the_interpreter_maps_no_code() {
    let no_code = filter(PROT_EXEC, SECCOMP_RET_KILL_PROCESS);
    assert_eq!(run_under(no_code, &["--interp", "--jit-threshold=0"]).1, Some(0));
    run_under(no_code, &[]).0.exits(128 + libc::SIGSYS);
}

#[test]
fn without_executable_memory_the_interpreter_goes_on() {
    let (ran, regions) = run_under(filter(PROT_EXEC, SECCOMP_RET_ERRNO | libc::EACCES as u32), &["--stats"]);
    ran.prints("1\n").says("steps    100,000").says("fallback the system refused executable memory");
    assert_eq!(regions, Some(0));
}
