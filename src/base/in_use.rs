//! Deleting and replacing files that may be open, which Windows hinders in two ways.
//!
//! A program that has not allowed it, such as a player or a virus scanner, forbids both. It gets a
//! moment to let go. Our own readers allow both, but only NTFS then frees the name at once. On other
//! file systems an open file can just be renamed, so it is moved away first.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use super::name_suffix::{with_number, without_number};
use super::windows::files::rename_to_free_name;
use super::{files, hidden_file, retry};

const SHARING_VIOLATION: i32 = 32;
/// How long another program may keep a file.
const TIMEOUT: Duration = Duration::from_secs(2);

/// Calls `change` until no other program forbids it for `path`, or for [`TIMEOUT`].
pub fn when_free(path: &Path, change: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    let is_in_use = |error: &io::Error| error.raw_os_error() == Some(SHARING_VIOLATION);
    match retry::while_busy(TIMEOUT, is_in_use, change) {
        Err(error) if is_in_use(&error) => {
            let name = path.file_name().unwrap_or_default().display();
            let problem = format!("another program has {name} open");
            Err(io::Error::new(ErrorKind::ResourceBusy, problem))
        }
        outcome => outcome,
    }
}

/// Deletes the file at `path`, whose name is then free.
pub fn remove(path: &Path) -> io::Result<()> {
    if path.symlink_metadata()?.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    when_free(path, || {
        let move_there = |hidden: &Path| rename_to_free_name(path, hidden);
        let ((), hidden) = hidden_file::make_in(files::directory_of(path), move_there)?;
        let hidden = hidden.keep()?;
        // Under a hidden name, a file that stays would escape the next try.
        fs::remove_file(&hidden).or_else(|error| rename_to_free_name(&hidden, path).and(Err(error)))
    })
}

/// Gives the file `new` the name `path`, in place of the file that has it.
pub fn replace(new: &Path, path: &Path) -> io::Result<()> {
    when_free(path, || match fs::rename(new, path) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied && path.is_file() => {
            replace_in_two_steps(new, path)
        }
        outcome => outcome,
    })
}

/// Between the steps the old file is `NAME_2`, which is a name that a segment may have. So a kill
/// there loses nothing, and leaves nothing that a forget would overlook.
fn replace_in_two_steps(new: &Path, path: &Path) -> io::Result<()> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let extension = path.extension().unwrap_or("old".as_ref()).display();
    let unnumbered = path.with_file_name(format!("{}.{extension}", without_number(&stem)));
    let names = (2..).map(|number| with_number(&unnumbered, number));
    let mut free = names.filter(|name| name.symlink_metadata().is_err());
    let old = free.next().expect("the numbers do not end");
    rename_to_free_name(path, &old)?;
    match rename_to_free_name(new, path) {
        Ok(()) => remove(&old),
        Err(error) => rename_to_free_name(&old, path).and(Err(error)),
    }
}

#[cfg(test)]
mod tests {
    use std::fs::File;
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    fn old_and_new() -> (tempfile::TempDir, [std::path::PathBuf; 2]) {
        let directory = tempfile::tempdir().unwrap();
        let paths = ["old", "new"].map(|name| {
            fs::write(directory.path().join(name), name).unwrap();
            directory.path().join(name)
        });
        (directory, paths)
    }

    #[test]
    fn a_file_that_we_read_can_be_replaced_and_deleted() {
        let (directory, [old, new]) = old_and_new();
        let first_reader = File::open(&old).unwrap();
        replace(&new, &old).unwrap();
        assert_eq!(fs::read(&old).unwrap(), b"new");
        let second_reader = File::open(&old).unwrap();
        remove(&old).unwrap();
        assert_eq!(old.metadata().unwrap_err().kind(), ErrorKind::NotFound);
        assert_eq!(io::read_to_string(first_reader).unwrap(), "old");
        drop(second_reader);
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 0);
    }

    #[test]
    fn a_file_that_a_player_holds_stays_as_it_is() {
        const SHARE_READ: u32 = 1;
        let (_directory, [old, new]) = old_and_new();
        let player = File::options().read(true).share_mode(SHARE_READ).open(&old);
        for outcome in [replace(&new, &old), remove(&old)] {
            let error = outcome.unwrap_err().to_string();
            assert_eq!(error, "another program has old open");
        }
        assert_eq!(fs::read(&old).unwrap(), b"old");
        drop(player.unwrap());
        replace(&new, &old).unwrap();
    }
}
