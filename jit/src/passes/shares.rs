//! Estimates how often each edge is taken, from the frequencies of the blocks.

use crate::ir::{BlockId, Function, Terminator};

pub(super) struct Shares<'a> {
    function: &'a Function,
    ways_in: Vec<u32>,
}

impl<'a> Shares<'a> {
    pub fn of(function: &'a Function) -> Self {
        let mut ways_in = vec![0; function.blocks.len()];
        let targets = function.order.iter().flat_map(|id| function.blocks[id.index()].end.successors());
        targets.for_each(|to| ways_in[to.index()] += 1);
        Self { function, ways_in }
    }

    /// Whether several edges lead to a block.
    pub fn is_join(&self, id: BlockId) -> bool {
        self.ways_in[id.index()] > 1
    }

    /// Where a block's jump or branch goes, with the share of its passes that go there.
    pub fn leaving(&self, id: BlockId) -> impl Iterator<Item = (BlockId, f32)> {
        let frequency = |id: BlockId| self.function.blocks[id.index()].frequency.max(f32::MIN_POSITIVE);
        // A block with one way in runs as often as that edge. Failing that, a guess by proportion must do.
        let share = |target: BlockId, sibling: BlockId| match (self.is_join(target), self.is_join(sibling)) {
            (false, _) => (frequency(target) / frequency(id)).min(1.0),
            (_, false) => (1.0 - frequency(sibling) / frequency(id)).max(0.0),
            _ => frequency(target) / (frequency(target) + frequency(sibling)),
        };
        let edges = match self.function.blocks[id.index()].end {
            Terminator::Jump(target) => [Some((target, 1.0)), None],
            Terminator::Branch { then, otherwise, .. } => {
                [Some((then, share(then, otherwise))), Some((otherwise, share(otherwise, then)))]
            }
            Terminator::Switch { .. } | Terminator::Exit(_) => [None; 2],
        };
        edges.into_iter().flatten()
    }
}
