//! A region: the lines that can run after a hot header, up to a bound, with small subroutines inlined.
//!
//! The lines keep the order of the source, and an inlined subroutine follows its call.

use std::collections::VecDeque;

use esojit_interp::boxcat::{Command, Condition, Machine, Program};
use esojit_interp::machine::{HALTED, Machine as _, Pc};
use esojit_interp::stops::Stops;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::routines::Routines;
use crate::flow;
use crate::ir::Builder;
use crate::profile::Profile;
use crate::rewrite::Rewrite;
use crate::tuning::{BOXCAT_CONDITIONS, BOXCAT_PENDING_RETURNS, BOXCAT_SPARE_RETURN_EDGES};

/// The calls that were inlined on the way to a line, as an index of [`Graph::frames`]. They are on no stack until
/// native code is left.
pub(super) type Frame = usize;

/// The frame of a line that is not inlined.
pub(super) const OUTERMOST: Frame = 0;

/// The frame of a return that all those of a routine go to, so that only one has to tell its call sites apart.
pub(super) const SHARED_RETURN: Frame = 1;

/// One copy of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub pc: Pc,
    pub frame: Frame,
}

/// Where a region that cannot be whole ends.
#[derive(Clone, Copy)]
pub(super) enum Size {
    /// When it has this many lines.
    Lines(usize),
    /// The same, or at a line whose number is a multiple of half of that, once it has a quarter. Else the pieces of a
    /// very long loop would fall differently on every trip, and be compiled without end.
    ToSeams(usize),
}

/// What a line does with the machine's stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Transfer {
    /// Nothing. That includes the calls and returns that are inlined.
    Plain,
    Call,
    Return,
    ToSharedReturn,
}

/// A line in a region.
#[derive(Debug)]
pub(super) struct Node<'p> {
    pub point: Point,
    pub conditions: &'p [Condition],
    /// `None` if the whole line is left to `step`.
    pub command: Option<Command>,
    pub transfer: Transfer,
    /// Where its command goes. That is at most one point, except for a [`Transfer::Return`].
    pub onward: SmallVec<[Point; 1]>,
    /// Where it goes if it has a condition that fails.
    pub skipped: Option<Point>,
    /// Whether nothing is carried into it from the line before, as it may be reached in more than one way.
    pub is_join: bool,
}

impl Node<'_> {
    fn new(point: Point, command: Option<Command>, transfer: Transfer) -> Self {
        Self { point, conditions: &[], command, transfer, onward: SmallVec::new(), skipped: None, is_join: false }
    }

    /// The steps that count once it is passed.
    pub fn steps(&self) -> u32 {
        (self.point.frame != SHARED_RETURN).into()
    }

    /// Whether it sets the paw without looking at it.
    pub fn overwrites_paw(&self) -> bool {
        self.conditions.is_empty()
            && matches!(
                self.command,
                Some(Command::Peek(_) | Command::JumpOut(_) | Command::Pounce(_) | Command::Catnip)
            )
    }
}

#[derive(Debug, Default)]
pub(super) struct Graph<'p> {
    pub nodes: Vec<Node<'p>>,
    /// The node at which the region is entered.
    pub entry: usize,
    /// The return addresses of each frame's calls, outermost first.
    pub frames: Vec<Vec<Pc>>,
    /// Whether some line that can be reached did not fit.
    pub is_partial: bool,
    indices: FxHashMap<Point, usize>,
}

impl<'p> Graph<'p> {
    /// The region at the machine's next line, with calls of fewer than `inline_lines` lines inlined.
    pub fn new(
        machine: &'p Machine,
        routines: &Routines,
        profile: &Profile,
        inline_lines: u32,
        size: Size,
        ir: &mut Builder,
    ) -> Self {
        let (graph, outer) = (Self { frames: vec![vec![]; 2], ..Self::default() }, vec![OUTERMOST; 2]);
        let mut explorer =
            Explorer { program: machine.program(), routines, inline_lines, graph, outer, sites: FxHashMap::default() };
        explorer.explore(machine, profile, size, &ir.stops);
        let mut graph = if ir.allows(Rewrite::NativeReturn) { explorer.connect_returns(ir) } else { explorer.graph };
        let path = |node: &Node<'_>| -> SmallVec<[Pc; 4]> {
            graph.frames[node.point.frame].iter().map(|back| back - 1).chain([node.point.pc]).collect()
        };
        graph.nodes.sort_by_cached_key(path);
        graph.indices = graph.nodes.iter().enumerate().map(|(index, node)| (node.point, index)).collect();
        graph.entry = graph.indices[&Point { pc: machine.pc, frame: OUTERMOST }];
        graph
    }

    /// The position of a point, if it is in the region.
    pub fn index(&self, point: Point) -> Option<usize> {
        self.indices.get(&point).copied()
    }

    /// The successors of a node that are in the region.
    pub fn targets(&self, from: usize) -> impl Iterator<Item = usize> {
        self.nodes[from].onward.iter().copied().chain(self.nodes[from].skipped).filter_map(|to| self.index(to))
    }

    /// Whether every way along `edge` pushes a call.
    pub fn is_call(&self, edge: flow::Edge) -> bool {
        self.nodes[edge.from].transfer == Transfer::Call
            && self.nodes[edge.from].skipped != Some(self.nodes[edge.to].point)
    }

    /// Makes a join of every node but those whose only way in comes from an earlier node of their own zone.
    pub fn mark_joins(&mut self, ways: &flow::Graph, zone_of: &[usize]) {
        for (to, node) in self.nodes.iter_mut().enumerate() {
            node.is_join = !matches!(*ways.predecessors(to), [from] if from < to && zone_of[from] == zone_of[to]);
        }
        self.nodes[self.entry].is_join = true;
    }
}

struct Explorer<'p, 'a> {
    program: &'p Program,
    routines: &'a Routines,
    inline_lines: u32,
    graph: Graph<'p>,
    /// For each frame, the one that its last call was made in.
    outer: Vec<Frame>,
    /// For each routine, the addresses that it is known to return to.
    sites: FxHashMap<Pc, Vec<Pc>>,
}

impl<'p> Explorer<'p, '_> {
    /// Goes breadth first, and takes the lines that the profile has not seen last.
    fn explore(&mut self, machine: &Machine, profile: &Profile, size: Size, stops: &Stops) {
        let mut seen = VecDeque::from([Point { pc: machine.pc, frame: OUTERMOST }]);
        let pending = machine.calls.pending().iter().rev().take(BOXCAT_PENDING_RETURNS);
        let mut unseen: VecDeque<Point> = pending.map(|&back| self.add_site(back)).collect();
        while let Some(point) = seen.pop_front().or_else(|| unseen.pop_front()) {
            if point.pc >= self.program.end() || stops.contains(point.pc) || self.graph.indices.contains_key(&point) {
                continue;
            }
            let most = match size {
                Size::ToSeams(lines) if (point.pc as usize).is_multiple_of(lines.div_ceil(2)) => lines.div_ceil(4),
                Size::Lines(lines) | Size::ToSeams(lines) => lines,
            };
            if self.graph.nodes.len() >= most {
                self.graph.is_partial = true;
                continue;
            }
            let (node, after_call) = self.node(point);
            for next in node.onward.iter().copied().chain(after_call).chain(node.skipped) {
                if profile.get(next.pc).is_some() { &mut seen } else { &mut unseen }.push_back(next);
            }
            self.graph.indices.insert(point, self.graph.nodes.len());
            self.graph.nodes.push(node);
        }
    }

    /// The node for `point`, and if it is a call that is not inlined, the point that it returns to.
    fn node(&mut self, point: Point) -> (Node<'p>, Option<Point>) {
        let Point { pc, frame } = point;
        let (mut node, mut after_call) = (Node::new(point, None, Transfer::Plain), None);
        if self.program.conditions(pc).len() > BOXCAT_CONDITIONS {
            return (node, None);
        }
        (node.conditions, node.command) = (self.program.conditions(pc), Some(self.program.command(pc)));
        node.skipped = (!node.conditions.is_empty()).then_some(Point { pc: pc + 1, frame });
        let onward = match self.program.command(pc) {
            Command::Leap(target) => Some(Point { pc: target, frame }),
            // A routine is at least as large as those it calls, so every call within an inlined one is inlined too.
            Command::Dart(target) if self.routines.size(target) < self.inline_lines => {
                self.graph.frames.push([&self.graph.frames[frame][..], &[pc + 1]].concat());
                self.outer.push(frame);
                Some(Point { pc: target, frame: self.outer.len() - 1 })
            }
            Command::Dart(target) => {
                (node.transfer, after_call) = (Transfer::Call, Some(self.add_site(pc + 1)));
                Some(Point { pc: target, frame })
            }
            Command::DartBack => {
                node.transfer = if frame == OUTERMOST { Transfer::Return } else { Transfer::Plain };
                self.graph.frames[frame].last().map(|&pc| Point { pc, frame: self.outer[frame] })
            }
            Command::Nap => Some(Point { pc: HALTED, frame }),
            Command::Stuck => None,
            _ => Some(Point { pc: pc + 1, frame }),
        };
        node.onward.extend(onward);
        (node, after_call)
    }

    /// Notes that the call before `back` may be pending, and returns the point that it goes on at.
    fn add_site(&mut self, back: Pc) -> Point {
        if let Some(target) = self.program.command(back - 1).target() {
            self.sites.entry(self.routines.of(target)).or_default().push(back);
        }
        Point { pc: back, frame: OUTERMOST }
    }

    /// Leads each return to the known call sites of its routine, in ascending order. Where that would take too many
    /// edges, the routine's returns share one.
    fn connect_returns(mut self, ir: &mut Builder) -> Graph<'p> {
        let (nodes, mut returns) = (&mut self.graph.nodes, FxHashMap::<Pc, Vec<usize>>::default());
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| node.transfer == Transfer::Return) {
            returns.entry(self.routines.of(node.point.pc)).or_default().push(index);
        }
        for (routine, mut returns) in returns {
            let mut sites = self.sites.remove(&routine).unwrap_or_default();
            sites.sort_unstable();
            sites.dedup();
            if returns.len() * sites.len() > returns.len() + sites.len() + BOXCAT_SPARE_RETURN_EDGES {
                ir.note(Rewrite::ShareReturn);
                let shared = Point { frame: SHARED_RETURN, ..nodes[returns[0]].point };
                for index in std::mem::replace(&mut returns, vec![nodes.len()]) {
                    (nodes[index].transfer, nodes[index].onward) = (Transfer::ToSharedReturn, [shared].into());
                }
                nodes.push(Node::new(shared, Some(Command::DartBack), Transfer::Return));
            }
            let sites = sites.iter().map(|&pc| Point { pc, frame: OUTERMOST });
            returns.into_iter().for_each(|index| nodes[index].onward.extend(sites.clone()));
        }
        self.graph
    }
}
