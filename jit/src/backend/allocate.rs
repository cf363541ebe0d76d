//! Register allocation, for all back ends.
//!
//! A variable keeps one place for its whole life, which is what lets an exit be plain data. Variables choose in the
//! order of their [claims](Life::claim), and each takes a register that is free over all its live ranges, by preference
//! that of a variable it is copied to or from.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::ir::liveness::Liveness;
use crate::ir::{BinaryOp, Function, Inst, Operand, Var};
use crate::refusal::Refusal;
use crate::rewrite::Rewrite;
use crate::tuning::MAX_SLOTS;

/// The word of the frame at which the stack slots start.
pub const FIRST_SLOT: usize = 32;

/// Where a variable lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the register with this number.
    Register(u8),
    /// In this 8-byte stack slot.
    Slot(u16),
}

impl Place {
    /// Its word in the frame.
    #[inline]
    pub fn frame_index(self) -> usize {
        match self {
            Self::Register(number) => number.into(),
            Self::Slot(slot) => FIRST_SLOT + usize::from(slot),
        }
    }
}

/// Where an operand comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// The register with this number.
    Register(u8),
    /// This 8-byte stack slot.
    Slot(u16),
    /// A constant of any size.
    Const(i64),
}

impl From<Place> for Value {
    fn from(place: Place) -> Self {
        match place {
            Place::Register(number) => Self::Register(number),
            Place::Slot(slot) => Self::Slot(slot),
        }
    }
}

/// The places of a function's variables. An instruction's result may share a place with an input that dies there.
#[derive(Debug)]
pub struct Allocation {
    places: Vec<Option<Place>>,
    /// The number of stack slots, at most [`MAX_SLOTS`].
    pub slots: usize,
    /// The variables whose values on entry are read.
    pub inputs: Vec<Var>,
}

impl Allocation {
    /// The place of a variable that the function uses.
    #[inline]
    pub fn place(&self, var: Var) -> Place {
        self.places[var.index()].expect("every variable in use has a place")
    }

    /// Where an operand of the function comes from.
    pub fn value(&self, operand: impl Into<Operand>) -> Value {
        match operand.into() {
            Operand::Var(var) => self.place(var).into(),
            Operand::Const(constant) => Value::Const(constant),
        }
    }

    /// The number of words in the frame.
    pub fn frame_len(&self) -> usize {
        FIRST_SLOT + self.slots
    }
}

/// A half-open range of positions. Instruction `n` reads at `2n` and writes at `2n + 1`.
type Range = (u32, u32);

#[derive(Clone, Default)]
struct Life {
    /// Descending and disjoint.
    ranges: SmallVec<[Range; 2]>,
    /// Its uses, counted by the frequency of their blocks. What only exits read weighs nothing.
    weight: f32,
    /// Variables whose place it would like to share.
    partners: SmallVec<[Var; 4]>,
}

impl Life {
    /// How much it deserves a register. By weight alone, what lives throughout a large region would crowd out the
    /// temporaries of its hottest loops. By weight over length, the temporaries of cold code would crowd out the former.
    fn claim(&self) -> f32 {
        self.weight / (self.ranges.iter().map(|(start, end)| end - start).sum::<u32>() as f32).sqrt()
    }

    /// Makes the variable live from the `start` of a block up to `end`, as far as is known during a backward walk.
    fn cover(&mut self, start: u32, end: u32) {
        match self.ranges.last_mut() {
            Some(last) if last.0 <= end => *last = (start, last.1.max(end)),
            _ => self.ranges.push((start, end)),
        }
    }

    fn define(&mut self, position: u32) {
        match self.ranges.last_mut() {
            Some(last) if last.0 <= position => last.0 = position,
            _ => self.ranges.push((position, position + 1)),
        }
    }
}

/// Gives each variable one of `registers`, which are in order of preference, or a stack slot.
pub(super) fn allocate(function: &mut Function, registers: &[u8]) -> Result<Allocation, Refusal> {
    let liveness = Liveness::of(function);
    let (lives, positions) = lives(function, &liveness);
    let mut queue: Vec<u32> = (0..lives.len() as u32).filter(|&var| !lives[var as usize].ranges.is_empty()).collect();
    let claims: Vec<f32> = lives.iter().map(|life| life.claim()).collect();
    queue.sort_by(|&one, &other| claims[other as usize].total_cmp(&claims[one as usize]));

    // For each word of the frame, the positions at which its place is taken.
    let mut taken = vec![FixedBitSet::with_capacity(positions as usize); FIRST_SLOT];
    let mut places: Vec<Option<Place>> = vec![None; lives.len()];
    for var in queue {
        let life = &lives[var as usize];
        let shared = life.partners.iter().filter_map(|partner| places[partner.index()]);
        let mut candidates = (shared.filter(|place| matches!(place, Place::Register(_))))
            .chain(registers.iter().map(|&number| Place::Register(number)))
            .chain((0..MAX_SLOTS as u16).map(Place::Slot));
        let ranges = || life.ranges.iter().map(|&(start, end)| start as usize..end as usize);
        let is_free = |taken: &FixedBitSet| !ranges().any(|range| taken.contains_any_in_range(range));
        let place = candidates.find(|place| taken.get(place.frame_index()).is_none_or(is_free));
        let word = places[var as usize].insert(place.ok_or(Refusal::TooLarge)?).frame_index();
        taken.resize_with(taken.len().max(word + 1), || FixedBitSet::with_capacity(positions as usize));
        ranges().for_each(|range| taken[word].insert_range(range));
    }
    let slots = taken.len() - FIRST_SLOT;
    if slots > 0 {
        function.rewrites.insert(Rewrite::Spill);
    }
    Ok(Allocation { places, slots, inputs: liveness.inputs })
}

/// The life of each variable, and the number of positions.
fn lives(function: &Function, liveness: &Liveness) -> (Vec<Life>, u32) {
    let mut lives = vec![Life::default(); function.vars as usize];
    let length = |id: crate::ir::BlockId| 2 * (function.blocks[id.index()].insts.len() as u32 + 1);
    let positions = function.order.iter().copied().map(length).sum();
    let mut end = positions;
    for &id in function.order.iter().rev() {
        let block = &function.blocks[id.index()];
        let (start, weight) = (end - length(id), block.frequency.max(f32::MIN_POSITIVE));
        let read = |lives: &mut [Life], var: Var, position: u32, weight: f32| {
            lives[var.index()].cover(start, position + 1);
            lives[var.index()].weight += weight;
        };
        liveness.live_out(id).iter().for_each(|var| lives[var.index()].cover(start, end));
        let mut position = end - 2;
        block.end.reads(|var| read(&mut lives, var, position, weight));
        function.exit_reads(block.end.exit(), |var| read(&mut lives, var, position, 0.0));
        for inst in block.insts.iter().rev() {
            position -= 2;
            if let Some(dst) = inst.writes() {
                lives[dst.index()].define(position + 1);
                lives[dst.index()].weight += weight;
                if let Some(source) = overwritten_input(inst) {
                    for (var, partner) in [(dst, source), (source, dst)] {
                        let partners = &mut lives[var.index()].partners;
                        if partners.len() < partners.inline_size() {
                            partners.push(partner);
                        }
                    }
                }
            }
            // A subtraction whose result took the place of its right operand would need two more moves.
            let late = if let Inst::Binary { op: BinaryOp::Sub, right, .. } = *inst { right.var() } else { None };
            inst.reads(|var| read(&mut lives, var, position + u32::from(Some(var) == late), weight));
            function.exit_reads(inst.exit(), |var| read(&mut lives, var, position, 0.0));
        }
        end = start;
    }
    (lives, positions)
}

/// The input that saves a move if the result can take its place.
fn overwritten_input(inst: &Inst) -> Option<Var> {
    match *inst {
        Inst::Copy { src: input, .. }
        | Inst::Binary { left: input, .. }
        | Inst::MulAdd { addend: input, .. }
        | Inst::AddTest { addend: input, .. }
        | Inst::Select { otherwise: input, .. } => input.var(),
        Inst::Scan { from, .. } => Some(from),
        _ => None,
    }
}
