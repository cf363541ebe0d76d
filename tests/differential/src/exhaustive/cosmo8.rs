//! Every pair of operands of each Cosmo-8 ALU instruction, native code against `step`.
//!
//! A row is one right operand with all 65,536 left ones. Native code runs a guest loop that fills the memory with the
//! results and flags of 128 pairs, which are then held word by word against what one `step` makes of each pair.

use std::io;
use std::sync::Arc;

use esojit::internal::interp::cosmo8::{self, Flags, MEMORY_WORDS};
use esojit::internal::interp::io::{Io, IoSettings};
use esojit::internal::interp::machine::{Machine, Settings};
use esojit::internal::interp::source::Source;
use esojit::{Dialect, Ending, Engine, Fault, Language, Limit, LoadOptions, Options, Program};

/// The pairs whose results and flags fill the memory.
const BATCH: usize = MEMORY_WORDS / 2;

/// The steps of [`guest`] for one pair.
const PAIR_STEPS: u64 = 14;

/// The steps of [`guest`] on each side of the pause between two batches. No more may be left to the interpreter.
const IDLE_STEPS: u64 = 24;

/// An ALU instruction in one dialect.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    /// Its mnemonic.
    pub mnemonic: &'static str,
    /// The dialect. Only `MUL` differs between them.
    pub dialect: Dialect,
}

impl Operation {
    /// All of them.
    pub fn all() -> impl Iterator<Item = Self> {
        let mnemonics = ["ADD", "SUB", "CMP", "MUL", "MOD", "AND", "OR", "XOR", "SHL", "SHR", "NOT", "MOV"];
        let spec = mnemonics.map(|mnemonic| Self { mnemonic, dialect: Dialect::Spec });
        spec.into_iter().chain([Self { mnemonic: "MUL", dialect: Dialect::Original }])
    }

    /// The number of its right operands.
    pub fn rows(self) -> u64 {
        if matches!(self.mnemonic, "NOT" | "MOV") { 1 } else { 1 << 16 }
    }

    /// The instruction, with `R0` on the left and `R2` for the result.
    fn text(self, right: &str) -> String {
        match self.mnemonic {
            "CMP" => format!("CMP R0, {right}"),
            mnemonic if self.rows() == 1 => format!("{mnemonic} R2, R0"),
            mnemonic => format!("{mnemonic} R2, R0, {right}"),
        }
    }

    fn load(self, source: String) -> Program {
        Program::load_with(Language::Cosmo8, source, &LoadOptions::new().dialect(self.dialect)).expect("it should load")
    }

    /// Checks one row, with the right operand in a register and as an immediate.
    pub fn check(self, right: u16) -> Result<(), String> {
        let expected = self.by_step(right);
        ["R1".to_owned(), right.to_string()].iter().try_for_each(|operand| {
            let instruction = self.text(operand);
            let result = match &expected {
                Some(expected) => self.check_native(&instruction, right, expected),
                None => self.check_faults(&instruction, right),
            };
            result.map_err(|problem| format!("`{instruction}` in {:?} with R1 = {right}: {problem}", self.dialect))
        })
    }

    /// The words that the guest should store for the row, or `None` if the instruction faults.
    fn by_step(self, right: u16) -> Option<Vec<u16>> {
        let program = cosmo8::Program::load(Source::decode(self.text("R1").into()), self.dialect).ok()?;
        let mut machine = cosmo8::Machine::new(Arc::new(program), Settings::default());
        let settings = IoSettings { output_buffer: 0, ..IoSettings::default() };
        let mut io = Io::new(Box::new(io::empty()), Box::new(io::sink()), settings, Arc::default());
        let mut words = vec![0; 2 << 16];
        machine.registers[1] = right;
        for (left, pair) in words.chunks_exact_mut(2).enumerate() {
            (machine.pc, machine.registers[0], machine.flags.c) = (0, left as u16, left % BATCH < BATCH / 2);
            machine.step(&mut io).ok()?;
            let Flags { z, n, c } = machine.flags;
            pair.copy_from_slice(&[machine.registers[2], u16::from(z) << 2 | u16::from(n) << 1 | u16::from(c)]);
        }
        Some(words)
    }

    fn check_native(self, instruction: &str, right: u16, expected: &[u16]) -> Result<(), String> {
        let batch_steps = BATCH as u64 * PAIR_STEPS + 2 * IDLE_STEPS + 3;
        let options = Options::new().jit_threshold(0).max_steps(0).buffer_output(false);
        let input = right.to_string();
        let mut run = self.load(guest(instruction)).start(&options, input.as_bytes(), io::sink());
        for (batch, expected) in expected.chunks_exact(MEMORY_WORDS).enumerate() {
            let native_before = run.jit_stats().native_steps();
            let steps = if batch == 0 { batch_steps - IDLE_STEPS } else { batch_steps };
            run.add_steps(steps);
            let ending = run.run();
            let interpreted = steps - (run.jit_stats().native_steps() - native_before);
            if ending != Limit::Steps.into() || interpreted > IDLE_STEPS {
                return Err(format!("batch {batch} ended in {ending}, with {interpreted} steps not native"));
            }
            let machine: &cosmo8::Machine = run.machine().downcast_ref().expect("it should be a Cosmo-8 machine");
            let found = &machine.storage.memory;
            if found != expected {
                let pairs = expected.chunks(2).zip(found.chunks(2)).zip(batch * BATCH..);
                let ((expected, found), left) = { pairs }.find(|((a, b), _)| a != b).expect("some pair should differ");
                return Err(format!("R0 = {left} gives result and flags (ZNC) {found:?}, not {expected:?}"));
            }
        }
        Ok(())
    }

    /// A fault ends a run, so each left operand needs its own.
    fn check_faults(self, instruction: &str, right: u16) -> Result<(), String> {
        let program = self.load(format!("READ R0, 0\nREAD R1, 0\nCMP R0, 256\n{instruction}\nHLT"));
        (0..=u16::MAX).try_for_each(|left| {
            let input = format!("{left},{right}");
            let [(expected, _), (found, entries)] = [Engine::Step, Engine::Jit].map(|engine| {
                let options = Options::new().engine(engine).jit_threshold(0).count_steps(true).buffer_output(false);
                let mut run = program.start(&options, input.as_bytes(), io::sink());
                ((run.run(), run.pc(), run.steps(), run.state()), run.jit_stats().entries())
            });
            let sound = expected == found && found.0 == Ending::Fault(Fault::DivisionByZero) && entries > 0;
            sound.then_some(()).ok_or_else(|| format!("R0 = {left} gives {found:?}, not {expected:?}"))
        })
    }
}

/// A program that runs `instruction` on each value of `R0` in turn, with C set for half of each batch, and stores the
/// result and the flags, which a tree of jumps reads.
fn guest(instruction: &str) -> String {
    let node = |path: usize| match path {
        1..8 => format!("node{path}:\n{} node{}\n", ["JZ", "JN", "JC"][path.ilog2() as usize], 2 * path + 1),
        _ => format!("node{path}:\nMOV R4, {}\nJMP join\n", path - 8),
    };
    // In this order, a jump that is not taken falls through to its even child.
    let tree: String = [1, 2, 4, 8, 9, 5, 10, 11, 3, 6, 12, 13, 7, 14, 15].map(node).concat();
    format!(
        "READ R1, 0
        batch:
            MOV R3, 0
        pair:
            CMP R3, {BATCH}
            {instruction}
            STORE [R3], R2
        {tree}
        join:
            ADD R3, R3, 1
            STORE [R3], R4
            ADD R0, R0, 1
            ADD R3, R3, 1
            CMP R3, {MEMORY_WORDS}
            JNZ pair
            MOV R5, {IDLE_STEPS}
        idle:
            SUB R5, R5, 1
            JNZ idle
            JMP batch"
    )
}
