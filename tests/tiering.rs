//! What the cost model makes the JIT do, in counts of regions, entries and work. Times are in `benches/cliffs`.

#[path = "../benches/cliffs/random.rs"]
mod random;
#[path = "../benches/cliffs/shapes.rs"]
#[expect(dead_code, reason = "the benchmark has more shapes than need a test")]
mod shapes;

use std::io;

use esojit::internal::Knobs;
use esojit::internal::jit::coverage::Rewrite;
use esojit::internal::jit::ir::Reason;
use esojit::internal::jit::policy::Policy;
use esojit::internal::jit::tuning::{
    ALLOWANCE, ENTRY_COST, FIRST_REVIEW, GUESSING_TRANSLATIONS, INTERPRETER_PERCENT, LARGEST_WARMED_LOOP,
    LOSING_PERCENT, RESTING_PERCENT, SAMPLE_STEP_COST, SAMPLE_STEPS, SPENDING_ON_TRUST,
};
use esojit::{Ending, Engine, JitStats, Language, Options, Program};

fn load((extension, source): shapes::Source) -> Program {
    Program::load(Language::from_path(format!("a.{extension}")).unwrap(), source).unwrap()
}

/// Runs a program, holds it against the interpreter, and returns what the JIT did, and the steps.
#[track_caller]
fn run_with(source: shapes::Source, options: Options) -> (JitStats, u64) {
    let program = load(source);
    let [(jit, ours), (_, theirs)] = [Engine::Jit, Engine::Interpreter].map(|engine| {
        let mut run = program.start(&options.clone().engine(engine).count_steps(true), io::empty(), io::sink());
        let ending = run.run();
        (run.jit_stats(), (ending, run.steps().unwrap(), run.state()))
    });
    assert!(ours == theirs && ours.0 == Ending::Halted, "{:?} and {:?}", ours.0, theirs.0);
    (jit, ours.1)
}

#[track_caller]
fn run(source: shapes::Source) -> (JitStats, u64) {
    run_with(source, Options::new())
}

fn applied(jit: JitStats, rewrite: Rewrite) -> bool {
    jit.coverage().rewrites.contains(rewrite)
}

#[test]
fn loops_that_end_soon_are_compiled_only_as_far_as_the_interpreters_work_pays() {
    let (jit, steps) = run(shapes::loops_that_end_unannounced(1000, 600));
    // No operation is less than a step.
    assert!(jit.compile_work() < 2 * ALLOWANCE + steps * INTERPRETER_PERCENT as u64 / 100, "{jit:?}");
    assert!((1..100).contains(&jit.regions()) && jit.native_steps() > 0, "{jit:?}");
    let (jit, _) = run(shapes::boxcat_short_loops(1000, 600));
    assert_eq!(jit.regions(), 0);
}

#[test]
fn the_share_shrinks_while_regions_do_not_pay() {
    let (jit, _) = run(shapes::loops_that_end_unannounced(1000, 5000));
    // A trip is nine operations.
    let most = SPENDING_ON_TRUST + 1000 * 5000 * 9 * LOSING_PERCENT as u64 / 100;
    assert!(jit.native_steps() > 0 && (SPENDING_ON_TRUST / 2..most).contains(&jit.compile_work()), "{jit:?}");
}

#[test]
fn a_shrunken_share_still_pays_for_a_loop_of_many_headers() {
    let (extension, losing) = shapes::loops_that_end_unannounced(200, 5000);
    let (_, ifs) =
        shapes::cow(&format!("{}{}[>+{}0{}<-]", ">".repeat(9), shapes::add(400_000), "[".repeat(100), "]".repeat(100)));
    let (jit, steps) = run((extension, losing + &ifs));
    assert!(jit.native_steps() > steps / 3, "{jit:?} of {steps}");
}

#[test]
fn hot_loops_that_are_too_short_have_a_small_loop_around_them_compiled_early() {
    let (jit, steps) = run(shapes::loop_of_brief_loops(1, 490));
    assert!(jit.regions() == 1 && jit.native_steps() > steps / 10 && applied(jit, Rewrite::WarmOuterLoop), "{jit:?}");
    let knobs = Knobs { disabled: Rewrite::WarmOuterLoop.into(), ..Knobs::default() };
    assert_eq!(run_with(shapes::loop_of_brief_loops(1, 490), Options::new().knobs(knobs)).0.regions(), 0);
    assert!(!applied(run(shapes::loop_of_brief_loops(LARGEST_WARMED_LOOP / 4, 490)).0, Rewrite::WarmOuterLoop));
}

#[test]
fn a_loop_that_counts_is_compiled_only_if_it_has_enough_trips_left() {
    // The first small region is compiled without a look at that.
    for trips in [600, 3000] {
        assert_eq!(run(shapes::short_loops(20, trips)).0.regions(), 1);
    }
    let (jit, steps) = run(shapes::short_loops(20, 50_000));
    assert!(jit.regions() == 20 && jit.native_steps() > steps / 10 * 9, "{jit:?}");
}

#[test]
fn a_loop_that_only_seems_to_end_soon_is_compiled_all_the_same() {
    // Its cell counts down from 600, and from 600 again whenever it gets to 0, for a hundred times.
    let (refill, rounds) = ("+".repeat(600), "+".repeat(100));
    let (jit, steps) =
        run(shapes::cow(&format!("{refill}[->+[>]<0<]{rounds}>{refill}[-m>m>+<[>0<0]>[<<<-m>>m[<{refill}>0]>0]<<]")));
    assert!(jit.regions() == 2 && jit.native_steps() > steps / 10 * 9, "{jit:?}");
}

#[test]
fn a_long_loop_is_compiled_after_others_have_emptied_the_account() {
    let (extension, short) = shapes::loops_that_end_unannounced(20, 600);
    // The cell is doubled 22 times, at 7 steps for each unit. The last loop then takes as many again.
    let doubling = "MOO MOo moO MoO MoO mOo moo moO ".repeat(22);
    let (jit, steps) =
        run((extension, format!("{short} {} MoO {doubling} MOO moO OOO MoO mOo MOo moo", "moO ".repeat(9))));
    assert!((2..20).contains(&jit.regions()) && jit.native_steps() > steps / 3, "{jit:?}");
}

#[test]
fn an_outdated_region_that_counts_no_work_is_not_entered_again() {
    // The first region has one short loop and so no poll, and holds only for the registers that it was compiled for.
    let (jit, steps) = run(shapes::loops_in_turn(30_000, 100));
    assert!(jit.entries() < 10 && jit.native_steps() > steps / 2, "{jit:?} of {steps}");
}

#[test]
fn the_entries_of_random_programs_pay_for_themselves() {
    for make in [random::cosmo8, random::boxcat, random::cow] {
        let is_compiled = |&seed: &usize| {
            let (jit, steps) = run(make(seed, 1_500_000));
            // No operation is less than a step.
            let earned = jit.native_steps() + (steps - jit.native_steps()) / 100 * RESTING_PERCENT as u64;
            assert!(jit.entries() * ENTRY_COST <= ALLOWANCE + earned, "seed {seed}: {jit:?} of {steps}");
            jit.native_steps() > 0
        };
        assert!((200..400).filter(is_compiled).count() > 40);
    }
}

#[test]
fn any_other_threshold_is_taken_at_its_word() {
    let (jit, _) = run_with(shapes::short_loops(100, 600), Options::new().jit_threshold(499));
    assert!(jit.regions() >= 100 && jit.native_steps() > 0, "{jit:?}");
}

#[test]
fn a_small_program_is_compiled_as_soon_as_it_is_hot() {
    for source in [shapes::short_loops(1, 520), shapes::boxcat_short_loops(1, 520), shapes::cosmo8_short_loops(1, 520)]
    {
        let (jit, _) = run(source);
        assert!(jit.regions() == 1 && jit.native_steps() > 0, "{jit:?}");
    }
}

#[test]
fn a_tiny_program_gets_a_shorter_sample() {
    let whole = u64::from(SAMPLE_STEPS) * SAMPLE_STEP_COST;
    for ((extension, source), end) in
        [(shapes::cosmo8_short_loops(1, 5000), "\nHLT"), (shapes::boxcat_short_loops(1, 5000), "\nTAKE A NAP")]
    {
        let [tiny, padded] = [1, 40]
            .map(|ends| run_with((extension, source.clone() + &end.repeat(ends)), Options::new().jit_threshold(499)).0);
        assert!(tiny.native_steps() > 0 && tiny.compile_work() + whole / 4 < padded.compile_work(), "{tiny:?}");
    }
}

#[test]
fn a_boxcat_program_beyond_the_allowance_waits() {
    assert_eq!(run(shapes::boxcat_long_loop(15, 600)).0.regions(), 0);
    assert!(run(shapes::boxcat_long_loop(15, 100_000)).0.native_steps() > 0);
}

#[test]
fn only_a_long_wait_is_a_rest_and_it_lasts_until_the_price_is_earned() {
    let [cosmo8, boxcat]: [fn(usize, usize) -> shapes::Source; 2] = [shapes::cosmo8_calls, shapes::boxcat_long_loop];
    for (source, rests) in [(cosmo8(8, 60_000), true), (boxcat(40, 60_000), true), (boxcat(1, 60_000), false)] {
        let (jit, steps) = run(source.clone());
        assert!(jit.regions() == 1 && jit.native_steps() > 0 && applied(jit, Rewrite::Rest) == rests, "{jit:?}");
        let knobs = Knobs { disabled: Rewrite::Rest.into(), ..Knobs::default() };
        let (restless, _) = run_with(source, Options::new().knobs(knobs));
        assert_eq!(jit.native_steps() > restless.native_steps(), rests, "{jit:?} and {restless:?}");
        // The price is an estimate of the work.
        let earned = ALLOWANCE + (steps - jit.native_steps()) * RESTING_PERCENT as u64 / 100;
        assert!((jit.compile_work() * 3 / 4..jit.compile_work() * 2).contains(&earned), "{earned} for {jit:?}");
    }
}

#[test]
fn a_limit_at_any_step_around_the_end_of_a_rest_is_exact() {
    let policy = Policy { allowance: 0, least_rest: 1, resting_percent: 200_000, ..Policy::new(2, 0) };
    let options = Options::new().jit_threshold(2).knobs(Knobs { policy: Some(policy), ..Knobs::default() });
    for program in [shapes::cosmo8_calls(2, 100), shapes::row_of_calls(2, 100)].map(load) {
        let is_native = |limit: &u64| {
            let [(jit, ours), (_, theirs)] = [Engine::Jit, Engine::Step].map(|engine| {
                let mut run = program.start(&options.clone().engine(engine).max_steps(*limit), io::empty(), io::sink());
                let ending = run.run();
                (run.jit_stats(), (ending, run.steps(), run.state()))
            });
            assert!(ours == theirs && applied(jit, Rewrite::Rest), "{limit}: {jit:?}");
            jit.native_steps() > 0
        };
        assert!((100..380).contains(&(0..400).filter(is_native).count()));
    }
}

#[test]
fn the_price_of_a_region_includes_its_scans_folds_and_comparisons() {
    let folds = |trips| {
        let (up, shift) = ("+".repeat(trips), ">[<+>-]".repeat(300));
        shapes::cow(&format!("{up}[>{shift}+{}-]", "<".repeat(301)))
    };
    let comparisons = |trips| {
        let tests: String = (1..49).map(|index| format!("CMP R0, {}\nJZ on\n", 3 * index)).collect();
        let inner = format!("in:\nADD R0, R0, 1\n{tests}on:\nSUB R1, R1, 1\nJNZ in");
        ("asm", format!("MOV R2, {trips}\nout:\nMOV R1, 1000\n{inner}\nSUB R2, R2, 1\nJNZ out"))
    };
    // Priced by their length and loops alone, the shorter runs would be compiled too.
    for [short, long] in [
        [40_000, 200_000].map(|trips| shapes::scans(3, trips)),
        [10_000, 50_000].map(folds),
        [70, 130].map(comparisons),
    ] {
        let (short, long) = (run(short).0, run(long).0);
        assert!(short.regions() == 0 && long.native_steps() > 0, "{short:?} and {long:?}");
    }
}

#[test]
fn only_the_first_region_of_a_tape_is_priced_for_cold_caches() {
    let nest = format!("{}[{}{}-]", shapes::add(12_000), ">+[".repeat(5), ">[>]<-]<".repeat(5));
    assert_eq!(run(shapes::cow(&nest)).0.regions(), 0);
    let (jit, _) = run(shapes::cow(&format!("{}[>[>]<-]{nest}", shapes::add(50_000))));
    assert!(jit.regions() == 2 && jit.native_steps() > 0, "{jit:?}");
}

#[test]
fn the_folds_of_a_first_region_are_priced_for_cold_caches() {
    let folds = |trips| format!("{}[>{}+{}-]", shapes::add(trips), ">[<+>-]".repeat(12), "<".repeat(13));
    assert_eq!(run(shapes::cow(&folds(5000))).0.regions(), 0);
    assert!(run(shapes::cow(&folds(100_000))).0.native_steps() > 0);
}

#[test]
fn a_program_is_compiled_at_the_same_length_whether_or_not_steps_are_counted() {
    let boxcat: fn(usize) -> shapes::Source = |trips| shapes::row_of_calls(4, 2 * trips);
    let cosmo8 = |trips| {
        let (inner, sums) = ("MOV R1, 5\nin:\nCALL sum\nSUB R1, R1, 1\nJNZ in", "ADD R0, R0, R1\n".repeat(20));
        ("asm", format!("MOV R2, {trips}\nout:\n{inner}\nSUB R2, R2, 1\nJNZ out\nHLT\nsum:\n{sums}RET"))
    };
    for make in [boxcat, cosmo8] {
        let regions = |trips, counts| {
            let program = load(make(trips));
            let mut run = program.start(&Options::new().count_steps(counts), io::empty(), io::sink());
            assert_eq!(run.run(), Ending::Halted);
            run.jit_stats().regions()
        };
        let lengths: Vec<_> = (600..65_000).step_by(500).collect();
        let [counted, plain] =
            [true, false].map(|counts| lengths.partition_point(|&trips| regions(trips, counts) == 0));
        assert!(counted == plain && (1..lengths.len()).contains(&plain), "{counted} and {plain}");
    }
}

#[test]
fn the_price_of_a_region_includes_what_is_unrolled() {
    // Both are as long, but only the first has leaps that close loops.
    let [loops, no_loops] = ["BACK", "ON"].map(|label| {
        let leap = |index| format!("BACK{index}:;IF CAT CURIOUS, LEAP TO {label}{index};ON{index}:;");
        let leaps: String = (0..20).map(leap).collect();
        run(shapes::boxcat(&format!("{}{leaps}{}", shapes::repeat("TOP", 350_000, shapes::SUM), shapes::END))).0
    });
    assert!(loops.regions() == 0 && no_loops.native_steps() > 0, "{loops:?} and {no_loops:?}");
}

#[test]
fn an_if_gets_no_region_of_its_own() {
    let (jit, _) = run(shapes::loop_of_ifs(30, 20_000));
    assert!((jit.regions(), jit.entries()) == (1, 1) && jit.native_steps() > 0, "{jit:?}");
}

#[test]
fn a_loop_that_is_too_large_is_split_into_a_few_pieces() {
    for source in [shapes::loop_of_ifs(8000, 30), shapes::boxcat_long_loop(2000, 30)] {
        let (jit, steps) = run_with(source, Options::new().jit_threshold(2));
        assert!(jit.native_steps() > steps / 4 * 3 && applied(jit, Rewrite::SplitRegion), "{jit:?}");
        assert!(jit.entries() < 16_200, "{jit:?}");
    }
}

#[test]
fn a_region_that_does_little_for_each_entry_is_retired() {
    for source in [shapes::loops_that_shrink(4, 490), shapes::many_conditions(17, 500_000)] {
        let (jit, _) = run(source);
        assert!(applied(jit, Rewrite::RetireRegion) && jit.native_steps() > 0 && jit.entries() < 1500, "{jit:?}");
    }
}

#[test]
fn many_returns_to_many_places_make_one_region() {
    let (jit, steps) = run(shapes::many_returns(100, 30_000));
    assert!(
        jit.regions() - jit.retranslations() == 1 && jit.entries() < 4 && applied(jit, Rewrite::ShareReturn),
        "{jit:?}"
    );
    assert!(jit.native_steps() > 0 && jit.native_steps() < steps);
}

#[test]
fn a_return_to_one_of_many_places_uses_a_table() {
    for (sites, is_table) in [(4, false), (5, true), (200, true)] {
        let (jit, steps) = run_with(shapes::row_of_calls(sites, 100), Options::new().jit_threshold(20));
        assert!(applied(jit, Rewrite::ReturnTable) == is_table && jit.native_steps() > steps / 2, "{jit:?}");
    }
}

#[test]
fn a_table_has_an_entry_for_each_line_unless_the_calls_lie_far_apart() {
    for (lines, is_coarse) in [(6, false), (12, true)] {
        let (jit, steps) = run_with(shapes::spaced_calls(lines, 2000), Options::new().jit_threshold(20));
        assert!(applied(jit, Rewrite::ReturnTable) && jit.native_steps() > steps / 2, "{jit:?}");
        assert_eq!(applied(jit, Rewrite::CoarseTable), is_coarse);
    }
}

#[test]
fn frequent_returns_to_very_many_places_are_left_to_the_interpreter() {
    let is_compiled = |source| {
        let (jit, _) = run(source);
        assert_eq!(jit.regions() == 0, applied(jit, Rewrite::RetireRegion), "{jit:?}");
        jit.native_steps() > 0
    };
    assert_eq!([40, 41].map(|sites| is_compiled(shapes::row_of_calls(sites, 80_000))), [true, false]);
    assert_eq!([3, 4].map(|sums| is_compiled(shapes::row_of_longer_calls(sums, 30_000))), [false, true]);
    assert_eq!([41, 42].map(|routines| is_compiled(shapes::many_routines(routines, 45_000))), [true, false]);
}

#[test]
fn a_region_is_given_up_when_such_returns_begin() {
    let (jit, steps) = run(shapes::late_row_of_calls(100, 250_000));
    assert!(jit.regions() == 1 && applied(jit, Rewrite::LookAgain) && applied(jit, Rewrite::RetireRegion), "{jit:?}");
    assert!((steps / 4..steps / 4 * 3).contains(&jit.native_steps()), "{jit:?} of {steps}");
    // Whether Cosmo-8's calls are inlined shows only in a translation.
    for (sums, is_given_up) in [(3, true), (5, false)] {
        let (jit, _) = run(shapes::cosmo8_early_returns(sums, 150_000));
        assert!(jit.regions() == 1 && jit.native_steps() > 0, "{jit:?}");
        assert_eq!(applied(jit, Rewrite::RetireRegion), is_given_up, "{jit:?}");
    }
}

#[test]
fn a_sample_of_such_returns_speaks_for_other_headers_only_while_it_is_recent() {
    assert_eq!(run(shapes::loop_after_calls(1, 26_000)).0.regions(), 0);
    let (jit, _) = run(shapes::loop_after_calls(20, 26_000));
    assert!(jit.regions() == 1 && jit.native_steps() > 0, "{jit:?}");
}

#[test]
fn a_routine_is_priced_beyond_its_first_return() {
    assert_eq!(run(shapes::cosmo8_many_returns(45, 3000)).0.regions(), 0);
    let (jit, _) = run(shapes::cosmo8_many_returns(45, 8000));
    assert!(jit.regions() > 0 && jit.native_steps() > 0, "{jit:?}");
}

#[test]
fn a_loop_with_thousands_of_scans_stays_with_the_interpreter() {
    // With an allowance that covers any price.
    let knobs = Knobs { policy: Some(Policy { allowance: 1 << 40, ..Policy::new(500, 0) }), ..Knobs::default() };
    for (pairs, is_compiled) in [(1000, true), (1050, false)] {
        let (jit, _) = run_with(shapes::many_scans(pairs, 2000), Options::new().knobs(knobs));
        assert_eq!(jit.native_steps() > 0, is_compiled, "{jit:?}");
    }
    assert!(run_with(shapes::many_scans(1050, 30), Options::new().jit_threshold(2)).0.native_steps() > 0);
}

#[test]
fn the_price_of_a_region_includes_what_is_inlined() {
    for make in [shapes::many_returns, shapes::cosmo8_calls] {
        assert_eq!(run(make(30, 12_000)).0.regions(), 0);
        let (jit, _) = run_with(make(30, 4000), Options::new().jit_threshold(499));
        assert!(jit.compile_work() > 10 * ALLOWANCE && jit.native_steps() > 0, "{jit:?}");
    }
}

#[test]
fn a_region_whose_guesses_keep_failing_gets_a_general_version() {
    let (jit, _) = run_with(shapes::late_branches(1, 20), Options::new().jit_threshold(50));
    assert!(jit.retranslations() > 0 && jit.retranslations() <= GUESSING_TRANSLATIONS.into(), "{jit:?}");
}

/// A branch on a random number, which `first` and `later` make hard to predict, or easy, for 10,000 trips each time.
fn phases(first: u16, later: u16) -> shapes::Source {
    let inner =
        "MUL R0, R0, 25173\nADD R0, R0, 13849\nCMP R0, R1\nJC skip\nXOR R2, R2, R0\nskip:\nSUB R6, R6, 1\nJNZ in";
    (
        "asm",
        format!(
            "MOV R7, 40\nMOV R1, {first}\nout:\nMOV R6, 10000\nin:\n{inner}\nMOV R1, {later}\nSUB R7, R7, 1\nJNZ out"
        ),
    )
}

fn reviews(jit: JitStats) -> u64 {
    jit.exits().find(|&(reason, _)| reason == Reason::Review).map_or(0, |it| it.1)
}

#[test]
fn a_poll_in_one_version_of_an_instruction_counts_the_work_of_the_others() {
    // The carry keeps the two outer loops apart up to the first `SUB`, so the middle one polls in a version of that.
    let inner = "MOV R1, 255|a:|STORE [R1], R0|SUB R1, R1, 1|JNZ a|MOV R2, 200|b:|ADD R0, R0, R2|SUB R2, R2, 1|JNZ b";
    let source = format!("MOV R7, 100|all:|MOV R6, 300|out:|{inner}|SUB R6, R6, 1|JNZ out|SUB R7, R7, 1|JNZ all");
    let (jit, _) = run(("asm", source.replace('|', "\n")));
    let due = u64::from((jit.native_steps() / FIRST_REVIEW + 1).ilog2());
    assert!(due >= 6 && reviews(jit).abs_diff(due) <= 1, "{jit:?}");
}

#[test]
fn an_unrolled_loop_is_reviewed_as_often_as_its_work_calls_for() {
    // The inner loop runs through a sequence of 65,536 numbers. No counter bounds it, so one of its copies polls.
    let source = "MOV R7, 40\nin:\nMUL R0, R0, 25173\nADD R0, R0, 13849\nJNZ in\nSUB R7, R7, 1\nJNZ in";
    let (jit, _) = run_with(("asm", source.into()), Options::new().jit_threshold(499));
    // The intervals double.
    let due = u64::from((jit.native_steps() / FIRST_REVIEW + 1).ilog2());
    assert!(applied(jit, Rewrite::UnrollShortLoop) && due >= 3 && reviews(jit).abs_diff(due) <= 1, "{jit:?}");
}

#[test]
fn neither_a_loop_that_writes_nor_a_tapes_loop_is_unrolled_in_the_ir() {
    let cosmo8 = |body| ("asm", format!("MOV R1, 900\ntop:\n{body}\nSUB R1, R1, 1\nJNZ top"));
    let tape = ("b", ">+".repeat(900) + "[+<]");
    for (source, is_unrolled) in [(cosmo8("ADD R0, R0, R1"), true), (cosmo8("WRITE 0, R1"), false), (tape, false)] {
        let (jit, _) = run_with(source, Options::new().jit_threshold(100));
        assert!(jit.native_steps() > 0 && applied(jit, Rewrite::UnrollShortLoop) == is_unrolled, "{jit:?}");
    }
}

#[test]
fn a_review_recompiles_a_program_that_has_changed_and_resumes_one_that_has_not() {
    for (first, later) in [(0, 0), (32768, 32768)] {
        let (jit, _) = run_with(phases(first, later), Options::new().jit_threshold(499));
        assert!((jit.regions(), jit.entries()) == (1, 1) && reviews(jit) > 0, "{jit:?}");
        assert_eq!(applied(jit, Rewrite::IfConvert), first != 0);
    }
    for (first, later) in [(0, 32768), (32768, 0)] {
        let (jit, steps) = run_with(phases(first, later), Options::new().jit_threshold(499));
        assert!(jit.regions() == 2 && applied(jit, Rewrite::LookAgain) && applied(jit, Rewrite::IfConvert), "{jit:?}");
        assert!(jit.native_steps() > steps / 100 * 99);
    }
}
