//! The output that a case expects, and the two ways to compare it.

use std::borrow::Cow;
use std::sync::Arc;

use esojit::tools::Source;

use super::diff;
use crate::cli::message::{self, Kind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Compare {
    /// Byte for byte.
    #[default]
    Exact,
    /// Ignoring the kind and amount of white space.
    Tokens,
}

#[derive(Clone, Debug)]
pub struct Expected {
    pub bytes: Arc<[u8]>,
    pub compare: Compare,
}

impl Expected {
    /// Whole lines that show how `actual` differs, if it does.
    pub fn difference(&self, actual: &[u8]) -> Option<String> {
        if *self.bytes == *actual {
            return None;
        }
        let [wanted, found] = [&*self.bytes, actual].map(tokens);
        match self.compare {
            Compare::Tokens => (wanted != found).then(|| diff::render(&wanted, &found, diff::Rows::Tokens)),
            Compare::Exact => {
                let mut text = diff::render(&self.bytes, actual, diff::Rows::Lines);
                if wanted == found {
                    let what = if is_marked(&self.bytes) { "white space and encoding" } else { "white space" };
                    let help = format_args!("they differ only in {what}, which `compare = \"tokens\"` ignores");
                    text += &message::line(Kind::Help, help);
                }
                Some(text)
            }
        }
    }
}

/// Whether `bytes` start with a byte-order mark, as text that was saved on Windows may.
fn is_marked(bytes: &[u8]) -> bool {
    matches!(bytes, [0xEF, 0xBB, 0xBF, ..] | [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 0, 0xFE, 0xFF, ..])
}

/// The tokens of `bytes`, each followed by a newline. Bytes that are not UTF-8 stay as they are.
fn tokens(bytes: &[u8]) -> Vec<u8> {
    let bytes: Cow<[u8]> = if is_marked(bytes) {
        Source::decode_data(bytes.into()).text().as_bytes().to_vec().into()
    } else {
        bytes.into()
    };
    let mut tokens = Vec::with_capacity(bytes.len() + 1);
    let end_token = |tokens: &mut Vec<u8>| {
        if tokens.last().is_some_and(|&last| last != b'\n') {
            tokens.push(b'\n');
        }
    };
    for chunk in bytes.utf8_chunks() {
        for (index, piece) in chunk.valid().split(char::is_whitespace).enumerate() {
            if index > 0 {
                end_token(&mut tokens);
            }
            tokens.extend(piece.bytes());
        }
        tokens.extend(chunk.invalid());
    }
    end_token(&mut tokens);
    tokens
}

#[cfg(test)]
mod tests {
    use super::tokens;

    #[test]
    fn any_white_space_parts_tokens_and_nothing_else_does() {
        assert_eq!(tokens(" \t1,2\r\n\r\n3\u{A0}\x0Bé".as_bytes()), "1,2\n3\né\n".as_bytes());
        assert_eq!(tokens(b"a\xA0b \xFF"), b"a\xA0b\n\xFF\n");
        assert_eq!(tokens(b"\xFF\xFE1\0\r\0\n\x002\0"), b"1\n2\n");
        assert_eq!(tokens(b" \n"), b"");
    }
}
