//! Loops that are summed, in both tape languages: under a step limit, and whatever the `MMM` register holds.

use std::io::sink;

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
    let mut run = program.start(options, input.as_bytes(), sink());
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
                let options = Options::new().jit_threshold(threshold).max_steps(limit);
                let ((ending, steps, _), jit) = run(&program, "", &options);
                assert_eq!((ending, steps), (Limit::Steps.into(), Some(limit)), "{source:.60}");
                assert!(jit.entries() < 2000 && jit.native_steps() > limit / 100 * 99, "{source:.60}: {jit:?}");
            }
        }
    }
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
