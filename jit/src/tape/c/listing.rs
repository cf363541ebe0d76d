//! The statements of the C's `main`, as text.

use std::collections::BTreeSet;
use std::fmt::Write as _;

use esojit_interp::machine::Pc;
use esojit_interp::source::Location;

use super::runtime::Part;

/// The column of the comments that give a place in the source.
const COMMENT_COLUMN: usize = 56;

/// Blocks that are nested more deeply are not indented further, so that the text stays linear in the program.
const MOST_INDENTS: usize = 24;

/// The most bytes of one string.
const STRING_LENGTH: usize = 64;

pub(super) struct Listing<'a> {
    pub text: String,
    /// The parts of the runtime that the text uses.
    pub parts: BTreeSet<Part>,
    /// The variables `t1`, `t2` and so on that it uses.
    pub temporaries: usize,
    /// The highest cell that it names by a constant.
    pub highest_cell: i32,
    locate: &'a dyn Fn(Pc) -> Location,
    depth: usize,
    /// Constant output that is not in the text yet, and the instruction that it starts with.
    output: Vec<u8>,
    output_origin: Pc,
}

/// A place in a listing that it can be cut back to.
pub(super) struct Mark {
    length: usize,
    parts: BTreeSet<Part>,
    temporaries: usize,
    depth: usize,
}

impl<'a> Listing<'a> {
    pub(super) fn new(locate: &'a dyn Fn(Pc) -> Location) -> Self {
        let (text, parts, output) = Default::default();
        Self { text, parts, temporaries: 0, highest_cell: 0, locate, depth: 1, output, output_origin: 0 }
    }

    pub(super) fn mark(&mut self) -> Mark {
        self.flush_output();
        Mark { length: self.text.len(), parts: self.parts.clone(), temporaries: self.temporaries, depth: self.depth }
    }

    pub(super) fn go_back(&mut self, mark: Mark) {
        self.output.clear();
        self.text.truncate(mark.length);
        self.parts = mark.parts;
        self.temporaries = mark.temporaries;
        self.depth = mark.depth;
    }

    /// Adds a line, with the place of the instruction that it comes from.
    pub(super) fn line(&mut self, code: &str, origin: Option<Pc>) {
        self.flush_output();
        let indent = 4 * self.depth.min(MOST_INDENTS);
        let width = COMMENT_COLUMN.saturating_sub(indent + 1);
        let _ = match origin.map(self.locate) {
            Some(location) => writeln!(self.text, "{:indent$}{code:width$} /* {location} */", ""),
            None => writeln!(self.text, "{:indent$}{code}", ""),
        };
    }

    /// Starts a block with this `head`.
    pub(super) fn open(&mut self, head: &str, origin: Pc) {
        self.line(&format!("{head} {{"), Some(origin));
        self.depth += 1;
    }

    /// Ends the block of an `if`, and starts that of its `else`.
    pub(super) fn otherwise(&mut self) {
        self.outdented("} else {");
    }

    pub(super) fn close(&mut self) {
        self.outdented("}");
        self.depth -= 1;
    }

    pub(super) fn label(&mut self, pc: Pc) {
        self.outdented(&format!("{}:;", self.label_name(pc)));
    }

    /// A label is named for its line and column.
    pub(super) fn label_name(&self, pc: Pc) -> String {
        let Location { line, column } = (self.locate)(pc);
        format!("at_{line}_{column}")
    }

    fn outdented(&mut self, code: &str) {
        self.flush_output();
        self.depth -= 1;
        self.line(code, None);
        self.depth += 1;
    }

    /// Adds constant output, which joins that before it. A string ends with its line, and can hold no NUL.
    pub(super) fn print(&mut self, bytes: &[u8], origin: Pc) {
        for &byte in bytes {
            if byte == 0 {
                self.flush_output();
            }
            if self.output.is_empty() {
                self.output_origin = origin;
            }
            self.output.push(byte);
            if byte == 0 || byte == b'\n' || self.output.len() == STRING_LENGTH {
                self.flush_output();
            }
        }
    }

    fn flush_output(&mut self) {
        let code = match *std::mem::take(&mut self.output) {
            [] => return,
            [byte] => format!("putchar({});", character(byte.into()).unwrap_or_else(|| byte.to_string())),
            ref bytes => format!("fputs({}, stdout);", string(bytes)),
        };
        self.line(&code, Some(self.output_origin));
    }
}

/// `value` as a character constant, if it is a newline or printable ASCII.
pub(super) fn character(value: u32) -> Option<String> {
    match char::from_u32(value)? {
        '"' => Some("'\"'".to_owned()),
        character @ ('\n' | ' '..='~') => Some(format!("'{}'", character.escape_default())),
        _ => None,
    }
}

/// `bytes` as a string literal.
pub(super) fn string(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            // Two question marks would start a trigraph.
            b'?' if text.ends_with('?') => text += "\\?",
            b'"' | b'\\' | b'\n' | b'\r' | b'\t' => text.extend(byte.escape_ascii().map(char::from)),
            b' '..=b'~' => text.push(byte.into()),
            _ => text += &format!("\\{byte:03o}"),
        }
    }
    text + "\""
}
