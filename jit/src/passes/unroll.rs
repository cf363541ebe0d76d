//! Repeats the usual path around a short loop, so that several trips share one taken branch, one poll and one charge.
//!
//! ```text
//! b1: charge 3 else exit0                      b1: charge 6 else exit2
//!     poll exit1                                   poll exit3
//!     v5 = sub32 v5, 1                    =>       v5 = sub32 v5, 1
//!     if ne32(v5, 0) goto b1 else b2               if ne32(v5, 0) goto b3 else b4
//! b2: ...                                      b3: v5 = sub32 v5, 1
//!                                                  if ne32(v5, 0) goto b1 else b2
//!                                              b4: fuel = add64 fuel, 3
//!                                                  goto b2
//! ```
//!
//! Each trip keeps its own tests, and each way off the path gives back the steps that were paid ahead, so faults and
//! step counts stay exact. Such a way goes on in the loop's old blocks, which lead back to the first copy. Only a
//! [`Countdown`] that seldom ends is tested once, before the copies, and its last trips are made in the old blocks.

use rustc_hash::FxHashMap;

use super::countdown::Countdown;
use super::shares::Shares;
use crate::ir::{
    BinaryOp, Block, BlockId, Bound, Environment, ExitId, Function, Inst, Operand, Terminator, Var, Width,
};
use crate::rewrite::Rewrite;
use crate::tuning::{LONGEST_UNROLLED_LOOP, MIN_COUNTDOWN_TRIPS, MIN_UNROLLED_SHARE, UNROLLED_TRIPS};

/// The usual path around a loop.
struct Trip {
    /// Its blocks from the header on, each with the share of its passes that stay on the path.
    path: Vec<(BlockId, f32)>,
}

pub(super) fn run(function: &mut Function) -> bool {
    let trips = short_trips(function);
    if trips.is_empty() {
        return false;
    }
    let mut added: FxHashMap<_, _> = trips.iter().map(|trip| (trip.path[0].0, trip.repeat(function))).collect();
    let with_copies = |id: BlockId| [id].into_iter().chain(added.remove(&id).unwrap_or_default());
    function.order = std::mem::take(&mut function.order).into_iter().flat_map(with_copies).collect();
    super::thread_jumps::drop_unreachable(function);
    true
}

/// The trips that are worth repeating. No two share a block.
fn short_trips(function: &Function) -> Vec<Trip> {
    let (shares, block) = (Shares::of(function), |id: BlockId| &function.blocks[id.index()]);
    let mut headers: Vec<_> = function.order.iter().copied().filter(|&id| shares.is_join(id)).collect();
    headers.sort_by(|&one, &other| block(other).frequency.total_cmp(&block(one).frequency));
    let mut is_used = vec![false; function.blocks.len()];
    let trip_from = |header: BlockId| {
        let (mut path, mut id, mut size, mut share) = (Vec::new(), header, 0, 1.0);
        while path.is_empty() || id != header {
            let (next, stays) = shares.leaving(id).max_by(|one, other| one.1.total_cmp(&other.1))?;
            (size, share) = (size + block(id).size(), share * stays);
            // These take so long that a poll must not wait for several, and a taken branch does not matter.
            let is_slow = |inst: &Inst| matches!(inst, Inst::Call { .. } | Inst::Scan { .. });
            let is_unfit = is_used[id.index()] || block(id).is_cold() || block(id).insts.iter().any(is_slow);
            if is_unfit || size > LONGEST_UNROLLED_LOOP || share < MIN_UNROLLED_SHARE {
                return None;
            }
            path.push((std::mem::replace(&mut id, next), stays));
        }
        path.iter().for_each(|(id, _)| is_used[id.index()] = true);
        Some(Trip { path })
    };
    headers.into_iter().filter_map(trip_from).collect()
}

impl Trip {
    /// Puts the copies in the header's place, and returns the blocks that are new.
    fn repeat(&self, function: &mut Function) -> Vec<BlockId> {
        let originals: Vec<Block> = self.path.iter().map(|(id, _)| function.blocks[id.index()].clone()).collect();
        let share: f32 = self.path.iter().map(|(_, stays)| stays).product();
        // Twice as many as stay on the path on average. Few passes would reach any more.
        let trips = ((2.0 / (1.0 - share)).round() as usize).min(UNROLLED_TRIPS);
        let expected_trips: f32 = (0..trips as i32).map(|before| share.powi(before)).sum();
        let steps: i64 = originals.iter().flat_map(|block| &block.insts).filter_map(fixed_charge).sum();
        let (header, first_new) = (self.path[0].0, function.blocks.len() as u32);

        let next = |position: usize| self.path.get(position + 1).map_or(header, |&(id, _)| id);
        let ends = |position: usize| 1.0 - self.path[position].1;
        // A processor passes one branch in each trip at no cost.
        let branches = originals.iter().filter(|block| matches!(block.end, Terminator::Branch { .. })).count();
        let may_test_once = branches > 1 && !function.disabled.contains(Rewrite::TestOnce);
        let countdown = (0..originals.len())
            .filter(|&at| may_test_once && ends(at) * MIN_COUNTDOWN_TRIPS <= 1.0)
            .find_map(|at| Countdown::at(&originals, at, next(at)));
        let last_trips = countdown.map_or(0.0, |it| ends(it.position).max(1e-6) * trips as f32);

        // The old blocks keep those, and the passes that join the path after its header.
        let mut on_path = originals[0].frequency * (1.0 - last_trips);
        for &(id, stays) in &self.path {
            let frequency = &mut function.blocks[id.index()].frequency;
            *frequency = (*frequency - on_path).max(*frequency / 64.0);
            on_path *= stays;
        }

        let frequency = originals[0].frequency / expected_trips;
        let old_header = std::mem::replace(&mut function.blocks[header.index()], empty_block(frequency));
        let all_steps = steps * trips as i64;
        let mut copier = Copier { function, block: header, frequency, all_steps, ahead: 0, expected_trips };
        if let Some(countdown) = countdown {
            copier.guard(countdown, trips, old_header);
        }
        for trip in 0..trips {
            for (position, original) in originals.iter().enumerate() {
                for &inst in &original.insts {
                    copier.inst(inst, trip == 0);
                }
                let is_last = trip + 1 == trips && position + 1 == originals.len();
                let is_known = countdown.is_some_and(|it| it.position == position);
                let end = if is_known { Terminator::Jump(next(position)) } else { original.end.clone() };
                copier.end(original.bound, end, next(position), self.path[position].1, is_last);
            }
        }

        (first_new..function.blocks.len() as u32).map(BlockId).collect()
    }
}

/// The steps that an instruction charges, if they are the same in every trip.
fn fixed_charge(inst: &Inst) -> Option<i64> {
    if let Inst::Charge { cost: Operand::Const(steps), .. } = *inst { Some(steps) } else { None }
}

fn empty_block(frequency: f32) -> Block {
    Block { insts: Vec::new(), end: Terminator::Jump(BlockId(0)), frequency, bound: None }
}

/// Writes the copies of a trip.
struct Copier<'a> {
    function: &'a mut Function,
    /// The block that is being filled, and how often it runs.
    block: BlockId,
    frequency: f32,
    /// The steps that the first charge pays, for all copies.
    all_steps: i64,
    /// The steps that are paid for here, beyond those that the old blocks would have paid.
    ahead: i64,
    /// The trips that are made on average for each pass of the first copy.
    expected_trips: f32,
}

impl Copier<'_> {
    fn add(&mut self, block: Block) -> BlockId {
        self.function.blocks.push(block);
        BlockId(self.function.blocks.len() as u32 - 1)
    }

    /// Sends control to `old_header` unless the countdown has so many `trips` left.
    fn guard(&mut self, countdown: Countdown, trips: usize, old_header: Block) {
        let (inst, test) = countdown.guard(trips, Var(self.function.vars));
        self.function.vars += 1;
        self.function.rewrites.insert(Rewrite::TestOnce);
        let (otherwise, then) = (self.add(old_header), self.add(empty_block(self.frequency)));
        let header = &mut self.function.blocks[std::mem::replace(&mut self.block, then).index()];
        (header.insts, header.end) = (vec![inst], Terminator::Branch { test, then, otherwise });
    }

    fn inst(&mut self, mut inst: Inst, is_first_trip: bool) {
        let (all_steps, ahead, steps) = (self.all_steps, self.ahead, fixed_charge(&inst));
        match (&mut inst, steps) {
            (_, Some(steps)) if ahead > 0 => return self.ahead -= steps,
            (Inst::Charge { cost, .. }, Some(steps)) => (*cost, self.ahead) = (all_steps.into(), all_steps - steps),
            (Inst::Poll { .. }, _) if !is_first_trip => return,
            (Inst::Binary { dst, right: Operand::Const(work), .. }, _) if Some(*dst) == self.function.clock => {
                if !is_first_trip {
                    return;
                }
                *work = (*work as f32 * self.expected_trips).round() as i64;
            }
            _ => {}
        }
        // A region is resumed at the poll that has the exit, so the old blocks cannot share it.
        let is_own = self.ahead > 0 || matches!(inst, Inst::Poll { .. });
        if let Some(id) = inst.exit_mut().filter(|_| is_own) {
            let mut exit = self.function.exits[id.index()].clone();
            exit.refund += ahead as u64;
            exit.unpaid = steps.map_or(exit.unpaid, |_| all_steps.into());
            *id = ExitId(self.function.exits.len() as u32);
            self.function.exits.push(exit);
        }
        self.function.blocks[self.block.index()].insts.push(inst);
    }

    /// Ends the copy of a block with this `bound` and `end`, from which the share `stays` of the passes goes on to `next`.
    fn end(&mut self, bound: Option<Bound>, mut end: Terminator, next: BlockId, stays: f32, is_last: bool) {
        let block = self.block;
        let own = &mut self.function.blocks[block.index()].bound;
        *own = own.or(bound);
        if !is_last {
            let Some(aside) = end.successors().find(|&to| to != next) else { return };
            let leaving = self.frequency * (1.0 - stays).max(1e-6);
            self.frequency *= stays;
            self.block = self.add(empty_block(self.frequency));
            let aside = if self.ahead == 0 { aside } else { self.refund(aside, leaving) };
            end.retarget(|to| if to == next { self.block } else { aside });
        }
        self.function.blocks[block.index()].end = end;
    }

    /// A block that gives back what is paid ahead on the way to `target`.
    fn refund(&mut self, target: BlockId, frequency: f32) -> BlockId {
        let (dst, right) = (Environment::FUEL, self.ahead.into());
        let insts = vec![Inst::Binary { op: BinaryOp::Add, width: Width::W64, dst, left: dst.into(), right }];
        self.add(Block { insts, end: Terminator::Jump(target), frequency, bound: None })
    }
}
