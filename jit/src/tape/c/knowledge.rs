//! What is known about the machine at one place in the C.
//!
//! A cell is named by its offset from the *base*. That is cell 0 for as long as the pointer's position is known, and
//! from then on the C variable `p`. Moves and constants are kept here, and reach the C only when it needs them.

use std::collections::BTreeMap;

use esojit_interp::machine::Pc;

use super::CELLS;
use crate::tape::{Cell, Span};

/// What is known about one cell, or about a part of COW's register.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fact {
    /// It holds `value`, by the instruction at `origin`. The C variable may still hold something else.
    Constant { value: u32, stored: Option<u32>, origin: Pc },
    /// It was computed from a character of the input, so a constant that is added to it is probably a character too.
    Character,
}

impl Fact {
    /// A constant that the C variable holds too.
    pub(super) fn stored(value: u32) -> Self {
        Self::Constant { value, stored: Some(value), origin: 0 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Knowledge {
    /// The offset of the current cell.
    pub pointer: i32,
    /// The offsets that are known to be on the tape.
    pub on_tape: Span,
    /// While the base is cell 0, the cells that may have been visited. All others are zero.
    pub visited: Option<Span>,
    facts: BTreeMap<Cell, Fact>,
}

impl Knowledge {
    /// What is known before the first instruction.
    pub(super) fn at_start(pointer: i32) -> Self {
        let facts = [Cell::At(pointer), Cell::Held, Cell::Full].map(|cell| (cell, Fact::stored(0)));
        let (on_tape, visited) = (Span { low: 0, high: CELLS - 1 }, Span { low: pointer, high: pointer });
        Self { pointer, on_tape, visited: Some(visited), facts: facts.into() }
    }

    pub(super) fn is_absolute(&self) -> bool {
        self.visited.is_some()
    }

    pub(super) fn current(&self) -> Cell {
        Cell::At(self.pointer)
    }

    pub(super) fn constant(&self, cell: Cell) -> Option<u32> {
        match (self.facts.get(&cell), cell, self.visited) {
            (Some(&Fact::Constant { value, .. }), ..) => Some(value),
            (_, Cell::At(offset), Some(visited)) if !(visited.low..=visited.high).contains(&offset) => Some(0),
            _ => None,
        }
    }

    pub(super) fn is_character(&self, cell: Cell) -> bool {
        matches!(self.facts.get(&cell), Some(Fact::Character))
    }

    /// Notes that the pointer may visit these cells. That must come before any of them is set or forgotten.
    pub(super) fn visit(&mut self, span: Span) {
        let Some(before) = self.visited else { return };
        let after = before.hull(span.overlap(self.on_tape));
        let fresh = (after.low..before.low).chain(before.high + 1..=after.high);
        self.facts.extend(fresh.map(|offset| (Cell::At(offset), Fact::stored(0))));
        self.visited = Some(after);
    }

    /// Notes a constant that the C has yet to store.
    pub(super) fn set_constant(&mut self, cell: Cell, value: u32, origin: Pc) {
        let stored = if let Some(&Fact::Constant { stored, .. }) = self.facts.get(&cell) { stored } else { None };
        self.facts.insert(cell, Fact::Constant { value, stored, origin });
    }

    /// Replaces what is known about a cell that the C has just assigned or tested.
    pub(super) fn set(&mut self, cell: Cell, fact: Option<Fact>) {
        match fact {
            Some(fact) => self.facts.insert(cell, fact),
            None => self.facts.remove(&cell),
        };
    }

    /// The cells that something is known about.
    pub(super) fn cells(&self) -> Vec<Cell> {
        self.facts.keys().copied().collect()
    }

    /// The constant of `cell` and its origin, if the C has yet to store it. From now on it counts as stored.
    pub(super) fn take_unstored(&mut self, cell: Cell) -> Option<(u32, Pc)> {
        let Fact::Constant { value, stored, origin } = self.facts.get_mut(&cell)? else { return None };
        (stored.replace(*value) != Some(*value)).then_some((*value, *origin))
    }

    /// Forgets the cells that `is_lost` accepts. Their constants must have been stored.
    pub(super) fn forget(&mut self, is_lost: impl Fn(Cell) -> bool) {
        self.facts.retain(|&cell, _| !is_lost(cell));
    }

    /// Makes the current cell the base, and forgets the tape.
    pub(super) fn rebase(&mut self) {
        self.forget(|cell| matches!(cell, Cell::At(_)));
        self.pointer = 0;
        self.on_tape = Span::default();
        self.visited = None;
    }
}

/// Whether `inner` lies within `outer`.
pub(super) fn covers(outer: Span, inner: Span) -> bool {
    outer.hull(inner) == outer
}
