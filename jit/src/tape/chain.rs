//! Finds a *chain*: a row of tests that are all alike, and of which few succeed. Compilers write a `switch` so.
//!
//! ```text
//! x -= 1, if x == 0 { A }             case = 0
//! x -= 1, if x == 0 { B }      =>     loop { k = min(x - 1, 3 - case),  x -= k,  case += k
//! x -= 1, if x == 0 { C }                    jump to that case, which is as it was, or to the end
//!                                            case += 1 }
//! ```
//!
//! The *cases* of a chain differ only in their last loop. A case *misses* if it skips that loop. Cases that miss all do
//! the same, like the trips of a loop, so they are [accelerated](super::accelerate) in the same way, however the test is
//! written. Where the acceleration does not apply, it passes no case, and the next one simply runs.

use esojit_interp::machine::Pc;
use rustc_hash::FxHashSet;

use super::accelerate;
use super::node::{Chain, Kind, Node, summarise_trip};
use super::parse::{Context, Parsed};
use super::search::Search;
use super::value::Values;
use crate::rewrite::Rewrite;
use crate::tuning::{TAPE_MAX_CASE_NODES, TAPE_MIN_CHAIN_CASES};

/// A chain before it is marked.
struct Found {
    /// The first node of each case, and the node after the last.
    bounds: Vec<usize>,
    chain: Chain,
}

struct Finder<'a> {
    context: Context<'a>,
    nodes: &'a [Node],
    values: &'a Values,
    /// The cases that native code has been left for.
    reached: &'a FxHashSet<Pc>,
    found: Vec<Found>,
}

/// Puts a [`Kind::Chain`] before each chain of a region, and a [`Kind::Break`] after each of its cases. The cases that
/// have been `reached` are translated whatever the profile says.
pub(super) fn mark(context: Context<'_>, parsed: &mut Parsed, reached: &FxHashSet<Pc>) {
    if context.disabled.contains(Rewrite::JumpIntoChain) {
        return;
    }
    let nodes = &parsed.nodes;
    let mut finder = Finder { context, nodes, values: &parsed.values, reached, found: Vec::new() };
    finder.search(0, nodes.len() - 1);
    for (at, node) in nodes.iter().enumerate() {
        // A round trip needs each of its searches to run.
        if let Kind::Open(inner) = &node.kind
            && inner.round_trip.is_none()
        {
            finder.search(at + 1, at + inner.length);
        }
    }
    let found = finder.found;
    if !found.is_empty() {
        insert_marks(&mut parsed.nodes, found);
    }
}

impl Finder<'_> {
    /// Finds the chains among the nodes from `start` to just before `end`, but not those inside their loops.
    fn search(&mut self, start: usize, end: usize) {
        if end - start < 2 * TAPE_MIN_CHAIN_CASES {
            return;
        }
        let after = |&at: &usize| (at < end).then(|| at + self.nodes[at].kind.length());
        let siblings: Vec<usize> = std::iter::successors(Some(start), after).collect();
        // How many searches for a path have failed in a row. Each node of a case gets its turn to be the first.
        let (mut first, mut failures) = (0, 0);
        while first < siblings.len() {
            let rest = &siblings[first..];
            let has_enough = |&period: &usize| self.alike(rest, period).nth(TAPE_MIN_CHAIN_CASES - 1).is_some();
            let Some(period) = (2..=TAPE_MAX_CASE_NODES).find(has_enough) else {
                first += 1;
                continue;
            };
            if let Some(found) = self.chain(rest, period) {
                first += (found.bounds.len() - 1) * period;
                failures = 0;
                self.found.push(found);
            } else if failures < period {
                first += 1;
                failures += 1;
            } else {
                first += self.alike(rest, period).count() * period;
                failures = 0;
            }
        }
    }

    /// The leading cases of `period` siblings each that differ only in their last loop. Each is given as the nodes
    /// at which it starts, at which that loop starts, and after it.
    fn alike(&self, siblings: &[usize], period: usize) -> impl Iterator<Item = [usize; 3]> {
        let cases = siblings.windows(period + 1).step_by(period).map(move |it| [it[0], it[period - 1], it[period]]);
        cases.take_while(move |&[start, last, end]| {
            let is_loop = match self.nodes[last].kind {
                Kind::Search(Search { marker, .. }) => marker != 0,
                ref kind => matches!(kind, Kind::Open(_) | Kind::Unvisited),
            };
            let (own, model) = (&self.nodes[start..last], &self.nodes[siblings[0]..siblings[period - 1]]);
            let keeps_register = self.nodes[start].start.full == self.nodes[end].start.full;
            // The first case is not compared with itself, which would take time for all that is nested in it.
            let is_first = start == siblings[0];
            is_loop
                && keeps_register
                && own.len() == model.len()
                && (is_first || own.iter().zip(model).all(do_the_same))
        })
    }

    fn chain(&self, siblings: &[usize], period: usize) -> Option<Found> {
        let first_case = &self.nodes[siblings[0]..siblings[period]];
        let misses = accelerate::misses(first_case, self.values, self.context.program.repeat())?;
        let cases: Vec<_> = self.alike(siblings, period).collect();
        let bounds: Vec<usize> = [siblings[0]].into_iter().chain(cases.iter().map(|&[.., end]| end)).collect();
        let (summary, _) = summarise_trip(&self.nodes[bounds[0]..bounds[cases.len()]]);
        let is_left_out = cases.iter().map(|&[start, last, _]| self.is_left_out(start, last)).collect();
        Some(Found { bounds, chain: Chain { length: 0, summary, misses, is_left_out } })
    }

    /// Whether the case at `start`, whose last loop is at `last`, has always missed.
    fn is_left_out(&self, start: usize, last: usize) -> bool {
        !self.reached.contains(&self.nodes[start].start.pc) && self.context.is_unvisited(self.nodes[last].start.pc)
    }
}

/// Whether two nodes do the same, on any path that a trace can follow.
fn do_the_same((one, other): (&Node, &Node)) -> bool {
    match (&one.kind, &other.kind) {
        (Kind::Effect(one), Kind::Effect(other)) => one == other,
        (Kind::Search(one), Kind::Search(other)) => one == other,
        (Kind::Open(one), Kind::Open(other)) => one.length == other.length,
        (Kind::Close, Kind::Close) | (Kind::Unvisited, Kind::Unvisited) => true,
        _ => false,
    }
}

fn insert_marks(nodes: &mut Vec<Node>, found: Vec<Found>) {
    let mut marks = Vec::new();
    for Found { bounds, chain } in found {
        marks.extend(bounds[1..].iter().map(|&at| (at, Kind::Break)));
        marks.push((bounds[0], Kind::Chain(Box::new(chain))));
    }
    // One chain may end where the next starts.
    marks.sort_by_key(|(at, kind)| (*at, matches!(kind, Kind::Chain(_))));
    let mut marks = marks.into_iter().peekable();
    for (at, node) in std::mem::take(nodes).into_iter().enumerate() {
        while let Some((_, kind)) = marks.next_if(|&(before, _)| before == at) {
            nodes.push(Node { start: node.start, kind });
        }
        nodes.push(node);
    }
    measure(nodes);
}

/// Sets the lengths of all that has other nodes inside it.
fn measure(nodes: &mut [Node]) {
    // The nodes that have not ended, each with the number of its parts that have.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for at in 0..nodes.len() {
        match nodes[at].kind {
            Kind::Open(_) | Kind::IfFull(_) | Kind::Chain(_) => open.push((at, 0)),
            Kind::Close | Kind::Else | Kind::Join | Kind::Break => {
                let (start, ended) = open.pop().expect("every end has its start");
                let (length, parts) = match &mut nodes[start].kind {
                    Kind::Open(inner) => (&mut inner.length, 1),
                    Kind::IfFull(versions) if ended == 0 => (&mut versions.middle, 2),
                    Kind::IfFull(versions) => (&mut versions.length, 2),
                    Kind::Chain(chain) => (&mut chain.length, chain.is_left_out.len()),
                    _ => unreachable!("nothing else was pushed"),
                };
                *length = at - start;
                open.extend((ended + 1 < parts).then_some((start, ended + 1)));
            }
            _ => {}
        }
    }
}
