//! The table that pairs loop instructions. It takes a quarter of a byte for each instruction, and four for each of those.

use super::Instruction::{self, Close, Execute, Open};
use crate::machine::Pc;

const NO_PARTNER: Pc = Pc::MAX;

const BLOCK: usize = u64::BITS as usize;

/// A bit for each instruction that gets an entry. A shift is never mispredicted, as a `match` would be.
const NEED_ENTRIES: u16 = 1 << Open as u16 | 1 << Close as u16 | 1 << Execute as u16;

/// What is known of [`BLOCK`] instructions in a row.
#[derive(Clone, Copy, Debug)]
struct Block {
    /// A bit for each of them that has an entry.
    has_entry: u64,
    /// The number of entries before its first.
    earlier: u32,
}

/// An entry for each instruction that may have a partner: those of loops, and `mOO`, which can act as one.
#[derive(Debug)]
pub(crate) struct Partners {
    blocks: Vec<Block>,
    entries: Vec<Pc>,
}

impl Partners {
    /// A table in which no instruction has a partner yet.
    pub fn none(instructions: &[Instruction]) -> Self {
        let needs_entry = |&instruction: &Instruction| NEED_ENTRIES >> instruction as u32 & 1 == 1;
        let mut count = 0;
        let blocks = instructions.chunks(BLOCK).map(|block| {
            // This has no early exit, so that a block without a loop is passed by vectors.
            let has_any =
                block.len() < BLOCK || block.iter().fold(false, |any, it| any | matches!(it, Open | Close | Execute));
            let bits = || block.iter().rfold(0, |bits: u64, it| bits << 1 | u64::from(needs_entry(it)));
            let block = Block { has_entry: if has_any { bits() } else { 0 }, earlier: count };
            count += block.has_entry.count_ones();
            block
        });
        Self { blocks: blocks.collect(), entries: vec![NO_PARTNER; count as usize] }
    }

    /// The table under plain nesting. Fails with the instructions that have no partner, in order.
    pub fn nested(instructions: &[Instruction]) -> Result<Self, Vec<Pc>> {
        let mut table = Self::none(instructions);
        let (mut open, mut unmatched) = (Vec::new(), Vec::new());
        for block in 0..table.blocks.len() {
            let mut rest = table.blocks[block].has_entry;
            while rest != 0 {
                let pc = (block * BLOCK) as Pc + rest.trailing_zeros();
                rest &= rest - 1;
                match instructions[pc as usize] {
                    Open => open.push(pc),
                    Close => match open.pop() {
                        Some(start) => {
                            table.set(start, pc);
                            table.set(pc, start);
                        }
                        None => unmatched.push(pc),
                    },
                    _ => {}
                }
            }
        }
        // The two lists are joined in the longer one, since a copy of that could double the memory of a bad source.
        if open.len() > unmatched.len() {
            open.splice(..0, unmatched);
            return Err(open);
        }
        unmatched.append(&mut open);
        if unmatched.is_empty() { Ok(table) } else { Err(unmatched) }
    }

    /// The index of the entry of the instruction at `pc`, if it has one.
    #[inline]
    fn index(&self, pc: Pc) -> Option<usize> {
        let Block { has_entry, earlier } = self.blocks[pc as usize / BLOCK];
        let bit = 1 << (pc as usize % BLOCK);
        (has_entry & bit != 0).then(|| (earlier + (has_entry & (bit - 1)).count_ones()) as usize)
    }

    #[inline]
    pub fn get(&self, pc: Pc) -> Option<Pc> {
        Some(self.entries[self.index(pc)?]).filter(|&partner| partner != NO_PARTNER)
    }

    pub fn set(&mut self, pc: Pc, partner: Pc) {
        let index = self.index(pc).expect("only a loop instruction or `mOO` has a partner");
        self.entries[index] = partner;
    }
}
