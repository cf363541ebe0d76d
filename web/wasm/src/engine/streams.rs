//! Input that the page adds to while runs read it, and output that it takes while they write it.

use std::cell::{OnceCell, RefCell};
use std::io::{self, Read, Write};
use std::rc::Rc;
use std::sync::Arc;

use esojit::tools::{Interrupt, Request, probe};

const OUTPUT_PER_SLICE: usize = 64 << 10;

#[derive(Default)]
struct Typed {
    bytes: Vec<u8>,
    has_ended: bool,
}

/// A reader of all input so far. A clone reads the same input by itself.
#[derive(Clone, Default)]
pub struct Input {
    typed: Rc<RefCell<Typed>>,
    position: usize,
}

impl Input {
    pub fn add(&self, bytes: &[u8], ends: bool) {
        let mut typed = self.typed.borrow_mut();
        if !typed.has_ended {
            typed.bytes.extend(bytes);
            typed.has_ended = ends;
        }
    }

    /// Lends out all input so far, whether it has been read or not.
    pub fn with_all<T>(&self, borrower: impl FnOnce(probe::Input<'_>) -> T) -> T {
        let typed = self.typed.borrow();
        borrower(probe::Input { bytes: &typed.bytes, is_whole: typed.has_ended })
    }

    /// Ends the last line, and says whether it was still open.
    pub fn end_line(&self) -> bool {
        let is_open = self.typed.borrow().bytes.last().is_some_and(|&last| last != b'\n');
        self.add(if is_open { b"\n" } else { b"" }, false);
        is_open
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let typed = self.typed.borrow();
        let count = (&typed.bytes[self.position..]).read(buffer)?;
        self.position += count;
        if count > 0 || typed.has_ended { Ok(count) } else { Err(io::ErrorKind::WouldBlock.into()) }
    }
}

/// The output that the page has not taken yet.
#[derive(Clone, Default)]
pub struct Output {
    bytes: Rc<RefCell<Vec<u8>>>,
    run: Rc<OnceCell<Arc<Interrupt>>>,
}

impl Output {
    /// Ends a slice of the run with this interrupt early, once it has written as much as a page can show without a pause.
    pub fn hold_back(&self, interrupt: &Arc<Interrupt>) {
        self.run.get_or_init(|| interrupt.clone());
    }

    pub fn take(&self) -> Vec<u8> {
        self.bytes.take()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut gathered = self.bytes.borrow_mut();
        gathered.extend(bytes);
        if let Some(run) = self.run.get().filter(|_| gathered.len() >= OUTPUT_PER_SLICE) {
            run.raise(Request::Timeout);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
