//! Decides where a region keeps each box: in a variable, as a constant, or in the machine's memory.

use esojit_interp::boxcat::{BoxId, Machine};
use esojit_interp::machine::Machine as _;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, is_compiled};
use crate::tuning::{BOXCAT_CONSTANTS, BOXCAT_VARIABLES};

/// Where a box is while a region runs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Home {
    /// In the variable for this entry of [`Homes::variables`].
    Variable(usize),
    /// Nowhere: the region does not write it, and runs only if it has this value.
    Constant(i64),
    /// Where the interpreter has it.
    Memory,
}

#[derive(Debug, Default)]
pub(super) struct Homes {
    pub variables: Vec<BoxId>,
    pub constants: Vec<(BoxId, i64)>,
    by_box: FxHashMap<BoxId, Home>,
}

impl Homes {
    /// Serves the boxes in the order of their uses, counted by loop depth. Those in `changing` are never constants.
    pub fn new(machine: &Machine, graph: &Graph, changing: &FxHashSet<BoxId>) -> Self {
        let program = machine.program();
        let (mut weights, mut written) = (FxHashMap::<BoxId, f32>::default(), FxHashSet::default());
        for (node, depth) in graph.nodes.iter().zip(graph.loop_depths()) {
            let (pc, command) = (node.point.pc, program.command(node.point.pc));
            if is_compiled(program, pc) {
                let tested = program.conditions(pc).iter().filter_map(|condition| condition.subject);
                for id in tested.chain(command.reads().or(command.writes())) {
                    *weights.entry(id).or_default() += 4_f32.powi(depth.min(40));
                }
                written.extend(command.writes());
            }
        }
        let mut queue: Vec<(BoxId, f32)> = weights.into_iter().collect();
        queue.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));

        let mut homes = Self::default();
        for (id, _) in queue {
            if !written.contains(&id) && !changing.contains(&id) && homes.constants.len() < BOXCAT_CONSTANTS {
                homes.by_box.insert(id, Home::Constant(machine.boxes[id]));
                homes.constants.push((id, machine.boxes[id]));
            } else if homes.variables.len() < BOXCAT_VARIABLES {
                homes.by_box.insert(id, Home::Variable(homes.variables.len()));
                homes.variables.push(id);
            }
        }
        homes
    }

    pub fn of(&self, id: BoxId) -> Home {
        self.by_box.get(&id).copied().unwrap_or(Home::Memory)
    }

    /// The constants that the machine no longer agrees with.
    pub fn broken_constants<'a>(&'a self, machine: &'a Machine) -> impl Iterator<Item = BoxId> + 'a {
        self.constants.iter().filter(|&&(id, value)| machine.boxes[id] != value).map(|&(id, _)| id)
    }
}
