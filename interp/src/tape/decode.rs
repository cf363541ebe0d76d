//! Decodes a program into operations, fusing runs, moves, and clear, multiply and scan loops.

use super::Instruction::{
    self, Character, Close, Decrement, Exchange, Increment, Left, Open, Read, Right, Write, Zero,
};
use super::fused::{Counter, Trip};
use super::handlers::{Args, TapeCore};
use super::{PADDING, Program, run_length};
use crate::dispatch::{self, Op};
use crate::machine::Pc;

/// Which function of [`handlers`](super::handlers) runs an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Add,
    Set,
    Exchange,
    Write,
    Read,
    Plain,
    Open,
    Close,
    CloseElsewhere,
    Scan,
    Clear,
    Transfer,
    Multiply,
}

impl Kind {
    /// Whether it is a whole loop.
    pub(super) fn is_fused_loop(self) -> bool {
        matches!(self, Self::Scan | Self::Clear | Self::Transfer | Self::Multiply)
    }
}

/// The loop of a [`Kind::Multiply`].
pub(super) type Fold = (Trip, Counter);

/// A program's operations, linked to each other but still without handlers.
#[derive(Default)]
pub(super) struct Decoded {
    pub ops: Vec<Op<TapeCore>>,
    pub kinds: Vec<Kind>,
    pub folds: Vec<Fold>,
    /// The operations that close a loop whose start has another partner.
    pub strays: Vec<usize>,
}

pub(super) fn decode(program: &Program) -> Decoded {
    let mut decoder = Decoder::new(program);
    while decoder.pc < program.end() {
        decoder.decode_one();
    }
    decoder.link();
    decoder.out
}

/// Whether the instruction at `pc` closes a loop whose start has another partner.
fn is_stray(program: &Program, pc: Pc) -> bool {
    program.loop_closed_by(pc).is_some_and(|open| program.partner(open) != Some(pc))
}

struct Decoder<'p> {
    program: &'p Program,
    pc: Pc,
    out: Decoded,
    /// The `MOO`s that a `moo` other than their own partner jumps back to, in order. Their loops are not fused.
    shared_headers: Vec<Pc>,
    /// Room for the [terms](Trip::terms) of the loop at hand.
    terms: Vec<(i32, i32)>,
}

impl<'p> Decoder<'p> {
    fn new(program: &'p Program) -> Self {
        let mut shared_headers = Vec::new();
        if !program.nests {
            let strays = (0..program.end()).filter(|&pc| is_stray(program, pc));
            shared_headers.extend(strays.filter_map(|pc| program.partner(pc)));
            shared_headers.sort_unstable();
        }
        // A small program gets all its room at once. A large one may fold to a tiny part of its instructions.
        let room = program.instructions().len().min(1024) + 2;
        let out = Decoded { ops: Vec::with_capacity(room), kinds: Vec::with_capacity(room), ..Decoded::default() };
        Self { program, pc: 0, out, shared_headers, terms: Vec::new() }
    }

    /// The instructions from here on.
    fn rest(&self) -> &'p [Instruction] {
        &self.program.instructions()[self.pc as usize..]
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
            let moves = run_length(self.rest()) as i32;
            self.pc += moves as Pc;
            args.shift = if direction == Left { -moves } else { moves };
        }
        let kind = match self.rest().first() {
            None | Some(Left | Right | Increment | Decrement | Zero) => self.arithmetic(&mut args),
            Some(&instruction) => self.fused_loop(&mut args).unwrap_or_else(|| self.single(instruction, &mut args)),
        };
        self.out.ops.push(Op::new(dispatch::by_step(), start, args));
        self.out.kinds.push(kind);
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
            Read => {
                args.value = self.program.at_end_of_input.unwrap_or(0) as i32;
                args.offset = self.program.at_end_of_input.is_some().into();
                Kind::Read
            }
            Open if self.program.partner(pc).is_some() => Kind::Open,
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
                args.value = self.out.folds.len() as i32;
                self.out.folds.push((trip.clone(), trip.counter()?));
                Some(Kind::Multiply)
            }
            (stride, []) if is_short && visits_only(stride) && stride.unsigned_abs() as usize <= PADDING => {
                args.value = stride;
                Some(Kind::Scan)
            }
            _ => None,
        }
    }

    /// Gives each operation its targets.
    fn link(&mut self) {
        let Decoded { ops, kinds, strays, .. } = &mut self.out;
        // The loop that the current operation is in, as the index of its start. The end of the code stands for none.
        let mut enclosing = kinds.len();
        for (index, &kind) in kinds.iter().enumerate() {
            let pc = ops[index].pc + ops[index].args.shift.unsigned_abs();
            let covering = |pc: Option<Pc>| pc.map_or(0, |pc| dispatch::covering(ops, index, pc));
            let target = match kind {
                // Plain nesting needs no search: the end of a loop gives its start the target.
                Kind::Open if self.program.nests => index,
                Kind::Close if self.program.nests => enclosing,
                Kind::Open => covering(self.program.partner(pc)) + 1,
                Kind::Close | Kind::CloseElsewhere => covering(self.program.partner(pc)),
                Kind::Scan => enclosing,
                _ => index,
            };
            match kind {
                Kind::Open => {
                    ops[index].args.value = enclosing as i32;
                    enclosing = index;
                }
                Kind::Close => {
                    enclosing = if kinds[target] == Kind::Open { ops[target].args.value as usize } else { kinds.len() };
                    ops[index].args.value = enclosing as i32;
                    if self.program.nests {
                        ops[target].set_target(index + 1);
                    }
                }
                Kind::CloseElsewhere => {
                    ops[index].args.value = covering(self.program.after_loop(pc).map(|after| after - 1)) as i32 + 1;
                }
                _ => {}
            }
            if !self.program.nests && matches!(kind, Kind::Close | Kind::CloseElsewhere) && is_stray(self.program, pc) {
                strays.push(index);
            }
            ops[index].set_target(target);
        }
    }
}
