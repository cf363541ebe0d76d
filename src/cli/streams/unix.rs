//! The standard streams on Linux and macOS, which `poll` can wait for.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::ManuallyDrop;
use std::os::fd::{FromRawFd, RawFd};

use super::SLICE;

#[derive(Debug, Default)]
pub struct Stdin;

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        when_ready(libc::STDIN_FILENO, libc::POLLIN, |mut file| file.read(buffer))
    }
}

/// Writes to standard output. A pipe that is ready only promises room for `PIPE_BUF` bytes. A signal ends the wait for
/// more room but a timeout does not, so with `never_block` no more than that is written.
pub fn write(bytes: &[u8], never_block: bool) -> io::Result<usize> {
    let bytes = if never_block { &bytes[..bytes.len().min(libc::PIPE_BUF)] } else { bytes };
    when_ready(libc::STDOUT_FILENO, libc::POLLOUT, |mut file| file.write(bytes))
}

fn when_ready(fd: RawFd, events: i16, transfer: impl FnOnce(&File) -> io::Result<usize>) -> io::Result<usize> {
    let mut wanted = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: the pointer is to one `pollfd`, as the count says.
    let ready = unsafe { libc::poll(&raw mut wanted, 1, SLICE.as_millis() as i32) };
    if ready == 0 || ready < 0 && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted {
        return Err(io::ErrorKind::Interrupted.into());
    }
    // SAFETY: the standard streams are open for the life of a Rust process, and this `File` never closes them.
    let file = ManuallyDrop::new(unsafe { File::from_raw_fd(fd) });
    match transfer(&file) {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => Err(io::ErrorKind::Interrupted.into()),
        result => result,
    }
}
