//! Runs a loop while the C is being written, if all that it does is to compute constants.
//!
//! ```text
//! ++++[>++++[>++++<-]<-]>>+.      putchar('A');
//! ```
//!
//! A loop with input or output is never run, since that is what a reader wants to see.

use rustc_hash::FxHashMap;

use super::knowledge::{Knowledge, covers};
use crate::tape::effect::Effect;
use crate::tape::node::{Kind, Node};
use crate::tape::value::{Linear, Values};
use crate::tape::{Cell, Span};

/// The most work that one loop gets, in nodes and in the cells that they write.
const LOOP_WORK: usize = 20_000;

/// The work that all loops share, for each node of the program. It keeps the time linear.
const WORK_PER_NODE: usize = 32;

/// The work that all loops of a program with so many `nodes` may take.
pub(super) fn budget(nodes: usize) -> usize {
    10 * LOOP_WORK + nodes * WORK_PER_NODE
}

/// A machine that runs ahead of what is known, and leaves that as it is.
struct Trial<'a> {
    known: &'a Knowledge,
    pointer: i32,
    visited: Span,
    written: FxHashMap<Cell, u32>,
    work_left: usize,
}

/// Runs the loop that `nodes` are, out of the `budget`, and says whether it could. If not, `known` is unchanged.
pub(super) fn run_loop(nodes: &[Node], known: &mut Knowledge, values: &mut Values, budget: &mut usize) -> bool {
    let (pointer, work) = (known.pointer, LOOP_WORK.min(*budget));
    let visited = Span::default().shifted(pointer);
    let mut trial = Trial { known, pointer, visited, written: FxHashMap::default(), work_left: work };
    let has_ended = trial.run(nodes, values).is_some();
    let Trial { pointer, visited, written, work_left, .. } = trial;
    *budget -= work - work_left;
    if has_ended {
        known.visit(visited);
        known.pointer = pointer;
        written.into_iter().for_each(|(cell, value)| known.set_constant(cell, value, nodes[0].start.pc));
    }
    has_ended
}

impl Trial<'_> {
    fn run(&mut self, nodes: &[Node], values: &mut Values) -> Option<()> {
        let (mut index, mut open) = (0, Vec::new());
        while let Some(Node { kind, .. }) = nodes.get(index) {
            self.spend(1)?;
            index = match kind {
                Kind::Effect(effect) => self.apply(effect, values).map(|()| index + 1)?,
                Kind::Open(_) | Kind::Search(_) if self.read(Cell::At(0))? == 0 => index + kind.length(),
                Kind::Open(_) => {
                    open.push(index);
                    index + 1
                }
                Kind::Close => open.pop()?,
                Kind::Search(search) => self.move_by(search.stride, Span::up_to(search.stride)).map(|()| index)?,
                _ => return None,
            };
        }
        Some(())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    /// The value of a cell that is named from the pointer.
    fn read(&self, cell: Cell) -> Option<u32> {
        let cell = cell.shifted(self.pointer);
        self.written.get(&cell).copied().or_else(|| self.known.constant(cell))
    }

    fn apply(&mut self, effect: &Effect, values: &mut Values) -> Option<()> {
        self.spend(effect.writes.len())?;
        let old = |cell: Cell| self.read(cell).map_or(cell.into(), Linear::from);
        let mut results = Vec::new();
        for (cell, value) in &effect.writes {
            results.push((cell.shifted(self.pointer), values.substitute(value, &old).as_constant(values.bits)?));
        }
        self.written.extend(results);
        self.move_by(effect.shift, effect.span)
    }

    /// Fails if a cell on the way may be off the tape.
    fn move_by(&mut self, shift: i32, span: Span) -> Option<()> {
        self.spend((span.high - span.low) as usize / 8)?;
        self.visited = self.visited.hull(span.shifted(self.pointer));
        self.pointer += shift;
        covers(self.known.on_tape, self.visited).then_some(())
    }
}
