//! Makes the index agree with the archive, without reading any picture.

use std::collections::{BTreeSet, HashSet};

use crate::archive::{Millis, SegmentList, SegmentTimes, Stretch, now_millis};
use crate::history::error::HistoryError;
use crate::history::index::{Chapter, Index, SegmentRow};
use crate::history::store::{Lock, Store};
use crate::history::titles::TitleLog;

/// How many new segments go into one transaction.
const SEGMENTS_AT_ONCE: usize = 64;

/// Removes the text and the titles of segments that are gone, notes those that are new, and adds
/// the titles of all. It does nothing while a forget runs.
pub fn survey(index: &Index, store: &Store) -> Result<(), HistoryError> {
    let version = SegmentList::version_of(store.archive()).map(|time| format!("{time:?}"));
    let is_listed = version == Some(index.listing()?);
    if is_listed && index.changing_segments()?.is_empty() {
        return Ok(());
    }
    let Some(_lock) = store
        .try_lock(Lock::Segments)?
        .filter(|_| !store.is_forgetting())
    else {
        return Ok(());
    };
    let mut titles = TitleLog::new(store);
    let listed_at = now_millis();
    let missing = (!is_listed)
        .then(|| compare_with_directory(index, store))
        .transpose()?;
    let is_gone = |row: &SegmentRow| (missing.iter()).any(|it| it.gone.contains(row));
    let mut changing = index.changing_segments()?;
    changing.retain(|row| !is_gone(row));
    for rows in changing.chunks(SEGMENTS_AT_ONCE) {
        index.write(|| {
            (rows.iter()).try_for_each(|row| add_titles(index, store, &mut titles, row))
        })?;
    }
    if let Some(missing) = missing {
        // The titles go first, since the rows are the only note of which segments are gone.
        erase_titles(index, &mut titles, &missing, listed_at)?;
        for row in &missing.gone {
            for id in index.chapters_of(&row.name, Millis::MIN)? {
                index.write(|| index.remove_chapter(id))?;
            }
            index.remove_segment(&row.name)?;
        }
        version.map_or(Ok(()), |version| index.set_listing(&version))?;
    }
    Ok(())
}

/// What has left the directory.
struct Missing {
    gone: BTreeSet<SegmentRow>,
    /// Whether the index knew no segment, so that any may have gone.
    is_unknown: bool,
}

/// Gives each new segment a row.
fn compare_with_directory(index: &Index, store: &Store) -> Result<Missing, HistoryError> {
    let list = SegmentList::read(store.archive())?;
    let rows = index.segments()?;
    let known = HashSet::<&str>::from_iter(rows.iter().map(|row| &row.name[..]));
    let mut new = (list.segments().iter()).filter(|it| !known.contains(&it.name[..]));
    index.write(|| {
        new.try_for_each(|new| {
            index.put_segment(&SegmentRow {
                name: new.name.clone(),
                span: Stretch::new(new.start, new.start),
                is_closed: false,
                text_until: new.start,
                titles_until: new.start,
            })
        })
    })?;
    let present = HashSet::<&str>::from_iter(list.segments().iter().map(|it| &it.name[..]));
    Ok(Missing {
        is_unknown: rows.is_empty(),
        gone: (rows
            .into_iter()
            .filter(|row| !present.contains(&row.name[..])))
        .collect(),
    })
}

/// Erases the titles of the gaps that `missing` segments have left between the others, until
/// `listed_at`. A clock that was set back can give two segments the same time, so the gaps count,
/// and not the times of what is gone.
fn erase_titles(
    index: &Index,
    titles: &mut TitleLog,
    missing: &Missing,
    listed_at: Millis,
) -> Result<(), HistoryError> {
    let mut rows = index.segments()?;
    rows.retain(|row| !missing.gone.contains(row));
    let mut gaps = Vec::new();
    let mut end = 0;
    // One that is open, or cannot be read, may reach to the next.
    let mut is_open = false;
    for row in rows.iter().rev() {
        gaps.extend((!is_open).then_some((Stretch::new(end, row.span.from), true)));
        end = end.max(row.span.to);
        is_open = !row.is_closed;
    }
    gaps.extend((!is_open).then_some((Stretch::new(end, listed_at), false)));
    for (number, (gap, is_recorded_after)) in gaps.into_iter().enumerate() {
        let was_in_gap = |row: &SegmentRow| row.span.from < gap.to && gap.from <= row.span.to;
        // Retention may have deleted segments before the first that no index knew.
        let is_suspect = number == 0 || missing.is_unknown || missing.gone.iter().any(was_in_gap);
        if is_suspect && titles.has_start_in(gap)? {
            titles.erase(gap, is_recorded_after)?;
        }
    }
    Ok(())
}

/// Notes how long the segment of `row` is now, and gives the part whose text is not read a chapter
/// of titles.
fn add_titles(
    index: &Index,
    store: &Store,
    titles: &mut TitleLog,
    row: &SegmentRow,
) -> Result<(), HistoryError> {
    let times = SegmentTimes::read(&store.archive().join(&row.name));
    let mut new = row.clone();
    // One that cannot be read is tried again next time.
    new.is_closed = times.as_ref().is_some_and(|times| !times.is_live());
    new.span = (times.as_ref().and_then(SegmentTimes::span)).unwrap_or(row.span);
    new.titles_until = new.span.to;
    let unread = Stretch::new(row.text_until.max(new.span.from), new.span.to);
    let recorded = times.iter().flat_map(SegmentTimes::recorded);
    let focus = titles.during(recorded.filter_map(|it| it.intersection(unread)))?;
    if new != *row && !focus.is_empty() {
        let mut chapter = Chapter::new(unread);
        chapter.add_titles(&focus);
        index.put_last_chapter(&row.name, &chapter)?;
    }
    match new == *row {
        true => Ok(()),
        false => index.put_segment(&new),
    }
}
