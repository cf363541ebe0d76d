//! The process in a pipeline and on a terminal: Ctrl-C, timeouts, closed pipes, full disks and prompts.

use std::io::{Read, Write};
use std::process::Child;
use std::thread;
use std::time::Duration;

use crate::support::{COW_FOR_EVER, ENGINES, Folder, Ran, Terminal, exit_code, wait};

/// COW that prints for ever.
const YES: &str = "MoO MOO OOM moo";

fn ctrl_c(child: &Child) {
    send(child, libc::SIGINT);
}

fn send(child: &Child, signal: i32) {
    // SAFETY: `kill` touches no memory, and the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Starts a run, and waits until it has printed `prompt`.
fn start(folder: &Folder, args: &[&str], prompt: &str) -> Child {
    let mut child = folder.command(&[&["run"], args].concat()).spawn().unwrap();
    let mut seen = vec![0; prompt.len()];
    child.stdout.as_mut().unwrap().read_exact(&mut seen).unwrap();
    assert_eq!(seen, prompt.as_bytes());
    child
}

/// Tries ever longer delays, until `attempt` says that one was long enough for this machine.
fn with_enough_delay(attempt: impl FnMut(Duration) -> bool) {
    assert!((0..10).map(|power| Duration::from_millis(20 << power)).any(attempt));
}

#[test]
fn ctrl_c_and_a_timeout_stop_native_code_and_the_output_so_far_is_delivered() {
    let folder = Folder::new().with("a.cow", format!("OOM oom {COW_FOR_EVER}"));
    let was_native = |reason: &str| {
        let report = folder.json("r.json");
        assert_eq!(report["reason"], reason);
        report["jit"]["native_steps"] != 0
    };
    with_enough_delay(|delay| {
        let mut child = start(&folder, &["a.cow", "--report", "r.json"], "0\n");
        drop(child.stdin.take());
        thread::sleep(delay);
        ctrl_c(&child);
        let ran = Ran::wait_for(child);
        ran.exits(130).silently();
        was_native("interrupted") && ran.prints("1\n").code == 130
    });
    with_enough_delay(|delay| {
        let ran = folder.esojit(&["run", "a.cow", "--report", "r.json", "--timeout", &delay.as_secs_f64().to_string()]);
        ran.exits(4);
        was_native("timeout") && ran.prints("0\n1\n").code == 4
    });
}

#[test]
fn a_request_to_terminate_delivers_the_output_and_the_report_as_ctrl_c_does() {
    for signal in [libc::SIGTERM, libc::SIGHUP] {
        let folder = Folder::new().with("a.cow", format!("OOM oom {COW_FOR_EVER}"));
        with_enough_delay(|delay| {
            let mut child = start(&folder, &["a.cow", "--report", "r.json"], "0\n");
            drop(child.stdin.take());
            thread::sleep(delay);
            // `timeout` sends it twice.
            send(&child, signal);
            send(&child, signal);
            let ran = Ran::wait_for(child);
            assert_eq!(folder.json("r.json")["reason"], "interrupted");
            ran.exits(128 + signal).silently().stdout == "1\n"
        });
    }
}

#[test]
fn a_request_to_terminate_ends_the_debugger_with_its_report() {
    let folder = Folder::new().with("a.bc", "MEOW\nGET STUCK");
    let mut child = folder.command(&["debug", "a.bc", "--report=r.json"]).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"continue\ncontinue\n").unwrap();
    let mut seen = Vec::new();
    while !seen.ends_with(b"\n0 ") {
        let mut byte = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut byte).unwrap();
        seen.extend(byte);
    }
    send(&child, libc::SIGTERM);
    Ran::wait_for(child).exits(143);
    assert_eq!(folder.json("r.json")["reason"], "interrupted");
}

#[test]
fn verify_that_is_ended_early_leaves_no_file() {
    let folder = Folder::new().with("a.cow", format!("oom {COW_FOR_EVER}"));
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
        let mut child = folder.command(&["verify", "a.cow", "--report=r.json"]).spawn().unwrap();
        // More than a pipe holds, so the write ends only once the program reads.
        child.stdin.as_mut().unwrap().write_all(&[b' '; 1 << 20]).unwrap();
        send(&child, signal);
        assert_eq!((exit_code(wait(&mut child)), folder.names()), (128 + signal, vec!["a.cow".to_owned()]));
    }
}

#[test]
fn a_trace_a_message_and_the_debugger_stop_waiting_for_a_reader_that_has_stalled() {
    let folder = Folder::new().with("yes.cow", YES).with("commands", "continue\n".repeat(3));
    let commands: [&[&str]; 5] =
        [&["run", "--trace"], &["run"], &["profile", "--trace"], &["debug"], &["debug", "--trace"]];
    for args in commands {
        let spawn = |more: &[&str]| {
            let (stalled, writer) = std::io::pipe().unwrap();
            let mut command = folder.command(&[args, &["yes.cow"], more].concat());
            command.stdin(std::fs::File::open(folder.path("commands")).unwrap()).stderr(writer.try_clone().unwrap());
            // A profile is a result, and waits for its reader as any command's does.
            if args[0] != "profile" {
                command.stdout(writer);
            }
            (command.spawn().unwrap(), stalled)
        };
        with_enough_delay(|delay| {
            let (mut child, _stalled) = spawn(&["--timeout", &delay.as_secs_f64().to_string()]);
            exit_code(wait(&mut child)) == 4
        });
        with_enough_delay(|delay| {
            let (mut child, mut stalled) = spawn(&["--timeout=9999"]);
            stalled.read_exact(&mut [0; 4096]).unwrap();
            thread::sleep(delay);
            send(&child, libc::SIGTERM);
            exit_code(wait(&mut child)) == 143
        });
    }
}

#[test]
fn ctrl_c_ends_a_debugger_whose_reader_has_stalled() {
    let folder = Folder::new().with("yes.cow", YES);
    let mut child = folder.command(&["debug", "yes.cow"]).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"continue\n").unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 4096]).unwrap();
    // A press that comes while the pipe still has room only pauses the move.
    with_enough_delay(|delay| {
        thread::sleep(delay);
        child.try_wait().unwrap().inspect(|&status| assert_eq!(exit_code(status), 130)).is_some() || {
            ctrl_c(&child);
            false
        }
    });
}

#[test]
fn ctrl_c_and_a_timeout_end_every_kind_of_wait() {
    let folder = Folder::new()
        .with("reads.cow", "OOM oom")
        .with("dozes.bc", "MEOW\nPOUNCE ON 99999999\nDOZE")
        .with("stuck.bc", "MEOW\nGET STUCK");
    for (file, prompt) in [("reads.cow", "0\n"), ("dozes.bc", "0 "), ("stuck.bc", "0 ")] {
        let child = start(&folder, &[file], prompt);
        ctrl_c(&child);
        Ran::wait_for(child).exits(130).silently();
        with_enough_delay(|delay| {
            let child = folder.command(&["run", file, "--timeout", &delay.as_secs_f64().to_string()]).spawn().unwrap();
            Ran::wait_for(child).exits(4).says("time limit").stdout == prompt
        });
    }
}

#[test]
fn ctrl_c_and_a_timeout_end_the_wait_for_a_reader_that_has_stalled() {
    let folder = Folder::new().with("yes.cow", YES);
    let mut child = start(&folder, &["yes.cow"], "1\n");
    thread::sleep(Duration::from_millis(100));
    ctrl_c(&child);
    assert_eq!(exit_code(wait(&mut child)), 130);
    assert_eq!(exit_code(wait(&mut folder.command(&["run", "yes.cow", "--timeout", "0.2"]).spawn().unwrap())), 4);
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_does_not_wait_for_a_pipe_that_has_some_room_but_not_enough() {
    let folder = Folder::new().with("a.b", ".".repeat(30_000) + "+[]");
    with_enough_delay(|delay| {
        let (_stalled, mut writer) = std::io::pipe().unwrap();
        writer.write_all(&[0; 40_000]).unwrap();
        let mut child = folder.command(&["run", "a.b", "--report", "r.json"]).stdout(writer).spawn().unwrap();
        thread::sleep(delay);
        ctrl_c(&child);
        assert_eq!(exit_code(wait(&mut child)), 130);
        let is_reported = folder.path("r.json").metadata().is_ok_and(|report| report.len() > 0);
        is_reported && folder.json("r.json")["steps"].as_u64() > Some(30_000)
    });
}

#[test]
fn ctrl_c_stays_ignored_in_a_scripts_background_job() {
    use std::os::unix::process::CommandExt;
    let folder = Folder::new();
    let mut command = folder.command(&["run", "--lang=cow", "-e", "OOM oom MOO MOo moo OOM"]);
    // SAFETY: the closure only makes a system call.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_IGN);
            Ok(())
        })
    };
    let mut child = command.spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    ctrl_c(&child);
    thread::sleep(Duration::from_millis(60));
    child.stdin.take().unwrap().write_all(b"5\n").unwrap();
    Ran::wait_for(child).exits(0).prints("0\n");
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn a_timer_that_cannot_start_is_not_taken_for_the_time_limit() {
    let folder = Folder::new().with("a.cow", "OOM").with("long.cow", "MoO MOO moO MMM mOo moo");
    // No system has room for a thread with so large a stack.
    let without_threads = |args: &[&str]| {
        Ran::wait_for(folder.command(args).env("RUST_MIN_STACK", (1_u64 << 60).to_string()).spawn().unwrap())
    };
    without_threads(&["run", "a.cow"]).exits(0).prints("0\n");
    // A short run needs no thread for its timeout.
    without_threads(&["run", "a.cow", "--timeout=99"]).exits(0).prints("0\n");
    without_threads(&["run", "a.cow", "--safe"]).exits(0).prints("0\n");
    without_threads(&["run", "long.cow", "--timeout=99", "--report=r.json"]).exits(2).prints("").says("start a thread");
    assert_eq!(folder.json("r.json")["reason"], "timer-failed");
    without_threads(&["profile", "long.cow", "--safe"]).exits(2).says("start a thread");
    without_threads(&["verify", "a.cow"]).exits(2).prints("").says("start a thread");
    without_threads(&["verify", "a.cow", "--timeout=99"]).exits(2).prints("").says("start a thread");
}

#[test]
fn clicolor_force_colours_messages_in_a_pipe_but_no_data_and_no_color_wins() {
    let folder = Folder::new().with("a.cow", "OOM mOo").with("b.cow", "MoO in a room");
    let forced = |args: &[&str], no_color| {
        Ran::wait_for(folder.command(args).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).spawn().unwrap())
    };
    forced(&["run", "a.cow"], "").prints("0\n").says("\x1b[");
    assert!(!forced(&["run", "a.cow"], "1").exits(1).stderr.contains('\x1b'));
    for args in [&["check", "b.cow", "--format=json"][..], &["profile", "a.cow", "--format=json"], &["man"]] {
        let stdout = forced(args, "").stdout;
        assert!(!stdout.is_empty() && !stdout.contains('\x1b') && !stdout.contains("u001b"), "{stdout}");
    }
}

#[test]
fn a_prompt_is_visible_before_the_program_waits() {
    let folder = Folder::new().with("a.cow", "MoO Moo oom OOM");
    for engine in ENGINES {
        let mut child = start(&folder, &[engine, &["a.cow"]].concat(), "\x01");
        child.stdin.as_mut().unwrap().write_all(b"7\n").unwrap();
        Ran::wait_for(child).exits(0).prints("7\n");
    }
}

#[test]
fn a_closed_pipe_ends_every_command_silently() {
    let folder = Folder::new().with("yes.cow", YES).with("a.b", "+").with("a.toml", "e = ''\nlang = 'cow'\n[[case]]");
    let commands: [&[&str]; 8] = [
        &["run", "yes.cow"],
        &["run", "yes.cow", "--interp"],
        &["check", "yes.cow"],
        &["check", "yes.cow", "--format=json"],
        &["test", "a.toml"],
        &["convert", "a.b"],
        &["completions", "zsh"],
        &["man"],
    ];
    for args in commands {
        // Another test's child may hold the pipe's other end for a moment, between its fork and its exec.
        with_enough_delay(|delay| {
            let (_, writer) = std::io::pipe().unwrap();
            thread::sleep(delay);
            Ran::wait_for(folder.command(args).stdout(writer).spawn().unwrap()).silently().code == 141
        });
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_unreadable_input_is_exit_2_with_the_cause() {
    use std::fs::File;
    let folder = Folder::new().with("yes.cow", YES).with("one.cow", "oom OOM").with("a.b", "+");
    for args in [["run", "yes.cow"], ["run", "one.cow"], ["check", "one.cow"], ["convert", "a.b"]] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let mut child = folder.command(&args).stdout(full).spawn().unwrap();
        drop(child.stdin.take());
        Ran::wait_for(child).exits(2).says("No space left on device");
    }
    folder.esojit(&["run", "one.cow", "--report", "/dev/full"]).exits(2).prints("0\n").says("No space left on device");
    let child = folder.command(&["run", "one.cow"]).stdin(File::open(folder.path(".")).unwrap()).spawn().unwrap();
    Ran::wait_for(child).exits(2).says("cannot read the program's input: Is a directory");
}

#[test]
fn a_report_on_standard_output_follows_the_programs_bytes() {
    let folder = Folder::new().with("a.cow", "OOM");
    let mut command = folder.command(&["run", "a.cow", "--report", "/dev/stdout"]);
    command.stdout(std::fs::File::create(folder.path("out")).unwrap());
    Ran::wait_for(command.spawn().unwrap()).exits(0);
    assert!(folder.read("out").starts_with("0\n{\"status\":\"halted\""));
}

#[test]
fn a_terminal_shows_output_without_a_newline_while_the_program_computes() {
    for count in [1, 50_000] {
        let letters = "MoO ".repeat(65) + &"Moo ".repeat(count) + "MoO Moo MOO moO MoO mOo moo";
        let folder = Folder::new().with("a.cow", letters);
        let mut terminal = Terminal::spawn(folder.command(&["run", "a.cow"]));
        let (code, screen) = terminal.expect("AB").send("\x03").finish();
        assert_eq!((code, screen.matches('A').count()), (130, count));
    }
}

#[test]
fn a_message_has_colour_and_its_own_line_on_a_terminal_unless_no_color_is_set() {
    let folder = Folder::new().with("a.cow", "MoO ".repeat(65) + &"Moo ".repeat(1000) + "mOo");
    let screen = |no_color| {
        let mut command = folder.command(&["run", "a.cow"]);
        command.env("NO_COLOR", no_color);
        Terminal::spawn(command).finish().1
    };
    let [coloured, plain] = ["", "1"].map(screen);
    assert!(coloured.starts_with(&("A".repeat(1000) + "\r\n\x1b[")), "{coloured:?}");
    assert!(plain.starts_with(&("A".repeat(1000) + "\r\nerror: ")) && !plain.contains('\x1b'), "{plain:?}");
}
