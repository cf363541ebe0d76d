use esojit::{Dialect, Ending, Language, LoadOptions, Options, Program};

use crate::support::Folder;

fn convert(brainfuck: &str) -> String {
    Folder::new().with("a.b", brainfuck).esojit(&["convert", "a.b"]).exits(0).silently().stdout.clone()
}

fn output(cow: &str, dialect: Dialect, input: &str) -> Vec<u8> {
    let program = Program::load_with(Language::Cow, cow, &LoadOptions::new().dialect(dialect)).unwrap();
    let mut output = Vec::new();
    let ending = program.start(&Options::new().max_steps(1_000_000), input.as_bytes(), &mut output).run();
    assert_eq!(ending, Ending::Halted);
    output
}

#[test]
fn a_program_prints_the_same_in_both_dialects() {
    let cow = convert("8 times 9 is H: ++++++++[[>+++++++++<-]]>.+. then [[-]] clear [] and [[[.]]] skip +[[[-]+.-]]");
    for dialect in [Dialect::Spec, Dialect::Original] {
        assert_eq!(output(&cow, dialect, ""), b"HI\x01");
    }
}

#[test]
fn input_replaces_the_cell_and_a_zero_cell_is_written_without_a_read() {
    assert_eq!(output(&convert(".+++,[.,]."), Dialect::Auto, "echo"), b"\0echo\0");
}

#[test]
fn every_value_is_written_and_left_as_it_was() {
    for dialect in [Dialect::Spec, Dialect::Original] {
        assert_eq!(output(&convert("+.-.+."), dialect, ""), [1, 0, 1]);
        for value in [0, 1, -1, 256, -256, i32::MIN] {
            let cow = format!("oom {} OOM", convert(".."));
            let expected = [&[value as u8; 2], format!("{value}\n").as_bytes()].concat();
            assert_eq!(output(&cow, dialect, &value.to_string()), expected);
        }
    }
}

#[test]
fn every_short_nest_pairs_alike_in_both_dialects() {
    let mut nests = vec![vec![String::new()]];
    for length in 1..=7 {
        let mut longer: Vec<_> =
            nests[length - 1].iter().flat_map(|rest| [".", "\n"].map(|it| it.to_owned() + rest)).collect();
        for inside in 0..length - 1 {
            for body in &nests[inside] {
                longer.extend(nests[length - 2 - inside].iter().map(|rest| format!("[{body}]{rest}")));
            }
        }
        nests.push(longer);
    }
    let program = Program::load(Language::Cow, convert(&nests.concat().concat())).unwrap();
    // `check` warns of the first loop instruction whose partner depends on the dialect.
    assert_eq!((program.dialect(), program.warnings()), (Dialect::Spec, vec![]));
}

#[test]
fn lines_keep_their_numbers_and_comments_are_dropped() {
    assert_eq!(convert("#!/bin/bf -x\r\n+> a room\r\n\r\n[-]<"), "\nMoO moO\n\nOOO mOo\n");
    Folder::new().esojit_with_input(&["convert", "-"], "-").exits(0).prints("MOo\n");
}

#[test]
fn unmatched_brackets_are_all_shown_and_nothing_is_printed() {
    let folder = Folder::new().with("a.b", "+]\n [[]");
    folder.esojit(&["convert", "a.b"]).exits(3).prints("").says("a.b:1:2").says("a.b:2:2").says("no `]` ends");
    folder.esojit(&["convert", "none.txt"]).exits(2).says("cannot read none.txt");
}

#[test]
fn a_program_of_another_language_is_refused() {
    let folder = Folder::new().with("hello.cow", "MoO, OOM.").with("script", "#!/bin/esojit run --lang cow\n+");
    for file in ["hello.cow", "script"] {
        folder.esojit(&["convert", file]).exits(2).prints("").says("is a COW program");
    }
    folder.with("a.txt", "+").esojit(&["convert", "a.txt"]).exits(0).prints("MoO\n");
}
