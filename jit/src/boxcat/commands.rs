//! Translates the commands that go on to the next line.
//!
//! A box's variable is assigned at once, and dead code removal drops what nothing reads. The paw is only a note of
//! where its value is, so moving a value through it costs nothing.

use esojit_interp::boxcat::{self, BoxId, Catnip, Command, Operator};
use esojit_interp::machine::Pc;

use super::graph::Point;
use super::homes::Home;
use super::paw::Operands;
use super::translate::Translator;
use crate::coverage::Rewrite;
use crate::helpers::{Helper, io_helper};
use crate::ir::Width::W64;
use crate::ir::{Address, BinaryOp, Cond, Operand, Reason, Size, Test, Var};
use crate::tuning::BOXCAT_QUOTIENT_LINES;

const MEOW: Helper = io_helper!("meow", |io, paw| io.write_number(paw as i64, b' ').map(|()| 0));
const YOWL: Helper = io_helper!("yowl", |io, paw| boxcat::write_character(io, paw as i64).map(|()| 0));
const DOZE: Helper = io_helper!("doze", |io, paw| boxcat::doze(io, paw as i64).map(|()| 0));
const LISTEN: Helper = io_helper!("listen", |io, _| boxcat::read_number(io).map(|number| number as u64));
const SNIFF: Helper = io_helper!("sniff", |io, _| boxcat::read_character(io).map(|code| code as u64));

impl Translator<'_> {
    /// Translates what the command at `point` does to the paw, the boxes and the streams.
    pub fn command(&mut self, point: Point) {
        let command = self.survey.program.command(point.pc);
        match command {
            Command::SitIn(id) | Command::Drop(id) => {
                let paw = self.paw.get(self.ir);
                let copy = self.write(id, paw);
                self.paw.set(copy);
            }
            Command::Peek(id) => {
                let value = self.read(id);
                self.paw.set(value);
            }
            Command::JumpOut(id) => {
                let value = self.read(id);
                let copy = self.ir.copy(value);
                self.paw.follow(value, copy);
                self.paw.set(copy);
                self.write(id, 0.into());
            }
            Command::Compute(operator, id) => {
                let mut operands = Operands { left: self.paw.get(self.ir), right: self.read(id), natural: false };
                if matches!(operator, Operator::Divide | Operator::Remainder) {
                    if operands.right == 0.into() {
                        return self.leave(point, Reason::Divisor);
                    }
                    operands = self.check_division(operands, point);
                    if operator == Operator::Remainder && operands.right.var().is_some() && self.divides_soon(point, id)
                    {
                        self.paw.quotient(self.ir, operands);
                    }
                }
                self.paw.defer(operator, operands);
            }
            Command::Meow => _ = self.call(MEOW, point),
            Command::Doze => _ = self.call(DOZE, point),
            Command::Yowl => self.yowl(point),
            Command::Listen | Command::Sniff => {
                let value = self.call(if command == Command::Listen { LISTEN } else { SNIFF }, point);
                self.paw.set(value);
            }
            Command::Catnip => self.catnip(),
            // The facts give the paw of `POUNCE ON`, and the graph has the rest.
            Command::Pounce(_) | Command::Leap(_) | Command::Dart(_) | Command::DartBack => {}
            Command::Nap | Command::Stuck => {}
        }
        self.learn(self.facts.after(self.homes(), command));
    }

    /// Whether the lines after the remainder at `point` seem to ask for its quotient, so that one division serves both.
    fn divides_soon(&self, point: Point, divisor: BoxId) -> bool {
        let program = self.survey.program;
        let before = |pc: Pc| pc.checked_sub(1).and_then(|pc| program.command(pc).reads());
        let lines = (point.pc + 1..program.end()).take(BOXCAT_QUOTIENT_LINES);
        let mut straight = lines.take_while(|&pc| program.command(pc).target().is_none());
        straight.any(|pc| {
            program.command(pc) == Command::Compute(Operator::Divide, divisor) && before(pc) == before(point.pc)
        })
    }

    /// Rules out a zero divisor. Where no operand has been seen negative, it rules that out too, which makes the
    /// division shorter. A negative one then has the region translated again without this.
    fn check_division(&mut self, operands: Operands, point: Point) -> Operands {
        let Operands { left, right, .. } = operands;
        let natural = Operands { natural: true, ..operands };
        if self.paw.known_natural == Some(natural) {
            return natural;
        }
        let negative = |operand: Operand| matches!(operand, Operand::Const(..0));
        let line = self.survey.graph.nodes[self.from].point;
        let seen_signed = self.survey.profile.is_some_and(|profile| profile.history(point.pc).saw_negative());
        if negative(left) || negative(right) || seen_signed || !self.survey.lessons.may_assume_natural(line.pc) {
            let angry = self.exit(point, Reason::Divisor);
            self.ir.exit_if(Test::zero(W64, right), angry);
            return operands;
        }
        self.ir.note(Rewrite::NaturalDivision);
        let signed = self.before_arms.unwrap_or_else(|| self.exit(point, Reason::Assumption));
        self.ir.exit_if(Test::new(Cond::LessOrEqual, W64, right, 0), signed);
        self.ir.exit_if(Test::new(Cond::Less, W64, left, 0), signed);
        self.paw.known_natural = Some(natural);
        natural
    }

    pub fn address(&self, id: BoxId) -> Address {
        Address::at(self.registers.first_box, (id.index() * size_of::<i64>()) as i32, Size::U64)
    }

    pub fn read(&mut self, id: BoxId) -> Operand {
        match self.homes().of(id) {
            Home::Variable(slot) => self.facts.variables[slot].map_or(self.boxes[slot], Operand::Const),
            Home::Constant(value) => {
                self.ir.note(Rewrite::ConstantBox);
                value.into()
            }
            Home::Memory => {
                self.ir.note(Rewrite::BoxInMemory);
                self.ir.load(self.address(id)).into()
            }
        }
    }

    /// Puts `value` in a box, and returns the best place to read it from afterwards.
    fn write(&mut self, id: BoxId, value: Operand) -> Operand {
        let Home::Variable(slot) = self.homes().of(id) else {
            self.ir.store(self.address(id), value);
            return value;
        };
        if self.before_arms.is_some() {
            self.boxes[slot] = value;
        } else {
            self.paw.forget(self.variables()[slot]);
            self.ir.assign(self.variables()[slot], value);
        }
        self.boxes[slot]
    }

    fn call(&mut self, helper: Helper, point: Point) -> Var {
        let paw = self.paw.get(self.ir);
        let failed = self.exit(point, Reason::Io);
        self.ir.call_io(helper, paw, failed)
    }

    fn yowl(&mut self, point: Point) {
        let code = self.paw.get(self.ir);
        let failed = self.exit(point, Reason::Io);
        let (wide, done) = (self.ir.cold_block(), self.ir.block());
        self.ir.jump_if(Test::new(Cond::AboveOrEqual, W64, code, 0x80), wide);
        self.ir.put_byte(code, failed);
        self.ir.jump(done);
        self.ir.start(wide);
        self.ir.call_io(YOWL, code, failed);
        self.ir.start(done);
    }

    fn catnip(&mut self) {
        self.add_to(self.registers.catnip, Catnip::INCREMENT as i64);
        let mut bits = Operand::from(self.registers.catnip);
        for (shift, factor) in Catnip::ROUNDS {
            let high = self.ir.binary(BinaryOp::Shr, W64, bits, i64::from(shift));
            let mixed = self.ir.binary(BinaryOp::Xor, W64, high, bits);
            bits = self.ir.binary(BinaryOp::Mul, W64, mixed, factor as i64);
        }
        self.paw.set(self.ir.binary(BinaryOp::Shr, W64, bits, i64::from(Catnip::DROPPED_BITS)));
    }
}
