//! A process on a pseudo-terminal of its own.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::null_mut;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::{PATIENCE, exit_code, wait};

pub struct Terminal {
    child: Child,
    /// The terminal's own side: what is written here is typed.
    pub master: File,
    chunks: Receiver<Vec<u8>>,
    screen: Vec<u8>,
    /// How much of the screen [`Self::expect`] has passed.
    seen: usize,
}

impl Terminal {
    /// Starts `command` with the terminal as its three streams and as its controlling terminal.
    pub fn spawn(mut command: Command) -> Self {
        let (mut master, mut slave) = (0, 0);
        let mut size = libc::winsize { ws_row: 40, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the pointers are valid or null, as `openpty` allows, and the descriptors it returns are new.
        let [master, slave] = unsafe {
            assert_eq!(libc::openpty(&raw mut master, &raw mut slave, null_mut(), null_mut(), &raw mut size), 0);
            [master, slave].map(|fd| {
                libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC);
                File::from_raw_fd(fd)
            })
        };
        command.stdin(slave.try_clone().unwrap()).stdout(slave.try_clone().unwrap()).stderr(slave);
        // SAFETY: both calls are async-signal-safe.
        unsafe {
            command.pre_exec(|| match libc::setsid() < 0 || libc::ioctl(0, libc::TIOCSCTTY as _, 0) < 0 {
                true => Err(io::Error::last_os_error()),
                false => Ok(()),
            })
        };
        let child = command.spawn().unwrap();
        let (sender, chunks) = mpsc::channel();
        let mut reader = master.try_clone().unwrap();
        thread::spawn(move || {
            let mut chunk = [0; 4096];
            // Linux can report the end once while the last bytes are still on their way.
            while let Ok(count @ 1..) = reader.read(&mut chunk).or_else(|_| reader.read(&mut chunk))
                && sender.send(chunk[..count].to_vec()).is_ok()
            {}
        });
        Self { child, master, chunks, screen: Vec::new(), seen: 0 }
    }

    /// Types `keys`. Ctrl-C is `"\x03"`.
    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.master.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits until `text` appears after whatever was expected before it.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        loop {
            if let Some(at) = self.screen[self.seen..].windows(text.len()).position(|it| it == text.as_bytes()) {
                self.seen += at + text.len();
                return self;
            }
            match self.chunks.recv_timeout(PATIENCE) {
                Ok(chunk) => self.screen.extend(chunk),
                Err(_) => panic!("{text:?} did not appear in {:?}", String::from_utf8_lossy(&self.screen)),
            }
        }
    }

    /// Sends the process a signal.
    pub fn signal(&mut self, signal: i32) -> &mut Self {
        // SAFETY: it takes no pointer, and the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(self.child.id() as i32, signal) }, 0);
        self
    }

    /// Whether the terminal echoes and gathers lines, as a shell's user expects to find it.
    pub fn is_cooked(&self) -> bool {
        // SAFETY: zeros are a valid `termios`, which the call only fills in.
        let modes = unsafe {
            let mut modes: libc::termios = std::mem::zeroed();
            assert_eq!(libc::tcgetattr(self.master.as_raw_fd(), &raw mut modes), 0);
            modes
        };
        !modes.c_lflag & (libc::ICANON | libc::ECHO | libc::ISIG) == 0
    }

    /// Waits for the process to end. Returns its exit code, and all that the terminal was sent.
    pub fn finish(&mut self) -> (i32, String) {
        let code = exit_code(wait(&mut self.child));
        self.screen.extend(self.chunks.iter().flatten());
        (code, String::from_utf8_lossy(&self.screen).into_owned())
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
