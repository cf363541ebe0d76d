//! What the counters of a tape language's threaded code say about the runs so far.
//!
//! | Operation | Its counter |
//! |---|---|
//! | The start of a loop | The passes until it is hot. Its value is all the passes that it has been given |
//! | The end of a loop | How often the loop has ended |
//! | A scan | The most trips that it has made |
//! | A transfer | Whether a trip would once have left the tape on the left |

use std::ops::Range;

use super::decode::Kind;
use super::handlers::TapeCore;
use crate::dispatch::Code;
use crate::machine::{Activity, Pc};

/// Threaded code, seen as the record of what it has done.
pub struct Profile {
    pub(super) code: Code<TapeCore>,
    pub(super) kinds: Vec<Kind>,
}

impl Profile {
    /// Starts the record of code that has not run.
    pub(super) fn new(mut code: Code<TapeCore>, kinds: Vec<Kind>) -> Self {
        let threshold = code.mode().threshold.unwrap_or(0);
        for (index, kind) in kinds.iter().enumerate() {
            match kind {
                Kind::Open => code.args_mut(index).value = threshold as i32,
                Kind::Close | Kind::Scan | Kind::Transfer => code.cool(index, 0),
                _ => {}
            }
        }
        Self { code, kinds }
    }

    /// The index of the operation that opens a loop at `pc`, unless that loop is fused.
    fn opening(&self, pc: Pc) -> Option<usize> {
        let (index, op) = self.code.covering(pc);
        let opens_here = op.pc + op.args.shift.unsigned_abs() == pc;
        (opens_here && self.kinds.get(index) == Some(&Kind::Open)).then_some(index)
    }

    /// The index of the operation that closes the loop which the one at `first` opens, if that loop nests.
    fn closing(&self, first: usize) -> Option<usize> {
        let last = self.code.target_of(first).checked_sub(1)?;
        (last > first && self.kinds.get(last) == Some(&Kind::Close)).then_some(last)
    }

    /// How often the header of the loop that the operation at `first` opens has been passed.
    fn passes(&self, first: usize) -> u32 {
        let open = self.code.at(first);
        (open.args.value as u32).wrapping_sub(open.passes_left())
    }

    /// Sets the counter of the header at `index`, and keeps the number of its passes.
    pub(super) fn set_counter(&mut self, index: usize, passes_left: u32) {
        if self.kinds.get(index) == Some(&Kind::Open) {
            self.code.args_mut(index).value = self.passes(index).wrapping_add(passes_left) as i32;
        }
        self.code.cool(index, passes_left);
    }

    /// Takes passes worth `work` off the counter of the loop around the one that starts at `pc`.
    pub(super) fn warm_outer_loop(&mut self, pc: Pc, work: u64) -> Option<()> {
        let inner_end = self.closing(self.opening(pc)?)?;
        let first = self.code.at(inner_end).args.value as usize;
        let trip_work = self.closing(first)? - first;
        let passes = u32::try_from(work / trip_work as u64).unwrap_or(u32::MAX);
        self.set_counter(first, self.code.at(first).passes_left().saturating_sub(passes));
        Some(())
    }

    /// What the loop that starts at `pc` has done in threaded code, unless it is fused or does not nest.
    pub fn activity(&self, pc: Pc) -> Option<Activity> {
        let first = self.opening(pc)?;
        let last = self.closing(first)?;
        Some(Activity {
            trip_work: (last - first) as u64,
            passes: self.passes(first),
            exits: self.code.at(last).passes_left(),
            is_hot: self.code.at(first).passes_left() == 0,
        })
    }

    /// The number of operations that these instructions have become, without those in loops that were never entered.
    pub fn operations_reached(&self, instructions: &Range<Pc>) -> usize {
        let (mut index, _) = self.code.covering(instructions.start);
        let (end, _) = self.code.covering(instructions.end);
        let mut count = 0;
        while index < end {
            let is_unvisited = self.kinds.get(index) == Some(&Kind::Open) && self.passes(index) == 0;
            let last = if is_unvisited { self.closing(index) } else { None };
            index = last.unwrap_or(index) + 1;
            count += 1;
        }
        count
    }

    /// Whether the loop that starts at `pc` is known to have been passed where a trip would have left the tape on the left.
    pub fn overhangs(&self, pc: Pc) -> bool {
        let (index, op) = self.code.covering(pc);
        self.kinds.get(index) == Some(&Kind::Transfer) && op.passes_left() > 0
    }

    /// The most trips that the scan which starts at `pc` is known to have made.
    pub fn longest_scan(&self, pc: Pc) -> Option<u32> {
        let (index, op) = self.code.covering(pc);
        (self.kinds.get(index) == Some(&Kind::Scan)).then(|| op.passes_left()).filter(|&trips| trips > 0)
    }
}
