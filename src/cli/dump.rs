//! `esojit dump`: what the JIT makes of a program, as IR or as machine code, with the source beside it.

use std::io::{self, BufWriter, Write};

use clap::{ArgGroup, ValueEnum};
use esojit::Ending;
use esojit::internal::interp::machine::Pc;
use esojit::internal::jit::backend::disassemble::disassemble;
use esojit::internal::jit::backend::{self, Target};
use esojit::internal::jit::ir::{Function, Inst};
use esojit::internal::jit::passes;
use esojit::internal::{Translation, keep_translations, translate};

use super::code::Code;
use super::exit::{Exit, Failure, Outcome};
use super::message::{self, Kind, counted};
use super::options::RunOptions;
use super::script::{ProgramArgs, Script};
use super::{ctrl_c, ending};

const EXAMPLES: &str = "\
Examples:
  esojit dump --ir hello.cow
  esojit dump --asm --arch aarch64 sum.asm
  esojit dump --asm --run primes.bc --input 1000

The listings are for reading: any release may change them.";

/// The column at which the source stands beside the code.
const SOURCE_COLUMN: usize = 52;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("form").required(true).multiple(true).args(["ir", "asm"])))]
#[command(mut_arg("interp", |interp| interp.hide(true).conflicts_with("form")))]
pub struct Args {
    /// Show the intermediate representation, after all passes
    #[arg(long)]
    ir: bool,
    /// Show the machine code
    #[arg(long)]
    asm: bool,
    /// The processor for --asm [default: this one]
    #[arg(long, value_enum, ignore_case = true)]
    arch: Option<Arch>,
    /// Run the program without its output, and show each region that gets hot, as specialised for that run
    #[arg(long)]
    run: bool,
    /// Show the code that counts steps, as a step limit also does
    #[arg(long)]
    count_steps: bool,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Arch {
    #[value(name = "x86-64", aliases = ["x86_64", "x64", "amd64"])]
    X64,
    #[value(alias = "arm64")]
    Aarch64,
}

impl Args {
    fn target(&self) -> Target {
        match (self.arch, Target::host()) {
            (Some(Arch::Aarch64), _) => Target::Aarch64,
            (None, Some(host)) | (_, Some(host @ Target::X64 { .. })) => host,
            _ => Target::X64 { avx2: true },
        }
    }
}

pub fn main(args: &Args) -> Outcome {
    let script = args.program.load()?;
    let language = script.program.language();
    if let Some(reason) = language.definition().never_compiled {
        let failure = Failure::new(format_args!("{language} is never compiled, since {reason}"));
        return Err(failure.help("`esojit run --trace` shows what each line does"));
    }
    let (translations, exit) = translations(args, &script);
    let mut page = Page { out: BufWriter::new(io::stdout().lock()), code: Code::of(&script.program) };
    for (number, Translation { pc, mut function }) in (1..).zip(translations) {
        passes::optimise(&mut function);
        let (name, location) = (message::escape(&script.name), page.code.location(pc));
        let gap = if number > 1 { "\n" } else { "" };
        writeln!(page.out, "{gap}; region {number}, entered at {name}:{location}").map_err(Failure::stdout)?;
        if args.ir {
            page.ir(&function).map_err(Failure::stdout)?;
        }
        if args.asm {
            page.machine_code(&mut function, args.target())?;
        }
    }
    page.out.flush().map(|()| exit).map_err(Failure::stdout)
}

/// The regions to show. However a run ends, it has compiled what it has, so only Ctrl-C changes the exit code.
fn translations(args: &Args, script: &Script) -> (Vec<Translation>, Exit) {
    let options = args.options.options().count_steps(args.count_steps);
    let mut run = script.program.start(&options, args.options.input(), io::sink());
    let note = |text: &str| message::show(&message::line(Kind::Note, text));
    if !args.run {
        let translation = translate(&mut run);
        if translation.is_none() {
            note("nothing is compiled at the start of this program; `--run` shows what is compiled later");
        }
        return (translation.into_iter().collect(), Exit::Success);
    }
    keep_translations(&mut run);
    let ending = ctrl_c::run(&mut run);
    message::show(&ending::describe(script, &options, &run, ending));
    let translations = keep_translations(&mut run);
    match run.jit_stats().fallback_reason() {
        Some(reason) => note(&format!("hot code was left to the interpreter: {reason}")),
        None if translations.is_empty() => {
            note("nothing got hot in this run; a lower `--jit-threshold` compiles sooner")
        }
        None => {}
    }
    (translations, if ending == Ending::Cancelled { Exit::Interrupted } else { Exit::Success })
}

struct Page<W> {
    out: W,
    code: Code,
}

impl<W: Write> Page<W> {
    /// Writes `code` beside the last of `marks`, and takes them all. Those before it made no code.
    fn line(&mut self, code: &str, marks: &mut Vec<Pc>) -> io::Result<()> {
        marks.retain(|&pc| self.code.positions.contains(pc));
        marks.dedup();
        if marks.is_empty() {
            return writeln!(self.out, "{code}");
        }
        for (number, &pc) in (1..).zip(marks.iter()) {
            let code = if number == marks.len() { code } else { "" };
            writeln!(self.out, "{code:SOURCE_COLUMN$} ; {} {}", self.code.location(pc), self.code.quote(pc))?;
        }
        marks.clear();
        Ok(())
    }

    fn ir(&mut self, function: &Function) -> io::Result<()> {
        let params: Vec<String> = function.params.iter().map(ToString::to_string).collect();
        writeln!(self.out, "region({})", params.join(", "))?;
        let mut marks = Vec::new();
        for &id in &function.order {
            let block = &function.blocks[id.index()];
            writeln!(self.out, "{id}:{}", if block.cold { " ; cold" } else { "" })?;
            for inst in &block.insts {
                match *inst {
                    Inst::Mark(pc) => marks.push(pc),
                    _ => self.line(&format!("    {inst}"), &mut marks)?,
                }
            }
            self.line(&format!("    {}", block.end), &mut marks)?;
        }
        let mut exits = function.used_exits().into_iter().map(|id| (id, &function.exits[id.index()]));
        exits.try_for_each(|(id, exit)| self.line(&format!("{id}: {exit}"), &mut vec![exit.pc]))
    }

    fn machine_code(&mut self, function: &mut Function, target: Target) -> Result<(), Failure> {
        let compiled = backend::compile(function, target).map_err(Failure::new)?;
        let lines = disassemble(&compiled, target).map_err(Failure::new)?;
        let mut write = || {
            let processor = if target == Target::Aarch64 { "aarch64" } else { "x86-64" };
            writeln!(self.out, "; {processor}, {}", counted(compiled.bytes.len() as u64, "byte"))?;
            let (mut later, mut marks) = (compiled.landmarks.marks.iter().peekable(), Vec::new());
            for line in &lines {
                if line.offset == compiled.landmarks.stubs_start {
                    writeln!(self.out, "; exits and shared code")?;
                }
                while let Some(&(_, pc)) = later.next_if(|&&(offset, _)| offset <= line.offset) {
                    marks.push(pc);
                }
                self.line(&format!("{:>8}  {}", format!("{:#x}", line.offset), line.text), &mut marks)?;
            }
            match compiled.bytes.len() - compiled.landmarks.instructions_end {
                0 => Ok(()),
                bytes => writeln!(self.out, "; {} of jump tables", counted(bytes as u64, "byte")),
            }
        };
        write().map_err(Failure::stdout)
    }
}
