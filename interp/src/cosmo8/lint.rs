//! Warnings about Cosmo-8 programs that load but probably do not mean what they say.

use super::{Condition, Instruction, Program, Value};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::machine::{Pc, Program as _};
use crate::quote::quote;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let unused = program.unused_labels().iter().map(|span| {
        Diagnostic::new(
            span.clone(),
            format!("the label {} is never used", quote(&program.source().text()[span.clone()])),
        )
        .with_help("remove it, or check the jump that was meant to go here")
    });
    let reached = reachable(program.instructions());
    let mut warnings: Diagnostics = unreachable_code(program, &reached).into_iter().collect();
    warnings.extend(missing_halts(program, &reached));
    warnings.extend(unused);
    warnings.into_sorted()
}

impl Program {
    /// For each instruction, whether a path leads to it.
    pub fn reachable(&self) -> Vec<bool> {
        let mut reached = reachable(self.instructions());
        reached.truncate(self.instructions().len());
        reached
    }
}

/// The first instruction of each run that nothing leads to.
fn unreachable_code(program: &Program, reached: &[bool]) -> Vec<Diagnostic> {
    let starts = program.spans().enumerate().filter(|&(pc, _)| !reached[pc] && reached[pc - 1]);
    let warn = |(pc, span)| {
        let message = match reached.iter().skip(pc).take_while(|&&reached| !reached).count() {
            1 => "this instruction is unreachable".to_owned(),
            count => format!("this instruction and the {} after it are unreachable", count - 1),
        };
        Diagnostic::new(span, message).with_help("nothing jumps here, and unreachable code still counts in the score")
    };
    starts.map(warn).collect()
}

/// Each instruction after which the program can be left without `HLT`.
fn missing_halts(program: &Program, reached: &[bool]) -> Vec<Diagnostic> {
    let code = program.instructions();
    let returns =
        code.iter().zip(reached).any(|(&instruction, &reached)| reached && instruction == Instruction::Return);
    let is_target = |pc: usize| code.iter().any(|instruction| instruction.target() == Some(pc as Pc));
    let warn = |(pc, span): (usize, _)| {
        let (target, goes_on) = match code[..=pc] {
            [.., Instruction::Push(Value::Const(target)), Instruction::Return] => (Some(target.into()), false),
            [.., Instruction::Call(target)] => (Some(target), returns),
            // One of the two is always taken.
            [
                ..,
                Instruction::Jump { when: Condition::Zero, .. },
                Instruction::Jump { when: Condition::NotZero, target },
            ]
            | [
                ..,
                Instruction::Jump { when: Condition::NotZero, .. },
                Instruction::Jump { when: Condition::Zero, target },
            ] => (Some(target), is_target(pc)),
            _ => (code[pc].target(), code[pc].falls_through()),
        };
        let message = if goes_on && pc + 1 == code.len() {
            "the program can run off its end after this instruction"
        } else if target >= Some(program.end()) {
            "this leads past the last instruction, so the program can run off its end"
        } else {
            return None;
        };
        let help = "end with `HLT`: without it, the puzzle's simulator and `--dialect original` report a fault";
        Some(Diagnostic::new(span, message).with_help(help))
    };
    program.spans().enumerate().filter(|&(pc, _)| reached[pc]).filter_map(warn).collect()
}

/// Which instructions may run. A `RET` is taken to go after a `CALL`, or to a number that is pushed just before it.
fn reachable(instructions: &[Instruction]) -> Vec<bool> {
    let mut reached = vec![false; instructions.len()];
    let calls = instructions.iter().any(|instruction| matches!(instruction, Instruction::Call(_)));
    let mut pending: Vec<Pc> = vec![0];
    while let Some(pc) = pending.pop() {
        let Some(&instruction) = instructions.get(pc as usize).filter(|_| !reached[pc as usize]) else { continue };
        reached[pc as usize] = true;
        pending.extend(instruction.target());
        if instruction.falls_through() || matches!(instruction, Instruction::Call(_)) {
            pending.push(pc + 1);
        }
        match (instruction, instructions.get(pc as usize + 1)) {
            (Instruction::Push(Value::Const(target)), Some(Instruction::Return)) => pending.push(target.into()),
            // A computed jump may go anywhere. Without a `CALL`, every `RET` is one.
            (Instruction::Push(_), Some(Instruction::Return)) => return vec![true; instructions.len()],
            (Instruction::Push(_), _) if !calls && instructions.contains(&Instruction::Return) => {
                return vec![true; instructions.len()];
            }
            _ => {}
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Dialect;
    use crate::source::Source;

    fn found(lines: &str) -> Vec<String> {
        let program = Program::load(Source::decode(lines.replace('|', "\n").into()), Dialect::Auto).unwrap();
        let line = |warning: &Diagnostic| program.source().locate(warning.span.start).line;
        warnings(&program).iter().map(|warning| format!("{}: {}", line(warning), warning.message)).collect()
    }

    #[test]
    fn each_unreachable_run_and_unused_label_is_reported_once() {
        assert_eq!(
            found("JMP on|NOP|lost:|NOP|NOP|on:|JZ 6|HLT|HLT|NOP"),
            [
                "2: this instruction and the 2 after it are unreachable",
                "3: the label `lost` is never used",
                "10: this instruction is unreachable"
            ]
        );
    }

    #[test]
    fn returns_reach_call_sites_and_pushed_numbers() {
        assert_eq!(found("CALL f|HLT|f:|PUSH R0|POP R0|RET|NOP"), ["7: this instruction is unreachable"]);
        assert_eq!(found("PUSH 3|RET|NOP|HLT"), ["3: this instruction is unreachable"]);
        assert_eq!(found("PUSH R0|HLT|NOP"), ["3: this instruction is unreachable"]);
        for computed in ["CALL 1|PUSH R0|RET|HLT", "PUSH 3|NOP|RET|HLT", ""] {
            assert_eq!(found(computed), [""; 0], "{computed}");
        }
    }
}
