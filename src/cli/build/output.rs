//! The file that `build` writes: whole or not at all, and never over something that would be missed.

use std::env::consts::EXE_EXTENSION;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use esojit::Language;
use same_file::Handle;

use super::image;
use crate::cli::ctrl_c::Watch;
use crate::cli::exit::Failure;
use crate::cli::origin::Origin;

/// A path that an executable may be written to.
#[derive(Debug)]
pub struct Output(PathBuf);

impl Output {
    pub fn new(path: &Path, source: Origin<'_>) -> Result<Self, Failure> {
        let refuse = |path: &Path, why: &str| {
            Err(Failure::new(format_args!("{} {why}", path.display())).help("give `-o` another path"))
        };
        let ends_like_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if ends_like_folder || path.is_dir() {
            return refuse(path, "is a folder");
        } else if path.as_os_str() == "-" {
            return refuse(path, "would be standard output, but an executable needs a file");
        }
        // Windows starts only what has the extension.
        let path = if path.extension().is_none() { path.with_added_extension(EXE_EXTENSION) } else { path.into() };
        if path.exists() && !path.is_file() {
            return refuse(&path, "is not a regular file");
        }
        if let Ok(existing) = Handle::from_path(&path) {
            let source = match source {
                Origin::File(source) if source.is_file() => Handle::from_path(source),
                _ => Handle::stdin(),
            };
            if source.is_ok_and(|source| source == existing) {
                return refuse(&path, "is the program's own source");
            } else if image::own_file().and_then(Handle::from_file).is_ok_and(|own| own == existing) {
                return refuse(&path, "is esojit itself");
            }
        }
        if Language::from_path(&path).is_some() {
            return refuse(&path, "has the extension of a program's source");
        }
        Ok(Self(path))
    }

    pub fn write(&self, image: &[u8]) -> Result<(), Failure> {
        let help = "give `-o` a file in a folder that exists, may be written to and has room";
        self.replace(image).map_err(|error| Failure::io(format_args!("write {}", self.0.display()), &error).help(help))
    }

    /// Writes a file beside the output and renames it, which also leaves an older output that is running alone.
    fn replace(&self, image: &[u8]) -> io::Result<()> {
        // A symbolic link stays, and leads to the new file.
        let path = self.0.canonicalize().or_else(|_| std::path::absolute(&self.0))?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".esojit-");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
        // Neither Ctrl-C nor a limit on the size of files may end the process with half a file left behind.
        let _ctrl_c = Watch::ignoring();
        #[cfg(unix)]
        // SAFETY: ignoring a signal runs no code. The write then fails instead.
        unsafe {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN)
        };
        let mut file = builder.tempfile_in(path.parent().unwrap_or(&path))?;
        file.write_all(image)?;
        file.as_file().sync_all()?;
        file.into_temp_path().persist(&path).map_err(|failure| failure.error)
    }
}
