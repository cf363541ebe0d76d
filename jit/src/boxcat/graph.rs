//! A region: the lines that can run after a hot header, up to a bound, with small subroutines inlined.
//!
//! The lines keep the order of the source, and an inlined subroutine follows its call. So a cycle always has an edge
//! that goes back in that order, which is where native code polls and pays for its steps.

use std::collections::VecDeque;
use std::ops::Range;

use esojit_interp::boxcat::{Command, Machine, Program, Threaded};
use esojit_interp::machine::{HALTED, Machine as _, Pc};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::routines::Routines;
use crate::tuning::{
    BOXCAT_CONDITIONS, BOXCAT_PENDING_RETURNS, BOXCAT_REGION_LINES, BOXCAT_RETURN_EDGES, BOXCAT_SEAM_SPACING,
};

/// The calls that were inlined on the way to a line, as an index of [`Graph::frames`]. They are on no stack until
/// native code is left.
pub(super) type Frame = usize;

/// The frame of a line that is not inlined.
pub(super) const OUTERMOST: Frame = 0;

/// One copy of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub pc: Pc,
    pub frame: Frame,
}

/// A line in a region.
#[derive(Debug)]
pub(super) struct Node {
    pub point: Point,
    /// Where its command goes. That is one point, except that a return that is not inlined has any number.
    pub onward: SmallVec<[Point; 1]>,
    /// Where it goes if it has a condition that fails.
    pub skipped: Option<Point>,
    /// Whether it may be reached in more than one way.
    pub is_join: bool,
    /// The most lines on a way to it that has no back edge, itself included.
    pub distance: u64,
}

impl Node {
    pub fn successors(&self) -> impl Iterator<Item = Point> {
        self.onward.iter().copied().chain(self.skipped)
    }
}

#[derive(Debug)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    /// The return addresses of each frame's calls, outermost first.
    pub frames: Vec<Vec<Pc>>,
    /// Whether it holds every line that can be reached.
    pub is_whole: bool,
    indices: FxHashMap<Point, usize>,
}

impl Graph {
    /// The region at the machine's next line, with calls of fewer than `inline_lines` lines inlined.
    ///
    /// With `at_seams`, a large region ends at fixed lines. Else the pieces of a very long loop would fall differently
    /// on every trip, and be compiled without end.
    pub fn new(
        machine: &Machine,
        routines: &Routines,
        profile: Option<&Threaded>,
        inline_lines: u32,
        at_seams: bool,
    ) -> Self {
        let graph = Self { nodes: vec![], frames: vec![vec![]], is_whole: true, indices: FxHashMap::default() };
        let outer = vec![OUTERMOST];
        let explorer =
            Explorer { program: machine.program(), routines, inline_lines, graph, outer, sites: FxHashMap::default() };
        let mut graph = explorer.explore(machine, profile, at_seams).connect_returns();
        let path = |node: &Node| -> Vec<Pc> {
            graph.frames[node.point.frame].iter().map(|back| back - 1).chain([node.point.pc]).collect()
        };
        graph.nodes.sort_by_cached_key(path);
        graph.indices = graph.nodes.iter().enumerate().map(|(index, node)| (node.point, index)).collect();
        graph.measure(Point { pc: machine.pc, frame: OUTERMOST });
        graph
    }

    /// The position of a point, if it is in the region.
    pub fn index(&self, point: Point) -> Option<usize> {
        self.indices.get(&point).copied()
    }

    /// The most calls that are inlined at once.
    pub fn inline_depth(&self) -> usize {
        self.frames.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Whether a call is a back edge, as one in every recursion is.
    pub fn has_backward_call(&self, program: &Program) -> bool {
        let is_call = |&from: &usize| matches!(program.command(self.nodes[from].point.pc), Command::Dart(_));
        (0..self.nodes.len()).filter(is_call).any(|from| self.targets(from).iter().any(|&to| to <= from))
    }

    /// The loops, in the order of their headers. Each runs from a back edge's target to the last edge that goes there.
    pub fn loops(&self) -> Vec<Range<usize>> {
        let mut ends = vec![None; self.nodes.len()];
        for from in 0..self.nodes.len() {
            self.targets(from).into_iter().filter(|&to| to <= from).for_each(|header| ends[header] = Some(from + 1));
        }
        ends.into_iter().enumerate().filter_map(|(header, end)| Some(header..end?)).collect()
    }

    /// Makes a join of every node that is entered from another zone, so that nothing is carried across in the paw.
    pub fn separate(&mut self, zone_of: &[usize]) {
        for from in 0..self.nodes.len() {
            for to in self.targets(from).into_iter().filter(|&to| zone_of[to] != zone_of[from]) {
                self.nodes[to].is_join = true;
            }
        }
    }

    /// The successors of a node that are in the region.
    fn targets(&self, from: usize) -> SmallVec<[usize; 2]> {
        self.nodes[from].successors().filter_map(|to| self.index(to)).collect()
    }

    fn measure(&mut self, entry: Point) {
        let mut reached = vec![false; self.nodes.len()];
        self.nodes[self.indices[&entry]].is_join = true;
        for from in 0..self.nodes.len() {
            let distance = self.nodes[from].distance + 1;
            for to in self.targets(from) {
                let node = &mut self.nodes[to];
                node.is_join |= std::mem::replace(&mut reached[to], true) || to <= from;
                if to > from {
                    node.distance = node.distance.max(distance);
                }
            }
        }
    }
}

/// Whether the line at `pc` is compiled, and not left to `step`.
pub(super) fn is_compiled(program: &Program, pc: Pc) -> bool {
    program.conditions(pc).len() <= BOXCAT_CONDITIONS
}

struct Explorer<'a> {
    program: &'a Program,
    routines: &'a Routines,
    inline_lines: u32,
    graph: Graph,
    /// For each frame, the one that its last call was made in.
    outer: Vec<Frame>,
    /// For each routine, the addresses that it is known to return to.
    sites: FxHashMap<Pc, Vec<Pc>>,
}

impl Explorer<'_> {
    /// Goes breadth first, and takes the ways that the interpreter has not seen taken last.
    fn explore(mut self, machine: &Machine, profile: Option<&Threaded>, at_seams: bool) -> Self {
        let mut likely = VecDeque::from([Point { pc: machine.pc, frame: OUTERMOST }]);
        let mut unlikely = VecDeque::new();
        for &back in machine.calls.pending().iter().rev().take(BOXCAT_PENDING_RETURNS) {
            unlikely.push_back(self.add_site(back));
        }
        while let Some(point) = likely.pop_front().or_else(|| unlikely.pop_front()) {
            if point.pc >= self.program.end() || self.graph.indices.contains_key(&point) {
                continue;
            }
            let is_seam = at_seams && (point.pc as usize).is_multiple_of(BOXCAT_SEAM_SPACING);
            if self.graph.nodes.len() >= if is_seam { BOXCAT_SEAM_SPACING / 2 } else { BOXCAT_REGION_LINES } {
                self.graph.is_whole = false;
                continue;
            }
            let (node, after_call) = self.node(point);
            let history = profile.map(|profile| profile.history(point.pc)).unwrap_or_default();
            let (only_failed, only_held) =
                (history.held() < history.failed().min(1), history.failed() < history.held().min(1));
            if only_failed { &mut unlikely } else { &mut likely }.extend(node.onward.iter().copied().chain(after_call));
            if only_held { &mut unlikely } else { &mut likely }.extend(node.skipped);
            self.graph.indices.insert(point, self.graph.nodes.len());
            self.graph.nodes.push(node);
        }
        self
    }

    /// The node for `point`, and if it is a call that is not inlined, the point that it returns to.
    fn node(&mut self, point: Point) -> (Node, Option<Point>) {
        let Point { pc, frame } = point;
        let mut node = Node { point, onward: smallvec![], skipped: None, is_join: false, distance: 1 };
        let mut after_call = None;
        if !is_compiled(self.program, pc) {
            return (node, None);
        }
        node.skipped = (!self.program.conditions(pc).is_empty()).then_some(Point { pc: pc + 1, frame });
        node.onward.extend(match self.program.command(pc) {
            Command::Leap(target) => Some(Point { pc: target, frame }),
            // A routine is at least as large as those it calls, so every call within an inlined one is inlined too.
            Command::Dart(target) if self.routines.size(target) < self.inline_lines => {
                self.graph.frames.push([&self.graph.frames[frame][..], &[pc + 1]].concat());
                self.outer.push(frame);
                Some(Point { pc: target, frame: self.outer.len() - 1 })
            }
            Command::Dart(target) => {
                after_call = Some(self.add_site(pc + 1));
                Some(Point { pc: target, frame })
            }
            Command::DartBack => self.graph.frames[frame].last().map(|&pc| Point { pc, frame: self.outer[frame] }),
            Command::Nap => Some(Point { pc: HALTED, frame }),
            Command::Stuck => None,
            _ => Some(Point { pc: pc + 1, frame }),
        });
        (node, after_call)
    }

    /// Notes that the call before `back` may be pending, and returns the point that it goes on at.
    fn add_site(&mut self, back: Pc) -> Point {
        if let Some(target) = self.program.command(back - 1).target() {
            self.sites.entry(self.routines.of(target)).or_default().push(back);
        }
        Point { pc: back, frame: OUTERMOST }
    }

    /// Gives each return that is not inlined the known call sites of its routine, in ascending order.
    fn connect_returns(mut self) -> Graph {
        for sites in self.sites.values_mut() {
            sites.sort_unstable();
            sites.dedup();
        }
        let mut allowance = BOXCAT_RETURN_EDGES;
        for node in &mut self.graph.nodes {
            let Point { pc, frame } = node.point;
            if frame == OUTERMOST && self.program.command(pc) == Command::DartBack && is_compiled(self.program, pc) {
                let sites = self.sites.get(&self.routines.of(pc)).into_iter().flatten();
                node.onward.extend(sites.take(allowance).map(|&pc| Point { pc, frame }));
                allowance -= node.onward.len();
            }
        }
        self.graph
    }
}
