//! The debugger's prompt on terminals of all kinds, and with text that is pasted.

use std::os::unix::process::CommandExt;

use crate::support::{Folder, Terminal};

const PROMPT: &str = "(esojit) ";

fn start(folder: &Folder, term: &str) -> Terminal {
    let mut command = folder.command(&["debug", "a.cow"]);
    command.env("TERM", term).env("NO_COLOR", "1");
    let mut terminal = Terminal::spawn(command);
    terminal.expect(PROMPT);
    terminal
}

#[test]
fn on_a_dumb_terminal_ctrl_c_only_abandons_the_line() {
    let folder = Folder::new().with("a.cow", "MoO MoO MoO");
    let mut terminal = start(&folder, "dumb");
    for step in ["step 1,", "step 2,"] {
        terminal.send("abandoned\x03").expect(PROMPT).send("step\r").expect(step).expect(PROMPT);
    }
    let (code, screen) = terminal.send("\x04").finish();
    assert!(code == 0 && !screen.contains('\x1b') && !screen.contains("error"), "{code} {screen:?}");
}

#[test]
fn of_a_paste_the_program_gets_what_it_reads_and_the_prompt_the_rest() {
    let folder = Folder::new().with("a.cow", "oom MoO OOM oom MoO OOM");
    for term in ["xterm", "dumb"] {
        let mut terminal = start(&folder, term);
        terminal.send("step\r41\rcontinue\r76\rprint 0\rgoto").expect("42\r\n").expect("77\r\n").expect("[0] = 77");
        terminal.expect(PROMPT).send(" 2\r").expect("step 2,").expect(PROMPT);
        let (code, screen) = terminal.send("quit\r").finish();
        assert!(code == 0 && !screen.contains("error") && terminal.is_cooked(), "{code} {screen:?}");
    }
}

#[test]
fn pasted_input_keeps_its_tabs_and_may_stop_short_or_end() {
    let folder = Folder::new().with("a.cow", "Moo OOM oom OOM");
    let mut terminal = start(&folder, "xterm");
    terminal.send("continue\r\t12").expect("9\r\n").send("34\r").expect("\n1234\r\n").expect("halted");
    let mut terminal = start(&folder, "xterm");
    terminal.send("continue\r\x04").expect("0\r\n0\r\n").expect("halted").expect(PROMPT);
}

#[test]
fn the_prompt_stays_on_the_terminal_when_the_output_goes_elsewhere() {
    use std::os::fd::AsRawFd;
    let folder = Folder::new().with("a.cow", "oom MoO OOM");
    let file = std::fs::File::create(folder.path("out")).unwrap();
    let mut command = folder.command(&["debug", "a.cow"]);
    // SAFETY: the closure only makes a system call, on a descriptor that it owns.
    unsafe {
        command.pre_exec(move || {
            libc::dup2(file.as_raw_fd(), 1);
            Ok(())
        })
    };
    assert_eq!(Terminal::spawn(command).expect(PROMPT).send("continue\r41\rquit\r").finish().0, 0);
    let out = folder.read("out");
    assert!(out.contains("\n42\n") && !out.contains(PROMPT) && !out.contains("41"), "{out}");
}

#[test]
fn a_hangup_that_was_ignored_at_the_start_stays_ignored() {
    let folder = Folder::new().with("a.cow", "MoO");
    let mut command = folder.command(&["debug", "a.cow"]);
    // SAFETY: the closure only makes a system call.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGHUP, libc::SIG_IGN);
            Ok(())
        })
    };
    assert_eq!(Terminal::spawn(command).expect(PROMPT).signal(libc::SIGHUP).send("quit\r").finish().0, 0);
}
