//! Makes the index agree with the archive, without reading any picture.

use std::collections::HashSet;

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
    if !is_listed {
        compare_with_directory(index, store, &mut titles)?;
        if let Some(version) = version {
            index.set_listing(&version)?;
        }
    }
    for rows in index.changing_segments()?.chunks(SEGMENTS_AT_ONCE) {
        index.write(|| {
            (rows.iter()).try_for_each(|row| add_titles(index, store, &mut titles, row))
        })?;
    }
    Ok(())
}

fn compare_with_directory(
    index: &Index,
    store: &Store,
    titles: &mut TitleLog,
) -> Result<(), HistoryError> {
    let listed_at = now_millis();
    let mut list = SegmentList::new(store.archive());
    list.refresh()?;
    let present = HashSet::<&str>::from_iter(list.segments().iter().map(|it| &it.name[..]));
    let rows = index.segments()?;
    for row in rows
        .iter()
        .rev()
        .filter(|row| !present.contains(&row.name[..]))
    {
        // The titles go first, since the row is the only note of the segment's time.
        let follows = |next: &SegmentRow| {
            present.contains(&next.name[..]) && next.span.from.abs_diff(row.span.to) < 1000
        };
        titles.erase(row.span, rows.iter().any(follows))?;
        for id in index.chapters_of(&row.name, Millis::MIN)? {
            index.write(|| index.remove_chapter(id))?;
        }
        index.remove_segment(&row.name)?;
    }
    // Retention may have deleted segments that no index knew.
    let oldest = list.segments().first().map(|it| it.start);
    let before = Stretch::new(0, oldest.unwrap_or(listed_at));
    if titles.earliest()?.is_some_and(|time| before.contains(time)) {
        titles.erase(before, oldest.is_some())?;
    }

    let known = HashSet::<&str>::from_iter(rows.iter().map(|row| &row.name[..]));
    index.write(|| {
        for new in list
            .segments()
            .iter()
            .filter(|it| !known.contains(&it.name[..]))
        {
            index.put_segment(&SegmentRow {
                name: new.name.clone(),
                span: Stretch::new(new.start, new.start),
                is_closed: false,
                text_until: new.start,
                titles_until: new.start,
            })?;
        }
        Ok(())
    })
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
    new.is_closed = times.as_ref().is_none_or(|times| !times.is_live());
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
