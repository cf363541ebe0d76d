//! Input, read as the program asks for it and in constant memory.

use std::io::Read;

use super::Io;
use crate::ending::Ending;

const CHUNK: usize = 8 << 10;

pub(super) struct Input<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[next..filled]`.
    next: usize,
    filled: usize,
    ended: bool,
    /// Whether the program has taken any byte.
    started: bool,
    /// Part of a value may have been consumed before a read failed, so every later read fails too.
    pub(super) failure: Option<Ending>,
}

impl<'a> Input<'a> {
    pub(super) fn new(reader: Box<dyn Read + 'a>) -> Self {
        Self { reader, buffer: Vec::new(), next: 0, filled: 0, ended: false, started: false, failure: None }
    }
}

impl Io<'_> {
    /// The byte `ahead` places after the next one, without taking it; `None` past the end of input.
    /// `ahead` is at most a few bytes.
    #[inline]
    pub fn peek(&mut self, ahead: usize) -> Result<Option<u8>, Ending> {
        if let Some(ending) = self.input.failure {
            return Err(ending);
        }
        while self.input.next + ahead >= self.input.filled {
            if self.input.ended {
                return Ok(None);
            }
            self.refill().map_err(|ending| self.fail_input(ending))?;
        }
        Ok(Some(self.input.buffer[self.input.next + ahead]))
    }

    /// Takes the next byte if there is one and `wanted` accepts it.
    #[inline]
    pub fn read_if(&mut self, wanted: impl FnOnce(u8) -> bool) -> Result<Option<u8>, Ending> {
        let byte = self.peek(0)?.filter(|&byte| wanted(byte));
        if byte.is_some() {
            self.input.next += 1;
            self.input.started = true;
        }
        Ok(byte)
    }

    /// Takes the next byte; `None` at the end of input.
    #[inline]
    pub fn read_byte(&mut self) -> Result<Option<u8>, Ending> {
        self.read_if(|_| true)
    }

    /// Takes bytes for as long as `wanted` accepts them.
    pub fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> Result<(), Ending> {
        while self.read_if(&wanted)?.is_some() {}
        Ok(())
    }

    /// Discards input through the next newline.
    pub fn skip_line(&mut self) -> Result<(), Ending> {
        self.skip_while(|byte| byte != b'\n')?;
        self.read_byte().map(drop)
    }

    /// Discards a UTF-8 byte-order mark at the very start of the input. Readers of numbers call it.
    pub fn skip_byte_order_mark(&mut self) -> Result<(), Ending> {
        if !self.input.started
            && self.peek(0)? == Some(0xEF)
            && self.peek(1)? == Some(0xBB)
            && self.peek(2)? == Some(0xBF)
        {
            self.input.next += 3;
            self.input.started = true;
        }
        Ok(())
    }

    /// Makes this and every later read end in `ending`, which it returns. For input that a language rejects.
    pub fn fail_input(&mut self, ending: impl Into<Ending>) -> Ending {
        *self.input.failure.get_or_insert(ending.into())
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Ending> {
        // The reader may wait for a person, who must see the prompt first.
        self.flush()?;
        self.trouble.interrupt.check()?;
        let Input { reader, buffer, next, filled, .. } = &mut self.input;
        buffer.resize(CHUNK, 0);
        buffer.copy_within(*next..*filled, 0);
        (*next, *filled) = (0, *filled - *next);
        let room = &mut buffer[*filled..];
        let count = self.trouble.attempt(Ending::InputFailed, || reader.read(room))?;
        *filled += count.min(room.len());
        self.input.ended = count == 0;
        Ok(())
    }
}
