//! The BoxCat front end.
//!
//! For a hot header it finds the region ([`graph`]), decides where each box lives ([`homes`]), works out which values
//! are known where ([`facts`]), and emits the lines in order ([`translate`]).

mod calls;
mod commands;
mod facts;
mod graph;
mod homes;
mod lessons;
mod paw;
mod routines;
mod select;
mod translate;

use esojit_interp::boxcat::{Machine, Threaded};
use esojit_interp::machine::{Machine as _, Pc, Program as _};

use self::graph::{Graph, OUTERMOST, Point};
use self::homes::Homes;
use self::lessons::Lessons;
use self::paw::Paw;
use self::routines::Routines;
use self::translate::{Survey, Translator};
use crate::front_end::{self, Taken, Verdict};
use crate::ir::{Builder, Reason};
use crate::tuning::{BOXCAT_INLINE_LINES, BOXCAT_REGION_LINES, BOXCAT_SHALLOW_STACK};

/// The BoxCat front end.
pub struct FrontEnd {
    routines: Routines,
    lessons: Lessons,
}

/// What is needed to enter and leave a BoxCat region.
pub struct Plan {
    homes: Homes,
    /// See [`Graph::frames`].
    frames: Vec<Vec<Pc>>,
    inline_depth: usize,
    /// See [`Survey::shallow`].
    shallow: bool,
}

fn is_shallow(machine: &Machine) -> bool {
    machine.calls.capacity() <= BOXCAT_SHALLOW_STACK
}

impl Plan {
    fn is_outgrown(&self, machine: &Machine) -> bool {
        self.shallow && !is_shallow(machine)
    }

    /// Whether the region's constants hold, and the stack has room for its inlined calls but is not too large.
    fn admits(&self, machine: &mut Machine) -> bool {
        machine.calls.reserve(self.inline_depth)
            && !self.is_outgrown(machine)
            && self.homes.broken_constants(machine).next().is_none()
    }
}

/// The values of an exit, before those of the boxes that have variables.
struct Exported<T> {
    frame: T,
    zone: T,
    stack_top: T,
    catnip: T,
    paw: [T; Paw::EXIT_VALUES],
}

impl<T: Copy> Exported<T> {
    fn values(self) -> impl Iterator<Item = T> {
        [self.frame, self.zone, self.stack_top, self.catnip].into_iter().chain(self.paw)
    }

    /// The inverse of [`Self::values`], and the values that follow.
    fn split(values: &[T]) -> (Self, &[T]) {
        let &[frame, zone, stack_top, catnip, operator, left, right, ref boxes @ ..] = values else {
            unreachable!("every exit starts with these values")
        };
        (Self { frame, zone, stack_top, catnip, paw: [operator, left, right] }, boxes)
    }
}

impl FrontEnd {
    /// The region at the machine's next line, with as much inlined as lets all of it fit.
    fn region(&self, machine: &Machine, profile: Option<&Threaded>) -> Graph {
        let [generous, sparing] = if self.lessons.stack_is_tight { [0; 2] } else { BOXCAT_INLINE_LINES };
        let graph = Graph::new(machine, &self.routines, profile, generous, false);
        if graph.is_whole { graph } else { Graph::new(machine, &self.routines, profile, sparing, true) }
    }
}

// SAFETY: a region reaches boxes only by the numbers in the program. It pushes only below the stack's limit, and pops
// only an address that it knows, which the floor below the first entry is not. Each division follows checks that
// rule out 0, and for a signed one -1.
unsafe impl front_end::FrontEnd for FrontEnd {
    type Machine = Machine;
    type Threaded = Threaded;
    type Plan = Plan;

    fn new(machine: &Machine) -> Self {
        Self { routines: Routines::new(machine.program()), lessons: Lessons::default() }
    }

    fn size(&mut self, machine: &Machine, _: Option<&Threaded>) -> Option<usize> {
        machine.finished().is_none().then(|| machine.program().instruction_count().min(BOXCAT_REGION_LINES))
    }

    fn translate(&mut self, machine: &Machine, profile: Option<&Threaded>, ir: &mut Builder) -> Plan {
        let (program, mut graph) = (machine.program(), self.region(machine, profile));
        let entry = graph.index(Point { pc: machine.pc, frame: OUTERMOST }).expect("a region holds its header");
        let homes = Homes::new(machine, &graph, &self.lessons.changing_boxes);
        graph.separate(&homes.zone_of);
        let facts = facts::solve(program, &graph, &homes, entry);
        let (lessons, shallow) = (&self.lessons, is_shallow(machine) && graph.has_backward_call(program));
        let survey = Survey { program, profile, lessons, graph: &graph, homes: &homes, facts: &facts, shallow };
        Translator::new(ir, survey).translate(entry);
        Plan { homes, inline_depth: graph.inline_depth(), frames: graph.frames, shallow }
    }

    fn arguments(plan: &Plan, machine: &mut Machine, arguments: &mut Vec<u64>) {
        let admitted = plan.admits(machine);
        let (first_call, entries) = machine.calls.raw_parts();
        let entry = |index: usize| first_call.wrapping_add(index).expose_provenance() as u64;
        let (stack_limit, stack_top) = (entry(entries.saturating_sub(plan.inline_depth)), entry(machine.calls.depth));
        let fixed = [stack_limit, stack_top, machine.catnip.0, machine.paw as u64];
        arguments.extend([admitted.into(), machine.boxes.as_mut_ptr().expose_provenance() as u64]);
        arguments.extend(fixed);
        arguments.extend(plan.homes.common().iter().map(|&id| machine.boxes[id] as u64));
    }

    fn restore(&mut self, plan: &mut Plan, machine: &mut Machine, exit: Taken<'_>) -> Verdict {
        let (Exported { frame, zone, stack_top, catnip, paw }, boxes) = Exported::split(exit.values);
        (machine.pc, machine.paw, machine.catnip.0) = (exit.pc, Paw::restore(paw), catnip);
        plan.homes.zones[zone as usize]
            .slots
            .iter()
            .zip(boxes)
            .for_each(|(&id, &value)| machine.boxes[id] = value as i64);
        machine.calls.depth = (stack_top as usize - machine.calls.raw_parts().0.addr()) / size_of::<Pc>();
        let verdict = if exit.reason == Reason::Assumption { Verdict::Retranslate } else { Verdict::Keep };
        if verdict == Verdict::Retranslate {
            self.lessons.learn(plan, machine, exit.pc);
        }
        for &back in &plan.frames[frame as usize] {
            assert!(machine.calls.push(back), "native code keeps room for its inlined calls");
        }
        verdict
    }
}
