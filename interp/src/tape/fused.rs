//! The loops that only move and add, which threaded code runs as one operation.
//!
//! That operation makes all trips or none. Where the steps or the tape end within the loop, or it never ends,
//! [`Trip::repeat`] makes the trips that can be made, and `step` takes the last.

use std::ops::{Deref, RangeInclusive};

use super::Instruction::{self, Decrement, Increment, Left, Right};
use super::{CellBits, Machine, Program, run_length};
use crate::machine::{Budget, Pc};
use crate::stops::Fences;

/// What one trip of such a loop does.
#[derive(Clone, Debug)]
pub(super) struct Trip {
    /// Its steps, those of the loop instructions included.
    pub steps: u32,
    /// How far it moves.
    pub stride: i32,
    /// The offsets that it visits.
    pub span: RangeInclusive<i32>,
    /// What it adds at each offset, in order, and never 0. All offsets are within `span`.
    pub terms: Vec<(i32, i32)>,
}

impl Trip {
    /// The trip through the moves and additions at the start of `code`, with so many `extra` steps. `terms` is reused.
    pub fn of(mut code: &[Instruction], extra: u32, mut terms: Vec<(i32, i32)>) -> Self {
        let (mut steps, mut stride, mut low, mut high) = (extra, 0, 0, 0);
        terms.clear();
        while let Some(&instruction @ (Left | Right | Increment | Decrement)) = code.first() {
            let count = run_length(code) as i32;
            code = &code[count as usize..];
            match instruction {
                Left => stride -= count,
                Right => stride += count,
                Increment => terms.push((stride, count)),
                _ => terms.push((stride, -count)),
            }
            (steps, low, high) = (steps + count as u32, low.min(stride), high.max(stride));
        }
        terms.sort_unstable();
        terms.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        terms.retain(|&(_, amount)| amount != 0);
        Self { steps, stride, span: low..=high, terms }
    }

    /// How the loop's own cell counts, if the trip ends on it.
    pub fn counter(&self) -> Option<Counter> {
        if self.stride != 0 {
            return None;
        }
        let Some(&(_, change)) = self.terms.iter().find(|&&(offset, _)| offset == 0) else {
            return Some(Counter::STILL);
        };
        let twos = change.trailing_zeros();
        // The odd numbers form a group of exponent 2^30.
        let inverse = if change == -1 { 1 } else { ((-change >> twos) as u32).wrapping_pow((1 << 30) - 1) };
        Some(Counter { twos, inverse })
    }

    /// From the header of a counted loop or a scan, makes the trips that `budget` pays for and that another trip follows
    /// on the tape as it is, short of any fence. Returns their steps.
    pub fn repeat<P>(&self, machine: &mut Machine<P>, bits: CellBits, budget: Budget, fences: &Fences) -> u64 {
        let Machine { tape, pointer, .. } = machine;
        let fuel = if budget.counting { budget.fuel } else { u64::MAX };
        let (start, affordable) = (*pointer, fuel / u64::from(self.steps));
        let at = |offset: i64| start.wrapping_add_signed(offset as isize);
        let window = fences.window(start, tape.allocated());
        let is_on_tape = |offset: &i32| window.contains(&at((*offset).into()));
        if tape.get(start) == 0 || ![self.span.start(), self.span.end()].into_iter().all(is_on_tape) {
            return 0;
        }
        let trips = match self.counter() {
            Some(counter) => affordable
                .min(counter.trips(tape.get(start), bits).map_or(budget.most_trips(), |all| u64::from(all) - 1)),
            None => {
                let goes_on = |&trips: &u64| {
                    let index = at(trips as i64 * i64::from(self.stride));
                    window.contains(&index) && tape.get(index) != 0
                };
                (1..=affordable).take_while(goes_on).count() as u64
            }
        };
        for &(offset, amount) in &self.terms {
            let index = at(offset.into());
            tape.set(index, tape.get(index).wrapping_add((trips as u32).wrapping_mul(amount as u32)));
        }
        *pointer = at(trips as i64 * i64::from(self.stride));
        trips * u64::from(self.steps)
    }
}

/// A cell that changes by the same amount in each trip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counter {
    /// That is an odd number times 2 to this power.
    twos: u32,
    /// The inverse, modulo 2^32, of minus that odd number.
    inverse: u32,
}

impl Counter {
    /// One that does not change, so that its loop never ends once it is entered.
    const STILL: Self = Self { twos: u32::BITS + 1, inverse: 0 };

    /// The trips until a cell with this `value` is zero, unless it never is.
    #[inline(always)]
    pub fn trips(self, value: u32, bits: CellBits) -> Option<u32> {
        (value.trailing_zeros() >= self.twos).then(|| bits.wrap(value.wrapping_mul(self.inverse)) >> self.twos)
    }
}

/// Makes the rest of the run of moves that the machine is in, or as much of it as the budget and the tape as it is allow.
/// An operation is left to `step` where the tape has to grow, and a compiled program's may hold a million moves.
pub(super) fn finish_moves<P: Deref<Target = Program>>(machine: &mut Machine<P>, budget: &mut Budget) {
    let rest = machine.program.instructions().get(machine.pc as usize..).unwrap_or_default();
    let (room, direction) = match rest.first() {
        Some(Left) => (machine.pointer, -1),
        Some(Right) => (machine.tape.allocated().saturating_sub(machine.pointer + 1), 1),
        _ => return,
    };
    let fuel = if budget.counting { usize::try_from(budget.fuel).unwrap_or(usize::MAX) } else { usize::MAX };
    let moves = run_length(&rest[..rest.len().min(room).min(fuel)]);
    machine.pc += moves as Pc;
    machine.pointer = machine.pointer.wrapping_add_signed(direction * moves as isize);
    budget.fuel -= if budget.counting { moves as u64 } else { 0 };
}
