//! Where the paths in a file of cases lead, once links are followed.

use std::path::{Path, PathBuf};

/// The most links in a row that are followed, as on Linux.
const MOST_LINKS: usize = 40;

/// A folder that paths must stay under.
#[derive(Debug)]
pub struct Folder(Option<PathBuf>);

impl Folder {
    /// The empty path stands for the current folder.
    pub fn new(path: &Path) -> Self {
        Self(Path::new(".").join(path).canonicalize().ok())
    }

    /// Whether `path` leads to a place under it. The place need not exist, so the answer tells nothing of what exists
    /// elsewhere.
    pub fn holds(&self, path: &Path) -> bool {
        self.0.as_ref().zip(last_real_place(path)).is_some_and(|(folder, place)| place.starts_with(folder))
    }
}

/// The file or folder at which a walk along `path` ends, or meets a name that does not exist.
fn last_real_place(path: &Path) -> Option<PathBuf> {
    let mut path = Path::new(".").join(path);
    for _ in 0..MOST_LINKS {
        let last = path.ancestors().find(|part| part.symlink_metadata().is_ok())?;
        match last.canonicalize() {
            Ok(place) => return Some(place),
            // A write through a link to nowhere would create the link's target.
            Err(_) => path = last.parent()?.join(last.read_link().ok()?),
        }
    }
    None
}

/// Whether `path` stands for standard input, a pipe or a device.
pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-" || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
}

/// What all the names of the regular file at `path` have in common. No file is held open, since there may be thousands.
#[cfg(unix)]
pub fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()))
}

/// What the names of the regular file at `path` have in common, hard links apart.
#[cfg(not(unix))]
pub fn identity(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().filter(|path| path.is_file())
}
