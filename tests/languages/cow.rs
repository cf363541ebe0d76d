use std::io::Read;

use esojit::Language::Cow;
use esojit::{Dialect, Ending, InvalidMoo, LoadOptions, Options, Program};

use crate::{assert_problems, describe, errors, run_with, warnings};

/// Gives one byte at a time, as a slow pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn a_numbers_line_ends_in_lf_crlf_or_cr() {
    let (source, input) = ("oom OOM oom OOM oom OOM oom OOM oom OOM OOO Moo OOM", b"6\r7 x\r\n\r8\n9\r\n\n");
    let expected = "6\n7\n0\n8\n9\n10\n";
    assert_eq!(run_with(Cow, source, input, Options::new()).output, expected);
    let mut output = Vec::new();
    Program::load(Cow, source).unwrap().start(&Options::new(), Trickle(input), &mut output).run();
    assert_eq!(output, expected.as_bytes());
}

#[test]
fn nothing_is_waited_for_after_a_cr() {
    let mut input = Trickle(b"6\r7");
    let ending = Program::load(Cow, "oom").unwrap().start(&Options::new(), &mut input, std::io::sink()).run();
    assert_eq!((ending, input.0), (Ending::Halted, &b"7"[..]));
}

#[test]
fn auto_picks_the_original_for_its_idiom_if_plain_nesting_would_not_load() {
    let dialect = |source: &str| Program::load(Cow, source).ok().map(|program| program.dialect());
    assert_eq!(dialect("MOO OOM MOO moo MoO MoO OOM"), Some(Dialect::Original));
    assert_eq!(dialect("MOO moo OOM"), Some(Dialect::Spec));
    assert_eq!(dialect("MOO OOM MoO"), None);
}

#[test]
fn a_near_miss_is_named_with_what_was_meant() {
    for (source, expected) in [
        ("MoO Mo0 OOM", "1:5: `Mo0` is nearly an instruction*did you mean `MoO`? It has the digit zero"),
        ("MoO\n00M; print", "2:1: `00M` is nearly*`OOM`?"),
        ("MoOMoOM0oOOM", "1:7: `M0o` is nearly*`MOo`?"),
        ("MoO M\u{43E}O OOM", "1:5: `M\u{43E}O` is nearly*U+043E, not a Latin letter"),
        ("MoO MoP add one", "1:5: `MoP` is nearly*`Moo` or `MoO`?"),
        ("MoO OOo", "1:5: `OOo` is nearly*`mOo` or `MOo` or `OOO`"),
        ("MoO MOM OOM", "1:5: `MOM` is nearly*`OOM`"),
        ("MoO\nMOM\n\nOOM", "2:1: `MOM` is nearly"),
        ("MoO Mo OOM", "1:5: `Mo` is nearly"),
        ("MoO MoOOM", "1:5: `MoOOM` is nearly*three letters"),
    ] {
        assert_problems(&warnings(Cow, source), &[expected]);
    }
}

#[test]
fn each_word_of_ddx_is_noticed_once() {
    for word in ["MMm", "MmM", "Oom", "oOm", "OoM", "oOM", "ooo", "mmm"] {
        for source in ["MoO _ OOM _", "_ MoO", "MoO\n_\nOOM", "MoO _ ; why"].map(|it| it.replace('_', word)) {
            assert_problems(&warnings(Cow, &source), &[&format!("*`{word}` looks like DDX")]);
        }
        assert_problems(&warnings(Cow, &format!("moOMMM{word}moO")), &["1:7: *looks like DDX"]);
    }
}

#[test]
fn prose_raises_no_alarm() {
    for comment in [
        "mmm tasty",
        "mmm, milk",
        "ooo!",
        "; ooo mmm",
        "\nmmm",
        "\nOom Paul and Mom\nMoO",
        "\n; so\nmmm\nMoO",
        "\nDDX has MMm MmM and oOm",
        "for mom",
        "0 00 10 mm",
        "(000)",
        "too Moe MOD TODO",
        "\n\u{41E}\u{41E}\u{41E} \u{43C}\u{438}\u{440}",
    ] {
        assert_problems(&warnings(Cow, &format!("MoO OOM {comment}")), &[]);
    }
}

#[test]
fn an_unmatched_loop_is_traced_to_the_word_that_causes_it() {
    for (source, expected) in [
        ("MoO OOM\nthis is smooth", "2:10: the word `smooth` holds a `moo`, which ends a loop that no `MOO`*respell"),
        ("SMOOTH", "1:2: the word `SMOOTH` holds a `MOO`, which starts a loop*--dialect original"),
        ("MOO OOM smooth MOo moo", "1:20: this `moo` ends*the word `smooth` at 1:10 holds a `moo` too"),
        ("MoO M0O MOo moo", "1:13: this `moo` ends*`M0O` at 1:5 is no instruction: did you mean `MOO`?"),
        ("MoO MmM moo", "1:9: this `moo` ends*looks like DDX"),
        ("MoO moo", "1:5: this `moo` ends*add a `MOO`, or try `--dialect original`"),
    ] {
        assert_problems(&errors(Cow, source), &[expected]);
    }
}

#[test]
fn a_certain_invalid_instruction_is_warned_of_where_it_would_fault() {
    let warning = "*`mOO` faults whenever it is reached";
    for source in ["OOO MOo mOO", "MOo mOO", "oom MOO OOO moO oom mOo MOo mOO moo", "oom MOO MOo moo MOo OOM mOO"] {
        assert_problems(&warnings(Cow, source), &[warning]);
        let ran = run_with(Cow, source, b"1", Options::new());
        assert_eq!(ran.ending, esojit::Fault::InvalidInstruction.into());
    }
    assert_problems(&warnings(Cow, &("MoO ".repeat(12) + "Moo mOO")), &[warning]);
    for source in ["oom MOo mOO", "Moo MOo mOO", "MoO MoO MoO mOO", "MOo moO mOO", "MoO MMM OOO MMM MOo mOO"] {
        assert_problems(&warnings(Cow, source), &[]);
    }
    for options in [LoadOptions::new().dialect(Dialect::Original), LoadOptions::new().invalid_moo(InvalidMoo::Halt)] {
        assert_problems(&describe(&Program::load_with(Cow, "OOO MOo mOO", &options).unwrap().warnings()), &[]);
    }
}

#[test]
fn a_flood_of_near_misses_is_cut_short_and_hides_no_ddx() {
    for flood in ["Mo0 ", "Mo0\n", "Mo0 and "] {
        let found = warnings(Cow, &(format!("MoO {flood}").repeat(5000) + "\nMoO MMm"));
        assert!(found.len() == 1000 && found[999].contains("DDX"), "{flood:?}: {}", found.len());
    }
}
