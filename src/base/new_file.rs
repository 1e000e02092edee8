//! Output files that get their name only once they are worth having.
//!
//! A file is written under a hidden name beside its destination, private to the
//! user, and renamed by [`Unnamed::publish`]. A failure before that leaves
//! nothing behind, and leaves a file that was to be replaced as it was.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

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
        _ => "choose a place that you can write to",
    }
}

/// The claim on a name. Dropping it deletes the file.
pub struct Unnamed {
    hidden: TempPath,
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
            target = fs::canonicalize(path).map_err(io_error)?;
        }
        (Err(cause), _) if cause.kind() != ErrorKind::NotFound => return Err(io_error(cause)),
        _ => {}
    }
    let (file, hidden) = tempfile::Builder::new()
        .prefix(".deskreel-")
        .make_in(directory_of(&target), open_private)
        .map_err(io_error)?
        .into_parts();
    let unnamed = Unnamed {
        hidden,
        path: target,
        if_exists,
    };
    Ok((file, unnamed))
}

/// Opens `path` if it is a pipe or a device, which is written to and not replaced.
pub fn open_special(path: &Path) -> Result<Option<File>, NewFileError> {
    if !fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Ok(None);
    }
    let opened = File::options().write(true).open(path);
    opened.map(Some).map_err(|cause| NewFileError::Io {
        path: path.to_owned(),
        cause,
    })
}

/// The directory that holds `path`.
pub fn directory_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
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
        let (mut hidden, mut path) = (self.hidden, self.path.clone());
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
