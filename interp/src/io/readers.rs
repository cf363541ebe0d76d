//! Readers that change a program's input on its way in. Each passes on `Interrupted` and `WouldBlock`, and loses nothing
//! by them.

use std::collections::VecDeque;
use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding};

/// A change to a stream of bytes that arrives in pieces.
pub(super) trait Filter {
    /// Appends what `piece` becomes to `output`. An empty piece is the end of the stream.
    fn feed(&mut self, piece: &[u8], output: &mut VecDeque<u8>);
}

/// Gives the bytes of another reader after a [`Filter`].
pub(super) struct Filtered<'a, F> {
    reader: Box<dyn Read + 'a>,
    filter: F,
    ready: VecDeque<u8>,
    has_ended: bool,
}

impl<'a, F> Filtered<'a, F> {
    pub fn new(reader: Box<dyn Read + 'a>, filter: F) -> Self {
        Self { reader, filter, ready: VecDeque::new(), has_ended: false }
    }
}

impl<F: Filter> Read for Filtered<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && !self.has_ended {
            let count = self.reader.read(buffer)?.min(buffer.len());
            self.filter.feed(&buffer[..count], &mut self.ready);
            self.has_ended = count == 0;
        }
        self.ready.read(buffer)
    }
}

/// Turns text into UTF-8.
pub(super) struct ToUtf8(Decoder);

impl ToUtf8 {
    pub fn from(encoding: &'static Encoding) -> Self {
        Self(encoding.new_decoder_without_bom_handling())
    }
}

impl Filter for ToUtf8 {
    fn feed(&mut self, piece: &[u8], output: &mut VecDeque<u8>) {
        let room = self.0.max_utf8_buffer_length(piece.len()).expect("a piece is far smaller than the address space");
        let mut text = String::with_capacity(room);
        let _ = self.0.decode_to_string(piece, &mut text, piece.is_empty());
        output.extend(text.as_bytes());
    }
}

/// Turns each CR LF into LF.
#[derive(Default)]
pub(super) struct CrLfToLf {
    /// Whether the last byte was a CR, which is held back until the next one is known.
    holds_cr: bool,
}

impl Filter for CrLfToLf {
    fn feed(&mut self, piece: &[u8], output: &mut VecDeque<u8>) {
        for &byte in piece {
            if self.holds_cr && byte != b'\n' {
                output.push_back(b'\r');
            }
            self.holds_cr = byte == b'\r';
            if !self.holds_cr {
                output.push_back(byte);
            }
        }
        if piece.is_empty() && self.holds_cr {
            output.push_back(b'\r');
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_cr_before_an_lf_is_dropped_wherever_the_input_is_cut() {
        let input = b"a\r\nb\r\r\n\rc\n\r";
        for cut in 0..=input.len() {
            let (mut output, pieces) = (Vec::new(), input[..cut].chain(&input[cut..]));
            Filtered::new(Box::new(pieces), CrLfToLf::default()).read_to_end(&mut output).unwrap();
            assert_eq!(output, b"a\nb\r\n\rc\n\r", "{cut}");
        }
    }
}
