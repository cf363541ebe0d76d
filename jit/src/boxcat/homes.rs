//! Decides where a region keeps each box: in a variable, as a constant, or in the machine's memory.
//!
//! A variable has one register for life, so where there are more boxes than registers, each innermost loop is a zone
//! with variables of its own. Its boxes move into them on the way in, and back on the way out.

use std::ops::Range;

use esojit_interp::boxcat::{BoxId, Machine, Program};
use esojit_interp::machine::Machine as _;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, is_compiled};
use crate::tuning::{BOXCAT_CONSTANTS, BOXCAT_LOOP_VARIABLES, BOXCAT_VARIABLES};

/// The most boxes that have a variable at any one line.
pub(super) const SLOTS: usize = BOXCAT_VARIABLES + BOXCAT_LOOP_VARIABLES;

/// An index of [`Homes::zones`].
pub(super) type ZoneId = usize;

/// The zone of the lines that are in no other.
pub(super) const COMMON: ZoneId = 0;

/// Where a box is while a region runs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Home {
    /// In the variable for this entry of [`Zone::slots`].
    Variable(usize),
    /// Nowhere: the region does not write it, and runs only if it has this value.
    Constant(i64),
    /// Where the interpreter has it.
    Memory,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Zone {
    /// The boxes that have variables. Those of the common zone come first in every zone.
    pub slots: Vec<BoxId>,
    /// The slots for which it has its own variable.
    pub own: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Homes {
    pub zones: Vec<Zone>,
    /// The zone of each node.
    pub zone_of: Vec<ZoneId>,
    constants: FxHashMap<BoxId, i64>,
}

impl Homes {
    /// Serves the boxes in the order of their uses, counted by loop depth. Those in `changing` are never constants.
    pub fn new(machine: &Machine, graph: &Graph, changing: &FxHashSet<BoxId>) -> Self {
        let (program, loops) = (machine.program(), graph.loops());
        let depths = loop_depths(&loops, graph.nodes.len());
        let by_use = |nodes: Range<usize>| boxes_by_use(program, graph, &depths, nodes);
        let compiled = graph.nodes.iter().map(|node| node.point.pc).filter(|&pc| is_compiled(program, pc));
        let written: FxHashSet<BoxId> = compiled.filter_map(|pc| program.command(pc).writes()).collect();

        let mut others = by_use(0..graph.nodes.len());
        let unwritten = others.iter().filter(|id| !written.contains(id) && !changing.contains(id));
        let constants: FxHashMap<_, _> = unwritten.take(BOXCAT_CONSTANTS).map(|&id| (id, machine.boxes[id])).collect();
        others.retain(|id| !constants.contains_key(id));
        let crowded = others.len() > BOXCAT_LOOP_VARIABLES;
        others.truncate(BOXCAT_VARIABLES);

        let common = Zone { slots: others, own: Vec::new() };
        let mut homes = Self { zones: vec![common], zone_of: vec![COMMON; graph.nodes.len()], constants };
        for (index, nodes) in loops.iter().enumerate() {
            if crowded && loops.get(index + 1).is_none_or(|next| next.start >= nodes.end) {
                homes.add_zone(nodes.clone(), by_use(nodes.clone()));
            }
        }
        homes
    }

    fn add_zone(&mut self, nodes: Range<usize>, boxes: Vec<BoxId>) {
        let mut zone = self.zones[COMMON].clone();
        for id in boxes.into_iter().filter(|id| !self.constants.contains_key(id)).take(BOXCAT_LOOP_VARIABLES) {
            let slot = zone.slots.iter().position(|&other| other == id).unwrap_or_else(|| {
                zone.slots.push(id);
                zone.slots.len() - 1
            });
            zone.own.push(slot);
        }
        self.zone_of[nodes].fill(self.zones.len());
        self.zones.push(zone);
    }

    /// The boxes that have a variable in every zone.
    pub fn common(&self) -> &[BoxId] {
        &self.zones[COMMON].slots
    }

    /// Where the boxes are at the node with this index.
    pub fn at(&self, node: usize) -> View<'_> {
        View { slots: &self.zones[self.zone_of[node]].slots, constants: &self.constants }
    }

    /// The constants that the machine no longer agrees with.
    pub fn broken_constants<'a>(&'a self, machine: &'a Machine) -> impl Iterator<Item = BoxId> + 'a {
        self.constants.iter().filter(|&(&id, &value)| machine.boxes[id] != value).map(|(&id, _)| id)
    }
}

/// Where the boxes are in one zone.
#[derive(Clone, Copy, Debug)]
pub(super) struct View<'a> {
    slots: &'a [BoxId],
    constants: &'a FxHashMap<BoxId, i64>,
}

impl View<'_> {
    pub fn of(self, id: BoxId) -> Home {
        let variable = self.slots.iter().position(|&other| other == id).map(Home::Variable);
        variable.or_else(|| self.constants.get(&id).copied().map(Home::Constant)).unwrap_or(Home::Memory)
    }
}

/// For each node, the number of loops around it.
fn loop_depths(loops: &[Range<usize>], nodes: usize) -> Vec<i32> {
    let mut depths = vec![0; nodes + 1];
    for nodes in loops {
        depths[nodes.start] += 1;
        depths[nodes.end] -= 1;
    }
    (0..nodes).for_each(|index| depths[index + 1] += depths[index]);
    depths
}

/// The boxes that `nodes` name, the most used first.
fn boxes_by_use(program: &Program, graph: &Graph, depths: &[i32], nodes: Range<usize>) -> Vec<BoxId> {
    let mut weights = FxHashMap::<BoxId, f32>::default();
    for index in nodes.filter(|&index| is_compiled(program, graph.nodes[index].point.pc)) {
        let pc = graph.nodes[index].point.pc;
        let tested = program.conditions(pc).iter().filter_map(|condition| condition.subject);
        for id in tested.chain(program.command(pc).reads().or(program.command(pc).writes())) {
            *weights.entry(id).or_default() += 4_f32.powi(depths[index].min(40));
        }
    }
    let mut queue: Vec<(BoxId, f32)> = weights.into_iter().collect();
    queue.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    queue.into_iter().map(|(id, _)| id).collect()
}
