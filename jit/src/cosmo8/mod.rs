//! The Cosmo-8 front end. A program has at most 256 instructions, so a region is all that its header can reach.
//!
//! | File | Job |
//! |---|---|
//! | `sample` | Runs ahead, to learn where the jumps go |
//! | `decode`, `flags`, `diamond` | Make a `graph` without flags: inlined and if-converted |
//! | `facts`, `range` | Find what each register may hold, and remove the checks that cannot fail |
//! | `stack` | Lets the pushes and pops of straight code share their work |
//! | `checks` | Adds the checks for a request to stop and for the step limit |
//! | `emit`, `arithmetic` | Write the graph as IR |
//! | `assertions` | Has that IR check the facts, in tests |

mod arithmetic;
mod assertions;
mod checks;
mod decode;
mod diamond;
mod emit;
mod facts;
mod flags;
mod graph;
mod range;
mod sample;
mod stack;

use esojit_interp::cosmo8::{Alu, Flags, Instruction, Machine, Reg, STACK_DEPTH, Threaded};
use esojit_interp::machine::{Budget, Machine as _, Pc};

use self::facts::Facts;
use self::graph::Local;
use self::range::Range;
use crate::front_end::{self, Hints, Taken, Verdict};
use crate::ir::{Builder, Cond, Reason, Test, Width};
use crate::profile::Sampler;
use crate::tuning;

/// The values of [`Local::of_machine`].
type Words = [u16; Reg::COUNT + 1];

fn words(machine: &Machine) -> Words {
    assert!(machine.depth <= STACK_DEPTH);
    std::array::from_fn(|index| machine.registers.get(index).copied().unwrap_or(machine.depth as u16))
}

/// The Cosmo-8 front end.
pub struct FrontEnd {
    sampler: Sampler<Machine>,
    /// The [price] of a region.
    price: u64,
    /// Whether a `RET` has gone where its region did not expect.
    has_surprised: bool,
    /// Whether a `RET` of the latest region has more targets than a processor may predict.
    has_wide_return: bool,
    /// The locals that have differed between two entries of a region, and are no longer specialised on.
    unsteady: [bool; Reg::COUNT + 1],
}

/// About what compiling a region costs, without its sample: the program, the copies that inlining makes, and finding ranges.
fn price(instructions: &[Instruction]) -> u64 {
    let (own, inlined) = (instructions.len() as u64, decode::inlined_size(instructions));
    let graph = own * tuning::COSMO8_INSTRUCTION_COST + (inlined - own) * tuning::COSMO8_COPY_COST;
    let comparisons = instructions.iter().filter(|it| matches!(it, Instruction::Alu { dst: None, .. })).count();
    let visits = own * (3 * comparisons).min(tuning::CAREFUL_SWEEPS) as u64;
    tuning::REGION_COST + graph + visits * tuning::COSMO8_VISIT_COST
}

// SAFETY: memory and stack are indexed only after a guard, or where the bounds make it needless. Those hold for every
// entry, since the values that they start from are checked there. A divisor is guarded in the same way.
unsafe impl front_end::FrontEnd for FrontEnd {
    type Machine = Machine;
    type Threaded = Threaded;
    /// The values that the region was translated for.
    type Plan = Words;

    fn new(machine: &Machine) -> Self {
        Self {
            price: price(machine.program().instructions()),
            sampler: Sampler::new(machine.program().end(), sample::run),
            has_surprised: false,
            has_wide_return: false,
            unsteady: [false; _],
        }
    }

    fn cost(&mut self, machine: &Machine, hints: &Hints<'_, Threaded>) -> Option<u64> {
        Some(hints.price(self.price + hints.brief(machine.program().end()).sample_cost()))
    }

    fn has_changed(&mut self, machine: &Machine, steps: u32) -> bool {
        self.sampler.has_changed(machine, steps)
    }

    fn would_lose(&self, machine: &Machine, steps: u32) -> bool {
        let instructions = machine.program().instructions();
        let callee =
            |pc: Pc| if let Instruction::Call(target) = instructions[pc as usize] { Some(target) } else { None };
        self.has_wide_return
            && self.sampler.unpredictable_calls(machine, steps, callee) * tuning::COSMO8_STEPS_PER_MISPREDICTION > steps
    }

    fn translate(&mut self, machine: &Machine, hints: &Hints<'_, Threaded>, ir: &mut Builder) -> Words {
        let brief = hints.brief(machine.program().end());
        self.sampler.look_ahead(machine, brief.sample_steps);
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

        // No rewrite looks through a halt, so none swallows a stop.
        let masked = |(pc, &instruction)| if ir.stops.contains(pc) { Instruction::Halt } else { instruction };
        let request = decode::Request {
            instructions: &(0..).zip(machine.program().instructions()).map(masked).collect::<Vec<_>>(),
            profile: &self.sampler.profile,
            entry: machine.pc,
            defer_loops: hints.sample_steps > 0 && hints.may_guess,
            open_returns: self.has_surprised && !hints.may_guess,
        };
        let mut graph = decode::run(&request, ir);
        ir.spend(graph.nodes.len() as u64 * tuning::GRAPH_NODE_COST + brief.sample_cost());
        self.has_wide_return = graph.nodes.iter().any(|node| node.edges.len() > tuning::PREDICTED_SITES_PER_ROUTINE);
        let mut facts = facts::run(&mut graph, entry, ir);
        let flow = graph.flow();
        graph.nodes.iter_mut().zip(flow.frequencies()).for_each(|(node, frequency)| node.frequency = frequency);
        checks::add_polls(&mut graph, &flow, &facts, ir);
        if ir.counting() {
            checks::add_charges(&mut graph, &flow, &mut facts);
        }
        let polls = checks::polled(&graph, &flow, &self.sampler.profile);
        let is_unseen = !polls.is_empty() && polls.iter().all(|&pc| self.sampler.profile.get(pc).is_none());
        if is_unseen && brief.sample_steps < hints.sample_steps {
            // The work between polls times the reviews, and would be put far too low.
            self.sampler.look_ahead(machine, hints.sample_steps);
            ir.spend(hints.sample_cost());
        }
        let work_between_polls = self.sampler.profile.steps_between(&polls);
        let original = machine.program().is_original();
        let accumulators = graph.accumulators();
        emit::Emitter { graph: &graph, facts: &facts, vars, accumulators, storage, original, work_between_polls }
            .run(ir);
        words
    }

    fn arguments(_: &Words, machine: &mut Machine, _: Budget, arguments: &mut Vec<u64>) {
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
        // The next translation has the loop that was left out, or the way that the `RET` took.
        let record = self.sampler.profile.visit(exit.pc);
        if let Some(destination) = returned_to {
            self.has_surprised = true;
            *record.destinations.entry(destination).or_default() += 1;
        }
        Verdict::Retranslate
    }
}
