//! The Cosmo-8 assembler. One pass collects the labels and a second reads the instructions, both in linear time.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::num::IntErrorKind;
use std::ops::RangeInclusive;

use super::{Alu, Condition, Instruction, Reg, Value, hints, lint};
use crate::diagnostic::{self, Diagnostic, Diagnostics};
use crate::machine::{self, Dialect, Pc};
use crate::quote::quote;
use crate::source::{Source, Span};

/// The most instructions of a program.
pub const MAX_INSTRUCTIONS: usize = 256;

/// The most labels among which a mistyped one is sought.
const MAX_CANDIDATES: usize = 2 * MAX_INSTRUCTIONS;

/// The step limit of the puzzle's own simulator.
const ORIGINAL_MAX_STEPS: u64 = 100_000;

/// A loaded Cosmo-8 program.
#[derive(Debug)]
pub struct Program {
    source: Source,
    instructions: Vec<Instruction>,
    spans: Vec<Span>,
    unused_labels: Vec<Span>,
    original: bool,
}

impl Program {
    /// Assembles `source`. On failure it gives the source back, with the errors.
    pub fn load(source: Source, dialect: Dialect) -> Result<Self, (Source, Vec<Diagnostic>)> {
        let code = statements(&source).flat_map(|statement| [statement.label, statement.instruction]).flatten();
        if let Some(error) = source.encoding_error(code.map(Text::span)) {
            return Err((source, vec![error]));
        }
        let mut assembler = Assembler::default();
        statements(&source).fold(0, |pc, statement| pc + Pc::from(assembler.declare(statement, pc)));
        let (mut instructions, mut spans) = (Vec::new(), Vec::new());
        let lines = statements(&source).filter_map(|statement| Some((statement.instruction?, statement.comment)));
        for (pc, (words, comment)) in lines.enumerate() {
            if pc == MAX_INSTRUCTIONS {
                let message = format!("a program holds at most {MAX_INSTRUCTIONS} instructions, and this is one more");
                assembler.report(|_| words.error(message).with_help("fold repeated code into a loop or a `CALL`"));
            }
            if let Some(instruction) = assembler.instruction(words, comment).filter(|_| pc < MAX_INSTRUCTIONS) {
                instructions.push(instruction);
                spans.push(words.span());
            }
        }
        let Assembler { labels, errors, .. } = assembler;
        let unused = labels.iter().filter(|label| !label.used);
        let unused_labels = unused.map(|label| label.name.span()).collect();
        if !errors.is_empty() {
            return Err((source, errors.into_sorted()));
        }
        Ok(Self { source, instructions, spans, unused_labels, original: dialect == Dialect::Original })
    }

    /// The instructions, indexed by [`Pc`].
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// One past the last instruction.
    pub fn end(&self) -> Pc {
        self.instructions.len() as Pc
    }

    /// Whether the dialect is [`Dialect::Original`].
    pub fn is_original(&self) -> bool {
        self.original
    }

    /// The definitions of the labels that no operand names.
    pub(super) fn unused_labels(&self) -> &[Span] {
        &self.unused_labels
    }
}

impl machine::Program for Program {
    fn source(&self) -> &Source {
        &self.source
    }

    fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    fn spans(&self) -> Box<dyn Iterator<Item = Span> + '_> {
        Box::new(self.spans.iter().cloned())
    }

    fn dialect(&self) -> Dialect {
        if self.original { Dialect::Original } else { Dialect::Spec }
    }

    fn default_max_steps(&self) -> Option<u64> {
        self.original.then_some(ORIGINAL_MAX_STEPS)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }
}

/// A piece of the source, with its offset.
#[derive(Clone, Copy)]
pub(super) struct Text<'s> {
    offset: usize,
    pub text: &'s str,
}

impl<'s> Text<'s> {
    pub fn span(self) -> Span {
        self.offset..self.offset + self.text.len()
    }

    fn split_at(self, at: usize) -> (Self, Self) {
        let (before, after) = self.text.split_at(at);
        (Self { text: before, ..self }, Self { offset: self.offset + at, text: after })
    }

    fn trim_start(self) -> Self {
        self.split_at(self.text.len() - self.text.trim_start_matches(is_separator).len()).1
    }

    fn trim(self) -> Self {
        Self { text: self.text.trim_end_matches(is_separator), ..self }.trim_start()
    }

    /// Takes the next word. One in brackets may hold blanks.
    pub fn next_word(&mut self) -> Option<Self> {
        let rest = self.trim_start();
        let bracketed = rest.text.starts_with('[').then(|| rest.text.find(']')).flatten().unwrap_or(0);
        let length = rest.text[bracketed..].find(is_separator).map_or(rest.text.len(), |end| bracketed + end);
        let word;
        (word, *self) = rest.split_at(length);
        (length > 0).then_some(word)
    }

    fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span(), message)
    }

    fn quoted(self) -> String {
        quote(self.text)
    }
}

fn is_separator(c: char) -> bool {
    c == ',' || c.is_whitespace()
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_numeric()) && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// A line. To have both a label and an instruction is an error.
#[derive(Clone, Copy)]
pub(super) struct Statement<'s> {
    pub label: Option<Text<'s>>,
    pub instruction: Option<Text<'s>>,
    /// It may have the mark of another assembler, which is an error too.
    pub comment: Text<'s>,
}

pub(super) fn statements(source: &Source) -> impl Iterator<Item = Statement<'_>> {
    source.lines().map(|(offset, line)| {
        let end = line.find([';', '#']).unwrap_or(line.len());
        let end = hints::foreign_comment(&line[..end]).map_or(end, |(start, _)| start);
        let (code, comment) = Text { offset, text: line }.split_at(end);
        let (label, rest) = match code.text.find(':').map(|colon| code.split_at(colon)) {
            Some((label, rest)) if rest.text.trim_end() == ":" || !label.trim().text.contains(is_separator) => {
                (Some(label.trim()), rest.split_at(1).1)
            }
            _ => (None, code),
        };
        Statement { label, instruction: Some(rest.trim()).filter(|words| !words.text.is_empty()), comment }
    })
}

/// The operands that a mnemonic takes.
#[derive(Clone, Copy)]
enum Form {
    Binary(Alu),
    /// The operation, and the right operand that makes it this instruction.
    Unary(Alu, u16),
    Compare,
    Load,
    Store,
    Jump(Condition),
    Call,
    Push,
    Pop,
    Read,
    Write,
    Bare(Instruction),
}

const MNEMONICS: [(&str, Form); 27] = [
    ("ADD", Form::Binary(Alu::Add)),
    ("SUB", Form::Binary(Alu::Sub)),
    ("MUL", Form::Binary(Alu::Mul)),
    ("MOD", Form::Binary(Alu::Mod)),
    ("AND", Form::Binary(Alu::And)),
    ("OR", Form::Binary(Alu::Or)),
    ("XOR", Form::Binary(Alu::Xor)),
    ("SHL", Form::Binary(Alu::Shl)),
    ("SHR", Form::Binary(Alu::Shr)),
    ("NOT", Form::Unary(Alu::Xor, u16::MAX)),
    ("MOV", Form::Unary(Alu::Or, 0)),
    ("CMP", Form::Compare),
    ("LOAD", Form::Load),
    ("STORE", Form::Store),
    ("JMP", Form::Jump(Condition::Always)),
    ("JZ", Form::Jump(Condition::Zero)),
    ("JNZ", Form::Jump(Condition::NotZero)),
    ("JN", Form::Jump(Condition::Negative)),
    ("JC", Form::Jump(Condition::Carry)),
    ("CALL", Form::Call),
    ("RET", Form::Bare(Instruction::Return)),
    ("PUSH", Form::Push),
    ("POP", Form::Pop),
    ("READ", Form::Read),
    ("WRITE", Form::Write),
    ("NOP", Form::Bare(Instruction::Nop)),
    ("HLT", Form::Bare(Instruction::Halt)),
];

impl Form {
    /// The names of its operands.
    fn operands(self) -> &'static [&'static str] {
        match self {
            Self::Binary(_) => &["Rd", "Ra", "src"],
            Self::Unary(..) => &["Rd", "src"],
            Self::Compare => &["Ra", "src"],
            Self::Load => &["Rd", "addr"],
            Self::Store => &["addr", "Rs"],
            Self::Jump(_) | Self::Call => &["label"],
            Self::Push => &["src"],
            Self::Pop => &["Rd"],
            Self::Read => &["Rd", "port"],
            Self::Write => &["port", "Rs"],
            Self::Bare(_) => &[],
        }
    }
}

struct Label<'s> {
    name: Text<'s>,
    pc: Pc,
    used: bool,
}

/// Each method that reads a word gives `None` after it has reported why.
#[derive(Default)]
struct Assembler<'s> {
    labels: Vec<Label<'s>>,
    /// Indices into `labels`. The hash is keyed, so that no source can make its names collide.
    by_name: HashMap<&'s str, usize>,
    errors: Diagnostics,
}

impl<'s> Assembler<'s> {
    fn report(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.is_full() {
            return self.errors.omit(1);
        }
        let error = error(self);
        self.errors.push_with(|| error);
    }

    fn reject<T>(&mut self, error: impl FnOnce(&Self) -> Diagnostic) -> Option<T> {
        self.report(error);
        None
    }

    /// Records the statement's label, and says whether it has an instruction.
    fn declare(&mut self, Statement { label, instruction, comment }: Statement<'s>, pc: Pc) -> bool {
        if let Some((0, mark)) = hints::foreign_comment(comment.text) {
            self.report(|_| diagnostic::foreign_comment(comment.offset, mark, "`;` or `#`"));
        }
        let Some(name) = label else { return instruction.is_some() };
        if name.text.contains(char::is_whitespace) {
            self.report(|_| diagnostic::name_with_blanks(name.span(), "label", name.text));
        } else if !is_identifier(name.text) {
            let help = "a label is letters, digits and `_`, and does not start with a digit";
            self.report(|_| name.error(format!("{} cannot be a label", name.quoted())).with_help(help));
        } else if let Entry::Vacant(entry) = self.by_name.entry(name.text) {
            entry.insert(self.labels.len());
            self.labels.push(Label { name, pc, used: false });
        } else {
            let message = format!("the label {} is already defined", name.quoted());
            self.report(|_| name.error(message).with_help("rename one of the two"));
        }
        if let Some(words) = instruction {
            let help = "move the instruction to the next line";
            self.report(|_| words.error("a label stands on a line of its own").with_help(help));
        }
        instruction.is_some()
    }

    fn instruction(&mut self, mut words: Text<'s>, comment: Text<'s>) -> Option<Instruction> {
        let whole = words;
        let mnemonic = words.next_word()?;
        let Some(&(name, form)) = MNEMONICS.iter().find(|(name, _)| name.eq_ignore_ascii_case(mnemonic.text)) else {
            let error = mnemonic.error(format!("{} is not an instruction", mnemonic.quoted()));
            let operands = [(); 2].map(|()| words.next_word().map(|word| word.text));
            return self.reject(|_| match hints::instead_of(mnemonic.text, operands) {
                Some(help) => error.with_help(help),
                None => error.suggesting(mnemonic.text, MNEMONICS.map(|(name, _)| name)),
            });
        };
        let wanted = form.operands();
        let found: Vec<_> = std::iter::from_fn(|| words.next_word()).take(wanted.len() + 1).collect();
        if found.len() != wanted.len() {
            return self.reject(|_| wrong_count(name, form, whole, &found, comment));
        }
        if let Some(error) = swapped(name, form, &found) {
            return self.reject(|_| error);
        }
        self.operands(form, &found)
    }

    /// Reads every operand before it gives up, so that each wrong one is reported.
    fn operands(&mut self, form: Form, words: &[Text<'s>]) -> Option<Instruction> {
        Some(match form {
            Form::Binary(op) => {
                let (dst, left, right) = (self.register(words[0]), self.value(words[1]), self.value(words[2]));
                Instruction::Alu { op, dst: Some(dst?), left: left?, right: right? }
            }
            Form::Unary(op, right) => {
                let (dst, left) = self.register(words[0]).zip(self.value(words[1]))?;
                Instruction::Alu { op, dst: Some(dst), left, right: Value::Const(right) }
            }
            Form::Compare => {
                let (left, right) = self.value(words[0]).zip(self.value(words[1]))?;
                Instruction::Alu { op: Alu::Sub, dst: None, left, right }
            }
            Form::Load => {
                let (dst, address) = self.register(words[0]).zip(self.address(words[1]))?;
                Instruction::Load { dst, address }
            }
            Form::Store => {
                let (address, src) = self.address(words[0]).zip(self.register(words[1]))?;
                Instruction::Store { address, src }
            }
            Form::Jump(when) => Instruction::Jump { when, target: self.target(words[0])? },
            Form::Call => Instruction::Call(self.target(words[0])?),
            Form::Push => Instruction::Push(self.value(words[0])?),
            Form::Pop => Instruction::Pop(self.register(words[0])?),
            Form::Read => Instruction::Read(self.register(words[0]).zip(self.byte(words[1], "a port"))?.0),
            Form::Write => Instruction::Write(self.byte(words[0], "a port").zip(self.register(words[1]))?.1),
            Form::Bare(instruction) => instruction,
        })
    }

    fn register(&mut self, word: Text<'s>) -> Option<Reg> {
        register_named(word.text).or_else(|| self.reject(|_| unexpected(word, "a register")))
    }

    fn value(&mut self, word: Text<'s>) -> Option<Value> {
        register_named(word.text).map(Value::Reg).or_else(|| {
            let number = self.number(word, -32768..=65535, "a number", "a register or a number")?;
            Some(Value::Const(number as u16))
        })
    }

    fn byte(&mut self, word: Text<'s>, what: &str) -> Option<u16> {
        Some(self.number(word, 0..=255, what, what)? as u16)
    }

    fn number(&mut self, word: Text<'s>, range: RangeInclusive<i32>, what: &str, expected: &str) -> Option<i32> {
        match word.text.parse::<i32>().map_err(|error| *error.kind()) {
            Ok(number) if range.contains(&number) => Some(number),
            Ok(_) | Err(IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => self.reject(|_| {
                let help = format!("{what} is from {} to {}", range.start(), range.end());
                word.error(format!("{} is out of range", word.quoted())).with_help(help)
            }),
            Err(_) => self.reject(|_| unexpected(word, expected)),
        }
    }

    fn address(&mut self, word: Text<'s>) -> Option<Value> {
        if word.text.starts_with('[') && word.text.ends_with(']') {
            let inside = Text { offset: word.offset + 1, text: &word.text[1..word.text.len() - 1] }.trim();
            let error = || word.error("brackets hold one register").with_help("write a fixed address without them");
            return register_named(inside.text).map(Value::Reg).or_else(|| self.reject(|_| error()));
        }
        if register_named(word.text).is_some() {
            let help = format!("write `[{}]` for the address that it holds", word.text);
            return self.reject(|_| word.error("a register needs brackets to be an address").with_help(help));
        }
        match u8::try_from(self.target(word)?) {
            Ok(address) => Some(Value::Const(address.into())),
            Err(_) => self.reject(|_| word.error(format!("the label {} is past address 255", word.quoted()))),
        }
    }

    fn target(&mut self, word: Text<'s>) -> Option<Pc> {
        if !is_identifier(word.text) {
            return Some(self.number(word, 0..=255, "an address", "a label or an address")? as Pc);
        }
        let Some(&index) = self.by_name.get(word.text) else {
            return self.reject(|assembler| {
                let error = word.error(format!("there is no label {}", word.quoted()));
                if register_named(word.text).is_some() {
                    return error.with_help("to go to the address in a register, `PUSH` it and `RET`");
                }
                error.suggesting(word.text, assembler.labels.iter().take(MAX_CANDIDATES).map(|label| label.name.text))
            });
        };
        self.labels[index].used = true;
        Some(self.labels[index].pc)
    }
}

/// The error for an instruction with too few operands or too many. Of the latter, `found` has only the first.
fn wrong_count(name: &str, form: Form, whole: Text<'_>, found: &[Text<'_>], comment: Text<'_>) -> Diagnostic {
    let wanted = form.operands();
    if let Some(number) = hints::immediate(comment.text).filter(|_| found.len() < wanted.len()) {
        let number = Text { text: number, ..comment };
        let error = number.error(format!("`#` starts a comment, so {} is no operand", number.quoted()));
        return error.with_help(format!("write {}, with no `#`", quote(&number.text[1..])));
    }
    let count = ["no operands", "one operand", "two operands", "three operands"][wanted.len()];
    let error = found.get(wanted.len()).unwrap_or(&whole).error(format!("`{name}` takes {count}"));
    let usage = format!("write `{}`", format!("{name} {}", wanted.join(", ")).trim_end());
    error.with_help(match (form, found) {
        (Form::Binary(_), [dst, src]) if register_named(dst.text).is_some() => {
            let own = quote(&format!("{name} {0}, {0}, {1}", dst.text, src.text));
            format!("write {own}: the result goes to the first, and comes from the other two")
        }
        (Form::Jump(_) | Form::Call, [first, second])
            if register_named(first.text).is_none() && is_identifier(second.text) =>
        {
            format!("{usage}; a label has no blanks")
        }
        _ => usage,
    })
}

/// The error for two operands of which the wrong one is a register.
fn swapped(name: &str, form: Form, found: &[Text<'_>]) -> Option<Diagnostic> {
    let (&[first, second], register) = match form {
        Form::Unary(..) | Form::Load | Form::Read => (found.first_chunk()?, 0),
        Form::Store | Form::Write => (found.first_chunk()?, 1),
        _ => return None,
    };
    let (wanted, other) = (found[register].text, found[1 - register].text);
    // `R8` is a wrong register, and `MOV [R1], R0` a `STORE`.
    let fits = wanted.parse::<i32>().is_ok()
        || matches!(form, Form::Load | Form::Store) && (wanted.starts_with('[') || !wanted.starts_with(['R', 'r']));
    (fits && register_named(other).is_some()).then(|| {
        Diagnostic::new(first.offset..second.span().end, format!("the operands of `{name}` are swapped"))
            .with_help(format!("write {}", quote(&format!("{name} {}, {}", second.text, first.text))))
    })
}

pub(super) fn register_named(text: &str) -> Option<Reg> {
    match *text.as_bytes() {
        [b'R' | b'r', digit] => Reg::new(digit.wrapping_sub(b'0')),
        _ => None,
    }
}

fn unexpected(word: Text<'_>, expected: &str) -> Diagnostic {
    let error = word.error(format!("expected {expected}, found {}", word.quoted()));
    let error = error.or_typography(word.offset, word.text);
    match word.text.as_bytes() {
        [b'$' | b'%' | b'@' | b'=', _, ..] => {
            error.with_help(format!("write {}, with no sign", quote(&word.text[1..])))
        }
        [b'\'', code, b'\''] => error.with_help(format!("a character is written as its code, {code}")),
        [b'[', ..] => error.with_help("brackets are only for the address of a `LOAD` or `STORE`"),
        [b'0', b'x' | b'X' | b'b' | b'B', ..] => error.with_help("numbers are written in decimal"),
        _ if !expected.contains("register") => error,
        [b'0'..=b'9' | b'-' | b'+', ..] if !expected.contains("number") => {
            error.with_help("`MOV` the number into a register first")
        }
        [b'R' | b'r', ..] => error.with_help("the registers are `R0` to `R7`"),
        _ => error,
    }
}
