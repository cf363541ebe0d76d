//! The programs whose regions are proved: a file, the fixed set in `programs/`, or generated ones.

use clap::{Args, Parser, ValueEnum, value_parser};
use esojit::{CellBits, Dialect, Language};
use esojit_differential::generate::GENERATORS;
use esojit_differential::{Case, Dice, Example, Scale};

/// How a program is run to find its regions, and how far they are followed.
#[derive(Args, Clone, Debug)]
pub struct Settings {
    /// The program's input, in which `;` stands for a newline
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    input: String,
    /// The widths of a Brainfuck program; `cow` is the same program in COW
    #[arg(long, value_name = "BITS", value_delimiter = ',', default_value = "8")]
    cell_bits: Vec<Cells>,
    /// Use the `original` dialect
    #[arg(long)]
    original: bool,
    /// The thresholds of the runs that look for regions
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "0,2")]
    pub jit_threshold: Vec<u32>,
    /// Cut regions at this many nodes
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(2..))]
    region_size: Option<u16>,
    /// How often a path may pass a loop's header, from the outermost loop in. The last number is for all deeper ones
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "2")]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub trips: Vec<u32>,
    /// The work that a region may take, in thousands of symbolic instructions
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub work: u32,
    /// Prove the regions that count their steps, or those that do not
    #[arg(long, value_delimiter = ',', default_value = "counted,uncounted")]
    pace: Vec<Pace>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Pace {
    Counted,
    Uncounted,
}

impl Settings {
    pub fn wants(&self, counting: bool) -> bool {
        self.pace.contains(if counting { &Pace::Counted } else { &Pace::Uncounted })
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Cells {
    #[value(name = "8")]
    Eight,
    #[value(name = "16")]
    Sixteen,
    #[value(name = "32")]
    ThirtyTwo,
    Cow,
}

/// The line before a program of the fixed set.
#[derive(Parser)]
#[command(no_binary_name = true)]
struct Heading {
    name: String,
    #[command(flatten)]
    settings: Settings,
}

/// A program in its surroundings.
pub struct Subject {
    pub name: String,
    pub case: Case,
    pub settings: Settings,
}

/// A program in each of the forms that `settings` ask for.
pub fn given(name: &str, language: Language, source: &str, settings: &Settings) -> Vec<Subject> {
    let mut case = Case { input: settings.input.replace(';', "\n").into(), ..Case::new(language, source) };
    if settings.original {
        case.dialect = Dialect::Original;
    }
    case.knobs.policy.region_size = settings.region_size.map_or(usize::MAX, Into::into);
    let subject = |name, case| Subject { name, case, settings: settings.clone() };
    if language != Language::Brainfuck {
        return vec![subject(name.to_owned(), case)];
    }
    let at = |cell_bits: CellBits| {
        subject(format!("{name} at {} bits", cell_bits.count()), Case { cell_bits, ..case.clone() })
    };
    let form = |cells: &Cells| match cells {
        Cells::Eight => at(CellBits::Eight),
        Cells::Sixteen => at(CellBits::Sixteen),
        Cells::ThirtyTwo => at(CellBits::ThirtyTwo),
        Cells::Cow => subject(format!("{name} in COW"), as_cow(&case)),
    };
    settings.cell_bits.iter().map(form).collect()
}

/// A Brainfuck program in COW. It reads and prints a number in place of each byte.
fn as_cow(case: &Case) -> Case {
    const WORDS: [&str; 8] = ["MoO ", "MOo ", "mOo ", "moO ", "MOO ", "moo ", "OOM ", "oom "];
    let source = case.source.chars().filter_map(|character| Some(WORDS["+-<>[].,".find(character)?])).collect();
    let input = case.input.iter().flat_map(|byte| format!("{byte}\n").into_bytes()).collect();
    Case { language: Language::Cow, dialect: Dialect::Spec, source, input, ..case.clone() }
}

pub fn fixed() -> Result<Vec<Subject>, clap::Error> {
    let mut subjects = Vec::new();
    for example in Example::proved() {
        let Heading { name, settings } = Heading::try_parse_from(example.heading.split_whitespace())?;
        subjects.extend(given(&name, example.language, example.source, &settings));
    }
    Ok(subjects)
}

/// The short program that the differential tests' generators make of `seed`. The languages take turns.
pub fn generated(seed: u64) -> Case {
    let (language, _) = GENERATORS[(seed % GENERATORS.len() as u64) as usize];
    Case::generate(language, Scale::Short, &Dice::bytes(seed, 80 + (seed / 4 % 8) as usize * 8))
}

/// That program, at the threshold that was generated with it.
pub fn seeded(seed: u64, settings: &Settings) -> Subject {
    let case = generated(seed);
    let settings = Settings { jit_threshold: vec![case.trials[0].threshold], ..settings.clone() };
    Subject { name: format!("seed {seed} ({:?})", case.language), case, settings }
}
