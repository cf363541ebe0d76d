//! A region as a flat list of nodes. Loops are bracketed, not nested, so that no pass recurses.

use esojit_interp::machine::Pc;
use esojit_interp::tape::Instruction;

use super::accelerate::Acceleration;
use super::effect::Effect;
use super::search::Search;
use super::summary::Summary;
use super::unroll::Unrolled;

#[derive(Debug)]
pub(super) struct Node {
    pub start: Position,
    pub kind: Kind,
}

/// A place at which native code can be left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// The instruction that runs next.
    pub pc: Pc,
    /// Whether the `MMM` register is full there, unless that is left to run time.
    pub full: Option<bool>,
}

#[derive(Debug)]
pub(super) enum Kind {
    Effect(Effect),
    /// The start of a loop that nests properly.
    Open(Loop),
    /// Its end.
    Close,
    Search(Search),
    /// The start of a loop's two [versions](super::register). The one for a full register comes first.
    IfFull(Versions),
    /// The end of the first version.
    Else,
    /// The end of the second.
    Join,
    /// An instruction that its language lowers: input, output, or `mOO`.
    Peculiar(Instruction),
    /// A loop that has never been entered. Native code is left if it is.
    Unvisited,
    /// A place that jumps go to. Like them, it is never inside an [`Self::Open`].
    Label,
    /// One of the region's [jumps](super::Jumps), which its language lowers too.
    Jump(Instruction),
    /// The end of the region, or of as much of a loop's body as fits in it.
    Leave,
}

impl Kind {
    /// The steps that it always takes.
    pub(super) fn steps(&self) -> u64 {
        match self {
            Self::Effect(effect) => effect.steps,
            Self::IfFull(_) | Self::Else | Self::Join | Self::Label | Self::Leave => 0,
            _ => 1,
        }
    }

    /// The number of nodes from it to the next one of the same depth.
    pub(super) fn length(&self) -> usize {
        if let Self::Open(Loop { length, .. }) | Self::IfFull(Versions { length, .. }) = self { length + 1 } else { 1 }
    }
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
    pub accelerations: Vec<Acceleration>,
    /// What to try before the first.
    pub unrolled: Option<Box<Unrolled>>,
}

#[derive(Debug, Default)]
pub(super) struct Versions {
    /// The number of nodes from it to its [`Kind::Else`], and to its [`Kind::Join`].
    pub middle: usize,
    pub length: usize,
    /// What either version does.
    pub summary: Summary,
}
