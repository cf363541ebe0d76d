//! Each item of the specification's checklist has a test here, except those about the terminal, which are `edit`'s.

use esojit::Language::Wog;
use esojit::{Ending, Fault, Limit, Options, Program, State};

use super::{Ran, assert_problems, errors, run_with, warnings};

/// The program with these statements, where `;` ends a line. The first of them is on line 2.
fn program(statements: &str) -> String {
    format!("AND GOD SAID\n{}\nAND IT CAME TO PASS\n", statements.replace(';', "\n"))
}

#[track_caller]
fn run(statements: &str) -> Ran {
    run_with(Wog, &program(statements), b"", Options::new())
}

fn variables(ran: &Ran) -> Vec<(&str, i32)> {
    let State::Wog(state) = &ran.state else { panic!("{ran:?}") };
    state.variables.iter().map(|(name, &value)| (&**name, value)).collect()
}

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    for (statements, expected) in cases {
        assert_problems(&errors(Wog, &program(statements)), &[expected]);
    }
}

#[test]
fn a_loaded_program_is_only_its_text_and_boundaries() {
    use esojit::internal::interp::source::{Source, Span};
    assert_eq!(size_of::<esojit::internal::interp::wog::Program>(), size_of::<(Source, Span)>());
}

#[test]
fn a_run_only_moves_down_the_text() {
    let program = Program::load(Wog, program("BEHOLD 1;;// note;IF x = 1 THEN BEHOLD 2;  BEHOLD 3")).unwrap();
    let mut run = program.start(&Options::new().max_steps(0), &[][..], Vec::new());
    let mut visited = Vec::new();
    while run.run() == Limit::Steps.into() {
        visited.push(run.location().unwrap().to_string());
        run.add_steps(1);
    }
    assert_eq!((visited, program.instruction_count()), (["2:1", "5:1", "6:3"].map(String::from).to_vec(), 3));
}

#[test]
fn each_line_runs_once_and_only_between_the_boundaries() {
    let source = "prose\nBEHOLD 1\n and god  said // go\nbehold 2\nBEHOLD 3\nAnd It Came To Pass\nBEHOLD \"x";
    let ran = run_with(Wog, source, b"", Options::new());
    assert_eq!((&*ran.output, ran.ending, ran.steps), ("2\n3\n", Ending::Halted, 2));
}

#[test]
fn loops_and_jumps_are_named_as_not_in_this_version() {
    assert_refused(&[
        ("GO YE UNTO end", "2:1: a jump is not part of WOG version 0.1"),
        ("IF x = 0 THEN GO YE UNTO end", "2:15: a jump is not part of WOG version 0.1"),
        ("end:", "2:1: a label is not part of WOG version 0.1"),
        ("while x < 3", "2:1: a loop is not part of WOG version 0.1"),
    ]);
}

#[test]
fn control_flow_never_spans_lines_or_nests() {
    assert_refused(&[
        ("IF x = 0 THEN;BEHOLD 1", "2:14: expected a statement, but found the end of the line"),
        ("IF x = 0 THEN IF y = 0 THEN BEHOLD 1", "2:15: a nested `IF` is not part of WOG version 0.1"),
        ("IF x = 0 THEN BEHOLD 1 ELSE BEHOLD 2", "2:24: `ELSE` is not part of WOG version 0.1"),
        ("IF x = 0 THEN LET THERE BE y ELSE BEHOLD 2", "2:30: `ELSE` is not part of WOG version 0.1"),
        ("ELSE", "2:1: `ELSE` is not part of WOG version 0.1"),
    ]);
}

#[test]
fn variables_persist_within_a_run_and_not_beyond_it() {
    // `run` starts the same loaded program several times.
    let ran = run("THOU SHALT x AND x AND 1;thou shalt X and x AND x;THOU SHALT y AND 4;THOU SHALT y;BEHOLD z");
    assert_eq!((&*ran.output, variables(&ran)), ("0\n", vec![("X", 2), ("x", 1), ("y", 0)]));
}

#[test]
fn woe_prints_its_line_and_ends_the_run() {
    let ran = run("IF x > 0 THEN WOE UNTO \"no\";BEHOLD 1;WOE UNTO \"a \\\"b\\\"\";BEHOLD 2");
    assert_eq!((&*ran.output, ran.ending, ran.steps), ("1\nWOE UNTO: a \"b\"\n", Fault::Woe.into(), 2));
    let cut = run_with(Wog, &program("WOE UNTO \"x\""), b"", Options::new().max_output(11));
    assert_eq!((&*cut.output, cut.ending), ("", Limit::Output.into()));
}

#[test]
fn bad_syntax_is_an_error_at_its_word() {
    assert_refused(&[
        ("BEHOLF 1", "2:1: unknown statement `BEHOLF`*did you mean `BEHOLD`?"),
        ("THOU SHALL x", "2:1: unknown statement `THOU SHALL`*did you mean `THOU SHALT`?"),
        ("IF x = 1 THEN SMITE", "2:15: unknown statement `SMITE`*a statement starts with"),
        ("BEHOLD", "2:7: expected an integer, a string, a variable"),
        ("BEHOLD 1 AND", "2:13: expected an integer"),
        ("BEHOLD 1 + 2", "2:10: the statement should end before `+`"),
        ("BEHOLD 12ab", "2:8: expected an integer"),
        ("BEHOLD VERILY", "2:8: expected the name of a variable"),
        ("BEHOLD \"oops\\\"", "2:8: the string is not closed"),
        ("BEHOLD 2147483648", "2:8: `2147483648` does not fit in 32 bits"),
        ("THOU SHALT AND 1", "2:12: expected the name of a variable"),
        ("THOU SHALT café", "2:12: expected the name of a variable"),
        ("THOU SHALT 1x", "2:12: expected the name of a variable"),
        ("IF x <= 0 THEN BEHOLD 1", "2:6: expected `=`, `<`, `>` or `<>`, but found `<=`"),
        ("IF x = y THEN BEHOLD 1", "2:8: expected an integer to compare with"),
        ("IF x = 0 BEHOLD 1", "2:10: expected `THEN`"),
        ("LET THERE BE x 6", "2:16: expected a type"),
        ("LET THERE BE x : 0", "2:18: expected a lineage of 1 or more"),
        ("WOE UNTO x", "2:10: expected a string"),
        ("BEHOLD “light”", "2:8: `“` is a curly quote*straight `\"`"),
        ("BEHOLD \"it’s “so”", "2:17: `”` is a curly quote"),
        ("BEHOLD \"it’s", "2:8: the string is not closed"),
        ("BEHOLD \"a” AND \"b\"", "2:10: `”` is a curly quote"),
        ("WOE UNTO ‘x’", "2:10: `‘` is a curly quote"),
        ("IF x = \u{2212}1 THEN BEHOLD 1", "2:8: `\u{2212}` is a typographic dash"),
        ("# note", "2:1: `#` does not start a comment*`//`"),
        ("BEHOLD 1 # note", "2:10: `#` does not start a comment"),
        ("THOU SHALT my sum AND 1", "2:15: *a name has no blanks"),
        ("my loop:", "2:1: a label is not part of WOG"),
    ]);
    assert_eq!(errors(Wog, &program("SMITE;BEHOLD 1;SMITE")).len(), 2);
}

#[test]
fn both_boundaries_are_needed() {
    assert_problems(&errors(Wog, ""), &["1:1: the program has no line `AND GOD SAID`*put it before"]);
    assert_problems(&errors(Wog, "\nAND GOD SED\n"), &["2:1: the program has no line `AND GOD SAID`*did you mean"]);
    let reversed = "AND IT CAME TO PASS\nAND GOD SAID";
    assert_problems(&errors(Wog, reversed), &["2:1: the program has no line `AND IT CAME TO PASS`*put it after"]);
}

#[test]
fn there_are_at_most_128_variables() {
    let full: String = (0..128).map(|n| format!("THOU SHALT v{n};")).collect();
    assert_eq!(run(&format!("{full}THOU SHALT v0 AND other;LET THERE BE v1")).ending, Ending::Halted);
    for one_more in ["THOU SHALT extra", "LET THERE BE extra"] {
        let ran = run(&format!("{full}{one_more}"));
        assert_eq!((ran.ending, ran.line, variables(&ran).len()), (Fault::TooManyVariables.into(), Some(130), 128));
        assert!(ran.message.contains("128 variables"));
    }
}

#[test]
fn a_line_has_at_most_256_characters_and_a_name_32() {
    let line = |length: usize| format!("BEHOLD \"{}\"", "é".repeat(length - 9));
    assert_eq!(run(&format!("{};BEHOLD {}", line(256), "n".repeat(32))).steps, 2);
    assert_refused(&[
        (&line(257), "2:257: the line is longer than 256 characters"),
        (&format!("BEHOLD {}", "n".repeat(33)), "2:8: the name is longer than 32 characters"),
    ]);
}

#[test]
fn a_program_has_at_most_8192_bytes() {
    let padded = |bytes: usize| format!("{:<bytes$}", program("BEHOLD 1"));
    assert_eq!(run_with(Wog, &padded(8192), b"", Options::new()).output, "1\n");
    assert_problems(&errors(Wog, &padded(8193)), &["4:*the program has 8193 bytes"]);
    assert_problems(&errors(Wog, &(padded(8191) + "é")), &["4:*the program has 8193 bytes"]);
}

#[test]
fn expressions_add_and_wrap() {
    let ran =
        run("BEHOLD VERILY VERILY AND 4;BEHOLD AND 5 AND -8;THOU SHALT android AND 2147483647;BEHOLD android AND 1");
    assert_eq!(ran.output, "5\n-3\n-2147483648\n");
}

#[test]
fn a_string_is_printed_only_when_it_stands_alone() {
    let ran = run(r#"BEHOLD "say \"amen\" // \n" // gone;BEHOLD "";BEHOLD "a" AND 2;BEHOLD AND "a""#);
    assert_eq!(ran.output, "say \"amen\" // \\n\n\n2\n0\n");
}

#[test]
fn each_comparison_is_signed() {
    for (sign, expected) in [("=", "-2\n"), ("<", "1\n"), (">", "-3\n"), ("<>", "-3\n1\n")] {
        let tests = [-3, -2, 1].map(|number| format!("IF x{sign}{number} THEN BEHOLD {number}")).join(";");
        assert_eq!(run(&format!("THOU SHALT x AND -2;{tests}")).output, expected, "{sign}");
    }
}

#[test]
fn declaring_keeps_the_value_and_needs_a_higher_lineage() {
    let ran = run("THOU SHALT x AND 5;LET THERE BE x;LET THERE BE y int;LET THERE BE x 2:3;LET THERE BE x string : 3");
    assert_eq!((ran.ending, ran.steps, variables(&ran)), (Fault::Redeclaration.into(), 4, vec![("x", 5), ("y", 0)]));
    assert_eq!(ran.message, "`x` is already declared, with lineage 3");
    assert_eq!(run("LET THERE BE x;LET THERE BE x : 1").ending, Fault::Redeclaration.into());
}

#[test]
fn likely_mistakes_get_warnings() {
    let source =
        program("THOU SHALT total AND 1;IF Total > 0 THEN WOE UNTO \"a\";BEHOLD y AND y;WOE UNTO \"b\";BEHOLD total");
    let expected = [
        "3:4: the variable `Total` is read but never written*did you mean `total`?",
        "4:8: the variable `y` is read but never written",
        "6:1: nothing from here on can run",
    ];
    assert_problems(&warnings(Wog, &source), &expected);
}

#[test]
fn a_string_that_counts_as_zero_gets_a_warning() {
    let source = program("BEHOLD \"a\" AND 1;THOU SHALT x AND \"b\";BEHOLD \"c\"");
    assert_problems(&warnings(Wog, &source), &["2:8: this string counts as 0", "3:18: this string counts as 0"]);
}

#[test]
fn the_example_does_what_it_says() {
    let source = include_str!("../../examples/flock.wog");
    let ran = run_with(Wog, source, b"", Options::new());
    assert_eq!(
        (&*ran.output, ran.ending),
        ("The flock numbers\n99\nOne is lost.\nNow it numbers\n100\n", Ending::Halted)
    );
    assert_problems(&warnings(Wog, source), &[]);
}
