//! Finds benchmark programs: each is a source file with `NAME.in` and `NAME.out` beside it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use esojit::Language;

pub const ESOJIT: &str = env!("CARGO_BIN_EXE_esojit");
pub const OWN_PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs");

pub struct Benchmark {
    pub name: String,
    pub language: Language,
    /// The file that was found, which for COW may be the Brainfuck that it is converted from.
    pub path: PathBuf,
    pub source: Vec<u8>,
}

impl Benchmark {
    /// The file beside it with this extension.
    pub fn sibling(&self, extension: &str) -> PathBuf {
        self.path.with_extension(extension)
    }
}

/// The programs in `folder`, by language and then by name.
pub fn programs(folder: &Path) -> io::Result<Vec<Benchmark>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let (language, source) = match Language::from_path(&path) {
            Some(language) => (language, fs::read(&path)?),
            None if path.extension().is_some_and(|extension| extension == "b")
                && !path.with_extension("cow").exists() =>
            {
                (Language::Cow, convert(&path)?)
            }
            None => continue,
        };
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        found.push(Benchmark { name, language, path, source });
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
