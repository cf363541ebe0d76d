//! Input, read as the program asks for it and in constant memory, but for the value that a non-blocking run is amid.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::readers::{CrLfToLf, Filtered, ToUtf8};
use super::{Io, IoSettings};
use crate::ending::{Ending, Fault, Limit};
use crate::quote::quote;

/// How a run ends that passes [`IoSettings::max_reads_past_end`].
pub const READ_PAST_END: Ending = Ending::InputFailed(io::ErrorKind::UnexpectedEof);

const CHUNK: usize = 8 << 10;

pub(super) struct Input<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[next..filled]`.
    next: usize,
    filled: usize,
    /// Where the value starts that is being read, if it may have to be read again.
    mark: Option<usize>,
    ended: bool,
    /// How many more bytes the program may ask for beyond the end.
    reads_past_end_left: u64,
    /// Whether the program has taken any byte.
    started: bool,
    /// Whether the last byte taken is a CR that ended a line, and the byte after it has not arrived yet.
    after_cr: bool,
    /// Whether the reader turns CR LF into LF.
    drops_cr: bool,
    /// What is said of the first input that was dropped or misread.
    note: Option<String>,
    /// A quote of the input that ended the run.
    rejected: Option<String>,
    /// Whether bytes that were taken stay in the buffer, so that the run can go back to them.
    keeps_all: bool,
    /// Where in the buffer the decoded text starts, once the input has turned out to be UTF-16.
    decoded_from: Option<usize>,
    /// Part of a value may have been consumed before a read failed, so every later read fails too.
    pub(super) failure: Option<Ending>,
}

/// How far a program has got in its input.
pub(super) struct Position {
    next: usize,
    ended: bool,
    reads_past_end_left: u64,
    started: bool,
    after_cr: bool,
    note: Option<String>,
}

impl<'a> Input<'a> {
    pub(super) fn new(mut reader: Box<dyn Read + 'a>, settings: IoSettings) -> Self {
        if settings.crlf {
            reader = Box::new(Filtered::new(reader, CrLfToLf::default()));
        }
        Self {
            reader,
            buffer: Vec::new(),
            next: 0,
            filled: 0,
            mark: None,
            ended: false,
            reads_past_end_left: settings.max_reads_past_end,
            started: false,
            after_cr: false,
            drops_cr: settings.crlf,
            note: None,
            rejected: None,
            keeps_all: false,
            decoded_from: None,
            failure: None,
        }
    }

    /// Where it is. From now on it keeps what it reads, so that it can go back there.
    pub(super) fn position(&mut self) -> Position {
        self.keeps_all = true;
        let Self { next, ended, reads_past_end_left, started, after_cr, .. } = *self;
        Position { next, ended, reads_past_end_left, started, after_cr, note: self.note.clone() }
    }

    /// Goes to a place where it has been, and forgets any failure since. Beyond what it has kept it asks the reader again.
    pub(super) fn seek(&mut self, position: &Position) {
        self.next = position.next;
        self.ended = position.ended;
        self.reads_past_end_left = position.reads_past_end_left;
        self.started = position.started;
        self.after_cr = position.after_cr;
        self.note.clone_from(&position.note);
        self.rejected = None;
        self.failure = None;
        self.complete_line_end();
    }

    /// Drops the LF of a CRLF whose CR has been taken, once it is known whether there is one.
    fn complete_line_end(&mut self) {
        if self.after_cr && self.next < self.filled {
            self.after_cr = false;
            self.next += usize::from(self.buffer[self.next] == b'\n');
        }
    }

    /// Notes it if the LF that was just taken came after a CR, which few programs that read bytes expect.
    fn look_for_crlf(&mut self) {
        if self.note.is_none() && !self.drops_cr && self.buffer[..self.next].ends_with(b"\r\n") {
            let note = "the input has CR LF line ends, and the program read the CR too; `--crlf` gives it only the LF";
            self.note = Some(note.to_owned());
        }
    }

    /// Reads what is left as text in `encoding`.
    fn decode_as(&mut self, encoding: &'static Encoding) {
        if let Some(start) = self.decoded_from {
            // The run has gone back to before the byte-order mark.
            self.next = start;
            return;
        }
        self.decoded_from = Some(self.filled);
        let unread = Cursor::new(self.buffer[self.next..self.filled].to_vec());
        let reader = Box::new(unread.chain(std::mem::replace(&mut self.reader, Box::new(io::empty()))));
        self.reader = Box::new(Filtered::new(reader, ToUtf8::from(encoding)));
        self.next = self.filled;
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
            self.refill().map_err(|ending| self.fail_refill(ending))?;
        }
        Ok(Some(self.input.buffer[self.input.next + ahead]))
    }

    /// Reads a value of several bytes. If a non-blocking run has to leave off in the middle, none of them is taken.
    #[inline]
    pub fn read_value<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Ending>) -> Result<T, Ending> {
        let after_cr = self.input.after_cr;
        self.input.mark = self.non_blocking.then_some(self.input.next);
        let value = read(self);
        if let Some(mark) = self.input.mark.take().filter(|_| value.is_err() && self.input.failure.is_none()) {
            (self.input.next, self.input.after_cr) = (mark, after_cr);
            self.input.complete_line_end();
        }
        value
    }

    /// Whether input has arrived that the program has not taken.
    pub fn has_unread_input(&self) -> bool {
        self.input.next < self.input.filled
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
        let byte = self.read_if(|_| true)?;
        match byte {
            Some(b'\n') => self.after_line(),
            Some(_) => {}
            None if self.input.reads_past_end_left == 0 => return Err(self.fail_input(READ_PAST_END)),
            None => self.input.reads_past_end_left -= 1,
        }
        Ok(byte)
    }

    /// The rest of [`Self::read_byte`] for an LF, kept out of the way of all other bytes.
    #[cold]
    #[inline(never)]
    fn after_line(&mut self) {
        self.input.look_for_crlf();
    }

    /// Whether the program has asked for input beyond its end.
    pub fn input_has_ended(&self) -> bool {
        self.input.ended
    }

    /// Takes bytes for as long as `wanted` accepts them.
    pub fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> Result<(), Ending> {
        while self.read_if(&wanted)?.is_some() {}
        Ok(())
    }

    /// Takes an LF, CRLF or CR, and says whether one came or the input has ended. It does not wait for what follows a CR.
    pub fn take_line_end(&mut self) -> Result<bool, Ending> {
        let Some(end) = self.read_if(|byte| b"\r\n".contains(&byte))? else { return Ok(self.peek(0)?.is_none()) };
        self.input.after_cr = end == b'\r';
        self.input.complete_line_end();
        Ok(true)
    }

    /// Discards input up to one of the bytes `ends`. The first time that this is more than white space, `explain` makes
    /// the [note](Self::input_note) from a quote of it.
    pub fn drop_until(&mut self, ends: &[u8], explain: impl FnOnce(String) -> String) -> Result<(), Ending> {
        // More than a quote shows.
        const MOST_KEPT: usize = 256;
        let mut kept = Vec::new();
        while let Some(byte) = self.read_if(|byte| !ends.contains(&byte))? {
            if self.input.note.is_none() && kept.len() < MOST_KEPT && !(kept.is_empty() && byte.is_ascii_whitespace()) {
                kept.push(byte);
            }
        }
        if !kept.is_empty() {
            let text = String::from_utf8_lossy(&kept);
            self.input.note = Some(text.trim()).filter(|text| !text.is_empty()).map(quote).map(explain);
        }
        Ok(())
    }

    /// Makes the [note](Self::input_note), unless there is one.
    pub fn note_input(&mut self, note: &str) {
        self.input.note.get_or_insert_with(|| note.to_owned());
    }

    /// What a user should know if some input was not read as they probably meant it.
    pub fn input_note(&self) -> Option<&str> {
        self.input.note.as_deref()
    }

    /// Discards a byte-order mark at the very start of the input. After one for UTF-16, which is how Windows saves
    /// redirected text, the input is turned into UTF-8 as it is read. Readers of numbers call it.
    pub fn skip_byte_order_mark(&mut self) -> Result<(), Ending> {
        if self.input.started || self.take_prefix(b"\xEF\xBB\xBF")? {
            return Ok(());
        }
        for (mark, encoding) in [(b"\xFF\xFE", UTF_16LE), (b"\xFE\xFF", UTF_16BE)] {
            if self.take_prefix(mark)? {
                self.input.decode_as(encoding);
                break;
            }
        }
        Ok(())
    }

    /// Takes `prefix` if the input goes on with it. It waits for no byte after the first that differs.
    fn take_prefix(&mut self, prefix: &[u8]) -> Result<bool, Ending> {
        for (ahead, &byte) in prefix.iter().enumerate() {
            if self.peek(ahead)? != Some(byte) {
                return Ok(false);
            }
        }
        self.input.next += prefix.len();
        self.input.started = true;
        Ok(true)
    }

    /// Makes this and every later read fault, because the text here, between two of `separators`, is not what a language
    /// accepts. Of that text it keeps what is at hand, and waits for no more.
    pub fn reject_input(&mut self, separators: &[u8]) -> Ending {
        let Input { buffer, next, filled, rejected, .. } = &mut self.input;
        let start = buffer[..*next].iter().rposition(|byte| separators.contains(byte)).map_or(0, |at| at + 1);
        let text = buffer[start..*filled].split(|byte| separators.contains(byte)).next().unwrap_or_default();
        *rejected = Some(match String::from_utf8_lossy(text).trim_ascii() {
            "" => "a blank line".to_owned(),
            text => quote(text),
        });
        self.fail_input(Fault::BadInput.into())
    }

    /// What [`Self::reject_input`] rejected, in words.
    pub fn rejected_input(&self) -> Option<&str> {
        self.input.rejected.as_deref()
    }

    #[cold]
    fn fail_input(&mut self, ending: Ending) -> Ending {
        *self.input.failure.get_or_insert(ending)
    }

    fn fail_refill(&mut self, ending: Ending) -> Ending {
        let passes = matches!(ending, Ending::NeedsInput | Ending::Cancelled | Ending::Limit(Limit::Time));
        if self.non_blocking && passes { ending } else { self.fail_input(ending) }
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Ending> {
        // The reader may wait for a person, who must see the prompt first.
        self.flush()?;
        self.guard.interrupt.check()?;
        let Input { reader, buffer, next, filled, mark, keeps_all, .. } = &mut self.input;
        let taken = if *keeps_all { 0 } else { mark.unwrap_or(*next) };
        if taken > 0 {
            buffer.copy_within(taken..*filled, 0);
            (*next, *filled, *mark) = (*next - taken, *filled - taken, mark.and(Some(0)));
        }
        let size = if *filled < CHUNK / 2 { CHUNK } else { *filled + CHUNK };
        buffer.try_reserve(size.saturating_sub(buffer.len())).map_err(|_| Limit::Memory)?;
        buffer.resize(size, 0);
        let room = &mut buffer[*filled..];
        let read = || match reader.read(room) {
            Err(error) if self.non_blocking && error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            other => other.map(Some),
        };
        let count = self.guard.attempt(Ending::InputFailed, read)?.ok_or(Ending::NeedsInput)?;
        *filled += count.min(room.len());
        self.input.ended = count == 0;
        self.input.complete_line_end();
        Ok(())
    }
}
