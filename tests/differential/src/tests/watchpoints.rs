//! On every engine, a watchpoint must stop at the very step that changes its place, and a move back must find the very
//! state that the run had.
//!
//! What is expected comes from a plain run that is looked at after each step, and owes nothing to the debugger.

use std::cell::RefCell;
use std::io::{self, Cursor, Write};
use std::ops::ControlFlow;
use std::rc::Rc;

use esojit::tools::debugger::{Condition, Debugger, Goal, Trigger};
use esojit::tools::{Change, Inspect, Observer, Pc, Place, Request, Value};
use esojit::{Engine, Language, Options, Program, State};
use fastrand::Rng;

use super::case_count;
use crate::generate::GENERATORS;
use crate::{Case, watchdog};

const MOST_STEPS: u64 = 20_000;
const MOST_HITS: usize = 60;

/// A step that changes a watched place, or with no change one that writes output, and its instruction.
type Event = (u64, Option<Change>, Option<Pc>);

/// Finds the events of a run, and the places that its instructions come near.
#[derive(Default)]
struct Witness {
    watched: Vec<(Place, Value)>,
    watches_output: bool,
    step: u64,
    pc: Option<Pc>,
    written: u64,
    events: Vec<Event>,
    places: Vec<Place>,
}

impl Observer for Witness {
    fn note_output(&mut self, written: u64) {
        if self.watches_output && written != self.written {
            self.events.push((self.step + 1, None, self.pc));
        }
        self.written = written;
    }

    fn stepped(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> ControlFlow<()> {
        self.step += 1;
        for (place, value) in &mut self.watched {
            if let Some(change) = Change::since(*value, machine, *place) {
                *value = change.now;
                self.events.push((self.step, Some(change), self.pc));
            }
        }
        self.pc = next;
        machine.targets(&mut self.places);
        ControlFlow::Continue(())
    }
}

fn options(case: &Case) -> Options {
    Options::new().seed(case.seed).knobs(case.knobs).max_steps(MOST_STEPS)
}

fn witness(case: &Case, program: &Program, watched: &[Place], watches_output: bool) -> Witness {
    let mut run = program.start(&options(case).engine(Engine::Step), case.input.as_slice(), io::sink());
    let watched = watched.iter().map(|&place| (place, run.machine().read(place))).collect();
    let mut witness = Witness { watched, watches_output, pc: run.pc(), ..Witness::default() };
    run.run_observed(Some(&mut witness));
    witness
}

/// Output that can be looked at while a debugger owns it.
#[derive(Clone, Default)]
struct Output(Rc<RefCell<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn debugger(case: &Case, program: &Program, options: Options, output: Output) -> Debugger {
    Debugger::new(program, options, Box::new(Cursor::new(case.input.clone())), Box::new(output))
}

fn engines(case: &Case) -> [Options; 4] {
    let jit = |threshold| options(case).jit_threshold(threshold);
    [jit(0), jit(1), jit(3), options(case).engine(Engine::Interpreter)]
}

/// The cases of a language, each with its seed. A replay skips sleeps, but a first pass cannot.
fn cases(language: Language, count: u64) -> impl Iterator<Item = (u64, Case, Program)> {
    let cases = (0..count).map(move |seed| (seed, Case::seeded(language, seed)));
    let awake =
        cases.filter(move |(_, case)| !language.definition().sleeps || !case.source.to_uppercase().contains("DOZE"));
    awake.filter_map(|(seed, case)| case.load().map(|program| (seed, case, program)))
}

/// The events that `continue` finds, up to the step at which there are [`MOST_HITS`].
fn events_forwards(debugger: &mut Debugger) -> Vec<Event> {
    let mut events = Vec::new();
    while events.len() < MOST_HITS {
        let stop = debugger.forwards(Goal::End, None);
        events.extend(stop.hits.iter().map(|hit| (debugger.step(), hit.change, hit.writer)));
        if stop.ending.is_some() {
            break;
        }
    }
    events
}

#[test]
fn every_engine_stops_at_the_step_that_changes_a_place_or_writes() {
    for &(language, _) in GENERATORS {
        let (count, mut hit_natively) = (u64::from(case_count() / 6), 0);
        for (seed, case, program) in cases(language, count) {
            let _watch = watchdog::watch(format!("watchpoints in {language} with seed {seed}"));
            let (mut dice, mut places) = (Rng::with_seed(seed), Vec::new());
            // A place that is seldom used leaves the most to the fast engines, so all are equally likely.
            for place in witness(&case, &program, &[], false).places {
                if places.len() < 200 && !places.contains(&place) {
                    places.push(place);
                }
            }
            dice.shuffle(&mut places);
            places.truncate(if dice.u8(..4) == 0 { 3 } else { 1 });
            let watches_output = dice.u8(..4) == 0;
            let expected = witness(&case, &program, &places, watches_output).events;
            let mut has_hit_natively = false;
            for options in engines(&case) {
                let mut debugger = debugger(&case, &program, options.clone(), Output::default());
                let triggers = watches_output.then_some(Trigger::Output).into_iter();
                for trigger in triggers.chain(places.iter().copied().map(Trigger::Change)) {
                    debugger.points.add(trigger, Condition::default());
                }
                let (found, reached) = (events_forwards(&mut debugger), debugger.step());
                let expected: Vec<_> = expected.iter().copied().filter(|&(step, ..)| step <= reached).collect();
                assert_eq!(found, expected, "seed {seed}, {places:?}, {options:?}:\n{}", case.source);
                has_hit_natively |= !found.is_empty() && debugger.run().jit_stats().native_steps() > 0;

                let stop = debugger.backwards();
                let latest = expected.iter().rfind(|&&(step, ..)| step < reached);
                let found = stop.hits.last().map(|hit| (debugger.step(), hit.change, hit.writer));
                assert_eq!(found.as_ref(), latest, "backwards, seed {seed}, {places:?}:\n{}", case.source);
            }
            hit_natively += u64::from(has_hit_natively);
        }
        println!("{language}: {hit_natively} of {count} cases hit a point and ran native code");
        assert!(hit_natively * 4 > count, "{language}: only {hit_natively} of {count} hit a point and ran native code");
    }
}

/// The state and the output of a plain run of so many steps.
fn plain_run(case: &Case, program: &Program, steps: u64) -> (State, Vec<u8>) {
    let mut output = Vec::new();
    let mut run =
        program.start(&options(case).engine(Engine::Step).max_steps(steps), case.input.as_slice(), &mut output);
    run.run();
    let state = run.state();
    drop(run);
    (state, output)
}

#[test]
fn a_move_from_a_checkpoint_finds_the_state_of_a_plain_run_and_prints_nothing_twice() {
    for &(language, _) in GENERATORS {
        let (count, mut resumed) = (u64::from(case_count() / 20), 0);
        for (seed, case, program) in cases(language, count) {
            let _watch = watchdog::watch(format!("checkpoints in {language} with seed {seed}"));
            let (mut dice, output) = (Rng::with_seed(seed), Output::default());
            let length = witness(&case, &program, &[], false).step;
            let options = engines(&case)[dice.usize(..4)].clone();
            let (mut debugger, mut furthest) = (debugger(&case, &program, options, output.clone()), 0);
            for _ in 0..12 {
                let step = dice.u64(..=length);
                resumed += u64::from(step < debugger.step() && debugger.checkpoint_before(step) > 0);
                // A tick, as if the time for one had passed.
                debugger.interrupt().raise(Request::Pause);
                debugger.go_to(step);
                furthest = step.max(furthest);
                let expected = (step, plain_run(&case, &program, step).0);
                assert_eq!((debugger.step(), debugger.run().state()), expected, "seed {seed}:\n{}", case.source);
            }
            assert_eq!(*output.0.borrow(), plain_run(&case, &program, furthest).1, "seed {seed}:\n{}", case.source);
        }
        assert!(resumed > count / 2, "{language}: only {resumed} moves in {count} cases started from a checkpoint");
    }
}

#[test]
fn a_checkpoint_resumes_input_that_is_decoded_on_its_way_in() {
    let text: String = (0..4000).map(|number| format!("{number}\r\n")).collect();
    let utf16 = ['\u{FEFF}' as u16].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let program = Program::load(Language::Cow, "oom moO ".repeat(4000)).unwrap();
    for (input, crlf) in [(utf16, false), (text.clone().into_bytes(), true), (text.into_bytes(), false)] {
        let (input, options) = (Box::new(Cursor::new(input)), Options::new().crlf(crlf));
        let mut debugger = Debugger::new(&program, options, input, Box::new(io::sink()));
        for step in [3000, 6000, 8000, 4000, 0, 2000, 7000, 8000] {
            debugger.interrupt().raise(Request::Pause);
            debugger.go_to(step);
            let State::Cow(cow) = debugger.run().state() else { unreachable!() };
            assert!(cow.tape.into_iter().eq(0..step as i32 / 2), "step {step}");
        }
        assert!(debugger.checkpoint_before(4000) >= 3000);
    }
}
