//! UTF-16 and Windows-1252, decoded as the WHATWG's Encoding Standard says. A general decoder would bring its tables
//! for East Asian encodings, which outweigh the whole interpreter in a WebAssembly module.

/// The order of the two bytes of a UTF-16 unit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// Each order, with its byte-order mark.
    pub(crate) const MARKS: [(&[u8], Self); 2] = [(b"\xFF\xFE", Self::Little), (b"\xFE\xFF", Self::Big)];

    fn unit(self, bytes: [u8; 2]) -> u16 {
        match self {
            Self::Little => u16::from_le_bytes(bytes),
            Self::Big => u16::from_be_bytes(bytes),
        }
    }

    /// The text of `bytes`, and how many of them that took. Half a character at their end is left, unless they are
    /// the `last`.
    pub(crate) fn decode_utf16(self, bytes: &[u8], last: bool) -> (String, usize) {
        let units = match bytes.as_chunks().0 {
            [whole @ .., end] if (0xD800..0xDC00).contains(&self.unit(*end)) => whole,
            whole => whole,
        };
        let decoded = char::decode_utf16(units.iter().map(|&bytes| self.unit(bytes)));
        let mut text: String = decoded.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        text.extend((last && units.len() * 2 < bytes.len()).then_some(char::REPLACEMENT_CHARACTER));
        (text, if last { bytes.len() } else { units.len() * 2 })
    }
}

/// It differs from Latin-1 only in the 32 bytes from 0x80 on.
pub(crate) fn decode_windows_1252(bytes: &[u8]) -> String {
    const OWN: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}', '\u{90}', '‘',
        '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
    ];
    bytes.iter().map(|&byte| OWN.get(usize::from(byte ^ 0x80)).copied().unwrap_or(byte.into())).collect()
}

#[cfg(test)]
mod tests {
    use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

    use super::*;

    #[test]
    fn every_legacy_byte_is_read_as_the_standard_says() {
        let bytes: Vec<u8> = (0..=255).collect();
        assert_eq!(decode_windows_1252(&bytes), WINDOWS_1252.decode_without_bom_handling(&bytes).0);
    }

    #[test]
    fn so_is_every_short_mix_of_surrogates_wherever_it_is_cut() {
        let text = |length: u32, number: usize| -> Vec<u8> {
            (0..length).map(|place| [0x41, 0xD8, 0xDC][number / 3_usize.pow(place) % 3]).collect()
        };
        for bytes in (0..=7).flat_map(|length| (0..3_usize.pow(length)).map(move |number| text(length, number))) {
            for (order, standard) in [(ByteOrder::Little, UTF_16LE), (ByteOrder::Big, UTF_16BE)] {
                for cut in 0..=bytes.len() {
                    let (start, taken) = order.decode_utf16(&bytes[..cut], false);
                    let whole = start + &order.decode_utf16(&bytes[taken..], true).0;
                    assert_eq!(whole, standard.decode_without_bom_handling(&bytes).0, "{bytes:x?} at {cut}");
                }
            }
        }
    }
}
