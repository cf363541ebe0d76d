//! `esojit build`: makes a standalone executable, which is a copy of esojit that holds one program.

mod image;
mod output;
pub mod standalone;

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::ValueHint;

use self::output::Output;
use super::exit::{Exit, Failure, Outcome};
use super::options::RunOptions;
use super::origin::Origin;
use super::script::{LoadArgs, ProgramArgs, Script};

const EXAMPLES: &str = "\
Examples:
  esojit build hello.cow -o hello
  esojit build life.b -o life --cell-bits 16 --timeout 60

OUTPUT is a copy of esojit's runtime with the program's source and these options inside, for this kind of machine. It
runs the program as `esojit run` would, and needs neither esojit nor the source.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    /// The executable to write
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    output: PathBuf,
    #[command(flatten)]
    options: RunOptions,
}

impl Args {
    /// Loads `source` in place of what the arguments name, which may be gone.
    fn load(&self, source: &[u8]) -> Result<Script, Failure> {
        let origin = self.program.origin();
        let load = LoadArgs { lang: Some(self.program.load.language(origin)?), ..self.program.load.clone() };
        load.load_with_notes(origin.name(), Origin::Argument(source))
    }
}

/// What a standalone executable holds beside the runtime.
#[derive(Debug, PartialEq)]
struct Parcel<'a> {
    /// The arguments that built it. The same parser reads them again, so no option can be left behind.
    words: Vec<OsString>,
    source: &'a [u8],
}

impl<'a> Parcel<'a> {
    /// A line of JSON, and then the source as it was read.
    fn to_bytes(&self) -> serde_json::Result<Vec<u8>> {
        Ok([&serde_json::to_vec(&self.words)?, &b"\n"[..], self.source].concat())
    }

    fn from_bytes(bytes: &'a [u8]) -> Option<Self> {
        let (words, rest) = bytes.split_at(memchr::memchr(b'\n', bytes)?);
        Some(Self { words: serde_json::from_slice(words).ok()?, source: &rest[1..] })
    }
}

pub fn main(args: &Args) -> Outcome {
    let origin = args.program.origin();
    let opened = origin.open()?;
    args.program.load.language(origin)?;
    let output = Output::new(&args.output, origin)?;
    let source = opened.read()?;
    args.load(&source)?.check_limits(&args.options.options())?;

    let parcel = Parcel { words: env::args_os().skip(1).collect(), source: &source };
    let image = parcel.to_bytes().map_err(Into::into).and_then(image::holding);
    output.write(&image.map_err(|error| Failure::io("make a copy of esojit", &error))?)?;
    Ok(Exit::Success)
}
