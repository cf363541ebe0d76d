//! Input that several runs read from its start, and that is only fetched when the first of them asks for it.

use std::cell::RefCell;
use std::io::{self, Read};

pub struct Recording(RefCell<Tape>);

struct Tape {
    /// `None` once it has ended or failed.
    source: Option<Box<dyn Read>>,
    bytes: Vec<u8>,
    error: Option<io::Error>,
}

impl Recording {
    pub fn new(source: Box<dyn Read>) -> Self {
        Self(RefCell::new(Tape { source: Some(source), bytes: Vec::new(), error: None }))
    }

    /// A reader of the input from its start.
    pub fn replay(&self) -> impl Read {
        Replay { tape: &self.0, position: 0 }
    }

    /// The error that the source has failed with, if any.
    pub fn take_error(&self) -> Option<io::Error> {
        self.0.borrow_mut().error.take()
    }
}

struct Replay<'a> {
    tape: &'a RefCell<Tape>,
    position: usize,
}

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tape = &mut *self.tape.borrow_mut();
        if let Some(source) = tape.source.as_mut().filter(|_| self.position == tape.bytes.len()) {
            match source.read(buffer) {
                Ok(0) => tape.source = None,
                Ok(count) => tape.bytes.extend(&buffer[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => return Err(error),
                Err(error) => (tape.source, tape.error) = (None, Some(error)),
            }
        }
        let count = (&tape.bytes[self.position..]).read(buffer)?;
        self.position += count;
        tape.error.as_ref().filter(|_| count == 0).map_or(Ok(count), |error| Err(error.kind().into()))
    }
}
