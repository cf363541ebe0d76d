//! Unrolls the shortest loops, by making the number of the trip a part of an instruction's context.
//!
//! ```text
//! top:  STORE [R1], R0        top:  STORE [R1], R0; SUB R1, R1, 1; JZ on
//!       SUB R1, R1, 1    =>         STORE [R1], R0; SUB R1, R1, 1; JNZ top
//!       JNZ top               on:
//! on:
//! ```
//!
//! The trips then share one taken branch, one poll and one charge. Each keeps its own test, so faults and step counts
//! stay exact.

use std::collections::VecDeque;

use esojit_interp::cosmo8::Instruction;
use esojit_interp::machine::Pc;

use crate::tuning;

/// Which copy of which unrolled loop is running. Outside them it is the default.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Lap {
    header: Option<Pc>,
    number: u8,
}

impl Lap {
    pub fn is_copy(self) -> bool {
        self.number > 0
    }
}

/// For each instruction on an unrolled loop, that loop's header.
#[derive(Default)]
pub(super) struct ShortLoops(Vec<Option<Pc>>);

impl ShortLoops {
    /// Where loops overlap, the shortest is chosen.
    pub fn find(instructions: &[Instruction]) -> Self {
        let backward = |(instruction, pc): (&Instruction, Pc)| instruction.target().filter(|&target| target <= pc);
        let targets = instructions.iter().zip(0..).filter_map(backward);
        let mut loops: Vec<_> = targets.filter_map(|header| shortest_loop(instructions, header)).collect();
        loops.sort_by_key(Vec::len);
        let mut headers = vec![None; instructions.len()];
        for members in loops {
            if members.iter().all(|&pc| headers[pc as usize].is_none()) {
                members.iter().for_each(|&pc| headers[pc as usize] = Some(members[0]));
            }
        }
        Self(headers)
    }

    /// The instructions that unrolling adds, but no more than for one loop: those that have not run yet are left out.
    pub fn copies(&self) -> u64 {
        self.0.iter().flatten().take(tuning::LONGEST_UNROLLED_LOOP).count() as u64
            * u64::from(tuning::UNROLLED_TRIPS - 1)
    }

    /// The lap in which `pc` runs after an instruction of `lap`.
    pub fn advance(&self, lap: Lap, pc: Pc) -> Lap {
        let header = self.0.get(pc as usize).copied().flatten();
        let number = if header == lap.header { lap.number + u8::from(header == Some(pc)) } else { 0 };
        Lap { header, number: number % tuning::UNROLLED_TRIPS }
    }
}

/// The shortest way from `header` back to it, if that is short and neither calls nor does input or output.
fn shortest_loop(instructions: &[Instruction], header: Pc) -> Option<Vec<Pc>> {
    let mut paths = VecDeque::from([vec![header]]);
    while let Some(path) = paths.pop_front() {
        let pc = path[path.len() - 1];
        let instruction = match instructions.get(pc as usize) {
            None | Some(Instruction::Call(_) | Instruction::Read(_) | Instruction::Write(_)) => continue,
            Some(&instruction) => instruction,
        };
        for next in instruction.target().into_iter().chain(instruction.falls_through().then_some(pc + 1)) {
            if next == header {
                return Some(path);
            }
            if path.len() < tuning::LONGEST_UNROLLED_LOOP && !path.contains(&next) {
                paths.push_back([&path[..], &[next]].concat());
            }
        }
    }
    None
}
