use crate::support::{COW_FOR_EVER, Folder, Ran};

fn folder(cases: &str) -> Folder {
    let folder = Folder::new().with("my cases/next.cow", "oom MoO OOM").with("my cases/loop.cow", COW_FOR_EVER);
    folder.with("my cases/a.toml", cases)
}

fn judge(cases: &str) -> Ran {
    folder(cases).esojit(&["test", "my cases/a.toml"])
}

#[test]
fn a_pass_shows_steps_and_score() {
    let ran = judge("program = 'next.cow'\n[[case]]\ninput = '41'\noutput = \"42\\n\"\n[[case]]\nname = 'empty'");
    ran.exits(0).silently().prints(
        "pass  my cases/a.toml case 1: 3 steps, score 3\n\
         ran   my cases/a.toml case 2 (empty): not checked, 3 steps, score 3\n\
         2 passed, 0 failed\n\
         1 of the passes not checked, for want of an `output` or a `fault`\n",
    );
}

#[test]
fn a_failure_shows_a_diff_in_which_a_missing_newline_can_be_seen() {
    judge("program = 'next.cow'\n[[case]]\ninput = 1\noutput = '2'").exits(1).shows(
        r#"case 1: wrong output
      - expected  + actual
      -    1 "2"
      +    1 "2\n"
      help: they differ only in white space at the ends of lines, which `compare = "lines"` ignores
      input: "1"
      debug: esojit debug --cases 'my cases/a.toml' --case 1
0 passed, 1 failed"#,
    );
}

#[test]
fn a_diff_of_huge_output_is_short_and_shows_the_difference() {
    let lines = "lang = 'cow'\n[[case]]\ne = 'MoO MOO OOM MoO moo'\nmax-output = 500000\noutput = \"1\\n2\\nthree\\n\"";
    let ran = judge(lines);
    ran.exits(1).shows(r#"-    3 "three\n""#).shows(r#"+    3 "3\n""#).shows("lines in all: 3 expected");
    assert!(ran.stdout.len() < 3000);
    let (program, expected) = ("MoO ".repeat(65) + &"Moo ".repeat(500), "A".repeat(400) + "!");
    judge(&format!("lang = 'cow'\n[[case]]\ne = '{program}'\noutput = '{expected}'")).exits(1).shows("AAA!\"");
}

#[test]
fn a_fault_passes_only_where_it_is_expected() {
    let cases = "lang = 'cow'\ne = 'mOo'\n[[case]]\nfault = 'pointer-underflow'\n[[case]]\noutput = ''\n\
                 [[case]]\nprogram = 'next.cow'\nfault = 'bad-input'";
    let ran = judge(cases);
    ran.exits(1).shows("pass  my cases/a.toml case 1").shows("1 passed, 2 failed");
    ran.shows("case 2: expected a halt, got pointer-underflow").shows("<-e>:1:1");
    ran.shows("case 3: expected bad-input, got a halt");
}

#[test]
fn a_case_overrides_the_options_at_the_top() {
    let cases = "program = 'next.cow'\nmax-steps = 2\nstats = true\n[[case]]\nfault = 'step-limit'\n\
                 [[case]]\nmax-steps = 0x3\nstats = false\ninterp = true\ntimeout = 60.5\nreport = 'r.json'";
    let folder = folder(cases);
    let ran = folder.esojit(&["test", "my cases/a.toml"]);
    assert_eq!(ran.exits(0).stdout.matches("regions").count(), 1);
    assert_eq!(folder.json("my cases/r.json")["steps"], 3);
}

#[test]
fn a_score_over_the_maximum_fails() {
    let ran = judge("program = 'next.cow'\n[[case]]\nmax-score = 3\n[[case]]\nmax-score = 2");
    ran.exits(1).shows("case 2: score 3 is over the max-score of 2").shows("1 passed, 1 failed");
}

#[test]
fn a_program_that_never_ends_fails_by_a_default_limit_and_the_rest_still_run() {
    let ran = judge("timeout = 100\n[[case]]\nlang = 'cow'\ne = 'MOo MOO OOM MOo moo'\n[[case]]\nprogram = 'next.cow'");
    ran.exits(1).shows("expected a halt, got output-limit").shows("--max-output").shows("1 passed, 1 failed");
    let ran = judge("timeout = 0.05\n[[case]]\nprogram = 'loop.cow'");
    ran.exits(1).shows("expected a halt, got timeout").shows("time limit of 0.05 s");
}

#[test]
fn a_program_that_does_not_load_fails_each_case_and_is_explained_once() {
    let ran = judge("lang = 'cow'\ne = 'moo'\n[[case]]\n[[case]]");
    assert_eq!(ran.exits(1).shows("0 passed, 2 failed").stdout.matches("<-e>:1:1").count(), 1);
    let ran = judge("program = 'nxet.cow'\n[[case]]\n[[case]]");
    assert_eq!(ran.exits(2).shows("did you mean my cases").stdout.matches("the case cannot be run").count(), 2);
}

#[test]
fn advice_that_names_an_option_says_how_a_case_gives_it() {
    let note = "an option is a key without its `--`";
    judge("e = 'MoO'\n[[case]]").exits(2).shows("--lang").shows(note);
    judge("program = 'next.cow'\n[[case]]\nmax-steps = 1").exits(1).shows("--max-steps").shows(note);
    assert!(!judge("lang = 'cow'\ne = 'mOo'\n[[case]]").exits(1).stdout.contains(note));
}

#[test]
fn a_report_never_overwrites_the_program_of_another_case() {
    let folder = folder("[[case]]\nprogram = 'next.cow'\nreport = './loop.cow'\n[[case]]\nprogram = 'loop.cow'");
    folder.esojit(&["test", "my cases/a.toml"]).exits(2).says("would overwrite").says("a.toml:1:1");
    assert_eq!(folder.read("my cases/loop.cow"), COW_FOR_EVER);
}

#[test]
fn each_mistake_in_the_file_is_named_and_located() {
    let ran = judge(
        "program = 'next.cow'\nmax_steps = 5\ndialect = 'old'\n\
         [[case]]\nexpected = ''\noutput = 2\nfault = 'wo'\nsafe = 1\nmax-output = -1\nmax-score = -1",
    );
    ran.exits(2).prints("0 passed, 0 failed, 1 file not run\n");
    ran.says("unknown key `max_steps`").says("a.toml:2:1").says("did you mean `max-steps`?");
    ran.says("expected one of auto, spec, original").says("unknown key `expected`").says("a.toml:5:1");
    ran.says("`output` must be a string").says("did you mean `woe`?").says("`safe` must be `true` or `false`");
    ran.says("no value for `max-output`: expected a whole number").says("`max-score` must be a whole number");
}

#[test]
fn a_file_that_cannot_judge_anything_is_an_error() {
    judge("program = 'next.cow'").exits(2).says("no cases");
    judge("").exits(2).says("no cases");
    judge("[[case]]\ninput = ''").exits(2).says("no program");
    judge("case = [1]").exits(2).says("`case` must be a table");
    judge("program = \"é\n").exits(2).says("not valid TOML").says("a.toml:1:");
    judge("program = 'next.cow'\ne = ''\n[[case]]").exits(2).says("`program` is given twice");
    judge("program = 'next.cow'\nreport = 'a.toml'\n[[case]]").exits(2).says("would overwrite");
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let ran = folder("program = 'next.cow'\n[[case]]").esojit(&["test", "none.toml", "my cases", "my cases/a.toml"]);
    ran.exits(2).says("cannot read none.toml").says("is a folder").shows("1 passed, 0 failed, 2 files not run");
}

#[cfg(unix)]
#[test]
fn a_long_run_shows_progress_on_a_terminal_and_ctrl_c_ends_it() {
    let folder = folder("program = 'loop.cow'\ntimeout = 1000\n[[case]]\n[[case]]");
    let mut terminal = crate::support::Terminal::spawn(folder.command(&["test", "my cases/a.toml"]));
    assert_eq!(terminal.expect("case 1 of 2: running for").send("\x03").finish().0, 130);
}

#[cfg(unix)]
#[test]
fn ctrl_c_among_quick_cases_ends_them_all() {
    let cases = "[[case]]\n".repeat(100) + "program = 'loop.cow'\ntimeout = 1000";
    let folder = folder(&format!("program = 'long.cow'\n{cases}")).with("my cases/long.cow", "MoO moO ".repeat(50_000));
    for _ in 0..5 {
        let mut terminal = crate::support::Terminal::spawn(folder.command(&["test", "my cases/a.toml"]));
        assert_eq!(terminal.expect("case 2: ").send("\x03").finish().0, 130);
    }
}
