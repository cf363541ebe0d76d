//! Places in a source as the editor counts them, which is in UTF-16 units.

use esojit::tools::{Source, Span};
use serde::Serialize;

/// A start and an end in the editor.
#[derive(Serialize)]
pub struct Range(pub usize, pub usize);

/// Turns the library's offsets into the editor's.
pub struct Offsets {
    /// The end of each character outside ASCII, and how many more bytes than units there are up to there.
    surplus: Vec<(usize, usize)>,
}

impl Offsets {
    pub fn of(source: &Source) -> Self {
        let mut sum = 0;
        let wide = source.text().char_indices().filter(|(_, character)| !character.is_ascii());
        let entry = |(start, character): (usize, char)| {
            sum += character.len_utf8() - character.len_utf16();
            (start + character.len_utf8(), sum)
        };
        Self { surplus: wide.map(entry).collect() }
    }

    pub fn range(&self, span: Span) -> Range {
        let [from, to] = [span.start, span.end].map(|offset| {
            let passed = self.surplus.partition_point(|&(end, _)| end <= offset);
            offset - passed.checked_sub(1).map_or(0, |last| self.surplus[last].1)
        });
        Range(from, to)
    }
}
