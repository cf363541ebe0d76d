//! `esojit convert`: translates Brainfuck to COW whose loops pair in the same way in both dialects.
//!
//! Each line becomes one line, so a place in a message about the COW program leads back to its source.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::LazyLock;

use clap::ValueHint;
use esojit::Language;
use esojit::internal::interp::cow::Instruction::{self, *};
use esojit::tools::Source;

use super::exit::{Exit, Failure, Outcome};
use super::origin::Origin;
use super::script::LoadArgs;

const EXAMPLES: &str = "\
Example:
  esojit convert hello.b > hello.cow

Cells become 32 bits wide.
To run a Brainfuck program, `esojit run hello.b` is the better way: it has 8-bit cells and takes `--eof`.
Convert it only if you need the COW.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The Brainfuck program, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
}

pub fn main(args: &Args) -> Outcome {
    let origin = Origin::named(&args.file);
    let source = origin.open()?.read()?;
    if let Ok(language) = LoadArgs::default().for_source(origin, &source)?.language(origin)
        && language != Language::Brainfuck
    {
        let cause = format_args!("{} is a {language} program, and only Brainfuck is converted to COW", origin.name());
        return Err(Failure::new(cause).help("if it does hold Brainfuck, give it the extension .b"));
    }
    let brainfuck = LoadArgs { lang: Some(Language::Brainfuck), ..LoadArgs::default() };
    let script = brainfuck.load_bytes(origin, source)?.into_script(origin.name())?;
    translate(script.program.inner().source(), BufWriter::new(io::stdout().lock())).map_err(Failure::stdout)?;
    Ok(Exit::Success)
}

fn translate(source: &Source, mut output: impl Write) -> io::Result<()> {
    if source.start() > 0 {
        writeln!(output)?;
    }
    let mut last = None;
    for (_, line) in source.lines() {
        let (mut rest, mut blank) = (line.as_bytes(), "");
        while !rest.is_empty() {
            let (instructions, length) = command(rest);
            rest = &rest[length..];
            for &instruction in instructions {
                for word in spacer(last.replace(instruction), instruction).iter().chain([&instruction]) {
                    write!(output, "{}{}", std::mem::replace(&mut blank, " "), word.word())?;
                }
            }
        }
        writeln!(output)?;
    }
    output.flush()
}

/// The COW for `.`. `Moo` writes only from a cell that is not zero, so a zero cell holds 256 meanwhile, whose low byte
/// is the same. No other cell is free, so whether the register is full is what tells the two cases apart:
///
/// | After | Cell and register, for `v` | For 0 |
/// |---|---|---|
/// | `MOO MMM OOO moo` | 0, `v` | 0, empty |
/// | 256 times `MoO`, `MMM Moo` | `v`, empty | 256, 256 |
/// | `MMM OOO MMM` | `v`, empty | 0, 0 |
/// | `MOO MMM OOO moo MMM` | `v`, empty | 0, empty |
static WRITE: LazyLock<Vec<Instruction>> = LazyLock::new(|| {
    let put_away = [Open, Exchange, Zero, Close];
    [&put_away[..], &[Increment; 256], &[Exchange, Character], &[Exchange, Zero, Exchange], &put_away, &[Exchange]]
        .concat()
});

/// The COW for the start of `text`, and the number of bytes that it stands for.
fn command(text: &[u8]) -> (&'static [Instruction], usize) {
    match text {
        [b'[', b'-' | b'+', b']', ..] => (&[Zero], 3),
        [b'[', ..] => (&[Open], 1),
        [b']', ..] => (&[Close], 1),
        [b'>', ..] => (&[Right], 1),
        [b'<', ..] => (&[Left], 1),
        [b'+', ..] => (&[Increment], 1),
        [b'-', ..] => (&[Decrement], 1),
        // `Moo` reads if the cell is zero.
        [b',', ..] => (&[Zero, Character], 1),
        [b'.', ..] => (&WRITE, 1),
        _ => (&[], 1),
    }
}

/// What must stand between two instructions, without any effect. The `original` dialect overlooks the instruction
/// after a `MOO` and the one before a `moo`, so neither may be a loop instruction.
fn spacer(first: Option<Instruction>, second: Instruction) -> &'static [Instruction] {
    match (first, second) {
        (Some(Open), Open | Close) => &[Increment, Decrement],
        // A loop leaves its cell zero.
        (Some(Close), Close) => &[Zero],
        _ => &[],
    }
}
