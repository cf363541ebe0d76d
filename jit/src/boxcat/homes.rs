//! Decides where a region keeps each box: in a variable, as a constant, or in the machine's memory.
//!
//! A variable has one register for life, so where there are more boxes than registers, each innermost loop is a zone
//! with variables of its own. Its boxes move into them on the way in, and back on the way out.

use esojit_interp::boxcat::{BoxId, Machine};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Graph;
use super::guesses::FailedGuesses;
use crate::flow::Loops;
use crate::ir::Builder;
use crate::rewrite::Rewrite;
use crate::tuning::{BOXCAT_CONSTANTS, BOXCAT_LOOP_VARIABLES, BOXCAT_VARIABLES};

/// The most boxes that have a variable at any one line.
pub(super) const MOST_VARIABLES: usize = BOXCAT_VARIABLES + BOXCAT_LOOP_VARIABLES;

/// An index of [`Homes::zones`].
pub(super) type ZoneId = usize;

/// The zone of the lines that are in no other.
pub(super) const COMMON: ZoneId = 0;

/// Where a box is while a region runs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Home {
    /// In the variable for this entry of [`Zone::boxes`].
    Variable(usize),
    /// Nowhere: the region does not write it, and runs only if it has this value.
    Constant(i64),
    /// Where the interpreter has it.
    Memory,
}

#[derive(Clone, Debug, Default)]
pub struct Zone {
    /// The boxes that have variables. Those of the common zone come first in every zone.
    pub boxes: Vec<BoxId>,
    /// The positions among those for which it has a variable of its own.
    pub own: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Homes {
    pub zones: Vec<Zone>,
    /// The zone of each node.
    pub zone_of: Vec<ZoneId>,
    pub constants: FxHashMap<BoxId, i64>,
    decides: bool,
}

impl Homes {
    /// Serves the boxes in the order of their uses, counted by loop depth.
    pub(super) fn new(machine: &Machine, graph: &Graph, loops: &Loops, failed: &FailedGuesses, ir: &Builder) -> Self {
        let written: FxHashSet<BoxId> = graph.nodes.iter().filter_map(|node| node.command?.writes()).collect();
        let mut others = boxes_by_use(graph, loops, 0..graph.nodes.len());
        let unwritten = others.iter().filter(|&&id| !written.contains(&id) && failed.may_assume_constant(id));
        let most = if ir.allows(Rewrite::ConstantBox) { BOXCAT_CONSTANTS } else { 0 };
        let constants: FxHashMap<_, _> = unwritten.take(most).map(|&id| (id, machine.boxes[id])).collect();
        others.retain(|id| !constants.contains_key(id));
        let crowded = others.len() > BOXCAT_LOOP_VARIABLES && ir.allows(Rewrite::LoopVariables);
        others.truncate(BOXCAT_VARIABLES);

        let (zones, zone_of) = (vec![Zone { boxes: others, own: Vec::new() }], vec![COMMON; graph.nodes.len()]);
        let mut homes = Self { zones, zone_of, constants, decides: ir.allows(Rewrite::DecideCondition) };
        for nodes in loops.all.iter().filter(|it| crowded && it.is_innermost).map(|it| loops.members(it)) {
            homes.add_zone(nodes, boxes_by_use(graph, loops, nodes.iter().copied()));
        }
        homes
    }

    fn add_zone(&mut self, nodes: &[usize], boxes: Vec<BoxId>) {
        let mut zone = self.zones[COMMON].clone();
        for id in boxes.into_iter().filter(|id| !self.constants.contains_key(id)).take(BOXCAT_LOOP_VARIABLES) {
            let at = zone.boxes.iter().position(|&other| other == id).unwrap_or_else(|| {
                zone.boxes.push(id);
                zone.boxes.len() - 1
            });
            zone.own.push(at);
        }
        nodes.iter().for_each(|&node| self.zone_of[node] = self.zones.len());
        self.zones.push(zone);
    }

    /// The boxes that have a variable in every zone.
    pub fn common(&self) -> &[BoxId] {
        &self.zones[COMMON].boxes
    }

    /// Where the boxes are at the node with this index.
    pub(super) fn at(&self, node: usize) -> View<'_> {
        View { boxes: &self.zones[self.zone_of[node]].boxes, constants: &self.constants, decides: self.decides }
    }

    /// The constants that the machine no longer agrees with.
    pub fn broken_constants<'a>(&'a self, machine: &'a Machine) -> impl Iterator<Item = BoxId> + 'a {
        self.constants.iter().filter(|&(&id, &value)| machine.boxes[id] != value).map(|(&id, _)| id)
    }
}

/// Where the boxes are in one zone.
#[derive(Clone, Copy, Debug)]
pub(super) struct View<'a> {
    boxes: &'a [BoxId],
    constants: &'a FxHashMap<BoxId, i64>,
    /// Whether what is known of the boxes may decide conditions.
    pub decides: bool,
}

impl View<'_> {
    pub fn of(self, id: BoxId) -> Home {
        let variable = self.boxes.iter().position(|&other| other == id).map(Home::Variable);
        variable.or_else(|| self.constants.get(&id).copied().map(Home::Constant)).unwrap_or(Home::Memory)
    }
}

/// The boxes that `nodes` name, the most used first.
fn boxes_by_use(graph: &Graph<'_>, loops: &Loops, nodes: impl Iterator<Item = usize>) -> Vec<BoxId> {
    let mut weights = FxHashMap::<BoxId, f32>::default();
    for (index, node) in nodes.map(|index| (index, &graph.nodes[index])) {
        let tested = node.conditions.iter().filter_map(|condition| condition.subject);
        for id in tested.chain(node.command.and_then(|command| command.reads().or(command.writes()))) {
            *weights.entry(id).or_default() += 4_f32.powi(loops.depths[index].min(40) as i32);
        }
    }
    let mut queue: Vec<(BoxId, f32)> = weights.into_iter().collect();
    queue.sort_unstable_by(|(id, weight), (other_id, other)| other.total_cmp(weight).then(id.0.cmp(&other_id.0)));
    queue.into_iter().map(|(id, _)| id).collect()
}
