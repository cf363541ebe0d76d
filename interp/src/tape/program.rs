//! A tape program without its syntax: its instructions, the partners of its loops, and the rules that it runs by.

use super::{CellBits, Partners};
use crate::machine::Pc;

/// An instruction of a tape language. COW has the first twelve, whose discriminants are the codes by which `mOO` runs
/// them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Instruction {
    /// `moo` or `]`
    Close,
    /// `mOo` or `<`
    Left,
    /// `moO` or `>`
    Right,
    /// `mOO`
    Execute,
    /// `Moo`: [`Self::Read`] on a zero cell, else [`Self::Write`].
    Character,
    /// `MOo` or `-`
    Decrement,
    /// `MoO` or `+`
    Increment,
    /// `MOO` or `[`
    Open,
    /// `OOO`
    Zero,
    /// `MMM`
    Exchange,
    /// `OOM`
    PrintNumber,
    /// `oom`
    ReadNumber,
    /// `.`
    Write,
    /// `,`
    Read,
}

/// How many of the instructions at the start of `code` are the same.
#[inline]
pub fn run_length(code: &[Instruction]) -> usize {
    const BLOCK: usize = 32;
    let Some(&first) = code.first() else { return 0 };
    let leading = |code: &[Instruction]| code.iter().take(BLOCK).take_while(|&&other| other == first).count();
    let short = leading(code);
    if short < BLOCK {
        return short;
    }
    // Compilers write runs of hundreds of thousands. A block has no early exit, so that it is compared as a vector.
    let is_alike = |block: &&[Instruction]| block.iter().fold(true, |all, &other| all & (other == first));
    let long = BLOCK * code.chunks_exact(BLOCK).take_while(is_alike).count();
    long + leading(&code[long..])
}

/// Where a loop goes on when it closes on a non-zero cell. That decides what a trip costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// At its opening instruction, which runs again as a step. COW does this.
    AtOpen,
    /// After its opening instruction. Brainfuck does this.
    AfterOpen,
}

impl Repeat {
    /// The instructions of a loop that run only once, before its first trip. A trip starts this far into the loop, and
    /// that place is the loop's *header*.
    #[inline]
    pub fn entry_steps(self) -> u32 {
        (self == Self::AfterOpen).into()
    }

    /// The steps that each trip takes besides those of the loop's body.
    #[inline]
    pub fn trip_steps(self) -> u32 {
        2 - self.entry_steps()
    }
}

/// The instructions of a loaded program.
#[derive(Debug)]
pub struct Program {
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) partners: Partners,
    /// Whether loops are known to pair by plain nesting.
    pub(crate) nests: bool,
    pub(crate) bits: CellBits,
    pub(crate) repeat: Repeat,
    /// What [`Instruction::Read`] stores at the end of input, or `None` if it leaves the cell as it is.
    pub(crate) at_end_of_input: Option<u32>,
}

impl Program {
    /// The instructions, indexed by [`Pc`].
    #[inline]
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// One past the last instruction.
    #[inline]
    pub fn end(&self) -> Pc {
        self.instructions.len() as Pc
    }

    /// The width of its cells.
    pub fn bits(&self) -> CellBits {
        self.bits
    }

    /// Where its loops repeat.
    pub fn repeat(&self) -> Repeat {
        self.repeat
    }

    /// The forward partner of the instruction at `pc` if it opens a loop, else its back partner.
    #[inline]
    pub fn partner(&self, pc: Pc) -> Option<Pc> {
        self.partners.get(pc)
    }

    /// The start of the loop that the instruction at `pc` closes, if it closes one.
    pub fn loop_closed_by(&self, pc: Pc) -> Option<Pc> {
        self.partner(pc).filter(|_| self.instructions()[pc as usize] == Instruction::Close)
    }

    /// Where the opening instruction at `pc` continues on a zero cell.
    pub fn after_skip(&self, pc: Pc) -> Option<Pc> {
        if pc + 1 == self.end() { Some(pc + 1) } else { Some(self.partner(pc)? + 1) }
    }

    /// Where the closing instruction at `pc` continues on a zero cell.
    pub fn after_loop(&self, pc: Pc) -> Option<Pc> {
        self.after_skip(self.partner(pc)?)
    }
}
