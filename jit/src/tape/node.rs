//! A region of COW as a flat list of nodes. Loops are bracketed, not nested, so that no pass recurses.

use esojit_interp::machine::Pc;

use super::effect::Effect;
use super::leap::Leap;
use super::shape::Targets;

#[derive(Debug)]
pub(super) struct Node {
    /// Its first instruction.
    pub pc: Pc,
    /// Whether the `MMM` register is full there, in a region that resolves that when compiled.
    pub full: bool,
    pub kind: Kind,
}

#[derive(Debug)]
pub(super) enum Kind {
    Effect(Effect),
    /// A `MOO` that nests properly.
    Open(Loop),
    /// Its `moo`.
    Close,
    /// A loop that only moves, by this many cells a trip.
    Scan(i32),
    /// A loop that looks for a marker.
    Seek(Seek),
    /// `Moo`
    Character,
    /// `OOM`
    PrintNumber,
    /// `oom`
    ReadNumber,
    /// `mOO`. Under `original`, on zero it jumps.
    Execute(Option<Targets>),
    /// A loop that has never been entered. Native code is left if it is.
    Unvisited,
    /// A place that irregular instructions jump to. Like them, it is never inside an [`Self::Open`].
    Label,
    /// An irregular `MOO` or `moo`.
    Branch(Targets),
    /// The end of the region, or of as much of a loop's body as fits in it.
    Leave,
}

impl Kind {
    /// The steps that it always takes.
    pub(super) fn steps(&self) -> u64 {
        match self {
            Self::Effect(effect) => effect.steps,
            Self::Label | Self::Leave => 0,
            _ => 1,
        }
    }
}

/// A loop that adds `marker` to its cell, moves, and takes `marker` from the next: so it ends on a cell that held that,
/// and leaves those on the way as they were.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seek {
    pub stride: i32,
    pub marker: i32,
    /// The steps of a trip, its `MOO` and `moo` included.
    pub trip_steps: u64,
}

#[derive(Debug, Default)]
pub(super) struct Loop {
    /// The number of nodes from it to its [`Kind::Close`].
    pub length: usize,
    /// Whether its body ends on a zero cell, so that it never repeats.
    pub once: bool,
    /// Whether its range must be checked only once it is entered.
    pub cautious: bool,
    /// What one trip does.
    pub trip: Summary,
    /// What to try after each trip.
    pub leaps: Vec<Leap>,
}

impl Loop {
    /// What any number of trips do.
    pub(super) fn summary(&self) -> Summary {
        let Summary { least, most, .. } = self.trip;
        let repeats = if self.once { 1 } else { i32::MAX };
        Summary { least: least.min(0).saturating_mul(repeats), most: most.max(0).saturating_mul(repeats), ..self.trip }
    }
}

/// Bounds on what some code does, relative to the cell that it starts on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    /// Bounds on how far the pointer has moved afterwards. Only their signs mean anything unless they are equal.
    pub least: i32,
    pub most: i32,
    /// Bit `n` is set if a cell whose offset is `n` modulo 64 may be written.
    pub writes: u64,
}

impl Summary {
    pub(super) const ANYTHING: Self = Self { least: i32::MIN, most: i32::MAX, writes: u64::MAX };

    pub(super) fn is_balanced(self) -> bool {
        (self.least, self.most) == (0, 0)
    }

    pub(super) fn may_write(self, offset: i32) -> bool {
        self.writes.rotate_right(offset as u32) & 1 == 1
    }

    /// The summary of this code followed by `next`.
    pub(super) fn then(self, next: Self) -> Self {
        // Far larger than any fixed move, so that adding those never changes the sign of an unbounded one.
        const UNBOUNDED: i32 = 1 << 29;
        let sum = |own: i32, other: i32| match (own.abs_diff(0), other.abs_diff(0)) {
            (far, _) if far >= UNBOUNDED as u32 => own,
            (_, far) if far >= UNBOUNDED as u32 => other,
            _ => own + other,
        };
        let writes = if self.least == self.most { next.writes.rotate_left(self.least as u32) } else { u64::MAX };
        Self { least: sum(self.least, next.least), most: sum(self.most, next.most), writes: self.writes | writes }
    }
}

impl Node {
    pub(super) fn summary(&self) -> Summary {
        let still = Summary::default();
        match &self.kind {
            Kind::Effect(effect) => {
                let bit = |(slot, _): &(super::value::Slot, _)| match *slot {
                    super::value::Slot::Cell(offset) => 1_u64.rotate_left(offset as u32),
                    _ => 0,
                };
                let writes = effect.writes.iter().map(bit).fold(0, |all, bit| all | bit);
                Summary { least: effect.shift, most: effect.shift, writes }
            }
            Kind::Open(inner) => inner.summary(),
            Kind::Scan(..0) => Summary { least: i32::MIN, ..still },
            Kind::Scan(_) => Summary { most: i32::MAX, ..still },
            Kind::Seek(Seek { stride: ..0, .. }) => Summary { most: 0, ..Summary::ANYTHING },
            Kind::Seek(_) => Summary { least: 0, ..Summary::ANYTHING },
            Kind::Character | Kind::ReadNumber => Summary { writes: 1, ..still },
            Kind::Close | Kind::PrintNumber | Kind::Unvisited | Kind::Leave => still,
            Kind::Execute(_) | Kind::Label | Kind::Branch(_) => Summary::ANYTHING,
        }
    }
}
