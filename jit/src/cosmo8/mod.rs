//! The Cosmo-8 front end. A program has at most 256 instructions, so a region is all that its header can reach.
//!
//! | File | Job |
//! |---|---|
//! | `sample` | Runs ahead, to learn where the jumps go |
//! | `decode`, `flags`, `diamond`, `unroll` | Make a `graph` without flags: inlined, unrolled and if-converted |
//! | `facts`, `range` | Find what each register may hold, and remove the checks that cannot fail |
//! | `checks` | Adds the checks for a request to stop and for the step limit |
//! | `emit`, `arithmetic` | Write the graph as IR |

mod arithmetic;
mod checks;
mod decode;
mod diamond;
mod emit;
mod facts;
mod flags;
mod graph;
mod range;
mod sample;
mod unroll;

use esojit_interp::cosmo8::{Alu, Flags, Machine, Reg, STACK_DEPTH, Threaded};
use esojit_interp::machine::{Machine as _, Pc};

use self::facts::Facts;
use self::graph::Local;
use self::range::Range;
use crate::front_end::{self, Taken, Verdict};
use crate::ir::{Builder, Cond, Reason, Test, Width};
use crate::profile::Profile;
use crate::tuning;

/// The values of [`Local::of_machine`].
type Words = [u16; Reg::COUNT + 1];

fn words(machine: &Machine) -> Words {
    assert!(machine.depth <= STACK_DEPTH);
    std::array::from_fn(|index| machine.registers.get(index).copied().unwrap_or(machine.depth as u16))
}

/// The Cosmo-8 front end.
pub struct FrontEnd {
    profile: Profile,
    translations: u32,
    /// How often a `RET` went where its region did not expect.
    surprises: u32,
    /// The locals that have differed between two entries of a region, and are no longer specialised on.
    unsteady: [bool; Reg::COUNT + 1],
}

// SAFETY: memory and stack are indexed only after a guard, or where the bounds make it needless. Those hold for every
// entry, since the values that they start from are checked there. A divisor is guarded in the same way.
unsafe impl front_end::FrontEnd for FrontEnd {
    type Machine = Machine;
    type Threaded = Threaded;
    /// The values that the region was translated for.
    type Plan = Words;

    fn new(_: &Machine) -> Self {
        Self { profile: Profile::default(), translations: 0, surprises: 0, unsteady: [false; _] }
    }

    fn size(&mut self, machine: &Machine, _: Option<&Threaded>) -> Option<usize> {
        Some(machine.program().instructions().len())
    }

    fn translate(&mut self, machine: &Machine, profile: Option<&Threaded>, ir: &mut Builder) -> Words {
        self.translations += 1;
        sample::run(machine, profile.map_or(0, |_| tuning::SAMPLE_STEPS), &mut self.profile);
        let storage = ir.param();
        let is_param = |index| index <= Local::RESULT.index() || index == Local::RIGHT.index();
        let vars = std::array::from_fn(|index| if is_param(index) { ir.param() } else { ir.var() });

        let (words, mut entry) = (words(machine), Facts::any());
        let changed = ir.exit(machine.pc, Reason::Assumption, 0, []);
        for local in Local::of_machine().filter(|local| !self.unsteady[local.index()]) {
            let word = words[local.index()];
            ir.exit_if(Test::new(Cond::NotEqual, Width::W32, vars[local.index()], i64::from(word)), changed);
            entry.set(local, Range::just(word));
        }

        let request = decode::Request {
            instructions: machine.program().instructions(),
            profile: &self.profile,
            entry: machine.pc,
            defer_loops: profile.is_some() && self.translations < tuning::MAX_DEFERRALS,
            open_returns: self.surprises >= tuning::MAX_RETURN_SURPRISES,
        };
        let mut graph = decode::run(&request, ir);
        let mut facts = facts::run(&mut graph, entry, ir);
        let flow = graph.flow();
        graph.nodes.iter_mut().zip(flow.frequencies()).for_each(|(node, frequency)| node.frequency = frequency);
        checks::add_polls(&mut graph, &flow, &facts, ir);
        if ir.counting() {
            checks::add_charges(&mut graph, &flow, &mut facts);
        }
        emit::Emitter { graph: &graph, facts: &facts, vars, storage, original: machine.program().is_original() }
            .run(ir);
        words
    }

    fn arguments(_: &Words, machine: &mut Machine, arguments: &mut Vec<u64>) {
        let flags = [machine.flags.result(), machine.flags.c.into()];
        let words = words(machine).into_iter().chain(flags);
        arguments.push((&raw mut machine.storage).expose_provenance() as u64);
        arguments.extend(words.map(u64::from));
    }

    fn restore(&mut self, plan: &mut Words, machine: &mut Machine, exit: Taken<'_>) -> Verdict {
        if exit.reason == Reason::Assumption {
            let differs = words(machine).into_iter().zip(plan).map(|(now, then)| now != *then);
            self.unsteady.iter_mut().zip(differs).for_each(|(unsteady, differs)| *unsteady |= differs);
            return Verdict::Retranslate;
        }
        let mut values = exit.values.iter().map(|&value| value as u16);
        let mut next = || values.next().expect("an exit has the whole state");
        machine.registers.fill_with(&mut next);
        machine.depth = next().into();
        let original = machine.program().is_original();
        let [(result, _), (_, carry)] = [(); 2].map(|()| {
            Alu::ALL[usize::from(next())].apply(next(), next(), original).expect("the flags never come from a `MOD`")
        });
        machine.flags = Flags::of(result, carry == Some(true));
        let returned_to = values.next().map(Pc::from);
        machine.pc = returned_to.unwrap_or(exit.pc);
        if exit.reason != Reason::Leave || machine.finished().is_some() {
            return Verdict::Keep;
        }
        if let Some(destination) = returned_to {
            self.surprises += 1;
            *self.profile.visit(exit.pc).destinations.entry(destination).or_default() += 1;
        }
        Verdict::Retranslate
    }
}
