//! The folders where astweave keeps its own files.

use std::fs::DirBuilder;
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

/// The user's cache folder for astweave. It may not exist yet.
pub fn cache() -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("astweave"))
}

/// A folder with a short path that only this user can enter.
pub fn private_temporary() -> io::Result<PathBuf> {
    let folder = PathBuf::from(format!("/tmp/astweave-{}", rustix::process::geteuid().as_raw()));
    make_private(&folder)?;
    Ok(folder)
}

/// Creates a folder if need be, and refuses one that another user made or can enter.
pub fn make_private(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    check_private(folder)
}

pub fn check_private(folder: &Path) -> io::Result<()> {
    let found = folder.symlink_metadata()?;
    if found.is_dir() && found.uid() == rustix::process::geteuid().as_raw() && found.mode() & 0o077 == 0 {
        return Ok(());
    }
    let message =
        format!("{} is not a folder of yours alone; remove it, or give it mode 700", folder.display());
    Err(io::Error::new(io::ErrorKind::PermissionDenied, message))
}
