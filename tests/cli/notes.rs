//! What `run` says beside a program that does run, but perhaps not as its user thinks.

use crate::support::{ENGINES, Folder, Ran};

fn cow(code: &str, args: &[&str]) -> Ran {
    Folder::new().esojit(&[&["run", "--lang", "cow", "-e", code], args].concat())
}

#[test]
fn the_first_input_that_is_dropped_gets_one_note() {
    for engine in ENGINES {
        let ran = cow("oom OOM oom OOM oom OOM", &[engine, &["--input", "6 7\n8,9"]].concat());
        ran.exits(0).prints("6\n8\n0\n").says("note: ").says("the rest of the line was dropped: `7`");
        assert_eq!(ran.stderr.lines().count(), 1);
    }
    cow("oom OOM", &["--input", "six"]).exits(0).prints("0\n").says("no number").says("`six`");
    cow("oom OOM oom OOM", &["--input", "6\n \n7"]).exits(0).prints("6\n0\n").says("a line with no number");
    cow("oom oom", &["--input", "6\n"]).exits(0).silently();
    cow("Moo OOM", &["--input", "yes", "--dialect=original"]).exits(0).prints("121\n").says("dropped: `es`");
    cow("oom oom OOO Moo", &["--input", " 6 \t\r\n0\ny\r\n", "--dialect=original"]).exits(0).silently();
    assert!(cow("oom", &["--input", &"1 é".repeat(10_000)]).exits(0).says("...`").stderr.len() < 300);
}

#[test]
fn input_that_is_rejected_is_quoted() {
    let folder = Folder::new().with("a.bc", "a:\nLISTEN FOR WHISPER\nLEAP TO a").with("a.asm", "READ R0, 0\nJMP 0");
    for (file, input, quote) in [
        ("a.bc", "1\r\n6 7\r\n8", ": `6 7`"),
        ("a.bc", "1\n \n8", ": a blank line"),
        ("a.asm", "1, 1.2e3,4", ": `1.2e3`"),
        ("a.asm", "1\n700000", ": `700000`"),
    ] {
        for engine in ENGINES {
            folder.esojit(&[&["run", file, "--input", input], engine].concat()).exits(1).says(quote);
        }
    }
}

#[test]
fn ddx_is_named_by_run_check_and_test() {
    let folder = Folder::new().with("a.cow", "MoO\nMMm OOM oom");
    folder.esojit(&["run", "a.cow"]).exits(0).prints("1\n").says("note: line 2, column 1: `MMm` looks like DDX");
    folder.esojit(&["check", "a.cow"]).exits(0).says("looks like DDX").says("does not run");
    let cases = "program = 'a.cow'\n[[case]]\ninput = '1 2'\n[[case]]\ninput = '3 4'";
    let ran = folder.with("a.toml", cases).esojit(&["test", "a.toml"]);
    assert_eq!(ran.exits(0).says("DDX").says("dropped").stderr.lines().count(), 2, "{}", ran.stderr);
    cow("MoO OOM mmm, tasty", &[]).exits(0).silently();
}

#[test]
fn a_fault_inside_a_word_names_the_word() {
    cow("MoO smooth", &["--dialect=original"]).exits(1).says("`moo` stands in the word `smooth`");
}

#[cfg(unix)]
#[test]
fn a_silent_wait_for_a_terminal_gets_one_hint() {
    use crate::support::Terminal;

    let folder = Folder::new();
    let hints = |args: &[&str], first: &str| {
        let mut terminal = Terminal::spawn(folder.command(args));
        let (code, screen) = terminal.expect(first).send("1\n2\n\x04\x04").finish();
        assert_eq!(code, 0, "{screen}");
        screen.matches("\x1B[2mwaiting for").count()
    };
    assert_eq!(hints(&["run", "--lang=cow", "-e", "oom oom oom"], "the program's input"), 1);
    assert_eq!(hints(&["run", "--lang=cow", "-e", "MOo OOM oom"], "-1"), 0);
    assert_eq!(hints(&["check", "--lang=cow", "-"], "waiting for"), 1);
    folder.esojit_with_input(&["run", "--lang=cow", "-e", "oom"], "1").exits(0).silently();
}

#[test]
fn an_option_of_another_language_is_named() {
    cow("MOo OOM", &["--cell-bits=8"])
        .exits(0)
        .prints("-1\n")
        .says("note: `--cell-bits` does nothing to a COW program");
    cow("MoO", &["--seed=1"]).exits(0).says("`--seed` does nothing").says("it is for BoxCat");
    Folder::new()
        .esojit(&["check", "--lang=bf", "-e", "+", "--dialect=spec"])
        .exits(0)
        .says("`--dialect` does nothing");
    cow("MoO", &["--dialect=spec", "--invalid-moo=halt"]).exits(0).silently();
}

#[test]
fn a_number_that_wraps_is_named() {
    for engine in ENGINES {
        let read = |number| cow("oom OOM", &[engine, &["--input", number]].concat());
        read("3000000000").exits(0).prints("-1294967296\n").says("note: `oom` read a number that does not fit");
        read("-18446744073709551617").exits(0).prints("-1\n").says("wrapped round to -1");
        read("-2147483648").exits(0).silently();
        read("00000000002147483647").exits(0).silently();
    }
}

#[test]
fn a_cr_that_is_read_as_a_byte_names_crlf_which_drops_it() {
    let length = ">,----------[<+>[-],----------]++++++[<++++++++>-]<.";
    let folder = Folder::new().with("a.b", length).with("a.bc", "SNIFF AROUND\nSNIFF AROUND\nMEOW");
    for engine in ENGINES {
        let run = |args: &[&str], input| folder.esojit_with_input(&[&["run"], args, engine].concat(), input);
        run(&["a.b"], "abc\r\n").exits(0).prints("4").says("note: ").says("`--crlf`");
        run(&["a.b", "--crlf"], "abc\r\n").exits(0).prints("3").silently();
        run(&["a.b", "--crlf"], "a\rc\r\r\n").exits(0).prints("4").silently();
        run(&["a.bc"], "\r\n").exits(0).prints("10 ").says("`--crlf`");
    }
    cow("oom oom", &["--input", "1\r\n2\r\n"]).exits(0).silently();
}
