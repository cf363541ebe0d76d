//! Fast code must pass no breakpoint, wherever one is set, and must leave the exact state at each.

use std::io::{self, Cursor};

use esojit::internal::Knobs;
use esojit::internal::interp::machine::Pc;
use esojit::internal::jit::rewrite::{Rewrite, Set};
use esojit::tools::debugger::{Condition, Debugger, Goal, Stop, Trigger};
use esojit::{Engine, Language, Options, Program, State};
use fastrand::Rng;

use super::case_count;
use crate::generate::GENERATORS;
use crate::generate::cow::expand;
use crate::{Case, Dice, Scale, watchdog};

const MOST_STEPS: u64 = 20_000;
const MOVES: usize = 24;

/// A replay skips sleeps, but a first pass cannot.
fn sleeps(case: &Case) -> bool {
    case.language.definition().sleeps && case.source.to_uppercase().contains("DOZE")
}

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
            if sleeps(&case) {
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

/// The steps at which a run stops for a breakpoint at `pc`, its last state, and whether native code ran.
fn hits(case: &Case, program: &Program, options: Options, pc: Pc) -> (Vec<u64>, State, bool) {
    let (input, output) = (Box::new(Cursor::new(case.input.clone())), Box::new(io::sink()));
    let options = options.knobs(Knobs::eager()).seed(case.seed).max_steps(1000);
    let mut debugger = Debugger::new(&program.without_code(), options, input, output);
    debugger.points.add(Trigger::Before(pc), Condition::default());
    let mut steps = Vec::new();
    while steps.len() < MOVES && debugger.forwards(Goal::End, None).ending.is_none() {
        steps.push(debugger.step());
    }
    (steps, debugger.run().state(), debugger.run().jit_stats().native_steps() > 0)
}

/// Puts a breakpoint on each instruction in turn, and returns how many were hit in a run with native code.
fn break_on_each_instruction(case: &Case, program: &Program) -> u32 {
    let _watch = watchdog::watch(format!("a breakpoint on each instruction of {case:?}"));
    let mut hit_natively = 0;
    for pc in 0..program.instruction_count() as Pc {
        let (expected, state, _) = hits(case, program, Options::new().engine(Engine::Step), pc);
        // No engine can miss a breakpoint that is never reached.
        if expected.is_empty() {
            continue;
        }
        let mut ran_natively = false;
        let fast = [Options::new().engine(Engine::Interpreter), Options::new().jit_threshold(pc % 2)];
        for options in fast {
            let (found, last, native) = hits(case, program, options.clone(), pc);
            assert_eq!((&found, &last), (&expected, &state), "instruction {pc}, {options:?}:\n{}", case.source);
            ran_natively |= native;
        }
        hit_natively += u32::from(ran_natively);
    }
    hit_natively
}

/// Of the short generated programs, this takes those that are among the first to use some rewrite.
#[test]
fn a_breakpoint_on_any_instruction_is_hit() {
    for &(language, _) in GENERATORS {
        let (mut seen, mut hit_natively) = ([Set::<Rewrite>::new(); 2], 0);
        for seed in 0..u64::from(case_count() / 10) {
            let case = Case::generate(language, Scale::Short, &Dice::bytes(seed, 140));
            let Some(program) = case.load().filter(|it| it.instruction_count() <= 120 && !sleeps(&case)) else {
                continue;
            };
            let options = Options::new().knobs(Knobs::eager()).seed(case.seed).max_steps(1000).jit_threshold(1);
            let mut run = program.start(&options, &case.input[..], io::sink());
            run.run();
            let used = run.jit_stats().coverage().rewrites;
            let [once, twice] = seen;
            if !used.is_subset(twice) {
                seen = [once | used, twice | (once & used)];
                hit_natively += break_on_each_instruction(&case, &program);
            }
        }
        assert!(hit_natively >= 50, "{language}: only {hit_natively} breakpoints were hit beside native code");
    }
}

#[test]
fn a_breakpoint_at_the_start_of_a_loop_with_two_versions_is_hit() {
    // The outer loop toggles the register, so the inner one needs a version for each state.
    let case = Case::new(Language::Cow, expand("+++++++++[>m>+[>mm<-]<<-]"));
    assert!(break_on_each_instruction(&case, &case.load().unwrap()) > 0);
    let agreement = case.assert_agreement();
    assert!(agreement.trials.iter().any(|(_, jit)| jit.coverage().rewrites.contains(Rewrite::VersionLoop)));
}
