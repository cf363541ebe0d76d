//! Walks a function in its final order and drives a processor's [`Emitter`].

use std::collections::BTreeMap;

use esojit_interp::machine::Pc;

use super::allocate::{self, Allocation};
use crate::coverage::Operation;
use crate::ir::{BlockId, ExitId, Function, Inst, Reason, Terminator, Test, Var};
use crate::refusal::Refusal;

/// Something that code can jump to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// The start of a block.
    Block(BlockId),
    /// The stub that returns an exit's number.
    Exit(ExitId),
}

/// Chooses one processor's instructions. The methods are called in the order in which they stand here.
pub trait Emitter {
    /// The numbers of the registers that variables may get, in order of preference. All are below 32.
    const REGISTERS: &'static [u8];

    /// Prepares for `function`, and emits the prologue that loads the [frame](super).
    fn prologue(&mut self, function: &Function, allocation: &Allocation);

    /// Says that an innermost loop starts here, so that it can be aligned.
    fn begin_loop(&mut self);

    /// Says that it ends here.
    fn end_loop(&mut self) {}

    /// Makes `label` stand for the next instruction.
    fn bind(&mut self, label: Label);

    /// Lowers one instruction. A [`Inst::Mark`] emits nothing.
    fn inst(&mut self, inst: &Inst, allocation: &Allocation);

    /// Jumps to `target` if `test` holds.
    fn branch(&mut self, test: Test, target: Label, allocation: &Allocation);

    /// Jumps to `target`.
    fn jump(&mut self, target: Label);

    /// Jumps through the table that [`Self::finish`] gets at position `table`.
    fn switch(&mut self, index: Var, table: usize, allocation: &Allocation);

    /// Emits the body of an exit's stub, which goes to the epilogue with the exit's number.
    fn leave(&mut self, exit: ExitId);

    /// A position in the code so far, which [`Self::finish`] may move.
    fn offset(&self) -> usize;

    /// Emits the epilogue and all other shared code, the [second entry](Landmarks::second_entry) included, then the jump tables, whose entries are offsets in the code.
    /// Returns the code, and completes `landmarks` for it.
    fn finish(
        self,
        tables: &[Vec<usize>],
        landmarks: &mut Landmarks,
        allocation: &Allocation,
    ) -> Result<Vec<u8>, Refusal>;
}

/// The offsets in the code that a listing or a caller needs.
#[derive(Debug)]
pub struct Landmarks {
    /// The offset of each [`Inst::Mark`].
    pub marks: Vec<(usize, Pc)>,
    /// Where the exit stubs and the shared code begin.
    pub stubs_start: usize,
    /// Where the instructions end and the data begins.
    pub instructions_end: usize,
    /// For each exit for a review, where the region goes on after it.
    pub resumptions: Vec<(usize, ExitId)>,
    /// If there are such exits, an entry that loads the frame and jumps to the address in its [`RESUME`](super::RESUME).
    pub second_entry: usize,
}

impl Landmarks {
    /// Follows code that has moved.
    pub fn follow(&mut self, moved: impl Fn(usize) -> usize) {
        let marks = self.marks.iter_mut().map(|(offset, _)| offset);
        let marks = marks.chain(self.resumptions.iter_mut().map(|(offset, _)| offset));
        marks
            .chain([&mut self.stubs_start, &mut self.instructions_end, &mut self.second_entry])
            .for_each(|offset| *offset = moved(*offset));
    }
}

/// A lowered function.
#[derive(Debug)]
pub struct Compiled {
    /// Position-independent code, entered at its first byte.
    pub bytes: Vec<u8>,
    /// What is where in it.
    pub landmarks: Landmarks,
    /// Where the variables are.
    pub allocation: Allocation,
}

pub(super) fn compile<E: Emitter>(function: &mut Function, mut emitter: E) -> Result<Compiled, Refusal> {
    let allocation = allocate::allocate(function, E::REGISTERS)?;
    emitter.prologue(function, &allocation);
    let mut operations = function.coverage.operations;
    let (mut marks, mut tables, mut resumptions) = (Vec::new(), Vec::new(), Vec::new());
    let mut offsets = vec![0; function.blocks.len()];
    let (mut innermost, mut innermost_end) = (tightest_spans(function).into_iter().peekable(), None);
    for (position, &id) in function.order.iter().enumerate() {
        if let Some((_, last)) = innermost.next_if(|&(first, _)| first == position) {
            innermost_end = Some(last);
            emitter.begin_loop();
        }
        emitter.bind(Label::Block(id));
        offsets[id.index()] = emitter.offset();
        let block = &function.blocks[id.index()];
        for inst in &block.insts {
            if let Inst::Mark(pc) = *inst {
                marks.push((emitter.offset(), pc));
            }
            inst.operation().into_iter().for_each(|operation| operations.insert(operation));
            emitter.inst(inst, &allocation);
            let review = inst.exit().filter(|exit| function.exits[exit.index()].reason == Reason::Review);
            resumptions.extend(review.map(|exit| (emitter.offset(), exit)));
        }
        let next = function.order.get(position + 1).copied();
        let onward = match block.end {
            Terminator::Jump(target) => {
                operations.insert(Operation::Jump);
                Some(target)
            }
            Terminator::Branch { test, then, otherwise } => {
                operations.insert(Operation::Branch);
                // Where neither comes next, the likelier gets the conditional jump: the one that closes the
                // shortest loop. A block that is not placed yet has offset 0.
                let likelihood = |id: BlockId| (!function.blocks[id.index()].is_cold(), offsets[id.index()]);
                let flip = Some(then) == next || (Some(otherwise) != next && likelihood(otherwise) > likelihood(then));
                let (test, then, otherwise) =
                    if flip { (test.negated(), otherwise, then) } else { (test, then, otherwise) };
                emitter.branch(test, Label::Block(then), &allocation);
                Some(otherwise)
            }
            Terminator::Switch { index, ref targets } => {
                operations.insert(Operation::Switch);
                emitter.switch(index, tables.len(), &allocation);
                tables.push(targets);
                None
            }
            Terminator::Exit(exit) => {
                emitter.jump(Label::Exit(exit));
                None
            }
        };
        if let Some(target) = onward.filter(|&target| Some(target) != next) {
            emitter.jump(Label::Block(target));
        }
        if innermost_end == Some(position) {
            emitter.end_loop();
        }
    }
    let mut landmarks =
        Landmarks { marks, stubs_start: emitter.offset(), instructions_end: 0, resumptions, second_entry: 0 };
    for exit in function.used_exits() {
        emitter.bind(Label::Exit(exit));
        emitter.leave(exit);
    }
    let tables: Vec<Vec<usize>> =
        tables.iter().map(|table| table.iter().map(|id| offsets[id.index()]).collect()).collect();
    let bytes = emitter.finish(&tables, &mut landmarks, &allocation)?;
    function.coverage.operations = operations;
    Ok(Compiled { bytes, landmarks, allocation })
}

/// The stretches of the order that are worth aligning: from the target of a backward jump to the block that makes it.
/// Of those that overlap, it is the one whose jump is likely to be made most often, or else the innermost.
fn tightest_spans(function: &Function) -> BTreeMap<usize, usize> {
    let block = |position: usize| &function.blocks[function.order[position].index()];
    let mut positions = vec![usize::MAX; function.blocks.len()];
    let mut jumps = Vec::new();
    for (last, id) in function.order.iter().enumerate() {
        positions[id.index()] = last;
        let targets = block(last).end.successors().map(|to| positions[to.index()]).filter(|&first| first <= last);
        jumps.extend(targets.map(|first| (block(last).frequency.min(block(first).frequency), first, last)));
    }
    jumps.sort_by(|one, other| other.0.total_cmp(&one.0).then((other.1, other.2).cmp(&(one.1, one.2))));
    let mut spans = BTreeMap::new();
    for (frequency, first, last) in jumps {
        // The padding is run whenever the block before falls into it.
        let before = first.checked_sub(1).map(block);
        let falls = before.filter(|before| before.end.successors().any(|to| to == function.order[first]));
        let overlaps = spans.range(..=last).next_back().is_some_and(|(_, &end)| end >= first);
        if !overlaps && frequency > 0.0 && falls.is_none_or(|before| frequency >= before.frequency) {
            spans.insert(first, last);
        }
    }
    spans
}
