//! Loops that are summed, in both tape languages: under a step limit, and whatever the `MMM` register holds.

use std::io::sink;

use esojit::internal::Knobs;
use esojit::internal::jit::coverage::Rewrite;
use esojit::{CellBits, Ending, Engine, JitStats, Language, Limit, LoadOptions, Options, Program, State};

/// COW for Brainfuck with `0` (`OOO`), `m` (`MMM`) and `r` (`oom`).
fn cow(shorthand: &str) -> Program {
    let words = ["moO", "mOo", "MoO", "MOo", "MOO", "moo", "OOO", "MMM", "oom"];
    let source: Vec<_> = shorthand.chars().map(|it| words["><+-[]0mr".find(it).unwrap()]).collect();
    Program::load_with(Language::Cow, source.join(" "), &LoadOptions::new().dialect(esojit::Dialect::Spec)).unwrap()
}

fn brainfuck(source: &str, bits: CellBits) -> Program {
    Program::load_with(Language::Brainfuck, source, &LoadOptions::new().cell_bits(bits)).unwrap()
}

fn run(program: &Program, input: &str, options: &Options) -> ((Ending, Option<u64>, State), JitStats) {
    let mut run = program.without_code().start(options, input.as_bytes(), sink());
    ((run.run(), run.steps(), run.state()), run.jit_stats())
}

/// Each kind of loop that only the JIT sums, from the largest count that a cell holds. `pad` is a long way to do
/// nothing, so that even 255 trips take many steps. With each comes a step that it passes if cells have 32 bits.
fn summed_loops(pad: &str) -> Vec<(String, u64)> {
    let (far, further) = (9_000_000_001, 10_u64.pow(18) + 1);
    let wide = format!("{}{}", ">+".repeat(600), "<".repeat(600));
    vec![
        (format!("-[->[-]+<{pad}]"), far),
        (format!("-[--->[-]+{wide}<{pad}]"), far),
        (format!("-[->[-]-[->[-]+<{pad}]<]"), further),
        (format!("->-<[->[->+>+<<]>>[-<<+>>]<<<{pad}]"), further),
        (format!("-[[->+>+<<]>>[-<<+>>]<<-{pad}]"), further),
        (format!("->+++++++<[->-[>+>>]>[+[-<+>]>+>>]<<<<<{pad}]"), far),
        (format!("-[[->[-]+<{pad}]>[-]<]"), far),
        (format!("-[-->[-]+<{pad}]"), far),
    ]
}

#[test]
fn a_step_limit_inside_a_summed_loop_is_reached_without_making_its_trips() {
    for (source, far) in summed_loops("") {
        for program in [cow(&source), brainfuck(&source, CellBits::ThirtyTwo)] {
            for (threshold, limit) in [(0, far), (500, far), (500, far / 7)] {
                let options = Options::new().knobs(Knobs::eager()).jit_threshold(threshold).max_steps(limit);
                let ((ending, steps, _), jit) = run(&program, "", &options);
                assert_eq!((ending, steps), (Limit::Steps.into(), Some(limit)), "{source:.60}");
                assert!(jit.entries() < 2000 && jit.native_steps() > limit / 100 * 99, "{source:.60}: {jit:?}");
            }
        }
    }
}

/// Loops that never end. The last adds up a cell that itself grows, and takes more steps in each trip.
const ENDLESS: [&str; 6] = [
    "+[-->+<]",
    "+[++++>[-]+>---<<]",
    "+[]",
    "+[>+>--<<]",
    "+>+++<[>[->+>+<<]>>[-<<+>>]<<<]",
    "+[-->+[->+>+<<]>>[-<<+>>]<<<]",
];

#[test]
fn a_step_limit_inside_a_loop_that_never_ends_is_reached_without_making_its_trips() {
    for source in ENDLESS {
        // Steps that grow are summed only until their cell wraps, which a narrow one soon does.
        let widths = if source == ENDLESS[5] { &[CellBits::ThirtyTwo] } else { CellBits::ALL };
        for program in widths.iter().map(|&bits| brainfuck(source, bits)).chain([cow(source)]) {
            for (threshold, limit) in [(0, 10_u64.pow(18)), (500, 10_u64.pow(18) + 7), (500, u64::MAX)] {
                let ((ending, steps, _), jit) =
                    run(&program, "", &Options::new().jit_threshold(threshold).max_steps(limit));
                assert_eq!((ending, steps), (Limit::Steps.into(), Some(limit)), "{source}");
                assert!(jit.entries() < 2000 && (threshold > 0 || jit.native_steps() > limit / 2), "{source}: {jit:?}");
            }
            let options = Options::new().jit_threshold(0).max_steps(100_003);
            assert_eq!(run(&program, "", &options).0, run(&program, "", &options.engine(Engine::Step)).0, "{source}");
        }
    }
}

#[test]
fn a_loop_that_never_ends_leaves_its_cells_exact_after_more_trips_than_they_can_count() {
    let trips = 10_u64.pow(17) + 3;
    let cells = |source: &str, steps: u64, options: Options| {
        let ((_, _, state), jit) = run(&brainfuck(source, CellBits::ThirtyTwo), "", &options.max_steps(steps));
        let State::Brainfuck(state) = state else { unreachable!() };
        (state.tape, jit.entries() > 0)
    };
    let (compiled, interpreted) = (Options::new().jit_threshold(0), Options::new().engine(Engine::Interpreter));
    let counted = vec![1_u32.wrapping_sub(2 * trips as u32), (3 * trips) as u32];
    assert_eq!(cells("+[-->+++<]", 2 + 8 * trips, compiled.clone()), (counted.clone(), true));
    assert_eq!(cells("+[-->+++<]", 2 + 8 * trips, interpreted), (counted, false));
    assert_eq!(cells("+[>+++<]", 2 + 6 * trips, compiled), (vec![1, (3 * trips) as u32], true));
}

#[test]
fn a_summed_loop_that_is_cut_short_is_exact_at_every_width() {
    for (source, _) in summed_loops(&"+-".repeat(500)) {
        let widths = CellBits::ALL.iter().map(|&bits| brainfuck(&source, bits));
        for program in widths.chain([cow(&source)]) {
            let options = Options::new().jit_threshold(0).max_steps(200_003);
            let (ran, jit) = run(&program, "", &options);
            assert_eq!(ran, run(&program, "", &options.engine(Engine::Step)).0, "{source:.60}");
            assert!(ran.0 == Limit::Steps.into() && (1..100).contains(&jit.entries()), "{source:.60}: {jit:?}");
        }
    }
}

#[test]
fn a_step_limit_inside_a_search_does_not_search_again_in_every_trip() {
    let program = brainfuck(&format!("-{}+[-<+]", ">".repeat(100_000)), CellBits::Eight);
    let options = Options::new().jit_threshold(3).max_steps(400_000);
    let (ran, jit) = run(&program, "", &options);
    assert_eq!(ran, run(&program, "", &options.engine(Engine::Step)).0);
    assert!(ran.0 == Limit::Steps.into() && (1..5).contains(&jit.entries()) && jit.native_steps() > 290_000, "{jit:?}");
}

#[test]
fn an_inner_loop_is_summed_although_the_register_differs_from_one_outer_trip_to_the_next() {
    let nest = |count: &str| cow(&format!("r[>{count}[>m>m[->+<]<+<-]>>>>m<<<<<-]"));
    for limit in (1..700).step_by(3) {
        let options = Options::new().jit_threshold(0).max_steps(limit);
        let (ran, jit) = run(&nest("+++++"), "5", &options);
        assert_eq!(ran, run(&nest("+++++"), "5", &options.engine(Engine::Step)).0);
        assert!(jit.coverage().rewrites.contains(Rewrite::VersionLoop) && jit.entries() > 0);
    }
    // Trip by trip, this would take 10^14 steps.
    let ((ending, steps, _), jit) = run(&nest("-"), "2000", &Options::new().jit_threshold(0).count_steps(true));
    assert!(ending == Ending::Halted && steps > Some(2000 << 35) && jit.entries() > 0, "{jit:?}");
}

#[test]
fn the_interpreter_takes_a_loop_that_leaves_its_cell_alone_straight_to_the_limit() {
    // With each comes what the second cell holds after 10^15 + 2 steps.
    for (source, second_cell) in [("+[]", 0), ("+[+-]", 0), ("+[>+<]", 0), ("+[>+++<]", 1)] {
        let program = brainfuck(source, CellBits::Eight);
        let on = |engine, limit| run(&program, "", &Options::new().engine(engine).max_steps(limit)).0;
        (0..700).for_each(|limit| assert_eq!(on(Engine::Interpreter, limit), on(Engine::Step, limit), "{source}"));
        let limit = 10_u64.pow(15) + 2;
        let (ending, steps, State::Brainfuck(state)) = on(Engine::Interpreter, limit) else { unreachable!() };
        assert_eq!((ending, steps), (Limit::Steps.into(), Some(limit)));
        assert_eq!(state.tape.get(1).copied().unwrap_or(0), second_cell, "{source}");
    }
}
