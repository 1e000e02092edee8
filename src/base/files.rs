//! Helpers for existing files and disks: locks, syncing, identity and free space.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

/// A running recording changes its file more often than this, even as a file system with coarse
/// timestamps sees it.
const RECENT_CHANGE: Duration = Duration::from_secs(10);

/// Whether a `deskreel` holds the lock that it takes on a file that it writes.
pub fn is_locked(file: &File) -> bool {
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
}

/// Whether a `deskreel` may have `file` open for writing. On a file system without locks,
/// that is any file that has just changed.
pub fn is_being_written(file: &File) -> bool {
    match file.try_lock_shared() {
        Ok(()) => false,
        Err(TryLockError::WouldBlock) => true,
        Err(TryLockError::Error(_)) => (file.metadata().and_then(|found| found.modified()))
            .is_ok_and(|time| time.elapsed().unwrap_or_default() < RECENT_CHANGE),
    }
}

/// Waits until the disk has the contents of `file`. Some network and user-space file
/// systems cannot sync, which is no failure.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_data().or_else(|error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

/// Opens a regular file to read, and refuses anything else: opening a FIFO would wait for ever, and
/// a device may never end.
pub fn open_regular(path: &Path) -> io::Result<File> {
    match path.metadata()?.is_file() {
        true => File::open(path),
        false => Err(io::Error::other("it is not a regular file")),
    }
}

/// Whether both paths lead to one file that exists.
pub fn is_same(a: &Path, b: &Path) -> bool {
    let (Ok(a), Ok(b)) = (fs::canonicalize(a), fs::canonicalize(b)) else {
        return false;
    };
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    // Where letter case does not count, as on FAT, only one spelling is in the directory.
    a == b || folded(&a) == folded(&b) && !(is_spelt_as_stored(&a) && is_spelt_as_stored(&b))
}

/// Whether each name in the absolute `path` is listed, in the same letter case, by the directory
/// above it.
fn is_spelt_as_stored(path: &Path) -> bool {
    let is_listed = |(directory, name)| match fs::read_dir::<&Path>(directory) {
        Ok(entries) => entries.flatten().any(|entry| &*entry.file_name() == name),
        Err(_) => true,
    };
    path.ancestors()
        .filter_map(|step| step.parent().zip(step.file_name()))
        .all(is_listed)
}

/// Creates a file that only the user can read, or empties an existing one and leaves its
/// permissions.
#[cfg(target_os = "linux")]
pub fn create_private(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let mut options = File::options();
    options
        .write(true)
        .create(true)
        .truncate(true)
        .mode(0o600)
        .open(path)
}

/// Opens `path` to read and to append, and creates it for the user alone if it is missing.
pub fn open_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).append(true).create(true).open(path)
}

/// Deletes the file at `path`, if there is one.
pub fn remove_if_present(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| match error.kind() {
        ErrorKind::NotFound => Ok(()),
        _ => Err(error),
    })
}

/// The symbolic link in `path` whose target is missing, as when a disk is not mounted.
pub fn dangling_link(path: &Path) -> Option<&Path> {
    path.ancestors().find(|it| it.is_symlink() && !it.exists())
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
