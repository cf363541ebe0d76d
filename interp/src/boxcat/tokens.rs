//! BoxCat's words, and what each means.

use super::lexer::Lexer;
use crate::source::Source;
use crate::token::Role::{Compute, Flow, Io};
use crate::token::{self, Kind, Meaning, Syntax, Token, Tokens, meaning};

/// How BoxCat is written.
pub static SYNTAX: Syntax = Syntax { meanings: &MEANINGS, labels_ignore_case: true, scan };

static MEANINGS: [Meaning; 27] = [
    meaning("POUNCE ON", "value", Compute, "Puts a number, or a character in single quotes, in the paw."),
    meaning("SUDDENLY SCRATCH", "", Compute, "Empties the paw."),
    meaning("SIT IN", "box", Compute, "Moves the paw to the box, and empties the paw."),
    meaning("DROP IN", "box", Compute, "Copies the paw to the box."),
    meaning("JUMP OUT OF", "box", Compute, "Moves the box to the paw, and empties the box."),
    meaning("PEEK INSIDE", "box", Compute, "Copies the box to the paw."),
    meaning("PEEK IN", "box", Compute, "Copies the box to the paw."),
    meaning("PURR AT", "box", Compute, "Adds the box to the paw."),
    meaning("HISS AT", "box", Compute, "Subtracts the box from the paw."),
    meaning("PLAYFULLY BAT", "box", Compute, "Multiplies the paw by the box."),
    meaning("KNOCK OVER", "box", Compute, "Divides the paw by the box, rounding toward 0."),
    meaning("LEAVE A \"GIFT\" IN", "box", Compute, "Divides the paw by the box, and keeps the remainder."),
    meaning("MEOW", "", Io, "Prints the paw as a number, and a space."),
    meaning("YOWL", "", Io, "Prints the paw as a Unicode character."),
    meaning("LISTEN FOR WHISPER", "", Io, "Reads a line that holds one integer into the paw."),
    meaning("SNIFF AROUND", "", Io, "Reads one character into the paw, or -1 at the end of input."),
    meaning("SNIFF CATNIP", "", Compute, "Puts a random number from 0 to 32767 in the paw."),
    meaning("DOZE", "", Flow, "Sleeps for as many milliseconds as the paw holds."),
    meaning("LEAP TO", "label", Flow, "Jumps."),
    meaning("DART TO", "label", Flow, "Calls a subroutine, which `DART BACK` returns from."),
    meaning("DART BACK", "", Flow, "Returns to the line after the latest `DART TO`."),
    meaning("TAKE A NAP", "", Flow, "Halts."),
    meaning("GET STUCK", "", Flow, "Repeats for ever."),
    meaning("IF CAT CURIOUS", "", Flow, "Runs the command after the comma if the paw is not 0."),
    meaning("IF CAT BORED", "", Flow, "Runs the command after the comma if the paw is 0."),
    meaning("IF BOX EMPTY", "box", Flow, "Runs the command after the comma if the box is 0."),
    meaning("IF BOX NOT EMPTY", "box", Flow, "Runs the command after the comma if the box is not 0."),
];

fn scan(source: &Source) -> Tokens<'_> {
    Box::new(source.lines().flat_map(|(offset, text)| {
        let mut line = Lexer::new(offset, text);
        let mut tokens = Vec::new();
        while !line.peek().text.is_empty() {
            take_words(&mut line, &mut tokens);
        }
        tokens.extend(token::comment(source, line.offset..offset + text.len()));
        tokens
    }))
}

/// Takes a label, a command with its operand, or else one word that means nothing.
fn take_words(line: &mut Lexer<'_>, tokens: &mut Vec<Token>) {
    let mut ahead = *line;
    let first = ahead.take();
    if tokens.is_empty() && first.is_name() && ahead.take().text == ":" {
        tokens.push(Token { span: first.span(), kind: Kind::Label });
        *line = ahead;
        return;
    }
    let Some(meaning) = MEANINGS.iter().find(|meaning| line.take_phrase(meaning.name)) else {
        line.take();
        return;
    };
    tokens.push(Token { span: first.span().start..line.offset, kind: Kind::Instruction(meaning) });
    if meaning.operands.is_empty() || line.peek().text.is_empty() {
        return;
    }
    let operand = line.take();
    let kind = match meaning.operands {
        "box" => Kind::Variable,
        "label" => Kind::LabelUse,
        _ if operand.character().is_some() => Kind::Text,
        _ => Kind::Number,
    };
    tokens.push(Token { span: operand.span(), kind });
}
