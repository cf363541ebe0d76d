//! Decodes a program into operations, fusing runs, moves, and clear, multiply and scan loops.

use std::collections::BTreeMap;

use super::Instruction::{self, Character, Close, Decrement, Exchange, Increment, Left, Open, Right, Write, Zero};
use super::handlers::{self, Args, Cell, Fold, TapeCore};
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
    fn before<const COUNT: bool, const TIER: bool, C: Cell>(
        first: impl Action<TapeCore>,
        next: Option<Kind>,
    ) -> Handler<TapeCore> {
        // SAFETY: there is a next operation, as the caller of `select` promised.
        unsafe {
            match next {
                Some(Kind::Add) => dispatch::fused(first, add::<COUNT, C>),
                Some(Kind::Open) => dispatch::fused(first, open::<COUNT, TIER, C>),
                Some(Kind::Close) => dispatch::fused(first, close::<COUNT, TIER, C>),
                Some(Kind::Scan) => dispatch::fused(first, scan::<COUNT, TIER, C>),
                Some(Kind::Transfer) => dispatch::fused(first, transfer::<COUNT, C>),
                _ => dispatch::handler(first),
            }
        }
    }
    if crate::switch::IS_USED {
        // SAFETY: the caller has promised the same.
        return unsafe { super::switch::select::<COUNT, TIER, C>(kind, next) };
    }
    match kind {
        Kind::Add => before::<COUNT, TIER, C>(add::<COUNT, C>, next),
        Kind::Scan => before::<COUNT, TIER, C>(scan::<COUNT, TIER, C>, next),
        Kind::Clear => before::<COUNT, TIER, C>(clear::<COUNT, C>, next),
        Kind::Transfer => before::<COUNT, TIER, C>(transfer::<COUNT, C>, next),
        Kind::Open => before::<COUNT, TIER, C>(open::<COUNT, TIER, C>, next),
        Kind::Set => dispatch::handler(set::<COUNT, C>),
        Kind::Exchange => dispatch::handler(exchange::<COUNT, C>),
        Kind::Write => dispatch::handler(write::<COUNT, C>),
        Kind::Plain => dispatch::handler(plain::<COUNT>),
        Kind::Close => dispatch::handler(close::<COUNT, TIER, C>),
        Kind::CloseElsewhere => dispatch::handler(close_elsewhere::<COUNT, TIER, C>),
        Kind::Multiply => dispatch::handler(multiply::<COUNT, C>),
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
}

impl<'p> Decoder<'p> {
    fn new(program: &'p Program, stops: &'p Stops, select: unsafe fn(Kind, Option<Kind>) -> Handler<TapeCore>) -> Self {
        let closes = (0..program.end()).filter(|&pc| program.instructions()[pc as usize] == Close);
        let strays = closes.filter_map(|pc| program.partner(pc).filter(|&open| program.partner(open) != Some(pc)));
        let mut shared_headers: Vec<Pc> = if program.nests { Vec::new() } else { strays.collect() };
        shared_headers.sort_unstable();
        Self { program, stops, select, pc: 0, ops: Vec::new(), kinds: Vec::new(), folds: Vec::new(), shared_headers }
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
        let body = &rest[..rest.iter().position(|inside| !matches!(inside, Left | Right | Increment | Decrement))?];
        let close = self.pc + 1 + body.len() as Pc;
        let paired = self.program.partner(self.pc) == Some(close) && self.program.partner(close) == Some(self.pc);
        if !paired || self.shared_headers.binary_search(&self.pc).is_ok() {
            return None;
        }
        let (mut offset, mut low, mut high) = (0, 0, 0);
        let mut terms = BTreeMap::new();
        for run in body.chunk_by(|a, b| a == b) {
            let count = run.len() as i32;
            match run[0] {
                Left => offset -= count,
                Right => offset += count,
                Increment => *terms.entry(offset).or_insert(0) += count,
                _ => *terms.entry(offset).or_insert(0) -= count,
            }
            (low, high) = (low.min(offset), high.max(offset));
        }
        terms.retain(|_, amount| *amount != 0);
        let visits_only = |other: i32| (low, high) == (other.min(0), other.max(0));
        let kind = if offset != 0 {
            args.value = offset;
            (terms.is_empty() && visits_only(offset) && offset.unsigned_abs() as usize <= PADDING)
                .then_some(Kind::Scan)?
        } else {
            let stride: i32 = *terms.get(&0)?;
            let other = terms.iter().find(|&(&offset, _)| offset != 0);
            match other {
                None if stride == -1 && visits_only(0) => Kind::Clear,
                Some((&other, &factor)) if stride == -1 && terms.len() == 2 && visits_only(other) => {
                    (args.value, args.other) = (factor, other);
                    Kind::Transfer
                }
                _ => {
                    let twos = stride.trailing_zeros();
                    let inverse = inverse((-stride >> twos) as u32);
                    args.other = self.folds.len() as i32;
                    self.folds.push(Fold { twos, inverse, span: low..=high, terms: terms.into_iter().collect() });
                    Kind::Multiply
                }
            }
        };
        self.pc = close + 1;
        Some(kind)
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
                self.ops[index].args.other = covering(self.program.after_loop(pc).map(|after| after - 1)) as i32 + 1;
            }
            self.ops[index].set_target(target);
        }
    }
}

/// The inverse of an odd number modulo 2^32. The odd numbers form a group of exponent 2^30.
fn inverse(odd: u32) -> u32 {
    odd.wrapping_pow((1 << 30) - 1)
}
