//! Tells the return addresses on Cosmo-8's stack from the data between them.
//!
//! An entry is taken for a return address if the instruction before that address is a `CALL`, and the subroutine can
//! get to where the program now is while pushing as many entries as lie above that one.

use esojit_interp::cosmo8::{Instruction, Machine, Program, STACK_DEPTH};
use esojit_interp::machine::{Machine as _, Pc};

use crate::inspect::Call;
use crate::languages::Jumps;

/// The pending calls, the latest first.
pub(super) fn pending(machine: &Machine) -> impl Iterator<Item = Call> {
    let (program, stack) = (machine.program(), &machine.storage.stack);
    let latest = latest_call(program, &stack[..machine.depth], machine.pc);
    std::iter::successors(latest, move |call| latest_call(program, &stack[..call.slot], call.site))
}

fn latest_call(program: &Program, stack: &[u16], pc: Pc) -> Option<Call> {
    // Each entry that looks like a return address, with the heights above it that its subroutine can have at `pc`.
    let mut candidates = stack.iter().enumerate().rev().filter_map(|(slot, &address)| {
        let site = Pc::from(address).checked_sub(1).filter(|&site| site < program.end())?;
        Some((Call { site, slot }, heights(program, program.callee(site)?, pc)))
    });
    let fits = |heights: u64, height: usize| heights >> height & 1 == 1;
    let exact = candidates.clone().find(|&(call, heights)| fits(heights, stack.len() - call.slot - 1));
    // A subroutine that leaves results on the stack, or takes its arguments off it, puts its caller's height out.
    let inexact = || candidates.find(|&(_, heights)| heights != 0 && !fits(self::heights(program, 0, pc), stack.len()));
    exact.or_else(inexact).map(|(call, _)| call)
}

/// A bit for each number of entries that code which starts at `entry` can have pushed when it gets to `goal`.
fn heights(program: &Program, entry: Pc, goal: Pc) -> u64 {
    const POSSIBLE: u64 = (2 << STACK_DEPTH) - 1;
    let mut heights = vec![0; program.instructions().len()];
    let mut work = vec![(entry, 1)];
    while let Some((pc, arriving)) = work.pop() {
        let Some(known) = heights.get_mut(pc as usize).filter(|known| arriving & !**known != 0) else { continue };
        *known |= arriving;
        let leaving = match program.instructions()[pc as usize] {
            Instruction::Push(_) => arriving << 1 & POSSIBLE,
            Instruction::Pop(_) => arriving >> 1 | arriving & 1,
            _ => arriving,
        };
        work.extend(program.successors(pc).into_iter().flatten().map(|next| (next, leaving)));
    }
    heights.get(goal as usize).copied().unwrap_or(0)
}
