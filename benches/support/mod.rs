//! Finds benchmark programs: each is a source file with `NAME.in` and `NAME.out` beside it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use esojit::Language;

pub const ESOJIT: &str = env!("CARGO_BIN_EXE_esojit");
pub const OWN_PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs");
/// Those of them that are in Brainfuck and need cells of more than 8 bits.
pub const OWN_WIDE: [&str; 2] = ["doubling", "gcds"];

pub struct Benchmark {
    pub name: String,
    pub language: Language,
    /// The file that was found, which for COW may be the Brainfuck that it is converted from.
    pub path: PathBuf,
    pub source: Vec<u8>,
}

impl Benchmark {
    /// Its language and its name.
    pub fn label(&self) -> String {
        format!("{} {}", self.language, self.name)
    }

    /// The file beside it with this extension.
    pub fn sibling(&self, extension: &str) -> PathBuf {
        self.path.with_extension(extension)
    }
}

/// The programs in `folder`, by language and then by name. One in Brainfuck is there as COW too, unless `NAME.bits`
/// ties it to one width of cells. It is there only as COW if its name is among the `wide` ones.
pub fn programs(folder: &Path, wide: &[impl AsRef<str>]) -> io::Result<Vec<Benchmark>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let Some(language) = Language::from_path(&path) else { continue };
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let needs_no_conversion = ["cow", "bits"].iter().any(|extension| path.with_extension(extension).exists());
        if language == Language::Brainfuck && !needs_no_conversion {
            let source = convert(&path)?;
            found.push(Benchmark { name: name.clone(), language: Language::Cow, path: path.clone(), source });
        }
        if language != Language::Brainfuck || wide.iter().all(|wide| wide.as_ref() != name) {
            found.push(Benchmark { name, language, source: fs::read(&path)?, path });
        }
    }
    found.sort_by_key(|program| (program.language as u8, program.name.clone()));
    Ok(found)
}

fn convert(brainfuck: &Path) -> io::Result<Vec<u8>> {
    let output = Command::new(ESOJIT).arg("convert").arg(brainfuck).output()?;
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(io::Error::other(String::from_utf8_lossy(&output.stderr)))
    }
}
