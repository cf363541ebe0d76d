//! Pairs loop instructions as the `original` dialect does. Its rule is only a table of partners, built in linear time.

use super::Instruction::{self, Close, Execute, Open};
use crate::machine::Pc;
use crate::tape::Partners;

/// The results of the original interpreter's two searches, each of which skips the neighbouring instruction.
pub(super) fn original(instructions: &[Instruction]) -> Partners {
    let mut partners = Partners::none(instructions);
    // The `MOO`s that a search back from here would meet at depth 0, nearest last.
    let mut open: Vec<Pc> = Vec::new();
    // The forward searches under way, each with the depth at which it began. The depths ascend.
    let mut searching: Vec<(Pc, i64)> = Vec::new();
    let mut depth = 0;
    for (&instruction, pc) in instructions.iter().zip(0..) {
        let behind = |distance: Pc| Some(instructions[Pc::checked_sub(pc, distance)? as usize]);
        match behind(2) {
            Some(Open) => {
                open.push(pc - 2);
                searching.push((pc - 2, depth));
            }
            Some(Close) => drop(open.pop()),
            _ => {}
        }
        match instruction {
            Open => depth += 1,
            Close | Execute => open.last().into_iter().for_each(|&start| partners.set(pc, start)),
            _ => {}
        }
        if instruction == Close {
            depth -= if behind(1) == Some(Open) { 2 } else { 1 };
            while let Some((start, began)) = searching.pop_if(|&mut (_, began)| began > depth) {
                if began == depth + 1 {
                    partners.set(start, pc);
                }
            }
        }
    }
    partners
}

/// The original's table, if the program uses its if/else idiom, and either every `MOO` has a forward partner or
/// plain nesting would not load it.
pub(super) fn written_for_original(instructions: &[Instruction]) -> Option<Partners> {
    // No early exit, so that the compiler can use vectors.
    let pairs = instructions.iter().zip(instructions.get(1..)?);
    if !pairs.fold(false, |found, (&first, &second)| found | ((first == Open) & (second == Close))) {
        return None;
    }
    let partners = original(instructions);
    let paired = |(&instruction, pc): (&Instruction, Pc)| instruction != Open || partners.get(pc).is_some();
    (instructions.iter().zip(0..).all(paired) || Partners::nested(instructions).is_err()).then_some(partners)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search_forward(code: &[Instruction], from: usize) -> Option<usize> {
        let mut depth = 1;
        (from + 2..code.len())
            .find(|&at| {
                depth += match code[at] {
                    Open => 1,
                    Close if code[at - 1] == Open => -2,
                    Close => -1,
                    _ => 0,
                };
                depth <= 0
            })
            .filter(|_| depth == 0)
    }

    fn search_back(code: &[Instruction], from: usize) -> Option<usize> {
        let mut depth = 1;
        (0..from.saturating_sub(1)).rev().find(|&at| {
            depth += i32::from(code[at] == Close) - i32::from(code[at] == Open);
            depth == 0
        })
    }

    #[test]
    fn the_table_equals_the_searches_on_every_short_program() {
        const LENGTH: u32 = 10;
        for number in 0..3_usize.pow(LENGTH) {
            let code: Vec<_> = (0..LENGTH).map(|at| [Open, Close, Execute][number / 3_usize.pow(at) % 3]).collect();
            let partners = original(&code);
            for at in 0..code.len() {
                let found = if code[at] == Open { search_forward(&code, at) } else { search_back(&code, at) };
                assert_eq!(partners.get(at as Pc), found.map(|pc| pc as Pc), "at {at} in {code:?}");
            }
        }
    }
}
