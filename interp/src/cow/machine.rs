//! The COW machine and its plain `step`: the definition that the fast engines are tested against.

use std::sync::Arc;

use super::{Instruction, InvalidMoo, Program, Tape};
use crate::ending::{Ending, Fault, Limit};
use crate::io::Io;
use crate::machine::{self, Explanation, HALTED, Pc, Settings};

/// The state of a COW machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The index of the current cell.
    pub pointer: usize,
    /// The value that `MMM` holds, if any.
    pub register: Option<i32>,
    /// The cells, without trailing zeros.
    pub tape: Vec<i32>,
}

/// A running COW program.
#[derive(Debug)]
pub struct Machine {
    program: Arc<Program>,
    /// The instruction that runs next.
    pub pc: Pc,
    /// The index of the current cell, which is always allocated.
    pub pointer: usize,
    /// The value that `MMM` holds, if any.
    pub register: Option<i32>,
    /// The cells.
    pub tape: Tape,
}

impl Machine {
    fn cell(&mut self) -> &mut i32 {
        &mut self.tape.cells_mut()[self.pointer]
    }

    /// Runs `instruction` as if it stood at `pc`, and returns the instruction that comes next.
    fn execute(&mut self, instruction: Instruction, io: &mut Io<'_>) -> Result<Pc, Ending> {
        let (pc, value) = (self.pc, *self.cell());
        let jump = |target: Option<Pc>| target.ok_or(Fault::UnmatchedLoop.into());
        match instruction {
            Instruction::Open if value == 0 => return jump(self.program.after_skip(pc)),
            Instruction::Open => {}
            Instruction::Close if value == 0 => return jump(self.program.after_loop(pc)),
            Instruction::Close => return jump(self.program.partner(pc)),
            Instruction::Left => self.pointer = self.pointer.checked_sub(1).ok_or(Fault::PointerUnderflow)?,
            Instruction::Right if self.tape.reach(self.pointer + 1) => self.pointer += 1,
            Instruction::Right => return Err(Limit::Memory.into()),
            Instruction::Decrement => *self.cell() = value.wrapping_sub(1),
            Instruction::Increment => *self.cell() = value.wrapping_add(1),
            Instruction::Zero => *self.cell() = 0,
            Instruction::Exchange => match self.register.take() {
                Some(held) => *self.cell() = held,
                None => self.register = Some(value),
            },
            Instruction::Character if value == 0 => *self.cell() = read_cell(io, self.program.is_original())?,
            Instruction::Character => io.write(&[value as u8])?,
            Instruction::PrintNumber => io.write_number(value.into(), b'\n')?,
            Instruction::ReadNumber => *self.cell() = read_number(io)?,
            Instruction::Execute => match (Instruction::from_code(value), self.program.invalid_moo()) {
                (Some(Instruction::Close), _) if !self.program.is_original() => {}
                (Some(Instruction::Execute), _) | (None, InvalidMoo::Halt) => return Ok(HALTED),
                (Some(other), _) => return self.execute(other, io),
                (None, InvalidMoo::Ignore) => {}
                (None, InvalidMoo::Fault) => return Err(Fault::InvalidInstruction.into()),
            },
        }
        Ok(pc + 1)
    }
}

/// What `Moo` reads into a zero cell.
pub fn read_cell(io: &mut Io<'_>, original: bool) -> Result<i32, Ending> {
    let byte = io.read_byte()?;
    if original {
        io.skip_line()?;
    }
    Ok(byte.map_or(-i32::from(original), i32::from))
}

/// What `oom` reads: a line's leading integer, wrapped to 32 bits, or 0 if it has none.
pub fn read_number(io: &mut Io<'_>) -> Result<i32, Ending> {
    io.skip_byte_order_mark()?;
    io.skip_while(|byte| b" \t\r\x0B\x0C".contains(&byte))?;
    let sign = io.read_if(|byte| b"+-".contains(&byte))?;
    let mut number = 0_i32;
    while let Some(digit) = io.read_if(|byte| byte.is_ascii_digit())? {
        number = number.wrapping_mul(10).wrapping_add(i32::from(digit - b'0'));
    }
    io.skip_line()?;
    Ok(if sign == Some(b'-') { number.wrapping_neg() } else { number })
}

impl machine::Machine for Machine {
    type Program = Program;

    fn new(program: Arc<Program>, settings: Settings) -> Self {
        Self { program, pc: 0, pointer: 0, register: None, tape: Tape::new(settings) }
    }

    fn program(&self) -> &Program {
        &self.program
    }

    fn pc(&self) -> Pc {
        self.pc
    }

    fn finished(&self) -> Option<Ending> {
        (self.pc >= self.program.end()).then_some(Ending::Halted)
    }

    fn step(&mut self, io: &mut Io<'_>) -> Result<(), Ending> {
        self.pc = self.execute(self.program.instructions()[self.pc as usize], io)?;
        Ok(())
    }

    fn state(&self) -> machine::State {
        let cells = self.tape.cells();
        let used = cells.iter().rposition(|&cell| cell != 0).map_or(0, |last| last + 1);
        machine::State::Cow(State { pointer: self.pointer, register: self.register, tape: cells[..used].to_vec() })
    }

    fn explain(&self, fault: Fault) -> Explanation {
        let value = self.tape.cells()[self.pointer];
        let (message, help) = match fault {
            Fault::PointerUnderflow => (
                "the pointer cannot move left of cell 0".to_owned(),
                "start the program with a few `moO` if it needs room on the left",
            ),
            Fault::InvalidInstruction => (
                format!("`mOO` runs the instruction whose code is in the cell, but {value} is not a code from 0 to 11"),
                "try `--dialect original`, where this halts, or choose with `--invalid-moo ignore|halt`",
            ),
            _ => (
                "the search for this loop instruction's partner found none".to_owned(),
                "the `original` dialect skips a loop instruction's neighbour; `--dialect spec` pairs by plain nesting",
            ),
        };
        Explanation { message, help: Some(help.to_owned()) }
    }

    fn canaries_intact(&self) -> bool {
        self.tape.canaries_intact()
    }
}
