//! Draws a machine. What has changed gets a `*`, and a colour on a terminal.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use esojit::internal::interp::cosmo8::MEMORY_WORDS;
use esojit::internal::interp::cow;

use super::{FLAGS, Machine, Place, Snapshot, boxes, registers};

const CHANGED: Style = AnsiColor::Yellow.on_default().bold();
const TITLE: Style = Style::new().dimmed();
/// The columns for a row's title, and for what follows it.
const MARGIN: usize = 12;
const WIDTH: usize = 80 - MARGIN;

/// How much of a large machine is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// A few lines, for each stop.
    Brief,
    /// All of it, but only a screenful of a tape.
    Full,
}

/// Draws `machine`, and marks what differs from `before`.
pub fn picture(machine: Machine<'_>, before: &Snapshot, detail: Detail) -> String {
    let mut picture = Picture { machine, before, detail, text: String::new() };
    match machine {
        Machine::Cow(cow) => {
            picture.tape(cow);
            picture.list("", [Place::Pointer, Place::Held]);
        }
        Machine::Cosmo8(cpu) => {
            picture.list("registers", registers());
            picture.list("flags", FLAGS);
            picture.list("stack", (0..cpu.depth).map(Place::StackEntry));
            picture.sparse_list("memory", (0..MEMORY_WORDS).map(Place::Memory));
        }
        Machine::BoxCat(cat) => {
            picture.list("cat", [Place::Paw, Place::CallDepth]);
            picture.sparse_list("boxes", boxes(cat).map(Place::Box));
        }
        Machine::Wog(_) => picture.list("variables", machine.created()),
    }
    picture.text
}

struct Picture<'a> {
    machine: Machine<'a>,
    before: &'a Snapshot,
    detail: Detail,
    text: String,
}

impl Picture<'_> {
    fn changed(&self, place: &Place) -> bool {
        self.before.differs(self.machine, place)
    }

    /// `text` and one more column, which holds the mark if `place` has changed.
    fn marked(&self, place: &Place, text: &str) -> String {
        if self.changed(place) { format!("{CHANGED}{text}*{CHANGED:#}") } else { format!("{text} ") }
    }

    fn row(&mut self, title: &str, content: &str) {
        let _ = writeln!(self.text, "  {TITLE}{title:0$}{TITLE:#}{1}", MARGIN - 2, content.trim_end());
    }

    fn list(&mut self, mut title: &str, places: impl IntoIterator<Item = Place>) {
        let (mut content, mut used) = (String::new(), 0);
        for place in places {
            let value = self.machine.read(&place);
            let item = match place {
                Place::StackEntry(_) => value.to_string(),
                _ => format!("{}={value}", self.machine.name(&place)),
            };
            if used > 0 && used + item.len() >= WIDTH {
                self.row(std::mem::take(&mut title), &std::mem::take(&mut content));
                used = 0;
            }
            content += &(self.marked(&place, &item) + " ");
            used += item.len() + 2;
        }
        self.row(title, if used == 0 { "empty" } else { &content });
    }

    /// Lists the places that are not zero or have changed. Of too many, those that have changed come first.
    fn sparse_list(&mut self, title: &str, places: impl Iterator<Item = Place>) {
        const MOST: usize = 24;
        let mut shown: Vec<Place> =
            places.filter(|it| self.machine.read(it).0 != Some(0) || self.changed(it)).collect();
        let left_out = if self.detail == Detail::Brief { shown.len().saturating_sub(MOST) } else { 0 };
        if left_out > 0 {
            shown.sort_by_key(|place| !self.changed(place));
            shown.truncate(MOST);
        }
        self.list(title, shown);
        if left_out > 0 {
            self.row("", &format!("and {left_out} more, which `state` shows"));
        }
    }

    /// Draws the cells near the pointer under their numbers. The view moves in jumps, which is easier on the eye.
    fn tape(&mut self, cow: &cow::Machine) {
        let (jump, count) = if self.detail == Detail::Brief { (4, 12) } else { (32, 96) };
        let first = (cow.pointer / jump * jump).saturating_sub(jump);
        let mut end = first + count;
        while end > (first + 12).max(cow.pointer + 1) && self.machine.read(&Place::Cell(end - 1)).0 == Some(0) {
            end -= 1;
        }
        let (mut numbers, mut values) = (String::new(), String::new());
        for index in first..end {
            let value = self.machine.read(&Place::Cell(index)).to_string();
            let number = if index == cow.pointer { format!("[{index}]") } else { format!("{index} ") };
            // With room for the brackets in every column, nothing shifts when the pointer moves.
            let width = value.len().max(index.to_string().len() + 1) + 1;
            if numbers.len() + width >= WIDTH {
                if self.detail == Detail::Brief && index > cow.pointer {
                    break;
                }
                self.row("cell", &std::mem::take(&mut numbers));
                self.row("value", &std::mem::take(&mut values));
            }
            let _ = write!(numbers, " {number:>width$}");
            values += &self.marked(&Place::Cell(index), &format!("{value:>width$}"));
        }
        self.row("cell", &numbers);
        self.row("value", &values);
    }
}
