//! Writes loops that nest, as `while` or `if`, and works out what is known inside and after each.
//!
//! A balanced loop ends each trip where it began, so it keeps the base. Any other moves `p`.

use super::evaluate;
use super::knowledge::{Fact, Knowledge};
use super::runtime::Part;
use super::writer::{Writer, movement};
use crate::tape::Cell;
use crate::tape::node::{Kind, Node};

/// What is known is copied at each branch. So it is limited to the cells this near to the pointer, and inside
/// [`DEEPEST_KNOWLEDGE`] loops to the current one.
const NEAR: i32 = 128;
const DEEPEST_KNOWLEDGE: usize = 64;

/// A loop whose body is being written.
pub(super) enum OpenLoop {
    /// It is known to run exactly once, so only its body is written.
    Inlined,
    /// It is a block, after which this is known.
    Block { after: Knowledge, is_balanced: bool },
}

impl Writer<'_> {
    /// Starts the loop at `index`, or deals with all of it. Returns the number of nodes that are done.
    pub(super) fn open_loop(&mut self, index: usize) -> usize {
        let nodes = self.nodes;
        let Node { start, kind } = &nodes[index];
        let whole = &nodes[index..index + kind.length()];
        let value = self.known.constant(self.known.current());
        if value == Some(0) {
            return whole.len();
        }
        if value.is_some() && evaluate::run_loop(whole, &mut self.known, &mut self.values, &mut self.budget) {
            return whole.len();
        }
        match kind {
            Kind::Open(inner) if inner.once && value.is_some() => self.open.push(OpenLoop::Inlined),
            Kind::Open(inner) => {
                let (footprint, is_balanced) = (self.footprints[&index], inner.trip.is_balanced());
                if is_balanced {
                    self.known.visit(footprint.span.shifted(self.known.pointer));
                    self.prepare_for_branch();
                } else {
                    self.rebase();
                }
                let (before, pointer) = (self.known.clone(), self.known.pointer);
                let is_visited = |offset| (footprint.span.low..=footprint.span.high).contains(&offset);
                self.known.forget(|cell| match cell {
                    Cell::At(offset) => is_visited(offset - pointer) && !inner.trip.keeps(offset - pointer),
                    Cell::Held => footprint.changes_held,
                    Cell::Full => footprint.changes_full,
                });
                self.open.push(OpenLoop::Block { after: self.known.clone(), is_balanced });
                if inner.once {
                    self.known = before;
                }
                let test = self.name(self.known.current());
                self.listing.open(&format!("{} ({test})", if inner.once { "if" } else { "while" }), start.pc);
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
        1
    }

    pub(super) fn close_loop(&mut self) {
        let Some(OpenLoop::Block { after, is_balanced }) = self.open.pop() else { return };
        if is_balanced {
            self.store_constants()
        } else {
            self.rebase()
        }
        self.listing.close();
        self.known = after;
        self.known.set(self.known.current(), Some(Fact::stored(0)));
    }

    /// Stores the constants, so that both ways agree on what is stored, and forgets those that are far away.
    pub(super) fn prepare_for_branch(&mut self) {
        self.store_constants();
        let (pointer, near) = (self.known.pointer, if self.open.len() < DEEPEST_KNOWLEDGE { NEAR } else { 0 });
        self.known.forget(|cell| matches!(cell, Cell::At(offset) if (offset - pointer).abs() > near));
    }
}
