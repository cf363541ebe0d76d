//! `MMM`, which copies the cell to an empty register, or moves a full register to the cell.
//!
//! Where it is known which of the two happens, that is a plain assignment and can be part of any closed form.

use super::effect::Effect;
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
