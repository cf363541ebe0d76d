//! Fast code must pass no breakpoint, wherever one is set, and must leave the exact state at each.

use std::io::{self, Cursor};

use esojit::tools::debugger::{Condition, Debugger, Goal, Stop, Trigger};
use esojit::{Engine, Options, Program, State};
use fastrand::Rng;

use super::case_count;
use crate::generate::GENERATORS;
use crate::{Case, watchdog};

const MOST_STEPS: u64 = 20_000;
const MOVES: usize = 24;

/// All that is seen at each stop of a session whose breakpoints `seed` chooses, and whether native code ran while one
/// was set.
fn session(case: &Case, program: &Program, options: Options, seed: u64) -> (Vec<(u64, Stop, State)>, bool) {
    let (input, output) = (Box::new(Cursor::new(case.input.clone())), Box::new(io::sink()));
    let mut debugger = Debugger::new(program, options.max_steps(MOST_STEPS), input, output);
    let (mut dice, mut stops) = (Rng::with_seed(seed), Vec::new());
    for _ in 0..MOVES {
        if debugger.points.all().is_empty() || dice.u8(..4) == 0 {
            debugger.points.delete(None);
            // The neighbours of the next instruction are the likeliest to run again.
            let (here, last) = (debugger.run().pc().unwrap_or(0), program.instruction_count() as u32 - 1);
            for _ in 0..dice.u8(1..=3) {
                let pc = if dice.bool() {
                    dice.u32(..=last)
                } else {
                    dice.u32(here.saturating_sub(12)..=last.min(here + 12))
                };
                debugger.points.add(Trigger::Before(pc), Condition::default());
            }
        }
        let goals = [Goal::End, Goal::End, Goal::Steps(dice.u64(..500)), Goal::Over, Goal::Out];
        let stop = debugger.forwards(goals[dice.usize(..goals.len())], None);
        let has_ended = stop.ending.is_some();
        stops.push((debugger.step(), stop, debugger.run().state()));
        if has_ended {
            break;
        }
    }
    (stops, debugger.run().jit_stats().native_steps() > 0)
}

#[test]
fn every_engine_stops_where_single_steps_do() {
    for &(language, _) in GENERATORS {
        let (cases, mut hit, mut native) = (u64::from(case_count() / 10), 0, 0);
        for seed in 0..cases {
            let case = Case::seeded(language, seed);
            let Some(program) = case.load().filter(|program| program.instruction_count() > 0) else { continue };
            // A replay skips sleeps, but a first pass cannot.
            if language.definition().sleeps && case.source.to_uppercase().contains("DOZE") {
                continue;
            }
            let _watch = watchdog::watch(format!("breakpoints in {language} with seed {seed}"));
            let options = || Options::new().seed(case.seed).knobs(case.knobs);
            let (expected, _) = session(&case, &program, options().engine(Engine::Step), seed);
            hit += u64::from(expected.iter().any(|(_, stop, _)| !stop.hits.is_empty()));
            let mut ran_natively = false;
            for options in [0, 1, 3]
                .map(|it| options().jit_threshold(it))
                .into_iter()
                .chain([options().engine(Engine::Interpreter)])
            {
                let (found, native) = session(&case, &program, options.clone(), seed);
                assert_eq!(found, expected, "seed {seed}, {options:?}:\n{}", case.source);
                ran_natively |= native;
            }
            native += u64::from(ran_natively);
        }
        println!("{language}: of {cases} cases, {hit} hit a breakpoint and {native} ran native code");
        assert!(hit * 3 > cases && native * 3 > cases, "{language}: {hit} hit and {native} native of {cases}");
    }
}
