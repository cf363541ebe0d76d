//! Loads BoxCat source: numbers the boxes, resolves the labels, and reports every line that is wrong.

use std::collections::HashMap;
use std::num::IntErrorKind;

use super::lexer::{Lexer, Token};
use super::{BoxId, Command, Condition, Instruction, Operator, lint};
use crate::diagnostic::{self, Diagnostic, Diagnostics};
use crate::machine::{self, Pc};
use crate::quote::quote;
use crate::source::{Source, Span};

/// How many candidates are compared in search of suggestions, which keeps a file full of errors linear.
const SUGGESTION_BUDGET: usize = 300_000;

/// What follows the words of a phrase.
#[derive(Clone, Copy)]
enum Shape {
    Bare(Command),
    OnBox(fn(BoxId) -> Command),
    OnLabel(fn(Pc) -> Command),
    OnValue,
    IfCat { zero: bool },
    IfBox { zero: bool },
}

const PHRASES: [(&str, Shape); 27] = [
    ("SIT IN", Shape::OnBox(Command::SitIn)),
    ("JUMP OUT OF", Shape::OnBox(Command::JumpOut)),
    ("PEEK INSIDE", Shape::OnBox(Command::Peek)),
    ("PEEK IN", Shape::OnBox(Command::Peek)),
    ("DROP IN", Shape::OnBox(Command::Drop)),
    ("POUNCE ON", Shape::OnValue),
    ("PURR AT", Shape::OnBox(|id| Command::Compute(Operator::Add, id))),
    ("HISS AT", Shape::OnBox(|id| Command::Compute(Operator::Subtract, id))),
    ("PLAYFULLY BAT", Shape::OnBox(|id| Command::Compute(Operator::Multiply, id))),
    ("KNOCK OVER", Shape::OnBox(|id| Command::Compute(Operator::Divide, id))),
    ("LEAVE A \"GIFT\" IN", Shape::OnBox(|id| Command::Compute(Operator::Remainder, id))),
    ("MEOW", Shape::Bare(Command::Meow)),
    ("YOWL", Shape::Bare(Command::Yowl)),
    ("LISTEN FOR WHISPER", Shape::Bare(Command::Listen)),
    ("SNIFF AROUND", Shape::Bare(Command::Sniff)),
    ("DART TO", Shape::OnLabel(Command::Dart)),
    ("DART BACK", Shape::Bare(Command::DartBack)),
    ("LEAP TO", Shape::OnLabel(Command::Leap)),
    ("IF CAT CURIOUS", Shape::IfCat { zero: false }),
    ("IF CAT BORED", Shape::IfCat { zero: true }),
    ("IF BOX EMPTY", Shape::IfBox { zero: true }),
    ("IF BOX NOT EMPTY", Shape::IfBox { zero: false }),
    ("SNIFF CATNIP", Shape::Bare(Command::Catnip)),
    ("SUDDENLY SCRATCH", Shape::Bare(Command::Pounce(0))),
    ("DOZE", Shape::Bare(Command::Doze)),
    ("TAKE A NAP", Shape::Bare(Command::Nap)),
    ("GET STUCK", Shape::Bare(Command::Stuck)),
];

/// A box or a label.
#[derive(Debug)]
pub(super) struct Name {
    /// In upper case.
    pub text: String,
    /// Where a label is defined, or a box is first named.
    pub span: Span,
}

/// A loaded BoxCat program.
#[derive(Debug)]
pub struct Program {
    source: Source,
    instructions: Vec<Instruction>,
    spans: Vec<Span>,
    conditions: Vec<Condition>,
    /// The most conditions of one line.
    most_conditions: usize,
    pub(super) boxes: Vec<Name>,
    pub(super) unused_labels: Vec<Name>,
}

impl Program {
    /// Loads `source`. On failure it gives the source back.
    pub fn load(source: Source) -> Result<Self, (Source, Vec<Diagnostic>)> {
        let code = source.lines().map(|(offset, line)| Lexer::new(offset, line).code());
        if let Some(error) = source.encoding_error(code) {
            return Err((source, vec![error]));
        }
        let mut parser = Parser { suggestion_budget: SUGGESTION_BUDGET, ..Parser::default() };
        for (offset, line) in source.lines() {
            if let Err(error) = parser.line(Lexer::new(offset, line)) {
                parser.errors.push_with(|| error);
            }
        }
        let unused_labels = parser.link();
        let Parser { instructions, spans, conditions, boxes, errors, .. } = parser;
        if errors.is_empty() {
            let most_conditions = instructions.iter().map(|it| it.conditions.len()).max().unwrap_or(0);
            Ok(Self { source, instructions, spans, conditions, most_conditions, boxes, unused_labels })
        } else {
            Err((source, errors.into_sorted()))
        }
    }

    /// The instructions.
    #[inline]
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// The command at `pc`.
    #[inline]
    pub fn command(&self, pc: Pc) -> Command {
        self.instructions[pc as usize].command
    }

    /// The conditions of the command at `pc`.
    #[inline]
    pub fn conditions(&self, pc: Pc) -> &[Condition] {
        let range = &self.instructions[pc as usize].conditions;
        &self.conditions[range.start as usize..range.end as usize]
    }

    /// One past the last instruction.
    #[inline]
    pub fn end(&self) -> Pc {
        self.instructions.len() as Pc
    }

    /// The number of boxes. Every [`BoxId`] in the program is less.
    pub fn box_count(&self) -> usize {
        self.boxes.len()
    }

    /// A box's name, in upper case.
    pub fn box_name(&self, id: BoxId) -> &str {
        &self.boxes[id.index()].text
    }
}

impl machine::Program for Program {
    fn source(&self) -> &Source {
        &self.source
    }

    fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    fn heaviest_step(&self) -> u64 {
        self.most_conditions.max(1) as u64
    }

    fn spans(&self) -> Box<dyn Iterator<Item = Span> + '_> {
        Box::new(self.spans.iter().cloned())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }
}

struct Label {
    pc: Pc,
    span: Span,
    used: bool,
}

/// An instruction that names a label.
struct Jump<'s> {
    index: usize,
    name: Token<'s>,
    command: fn(Pc) -> Command,
}

/// The maps keep the standard hasher, because whoever writes a program chooses their keys.
#[derive(Default)]
struct Parser<'s> {
    instructions: Vec<Instruction>,
    spans: Vec<Span>,
    conditions: Vec<Condition>,
    boxes: Vec<Name>,
    box_ids: HashMap<String, BoxId>,
    labels: HashMap<String, Label>,
    jumps: Vec<Jump<'s>>,
    errors: Diagnostics,
    suggestion_budget: usize,
}

impl<'s> Parser<'s> {
    fn line(&mut self, mut line: Lexer<'s>) -> Result<(), Diagnostic> {
        let mut ahead = line;
        let first = ahead.take();
        if first.text.is_empty() {
            return Ok(());
        }
        if first.is_name() && ahead.take().text == ":" {
            self.define_label(first)?;
            return expect_end(ahead, "a label stands on a line of its own");
        }
        if let Some(error) = bad_label(line) {
            return Err(error);
        }
        let conditions = self.conditions.len() as u32;
        let (mut jump, mut help) = (None, "a line holds one command, and a comment starts with `#`");
        let command = loop {
            let (phrase, shape) = self.phrase(&mut line)?;
            if matches!(shape, Shape::OnBox(_) | Shape::OnLabel(_)) {
                help = "a name has no blanks, a line holds one command, and a comment starts with `#`";
            }
            let condition = match shape {
                Shape::Bare(command) => break command,
                Shape::OnBox(command) => break command(self.box_id(name(&mut line, phrase, "box")?)),
                Shape::OnValue => break Command::Pounce(value(&mut line)?),
                Shape::OnLabel(command) => {
                    jump =
                        Some(Jump { index: self.instructions.len(), name: name(&mut line, phrase, "label")?, command });
                    break command(0);
                }
                Shape::IfCat { zero } => Condition { subject: None, zero },
                Shape::IfBox { zero } => {
                    Condition { subject: Some(self.box_id(name(&mut line, phrase, "box")?)), zero }
                }
            };
            self.conditions.push(condition);
            let comma = line.take();
            if comma.text != "," {
                return Err(Diagnostic::new(comma.span(), "a comma must follow the condition")
                    .with_help("write it like `IF CAT BORED, MEOW`"));
            }
        };
        expect_end(line, help)?;
        self.jumps.extend(jump);
        self.instructions.push(Instruction { command, conditions: conditions..self.conditions.len() as u32 });
        self.spans.push(first.span().start..line.offset);
        Ok(())
    }

    fn phrase(&mut self, line: &mut Lexer<'s>) -> Result<(&'static str, Shape), Diagnostic> {
        let first = line.peek();
        if first.text.is_empty() {
            return Err(Diagnostic::new(first.span(), "a command must follow the condition"));
        }
        if let Some(error) = foreign_comment(*line) {
            return Err(error);
        }
        let begins = |phrase: &str| phrase.get(..first.text.len()).is_some_and(|s| s.eq_ignore_ascii_case(first.text));
        let found = PHRASES.iter().find(|(phrase, _)| begins(phrase) && line.take_phrase(phrase));
        found.copied().ok_or_else(|| self.unknown_command(*line))
    }

    /// Marks as many words as the nearest phrase has, or else the first one.
    fn unknown_command(&mut self, line: Lexer<'s>) -> Diagnostic {
        let first = line.peek();
        let mut ahead = line;
        let tokens = std::iter::repeat_with(|| ahead.take()).take(6);
        let words: Vec<Token<'_>> = tokens.filter(|token| token.is_name()).collect();
        let written = |count: usize| words.iter().take(count).map(|word| word.text).collect::<Vec<_>>().join(" ");
        let nearest = |count: usize| Some((count, diagnostic::nearest(&written(count), PHRASES.map(|(p, _)| p))?));
        let distance = |&(count, phrase): &(usize, &str)| {
            (strsim::osa_distance(&written(count).to_uppercase(), phrase), std::cmp::Reverse(count))
        };
        let same_verb = || {
            let mut phrases = PHRASES.iter().map(|&(phrase, _)| phrase);
            let found = phrases.find(|phrase| phrase.split(' ').next() == Some(&first.text.to_uppercase()))?;
            Some((found.split(' ').count().min(words.len()), found))
        };
        let suggestion = (first.is_name() && self.afford(words.len() * PHRASES.len()))
            .then(|| (1..=words.len()).filter_map(nearest).min_by_key(distance).or_else(same_verb))
            .flatten();
        match suggestion {
            Some((count, phrase)) => {
                let span = first.span().start..words[count - 1].span().end;
                Diagnostic::new(span, format!("unknown command {}", quote(&written(count))))
                    .with_help(format!("did you mean `{phrase}`?"))
            }
            None => Diagnostic::new(first.span(), format!("unknown command {}", quote(first.text)))
                .with_help("a label ends in `:`, and a comment starts with `#`"),
        }
    }

    fn afford(&mut self, comparisons: usize) -> bool {
        let left = self.suggestion_budget.checked_sub(comparisons);
        self.suggestion_budget = left.unwrap_or(0);
        left.is_some()
    }

    fn box_id(&mut self, name: Token<'_>) -> BoxId {
        *self.box_ids.entry(name.text.to_uppercase()).or_insert_with_key(|text| {
            self.boxes.push(Name { text: text.clone(), span: name.span() });
            BoxId(self.boxes.len() as u32 - 1)
        })
    }

    fn define_label(&mut self, name: Token<'_>) -> Result<(), Diagnostic> {
        let label = Label { pc: self.instructions.len() as Pc, span: name.span(), used: false };
        if self.labels.entry(name.text.to_uppercase()).or_insert(label).span == name.span() {
            return Ok(());
        }
        Err(Diagnostic::new(name.span(), format!("the label {} is already defined", quote(name.text)))
            .with_help("rename one of them; letter case does not tell labels apart"))
    }

    /// Gives each jump its target, and returns the labels that none names.
    fn link(&mut self) -> Vec<Name> {
        for Jump { index, name, command } in std::mem::take(&mut self.jumps) {
            if let Some(label) = self.labels.get_mut(&name.text.to_uppercase()) {
                label.used = true;
                self.instructions[index].command = command(label.pc);
                continue;
            }
            let mut error = Diagnostic::new(name.span(), format!("there is no label {}", quote(name.text)))
                .with_help("define it with a line that holds its name and a colon");
            if self.afford(self.labels.len()) {
                error = error.suggesting(name.text, self.labels.keys().map(String::as_str));
            }
            self.errors.push_with(|| error);
        }
        let unused = self.labels.drain().filter(|(_, label)| !label.used);
        let mut unused: Vec<_> = unused.map(|(text, label)| Name { text, span: label.span }).collect();
        // The map's order is random, and would decide which warnings are kept.
        unused.sort_unstable_by_key(|label| label.span.start);
        unused
    }
}

fn name<'s>(line: &mut Lexer<'s>, phrase: &str, kind: &str) -> Result<Token<'s>, Diagnostic> {
    let token = line.take();
    if token.is_name() {
        return Ok(token);
    }
    Err(Diagnostic::new(token.span(), format!("`{phrase}` needs the name of a {kind}"))
        .with_help("a name is made of letters, digits and `_`"))
}

/// The error for a line that ends in `:` like a label, but is more than one name. After a command that takes an
/// operand, the colon is the likelier mistake.
fn bad_label(mut line: Lexer<'_>) -> Option<Diagnostic> {
    let (start, text) = (line.peek().span().start, line.rest().trim_start());
    let has_operand =
        |&(phrase, shape): &(&str, Shape)| !matches!(shape, Shape::Bare(_)) && { line }.take_phrase(phrase);
    if !text.contains(':') || !line.peek().is_name() || PHRASES.iter().any(has_operand) {
        return None;
    }
    let colon = std::iter::repeat_with(|| line.take()).find(|token| token.text.is_empty() || token.text == ":")?;
    let name = text[..colon.span().start - start].trim_end();
    let span = start..start + name.len();
    (colon.text == ":" && line.peek().text.is_empty()).then(|| match name.contains(char::is_whitespace) {
        true => diagnostic::name_with_blanks(span, "label", name),
        false => Diagnostic::new(span, format!("{} cannot be a label", quote(name)))
            .with_help("a label is made of letters, digits and `_`"),
    })
}

/// The error for another language's comment at the start of `line`.
fn foreign_comment(line: Lexer<'_>) -> Option<Diagnostic> {
    let mark = ["//", "/*", "--", ";"].into_iter().find(|mark| line.rest().trim_start().starts_with(mark))?;
    Some(diagnostic::foreign_comment(line.peek().span().start, mark, "`#`"))
}

fn value(line: &mut Lexer<'_>) -> Result<i64, Diagnostic> {
    // The quotes of a literal are its first and third character.
    let literal = line.rest().trim_start();
    let literal = &literal[..literal.char_indices().nth(3).map_or(literal.len(), |(end, _)| end)];
    let token = line.take();
    if let Some(character) = token.character() {
        return Ok(u32::from(character).into());
    }
    token.text.parse::<i64>().map_err(|error| match error.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => Diagnostic::new(
            token.span(),
            format!("{} does not fit in 64 bits", quote(token.text)),
        )
        .with_help(format!("values go from {} to {}", i64::MIN, i64::MAX)),
        _ => Diagnostic::new(token.span(), "`POUNCE ON` needs an integer, or one character in single quotes")
            .with_help("write it like `-7` or `'a'`; a newline is `10`, and `PEEK INSIDE` copies from a box")
            .or_typography(token.span().start, if token.text.is_empty() { "" } else { literal }),
    })
}

fn expect_end(line: Lexer<'_>, help: &str) -> Result<(), Diagnostic> {
    let extra = line.peek();
    if extra.text.is_empty() {
        return Ok(());
    }
    Err(foreign_comment(line).unwrap_or_else(|| {
        Diagnostic::new(extra.span(), format!("the line should end before {}", quote(extra.text))).with_help(help)
    }))
}
