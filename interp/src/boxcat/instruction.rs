//! What a line of BoxCat says.

use std::ops::Range;

use crate::machine::Pc;

/// A box, numbered in the order in which the program first names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoxId(pub u32);

impl BoxId {
    /// Its position among the boxes.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A wrapping operation on the paw and a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `PURR AT`
    Add,
    /// `HISS AT`
    Subtract,
    /// `PLAYFULLY BAT`
    Multiply,
    /// `KNOCK OVER`
    Divide,
    /// `LEAVE A "GIFT" IN`
    Remainder,
}

impl Operator {
    /// The new paw, or `None` for a division by zero.
    #[inline(always)]
    pub fn apply(self, paw: i64, operand: i64) -> Option<i64> {
        match self {
            Self::Add => Some(paw.wrapping_add(operand)),
            Self::Subtract => Some(paw.wrapping_sub(operand)),
            Self::Multiply => Some(paw.wrapping_mul(operand)),
            Self::Divide => (operand != 0).then(|| paw.wrapping_div(operand)),
            Self::Remainder => (operand != 0).then(|| paw.wrapping_rem(operand)),
        }
    }
}

/// What a line does if its conditions hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// `SIT IN`
    SitIn(BoxId),
    /// `JUMP OUT OF`
    JumpOut(BoxId),
    /// `PEEK INSIDE`
    Peek(BoxId),
    /// `DROP IN`
    Drop(BoxId),
    /// `POUNCE ON`, and `SUDDENLY SCRATCH`, which pounces on 0.
    Pounce(i64),
    /// One of the five arithmetic commands.
    Compute(Operator, BoxId),
    /// `MEOW`
    Meow,
    /// `YOWL`
    Yowl,
    /// `LISTEN FOR WHISPER`
    Listen,
    /// `SNIFF AROUND`
    Sniff,
    /// `SNIFF CATNIP`
    Catnip,
    /// `DOZE`
    Doze,
    /// `LEAP TO`. The target may be the program's end.
    Leap(Pc),
    /// `DART TO`. The target may be the program's end.
    Dart(Pc),
    /// `DART BACK`
    DartBack,
    /// `TAKE A NAP`
    Nap,
    /// `GET STUCK`
    Stuck,
}

impl Command {
    /// The box whose value it uses.
    pub fn reads(self) -> Option<BoxId> {
        match self {
            Self::JumpOut(id) | Self::Peek(id) | Self::Compute(_, id) => Some(id),
            _ => None,
        }
    }

    /// The box that it changes.
    pub fn writes(self) -> Option<BoxId> {
        match self {
            Self::SitIn(id) | Self::JumpOut(id) | Self::Drop(id) => Some(id),
            _ => None,
        }
    }

    /// The instruction at its label.
    pub fn target(self) -> Option<Pc> {
        match self {
            Self::Leap(target) | Self::Dart(target) => Some(target),
            _ => None,
        }
    }

    /// Whether the next line can run after it, at once or after a return.
    pub fn continues(self) -> bool {
        !matches!(self, Self::Leap(_) | Self::DartBack | Self::Nap | Self::Stuck)
    }
}

/// One `IF`. It changes nothing, so nested ones are a plain list, all of which must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    /// The box that it looks at, or `None` for the paw.
    pub subject: Option<BoxId>,
    /// Whether it asks for zero, or for anything else.
    pub zero: bool,
}

/// A line that holds a command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// Its command.
    pub command: Command,
    /// Its part of the program's list of conditions.
    pub(super) conditions: Range<u32>,
}
