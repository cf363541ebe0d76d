//! Writes effects as assignments.
//!
//! An effect is a parallel assignment, so a cell is assigned only after every statement that reads its old value. Where
//! cells go round in a cycle, one is kept in a temporary. A constant is only noted, until something needs it in memory.

use esojit_interp::machine::Pc;
use esojit_interp::tape::CellBits;
use rustc_hash::FxHashMap;

use super::knowledge::{Fact, covers};
use super::listing::character;
use super::writer::Writer;
use crate::tape::effect::Effect;
use crate::tape::node::{Kind, Loop, Node};
use crate::tape::value::{Linear, Term};
use crate::tape::{Cell, Span, flatten};

/// An effect that writes this many cells takes in no more, since that takes time for each of them.
const MOST_MERGED_CELLS: usize = 64;

/// `target = constant + factor * cell + ...`, with each number wrapped to the cells' width and read as signed.
struct Assignment {
    target: Cell,
    terms: Vec<(Cell, i32)>,
    constant: i32,
    is_character: bool,
}

impl Assignment {
    /// The other cells that it reads.
    fn sources(&self) -> impl Iterator<Item = Cell> {
        self.terms.iter().map(|&(cell, _)| cell).filter(|&cell| cell != self.target)
    }
}

impl Writer<'_> {
    /// Takes the node at `index` as straight code if it can be that, and says whether it did.
    pub(super) fn absorb(&mut self, index: usize) -> bool {
        let effect = match &self.nodes[index..] {
            [Node { kind: Kind::Effect(effect), .. }, ..] => Some(effect.clone()),
            [Node { kind: Kind::Open(Loop { length: 2, .. }), .. }, Node { kind: Kind::Effect(body), .. }, ..] => {
                self.without_test(body)
            }
            _ => None,
        };
        let Some(effect) = effect else { return false };
        match &mut self.pending {
            Some((last, _)) if last.writes.len() < MOST_MERGED_CELLS && last.has_room_for(&effect, &self.values) => {
                last.append(&effect, &mut self.values);
            }
            _ => {
                self.write_pending(false);
                self.pending = Some((effect, self.nodes[index].start.pc));
            }
        }
        true
    }

    /// The effect of a loop with this `body`, if that needs no comparison, and cannot leave the tape even if it is
    /// made where the loop would be skipped.
    fn without_test(&mut self, body: &Effect) -> Option<Effect> {
        let (reached, shift) = self.pending.as_ref().map_or((Span::default(), 0), |(last, _)| (last.span, last.shift));
        let on_tape = self.known.on_tape.shifted(-self.known.pointer).hull(reached);
        let flat = flatten::once(body, false, &mut self.values)?;
        let mut terms = flat.writes.iter().flat_map(|(_, value)| &value.terms);
        let is_linear = terms.all(|(term, _)| matches!(term, Term::Old(_)));
        (is_linear && covers(on_tape, body.span.shifted(shift))).then_some(flat)
    }

    /// Writes the pending effect. `is_printed` says whether the cell that it ends on is written as a character next.
    pub(super) fn write_pending(&mut self, is_printed: bool) {
        let Some((effect, pc)) = self.pending.take() else { return };
        self.visit(effect.span);
        let mut reads_full = false;
        for (_, value) in &effect.writes {
            self.values.reads(value, &mut |cell| reads_full |= cell == Cell::Full);
        }
        if reads_full && self.known.constant(Cell::Full).is_none() {
            self.assign_by_register(&effect, pc);
        } else {
            self.assign(&effect, pc, is_printed);
        }
        self.known.pointer += effect.shift;
    }

    /// Writes an effect once for each state of COW's register, since all its comparisons are of that state.
    fn assign_by_register(&mut self, effect: &Effect, pc: Pc) {
        self.prepare_for_branch();
        let (before, full) = (self.known.clone(), self.name(Cell::Full));
        self.listing.open(&format!("if ({full})"), pc);
        for state in [1, 0] {
            self.known.set(Cell::Full, Some(Fact::stored(state)));
            self.assign(effect, pc, false);
            self.store_constants();
            self.known = before.clone();
            if state == 1 { self.listing.otherwise() } else { self.listing.close() }
        }
        effect.writes.iter().for_each(|(cell, _)| self.known.set(cell.shifted(before.pointer), None));
    }

    fn assign(&mut self, effect: &Effect, pc: Pc, is_printed: bool) {
        let mut all: Vec<_> = effect.writes.iter().map(|(cell, value)| self.assignment(*cell, value)).collect();
        let full = all.iter().find(|it| it.target == Cell::Full).map(|it| it.constant as u32);
        // What an empty register holds does not matter. Where the parser knows its state, it has seen to that itself.
        let is_tracked = self.nodes[0].start.full.is_none();
        let ends_empty = is_tracked && full.or(self.known.constant(Cell::Full)) == Some(0);
        all.retain(|it| !(it.target == Cell::Held && ends_empty));
        all.retain(|it| it.constant != 0 || it.terms != [(it.target, 1)]);
        let printed = effect.current().shifted(self.known.pointer);
        all.iter_mut().for_each(|it| it.is_character |= is_printed && it.target == printed);

        let (constants, computed): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| it.terms.is_empty());
        let has_statements = !computed.is_empty();
        self.assign_in_order(computed, pc);
        for Assignment { target, constant, .. } in constants {
            self.known.set_constant(target, self.values.bits.wrap(constant as u32), pc);
            // Beside computed values, a constant is easier to follow in its own place.
            if has_statements {
                self.store_constant(target);
            }
        }
    }

    /// The assignment of an effect's `value` to its `cell`, with cells named from the base and constants put in.
    fn assignment(&mut self, cell: Cell, value: &Linear) -> Assignment {
        let (known, bits) = (&self.known, self.values.bits);
        let old = |cell: Cell| {
            let cell = cell.shifted(known.pointer);
            known.constant(cell).map_or(cell.into(), Linear::from)
        };
        let value = self.values.substitute(value, &old);
        let terms = value.terms.iter().map(|&(term, factor)| match term {
            Term::Old(cell) => (cell, bits.wrap_signed(factor)),
            Term::Choice(_) => unreachable!("every comparison is of the register's state, which is known"),
        });
        let terms: Vec<_> = terms.filter(|&(_, factor)| factor != 0).collect();
        let is_character = terms.iter().any(|&(cell, factor)| factor.unsigned_abs() == 1 && known.is_character(cell));
        Assignment {
            target: cell.shifted(known.pointer),
            terms,
            constant: bits.wrap_signed(value.constant),
            is_character,
        }
    }

    fn assign_in_order(&mut self, mut waiting: Vec<Assignment>, pc: Pc) {
        let mut readers: FxHashMap<Cell, usize> = FxHashMap::default();
        waiting.iter().flat_map(Assignment::sources).for_each(|cell| *readers.entry(cell).or_default() += 1);
        let (mut saved, mut origin) = (Vec::new(), Some(pc));
        while !waiting.is_empty() {
            let unread = waiting.iter().position(|it| readers.get(&it.target).is_none_or(|&count| count == 0));
            let next = waiting.remove(unread.unwrap_or(0));
            let code = self.statement(&next, &saved);
            if unread.is_none() {
                saved.push(next.target);
                self.listing.temporaries = self.listing.temporaries.max(saved.len());
                let save = format!("t{} = {};", saved.len(), self.name(next.target));
                self.listing.line(&save, origin.take());
            }
            self.listing.line(&code, origin.take());
            next.sources().for_each(|cell| *readers.entry(cell).or_default() -= 1);
            self.known.set(next.target, next.is_character.then_some(Fact::Character));
        }
    }

    /// The old values of the `saved` cells are in temporaries.
    fn statement(&mut self, assignment: &Assignment, saved: &[Cell]) -> String {
        let &Assignment { target, ref terms, constant, is_character } = assignment;
        let adds = terms.contains(&(target, 1));
        let mut parts = Vec::new();
        for &(cell, factor) in terms.iter().filter(|&&(cell, _)| !adds || cell != target) {
            let temporary = saved.iter().position(|&it| it == cell).map(|index| format!("t{}", index + 1));
            let name = temporary.unwrap_or_else(|| self.name(cell));
            parts.push((factor < 0, product(factor.unsigned_abs(), name, self.values.bits)));
        }
        if constant != 0 {
            let shown = character(constant.unsigned_abs()).filter(|_| is_character);
            parts.push((constant < 0, shown.unwrap_or_else(|| constant.unsigned_abs().to_string())));
        }
        let subtracts = adds && parts.iter().all(|&(is_negative, _)| is_negative);
        parts.iter_mut().for_each(|(is_negative, _)| *is_negative ^= subtracts);
        let operator = if subtracts {
            "-="
        } else if adds {
            "+="
        } else {
            "="
        };
        format!("{} {operator} {};", self.name(target), sum(parts))
    }

    /// Stores every constant that is not in its C variable yet.
    pub(super) fn store_constants(&mut self) {
        self.known.cells().into_iter().for_each(|cell| self.store_constant(cell));
    }

    fn store_constant(&mut self, cell: Cell) {
        let Some((value, origin)) = self.known.take_unstored(cell) else { return };
        // A loop is about to test the current cell, which is then more likely a count.
        let is_text = self.uses_characters && cell != self.known.current() && value != u32::from(b'\n');
        let shown = character(value).filter(|_| is_text).unwrap_or_else(|| (value as i32).to_string());
        let code = format!("{} = {shown};", self.name(cell));
        self.listing.line(&code, Some(origin));
    }
}

fn product(factor: u32, name: String, bits: CellBits) -> String {
    match factor {
        1 => name,
        // C makes an `int` of a 16-bit cell, in which a sum of large products would overflow.
        256.. if bits == CellBits::Sixteen => format!("{factor}u * {name}"),
        _ => format!("{factor} * {name}"),
    }
}

/// The sum of `parts`, each of which says whether it is subtracted. It starts with one that is added, if there is any.
fn sum(mut parts: Vec<(bool, String)>) -> String {
    let first_added = parts.iter().position(|&(is_negative, _)| !is_negative).unwrap_or(0);
    parts[..=first_added].rotate_right(1);
    let mut text = String::new();
    for (is_negative, part) in parts {
        text += match (text.is_empty(), is_negative) {
            (true, true) => "-",
            (true, false) => "",
            (false, true) => " - ",
            (false, false) => " + ",
        };
        text += &part;
    }
    text
}
