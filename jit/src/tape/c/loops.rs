//! Writes loops that nest, as `while` or `if`, and works out what is known inside and after each.
//!
//! A balanced loop ends each trip where it began, so it keeps the base. Any other moves `p`.
//!
//! A loop often changes a cell and puts its value back, as it does with a temporary. So a constant that holds before a
//! loop is *assumed* to hold at the start of every trip. If it does not hold at the end of the body, the loop is written
//! again without that assumption.

use super::evaluate;
use super::knowledge::{Fact, Knowledge};
use super::listing::Mark;
use super::runtime::Part;
use super::writer::{Writer, movement};
use crate::tape::Cell;
use crate::tape::node::{Kind, Loop, Node};

/// What is known is copied at each branch. So it is limited to the cells this near to the pointer, and inside
/// [`DEEPEST_KNOWLEDGE`] loops to the current one.
const NEAR: i32 = 128;
const DEEPEST_KNOWLEDGE: usize = 32;

/// A loop whose body is being written.
pub(super) enum OpenLoop {
    /// It is known to run exactly once, so only its body is written.
    Inlined,
    Block(Box<Block>),
}

pub(super) struct Block {
    /// The index of its first node, and the listing as it was before it.
    index: usize,
    mark: Mark,
    /// What is known before it.
    before: Knowledge,
    /// The cells that it may change, but is assumed to leave as they were.
    assumed: Vec<Cell>,
    /// The other cells that it may change.
    changed: Vec<Cell>,
}

impl Writer<'_> {
    /// Starts the loop at `index`, or deals with all of it. Returns the index of the node to go on with.
    pub(super) fn open_loop(&mut self, index: usize) -> usize {
        let nodes = self.nodes;
        let Node { start, kind } = &nodes[index];
        let after = index + kind.length();
        let value = self.known.constant(self.known.current());
        if value == Some(0) {
            return after;
        }
        if value.is_some()
            && evaluate::run_loop(&nodes[index..after], &mut self.known, &mut self.values, &mut self.budget)
        {
            return after;
        }
        match kind {
            Kind::Open(inner) if inner.once && value.is_some() => self.open.push(OpenLoop::Inlined),
            Kind::Open(inner) if inner.trip.is_balanced() => {
                self.known.visit(self.footprints[&index].span.shifted(self.known.pointer));
                self.prepare_for_branch();
                self.open_block(index);
            }
            Kind::Open(_) => {
                self.rebase();
                self.open_block(index);
            }
            Kind::Search(search) => {
                self.rebase();
                self.listing.parts.extend([Part::Tape, Part::Visit]);
                let code = format!("while (m[p]) {{ {} VISIT(p); }}", movement(search.stride));
                self.listing.line(&code, Some(start.pc));
                self.known.set(self.known.current(), Some(Fact::stored(0)));
            }
            _ => unreachable!("no other node starts a loop"),
        }
        index + 1
    }

    fn open_block(&mut self, index: usize) {
        let (inner, footprint) = (loop_at(self.nodes, index), self.footprints[&index]);
        let (before, pointer) = (self.known.clone(), self.known.pointer);
        let is_visited = |offset: i32| (footprint.span.low..=footprint.span.high).contains(&offset);
        let may_change = |cell: &Cell| match cell.shifted(-pointer) {
            Cell::At(offset) => is_visited(offset) && !inner.trip.keeps(offset),
            Cell::Held => footprint.changes_held,
            Cell::Full => footprint.changes_full,
        };
        let may_assume = self.budget > 0 && self.open.len() < DEEPEST_KNOWLEDGE;
        let is_assumed = |&cell: &Cell| {
            let is_refuted = self.refuted.contains(&(index, cell.shifted(-pointer)));
            may_assume && !is_refuted && cell != before.current() && before.constant(cell).is_some()
        };
        let (assumed, changed): (Vec<_>, Vec<_>) = before.cells().into_iter().filter(may_change).partition(is_assumed);
        if !inner.once {
            changed.iter().for_each(|&cell| self.known.set(cell, None));
        }
        let mark = self.listing.mark();
        let head = format!("{} ({})", if inner.once { "if" } else { "while" }, self.name(before.current()));
        self.listing.open(&head, self.nodes[index].start.pc);
        self.open.push(OpenLoop::Block(Box::new(Block { index, mark, before, assumed, changed })));
    }

    /// Ends the loop whose last node is at `last`. Returns the index of the node to go on with.
    pub(super) fn close_loop(&mut self, last: usize) -> usize {
        let Some(OpenLoop::Block(block)) = self.open.pop() else { return last + 1 };
        let Block { index, mark, before, mut assumed, changed } = *block;
        let inner = loop_at(self.nodes, index);
        if inner.trip.is_balanced() {
            self.store_constants()
        } else {
            self.rebase()
        }
        assumed.retain(|&cell| self.known.constant(cell) != before.constant(cell));
        let refuted = assumed;
        self.known = before;
        if !inner.once && !refuted.is_empty() {
            self.refuted.extend(refuted.iter().map(|cell| (index, cell.shifted(-self.known.pointer))));
            self.budget = self.budget.saturating_sub(inner.length);
            self.listing.go_back(mark);
            self.open_block(index);
            return index + 1;
        }
        self.listing.close();
        changed.into_iter().chain(refuted).for_each(|cell| self.known.set(cell, None));
        self.known.set(self.known.current(), Some(Fact::stored(0)));
        last + 1
    }

    /// Stores the constants, so that both ways agree on what is stored, and forgets those that are far away.
    pub(super) fn prepare_for_branch(&mut self) {
        self.store_constants();
        let (pointer, near) = (self.known.pointer, if self.open.len() < DEEPEST_KNOWLEDGE { NEAR } else { 0 });
        self.known.forget(|cell| matches!(cell, Cell::At(offset) if (offset - pointer).abs() > near));
    }
}

fn loop_at(nodes: &[Node], index: usize) -> &Loop {
    let Kind::Open(inner) = &nodes[index].kind else { unreachable!("a block starts with a loop") };
    inner
}
