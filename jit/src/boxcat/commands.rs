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
use crate::helpers::{Helper, io_helper};
use crate::ir::Width::W64;
use crate::ir::{Address, BinaryOp, Cond, Reason, Size, Test, Value};
use crate::rewrite::Rewrite;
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
                let paw = self.path.paw.get(self.ir);
                let copy = self.write(id, paw);
                self.path.paw.set(copy);
            }
            Command::Peek(id) => {
                let value = self.read(id);
                self.path.paw.set(value);
            }
            Command::JumpOut(id) => {
                let value = self.read(id);
                self.path.paw.set(value);
                self.write(id, 0.into());
            }
            Command::Compute(Operator::Add, id)
                if let Some(Operands { left, right, .. }) = self.path.paw.factors()
                    && self.ir.applies(Rewrite::MultiplyAdd) =>
            {
                let addend = self.read(id);
                self.path.paw.set(self.ir.mul_add(W64, left, right, addend));
            }
            Command::Compute(operator, id) => {
                let mut operands = Operands { left: self.path.paw.get(self.ir), right: self.read(id), natural: false };
                if matches!(operator, Operator::Divide | Operator::Remainder) {
                    if operands.right == 0.into() {
                        return self.leave(point, Reason::Divisor);
                    }
                    operands = self.check_division(operands, point);
                    if operator == Operator::Remainder
                        && operands.right.constant().is_none()
                        && self.divides_soon(point, id)
                    {
                        self.path.paw.quotient(self.ir, operands);
                    }
                }
                self.path.paw.defer(operator, operands);
            }
            Command::Meow => _ = self.call(MEOW, point),
            Command::Doze => _ = self.call(DOZE, point),
            Command::Yowl => self.yowl(point),
            Command::Listen | Command::Sniff => {
                let value = self.call(if command == Command::Listen { LISTEN } else { SNIFF }, point);
                self.path.paw.set(value);
            }
            Command::Catnip => self.catnip(),
            // The facts give the paw of `POUNCE ON`, and the graph has the rest.
            Command::Pounce(_) | Command::Leap(_) | Command::DartBack | Command::Nap | Command::Stuck => {}
            Command::Dart(_) => self.ir.note(Rewrite::InlineCall),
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
        if self.path.paw.known_natural == Some(natural) {
            self.assert_natural(natural);
            return natural;
        }
        let negative = |operand: Value| matches!(operand, Value::Const(..0));
        let line = self.survey.graph.nodes[self.from].point;
        let seen_signed = self.survey.profile.get(point.pc).is_some_and(|record| record.saw_negative);
        let may_guess = !seen_signed && self.survey.failed.may_assume_natural(line.pc);
        if negative(left) || negative(right) || !may_guess || !self.ir.applies(Rewrite::NaturalDivision) {
            let angry = self.exit(point, Reason::Divisor);
            self.ir.exit_if(Test::zero(W64, right), angry);
            return operands;
        }
        let signed = self.before_arms.unwrap_or_else(|| self.exit(point, Reason::Assumption));
        self.ir.exit_if(Test::new(Cond::LessOrEqual, W64, right, 0), signed);
        self.ir.exit_if(Test::new(Cond::Less, W64, left, 0), signed);
        self.path.paw.known_natural = Some(natural);
        natural
    }

    pub fn address(&self, id: BoxId) -> Address {
        Address::at(self.registers.first_box, (id.index() * size_of::<i64>()) as i32, Size::U64)
    }

    pub fn read(&mut self, id: BoxId) -> Value {
        self.assert_box(id);
        match self.homes().of(id) {
            Home::Variable(at) => self.facts.variable(at).map_or_else(|| self.read_variable(at), Value::Const),
            Home::Constant(value) => {
                self.ir.note(Rewrite::ConstantBox);
                value.into()
            }
            Home::Memory => {
                self.ir.note(Rewrite::BoxInMemory);
                self.ir.load(self.address(id))
            }
        }
    }

    /// What the zone's variable at this position holds. Reading it again gives the same value, until it is written.
    pub fn read_variable(&mut self, at: usize) -> Value {
        self.path.boxes.iter().find(|&&(known, _)| known == at).map(|&(_, value)| value).unwrap_or_else(|| {
            let value = self.ir.value(self.variables[self.zone][at]);
            self.path.boxes.push((at, value));
            value
        })
    }

    /// Puts `value` in a box, and returns the best way to read it afterwards.
    fn write(&mut self, id: BoxId, value: Value) -> Value {
        let Home::Variable(at) = self.homes().of(id) else {
            self.ir.store(self.address(id), value);
            return value;
        };
        self.path.boxes.retain(|&mut (known, _)| known != at);
        match self.before_arms {
            Some(_) => self.path.boxes.push((at, value)),
            None => self.ir.assign(self.variables[self.zone][at], value),
        }
        self.read_variable(at)
    }

    fn call(&mut self, helper: Helper, point: Point) -> Value {
        let paw = self.path.paw.get(self.ir);
        let failed = self.exit(point, Reason::Io);
        self.ir.call_io(helper, paw, failed)
    }

    fn yowl(&mut self, point: Point) {
        let code = self.path.paw.get(self.ir);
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
        self.ir.add_to(self.registers.catnip, Catnip::INCREMENT as i64);
        let mut bits = self.ir.value(self.registers.catnip);
        for (shift, factor) in Catnip::ROUNDS {
            let high = self.ir.binary(BinaryOp::Shr, W64, bits, i64::from(shift));
            let mixed = self.ir.binary(BinaryOp::Xor, W64, high, bits);
            bits = self.ir.binary(BinaryOp::Mul, W64, mixed, factor as i64);
        }
        self.path.paw.set(self.ir.binary(BinaryOp::Shr, W64, bits, i64::from(Catnip::DROPPED_BITS)));
    }
}
