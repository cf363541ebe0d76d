//! `convert --to c`. The differential tests hold its C against `run` on generated programs.

use crate::support::Folder;

fn c_of(name: &str, source: &str, options: &[&str]) -> String {
    Folder::new()
        .with(name, source)
        .esojit(&[&["convert", name, "--to", "c"], options].concat())
        .exits(0)
        .stdout
        .clone()
}

/// The statements of `main`, on one line and without comments.
fn statements(name: &str, source: &str) -> String {
    let c = c_of(name, source, &["--eof", "zero"]);
    let lines = c.rsplit_once("USE_BYTES();").unwrap().1.rsplit_once("return 0;").unwrap().0.lines();
    lines.flat_map(|line| line.split("/*").next().unwrap().split_whitespace()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_counted_loop_is_an_assignment_and_a_temporary_cell_cancels() {
    let read = "m[1] = read_byte(0); m[3] = read_byte(0);";
    assert_eq!(statements("a.b", ">,>>,<<[->>++<<]"), format!("{read} m[3] += 2 * m[1]; m[1] = 0;"));
    assert_eq!(statements("a.b", ">,>>,<<[->+>-<<]>[-<+>]"), format!("{read} m[3] -= m[1];"));
    let swap = ">,>>,<<[->+<]>>[-<<+>>]<[->+<]";
    assert_eq!(statements("a.b", swap), format!("{read} t1 = m[1]; m[1] = m[3]; m[3] = t1;"));
}

#[test]
fn constant_output_is_a_string_however_it_is_computed() {
    let hello = "++++++++[>++++[>++>+++>+++>+<<<<-]>+>+>->>+[<]<-]>>.>---.+++++++..+++.>>>++.";
    assert_eq!(statements("a.b", hello), r#"fputs("Hello\n", stdout);"#);
    assert_eq!(statements("a.cow", "MOo OOM MoO MoO OOM"), r#"fputs("-1\n", stdout); fputs("1\n", stdout);"#);
    assert_eq!(
        statements("a.b", &("+".repeat(63) + "...[-].+..")),
        r#"fputs("?\?\?", stdout); putchar(0); fputs("\001\001", stdout);"#
    );
}

#[test]
fn a_check_of_the_input_shows_its_character() {
    let checker = ",>++++++++++[<---------->-]<--[>+<[-]]>.";
    assert_eq!(
        statements("a.b", checker),
        "m[0] = read_byte(0); m[0] -= 'f'; if (m[0]) { m[0] = 0; m[1] = 1; } putchar(m[1]);"
    );
}

#[test]
fn a_temporary_that_each_trip_clears_is_known_to_be_zero() {
    let text = statements("a.b", ",[>++++++++[>++++++++<-]>+.+.[-]<<,]");
    assert_eq!(text, r#"m[0] = read_byte(0); while (m[0]) { fputs("AB", stdout); m[0] = read_byte(0); }"#);
    let text = statements("a.b", ",[>+.<,]");
    assert_eq!(text, "m[0] = read_byte(0); while (m[0]) { m[1] += 1; putchar(m[1]); m[0] = read_byte(0); }");
}

#[test]
fn a_loop_with_output_stays_a_loop_and_comments_give_its_place() {
    assert_eq!(statements("a.b", "+++[.-]"), "m[0] = 3; while (m[0]) { putchar(m[0]); m[0] -= 1; }");
    let c = c_of("a.b", "+++\n  [.-]", &[]);
    assert!(c.lines().any(|line| line.starts_with("    while (m[0]) {") && line.ends_with("/* 2:3 */")), "{c}");
}

#[test]
fn the_pointer_is_a_variable_and_is_checked_only_once_its_place_depends_on_the_input() {
    let expected = "m[1] = read_byte(0); p = 1; while (m[p]) { p += 2; VISIT(p); } VISIT(p - 1); putchar(m[p - 1]);";
    assert_eq!(statements("a.b", ">,[>>]<."), expected);
}

#[test]
fn a_loop_around_an_irregular_one_is_still_a_loop() {
    let text = statements("a.cow", "oom MOO MOo MOO moo OOM MOO MOo moo MoO MoO moo");
    assert!(text.contains("while (m[p]) {") && text.contains("goto at_1_"), "{text}");
}

#[test]
fn what_cannot_be_converted_is_refused() {
    let folder = Folder::new().with("a.asm", "HLT").with("a.b", "+").with("open.b", "[");
    folder.esojit(&["convert", "a.asm", "--to", "c"]).exits(2).prints("").says("only Brainfuck and COW");
    folder.esojit(&["convert", "open.b", "--to", "c"]).exits(3).prints("");
    folder.esojit(&["convert", "a.b", "--to", "c", "--start-cell", "99999999999"]).exits(2).says("start cell");
    folder.esojit(&["convert", "a.b", "--cell-bits", "8"]).exits(2).prints("").says("`--to c` takes it");
}

#[test]
fn a_deep_nest_and_a_long_program_give_c_of_a_length_in_proportion() {
    let nest = format!(",{}{}", "[.".repeat(50_000), "]".repeat(50_000));
    assert!(c_of("a.b", &nest, &[]).len() < 500 * 50_000);
    assert_eq!(statements("a.b", &("+>".repeat(600_000) + "<.")), "putchar(1);");
}

#[cfg(unix)]
mod built {
    use std::fs::File;
    use std::process::Command;

    use super::c_of;
    use crate::support::{Folder, Ran};

    /// Builds and runs the C, and asserts that it prints and exits as `run` does.
    fn same_as_run(name: &str, source: &str, options: &[&str], input: &[u8]) -> Ran {
        let folder = Folder::new().with(name, source).with("a.c", c_of(name, source, options)).with("input", input);
        let mut compiler = Command::new("cc");
        compiler.args(["-std=c99", "-O2", "-pedantic", "-Wall", "-Wextra", "-Werror", "-o"]);
        assert!(compiler.args([folder.path("a"), folder.path("a.c")]).status().unwrap().success());
        let output = Command::new(folder.path("a")).stdin(File::open(folder.path("input")).unwrap()).output().unwrap();
        let mut ran = folder.esojit_with_input(&[&["run", name], options].concat(), input);
        assert_eq!((output.status.code(), &output.stdout), (Some(ran.code), &ran.stdout_bytes), "{source:.80}");
        ran.stderr = String::from_utf8(output.stderr).unwrap();
        ran
    }

    #[test]
    fn it_stops_with_a_message_at_either_end_of_the_tape_and_only_there() {
        same_as_run("a.b", "+.<>.", &[], b"").exits(1).says("cannot move left of cell 0");
        same_as_run("a.b", "+[.>+]", &["--start-cell", "67108860"], b"").exits(4).says("end of the tape");
        same_as_run("a.b", ",[-<+>]+.", &["--eof", "zero"], b"").exits(0);
    }

    #[test]
    fn without_a_rule_it_gives_up_on_the_end_of_input_after_the_same_output() {
        same_as_run("a.b", ",[.,]", &[], b"hi").exits(2).says("`--eof`");
    }

    #[test]
    fn it_takes_the_input_that_the_source_holds() {
        same_as_run("a.b", ",[.,]!\"moo??/\" é", &["--bang-input", "--eof", "zero"], b"no").prints("\"moo??/\" é");
        same_as_run("a.b", &(",[.,]!".to_owned() + &"long".repeat(2000)), &["--bang-input", "--eof", "zero"], b"");
    }

    #[test]
    fn it_reads_numbers_as_people_save_them() {
        let input = b"\xEF\xBB\xBF 12 cows\r\n-4294967297\rx\n+7\r\nA";
        same_as_run("a.cow", &("oom OOM ".repeat(4) + "OOO Moo Moo oom OOM"), &[], input).prints("12\n-1\n0\n7\nA0\n");
    }
}
