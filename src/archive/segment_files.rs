//! Tells the daemon's segments from the other files in its directory.
//!
//! A file is the daemon's only if it is a regular file, its header says that it is
//! a segment, and its name is the one that its start time gives. So a segment that
//! the user renames is theirs, as is everything else in the directory.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::recording_file::RecordingFile;
use super::retention::SegmentFile;
use crate::avi::{self, Description, Reader};
use crate::base::files;
use crate::base::new_file::{self, IfExists};
use crate::record::segment_name::{MARK, is_name_for};

/// Lists the segments of a directory, again and again.
#[derive(Default)]
pub struct SegmentScanner {
    /// What the last scan found of each closed file: when it began, if it is a segment.
    /// Its header is read again only if it has changed.
    known: HashMap<PathBuf, (Fingerprint, Option<SystemTime>)>,
}

/// A file's length, and when it was created and modified.
type Fingerprint = (u64, Option<SystemTime>, Option<SystemTime>);

fn fingerprint(file: &Metadata) -> Fingerprint {
    (file.len(), file.created().ok(), file.modified().ok())
}

/// On NTFS a directory's listing keeps the length that a file had when it was last closed.
fn current_metadata(entry: &fs::DirEntry) -> io::Result<Metadata> {
    match cfg!(windows) {
        true => entry.path().symlink_metadata(),
        false => entry.metadata(),
    }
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

/// When the file at `path` began, if it is a segment.
fn segment_start(path: &Path, header: &Description) -> Option<SystemTime> {
    let start = header.start()?;
    let is_segment =
        is_name_for(path.file_name()?.to_str()?, &start) && header.tag(MARK.0) == Some(MARK.1);
    start.timestamp().try_into().ok().filter(|_| is_segment)
}

/// The file at `path` by its header alone, if it is a segment.
pub(super) fn read_header(path: &Path) -> Option<RecordingFile> {
    let file = open(path).ok()?;
    let is_live = files::is_locked(&file);
    let reader = Reader::new(file).ok()?;
    segment_start(path, reader.description())?;
    RecordingFile::by_header(path, &reader, is_live).ok()
}

/// Whether the file at `path` has nothing but zeros, or nothing at all. A power cut leaves a segment
/// so if its name had reached the disk and none of its bytes.
pub(super) fn is_blank(path: &Path) -> bool {
    let is_zero = |byte: io::Result<u8>| byte.is_ok_and(|byte| byte == 0);
    open(path).is_ok_and(|file| BufReader::new(file).bytes().all(is_zero))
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

impl SegmentScanner {
    /// The segments in `directory`, oldest first.
    pub fn scan(&mut self, directory: &Path) -> Vec<SegmentFile> {
        let mut before = std::mem::take(&mut self.known);
        let inspect = |entry: fs::DirEntry| {
            let is_candidate = entry
                .file_name()
                .as_encoded_bytes()
                .starts_with(b"deskreel-");
            let found = is_candidate
                .then(|| current_metadata(&entry).ok())?
                .filter(Metadata::is_file)?;
            let path = entry.path();
            let (began, is_open) = match before.remove(&path) {
                Some((then, began)) if then == fingerprint(&found) => (began, false),
                _ => {
                    let file = open(&path).ok()?;
                    let reader = Reader::new(&file).ok();
                    let began =
                        reader.and_then(|reader| segment_start(&path, reader.description()));
                    (began, files::is_being_written(&file))
                }
            };
            if !is_open {
                self.known
                    .insert(path.clone(), (fingerprint(&found), began));
            }
            Some(SegmentFile {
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
pub fn repair_unfinished(segment: &SegmentFile) -> io::Result<bool> {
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
