//! Finds loops by the order of the blocks: one runs from the target of a backward jump to the last block that makes it.

use crate::ir::Function;

/// For each position in the order, the position of the last block that jumps back to it, cold ones aside.
pub fn ends(function: &Function) -> Vec<Option<usize>> {
    let mut positions = vec![usize::MAX; function.blocks.len()];
    let mut ends = vec![None; function.order.len()];
    for (position, id) in function.order.iter().enumerate() {
        positions[id.index()] = position;
        let block = &function.blocks[id.index()];
        for successor in block.end.successors().filter(|_| !block.cold) {
            if let Some(end) = ends.get_mut(positions[successor.index()]) {
                *end = Some(position);
            }
        }
    }
    ends
}

/// The first and the last position of each loop in which no other starts, given the result of [`ends`].
pub fn innermost(ends: &[Option<usize>]) -> impl Iterator<Item = (usize, usize)> {
    let loops = ends.iter().enumerate().filter_map(|(first, &last)| Some((first, last?)));
    loops.filter(|&(first, last)| ends[first + 1..=last].iter().all(Option::is_none))
}
