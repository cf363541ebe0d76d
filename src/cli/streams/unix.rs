//! The standard streams on Linux and macOS, which `select` can wait for. On macOS `poll` cannot wait for `/dev/tty`.
//!
//! No write may block, since neither a timeout nor a Ctrl-C that came before it would end the wait.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::{self, ManuallyDrop};
use std::os::fd::{FromRawFd, RawFd};
use std::os::unix::fs::FileTypeExt;
use std::ptr::null_mut;

use libc::{STDIN_FILENO, STDOUT_FILENO};

use super::SLICE;

#[derive(Debug, Default)]
pub struct Stdin;

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        when_ready(STDIN_FILENO, |mut file| file.read(buffer))
    }
}

/// There is nothing to do, since no read is ever left waiting.
pub fn reclaim_keyboard() {}

/// Standard output when it is no terminal.
#[derive(Debug)]
pub struct Stdout {
    /// Whether it is a pipe or a socket, whose reader may stall.
    has_reader: bool,
}

impl Stdout {
    pub fn new() -> Self {
        let kind = standard(STDOUT_FILENO).metadata().map(|metadata| metadata.file_type());
        Self { has_reader: kind.map_or(true, |kind| kind.is_fifo() || kind.is_socket()) }
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        when_ready(STDOUT_FILENO, |mut file| match self.has_reader {
            true => write_what_fits(bytes).map_or_else(|| file.write(promised(bytes)), Ok),
            false => file.write(bytes),
        })
    }
}

pub fn write_to_terminal(bytes: &[u8]) -> io::Result<usize> {
    when_ready(STDOUT_FILENO, |mut file| file.write(promised(bytes)))
}

/// As many of `bytes` as a stream that is ready is sure to have room for.
fn promised(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(libc::PIPE_BUF)]
}

/// Writes more than is promised, without waiting, where the kernel can. That saves most of the system calls.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn write_what_fits(bytes: &[u8]) -> Option<usize> {
    if bytes.len() <= libc::PIPE_BUF {
        return None;
    }
    let part = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
    // SAFETY: the pointer is to one `iovec`, as the count says, and the call only reads the bytes that it describes.
    unsafe { libc::pwritev2(STDOUT_FILENO, &raw const part, 1, -1, libc::RWF_NOWAIT) }.try_into().ok()
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn write_what_fits(_: &[u8]) -> Option<usize> {
    None
}

fn standard(fd: RawFd) -> ManuallyDrop<File> {
    // SAFETY: the standard streams are open for the life of a Rust process, and this `File` never closes them.
    ManuallyDrop::new(unsafe { File::from_raw_fd(fd) })
}

/// Calls `transfer` once standard input can be read, or standard output written.
fn when_ready(fd: RawFd, transfer: impl FnOnce(&File) -> io::Result<usize>) -> io::Result<usize> {
    let mut patience = libc::timeval { tv_sec: 0, tv_usec: SLICE.as_micros() as _ };
    // SAFETY: zeros are an empty `fd_set`, which has room for a standard stream. The other pointers are valid or null.
    let ready = unsafe {
        let mut set: libc::fd_set = mem::zeroed();
        libc::FD_SET(fd, &raw mut set);
        let (read, write) = if fd == STDIN_FILENO { (&raw mut set, null_mut()) } else { (null_mut(), &raw mut set) };
        libc::select(fd + 1, read, write, null_mut(), &raw mut patience)
    };
    if ready == 0 || ready < 0 && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted {
        return Err(io::ErrorKind::Interrupted.into());
    }
    match transfer(&standard(fd)) {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => Err(io::ErrorKind::Interrupted.into()),
        result => result,
    }
}
