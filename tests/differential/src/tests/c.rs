//! The C of a generated program must build without warnings, print what a run prints, and end as it does.
//!
//! Starting the compiler takes longer than compiling one case, so many cases go into one executable.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use esojit::tools::to_c;
use esojit::{Ending, Language, Options};

use super::{case_count, setting};
use crate::{Case, watchdog};

const MOST_STEPS: u64 = 200_000;

/// Every name that the C declares outside a function.
const GLOBALS: &str = "main cell m held full stop no_partner has_read after_cr next_byte read_byte read_line_start \
                       read_number print_number execute";

/// A case that ends by itself, with its C and what that must do.
struct Sample {
    seed: u64,
    case: Case,
    c: String,
    output: Vec<u8>,
    exit_code: i32,
}

fn sample(language: Language, seed: u64) -> Option<Sample> {
    let case = Case::seeded(language, seed);
    let program = case.load()?;
    let (c, mut output) = (to_c(&program, None)?, Vec::new());
    let ending = program.start(&Options::new().max_steps(MOST_STEPS), case.input.as_slice(), &mut output).run();
    let exit_code = match ending {
        Ending::Halted => 0,
        Ending::Fault(_) => 1,
        _ => return None,
    };
    Some(Sample { seed, case, c, output, exit_code })
}

/// One C file that runs the sample whose index is its argument.
fn joined(samples: &[Sample]) -> String {
    let (mut text, mut calls) =
        ("#include <stdint.h>\n#include <stdio.h>\n#include <stdlib.h>\n".to_owned(), String::new());
    for (index, sample) in samples.iter().enumerate() {
        text.extend(GLOBALS.split_whitespace().map(|name| format!("#define {name} {name}_{index}\n")));
        // No sample gets further than it has steps, and the tapes must all fit in one executable.
        text += &sample.c.replace("#define CELLS 67108864L", &format!("#define CELLS {}", 2 * MOST_STEPS));
        text.extend(GLOBALS.split_whitespace().chain(["CELLS", "VISIT"]).map(|name| format!("#undef {name}\n")));
        calls += &format!("case {index}: return main_{index}();\n");
    }
    format!("{text}int main(int count, char **words) {{ switch (atoi(words[count - 1])) {{\n{calls}}} return 99; }}\n")
}

/// Builds `source`, and says whether there is a compiler.
fn build(source: &Path, executable: &Path) -> bool {
    let mut compiler = Command::new("cc");
    compiler.args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]);
    compiler.args(env::var("ESOJIT_CFLAGS").unwrap_or_default().split_whitespace());
    match compiler.arg(source).arg("-o").arg(executable).output() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => false,
        built => {
            let built = built.unwrap();
            assert!(built.status.success(), "{:.4000}", String::from_utf8_lossy(&built.stderr));
            true
        }
    }
}

fn c_agrees(language: Language) {
    let count = u64::from(case_count() / 20);
    let seeds = setting("ESOJIT_SEED").map_or(0..count, |seed| seed..seed + 1);
    let samples: Vec<_> = seeds.clone().filter_map(|seed| sample(language, seed)).collect();
    assert!(samples.len() * 3 > seeds.count(), "too few programs end");
    let folder = env::temp_dir().join(format!("esojit-c-{}-{language}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    let (source, executable) = (folder.join("samples.c"), folder.join("samples"));
    fs::write(&source, joined(&samples)).unwrap();
    if !build(&source, &executable) {
        // Wherever else Rust links a program, it does so with `cc`.
        assert!(env::consts::OS == "windows", "there is no `cc`");
        return fs::remove_dir_all(folder).unwrap();
    }
    for (index, Sample { seed, case, c, output, exit_code }) in samples.iter().enumerate() {
        let _watch = watchdog::watch(format!("the C of {language} with seed {seed}"));
        let mut command = Command::new(&executable);
        command.arg(index.to_string()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // The program need not read it all.
        let _ = child.stdin.take().unwrap().write_all(&case.input);
        let ran = child.wait_with_output().unwrap();
        let found = (ran.stdout, ran.status.code(), ran.stderr.starts_with(b"error: "));
        assert_eq!(found, (output.clone(), Some(*exit_code), *exit_code != 0), "seed {seed}:\n{}\n{c}", case.source);
    }
    fs::remove_dir_all(folder).unwrap();
}

#[test]
fn c_does_what_brainfuck_does() {
    c_agrees(Language::Brainfuck);
}

#[test]
fn c_does_what_cow_does() {
    c_agrees(Language::Cow);
}
