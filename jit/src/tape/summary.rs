//! Bounds on where code moves and what it writes. They say which facts survive a loop, and whether it can repeat.

use esojit_interp::tape::Instruction;

use super::node::{Kind, Node};
use super::search::Search;
use super::value::{Cell, Linear};

/// Bounds on what some code does, relative to the cell that it starts on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    /// Bounds on how far the pointer has moved afterwards. Only their signs mean anything unless they are equal. No
    /// source holds enough moves to change the sign of one that has saturated.
    pub least: i32,
    pub most: i32,
    /// Bit `n` is set if a cell whose offset is `n` modulo 64 may be written.
    pub writes: u64,
}

impl Summary {
    pub(super) fn of(kind: &Kind) -> Self {
        let still = Self::default();
        match kind {
            Kind::Effect(effect) => {
                let bit = |cell: Cell| if let Cell::At(offset) = cell { 1_u64.rotate_left(offset as u32) } else { 0 };
                let writes = effect.writes.iter().fold(0, |all, &(cell, _)| all | bit(cell));
                Self { least: effect.shift, most: effect.shift, writes }
            }
            Kind::Open(inner) => inner.trip.repeated(if inner.once { 1 } else { i32::MAX }),
            Kind::IfFull(versions) => versions.summary,
            &Kind::Search(Search { stride, marker, .. }) => {
                Self { least: stride, most: stride, writes: if marker == 0 { 0 } else { u64::MAX } }.repeated(i32::MAX)
            }
            Kind::Peculiar(Instruction::Write | Instruction::PrintNumber) => still,
            Kind::Peculiar(Instruction::Read | Instruction::ReadNumber | Instruction::Character) => {
                Self { writes: 1, ..still }
            }
            Kind::Close | Kind::Else | Kind::Join | Kind::Unvisited | Kind::Leave => still,
            Kind::Peculiar(_) | Kind::Label | Kind::Jump(_) => {
                Self { least: i32::MIN, most: i32::MAX, writes: u64::MAX }
            }
        }
    }

    pub(super) fn is_balanced(self) -> bool {
        (self.least, self.most) == (0, 0)
    }

    /// Whether the code is sure to end where it began, with the cell at `offset` as it was.
    pub(super) fn keeps(self, offset: i32) -> bool {
        self.is_balanced() && self.writes.rotate_right(offset as u32) & 1 == 0
    }

    /// The summary of either this code or `other`.
    pub(super) fn or(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most), writes: self.writes | other.writes }
    }

    /// The summary of this code run from none to `trips` times.
    fn repeated(self, trips: i32) -> Self {
        Self { least: self.least.min(0).saturating_mul(trips), most: self.most.max(0).saturating_mul(trips), ..self }
    }

    /// The summary of this code followed by `next`.
    fn then(self, next: Self) -> Self {
        let writes = if self.least == self.most { next.writes.rotate_left(self.least as u32) } else { u64::MAX };
        let (least, most) = (self.least.saturating_add(next.least), self.most.saturating_add(next.most));
        Self { least, most, writes: self.writes | writes }
    }
}

/// What a trip through `body` does, and whether it always ends on a zero cell.
pub(super) fn of_trip(mut body: &[Node]) -> (Summary, bool) {
    let mut trip = Summary::default();
    // The cells known to be zero, as offsets from the pointer. The few most recent are enough.
    let mut zeros: Vec<i32> = Vec::new();
    while let Some(Node { kind, .. }) = body.first() {
        let summary = Summary::of(kind);
        (trip, body) = (trip.then(summary), &body[kind.length()..]);
        if let Kind::Effect(effect) = kind {
            zeros.retain(|&offset| effect.written(Cell::At(offset)).is_none());
            let cleared = effect.writes.iter().filter(|(_, value)| *value == Linear::default());
            zeros
                .extend(cleared.filter_map(|&(cell, _)| if let Cell::At(offset) = cell { Some(offset) } else { None }));
            zeros.iter_mut().for_each(|offset| *offset -= effect.shift);
        } else {
            zeros.retain(|&offset| summary.keeps(offset));
            zeros.extend(
                matches!(kind, Kind::Open(_) | Kind::IfFull(_) | Kind::Search(_) | Kind::Unvisited | Kind::Leave)
                    .then_some(0),
            );
        }
        // The oldest stay too: an if usually clears its own cell first.
        if zeros.len() > 32 {
            zeros.drain(8..zeros.len() - 8);
        }
    }
    (trip, zeros.contains(&0))
}
