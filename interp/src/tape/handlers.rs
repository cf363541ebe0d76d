//! The operations of a tape language's threaded code.
//!
//! Each begins with a run of moves in one direction, so the cell that the run ends on shows whether all of it stays
//! on the tape. An operation that cannot finish stops before its moves or just after them, with exact state.

use std::ops::RangeInclusive;

use crate::dispatch::{self, Core, Flow, Go, Op, Stop};
use crate::io::Sink;
use crate::machine::Pc;
use crate::timer::SELF_TIMED;

pub(super) struct TapeCore;

type Cpu<'f, 'a> = dispatch::Cpu<'f, 'a, TapeCore>;

impl Core for TapeCore {
    type Args = Args;
    type Vm<'a> = Vm<'a>;
    type Memory = Cells;
    /// The pointer. It is always less than [`Cells::count`].
    type Acc = usize;
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Args {
    /// The moves before the operation itself.
    pub shift: i32,
    /// An amount, a factor, a stride, or the least value that is written.
    pub value: i32,
    /// A cell offset, or the index of a [`Fold`] or of an operation.
    pub other: i32,
}

pub(super) struct Vm<'a> {
    /// See [`Repeat::entry_steps`](super::Repeat::entry_steps).
    pub entry_steps: u32,
    pub register: Option<i32>,
    pub folds: &'a [Fold],
    pub output: &'a mut dyn Sink,
}

/// The result of [`Tape::raw_parts`](super::Tape::raw_parts).
#[derive(Clone, Copy)]
pub(super) struct Cells {
    pub first: *mut u8,
    pub count: usize,
}

/// The type of a cell. An operation must be made for the type of the tape that it runs on.
pub(super) trait Cell: Copy {
    /// The cell as it is stored, with the low bits of `value`.
    fn of(value: u32) -> Self;
    fn value(self) -> u32;
}

macro_rules! cells {
    ($($cell:ty),*) => {$(
        impl Cell for $cell {
            #[inline(always)]
            fn of(value: u32) -> Self {
                (value as Self).to_le()
            }

            #[inline(always)]
            fn value(self) -> u32 {
                Self::from_le(self).into()
            }
        }
    )*};
}
cells!(u8, u16, u32);

/// A cell at any address. Unlike `read_unaligned`, this takes the address of no local, which would cost the tail call.
#[repr(C, packed)]
struct Unaligned<C>(C);

impl Cells {
    /// # Safety
    /// The cell must be on the tape or in its padding.
    #[inline(always)]
    unsafe fn get<C: Cell>(self, index: isize) -> u32 {
        // SAFETY: the caller vouches for the index, and nothing else uses the tape during a run.
        unsafe { (*self.first.cast::<Unaligned<C>>().wrapping_offset(index)).0 }.value()
    }

    /// # Safety
    /// The cell must be on the tape.
    #[inline(always)]
    unsafe fn update<C: Cell>(self, index: usize, new_value: impl FnOnce(u32) -> u32) {
        // SAFETY: the caller vouches for the index, and nothing else uses the tape during a run.
        let cell = unsafe { &mut *self.first.cast::<Unaligned<C>>().wrapping_add(index) };
        cell.0 = C::of(new_value(C::value(cell.0)));
    }
}

/// A loop that only adds constants to cells and ends each trip where it began.
#[derive(Debug)]
pub(super) struct Fold {
    /// The counter changes by an odd number times 2 to this power.
    pub twos: u32,
    /// The inverse, modulo 2^32, of minus that odd number.
    pub inverse: u32,
    /// The offsets that a trip visits.
    pub span: RangeInclusive<i32>,
    /// What a trip adds at each offset, the counter's included. All offsets are within `span`.
    pub terms: Vec<(i32, i32)>,
}

impl Cpu<'_, '_> {
    #[inline(always)]
    fn cell<C: Cell>(&self) -> u32 {
        // SAFETY: the pointer is less than the number of cells.
        unsafe { self.memory.get::<C>(self.acc as isize) }
    }

    #[inline(always)]
    fn set_cell<C: Cell>(&mut self, value: u32) {
        // SAFETY: the pointer is less than the number of cells.
        unsafe { self.memory.update::<C>(self.acc, |_| value) }
    }

    #[inline(always)]
    fn index_at(&self, offset: isize) -> Option<usize> {
        Some(self.acc.wrapping_add_signed(offset)).filter(|&index| index < self.memory.count)
    }

    /// Makes the operation's moves, charging them and `more` steps.
    #[inline(always)]
    fn shift<const COUNT: bool>(&mut self, more: u32) -> Result<(), Stop> {
        let op = self.op();
        let index = self.index_at(op.args.shift as isize).ok_or(Stop::step(op.pc))?;
        self.charge::<COUNT>(u64::from(op.args.shift.unsigned_abs() + more), op.pc)?;
        self.acc = index;
        Ok(())
    }

    /// The first instruction after the operation's moves.
    #[inline(always)]
    fn action_pc(&self) -> Pc {
        self.op().pc + self.op().args.shift.unsigned_abs()
    }

    /// The number of instructions after the operation's moves.
    #[inline(always)]
    fn action_length(&self) -> u64 {
        u64::from(self.next().pc - self.action_pc())
    }

    /// Makes the operation's moves, and charges the instructions after them once.
    #[inline(always)]
    fn begin<const COUNT: bool>(&mut self) -> Result<(), Stop> {
        self.shift::<COUNT>(0)?;
        self.charge::<COUNT>(self.action_length(), self.action_pc())
    }

    /// Charges the way to the header of the operation's loop, which is entered.
    #[inline(always)]
    fn enter_loop<const COUNT: bool>(&mut self) -> Result<(), Stop> {
        let steps = self.vm().entry_steps;
        self.charge::<COUNT>(steps.into(), self.action_pc())
    }

    /// Where a trip starts in the loop that `op` opens.
    #[inline(always)]
    fn header(&mut self, op: &Op<TapeCore>) -> Pc {
        op.pc + op.args.shift.unsigned_abs() + self.vm().entry_steps
    }

    /// The steps of one trip of a fused loop.
    #[inline(always)]
    fn trip_length(&mut self) -> u64 {
        self.action_length() - u64::from(self.vm().entry_steps)
    }

    /// Charges as many of a loop's `trips` as fit, and returns how many that is.
    #[inline(always)]
    fn afford<const COUNT: bool>(&mut self, mut trips: u64) -> u64 {
        if COUNT {
            let length = self.trip_length();
            if trips * length > self.fuel {
                std::hint::cold_path();
                trips = self.fuel / length;
            }
            self.fuel -= trips * length;
        }
        trips
    }

    /// Charges the opening instruction of a fused loop that makes no trip.
    #[inline(always)]
    fn skip_loop<const COUNT: bool>(&mut self) -> Flow {
        self.charge::<COUNT>(1, self.action_pc())?;
        Ok(Go::Next)
    }

    /// Goes on after a fused loop, or leaves its next trip to `step` if it is not `done`.
    #[inline(always)]
    fn end_loop(&mut self, done: bool) -> Flow {
        if done { Ok(Go::Next) } else { Err(Stop::step(self.header(self.op()))) }
    }
}

/// A run of increments and decrements, which may be empty.
#[inline(always)]
pub(super) fn add<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.begin::<COUNT>()?;
    cpu.set_cell::<C>(cpu.cell::<C>().wrapping_add_signed(cpu.op().args.value));
    Ok(Go::Next)
}

/// A run of increments, decrements and at least one `OOO`.
#[inline(always)]
pub(super) fn set<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.begin::<COUNT>()?;
    cpu.set_cell::<C>(cpu.op().args.value as u32);
    Ok(Go::Next)
}

/// `MMM`.
#[inline(always)]
pub(super) fn exchange<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(1)?;
    match cpu.vm().register.take() {
        Some(held) => cpu.set_cell::<C>(held as u32),
        None => cpu.vm().register = Some(cpu.cell::<C>() as i32),
    }
    Ok(Go::Next)
}

/// `.` or `Moo`, as long as it only appends to the output buffer.
#[inline(always)]
pub(super) fn write<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    let value = cpu.cell::<C>();
    if value < cpu.op().args.value as u32 || (COUNT && cpu.fuel == 0) || !cpu.vm().output.try_put(value as u8) {
        return Err(Stop::step(cpu.action_pc()));
    }
    cpu.charge::<COUNT>(1, cpu.action_pc())?;
    Ok(Go::Next)
}

/// An instruction that is left to `step`.
#[inline(always)]
pub(super) fn plain<const COUNT: bool>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    Err(Stop::step(cpu.action_pc()))
}

/// The start of a loop. The target is the operation after its partner.
#[inline(always)]
pub(super) fn open<const COUNT: bool, const TIER: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    if cpu.cell::<C>() == 0 {
        cpu.charge::<COUNT>(1, cpu.action_pc())?;
        return cpu.jump::<TIER>(Go::Target);
    }
    if TIER && cpu.op().is_hot() {
        cpu.enter_loop::<COUNT>()?;
        return Err(Stop::hot(cpu.header(cpu.op())));
    }
    cpu.charge::<COUNT>(1, cpu.action_pc())?;
    Ok(Go::Next)
}

/// The end of a loop. The target is its partner, which on a non-zero cell is known to fall through. Its own counter runs down
/// each time that the loop ends.
#[inline(always)]
pub(super) fn close<const COUNT: bool, const TIER: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(1)?;
    if cpu.cell::<C>() == 0 {
        if TIER {
            cpu.op().is_hot();
        }
        return Ok(Go::Next);
    }
    let open = cpu.target();
    if cpu.is_interrupted() {
        return Err(Stop::step(cpu.header(open)));
    }
    if TIER && open.is_hot() {
        return Err(Stop::hot(cpu.header(open)));
    }
    let (reopening, header) = (1 - cpu.vm().entry_steps, cpu.header(open));
    cpu.charge::<COUNT>(reopening.into(), header)?;
    cpu.jump::<TIER>(Go::AfterTarget)
}

/// A `moo` of the `original` dialect that on a zero cell continues elsewhere than at the next instruction.
#[inline(always)]
pub(super) fn close_elsewhere<const COUNT: bool, const TIER: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    let Go::Next = close::<COUNT, TIER, C>(cpu)? else { return Ok(Go::AfterTarget) };
    let index = cpu.op().args.other as usize;
    // Going backwards, it closes a loop that runs while the cell is zero.
    if let Some(header) = cpu.op_at(index).filter(|header| header.pc <= cpu.op().pc) {
        if cpu.is_interrupted() {
            return Err(Stop::step(header.pc));
        }
        if TIER && header.is_hot() {
            return Err(Stop::hot(header.pc));
        }
    }
    cpu.jump::<TIER>(Go::Index(index))
}

/// A loop that only moves, by at most [`PADDING`](super::PADDING) cells a trip.
#[inline(always)]
pub(super) fn scan<const COUNT: bool, const TIER: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    if cpu.cell::<C>() == 0 {
        return cpu.skip_loop::<COUNT>();
    }
    cpu.enter_loop::<COUNT>()?;
    let (stride, cells) = (cpu.op().args.value as isize, cpu.memory);
    let (mut index, mut trips) = (cpu.acc as isize, 0);
    'found: loop {
        // Unrolled, because a processor takes fewer branches a cycle than it passes.
        for _ in 0..4 {
            (index, trips) = (index + stride, trips + 1);
            // SAFETY: the cell before this one was not zero, so it is on the tape, and this one is at most in the
            // padding.
            if unsafe { cells.get::<C>(index) } == 0 {
                break 'found;
            }
        }
    }
    if TIER {
        cpu.op().record(trips as u32);
    }
    if TIER || SELF_TIMED {
        cpu.add_work(trips as usize / 2);
    }
    let on_tape = (index as usize) < cpu.memory.count;
    // Each scan is bounded only by the length of the tape, and a loop's body may hold any number of them.
    if on_tape && !cpu.is_interrupted() && (!COUNT || trips * cpu.trip_length() <= cpu.fuel) {
        cpu.afford::<COUNT>(trips);
        cpu.acc = index as usize;
        return Ok(Go::Next);
    }
    let made = cpu.afford::<COUNT>(trips - 1);
    cpu.acc = cpu.acc.wrapping_add_signed(made as isize * stride);
    cpu.end_loop(false)
}

/// A loop that counts its cell down by one and does nothing else.
#[inline(always)]
pub(super) fn clear<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    let trips = cpu.cell::<C>();
    if COUNT && trips == 0 {
        return cpu.skip_loop::<COUNT>();
    }
    cpu.enter_loop::<COUNT>()?;
    let made = cpu.afford::<COUNT>(trips.into()) as u32;
    cpu.set_cell::<C>(trips - made);
    cpu.end_loop(made == trips)
}

/// A loop that counts its cell down by one and adds to one other cell, the furthest that it visits.
#[inline(always)]
pub(super) fn transfer<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    let (trips, args) = (cpu.cell::<C>(), cpu.op().args);
    let Some(index) = cpu.index_at(args.other as isize) else {
        std::hint::cold_path();
        cpu.op().record((args.other < 0).into());
        if trips == 0 {
            return cpu.skip_loop::<COUNT>();
        }
        cpu.enter_loop::<COUNT>()?;
        return cpu.end_loop(false);
    };
    if COUNT && trips == 0 {
        return cpu.skip_loop::<COUNT>();
    }
    cpu.enter_loop::<COUNT>()?;
    let made = cpu.afford::<COUNT>(trips.into()) as u32;
    cpu.set_cell::<C>(trips - made);
    // SAFETY: `index_at` found the cell on the tape.
    unsafe { cpu.memory.update::<C>(index, |cell| cell.wrapping_add(made.wrapping_mul(args.value as u32))) };
    cpu.end_loop(made == trips)
}

/// Any other [`Fold`].
#[inline(always)]
pub(super) fn multiply<const COUNT: bool, C: Cell>(cpu: &mut Cpu<'_, '_>) -> Flow {
    cpu.shift::<COUNT>(0)?;
    let counter = cpu.cell::<C>();
    if counter == 0 {
        return cpu.skip_loop::<COUNT>();
    }
    cpu.enter_loop::<COUNT>()?;
    let index = cpu.op().args.other as usize;
    let Some(fold) = cpu.vm().folds.get(index) else { return cpu.end_loop(false) };
    if cpu.index_at(*fold.span.start() as isize).is_none() || cpu.index_at(*fold.span.end() as isize).is_none() {
        return cpu.end_loop(false);
    }
    // A counter that the stride cannot bring to zero never ends the loop, so any number of trips is right.
    let ends = counter.trailing_zeros() >= fold.twos;
    let trips = if ends { C::of(counter.wrapping_mul(fold.inverse)).value() >> fold.twos } else { u32::MAX };
    let made = cpu.afford::<COUNT>(trips.into()) as u32;
    for &(offset, amount) in &fold.terms {
        let index = cpu.acc.wrapping_add_signed(offset as isize);
        // SAFETY: the offset is within the fold's span, both ends of which are on the tape.
        unsafe { cpu.memory.update::<C>(index, |cell| cell.wrapping_add(made.wrapping_mul(amount as u32))) };
    }
    if SELF_TIMED {
        cpu.add_work(fold.terms.len());
    }
    cpu.end_loop(ends && made == trips)
}
