//! Questions about files and disks that are there already.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;

/// Whether a `deskreel` has `file` open for writing.
pub fn is_being_written(file: &File) -> bool {
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
}

/// Opens a file to read. Opening a FIFO would wait for ever, and a device may never end.
pub fn open_regular(path: &Path) -> io::Result<File> {
    match path.metadata()?.is_file() {
        true => File::open(path),
        false => Err(io::Error::other("it is not a regular file")),
    }
}

/// Whether both paths lead to one file that exists.
pub fn is_same(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}

/// The directory that holds `path`.
pub fn directory_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

/// The bytes that an ordinary user may still write to the disk of `directory`,
/// which need not exist yet.
#[cfg(unix)]
pub fn free_bytes(directory: &Path) -> Option<u64> {
    let disk = directory
        .ancestors()
        .find_map(|above| rustix::fs::statvfs(above).ok())?;
    // Some user-space file systems give no figures at all, which is not the same as being full.
    (disk.f_blocks > 0).then(|| disk.f_bavail.saturating_mul(disk.f_frsize))
}
