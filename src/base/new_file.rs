//! Output files that get their name only once they have something worth keeping.
//!
//! A file is written beside its destination, private to the user, and named by
//! [`Unnamed::publish`]. A failure before that leaves nothing behind, and leaves a
//! file that was to be replaced as it was. Until then it has no name at all where
//! the system allows, so that a kill leaves nothing either; elsewhere a hidden one,
//! which a later run deletes.
//! It is locked while it is open, so that no other `deskreel` replaces it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf, is_separator};

use tempfile::TempPath;

use super::advice::Cure;
use super::files::{self, directory_of};
#[cfg(windows)]
use super::in_use;
use super::{file_names, hidden_file, name_suffix, nameless_file};

/// What to do when a file of that name exists.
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
    #[error("{0} already exists; {cure}", cure = Cure::ReplaceOrRename)]
    Exists(PathBuf),
    #[error("{0} is being written by another deskreel; stop that, or choose another name")]
    InUse(PathBuf),
    #[error("{0} is a directory or a device; give the name of a file")]
    NotAFile(PathBuf),
    #[error("the directory {0} does not exist; create it, and give the name of a file in it")]
    MissingDirectory(PathBuf),
    #[error("cannot create {path}: {directory} does not exist; create its directory first")]
    MissingParent { path: PathBuf, directory: PathBuf },
    #[error("cannot create {0}: {1}")]
    ForbiddenName(PathBuf, String),
    #[error("the link {0} leads nowhere; mount the disk that it leads to, or remove it")]
    DanglingLink(PathBuf),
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
        ErrorKind::ResourceBusy if cfg!(windows) => "close that program, and try again",
        ErrorKind::InvalidFilename => "choose a shorter name",
        _ => "choose a place that you can write to",
    }
}

/// A new file that does not have its name yet. Dropping this deletes the file.
pub struct Unnamed {
    file: File,
    /// Its temporary name, where the file system has no nameless files.
    hidden: Option<TempPath>,
    /// The name that it is to get.
    path: PathBuf,
    if_exists: IfExists,
}

fn check_name(path: &Path) -> Result<(), NewFileError> {
    match file_names::problem(path) {
        Some(problem) => Err(NewFileError::ForbiddenName(path.to_owned(), problem)),
        None => Ok(()),
    }
}

/// Creates an empty file that is to become `path`.
pub fn create(path: &Path, if_exists: IfExists) -> Result<(File, Unnamed), NewFileError> {
    let io_error = |cause| NewFileError::Io {
        path: path.to_owned(),
        cause,
    };
    check_name(path)?;
    let text = path.to_string_lossy();
    let names_directory = (text.strip_suffix('.').unwrap_or(&text)).ends_with(is_separator);
    let is_missing = |directory: &Path| directory.try_exists().is_ok_and(|exists| !exists);
    if names_directory && is_missing(path) {
        return Err(NewFileError::MissingDirectory(path.to_owned()));
    }
    if is_missing(directory_of(path)) {
        return Err(NewFileError::MissingParent {
            path: path.to_owned(),
            directory: directory_of(path).to_owned(),
        });
    }
    if names_directory || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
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
    if if_exists == IfExists::Replace && File::open(&target).is_ok_and(|old| files::is_locked(&old))
    {
        return Err(NewFileError::InUse(target));
    }

    let directory = directory_of(&target);
    let (file, hidden) = match nameless_file::open(directory) {
        Some(file) => (file, None),
        None => hidden_file::make_in(directory, files::create_new_private)
            .map(|(file, name)| (file, Some(name)))
            .map_err(io_error)?,
    };
    let _ = files::try_lock(&file);
    let unnamed = Unnamed {
        file: file.try_clone().map_err(io_error)?,
        hidden,
        path: target,
        if_exists,
    };
    Ok((file, unnamed))
}

/// Fails as [`create`] would now, but leaves no file behind.
pub fn check(path: &Path, if_exists: IfExists) -> Result<(), NewFileError> {
    match is_special(path) {
        true => Ok(()),
        false => create(path, if_exists).map(drop),
    }
}

/// Creates `path` and the directories above it, private to the user, if need be.
pub fn create_directory(path: &Path) -> Result<(), NewFileError> {
    check_name(path)?;
    let made = files::create_private_directories(path);
    made.map_err(|cause| match files::dangling_link(path) {
        Some(link) => NewFileError::DanglingLink(link.to_owned()),
        None => NewFileError::Io {
            path: path.to_owned(),
            cause,
        },
    })
}

/// A file name with the local time in it, such as `PREFIX-2025-01-31_14-05-09.EXTENSION`.
pub fn timed_name(prefix: &str, extension: &str) -> PathBuf {
    let now = jiff::ZonedDateTime::now();
    format!("{prefix}-{}.{extension}", now.strftime("%Y-%m-%d_%H-%M-%S")).into()
}

/// Whether `path` exists and is neither a file nor a directory.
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

impl Unnamed {
    /// The file's temporary name, if the file system needs it to have one.
    pub fn hidden_path(&self) -> Option<&Path> {
        self.hidden.as_deref()
    }

    /// The name by which a child process, started in [`Unnamed::directory`], can open the
    /// file. It is plain ASCII, and has no part of the user's name for it.
    pub fn name_for_child(&self) -> io::Result<String> {
        // On SMB a lock keeps other writers out.
        files::unlock(&self.file);
        match self.hidden_path().and_then(Path::file_name) {
            Some(name) => Ok(name.to_string_lossy().into_owned()),
            None => nameless_file::share(&self.file),
        }
    }

    /// The directory that the file will be in.
    pub fn directory(&self) -> &Path {
        directory_of(&self.path)
    }

    /// Gives the file its name, and returns that name. The file may stay open.
    pub fn publish(mut self) -> Result<PathBuf, NewFileError> {
        let mut path = self.path.clone();
        let mut number = 1;
        loop {
            let named = match self.take_free_name(&path) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => match self.if_exists {
                    IfExists::Refuse => return Err(NewFileError::Exists(path)),
                    IfExists::Replace => self.replace(&path),
                    IfExists::Renumber => {
                        number += 1;
                        path = name_suffix::with_number(&self.path, number);
                        continue;
                    }
                },
                named => named,
            };
            return match named {
                Ok(()) => Ok(path),
                Err(cause) => Err(NewFileError::Io { path, cause }),
            };
        }
    }

    fn take_free_name(&mut self, path: &Path) -> io::Result<()> {
        let Some(hidden) = &mut self.hidden else {
            return nameless_file::link(&self.file, path);
        };
        let rename = || files::rename_to_free_name(hidden, path);
        #[cfg(windows)]
        let rename = || in_use::when_free(path, rename);
        rename()?;
        hidden.disable_cleanup(true);
        Ok(())
    }

    fn replace(&mut self, path: &Path) -> io::Result<()> {
        // Without this, a power cut could leave neither the old file nor the new one.
        files::sync(&self.file)?;
        let link = |name: &Path| nameless_file::link(&self.file, name);
        let mut hidden = match self.hidden.take() {
            Some(hidden) => hidden,
            None => hidden_file::make_in(directory_of(path), link)?.1,
        };
        #[cfg(unix)]
        fs::rename(&hidden, path)?;
        #[cfg(windows)]
        in_use::replace(&hidden, path)?;
        hidden.disable_cleanup(true);
        Ok(())
    }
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

    #[test]
    fn a_missing_directory_is_named_however_the_path_ends() {
        let dir = tempfile::tempdir().unwrap();
        for name in ["missing/dir/", "missing/dir/.", "missing/dir/a.png"] {
            let error = check(&dir.path().join(name), IfExists::Refuse).unwrap_err();
            assert!(error.to_string().contains("does not exist"), "{error}");
        }
        let error = check(&dir.path().join(""), IfExists::Refuse).unwrap_err();
        assert!(matches!(error, NewFileError::NotAFile(_)));
    }
}
