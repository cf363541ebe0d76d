//! Splits a program into subroutines, which BoxCat does not declare, to tell what a call costs to inline.

use esojit_interp::boxcat::{Command, Program};
use esojit_interp::machine::Pc;

use crate::flow::root;
use crate::tuning::{
    BOXCAT_EXPLORING_COST, BOXCAT_INLINE_DEPTH, BOXCAT_INLINE_LINES, BOXCAT_JUMP_COST, BOXCAT_LINE_COST,
    BOXCAT_REGION_LINES,
};

/// A routine is a set of lines that leaps and falling through connect. A call goes on at the line after it.
pub(super) struct Routines {
    /// For each line and for the program's end, the line that stands for its routine.
    leaders: Vec<Pc>,
    /// For each leader, the lines of its routine with all calls inlined. Recursion makes it the maximum.
    sizes: Vec<u32>,
    /// The size below which calls are inlined, in a region that takes in the whole program.
    inline_lines: u32,
    /// About the work of compiling a region that takes in all that fits.
    pub cost: u64,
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
        let mut routines = Self { sizes: vec![u32::MAX; leaders.len()], leaders, inline_lines: 0, cost: 0 };
        for _ in 0..BOXCAT_INLINE_DEPTH {
            let mut sizes = vec![0_u32; routines.sizes.len()];
            for pc in 0..program.end() {
                let called = if let Command::Dart(target) = program.command(pc) { routines.size(target) } else { 0 };
                let size = &mut sizes[routines.of(pc) as usize];
                *size = size.saturating_add(called).saturating_add(1);
            }
            routines.sizes = sizes;
        }
        (routines.inline_lines, routines.cost) = routines.plan(program);
        routines
    }

    /// The routine that the line at `pc` is in.
    pub fn of(&self, pc: Pc) -> Pc {
        self.leaders[pc as usize]
    }

    /// Inlines as much as lets the program fit in a region. Returns the size below which it does, and the cost.
    fn plan(&self, program: &Program) -> (u32, u64) {
        let [generous, sparing] = BOXCAT_INLINE_LINES.map(|limit| {
            (0..program.end()).fold((limit, 0, 0), |(_, lines, jumps), pc| {
                let command = program.command(pc);
                // The copies of an unrolled loop take about as long as another jump.
                let is_loop = matches!(command, Command::Leap(target) if target <= pc);
                let own = u64::from(command.target().is_some()) + u64::from(is_loop);
                let called = if let Command::Dart(target) = command { self.size(target) } else { 0 };
                let inlined = if called < limit { u64::from(called) } else { 0 };
                (limit, lines + 1 + inlined, jumps + own + inlined / 3)
            })
        });
        let most = BOXCAT_REGION_LINES as u64;
        let ((limit, lines, jumps), in_vain) = if generous.1 <= most { (generous, 0) } else { (sparing, most) };
        let line_cost = BOXCAT_LINE_COST + BOXCAT_JUMP_COST * jumps / lines.max(1);
        (limit, lines.min(most) * line_cost + in_vain * BOXCAT_EXPLORING_COST)
    }

    /// The routine that `command` calls, unless that call is inlined.
    pub fn callee(&self, command: Command) -> Option<Pc> {
        let Command::Dart(target) = command else { return None };
        (self.size(target) >= self.inline_lines).then(|| self.of(target))
    }

    /// The most lines that inlining a call to `target` adds.
    pub fn size(&self, target: Pc) -> u32 {
        self.sizes[self.of(target) as usize]
    }
}
