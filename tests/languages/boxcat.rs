use std::fmt::Write;
use std::io::{self, Read};
use std::time::Duration;

use esojit::Language::BoxCat;
use esojit::internal::interp::boxcat::Machine;
use esojit::internal::interp::machine::{Machine as _, Settings};
use esojit::internal::interp::{boxcat, source::Source};
use esojit::{BoxCatState, Ending, Fault, Limit, Options, Program, State};

use super::{Ran, assert_problems, errors, run_with, warnings};

/// Turns each `;` into a line end.
fn lines(source: &str) -> String {
    source.replace(';', "\n")
}

#[track_caller]
fn run(source: &str, input: &[u8]) -> Ran {
    run_with(BoxCat, &lines(source), input, Options::new())
}

fn state(ran: &Ran) -> &BoxCatState {
    let State::BoxCat(state) = &ran.state else { panic!("{ran:?}") };
    state
}

#[test]
fn each_move_empties_what_it_should() {
    let ran = run("POUNCE ON 5;DROP IN a;MEOW;SIT IN b;MEOW;PEEK INSIDE A;MEOW;JUMP OUT OF B;MEOW;peek in b;MEOW", b"");
    assert_eq!((&*ran.output, ran.steps), ("5 0 5 5 0 ", 11));
    assert_eq!(state(&ran).boxes, [("A".to_owned(), 5)].into());
}

#[test]
fn arithmetic_wraps_and_division_truncates() {
    let (min, max) = (i64::MIN, i64::MAX);
    let cases = [
        ("PURR AT", max, 1, min),
        ("HISS AT", min, 1, max),
        ("PLAYFULLY BAT", 1 << 32, (1_i64 << 32) + 3, 3 << 32),
        ("KNOCK OVER", -7, 2, -3),
        ("KNOCK OVER", 7, -2, -3),
        ("KNOCK OVER", min, -1, min),
        ("LEAVE A \"GIFT\" IN", -7, 2, -1),
        ("LEAVE A “GIFT” IN", 7, -2, 1),
        ("leave a gift in", min, -1, 0),
    ];
    for (command, paw, operand, result) in cases {
        let input = format!("{operand}\n{paw}");
        let read = run(&format!("LISTEN FOR WHISPER;SIT IN B;LISTEN FOR WHISPER;{command} B"), input.as_bytes());
        let written = run(&format!("POUNCE ON {operand};SIT IN B;POUNCE ON {paw};{command} B"), b"");
        assert_eq!((state(&read).paw, state(&written).paw), (result, result), "{paw} {command} {operand}");
    }
}

#[test]
fn division_by_an_empty_box_angers_the_cat_and_changes_nothing() {
    for command in ["KNOCK OVER", "LEAVE A GIFT IN"] {
        let ran = run(&format!("POUNCE ON 9;{command} bowl"), b"");
        assert_eq!((ran.ending, ran.steps, ran.line, state(&ran).paw), (Fault::DivisionByZero.into(), 1, Some(2), 9));
        assert_eq!(ran.message, "Angry Cat: division by zero, because the box `BOWL` is empty");
    }
}

#[test]
fn a_character_literal_may_be_anything_and_keeps_its_case() {
    let source: String =
        "aZ #,:'\"é🐱".chars().map(|c| format!("IF BOX EMPTY E, pounce on '{c}' # it's\nYOWL\n")).collect();
    assert_eq!(run(&source, b"").output, "aZ #,:'\"é🐱");
}

#[test]
fn yowl_replaces_what_is_no_character() {
    let codes = "0\n127\n128\n55295\n55296\n1114111\n1114112\n-1\n4294967361\n";
    let ran = run("A:;LISTEN FOR WHISPER;YOWL;LEAP TO A", codes.as_bytes());
    assert_eq!(ran.output, "\0\u{7F}\u{80}\u{D7FF}\u{FFFD}\u{10FFFF}\u{FFFD}\u{FFFD}\u{FFFD}");
}

#[test]
fn sniffing_takes_one_character_or_one_invalid_byte() {
    let ran = run(&"SNIFF AROUND;MEOW;".repeat(11), b"a\xC3\xA9\xF0\x9F\x90\xB1\xFF\xE2\x82z\xF0\x9F");
    assert_eq!(ran.output, "97 233 128049 65533 65533 65533 122 65533 65533 -1 -1 ");
}

#[test]
fn listening_takes_a_line_with_one_integer() {
    let listen = |input: &[u8]| run("A:;LISTEN FOR WHISPER;MEOW;LEAP TO A", input);
    let ran = listen(b"\xEF\xBB\xBF1\r\t-2 \r\n+003\n-9223372036854775808\n9223372036854775807");
    assert_eq!(ran.output, "1 -2 3 -9223372036854775808 9223372036854775807 ");
    assert!(ran.ending == Fault::InputExhausted.into() && ran.message.ends_with("the input has ended"));
    for bad in ["", "-", "1 2", "1x", "x", "1.5", "9223372036854775808", "-9223372036854775809"] {
        let ran = listen(format!("7\n{bad}\n8\n").as_bytes());
        assert_eq!((&*ran.output, ran.ending, state(&ran).paw), ("7 ", Fault::BadInput.into(), 7), "{bad:?}");
        assert!(ran.message.contains("does not hold one 64-bit integer"));
    }
}

#[test]
fn an_endless_line_of_digits_is_refused() {
    let program = Program::load(BoxCat, "LISTEN FOR WHISPER").unwrap();
    let input = io::repeat(b'0').take(100_000).chain(io::repeat(b'1'));
    assert_eq!(program.start(&Options::new(), input, io::sink()).run(), Fault::BadInput.into());
}

#[test]
fn a_line_is_one_step_and_runs_only_if_all_its_conditions_hold() {
    let source = "POUNCE ON 1;DROP IN A;IF CAT BORED, MEOW;IF CAT CURIOUS,MEOW;IF BOX EMPTY A, MEOW;\
                  IF BOX NOT EMPTY a, IF CAT BORED, MEOW;IF BOX NOT EMPTY a , IF BOX EMPTY B, SUDDENLY SCRATCH;MEOW";
    let ran = run(source, b"");
    assert_eq!((&*ran.output, ran.steps), ("1 0 ", 8));
}

#[test]
fn catnip_is_splitmix64() {
    let draws = |seed| run_with(BoxCat, &"SNIFF CATNIP\nMEOW\n".repeat(3), b"", Options::new().seed(seed)).output;
    let first_outputs = [0xE220_A839_7B1D_CDAF_u64, 0x6E78_9E6A_A1B9_65F4, 0x06C4_5D18_8009_454F];
    assert_eq!(draws(0), first_outputs.map(|bits| format!("{} ", bits >> 49)).concat());
    assert_ne!(draws(1), draws(0));
}

#[test]
fn a_doze_can_be_interrupted_and_is_then_not_counted() {
    let program =
        Program::load(BoxCat, lines("POUNCE ON -5;DOZE;POUNCE ON 1;DOZE;POUNCE ON 999999999;MEOW;DOZE")).unwrap();
    for threshold in [0, 200] {
        let options = Options::new().jit_threshold(threshold).count_steps(true).timeout(Duration::from_millis(50));
        let mut output = Vec::new();
        let mut run = program.start(&options, io::empty(), &mut output);
        // On a busy machine the time may be up before the last doze begins.
        while run.steps() < Some(6) {
            assert_eq!(run.run(), Limit::Time.into());
        }
        assert_eq!(run.steps(), Some(6));
        drop(run);
        assert_eq!(output, b"999999999 ");
    }
}

#[test]
fn a_stuck_cat_uses_up_any_step_limit_at_once() {
    let source = lines("IF CAT CURIOUS, GET STUCK;MEOW;GET STUCK");
    let ran = run_with(BoxCat, &source, b"", Options::new().max_steps(u64::MAX));
    assert_eq!((&*ran.output, ran.ending, ran.steps, ran.line), ("0 ", Limit::Steps.into(), u64::MAX, Some(3)));
}

#[test]
fn a_program_may_end_with_calls_pending() {
    for (source, steps) in [("DART TO A;A:;DART TO B;B:;TAKE A NAP;MEOW", 3), ("DART TO A;A:;DART TO B;MEOW;B:", 2)] {
        let ran = run(source, b"");
        assert_eq!((&*ran.output, ran.ending, ran.steps, state(&ran).call_depth), ("", Ending::Halted, steps, 2));
    }
    assert_eq!(run("", b"").ending, Ending::Halted);
}

#[test]
fn a_return_without_a_call_faults() {
    let ran = run("DART TO A;A:;MEOW;DART BACK", b"");
    assert_eq!((&*ran.output, ran.ending, ran.line), ("0 0 ", Fault::StackUnderflow.into(), Some(4)));
    assert!(ran.message.contains("nowhere to return to"));
}

#[test]
fn calls_stop_at_the_memory_limit() {
    for limit in [0, 1, 4096, 4097, 1_000_000] {
        let ran = run_with(BoxCat, "A:\nDART TO A", b"", Options::new().max_memory(limit));
        assert_eq!((ran.ending, ran.steps, state(&ran).call_depth as u64), (Limit::Memory.into(), limit, limit));
    }
}

#[test]
fn a_stack_that_the_system_refuses_is_a_limit_too() {
    let program = boxcat::Program::load(Source::decode(Vec::new())).unwrap();
    let mut machine = Machine::new(program.into(), Settings { max_memory: u64::MAX, ..Settings::default() });
    assert!(!machine.calls.reserve(usize::MAX / 16));
    assert!(machine.calls.push(7) && machine.calls.pending() == [7] && machine.canaries_intact());
}

#[test]
fn errors_point_at_the_word_and_suggest_a_way_out() {
    let cases = [
        ("  PEAK INSIDE A", "1:3: unknown command `PEAK INSIDE`*did you mean `PEEK INSIDE`?"),
        ("IF CAT BORED, meow2", "1:15: unknown command `meow2`*did you mean `MEOW`?"),
        ("KNOCK THE VASE", "1:1: unknown command `KNOCK THE`*did you mean `KNOCK OVER`?"),
        ("LEAVE A GITF IN B", "1:1: unknown command `LEAVE A GITF IN`*`LEAVE A \"GIFT\" IN`?"),
        ("BARK", "1:1: unknown command `BARK`*a label ends in `:`"),
        ("\u{1B}[0m", "1:1: unknown command `\\u{1b}`"),
        ("SIT IN # box", "1:7: `SIT IN` needs the name of a box"),
        ("LEAP TO -1", "1:9: `LEAP TO` needs the name of a label"),
        ("SIT IN BIG BOX", "1:12: the line should end before `BOX`*a name has no blanks"),
        (" my big  loop: # c", "1:2: a label has no blanks*`my_big_loop`"),
        ("doze off:", "1:1: a label has no blanks"),
        ("A:\nLEAP TO A:", "2:10: the line should end before `:`"),
        ("my-loop:", "1:1: `my-loop` cannot be a label"),
        ("BARK # note:", "1:1: unknown command `BARK`"),
        ("// note:", "1:1: `//` does not start a comment*`#`"),
        ("MEOW ; note", "1:6: `;` does not start a comment"),
        ("POUNCE ON ‘a’", "1:11: `‘` is a curly quote*straight `'`"),
        ("POUNCE ON 'a’", "1:13: `’` is a curly quote"),
        ("POUNCE ON “a”", "1:11: `“` is a curly quote"),
        ("POUNCE ON \u{2013}7", "1:11: `\u{2013}` is a typographic dash"),
        ("A: MEOW", "1:4: the line should end before `MEOW`*a line of its own"),
        ("IF CAT BORED MEOW", "1:14: a comma must follow"),
        ("IF CAT BORED,", "1:14: a command must follow"),
        ("POUNCE ON mouse", "1:11: `POUNCE ON` needs an integer"),
        ("POUNCE ON 'ab'", "1:11: `POUNCE ON` needs an integer"),
        ("POUNCE ON 9223372036854775808", "1:11: `9223372036854775808` does not fit"),
        ("POUNCE ON -9223372036854775809", "1:11: `-9223372036854775809` does not fit"),
        ("SOFA:\nDART TO sofs", "2:9: there is no label `sofs`*did you mean `SOFA`?"),
        ("é:\nÉ:", "2:1: the label `É` is already defined"),
    ];
    for (source, expected) in cases {
        assert_problems(&errors(BoxCat, source), &[expected]);
    }
}

#[test]
fn likely_mistakes_get_warnings() {
    let source = "SIT IN TOTAL;DART TO SUB;IF CAT BORED, TAKE A NAP;JUMP OUT OF TOTL;GET STUCK;SPARE:;MEOW;MEOW;\
                  SUB:;IF BOX EMPTY FLAG, DART BACK;LEAP TO END;YOWL;END:";
    let expected = [
        "4:13: the box `TOTL` is read but never written*did you mean `TOTAL`?",
        "6:1: nothing leaps or darts to the label `SPARE`",
        "7:1: the 2 commands from here on can never run",
        "10:14: the box `FLAG` is read but never written",
        "12:1: this command can never run",
    ];
    assert_problems(&warnings(BoxCat, &lines(source)), &expected);
}

#[test]
fn many_labels_and_boxes_load_and_run() {
    let count = 20_000;
    let mut source = lines("POUNCE ON 1;DROP IN ONE;");
    (0..count).for_each(|n| writeln!(source, "LEAP TO L{n}\nL{n}:\nPURR AT ONE\nDROP IN B{n}").unwrap());
    let ran = run(&source, b"");
    assert_eq!((state(&ran).paw, state(&ran).boxes.len()), (count + 1, count as usize + 1));
}

#[test]
fn conditions_nest_without_recursion() {
    let ran = run(&format!("{}MEOW", "IF CAT BORED, IF BOX EMPTY B, ".repeat(100_000)), b"");
    assert_eq!((&*ran.output, ran.steps), ("0 ", 1));
}

#[test]
fn every_error_of_a_long_file_is_counted() {
    let source: String = (0..10_000).map(|n| format!("L{n}:\nLEAP TO M{n}\nMIAOW\n")).collect();
    let error = esojit::Program::load(BoxCat, source).unwrap_err();
    assert_eq!((error.problems().len(), esojit::Problem::count(error.problems())), (1000, 20_000));
}

#[test]
fn the_examples_do_what_they_say() {
    let examples = [
        (include_str!("../../examples/countdown.bc"), "3", "3 2 1 \n🐱\n"),
        (include_str!("../../examples/gcd.bc"), "84\n36", "12 \n"),
        (include_str!("../../examples/shout.bc"), "`purr` {z}, café\n", "`PURR` {Z}, CAFé\n"),
    ];
    for (source, input, output) in examples {
        let ran = run_with(BoxCat, source, input.as_bytes(), Options::new());
        assert_eq!((&*ran.output, ran.ending), (output, Ending::Halted));
        assert_problems(&warnings(BoxCat, source), &[]);
    }
}
