//! Walks a function in its final order and drives a processor's [`Emitter`].

use std::collections::BTreeMap;

use esojit_interp::machine::Pc;

use super::allocate::{self, Allocation};
use crate::coverage::{Coverage, Operation};
use crate::ir::{BlockId, ExitId, Function, Inst, LookupTable, Reason, Terminator, Test, Var};
use crate::refusal::Refusal;
use crate::tuning::MIN_ALIGNED_TRIPS;

/// Something that code can jump to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// The start of a block.
    Block(BlockId),
    /// The stub that returns an exit's number.
    Exit(ExitId),
}

/// Data that follows the code, with 32 bits for each entry.
#[derive(Debug)]
pub enum Table {
    /// Offsets in the code, which are stored as distances from the table.
    Jumps(Vec<usize>),
    /// The entries of an [`Inst::Lookup`].
    Numbers(LookupTable),
}

impl Table {
    /// Its bytes, given how far each offset in the code is from it.
    pub fn bytes(&self, distance: impl Fn(usize) -> i32) -> Vec<u8> {
        match self {
            Self::Jumps(targets) => targets.iter().flat_map(|&target| distance(target).to_le_bytes()).collect(),
            Self::Numbers(numbers) => numbers.iter().flat_map(|number| number.to_le_bytes()).collect(),
        }
    }
}

/// Chooses one processor's instructions. The methods are called in the order in which they stand here.
pub trait Emitter {
    /// The numbers of the registers that variables may get, in order of preference. All are below 32.
    const REGISTERS: &'static [u8];

    /// Prepares for `function`, and emits the prologue that loads the [frame](super).
    fn prologue(&mut self, function: &Function, allocation: &Allocation);

    /// Says that an innermost loop starts here, so that it can be aligned. It makes so many `trips` for each time that
    /// the code before it falls into it.
    fn begin_loop(&mut self, trips: f32);

    /// Says that it ends here.
    fn end_loop(&mut self) {}

    /// Makes `label` stand for the next instruction.
    fn bind(&mut self, label: Label);

    /// Lowers one instruction. A [`Inst::Mark`] emits nothing, and a [`Inst::Lookup`] uses the next table.
    fn inst(&mut self, inst: &Inst, allocation: &Allocation);

    /// Jumps to `target` if `test` holds.
    fn branch(&mut self, test: Test, target: Label, allocation: &Allocation);

    /// Jumps to `target`.
    fn jump(&mut self, target: Label);

    /// Jumps through the next table.
    fn switch(&mut self, index: Var, allocation: &Allocation);

    /// Emits the body of an exit's stub, which goes to the epilogue with the exit's number.
    fn leave(&mut self, exit: ExitId);

    /// A position in the code so far, which [`Self::finish`] may move.
    fn offset(&self) -> usize;

    /// Emits the epilogue and all other shared code, the [second entry](Landmarks::second_entry) included, and then the
    /// tables. Returns the code, and completes `landmarks` for it.
    fn finish(self, tables: &[Table], landmarks: &mut Landmarks, allocation: &Allocation) -> Result<Vec<u8>, Refusal>;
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
    let Coverage { mut operations, mut binary_ops, .. } = function.coverage;
    let (mut marks, mut tables, mut resumptions) = (Vec::new(), Vec::new(), Vec::new());
    let mut offsets = vec![0; function.blocks.len()];
    let (mut innermost, mut innermost_end) = (tightest_spans(function).into_iter().peekable(), None);
    for (position, &id) in function.order.iter().enumerate() {
        if let Some((_, (last, trips))) = innermost.next_if(|&(first, _)| first == position) {
            innermost_end = Some(last);
            emitter.begin_loop(trips);
        }
        emitter.bind(Label::Block(id));
        offsets[id.index()] = emitter.offset();
        let block = &function.blocks[id.index()];
        for inst in &block.insts {
            match *inst {
                Inst::Binary { op, .. } => binary_ops.insert(op),
                Inst::Mark(pc) => marks.push((emitter.offset(), pc)),
                Inst::Lookup { entries, .. } => tables.push(Table::Numbers(entries)),
                _ => {}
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
                emitter.switch(index, &allocation);
                tables.push(Table::Jumps(targets.iter().map(|id| id.index()).collect()));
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
    for table in &mut tables {
        if let Table::Jumps(targets) = table {
            targets.iter_mut().for_each(|block| *block = offsets[*block]);
        }
    }
    let bytes = emitter.finish(&tables, &mut landmarks, &allocation)?;
    function.coverage = Coverage { operations, binary_ops, ..function.coverage };
    Ok(Compiled { bytes, landmarks, allocation })
}

/// The stretches of the order that are worth aligning: from the target of a backward jump to the block that makes it.
/// Of those that overlap, it is the one whose jump is likely to be made most often, or else the innermost.
fn tightest_spans(function: &Function) -> BTreeMap<usize, (usize, f32)> {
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
        let before = first.checked_sub(1).map(block);
        let falls = before.filter(|before| before.end.successors().any(|to| to == function.order[first]));
        let overlaps = spans.range(..=last).next_back().is_some_and(|(_, &(end, _))| end >= first);
        let trips = frequency / falls.map_or(0.0, |before| before.frequency);
        if !overlaps && trips >= MIN_ALIGNED_TRIPS {
            spans.insert(first, (last, trips));
        }
    }
    spans
}
