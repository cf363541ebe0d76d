//! `MMM`, which copies the cell to an empty register, or moves a full register to the cell.
//!
//! Where it is known which of the two happens, that is a plain assignment and can be part of any closed form. Where it
//! is not, a loop that leaves the register as it finds it is translated once for each state:
//!
//! ```text
//! while [0] { MMM, move by 1, MMM, ... }      =>      if full { while [0] { [0] = held, held = [1], ... } }
//!                                                     else    { while [0] { [1] = [0], ... } }
//! ```
//!
//! The state is known throughout a version, so versions never nest, and no code is there more than twice.

use std::ops::Range;

use esojit_interp::machine::Pc;
use esojit_interp::tape::Instruction;
use rustc_hash::FxHashSet;

use super::effect::Effect;
use super::parse::Context;
use super::value::{Cell, Linear, MINUS_ONE, Values};

/// The effect of `MMM`, given whether the register is `full`.
pub(super) fn exchange(full: Option<bool>, values: &mut Values) -> Effect {
    let (cell, mut effect) = (Cell::At(0), Effect { steps: 1, ..Effect::default() });
    match full {
        Some(true) => effect.set(cell, Cell::Held.into()),
        Some(false) => effect.set(Cell::Held, cell.into()),
        None => {
            let both = values.gate(&Cell::Full.into(), Linear::from(Cell::Held).change_of(cell)).plus(&cell.into(), 1);
            effect.set(cell, both.clone());
            effect.set(Cell::Held, both);
            effect.set(Cell::Full, Linear::from(Cell::Full).times(MINUS_ONE).offset(1));
        }
    }
    effect
}

/// The loops in `range` that use the register, and in which its state at the start decides its state everywhere: each
/// of them, and each loop inside it, has an even number of `MMM`s and no `mOO`.
pub(super) fn loops_to_version(context: Context<'_>, range: Range<Pc>) -> FxHashSet<Pc> {
    // Each open loop, with the `MMM`s before it. The first `spoilt` of them hold something that hides the state.
    let (mut open, mut spoilt, mut exchanges) = (Vec::new(), 0, 0_u32);
    let mut loops = FxHashSet::default();
    for pc in range {
        match context.program.instructions()[pc as usize] {
            Instruction::Exchange => exchanges += 1,
            Instruction::Execute => spoilt = open.len(),
            Instruction::Open if !context.jumps.sources.contains(&pc) => open.push((pc, exchanges)),
            Instruction::Close if !context.jumps.sources.contains(&pc) => {
                let Some((start, before)) = open.pop() else { continue };
                if spoilt > open.len() || (exchanges - before) % 2 == 1 {
                    spoilt = open.len();
                } else if exchanges > before {
                    loops.insert(start);
                }
            }
            _ => {}
        }
    }
    loops
}
