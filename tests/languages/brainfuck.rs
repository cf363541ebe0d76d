//! Brainfuck: its instructions and steps, its three options, and its errors and warnings.

use std::io::{empty, sink};

use esojit::Language::Brainfuck;
use esojit::internal::jit::coverage::{Operation, Rewrite};
use esojit::{CellBits, Ending, Engine, Eof, Fault, Limit, LoadOptions, Options, Program, State};

use crate::{Ran, assert_problems, errors, run_loaded, warnings};

/// From `n d 0 0` it leaves `0 d-r r q`.
const DIVIDE: &str = "[->-[>+>>]>[+[-<+>]>+>>]<<<<<]";

fn load(source: &str, options: LoadOptions) -> Program {
    Program::load_with(Brainfuck, source, &options).unwrap()
}

#[track_caller]
fn run(source: &str, input: &str, options: LoadOptions) -> Ran {
    run_loaded(&load(source, options), input.as_bytes(), Options::new())
}

fn bits(bits: CellBits) -> LoadOptions {
    LoadOptions::new().cell_bits(bits)
}

fn tape(state: &State) -> (usize, &[u32]) {
    let State::Brainfuck(state) = state else { panic!("{state:?}") };
    (state.pointer, &state.tape)
}

#[test]
fn an_opening_bracket_runs_once_however_many_trips_follow() {
    for (source, steps) in [("[+]", 1), ("+[-]", 4), ("+++[-]", 10), ("++[>+++[-]<-]", 31), ("+>+>+[<]#!", 12)] {
        assert_eq!(run(source, "", LoadOptions::new().start_cell(1)).steps, steps, "{source}");
    }
}

#[test]
fn cells_wrap_at_their_width_and_print_their_low_byte() {
    let source = "->>++++++++++++++++[<++++++++++++++++>-]<.";
    for (width, cells) in CellBits::ALL.iter().zip([&[255][..], &[65_535, 256], &[u32::MAX, 256]]) {
        let ran = run(source, "", bits(*width));
        assert_eq!((tape(&ran.state), ran.output.as_str()), ((1, cells), "\0"));
    }
}

#[test]
fn the_end_of_input_follows_its_rule() {
    for (eof, last) in [(Eof::Unchanged, &[97, 2][..]), (Eof::Zero, &[97]), (Eof::MinusOne, &[97, 65_535])] {
        assert_eq!(tape(&run("+,>++,", "a", bits(CellBits::Sixteen).eof(eof)).state), (1, last));
    }
}

#[test]
fn the_start_cell_makes_room_on_the_left_within_the_memory_limit() {
    let ran = run("+[<+]", "", LoadOptions::new().start_cell(5000));
    assert_eq!(
        (ran.ending, ran.steps, tape(&ran.state)),
        (Fault::PointerUnderflow.into(), 15_002, (0, &[1; 5001][..]))
    );
    for (start, cells) in [(7, 7), (u64::MAX, 7), (u64::MAX - 1, u64::MAX), (1 << 62, u64::MAX)] {
        let program = load("+", bits(CellBits::ThirtyTwo).start_cell(start));
        let mut run = program.start(&Options::new().max_memory(cells).count_steps(true), empty(), sink());
        assert_eq!((run.run(), run.steps()), (Limit::Memory.into(), Some(0)));
    }
}

#[test]
fn every_closed_form_and_search_is_made_at_every_width_and_is_exact_on_every_budget() {
    let far = ">+".repeat(50);
    let cases = [
        (",[--->+>[-]<<]".to_owned(), Rewrite::FoldLoop),
        (",[->+<[->+<[-]]]".to_owned(), Rewrite::JoinComparisons),
        ("++++++>,<[->[->+>+<<]>>[-<<+>>]<<<]".to_owned(), Rewrite::AccelerateToEnd),
        (",>+++++<[>>>+<<[->]>[<]<<-]".to_owned(), Rewrite::AccelerateToBranch),
        (format!(",>+++++<{DIVIDE}"), Rewrite::AccelerateRounds),
        (format!("-{far}[-<+]"), Rewrite::SeekMarker),
        (format!("{far}[<]>>[>>>]<<<[{}]+[-]", ">".repeat(17)), Rewrite::FoldLoop),
    ];
    for (&width, (source, rewrite)) in CellBits::ALL.iter().flat_map(|it| cases.iter().map(move |case| (it, case))) {
        let program = load(source, bits(width));
        let mut whole = program.start(&Options::new().jit_threshold(0).count_steps(true), &b"\x18"[..], sink());
        assert_eq!(whole.run(), Ending::Halted, "{source}");
        let coverage = whole.jit_stats().coverage();
        assert!(coverage.rewrites.contains(*rewrite), "{source}");
        assert!(!source.contains(&far) || coverage.operations.contains(Operation::Scan), "{source}");
        for limit in (1..=whole.steps().unwrap()).step_by(3) {
            run_loaded(&program, b"\x18", Options::new().max_steps(limit));
        }
    }
}

#[test]
fn the_interpreter_sums_a_loop_that_step_has_entered() {
    // The loop's first trip grows the tape, which is left to `step`. Trip by trip the rest would take minutes.
    let program = load(&format!("-[-{}+{}]", ">".repeat(5000), "<".repeat(5000)), bits(CellBits::ThirtyTwo));
    let mut run = program.start(&Options::new().engine(Engine::Interpreter).count_steps(true), empty(), sink());
    assert_eq!((run.run(), run.steps()), (Ending::Halted, Some(2 + u64::from(u32::MAX) * 10_003)));
}

#[test]
fn an_unmatched_bracket_names_the_line_at_which_indentation_misses_its_partner() {
    let missing_close = "+[\n  >[\n    -\n  a comment\n  <\n]\n";
    assert_problems(&errors(Brainfuck, missing_close), &["1:2: this `[`*missing after line 3, for the `[` on line 2"]);
    let missing_open = "#!bf\n+[\n\t>\n\t\t-\n\t]\n\t<\n]\n";
    assert_problems(&errors(Brainfuck, missing_open), &["7:1: this `]`*missing before line 4, for the `]` on line 5"]);
    assert_problems(&errors(Brainfuck, "+[\n  -\n"), &["1:2: this `[`*missing after line 2"]);
    assert_problems(&errors(Brainfuck, "+]\n[\n[\n-\n]"), &["1:2: this `]`*add its partner", "2:1: this `[`*add its"]);
}

#[test]
fn punctuation_is_reported_unless_it_can_never_run() {
    let found = warnings(Brainfuck, "+ Add one, then print. That is 1.5 (or so).");
    assert_problems(
        &found,
        &["1:10: this `,`*reads a byte", "1:22: this `.`*prints a byte", "1:33: this `.`", "1:43: this `.`"],
    );
    for quiet in ["[Hello, world.]+", ">>[So, [it] is.]", "+[-][Done, then.]", "+. x. print .", "+ char.>", ",[.,]"] {
        assert_problems(&warnings(Brainfuck, quiet), &[]);
    }
    assert_problems(&warnings(Brainfuck, "+[-]>[Maybe, yes]"), &["1:12: this `,`"]);
}

#[test]
fn the_example_does_what_it_says_at_every_width() {
    let source = include_str!("../../examples/codes.b");
    assert_problems(&warnings(Brainfuck, source), &[]);
    CellBits::ALL.iter().for_each(|&width| assert_eq!(run(source, "H\né", bits(width)).output, "072\n010\n195\n169\n"));
}

#[test]
fn a_typographic_sign_among_instructions_is_a_near_miss() {
    let found = crate::warnings(esojit::Language::Brainfuck, "+++[\u{2013}>+<]…\nan aside \u{2014} and so on…>");
    crate::assert_problems(&found, &["1:5: `\u{2013}` is nearly an instruction*`--`", "1:10: `…` is nearly*`...`"]);
}

#[test]
fn signs_that_read_as_prose_are_reported() {
    for (comment, sign) in [
        ("a non-negative number", "-"),
        ("needs 16-bit cells", "-"),
        ("digit = char - 48", "-"),
        ("num += tmp", "+="),
        ("ported from C++", "++"),
        ("a -> b", "->"),
        ("see cell[0]", "[0]"),
        ("while n > 0", ">"),
        ("gives -1 or 0", "-"),
        ("up to n-1", "-"),
    ] {
        for line in [comment.to_owned(), format!(">[-<+>]  {comment}"), format!("[-]+ {comment}")] {
            let found = warnings(Brainfuck, &format!("+\n{line}\n."));
            let is_named = |only: &String| only.contains(&format!("this `{sign}` reads as part of a comment"));
            assert!(matches!(&found[..], [only] if is_named(only)), "{line}: {found:?}");
        }
    }
}

#[test]
fn code_among_the_names_of_cells_and_signs_in_a_comment_loop_are_not() {
    for code in [
        "temp0[-] x[temp0+x-] y[x+temp0+y-]",
        "> count + < flag -",
        "+++ add three\n> next cell\n- one less",
        "move on >\nflag  +  set",
        "[-][a non-negative number -> cell[0] += C++]",
    ] {
        assert_eq!(warnings(Brainfuck, &format!("+\n{code}")), [""; 0], "{code}");
    }
}
