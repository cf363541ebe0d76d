//! Judging that is cut short, by a signal or by the system.

use std::io::{BufRead, BufReader};
use std::process::Child;

use serde_json::json;

use super::{field, folder};
use crate::support::{Ran, exit_code, wait};

fn send(child: &Child, signal: i32) {
    // SAFETY: `kill` touches no memory, and the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Sends `signal` while the second of three cases runs, which is for ever.
fn stopped_by(signal: i32, args: &[&str]) -> Ran {
    // The note about the first case's option shows that it is over.
    let folder = folder(
        "timeout = 9999\ntiers = { gold = 99 }\nlang = 'cow'\ne = 'oom MOO moO MoO MOO MOo moO MoO mOo moo mOo moo'\n\
         eof = 'zero'\noutput = ''\n[[case]]\n[[case]]\ninput = [1]\n[[case]]\ninput = [1]",
    );
    let mut child = folder.command(&[&["test", "a.toml"], args].concat()).spawn().unwrap();
    let mut note = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut note).unwrap();
    assert!(note.contains("--eof"), "{note}");
    send(&child, signal);
    let ran = Ran::wait_for(child);
    ran.exits(128 + signal);
    ran
}

#[test]
fn a_signal_ends_the_judging_and_what_it_has_is_printed() {
    for signal in [libc::SIGTERM, libc::SIGHUP, libc::SIGINT] {
        for jobs in ["--jobs=1", "--jobs=2"] {
            stopped_by(signal, &[jobs]).shows("1/3").shows("1 passed, 0 failed, 2 cases not run");
            let ran = stopped_by(signal, &[jobs, "--format=json"]);
            assert_eq!([field(&ran, "passed"), field(&ran, "tier")], [json!([true]), json!([null])]);
        }
        stopped_by(signal, &["--format=csv"]).shows("a.toml,<-e>,1,3,");
        stopped_by(signal, &["--format=junit"]).shows(r#"tests="1""#).shows("</testsuites>");
    }
}

#[test]
fn a_signal_ends_the_wait_for_a_reader_that_has_stalled() {
    let folder = folder(&format!("program = 'next.cow'\nname = '{}'\n{}", "n".repeat(5000), "[[case]]\n".repeat(500)));
    for format in ["--format=human", "--format=json"] {
        let mut child = folder.command(&["test", "a.toml", format]).spawn().unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).fill_buf().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(200));
        send(&child, libc::SIGTERM);
        assert_eq!(exit_code(wait(&mut child)), 128 + libc::SIGTERM);
    }
}

/// Judges `a.toml` in so many bytes of address space. QEMU would not pass that limit on.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub fn within(bytes: u64, folder: &crate::support::Folder, args: &[&str]) -> Ran {
    let mut command = folder.command(&[&["test", "a.toml"], args].concat());
    crate::support::limit(&mut command, libc::RLIMIT_AS as i32, bytes);
    Ran::wait_for(command.spawn().unwrap())
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn the_systems_refusal_is_no_verdict_on_the_program() {
    let folder = folder(&format!("program = 'next.cow'\noutput = [1]\n{}", "[[case]]\n".repeat(600)));
    let gigabyte = |args: &[&str]| within(1_024_000_000, &folder, args);
    gigabyte(&["-j256"]).exits(2).says("refused").says("--jobs").prints("0 passed, 0 failed, 600 cases not run\n");
    for jobs in ["-j16", "-j50"] {
        gigabyte(&[jobs, "--quiet"]).exits(0).prints("600 passed, 0 failed\n");
    }

    for (lang, code, key) in [
        ("bf", "+[>+]", "fault = 'memory-limit'\nmax-memory = 9_000_000_000"),
        ("boxcat", "again:\nDART TO again", "max-memory = 9_000_000_000"),
        ("cow", "MOo MOO OOM MOo moo", "max-output = 9_000_000_000"),
    ] {
        let cases = format!(
            "timeout = 999\n[[case]]\nprogram = 'next.cow'\n[[case]]\nlang = '{lang}'\ne = '''{code}'''\n{key}"
        );
        let ran = within(100 << 20, &super::folder(&cases), &[]);
        ran.exits(2).says("refused memory").says("a.toml case 2").shows("1 passed, 0 failed, 1 case not run");
    }
    let cases = "max-memory = 50\nfault = 'memory-limit'\n[[case]]\nlang = 'bf'\ne = '+[>+]'\n\
                 [[case]]\nlang = 'boxcat'\ne = \"again:\\nDART TO again\"";
    within(100 << 20, &super::folder(cases), &[]).exits(0);
}
