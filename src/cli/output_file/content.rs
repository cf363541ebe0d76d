//! The kinds of file that esojit writes, and how an older one of each kind is recognised.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

/// What a command writes to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Report,
    Executable,
    ManualPage,
}

impl Content {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Report => "a report",
            Self::Executable => "an executable",
            Self::ManualPage => "a manual page of esojit",
        }
    }

    /// The option that names the file.
    pub(super) fn option(self) -> &'static str {
        match self {
            Self::Report => "`--report`",
            Self::Executable => "`-o`",
            Self::ManualPage => "`--dir`",
        }
    }

    /// Whether it can go to a device or a pipe, or into a file that keeps its permissions.
    pub(super) fn may_be_streamed(self) -> bool {
        self != Self::Executable
    }

    /// Whether the regular file at `path` holds such content. One that cannot be read does not.
    pub(super) fn is_in(self, path: &Path) -> bool {
        let holds = |file: File| match self {
            Self::Report => Ok(serde_json::from_reader::<_, OlderReport>(BufReader::new(file)).is_ok()),
            Self::Executable => is_executable(&file),
            Self::ManualPage => is_manual_page(&file),
        };
        File::open(path).and_then(holds).unwrap_or(false)
    }
}

/// The shape of a report. All of the file must fit it, so other JSON and a log of several reports do not.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[expect(dead_code, reason = "only the shape matters")]
struct OlderReport {
    status: Status,
    reason: Option<IgnoredAny>,
    line: Option<IgnoredAny>,
    column: Option<IgnoredAny>,
    steps: Option<IgnoredAny>,
    state: Option<IgnoredAny>,
    jit: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Halted,
    Fault,
    Limit,
    Stopped,
}

fn first_bytes(file: &File, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whether `file` is machine code for this system. A script is someone's source, even if it may be executed.
fn is_executable(file: &File) -> io::Result<bool> {
    const MAGIC: &[u8] = match () {
        () if cfg!(windows) => b"MZ",
        () if cfg!(target_os = "macos") => b"\xCF\xFA\xED\xFE",
        () => b"\x7FELF",
    };
    // An object file or a core dump has the same magic number.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&file.metadata()?) & 0o111 == 0 {
        return Ok(false);
    }
    Ok(first_bytes(file, MAGIC.len() as u64)? == MAGIC)
}

fn is_manual_page(file: &File) -> io::Result<bool> {
    let start = first_bytes(file, 256)?;
    Ok(start.split(|&byte| byte == b'\n').any(|line| line.starts_with(b".TH esojit")))
}
