//! The BoxCat front end.
//!
//! For a hot header it finds the region ([`graph`]), makes a [`survey`] of where each box lives ([`homes`]) and which
//! values are known where ([`facts`]), and emits the lines in order ([`translate`]).

mod calls;
mod commands;
mod diamond;
mod edges;
mod facts;
mod graph;
mod guesses;
mod homes;
mod paw;
mod routines;
mod sample;
mod select;
mod survey;
mod translate;

use esojit_interp::boxcat::{Machine, Threaded};
use esojit_interp::machine::{Machine as _, Pc, Program as _};

use self::edges::Exported;
use self::graph::Graph;
use self::guesses::FailedGuesses;
use self::homes::Homes;
use self::paw::Paw;
use self::routines::Routines;
use self::survey::{Survey, is_shallow};
use crate::coverage::Rewrite;
use crate::front_end::{self, Taken, Verdict};
use crate::ir::{Builder, Reason};
use crate::profile::Profile;
use crate::tuning::{BOXCAT_INLINE_LINES, BOXCAT_REGION_LINES, SAMPLE_STEPS};

/// The BoxCat front end.
pub struct FrontEnd {
    routines: Routines,
    profile: Profile,
    failed: FailedGuesses,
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

impl Plan {
    /// Whether the region's constants hold, and the stack has room for its inlined calls but is not too large.
    fn admits(&self, machine: &mut Machine) -> bool {
        machine.calls.reserve(self.inline_depth)
            && (!self.shallow || is_shallow(machine))
            && self.homes.broken_constants(machine).next().is_none()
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
        Self {
            routines: Routines::new(machine.program()),
            profile: Profile::default(),
            failed: FailedGuesses::default(),
        }
    }

    fn size(&mut self, machine: &Machine, _: Option<&Threaded>) -> Option<usize> {
        machine.finished().is_none().then(|| machine.program().instruction_count().min(BOXCAT_REGION_LINES))
    }

    fn translate(&mut self, machine: &Machine, threaded: Option<&Threaded>, ir: &mut Builder) -> Plan {
        sample::run(machine, threaded.map_or(0, |_| SAMPLE_STEPS), &mut self.profile);
        let inlines = ir.allows(Rewrite::InlineCall) && !self.failed.stack_is_tight;
        let [generous, sparing] = if inlines { BOXCAT_INLINE_LINES } else { [0; 2] };
        // As much is inlined as lets the whole region fit.
        let mut graph = Graph::new(machine, &self.routines, &self.profile, generous, false, ir);
        if graph.is_partial {
            graph = Graph::new(machine, &self.routines, &self.profile, sparing, true, ir);
        }
        let survey = Survey::new(machine, graph, &self.profile, &self.failed, ir);
        translate::run(ir, &survey);
        let Survey { homes, graph: Graph { frames, .. }, shallow, .. } = survey;
        Plan { homes, inline_depth: frames.iter().map(Vec::len).max().unwrap_or(0), frames, shallow }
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
        let (Exported { pc, frame, zone, stack_top, catnip, paw }, boxes) = Exported::split(exit.values);
        (machine.pc, machine.paw, machine.catnip.0) = (pc as Pc, Paw::restore(paw), catnip);
        plan.homes.zones[zone as usize]
            .boxes
            .iter()
            .zip(boxes)
            .for_each(|(&id, &value)| machine.boxes[id] = value as i64);
        machine.calls.depth = (stack_top as usize - machine.calls.raw_parts().0.addr()) / size_of::<Pc>();
        let verdict = if exit.reason == Reason::Assumption { Verdict::Retranslate } else { Verdict::Keep };
        if verdict == Verdict::Retranslate {
            // The inlined calls are not on the stack yet, so a region that would be entered has failed within.
            self.failed.signed_lines.extend(plan.admits(machine).then_some(exit.pc));
            self.failed.changing_boxes.extend(plan.homes.broken_constants(machine));
            self.failed.stack_is_tight |= !machine.calls.reserve(plan.inline_depth);
        }
        for &back in &plan.frames[frame as usize] {
            assert!(machine.calls.push(back), "native code keeps room for its inlined calls");
        }
        verdict
    }
}
