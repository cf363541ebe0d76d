//! A program's streams across replays: input is read once and kept, and each byte of output is shown once.

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::rc::Rc;

struct Shared {
    reader: Box<dyn Read>,
    input: Vec<u8>,
    /// A terminal can give more input after its end, which a replay must not see.
    input_ended: bool,
    writer: Box<dyn Write>,
    shown: u64,
    mid_line: bool,
}

/// The real streams, and all that has passed through them.
pub struct Recording(Rc<RefCell<Shared>>);

/// One run's way through the recorded input or output.
pub struct Playback {
    shared: Rc<RefCell<Shared>>,
    position: u64,
}

impl Recording {
    pub fn new(reader: Box<dyn Read>, writer: Box<dyn Write>) -> Self {
        let shared = Shared { reader, input: Vec::new(), input_ended: false, writer, shown: 0, mid_line: false };
        Self(Rc::new(RefCell::new(shared)))
    }

    /// A reader or a writer for a run from the start.
    pub fn playback(&self) -> Playback {
        Playback { shared: self.0.clone(), position: 0 }
    }

    /// Ends the line that the program's output has left open, if it has.
    pub fn end_line(&self) -> io::Result<()> {
        let mut shared = self.0.borrow_mut();
        if std::mem::take(&mut shared.mid_line) { shared.writer.write_all(b"\n") } else { Ok(()) }
    }
}

impl Read for Playback {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let shared = &mut *self.shared.borrow_mut();
        let mut recorded = &shared.input[self.position as usize..];
        let count = if recorded.is_empty() && !shared.input_ended {
            let count = shared.reader.read(buffer)?;
            shared.input.extend_from_slice(&buffer[..count]);
            shared.input_ended = count == 0;
            count
        } else {
            recorded.read(buffer)?
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Write for Playback {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let shared = &mut *self.shared.borrow_mut();
        let mut count = (shared.shown - self.position).min(bytes.len() as u64) as usize;
        if count == 0 {
            count = shared.writer.write(bytes)?;
            shared.shown += count as u64;
            shared.mid_line = bytes[..count].last().map_or(shared.mid_line, |&last| last != b'\n');
        }
        self.position += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.shared.borrow_mut().writer.flush()
    }
}
