//! Output files that get their name only once they are worth having.
//!
//! A file is written beside its destination, private to the user, and named by
//! [`Unnamed::publish`]. A failure before that leaves nothing behind, and leaves a
//! file that was to be replaced as it was. Until then it has no name at all where
//! the system allows, so that a kill leaves nothing either; elsewhere a hidden one.
//! It is locked while it is open, so that no other `deskreel` replaces it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::files::{directory_of, is_being_written};

/// What to do when the name is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfExists {
    /// Fail.
    Refuse,
    /// Replace the file.
    Replace,
    /// Add `_2`, `_3` and so on to the name.
    Renumber,
}

impl IfExists {
    /// The meaning of `--force`.
    pub fn replace_if(force: bool) -> Self {
        if force { Self::Replace } else { Self::Refuse }
    }
}

/// Why a file could not be made.
#[derive(Debug, thiserror::Error)]
pub enum NewFileError {
    #[error("{0} already exists; pass --force to replace it, or choose another name")]
    Exists(PathBuf),
    #[error("{0} is being written by another deskreel; stop that, or choose another name")]
    InUse(PathBuf),
    #[error("{0} is a directory or a device; give the name of a file")]
    NotAFile(PathBuf),
    #[error("cannot create {path}: {cause}; {}", cure(.cause))]
    Io { path: PathBuf, cause: io::Error },
}

/// What the user can do about a failed write.
pub fn cure(cause: &io::Error) -> &'static str {
    match cause.kind() {
        ErrorKind::NotFound => "create its directory first",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "free some space, or choose another disk"
        }
        ErrorKind::FileTooLarge => "choose a file system that allows larger files",
        ErrorKind::InvalidFilename => "choose a shorter name",
        _ => "choose a place that you can write to",
    }
}

/// The claim on a name. Dropping it deletes the file.
pub struct Unnamed {
    file: File,
    hidden: Option<TempPath>,
    path: PathBuf,
    if_exists: IfExists,
}

/// Creates an empty file that is to become `path`.
pub fn create(path: &Path, if_exists: IfExists) -> Result<(File, Unnamed), NewFileError> {
    let io_error = |cause| NewFileError::Io {
        path: path.to_owned(),
        cause,
    };
    let is_other = fs::metadata(path).is_ok_and(|found| !found.is_file());
    if is_other || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(NewFileError::NotAFile(path.to_owned()));
    }
    let mut target = path.to_owned();
    match (path.symlink_metadata(), if_exists) {
        (Ok(_), IfExists::Refuse) => return Err(NewFileError::Exists(target)),
        // Replace what a link points to, as writing through it would.
        (Ok(found), IfExists::Replace) if found.is_symlink() => {
            target = fs::canonicalize(path).unwrap_or(target);
        }
        (Err(cause), _) if cause.kind() != ErrorKind::NotFound => return Err(io_error(cause)),
        _ => {}
    }
    if if_exists == IfExists::Replace && File::open(&target).is_ok_and(|old| is_being_written(&old))
    {
        return Err(NewFileError::InUse(target));
    }

    let directory = directory_of(&target);
    let (file, hidden) = match anonymous::open(directory) {
        Some(file) => (file, None),
        None => hidden_in(directory, open_private)
            .map(|(file, name)| (file, Some(name)))
            .map_err(io_error)?,
    };
    // Where locks are mandatory they would keep players out.
    if cfg!(unix) {
        let _ = file.try_lock();
    }
    let unnamed = Unnamed {
        file: file.try_clone().map_err(io_error)?,
        hidden,
        path: target,
        if_exists,
    };
    Ok((file, unnamed))
}

/// Fails as [`create`] would now, and leaves nothing.
pub fn check(path: &Path, if_exists: IfExists) -> Result<(), NewFileError> {
    match is_special(path) {
        true => Ok(()),
        false => create(path, if_exists).map(drop),
    }
}

/// Creates `path` and the directories above it, private to the user, if need be.
pub fn create_directory(path: &Path) -> Result<(), NewFileError> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let made = builder.recursive(true).create(path);
    made.map_err(|cause| NewFileError::Io {
        path: path.to_owned(),
        cause,
    })
}

/// A name with the local time in it.
pub fn timed_name(prefix: &str, extension: &str) -> PathBuf {
    let now = jiff::ZonedDateTime::now();
    format!("{prefix}-{}.{extension}", now.strftime("%Y-%m-%d_%H-%M-%S")).into()
}

fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Opens `path` if it is a pipe or a device, which is written to and not replaced.
pub fn open_special(path: &Path) -> Result<Option<File>, NewFileError> {
    if !is_special(path) {
        return Ok(None);
    }
    let opened = File::options().write(true).open(path);
    opened.map(Some).map_err(|cause| NewFileError::Io {
        path: path.to_owned(),
        cause,
    })
}

fn hidden_in<T>(
    directory: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let made = tempfile::Builder::new()
        .prefix(".deskreel-")
        .make_in(directory, make)?;
    Ok(made.into_parts())
}

#[cfg(target_os = "linux")]
mod anonymous {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat};

    use super::{File, Path, io};

    /// A file without a name, if the file system has those and `/proc` can name it.
    pub fn open(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR).ok()?;
        Path::new("/proc/self/fd").exists().then(|| file.into())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod anonymous {
    use super::{File, Path, io};

    pub fn open(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

fn open_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).write(true).create_new(true).open(path)
}

impl Unnamed {
    /// Gives the file its name, and returns that name. The file may stay open.
    pub fn publish(self) -> Result<PathBuf, NewFileError> {
        let mut path = self.path.clone();
        let link = || {
            hidden_in(directory_of(&path), |name| {
                anonymous::link(&self.file, name)
            })
        };
        let mut hidden = match self
            .hidden
            .map_or_else(|| link().map(|((), name)| name), Ok)
        {
            Ok(hidden) => hidden,
            Err(cause) => return Err(NewFileError::Io { path, cause }),
        };
        let mut number = 1;
        loop {
            let renamed = match self.if_exists {
                IfExists::Replace => hidden.persist(&path),
                IfExists::Refuse | IfExists::Renumber => hidden.persist_noclobber(&path),
            };
            let Err(failure) = renamed else {
                return Ok(path);
            };
            let cause = failure.error;
            if cause.kind() != ErrorKind::AlreadyExists {
                return Err(NewFileError::Io { path, cause });
            }
            if self.if_exists != IfExists::Renumber {
                return Err(NewFileError::Exists(path));
            }
            number += 1;
            hidden = failure.path;
            path = with_suffix(&self.path, &format!("_{number}"));
        }
    }
}

/// `path` with `suffix` put before its extension.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(suffix);
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_taken_meanwhile_is_refused_or_renumbered_but_never_overwritten() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("a.avi");
        let (_, refusing) = create(&path, IfExists::Refuse).unwrap();
        let (_, renumbering) = create(&path, IfExists::Renumber).unwrap();
        fs::write(&path, "mine").unwrap();

        assert!(matches!(refusing.publish(), Err(NewFileError::Exists(_))));
        assert_eq!(renumbering.publish().unwrap(), dir.path().join("a_2.avi"));
        drop(create(&path, IfExists::Replace).unwrap());
        assert_eq!(fs::read_to_string(&path).unwrap(), "mine");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 2);
    }
}
