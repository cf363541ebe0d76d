//! Runs that cannot have native code.

use esojit::internal::Knobs;
use esojit::{Ending, Language, Options, Program};

const COUNTDOWN: &str = "oom MOO OOM MOo moo";

#[test]
fn without_a_back_end_or_room_for_code_the_interpreter_goes_on_and_says_why() {
    let program = Program::load(Language::Cow, COUNTDOWN).unwrap();
    for (knobs, reason) in [
        (Knobs { no_back_end: true, ..Knobs::default() }, Some("there is no back end for this processor")),
        (Knobs { code_budget: 0, ..Knobs::default() }, Some("the budget for generated code is used up")),
        (Knobs::default(), None),
    ] {
        for threshold in [0, 1] {
            let (options, mut output) =
                (Options::new().jit_threshold(threshold).count_steps(true).knobs(knobs), vec![]);
            let mut run = program.start(&options, "4".as_bytes(), &mut output);
            assert_eq!((run.run(), run.steps()), (Ending::Halted, Some(17)));
            assert_eq!(run.jit_stats().fallback_reason().as_deref(), reason);
            assert_eq!(run.jit_stats().native_steps() == 0, reason.is_some());
            drop(run);
            assert_eq!(output, b"4\n3\n2\n1\n");
        }
    }
}

#[cfg(all(target_os = "linux", target_pointer_width = "64", target_endian = "little"))]
#[test]
fn when_the_system_refuses_executable_memory_the_interpreter_goes_on_and_says_why() {
    use std::mem::offset_of;
    use std::os::unix::process::CommandExt;

    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, seccomp_data, sock_filter, sock_fprog};

    use crate::support::{Folder, Ran};

    if std::env::var_os("TEST_RUNNER").is_some() {
        return eprintln!("skipped: an emulator needs executable memory itself");
    }
    // Runs the binary under a filter that gives `verdict` on every attempt to make pages executable.
    let confined = |flags: &[&str], verdict: u32| {
        let op = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
        let mut filter = [
            op(BPF_LD | BPF_W | BPF_ABS, offset_of!(seccomp_data, nr) as u32, 0),
            op(BPF_JMP | BPF_JEQ, libc::SYS_mprotect as u32, 3),
            op(BPF_LD | BPF_W | BPF_ABS, offset_of!(seccomp_data, args) as u32 + 16, 0),
            op(BPF_JMP | BPF_JSET, libc::PROT_EXEC as u32, 1),
            op(BPF_RET, verdict, 0),
            op(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        ];
        let folder = Folder::new().with("a.cow", COUNTDOWN);
        let mut command = folder.command(&[&["run", "a.cow", "--input", "3", "--jit-threshold", "0"], flags].concat());
        // SAFETY: `prctl` is async-signal-safe, and the filter outlives the call that copies it.
        unsafe {
            command.pre_exec(move || {
                let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
                let failed = libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64) != 0
                    || libc::prctl(libc::PR_SET_SECCOMP, u64::from(libc::SECCOMP_MODE_FILTER), &raw const program) != 0;
                if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
            })
        };
        Ran::wait_for(command.spawn().unwrap())
    };
    let refuse = libc::SECCOMP_RET_ERRNO | libc::EACCES as u32;
    confined(&[], refuse).exits(0).prints("3\n2\n1\n").silently();
    let ran = confined(&["--stats"], refuse);
    ran.exits(0).prints("3\n2\n1\n").says("0 compiled").says("the system refused executable memory");

    confined(&[], libc::SECCOMP_RET_KILL_PROCESS).exits(128 + libc::SIGSYS);
    confined(&["--interp"], libc::SECCOMP_RET_KILL_PROCESS).exits(0).prints("3\n2\n1\n");
}
