//! Finding times in one file, which may be anyone's and may have ended in any way.

use std::path::Path;
use std::time::Duration;

use super::catalogue::{Catalogue, Span};
use super::error::ArchiveError;
use super::file_range::FileRange;
use super::range_reader::agrees_with_index;
use super::recording_file::RecordingFile;
use super::time_range::{Selection, TimeRange};

/// All of the file at `path`, with its flaws, and the times of day that it holds.
pub fn spans_of_file(path: &Path) -> Result<(FileRange, Vec<Span>), ArchiveError> {
    let whole = FileRange::whole(RecordingFile::walk(path)?);
    let spans = catalogue_of(&whole)?.spans();
    Ok((whole, spans))
}

/// The `selection` of the file at `path`: at least one range, and none that spans a pause.
pub fn find_in_file(path: &Path, selection: Selection) -> Result<Vec<FileRange>, ArchiveError> {
    find(&mut FileRange::whole(RecordingFile::open(path)?), selection)
}

/// The same in a `whole` file. If its header and index do not bear the answer out, the file is
/// walked, and `whole` becomes what that finds.
pub fn find(whole: &mut FileRange, selection: Selection) -> Result<Vec<FileRange>, ArchiveError> {
    let found = select(whole, selection);
    if !whole.file.trusts_index || found.as_deref().is_ok_and(agrees_with_index) {
        return found;
    }
    *whole = FileRange::whole(RecordingFile::walk(&whole.file.path)?);
    select(whole, selection)
}

fn select(whole: &FileRange, selection: Selection) -> Result<Vec<FileRange>, ArchiveError> {
    match selection {
        Selection::Times(times) => catalogue_of(whole)?.find(times),
        Selection::Offsets(offsets) => Ok(at_offsets(whole, offsets)?.split_at_pauses()),
    }
}

fn catalogue_of(whole: &FileRange) -> Result<Catalogue, ArchiveError> {
    let catalogue = Catalogue::new([whole]);
    match catalogue.is_empty() {
        true => Err(ArchiveError::Undated(whole.file.path.clone())),
        false => Ok(catalogue),
    }
}

fn at_offsets(whole: &FileRange, offsets: TimeRange<Duration>) -> Result<FileRange, ArchiveError> {
    let length = whole.length();
    let mut inside = offsets;
    // The very end still shows the last picture.
    if offsets == TimeRange::moment(length) {
        inside.from = length.saturating_sub(whole.file.fps.start_of(1) / 2);
    }
    whole.between(inside).ok_or_else(|| ArchiveError::PastEnd {
        path: whole.file.path.clone(),
        length,
        offset: offsets.from,
    })
}
