//! Decodes a program into operations, fusing runs, moves, and clear, multiply and scan loops.

use super::Instruction::{self, Character, Close, Decrement, Exchange, Increment, Left, Open, Right, Write, Zero};
use super::fused::{Counter, Trip};
use super::handlers::{self, Args, Cell, TapeCore};
use super::{CellBits, PADDING, Program};
use crate::dispatch::{self, Action, Handler, Op};
use crate::machine::{Mode, Pc};
use crate::stops::Stops;

/// Which function of [`handlers`] runs an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Add,
    Set,
    Exchange,
    Write,
    Plain,
    Open,
    Close,
    CloseElsewhere,
    Scan,
    Clear,
    Transfer,
    Multiply,
}

/// The loop of a [`Kind::Multiply`].
pub(super) type Fold = (Trip, Counter);

/// A program's operations, linked to each other, with the kind of each and the folds that they refer to.
pub(super) fn decode(program: &Program, mode: Mode, stops: &Stops) -> (Vec<Op<TapeCore>>, Vec<Kind>, Vec<Fold>) {
    let select = match program.bits {
        CellBits::Eight => dispatch::for_mode!(mode, select, u8),
        CellBits::Sixteen => dispatch::for_mode!(mode, select, u16),
        CellBits::ThirtyTwo => dispatch::for_mode!(mode, select, u32),
    };
    let mut decoder = Decoder::new(program, stops, select);
    while decoder.pc < program.end() {
        decoder.decode_one();
    }
    decoder.link();
    (decoder.ops, decoder.kinds, decoder.folds)
}

/// The handler for an operation of `kind`, fused with the one after it where that pair is common.
///
/// # Safety
/// `next` must be `None` for the last operation.
unsafe fn select<const COUNT: bool, const TIER: bool, C: Cell>(kind: Kind, next: Option<Kind>) -> Handler<TapeCore> {
    use handlers::*;
    // A function is called through a shim that may not be inlined, as a closure is not.
    macro_rules! inlined {
        ($action:expr) => {
            #[inline(always)]
            |cpu: &mut dispatch::Cpu<'_, '_, TapeCore>| $action(cpu)
        };
    }
    fn before<const COUNT: bool, const TIER: bool, C: Cell>(
        first: impl Action<TapeCore>,
        next: Option<Kind>,
    ) -> Handler<TapeCore> {
        // SAFETY: there is a next operation, as the caller of `select` promised.
        unsafe {
            match next {
                Some(Kind::Add) => dispatch::fused(first, inlined!(add::<COUNT, C>)),
                Some(Kind::Open) => dispatch::fused(first, inlined!(open::<COUNT, TIER, C>)),
                Some(Kind::Close) => dispatch::fused(first, inlined!(close::<COUNT, TIER, C>)),
                Some(Kind::Scan) => dispatch::fused(first, inlined!(scan::<COUNT, TIER, C>)),
                Some(Kind::Transfer) => dispatch::fused(first, inlined!(transfer::<COUNT, C>)),
                _ => dispatch::handler(first),
            }
        }
    }
    if crate::switch::IS_USED {
        // SAFETY: the caller has promised the same.
        return unsafe { super::switch::select::<COUNT, TIER, C>(kind, next) };
    }
    match kind {
        Kind::Add => before::<COUNT, TIER, C>(inlined!(add::<COUNT, C>), next),
        Kind::Scan => before::<COUNT, TIER, C>(inlined!(scan::<COUNT, TIER, C>), next),
        Kind::Clear => before::<COUNT, TIER, C>(inlined!(clear::<COUNT, C>), next),
        Kind::Transfer => before::<COUNT, TIER, C>(inlined!(transfer::<COUNT, C>), next),
        Kind::Open => before::<COUNT, TIER, C>(inlined!(open::<COUNT, TIER, C>), next),
        Kind::Set => dispatch::handler(set::<COUNT, C>),
        Kind::Exchange => dispatch::handler(exchange::<COUNT, C>),
        Kind::Write => dispatch::handler(write::<COUNT, C>),
        Kind::Plain => dispatch::handler(plain::<COUNT>),
        Kind::Close => dispatch::handler(inlined!(close::<COUNT, TIER, C>)),
        Kind::CloseElsewhere => dispatch::handler(inlined!(close_elsewhere::<COUNT, TIER, C>)),
        Kind::Multiply => dispatch::handler(inlined!(multiply::<COUNT, C>)),
    }
}

struct Decoder<'p> {
    program: &'p Program,
    stops: &'p Stops,
    select: unsafe fn(Kind, Option<Kind>) -> Handler<TapeCore>,
    pc: Pc,
    ops: Vec<Op<TapeCore>>,
    kinds: Vec<Kind>,
    folds: Vec<Fold>,
    /// The `MOO`s that a `moo` other than their own partner jumps back to, in order. Their loops are not fused.
    shared_headers: Vec<Pc>,
    /// Room for the [terms](Trip::terms) of the loop at hand.
    terms: Vec<(i32, i32)>,
}

impl<'p> Decoder<'p> {
    fn new(program: &'p Program, stops: &'p Stops, select: unsafe fn(Kind, Option<Kind>) -> Handler<TapeCore>) -> Self {
        let closes = (0..program.end()).filter(|&pc| program.instructions()[pc as usize] == Close);
        let strays = closes.filter_map(|pc| program.partner(pc).filter(|&open| program.partner(open) != Some(pc)));
        let mut shared_headers: Vec<Pc> = if program.nests { Vec::new() } else { strays.collect() };
        shared_headers.sort_unstable();
        let (ops, kinds, folds, terms) = Default::default();
        Self { program, stops, select, pc: 0, ops, kinds, folds, shared_headers, terms }
    }

    /// The instructions from here to the next stop.
    fn rest(&self) -> &'p [Instruction] {
        &self.program.instructions()[self.pc as usize..self.stops.first_from(self.pc).min(self.program.end()) as usize]
    }

    fn take_while(&mut self, wanted: impl Fn(Instruction) -> bool) -> &'p [Instruction] {
        let rest = self.rest();
        let run = &rest[..rest.iter().position(|&instruction| !wanted(instruction)).unwrap_or(rest.len())];
        self.pc += run.len() as Pc;
        run
    }

    fn decode_one(&mut self) {
        let start = self.pc;
        let mut args = Args::default();
        if let Some(&direction @ (Left | Right)) = self.rest().first() {
            let moves = self.take_while(|instruction| instruction == direction).len() as i32;
            args.shift = if direction == Left { -moves } else { moves };
        }
        let kind = match self.rest().first() {
            None if self.pc < self.program.end() => {
                self.pc += 1;
                Kind::Plain
            }
            None | Some(Left | Right | Increment | Decrement | Zero) => self.arithmetic(&mut args),
            Some(&instruction) => self.fused_loop(&mut args).unwrap_or_else(|| self.single(instruction, &mut args)),
        };
        // SAFETY: no next operation is promised.
        self.ops.push(Op::new(unsafe { (self.select)(Kind::Plain, None) }, start, args));
        self.kinds.push(kind);
    }

    fn arithmetic(&mut self, args: &mut Args) -> Kind {
        let mut kind = Kind::Add;
        for instruction in self.take_while(|instruction| matches!(instruction, Increment | Decrement | Zero)) {
            match instruction {
                Increment => args.value += 1,
                Decrement => args.value -= 1,
                _ => (kind, args.value) = (Kind::Set, 0),
            }
        }
        kind
    }

    fn single(&mut self, instruction: Instruction, args: &mut Args) -> Kind {
        let pc = self.pc;
        self.pc += 1;
        match instruction {
            Exchange => Kind::Exchange,
            Character | Write => {
                args.value = (instruction == Character).into();
                Kind::Write
            }
            Open if self.program.partner(pc).is_some() => Kind::Open,
            // It would run its partner again as well.
            Close
                if self.program.repeat.entry_steps() == 0
                    && self.program.partner(pc).is_some_and(|open| self.stops.contains(open)) =>
            {
                Kind::Plain
            }
            Close => match self.program.after_loop(pc) {
                Some(after) if after == pc + 1 => Kind::Close,
                Some(_) => Kind::CloseElsewhere,
                None => Kind::Plain,
            },
            _ => Kind::Plain,
        }
    }

    /// Decodes the loop that starts here as one operation, if it only moves and adds.
    fn fused_loop(&mut self, args: &mut Args) -> Option<Kind> {
        let (&Open, rest) = self.rest().split_first()? else { return None };
        let extra = self.program.repeat.trip_steps();
        let trip = Trip::of(rest, extra, std::mem::take(&mut self.terms));
        let (body, start) = (trip.steps - extra, self.pc);
        let close =
            self.program.partner(start).filter(|&close| close == start + 1 + body && (body as usize) < rest.len());
        let is_whole = close.is_some_and(|close| self.program.partner(close) == Some(start));
        let kind = (is_whole && self.shared_headers.binary_search(&start).is_err()).then(|| self.fuse(&trip, args));
        self.terms = trip.terms;
        kind.flatten().inspect(|_| self.pc += body + 2)
    }

    fn fuse(&mut self, trip: &Trip, args: &mut Args) -> Option<Kind> {
        let visits_only = |other: i32| trip.span == (other.min(0)..=other.max(0));
        // A transfer goes there and back, so its offset is less than half of that.
        let is_short = u16::try_from(trip.steps).map(|steps| args.trip_steps = steps).is_ok();
        match (trip.stride, trip.terms.as_slice()) {
            (0, [(0, -1)]) if is_short && visits_only(0) => Some(Kind::Clear),
            (0, &([(0, -1), (other, factor)] | [(other, factor), (0, -1)])) if is_short && visits_only(other) => {
                (args.value, args.offset) = (factor, other as i16);
                Some(Kind::Transfer)
            }
            (0, _) => {
                args.value = self.folds.len() as i32;
                self.folds.push((trip.clone(), trip.counter()?));
                Some(Kind::Multiply)
            }
            (stride, []) if is_short && visits_only(stride) && stride.unsigned_abs() as usize <= PADDING => {
                args.value = stride;
                Some(Kind::Scan)
            }
            _ => None,
        }
    }

    /// Gives each operation its handler and its targets.
    fn link(&mut self) {
        for (index, &kind) in self.kinds.iter().enumerate() {
            // SAFETY: the last operation has no next kind.
            let handler = unsafe { (self.select)(kind, self.kinds.get(index + 1).copied()) };
            self.ops[index].set_handler(handler);
            let pc = self.ops[index].pc + self.ops[index].args.shift.unsigned_abs();
            let covering = |pc: Option<Pc>| pc.map_or(0, |pc| dispatch::covering(&self.ops, index, pc));
            let target = match kind {
                Kind::Open => covering(self.program.partner(pc)) + 1,
                Kind::Close | Kind::CloseElsewhere => covering(self.program.partner(pc)),
                _ => index,
            };
            if kind == Kind::CloseElsewhere {
                self.ops[index].args.value = covering(self.program.after_loop(pc).map(|after| after - 1)) as i32 + 1;
            }
            self.ops[index].set_target(target);
        }
    }
}
