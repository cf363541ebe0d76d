//! COW and Brainfuck.

use std::ops::Deref;

use esojit::internal::interp::machine::{HALTED, Pc};
use esojit::internal::interp::source::Source;
use esojit::internal::interp::tape::{self, Instruction, PADDING};
use esojit::internal::interp::{brainfuck, cow};
use esojit::internal::jit::ir::Exit;
use esojit::internal::jit::tape::Plan;
use esojit::tools::listing::Region;
use esojit::{InvalidMoo, Options};
use esojit_differential::Case;

use super::{Entry, Language, Leap, Setup, induction, loaded, location};
use crate::io::Operation;
use crate::path::{Path, Stop};
use crate::source::Goal;
use crate::state::{Area, Memory, State};
use crate::term::{Term, mask};

/// The registers: the offset of the current cell in bytes, what `MMM` holds or else 0, and whether it holds anything.
pub const POINTER: usize = 0;
pub const HELD: usize = 1;
pub const FULL: usize = 2;

/// The address of the first cell.
const FIRST: u64 = 1 << 16;

/// No counterexample goes further right than this.
const FARTHEST_CELL: u64 = 300;

enum Program {
    Brainfuck(brainfuck::Program),
    Cow(cow::Program),
}

pub struct Tape {
    program: Program,
    plan: Plan,
    pc: Pc,
}

impl Deref for Tape {
    type Target = tape::Program;

    fn deref(&self) -> &tape::Program {
        match &self.program {
            Program::Brainfuck(program) => program,
            Program::Cow(program) => program,
        }
    }
}

/// The current cell.
pub fn cell(state: &State) -> Term {
    state.memories[0].read(state.registers[POINTER])
}

/// The region's argument that says how many trips it may make at once.
pub fn most_trips() -> Term {
    Term::unknown("most trips", 0, u64::MAX)
}

fn set_cell(state: &mut State, value: Term) {
    state.memories[0].write(state.registers[POINTER], value);
}

/// Whether the current cell is zero. If so it becomes a plain 0, which keeps later terms small.
fn is_zero(state: &mut State, path: &mut Path) -> Result<bool, Stop> {
    Ok(path.decide(!cell(state))?.then(|| set_cell(state, 0.into())).is_some())
}

impl Tape {
    pub fn new(source: Source, case: &Case, region: &Region) -> Self {
        let variant = brainfuck::Variant { bits: case.cell_bits, eof: case.eof, start_cell: case.start_cell };
        let program = match case.language {
            esojit::Language::Cow => Program::Cow(loaded(cow::Program::load(source, case.dialect, case.invalid_moo))),
            _ => Program::Brainfuck(loaded(brainfuck::Program::load(source, variant))),
        };
        Self { program, plan: region.plan().downcast_ref().cloned().expect("it is a tape's"), pc: region.entry() }
    }

    fn bytes(&self) -> u64 {
        self.bits().bytes() as u64
    }

    /// Whether the region starts after a `[`, where a machine comes only with a cell that is not zero.
    fn is_entered_in_a_trip(&self) -> bool {
        let before = self.pc.checked_sub(1).map(|pc| self.instructions()[pc as usize]);
        matches!(self.program, Program::Brainfuck(_)) && before == Some(Instruction::Open)
    }

    /// Runs `instruction` as if it stood at `pc`.
    fn run(&self, instruction: Instruction, pc: Pc, state: &mut State, path: &mut Path) -> Result<Pc, Stop> {
        use Instruction::*;
        use Program::{Brainfuck, Cow};
        let (pointer, value) = (state.registers[POINTER], cell(state));
        let jump = |target: Option<Pc>, path: &Path| target.ok_or_else(|| path.refuted("the source finds no partner"));
        let result = match (instruction, &self.program) {
            (Open | Close, _) => {
                let target = match (instruction, is_zero(state, path)?) {
                    (Open, true) => self.after_skip(pc),
                    (Open, false) => Some(pc + 1),
                    (_, true) => self.after_loop(pc),
                    (_, false) => self.partner(pc).map(|open| open + self.repeat().entry_steps()),
                };
                return jump(target, path);
            }
            (Left | Right, _) => {
                let moved = if instruction == Left { pointer - self.bytes() } else { pointer + self.bytes() };
                path.require(moved.below(state.memories[0].area.length), "the source leaves the tape")?;
                state.registers[POINTER] = moved;
                value
            }
            (Increment, _) => value + 1,
            (Decrement, _) => value - 1,
            (Zero, _) => 0.into(),
            (Exchange, _) => {
                let (is_full, held) = (path.decide(state.registers[FULL])?, state.registers[HELD]);
                state.registers[FULL] = (!is_full).into();
                state.registers[HELD] = if is_full { 0.into() } else { value };
                if is_full { held } else { value }
            }
            (Character, _) => return self.run(if path.decide(!value)? { Read } else { Write }, pc, state, path),
            (Read, Cow(cow)) => state.streams.perform(Operation::ReadCell, cow.is_original().into()),
            (Read, Brainfuck(brainfuck)) => {
                let at_end = brainfuck.at_end_of_input().map_or(value, |at_end| u64::from(at_end).into());
                state.streams.perform(Operation::ReadByte, at_end)
            }
            (ReadNumber, _) => state.streams.perform(Operation::ReadNumber, 0.into()),
            (Write | PrintNumber, _) => {
                state
                    .streams
                    .perform(if instruction == Write { Operation::WriteByte } else { Operation::PrintNumber }, value);
                value
            }
            (Execute, Cow(cow)) => {
                let is_code = path.decide(value.below(Instruction::COW.len() as u64))?;
                let meant = if is_code { Some(Instruction::COW[path.value(value)? as usize]) } else { None };
                match (meant, cow.invalid_moo()) {
                    (Some(Close), _) if !cow.is_original() => value,
                    (Some(Execute), _) | (None, InvalidMoo::Halt) => return Ok(HALTED),
                    (Some(other), _) => return self.run(other, pc, state, path),
                    (None, InvalidMoo::Ignore) => value,
                    (None, _) => return Err(path.refuted("the source runs an invalid instruction")),
                }
            }
            (Execute, Brainfuck(_)) => unreachable!("no character stands for it"),
        };
        if result != value {
            set_cell(state, result);
        }
        Ok(pc + 1)
    }

    /// Code that reads `value` into the current cell, with the help of the next, and its input.
    fn reading(&self, value: u64) -> (Vec<Instruction>, Vec<u8>) {
        if let Program::Cow(_) = self.program {
            return (vec![Instruction::ReadNumber], format!("{value}\n").into());
        }
        let (bytes, times_16) = (value.to_be_bytes(), "+".repeat(16));
        let bytes = &bytes[(value.leading_zeros() as usize / 8).min(7)..];
        let code = format!(",{}", format!("[->{times_16}<]>[-<{times_16}>],[-<+>]<").repeat(bytes.len() - 1));
        (brainfuck::instructions(&Source::decode(code.into())).map(|(_, it)| it).collect(), bytes.to_vec())
    }

    fn spelled(&self, code: &[Instruction]) -> String {
        let spell = |&instruction: &Instruction| match self.program {
            Program::Cow(_) => format!("{} ", instruction.word()),
            Program::Brainfuck(_) => "]<>??-+[????.,"[instruction as usize..][..1].to_owned(),
        };
        code.iter().map(spell).collect()
    }
}

impl Language for Tape {
    fn entries(&self) -> Vec<Entry> {
        let [pointer, length] = ["pointer", "cells"].map(|name| Term::unknown(name, 0, 1 << 32) * self.bytes());
        let full = if let Program::Cow(_) = self.program { Term::unknown("full", 0, 1) } else { 0.into() };
        let held = full.choose(Term::unknown("held", 0, mask(32)), 0);
        let padding = [PADDING as u64 * self.bytes(); 2];
        let tape = Memory::new(Area { padding, ..Area::new("tape", FIRST, length, self.bytes()) });
        let state = State::new(self.pc, vec![pointer, held, full], vec![tape]);
        let ceiling = length + FIRST - self.plan.margin as u64 * self.bytes();
        let mut conditions = vec![pointer.below(length)];
        conditions.extend(self.is_entered_in_a_trip().then(|| !!cell(&state)));
        vec![Entry {
            state,
            arguments: vec![pointer + FIRST, FIRST.into(), ceiling, held, full, most_trips()],
            conditions,
        }]
    }

    fn execute(&self, pc: Pc, state: &mut State, path: &mut Path) -> Result<Term, Stop> {
        self.run(self.instructions()[pc as usize], pc, state, path).map(location)
    }

    fn end(&self) -> Pc {
        self.instructions().len() as Pc
    }

    fn restore(&self, state: &mut State, exit: &Exit, values: &[Term], path: &mut Path) -> Result<(), Stop> {
        let &[site, pointer, _, ref register @ ..] = values else { unreachable!("every exit has these") };
        let offset = i64::from(self.plan.sites[path.value(site)? as usize].offset) * self.bytes() as i64;
        (state.pc, state.registers[POINTER]) = (location(exit.pc), pointer - FIRST + offset as u64);
        if let &[held, full] = register {
            state.registers[HELD] = full.choose(held.wrap(32), 0);
            state.registers[FULL] = !!full;
        }
        Ok(())
    }

    fn leap(&self, state: &State, goal: &Goal, path: &mut Path) -> Result<Option<Leap>, Stop> {
        induction::leap(self, state, goal, path)
    }

    fn set_up(&self, case: &Case, entry: &State, path: &mut Path) -> Setup {
        let (tape, pointer, far) = (&entry.memories[0], entry.registers[POINTER], FARTHEST_CELL * self.bytes());
        for wish in [pointer.below(4 * self.bytes()), pointer.below(far / 2), tape.area.length.equals(far)] {
            *path = path.clone().preferring(wish);
        }
        let value = |term| path.witness.value(term);
        let [pointer, cells] = [pointer, tape.area.length].map(|bytes| value(bytes) / self.bytes());
        let (mut code, mut input) = (vec![], vec![]);
        if value(entry.registers[FULL]) != 0 {
            (code, input) = self.reading(value(entry.registers[HELD]));
            code.extend([Instruction::Exchange, Instruction::Zero]);
        }
        let contents = tape.contents(&path.witness);
        let (pointer, mut at) = (pointer.min(FARTHEST_CELL), 0);
        for (&index, &content) in contents.range(..cells.min(FARTHEST_CELL)) {
            let (reading, bytes) = self.reading(content);
            code.extend(vec![Instruction::Right; (index - at) as usize].into_iter().chain(reading));
            input.extend(bytes);
            at = index;
        }
        code.extend(vec![
            if pointer < at { Instruction::Left } else { Instruction::Right };
            pointer.abs_diff(at) as usize
        ]);
        let mut case =
            Case { source: self.spelled(&code), input, start_cell: 0, max_memory: Some(cells), ..case.clone() };
        let options = Options::new().engine(esojit::Engine::Interpreter).count_steps(true);
        let steps = case.load().and_then(|prelude| {
            let mut run = prelude.start(&options, &case.input[..], std::io::sink());
            run.run();
            run.steps()
        });

        // The rest of the program, up to the end of the loop around the region.
        let (entered, mut depth) = (Pc::from(self.is_entered_in_a_trip()), 0);
        let rest = &self.instructions()[(self.pc - entered) as usize..];
        let is_outside = |&instruction: &Instruction| {
            depth += i32::from(instruction == Instruction::Open) - i32::from(instruction == Instruction::Close);
            depth < 0
        };
        let length = rest.iter().position(is_outside).filter(|_| self.pc > 0).unwrap_or(rest.len());
        case.source += &self.spelled(&rest[..length]);
        Setup { case, steps: steps.unwrap_or(0) + u64::from(entered) }
    }
}
