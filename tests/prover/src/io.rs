//! Input and output, as the list of the operations that have been made. Each read gives a new unknown.
//!
//! `step` and native code call the same functions of the I/O layer, so equal lists mean equal bytes.

use crate::term::{Model, Term, mask};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    WriteByte,
    /// Brainfuck's `,`. At the end of input it gives its argument.
    ReadByte,
    /// COW's `Moo`. Its argument says whether the dialect is `original`.
    ReadCell,
    ReadNumber,
    PrintNumber,
    ReadWord,
    WriteWord,
    Meow,
    Yowl,
    Doze,
    Listen,
    Sniff,
}

/// The reply that stands for the end of input, where a byte or a character is read.
pub const NO_BYTE: u64 = 0x100;
pub const NO_CHARACTER: u64 = char::MAX as u64 + 1;

impl Operation {
    /// The one that native code makes through the helper of this name.
    pub fn of_helper(name: &str) -> Option<Self> {
        Some(match name {
            "write_byte" => Self::WriteByte,
            "read_byte" => Self::ReadByte,
            "read_cell" => Self::ReadCell,
            "read_number" => Self::ReadNumber,
            "print_number" => Self::PrintNumber,
            "read_word" => Self::ReadWord,
            "write_word" => Self::WriteWord,
            "meow" => Self::Meow,
            "yowl" => Self::Yowl,
            "doze" => Self::Doze,
            "listen" => Self::Listen,
            "sniff" => Self::Sniff,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    pub operation: Operation,
    /// As much of its argument as the streams get to see.
    pub argument: Term,
    pub reply: Term,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Streams(pub Vec<Event>);

impl Streams {
    /// Makes an operation, and returns its result.
    pub fn perform(&mut self, operation: Operation, argument: Term) -> Term {
        use Operation::*;
        let (seen, most) = match operation {
            WriteByte => (argument.wrap(8), 0),
            WriteWord => (argument.wrap(16), 0),
            PrintNumber => (argument.wrap(32), 0),
            Meow | Yowl | Doze => (argument, 0),
            ReadByte => (0.into(), NO_BYTE),
            ReadCell => (!!argument, NO_BYTE),
            ReadWord => (0.into(), mask(16)),
            ReadNumber => (0.into(), mask(32)),
            Listen => (0.into(), u64::MAX),
            Sniff => (0.into(), NO_CHARACTER),
        };
        let reply = if most == 0 { 0.into() } else { Term::unknown("input", self.0.len() as u64, most) };
        self.0.push(Event { operation, argument: seen, reply });
        match operation {
            ReadByte => reply.equals(NO_BYTE).choose(argument, reply.wrap(8)),
            ReadCell => reply.equals(NO_BYTE).choose(seen * mask(32), reply),
            Sniff => reply.equals(NO_CHARACTER).choose(u64::MAX, reply),
            _ => reply,
        }
    }

    /// What must hold for both to have made the same operations.
    pub fn equations(&self, other: &Self) -> impl Iterator<Item = Term> {
        let same = |(ours, theirs): (&Event, &Event)| {
            Term::from(ours.operation == theirs.operation).and(ours.argument.equals(theirs.argument))
        };
        [(self.0.len() == other.0.len()).into()].into_iter().chain(self.0.iter().zip(&other.0).map(same))
    }

    /// The input that gives the replies of `model`, as far as any does.
    pub fn input(&self, model: &Model) -> Vec<u8> {
        let bytes = |event: &Event| {
            let (reply, drops_line) = (model.value(event.reply), model.value(event.argument) != 0);
            Some(match event.operation {
                Operation::ReadCell if drops_line => vec![u8::try_from(reply).ok()?, b'\n'],
                Operation::ReadByte | Operation::ReadCell => vec![u8::try_from(reply).ok()?],
                Operation::ReadNumber | Operation::ReadWord | Operation::Listen => format!("{}\n", reply as i64).into(),
                Operation::Sniff => char::from_u32(reply as u32)?.to_string().into(),
                _ => vec![],
            })
        };
        self.0.iter().map_while(bytes).flatten().collect()
    }
}
