//! Both sides of the calling convention. Every test enters native code with sentinels in the callee-saved registers,
//! and every helper checks the stack's alignment and overwrites all the registers that it may.

use std::arch::{asm, naked_asm};
use std::cell::{Cell, RefCell};

use esojit_jit::executable::Executable;
use esojit_jit::helpers::{Helper, Reply};
use esojit_jit::ir::ExitId;

thread_local! {
    static CALLS: RefCell<Vec<[u64; 2]>> = const { RefCell::new(Vec::new()) };
    static MISALIGNED: Cell<bool> = const { Cell::new(false) };
}

/// Two names for one function, so that a region has several trampolines.
pub const HELPERS: [Helper; 2] =
    [Helper { name: "first", function: hostile }, Helper { name: "second", function: hostile }];

/// What the helpers return. They fail, with a flag that only a 64-bit test sees, on one second argument in eight.
pub fn reply([first, second]: [u64; 2]) -> Reply {
    Reply { value: first.rotate_left(9) ^ second, failed: u64::from(second % 8 == 7) << 40 }
}

esojit_jit::native_abi! {
    [] fn record(first: u64, second: u64, stack_at_call: u64) -> Reply {
        CALLS.with_borrow_mut(|calls| calls.push([first, second]));
        MISALIGNED.set(MISALIGNED.get() || !stack_at_call.is_multiple_of(16));
        reply([first, second])
    }
}

#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
unsafe extern "sysv64" fn hostile(_: u64, _: u64) -> Reply {
    naked_asm!(
        "lea rdx, [rsp + 8]",
        "push rbp",
        "mov rbp, rsp",
        "and rsp, -16",
        "call {record}",
        ".irp register, rcx, rsi, rdi, r8, r9, r10, r11",
        "mov \\register, -77",
        ".endr",
        "pcmpeqd xmm0, xmm0",
        "pcmpeqd xmm1, xmm1",
        "leave",
        "ret",
        record = sym record,
    )
}

#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
unsafe extern "C" fn hostile(_: u64, _: u64) -> Reply {
    naked_asm!(
        "mov x2, sp",
        "stp x29, x30, [sp, -16]!",
        "bl {record}",
        ".irp number, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17",
        "mov x\\number, -77",
        ".endr",
        "movi v0.16b, 255",
        "movi v1.16b, 255",
        "ldp x29, x30, [sp], 16",
        "ret",
        record = sym record,
    )
}

/// Calls `entry`. Returns its result, and bits that are set if a callee-saved register changed.
#[cfg(target_arch = "x86_64")]
unsafe fn call_with_sentinels(entry: *const u8, frame: *mut u64) -> (u32, u64) {
    let (exit, changed): (u64, u64);
    // SAFETY: the caller vouches for the code. The registers that cannot be operands are saved and restored here.
    unsafe {
        asm!(
            "push rbx",
            "push rbp",
            "mov rbx, -101",
            "mov rbp, -102",
            ".irp number, 12, 13, 14, 15",
            "mov r\\number, -\\number",
            ".endr",
            "call rax",
            "lea rdx, [rbx + 101]",
            "add rbp, 102",
            "or rdx, rbp",
            ".irp number, 12, 13, 14, 15",
            "add r\\number, \\number",
            "or rdx, r\\number",
            ".endr",
            "pop rbp",
            "pop rbx",
            inout("rax") entry as u64 => exit,
            in("rdi") frame,
            out("rdx") changed,
            out("r12") _, out("r13") _, out("r14") _, out("r15") _,
            clobber_abi("sysv64"),
        );
    }
    (exit as u32, changed)
}

/// Calls `entry`. Returns its result, and bits that are set if a callee-saved register changed.
#[cfg(target_arch = "aarch64")]
unsafe fn call_with_sentinels(entry: *const u8, frame: *mut u64) -> (u32, u64) {
    let (exit, changed): (u64, u64);
    // SAFETY: the caller vouches for the code. The registers that cannot be operands are saved and restored here.
    unsafe {
        asm!(
            "stp x19, x29, [sp, -16]!",
            ".irp number, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29",
            "mov x\\number, -\\number",
            ".endr",
            ".irp number, 8, 9, 10, 11, 12, 13, 14, 15",
            "mov x2, -\\number",
            "fmov d\\number, x2",
            ".endr",
            "isb",
            "blr x1",
            "mov x1, 0",
            ".irp number, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29",
            "add x2, x\\number, \\number",
            "orr x1, x1, x2",
            ".endr",
            ".irp number, 8, 9, 10, 11, 12, 13, 14, 15",
            "fmov x2, d\\number",
            "add x2, x2, \\number",
            "orr x1, x1, x2",
            ".endr",
            "ldp x19, x29, [sp], 16",
            inout("x0") frame as u64 => exit,
            inout("x1") entry as u64 => changed,
            out("x20") _, out("x21") _, out("x22") _, out("x23") _, out("x24") _,
            out("x25") _, out("x26") _, out("x27") _, out("x28") _,
            clobber_abi("C"),
        );
    }
    (exit as u32, changed)
}

/// Runs `code`, and checks that it kept the convention. Returns its exit and the arguments of its helper calls.
///
/// # Safety
/// As for [`Executable::call`].
pub unsafe fn call(code: &Executable, frame: &mut [u64]) -> (ExitId, Vec<[u64; 2]>) {
    // SAFETY: the caller vouches for the code and the frame.
    let (exit, changed) = unsafe { call_with_sentinels(code.address(), frame.as_mut_ptr()) };
    assert_eq!(changed, 0, "a callee-saved register changed");
    assert!(!MISALIGNED.take(), "the stack was not aligned at a helper call");
    (ExitId(exit), CALLS.take())
}
