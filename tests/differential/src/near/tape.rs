//! The small changes of a program on a tape. Each keeps its loops closed.

use std::ops::Range;

use esojit::Language;
use esojit::internal::interp::cow::Instruction;

use crate::Example;
use crate::generate::cow::LETTERS;

/// All amounts are multiplied by each of these. They lie around the limits of a marker, a signed byte and a byte.
const AMOUNT_FACTORS: [i32; 8] = [-1, 2, 3, 126, 127, 128, 255, 256];

/// All moves are multiplied by each of these. They lie around the limits of a vector's stride, and of a set of offsets.
const DISTANCE_FACTORS: [i32; 9] = [-1, 2, 3, 8, 9, 17, 32, 64, 65];

/// An example in [shorthand](crate::generate::cow::expand), so that one in Brainfuck can run as COW too.
pub(super) fn shorthand(example: &Example) -> String {
    if example.language == Language::Brainfuck {
        return example.source.trim().replace('.', "n").replace(',', "r");
    }
    let code = |word: &str| Instruction::COW.iter().position(|instruction| instruction.word() == word);
    example.source.split_whitespace().filter_map(code).map(|code| char::from(LETTERS[code])).collect()
}

/// Every small change of `code`. With `has_register`, they use COW's own instructions too.
pub(super) fn changes(code: &str, has_register: bool) -> Vec<String> {
    let mut changes = Vec::new();
    let mut replace =
        |range: Range<usize>, with: &str| changes.push([&code[..range.start], with, &code[range.end..]].concat());

    let insertions: &[&str] = &["+", "-", ">", "<", "0", "n", "m", "x"];
    for at in 0..=code.len() {
        for inserted in &insertions[..if has_register { 8 } else { 6 }] {
            replace(at..at, inserted);
        }
    }
    for at in 0..code.len() {
        if !matches!(&code[at..=at], "[" | "]") {
            replace(at..at + 1, "");
        }
    }
    for range in items(code) {
        let item = &code[range.clone()];
        replace(range.clone(), "");
        replace(range.clone(), &item.repeat(2));
        replace(range.clone(), &multiplied(item, ['+', '-'], -1));
        replace(range.clone(), &multiplied(item, ['>', '<'], -1));
        replace(range.clone(), &format!(">{item}<"));
        replace(range.clone(), &format!("<{item}>"));
        if let Some(body) = item.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            replace(range.clone(), body);
            // The nest gets one level more, which starts as this loop does.
            for start in balanced_starts(body) {
                replace(range.clone(), &format!("[{start}{item}]"));
            }
        }
    }
    changes.extend(AMOUNT_FACTORS.map(|factor| multiplied(code, ['+', '-'], factor)));
    changes.extend(DISTANCE_FACTORS.map(|factor| multiplied(code, ['>', '<'], factor)));
    changes
}

/// The places of each loop, and of each run of one other instruction.
fn items(code: &str) -> Vec<Range<usize>> {
    let mut items = Vec::new();
    let mut open = Vec::new();
    let mut at = 0;
    for run in code.as_bytes().chunk_by(|one, other| one == other && !b"[]".contains(one)) {
        match run[0] {
            b'[' => open.push(at),
            b']' => items.extend(open.pop().map(|start| start..at + 1)),
            _ => items.push(at..at + run.len()),
        }
        at += run.len();
    }
    items
}

/// The beginnings of `body` that hold no loop, and end on the cell where they start.
fn balanced_starts(body: &str) -> impl Iterator<Item = &str> {
    let straight = body.find('[').unwrap_or(body.len());
    (0..=straight).map(|end| &body[..end]).filter(|start| start.matches('>').count() == start.matches('<').count())
}

/// `code` with the instruction `up`, and its opposite `down`, each done `factor` times.
fn multiplied(code: &str, [up, down]: [char; 2], factor: i32) -> String {
    let mut changed = String::new();
    for letter in code.chars() {
        if letter == up || letter == down {
            let goes_up = (letter == up) == (factor > 0);
            changed.extend(std::iter::repeat_n(if goes_up { up } else { down }, factor.unsigned_abs() as usize));
        } else {
            changed.push(letter);
        }
    }
    changed
}
