//! Splits a program into subroutines, which BoxCat does not declare, to tell what a call costs to inline.

use esojit_interp::boxcat::{Command, Program};
use esojit_interp::machine::Pc;

use crate::flow::root;
use crate::tuning::{BOXCAT_INLINE_DEPTH, BOXCAT_INLINE_LINES};

/// A routine is a set of lines that leaps and falling through connect. A call goes on at the line after it.
pub(super) struct Routines {
    /// For each line and for the program's end, the line that stands for its routine.
    leaders: Vec<Pc>,
    /// For each leader, the lines of its routine with all calls inlined. Recursion makes it the maximum.
    sizes: Vec<u32>,
    /// The lines of the whole program, with those that inlining its calls adds.
    pub inlined_lines: usize,
}

impl Routines {
    pub fn new(program: &Program) -> Self {
        let mut leaders: Vec<usize> = (0..=program.end() as usize).collect();
        for pc in 0..program.end() {
            let command = program.command(pc);
            let next = (command.continues() || !program.conditions(pc).is_empty()).then_some(pc + 1);
            let leap = command.target().filter(|_| !command.continues());
            for other in next.into_iter().chain(leap).filter(|&other| other < program.end()) {
                let (ours, theirs) = (root(&mut leaders, pc as usize), root(&mut leaders, other as usize));
                leaders[theirs] = ours;
            }
        }
        let leaders: Vec<Pc> = (0..=program.end()).map(|pc| root(&mut leaders, pc as usize) as Pc).collect();

        // Each round allows calls to nest one level deeper.
        let mut routines = Self { sizes: vec![u32::MAX; leaders.len()], leaders, inlined_lines: 0 };
        for _ in 0..BOXCAT_INLINE_DEPTH {
            let mut sizes = vec![0_u32; routines.sizes.len()];
            for pc in 0..program.end() {
                let called = if let Command::Dart(target) = program.command(pc) { routines.size(target) } else { 0 };
                let size = &mut sizes[routines.of(pc) as usize];
                *size = size.saturating_add(called).saturating_add(1);
            }
            routines.sizes = sizes;
        }
        let callee_size = |pc| if let Command::Dart(target) = program.command(pc) { routines.size(target) } else { 0 };
        let inlined = (0..program.end()).map(callee_size).filter(|&size| size < BOXCAT_INLINE_LINES[0]);
        routines.inlined_lines =
            inlined.fold(program.end() as usize, |lines, size| lines.saturating_add(size as usize));
        routines
    }

    /// The routine that the line at `pc` is in.
    pub fn of(&self, pc: Pc) -> Pc {
        self.leaders[pc as usize]
    }

    /// The most lines that inlining a call to `target` adds.
    pub fn size(&self, target: Pc) -> u32 {
        self.sizes[self.of(target) as usize]
    }
}
