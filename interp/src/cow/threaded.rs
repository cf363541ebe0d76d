//! Decodes a COW program into threaded code, fusing runs, moves, and clear, multiply and scan loops.

use std::collections::BTreeMap;

use super::Instruction::{self, Character, Close, Decrement, Exchange, Increment, Left, Open, Right, Zero};
use super::handlers::{self, Args, Cells, Cow, Fold, Vm};
use super::{Machine, PADDING, Program};
use crate::dispatch::{self, Action, Code, Handler, Op, Registers};
use crate::io::Io;
use crate::machine::{self, Machine as _, Mode, Pause, Pc};

/// Which function of [`handlers`] runs an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Add,
    Set,
    Exchange,
    Character,
    Plain,
    Open,
    Close,
    CloseElsewhere,
    Scan,
    Clear,
    Transfer,
    Multiply,
}

/// A COW program as threaded code.
pub struct Threaded {
    code: Code<Cow>,
    folds: Vec<Fold>,
    mode: Mode,
    kinds: Vec<Kind>,
}

impl Threaded {
    /// Whether the loop that starts at `pc` is known never to have been entered.
    pub fn never_entered(&self, pc: Pc) -> bool {
        let (index, op) = self.code.covering(pc);
        self.kinds.get(index) == Some(&Kind::Open) && Some(op.passes_left()) == self.mode.threshold
    }

    /// The most trips that the scan which starts at `pc` is known to have made.
    pub fn longest_scan(&self, pc: Pc) -> Option<u32> {
        let (index, op) = self.code.covering(pc);
        (self.kinds.get(index) == Some(&Kind::Scan)).then(|| op.passes_left()).filter(|&trips| trips > 0)
    }
}

impl machine::Threaded for Threaded {
    type Machine = Machine;

    fn new(machine: &Machine, mode: Mode) -> Self {
        let program = machine.program();
        let select = match (mode.counting, mode.threshold.is_some()) {
            (false, false) => select::<false, false>,
            (false, true) => select::<false, true>,
            (true, false) => select::<true, false>,
            (true, true) => select::<true, true>,
        };
        let mut decoder = Decoder::new(program, select);
        while decoder.pc < program.end() {
            decoder.decode_one();
        }
        decoder.link();
        let code = Code::new(decoder.ops, program.end(), mode.threshold.unwrap_or(0));
        let scans = decoder.kinds.iter().enumerate().filter(|&(_, &kind)| kind == Kind::Scan);
        scans.for_each(|(index, _)| code.cool(index, 0));
        Self { code, folds: decoder.folds, mode, kinds: decoder.kinds }
    }

    fn run(&mut self, machine: &mut Machine, io: &mut Io<'_>, fuel: &mut u64) -> Pause {
        let (index, op) = self.code.covering(machine.pc);
        // Within an operation's moves, undo those made so far. Making them again cannot fail, but the rest of them
        // could, so start only before the first or after the last.
        let undone = match machine.pc - op.pc {
            0 => 0,
            made if made == op.args.shift.unsigned_abs() => op.args.shift,
            _ => return Pause::Step,
        };
        let refund = if self.mode.counting { undone.unsigned_abs().into() } else { 0 };
        let (first, count) = machine.tape.raw_parts();
        let pointer = machine.pointer.wrapping_add_signed(-undone as isize);
        let Some(refunded) = fuel.checked_add(refund).filter(|_| pointer < count) else { return Pause::Step };
        let registers = Registers { memory: Cells { first, count }, acc: pointer, fuel: refunded };
        let interrupt = io.interrupt().clone();
        let vm = Vm { register: machine.register, folds: &self.folds, output: io };
        let (stop, registers, vm) = self.code.run(index, vm, registers, &interrupt);
        // Stopping before the undone moves would take the run backwards, and `step` would make them again for ever.
        if registers.fuel > *fuel {
            return Pause::Step;
        }
        (machine.pc, machine.pointer, machine.register, *fuel) = (stop.pc, registers.acc, vm.register, registers.fuel);
        stop.pause
    }

    fn cool(&mut self, pc: Pc, passes: u32) {
        self.code.cool(self.code.covering(pc).0, passes);
    }
}

/// The handler for an operation of `kind`, fused with the one after it where that pair is common.
///
/// # Safety
/// `next` must be `None` for the last operation.
unsafe fn select<const COUNT: bool, const TIER: bool>(kind: Kind, next: Option<Kind>) -> Handler<Cow> {
    use handlers::*;
    fn before<const COUNT: bool, const TIER: bool>(first: impl Action<Cow>, next: Option<Kind>) -> Handler<Cow> {
        // SAFETY: there is a next operation, as the caller of `select` promised.
        unsafe {
            match next {
                Some(Kind::Add) => dispatch::fused(first, add::<COUNT, TIER>),
                Some(Kind::Open) => dispatch::fused(first, open::<COUNT, TIER>),
                Some(Kind::Close) => dispatch::fused(first, close::<COUNT, TIER>),
                Some(Kind::Scan) => dispatch::fused(first, scan::<COUNT, TIER>),
                Some(Kind::Transfer) => dispatch::fused(first, transfer::<COUNT, TIER>),
                _ => dispatch::handler(first),
            }
        }
    }
    match kind {
        Kind::Add => before::<COUNT, TIER>(add::<COUNT, TIER>, next),
        Kind::Scan => before::<COUNT, TIER>(scan::<COUNT, TIER>, next),
        Kind::Clear => before::<COUNT, TIER>(clear::<COUNT, TIER>, next),
        Kind::Transfer => before::<COUNT, TIER>(transfer::<COUNT, TIER>, next),
        Kind::Open => before::<COUNT, TIER>(open::<COUNT, TIER>, next),
        Kind::Set => dispatch::handler(set::<COUNT, TIER>),
        Kind::Exchange => dispatch::handler(exchange::<COUNT, TIER>),
        Kind::Character => dispatch::handler(character::<COUNT, TIER>),
        Kind::Plain => dispatch::handler(plain::<COUNT, TIER>),
        Kind::Close => dispatch::handler(close::<COUNT, TIER>),
        Kind::CloseElsewhere => dispatch::handler(close_elsewhere::<COUNT, TIER>),
        Kind::Multiply => dispatch::handler(multiply::<COUNT, TIER>),
    }
}

struct Decoder<'p> {
    program: &'p Program,
    select: unsafe fn(Kind, Option<Kind>) -> Handler<Cow>,
    pc: Pc,
    ops: Vec<Op<Cow>>,
    kinds: Vec<Kind>,
    folds: Vec<Fold>,
    /// The `MOO`s that a `moo` other than their own partner jumps back to, in order. Their loops are not fused.
    shared_headers: Vec<Pc>,
}

impl<'p> Decoder<'p> {
    fn new(program: &'p Program, select: unsafe fn(Kind, Option<Kind>) -> Handler<Cow>) -> Self {
        let closes = (0..program.end()).filter(|&pc| program.instructions()[pc as usize] == Close);
        let strays = closes.filter_map(|pc| program.partner(pc).filter(|&open| program.partner(open) != Some(pc)));
        let mut shared_headers: Vec<Pc> = if program.is_original() { strays.collect() } else { Vec::new() };
        shared_headers.sort_unstable();
        Self { program, select, pc: 0, ops: Vec::new(), kinds: Vec::new(), folds: Vec::new(), shared_headers }
    }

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
            let moves = self.take_while(|instruction| instruction == direction).len() as i32;
            args.shift = if direction == Left { -moves } else { moves };
        }
        let kind = match self.rest().first() {
            None | Some(Left | Right | Increment | Decrement | Zero) => self.arithmetic(&mut args),
            Some(&instruction) => self.fused_loop(&mut args).unwrap_or_else(|| self.single(instruction)),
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

    fn single(&mut self, instruction: Instruction) -> Kind {
        let pc = self.pc;
        self.pc += 1;
        match instruction {
            Exchange => Kind::Exchange,
            Character => Kind::Character,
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
        let reaches_only = |other: i32| (low, high) == (other.min(0), other.max(0));
        let kind = if offset != 0 {
            args.value = offset;
            (terms.is_empty() && reaches_only(offset) && offset.unsigned_abs() as usize <= PADDING)
                .then_some(Kind::Scan)?
        } else {
            let stride: i32 = *terms.get(&0)?;
            let other = terms.iter().find(|&(&offset, _)| offset != 0);
            match other {
                None if stride == -1 && reaches_only(0) => Kind::Clear,
                Some((&other, &factor)) if stride == -1 && terms.len() == 2 && reaches_only(other) => {
                    (args.value, args.other) = (factor, other);
                    Kind::Transfer
                }
                _ => {
                    let twos = stride.trailing_zeros();
                    let inverse = inverse((-stride >> twos) as u32);
                    args.other = self.folds.len() as i32;
                    self.folds.push(Fold { twos, inverse, reach: low..=high, terms: terms.into_iter().collect() });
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
            let covering = |pc: Option<Pc>| pc.map_or(0, |pc| covering_near(&self.ops, index, pc));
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

/// The operation that covers `pc`. No operation is empty, so it is at most as far from `near` as the instruction is.
fn covering_near(ops: &[Op<Cow>], near: usize, pc: Pc) -> usize {
    let distance = ops[near].pc.abs_diff(pc) as usize;
    let (low, high) = (near.saturating_sub(distance), (near + distance + 1).min(ops.len()));
    low + ops[low..high].partition_point(|op| op.pc <= pc) - 1
}

/// The inverse of an odd number modulo 2^32. The odd numbers form a group of exponent 2^30.
fn inverse(odd: u32) -> u32 {
    odd.wrapping_pow((1 << 30) - 1)
}
