//! The daemon's directory of segments.
//!
//! A file is the daemon's only if it is a regular file, its header says that it is
//! a segment, and its name is the one that its start time gives. So a segment that
//! the user renames is theirs, as is everything else in the directory.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use jiff::ZonedDateTime;

use super::retention::Stored;
use crate::avi::{self, FourCc, Reader};
use crate::base::files;
use crate::base::new_file::{self, IfExists};

/// The `INFO` tag, and its text, that mark a segment.
pub const MARK: (FourCc, &[u8]) = (*b"ISRC", b"deskreel daemon segment");

/// With the offset from UTC, so that the hour that autumn repeats has names of its own.
pub fn name_for(start: &ZonedDateTime) -> String {
    start
        .strftime("deskreel-%Y-%m-%d_%H-%M-%S%z.avi")
        .to_string()
}

#[derive(Default)]
pub struct Archive {
    /// The verdicts on files that have not changed since, to spare reading every
    /// header at every scan: for a segment, when it began.
    known: HashMap<PathBuf, (Identity, Option<SystemTime>)>,
}

type Identity = (u64, Option<SystemTime>, Option<SystemTime>);

fn identity(file: &Metadata) -> Identity {
    (file.len(), file.created().ok(), file.modified().ok())
}

/// Opens a file without following a link or waiting on a FIFO.
fn open(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(
        &mut options,
        libc::O_NOFOLLOW | libc::O_NONBLOCK,
    );
    options.read(true).open(path)
}

/// When it began, if it is a segment.
fn segment_start(path: &Path, file: &File) -> Option<SystemTime> {
    let reader = Reader::new(file).ok()?;
    let start = reader.description().start()?;
    let expected = name_for(&start);
    let rest = path
        .file_name()?
        .to_str()?
        .strip_prefix(expected.strip_suffix(".avi")?)?;
    // A number is added when the name is taken.
    let number = rest.strip_suffix(".avi")?;
    let is_ours = number.is_empty() || (2..=u8::MAX).any(|n| number == format!("_{n}"));
    let is_marked = reader.description().tag(MARK.0) == Some(MARK.1);
    start
        .timestamp()
        .try_into()
        .ok()
        .filter(|_| is_ours && is_marked)
}

/// What deleting a file gives back: nothing while it has another name, and less than its length
/// if it is compressed.
fn freed_by_deleting(file: &Metadata) -> u64 {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        match (file.nlink(), file.blocks()) {
            (2.., _) => return 0,
            // Some user-space file systems count no blocks.
            (_, 0) => {}
            (_, blocks) => return blocks * 512,
        }
    }
    file.len()
}

impl Archive {
    /// The segments in `directory`, oldest first.
    pub fn scan(&mut self, directory: &Path) -> Vec<Stored> {
        let mut before = std::mem::take(&mut self.known);
        let inspect = |entry: fs::DirEntry| {
            let is_candidate = entry
                .file_name()
                .as_encoded_bytes()
                .starts_with(b"deskreel-");
            let found = is_candidate
                .then(|| entry.metadata().ok())?
                .filter(Metadata::is_file)?;
            let path = entry.path();
            let (began, is_open) = match before.remove(&path) {
                Some((then, began)) if then == identity(&found) => (began, false),
                _ => {
                    let file = open(&path).ok()?;
                    (segment_start(&path, &file), files::is_being_written(&file))
                }
            };
            if !is_open {
                self.known.insert(path.clone(), (identity(&found), began));
            }
            Some(Stored {
                path,
                bytes: found.len(),
                frees: freed_by_deleting(&found),
                began: began?,
                modified: found.modified().ok()?,
                is_open,
            })
        };
        let entries = fs::read_dir(directory).into_iter().flatten().flatten();
        let mut segments: Vec<_> = entries.filter_map(inspect).collect();
        segments.sort_by(|a, b| (a.began, &a.path).cmp(&(b.began, &b.path)));
        segments
    }
}

/// Completes a segment that a crash left unfinished; false if there was no need.
/// The repaired copy takes its place only once it is whole and on disk.
pub fn mend(segment: &Stored) -> io::Result<bool> {
    let mut reader = Reader::new(open(&segment.path)?).map_err(io::Error::other)?;
    if segment.is_open || reader.looks_finished()? {
        return Ok(false);
    }
    let (file, name) =
        new_file::create(&segment.path, IfExists::Replace).map_err(io::Error::other)?;
    avi::repair(&mut reader, file.try_clone()?).map_err(io::Error::other)?;
    // Its age is that of the recording.
    file.set_modified(segment.modified)?;
    name.publish().map_err(io::Error::other)?;
    Ok(true)
}
