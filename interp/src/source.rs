//! The one reader of source text: decodes it however an editor saved it, and finds lines and columns.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use crate::encoding::{ByteOrder, decode_windows_1252};

/// A range of bytes in [`Source::text`].
pub type Span = Range<usize>;

/// The largest source that loads, in bytes. It keeps every instruction index within 32 bits.
pub const MAX_SOURCE_BYTES: usize = 128 << 20;

/// A place in a program's source. Both numbers count from 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    /// The line, counted from 1.
    pub line: usize,
    /// The character within the line, counted from 1.
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Decoded text in which every line ends in LF and no-break spaces are plain ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    text: String,
}

impl Source {
    /// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Anything else is read as Windows-1252,
    /// which keeps the ASCII of every legacy code page.
    pub fn decode(bytes: Vec<u8>) -> Self {
        Self { text: normalise(decode(bytes), &RESPELLINGS) }
    }

    /// Decodes a file of data, in which a no-break space may be meant.
    pub fn decode_data(bytes: Vec<u8>) -> Self {
        Self { text: normalise(decode(bytes), &RESPELLINGS[..2]) }
    }

    /// The whole text, a `#!` line included.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The offset at which the program starts: after a first line that begins with `#!`.
    pub fn start(&self) -> usize {
        if self.text.starts_with("#!") { (self.line_at(0).end + 1).min(self.text.len()) } else { 0 }
    }

    /// The program's lines without their line ends, each with its offset.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        let start = self.start();
        self.text[start..].split_terminator('\n').scan(start, |next, line| {
            let offset = *next;
            *next += line.len() + 1;
            Some((offset, line))
        })
    }

    /// The line that holds `offset`, without its line end.
    pub fn line_at(&self, offset: usize) -> Span {
        let (before, after) = self.text.as_bytes().split_at(offset);
        let start = memchr::memrchr(b'\n', before).map_or(0, |end| end + 1);
        start..offset + memchr::memchr(b'\n', after).unwrap_or(after.len())
    }

    /// The line and column of `offset`. To locate many offsets, use one [`Locator`].
    pub fn locate(&self, offset: usize) -> Location {
        self.locator().locate(offset)
    }

    /// A cursor that locates ascending offsets in linear time overall.
    pub fn locator(&self) -> Locator<'_> {
        Locator { text: &self.text, offset: 0, location: Location { line: 1, column: 1 } }
    }
}

/// Turns offsets into locations, carrying on from the last one.
#[derive(Clone, Debug)]
pub struct Locator<'a> {
    text: &'a str,
    offset: usize,
    location: Location,
}

impl Locator<'_> {
    /// The line and column of `offset`.
    pub fn locate(&mut self, offset: usize) -> Location {
        if offset < self.offset {
            (self.offset, self.location) = (0, Location { line: 1, column: 1 });
        }
        let mut passed = &self.text[self.offset..offset];
        if let Some(last) = memchr::memrchr(b'\n', passed.as_bytes()) {
            let lines = memchr::memchr_iter(b'\n', passed.as_bytes()).count();
            self.location = Location { line: self.location.line + lines, column: 1 };
            passed = &passed[last + 1..];
        }
        self.location.column += passed.chars().count();
        self.offset = offset;
        self.location
    }
}

fn decode(bytes: Vec<u8>) -> String {
    // UTF-32 first: its little-endian mark begins with UTF-16's.
    match *bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => return utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => return utf32(&bytes, u32::from_be_bytes),
        _ => {}
    }
    if bytes.starts_with("\u{FEFF}".as_bytes()) {
        return String::from_utf8_lossy(&bytes).into_owned();
    }
    let marked = ByteOrder::MARKS.into_iter().find(|(mark, _)| bytes.starts_with(mark));
    if let Some(order) = marked.map(|(_, order)| order).or_else(|| unmarked_utf16(&bytes)) {
        return order.decode_utf16(&bytes, true).0;
    }
    String::from_utf8(bytes).unwrap_or_else(|invalid| not_quite_utf8(invalid.as_bytes()))
}

/// A legacy code page, or UTF-8 into which a few bytes of one were pasted.
fn not_quite_utf8(bytes: &[u8]) -> String {
    let (mut wide, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        wide += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    if wide <= stray {
        return decode_windows_1252(bytes);
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), decode_windows_1252(chunk.invalid())]).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Programs are mostly ASCII, so UTF-16 shows as zero bytes that keep to even or to odd offsets.
fn unmarked_utf16(bytes: &[u8]) -> Option<ByteOrder> {
    let (units, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let zeros = |half: usize| units.iter().filter(|unit| unit[half] == 0).count();
    let dominates = |many: usize, few: usize| many >= units.len().min(3) && many * 8 >= units.len() && many > few * 4;
    let (first, second) = (zeros(0), zeros(1));
    if !bytes.len().is_multiple_of(2) {
        None
    } else if dominates(second, first) {
        Some(ByteOrder::Little)
    } else {
        dominates(first, second).then_some(ByteOrder::Big)
    }
}

/// The line ends, and then the no-break spaces.
const RESPELLINGS: [(&str, &str); 5] =
    [("\r\n", "\n"), ("\r", "\n"), ("\u{A0}", " "), ("\u{2007}", " "), ("\u{202F}", " ")];

fn normalise(mut text: String, respellings: &[(&str, &str)]) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // The lead bytes of CR and of the three no-break spaces.
    if memchr::memchr3(b'\r', 0xC2, 0xE2, text.as_bytes()).is_none() {
        return text;
    }
    let mut clean = Cow::from(text);
    for &(saved, plain) in respellings {
        if clean.contains(saved) {
            clean = clean.replace(saved, plain).into();
        }
    }
    clean.into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "MoO café\nOOM x\n";

    fn text_of(bytes: impl IntoIterator<Item = u8>) -> String {
        Source::decode(bytes.into_iter().collect()).text
    }

    #[test]
    fn every_unicode_encoding_gives_the_clean_text() {
        for mark in ["", "\u{FEFF}"] {
            let saved = format!("{mark}{CLEAN}");
            assert_eq!(text_of(saved.bytes()), CLEAN);
            assert_eq!(text_of(saved.encode_utf16().flat_map(u16::to_le_bytes)), CLEAN);
            assert_eq!(text_of(saved.encode_utf16().flat_map(u16::to_be_bytes)), CLEAN);
            assert_eq!(text_of(saved.chars().flat_map(|c| u32::from(c).to_le_bytes())), CLEAN);
            assert_eq!(text_of(saved.chars().flat_map(|c| u32::from(c).to_be_bytes())), CLEAN);
        }
    }

    #[test]
    fn legacy_text_line_ends_and_no_break_spaces_give_the_clean_text() {
        assert_eq!(text_of(*b"MoO\xA0caf\xE9\r\nOOM x\r"), CLEAN);
        assert_eq!(text_of("MoO\u{202F}café\rOOM\u{A0}x\r\n".bytes()), CLEAN);
    }

    #[test]
    fn a_stray_legacy_byte_does_not_spoil_utf8() {
        assert_eq!(text_of(*b"MoO\xA0caf\xC3\xA9\nOOM x\n"), CLEAN);
    }

    #[test]
    fn a_stray_zero_byte_does_not_make_utf16() {
        assert_eq!(text_of(*b"MoO MoO MoO MoO MoO MoO OOM\0"), "MoO MoO MoO MoO MoO MoO OOM\0");
        assert_eq!(text_of(*b"MoO OOM\0"), "MoO OOM\0");
    }

    #[test]
    fn a_shebang_line_is_skipped_but_counted() {
        let source = Source::decode(b"#!/bin/zoom\nab\n\ncd".into());
        assert_eq!(source.lines().collect::<Vec<_>>(), [(12, "ab"), (15, ""), (16, "cd")]);
        assert_eq!(source.locate(17), Location { line: 4, column: 2 });
        assert_eq!(Source::decode(b"#!".into()).lines().count(), 0);
    }

    #[test]
    fn columns_count_characters_in_any_order() {
        let source = Source::decode("é é\né x".into());
        let mut locator = source.locator();
        let found = [3, 9, 2, 6].map(|offset| locator.locate(offset).to_string());
        assert_eq!(found, ["1:3", "2:3", "1:2", "2:1"]);
    }
}
