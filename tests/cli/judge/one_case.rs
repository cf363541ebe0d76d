//! `--case`, in `test` and in the commands that run one program.

use serde_json::{Value, json};

use super::{field, folder, judge};

const CASES: &str = "program = 'next.cow'\ntiers = { gold = 9 }\n\
                     [[case]]\nname = '2'\ninput = [1]\noutput = [2]\n\
                     [[case]]\nname = 'big one'\ninput = [100]\noutput = [101]\nreport = 'r.json'\n\
                     [[case]]\nname = 'twin'\nmax-steps = 1\n\
                     [[case]]\nname = 'twin'\nlang = 'bf'\ne = ',.,.,.'\neof = 'minus-one'\ninput-hex = '00 fe'";

#[test]
fn test_judges_only_the_case_of_that_number_or_name_and_gives_no_tier() {
    let folder = folder(CASES).with("b.toml", "program = 'next.cow'\n[[case]]");
    for (case, names) in [
        ("1", json!(["2"])),
        ("2", json!(["big one"])),
        ("big one", json!(["big one"])),
        ("twin", json!(["twin", "twin"])),
    ] {
        let ran = judge(&folder, &["--format=json", "--case", case]);
        assert_eq!((field(&ran, "name"), &field(&ran, "tier")[0]), (names, &Value::Null));
    }
    judge(&folder, &["b.toml", "--case=2"]).exits(0).shows("1 passed, 0 failed\n");
    judge(&folder, &["--case=big on"]).exits(2).says("no case `big on`").says("did you mean `big one`?");
    judge(&folder, &["--case=0"]).exits(2).says("it has 4 cases");
}

#[test]
fn run_takes_the_program_input_and_options_of_a_case_unless_they_are_given() {
    let folder = folder(CASES).with("down.cow", "oom MOo OOM");
    let run = |args: &[&str]| folder.esojit_with_input(&[&["run", "--cases", "a.toml"], args].concat(), "55");
    run(&["--case", "big one"]).exits(0).silently().prints("101\n");
    assert!(!folder.path("r.json").exists());
    run(&["--case=2", "down.cow"]).prints("99\n");
    run(&["--case=2", "--lang=cow", "-e", "oom OOM", "--input=7"]).prints("7\n");
    run(&["--case=3"]).exits(4);
    run(&["--case=3", "--max-steps=3"]).exits(0).prints("1\n");
    assert_eq!(run(&["--case=4"]).exits(0).stdout_bytes, [0x00, 0xFE, 0xFF]);
    run(&["--case=twin"]).exits(2).says("such as 3 or 4");
    run(&["--case=5"]).exits(2).says("no case `5`");
    run(&[]).exits(2).says("--case <NAME>");
    folder.esojit(&["run", "next.cow", "--case=1"]).exits(2).says("--cases");

    let ran = folder.esojit(&["profile", "--cases=a.toml", "--case=3", "--format=json"]);
    assert_eq!(serde_json::from_str::<Value>(&ran.exits(4).stdout).unwrap()["steps"], 1);
}

#[test]
fn the_command_that_a_failure_shows_repeats_that_very_run() {
    let cases = "[[case]]\ninput = [1]\nfault = 'step-limit'\n[[case]]\ninput = [40]\noutput = ''";
    let program = "LISTEN FOR WHISPER\nMEOW\nSNIFF CATNIP\nMEOW\nagain:\nLEAP TO again";
    let folder = folder("").with("-it's $x/a.toml", cases).with("-a b.bc", program);
    let test = ["test", "--max-steps=50", "--safe", "--program=-a b.bc", "--", "-it's $x/a.toml"];
    let ran = folder.esojit(&test);
    let line = ran.exits(1).stdout.lines().find_map(|line| line.trim().strip_prefix("debug: esojit ")).unwrap();
    let words = shlex::split(line).unwrap();
    let mut words: Vec<_> = words.iter().map(String::as_str).collect();

    let ran = folder.esojit(&[&["test", "--format=json"], &test[1..]].concat());
    let output = field(&ran, "output")[1].as_str().unwrap().to_owned();
    assert!(output.starts_with("40 "), "{output}");
    words.push("--report=r.json");
    folder.esojit_with_input(&words, "continue\n").exits(0).shows(&output);
    assert_eq!(folder.json("r.json")["steps"], 50);
}
