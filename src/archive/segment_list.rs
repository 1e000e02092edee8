//! The files of a directory that are named as segments. It opens none.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::error::ArchiveError;
use super::stretch::{Millis, millis_of};
use crate::record::segment_name;

/// On FAT, a directory that changes twice within this time may keep its time of modification.
const COARSEST_TIMESTAMP: Duration = Duration::from_secs(2);

/// A file with a segment's name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ListedSegment {
    /// The second in which it began.
    pub start: Millis,
    pub name: String,
}

/// Those in `directory`, earliest first.
pub fn list(directory: &Path) -> io::Result<Vec<ListedSegment>> {
    let listed = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let start = millis_of(segment_name::start_in_name(&name)?);
        (entry.file_type().ok()?.is_file()).then_some(ListedSegment { start, name })
    };
    let mut segments = Vec::new();
    for entry in std::fs::read_dir(directory)? {
        segments.extend(listed(entry?));
    }
    segments.sort();
    Ok(segments)
}

/// A list that is made anew only when the directory has changed.
pub struct SegmentList {
    directory: PathBuf,
    version: Option<SystemTime>,
    segments: Vec<ListedSegment>,
}

impl SegmentList {
    /// The list of `directory`, which is empty until it is refreshed.
    pub fn new(directory: &Path) -> Self {
        Self {
            directory: directory.to_owned(),
            version: None,
            segments: Vec::new(),
        }
    }

    /// The list of `directory` as it is now.
    pub fn read(directory: &Path) -> Result<Self, ArchiveError> {
        let mut list = Self::new(directory);
        list.refresh()?;
        Ok(list)
    }

    /// What stays equal while no file in `directory` is added, deleted or replaced. `None` while
    /// the last change is too recent to tell from the next.
    pub fn version_of(directory: &Path) -> Option<SystemTime> {
        let modified = directory.metadata().ok()?.modified().ok()?;
        let age = modified.elapsed().unwrap_or_else(|ahead| ahead.duration());
        (age > COARSEST_TIMESTAMP).then_some(modified)
    }

    /// Brings the list up to date, and says whether the files may have changed. A directory that
    /// does not exist has none.
    pub fn refresh(&mut self) -> Result<bool, ArchiveError> {
        let version = Self::version_of(&self.directory);
        if version.is_some() && version == self.version {
            return Ok(false);
        }
        self.segments = match list(&self.directory) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            listed => listed.map_err(|error| ArchiveError::read(&self.directory, error))?,
        };
        self.version = version;
        Ok(true)
    }

    /// Earliest first.
    pub fn segments(&self) -> &[ListedSegment] {
        &self.segments
    }
}
