//! Reads the text of segments into the index, newest first.

use std::collections::HashSet;

use super::segment_scan::SegmentScan;
use super::survey::survey;
use crate::archive::{ArchiveError, Millis, Segment};
use crate::history::error::HistoryError;
use crate::history::index::{Chapter, Index, SegmentRow};
use crate::history::store::{Lock, Store};
use crate::history::titles::TitleLog;
use crate::text::{Language, Recogniser, TesseractError};

/// While the screen is still, the index is told so only this often.
const STILL_INTERVAL: Millis = 60_000;

/// How much recorded time [`Indexer::read_all`] has to read, in milliseconds.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub done: u64,
    pub total: u64,
    /// The segments that could not be read at all.
    pub unreadable: usize,
}

/// A segment that is being read.
struct Session {
    name: String,
    scan: SegmentScan,
    /// The `text_until` that its row has, unless another process has been at work.
    written_until: Millis,
}

/// Reads text, and keeps the words that it has read in memory.
pub struct Indexer {
    store: Store,
    language: Language,
    /// That of the store, when what is in memory here was read.
    revision: String,
    recogniser: Recogniser,
    titles: TitleLog,
    /// For the segment that is being recorded, and for one of the others.
    live: Option<Session>,
    closed: Option<Session>,
    /// The segments that cannot be read. They are tried again by the next process.
    unreadable: HashSet<String>,
}

impl Indexer {
    /// Fails unless Tesseract has the `language`.
    pub fn new(store: &Store, language: &Language) -> Result<Self, HistoryError> {
        Ok(Self {
            store: store.clone(),
            language: language.clone(),
            revision: store.revision(),
            recogniser: Recogniser::new(language.clone())?,
            titles: TitleLog::new(store),
            live: None,
            closed: None,
            unreadable: HashSet::new(),
        })
    }

    /// Reads all that has been recorded until now. The daemon's indexer waits meanwhile.
    pub fn read_all(
        &mut self,
        index: &Index,
        report: impl Fn(Progress),
    ) -> Result<Progress, HistoryError> {
        let _reading = self.store.lock(Lock::Reading)?;
        drop(self.store.lock(Lock::Segments)?);
        survey(index, &self.store)?;
        let unread =
            |row: &SegmentRow| (row.span.to - row.text_until.max(row.span.from)).max(0) as u64;
        let rows = index.unread_segments()?;
        let mut progress = Progress {
            total: rows.iter().map(unread).sum(),
            ..Progress::default()
        };
        for planned in rows {
            let before = progress.done;
            while let Some(row) = index.segment(&planned.name)?
                && row.text_until < planned.span.to
            {
                progress.done = before + unread(&planned).saturating_sub(unread(&row));
                report(progress);
                match self.step(index, &row, 0) {
                    Ok(true) => continue,
                    Ok(false) => {}
                    Err(HistoryError::Tesseract(error @ TesseractError::Failed(_))) => {
                        tracing::warn!("the text of {} is left out: {error}", row.name);
                    }
                    Err(error) => return Err(error),
                }
                break;
            }
            progress.done = before + unread(&planned);
        }
        progress.unreadable = self.unreadable.len();
        survey(index, &self.store)?;
        Ok(progress)
    }

    /// Does a step on the segment that is being recorded, if `is_live_due`, and one on the newest of
    /// the others. Returns whether there is more to do on those.
    pub(in crate::history) fn read_some(
        &mut self,
        index: &Index,
        is_live_due: bool,
    ) -> Result<bool, HistoryError> {
        let Some(_reading) = self.store.try_lock(Lock::Reading)? else {
            return Ok(false);
        };
        let mut rows = index.unread_segments()?;
        rows.retain(|row| !self.unreadable.contains(&row.name));
        let (closed, live): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.is_closed);
        let is_in =
            |rows: &[SegmentRow], session: &Session| rows.iter().any(|it| it.name == session.name);
        if let Some(session) = self.live.take_if(|session| !is_in(&live, session)) {
            self.closed = Some(session);
        }
        self.closed.take_if(|session| !is_in(&closed, session));
        if let Some(row) = live.first().filter(|_| is_live_due) {
            self.step(index, row, STILL_INTERVAL)?;
        }
        closed
            .first()
            .map_or(Ok(false), |row| self.step(index, row, 0))
    }

    /// Drops all that was read, if some of it may have been forgotten since.
    pub(super) fn drop_forgotten(&mut self) -> Result<(), HistoryError> {
        if self.revision != self.store.revision() {
            *self = Self::new(&self.store, &self.language)?;
        }
        Ok(())
    }

    /// Reads on in the segment of `row`. Less than `min_still` of a still screen is not written yet.
    /// Returns false if trying again at once would get no further.
    fn step(
        &mut self,
        index: &Index,
        row: &SegmentRow,
        min_still: Millis,
    ) -> Result<bool, HistoryError> {
        self.drop_forgotten()?;
        let (segment, mut session) = match self.open(row) {
            Ok(opened) => opened,
            Err(error) => {
                if self.store.archive().join(&row.name).exists() {
                    tracing::warn!("its text is left out: {error}");
                    self.unreadable.insert(row.name.clone());
                }
                return Ok(false);
            }
        };
        let has_changed = session.scan.advance(&segment, &mut self.recogniser);
        let position = session.scan.position();
        let last = segment.showings.last();
        let is_finished = !segment.times.is_live() && last.is_none_or(|it| it.times.to <= position);
        if is_finished {
            session.scan.request_last_words(&mut self.recogniser);
        }
        // If it is this segment that Tesseract fails on, the others must still be read.
        let words = self.recogniser.read_requested().inspect_err(|error| {
            if matches!(error, TesseractError::Failed(_)) {
                self.unreadable.insert(row.name.clone());
            }
        })?;
        tracing::debug!(segment = row.name, words, "read some text");
        let is_due = is_finished
            || session.scan.is_chapter_full()
            || has_changed
            || words > 0
            || position - session.written_until > min_still;
        if is_due {
            let mut chapter = session.scan.chapter(&self.recogniser);
            let recorded = segment.times.recorded();
            let recorded = recorded.filter_map(|it| it.intersection(chapter.times));
            chapter.add_titles(&self.titles.during(recorded)?);
            if !self.write(index, &session, &chapter, is_finished)? {
                return Ok(!self.store.is_forgetting());
            }
            session.written_until = position;
        }
        if !is_finished {
            *self.session_slot(row) = Some(session);
        }
        Ok(is_due)
    }

    fn session_slot(&mut self, row: &SegmentRow) -> &mut Option<Session> {
        match row.is_closed {
            true => &mut self.closed,
            false => &mut self.live,
        }
    }

    /// The segment of `row` as it is now, and a session that goes on where the index ends.
    fn open(&mut self, row: &SegmentRow) -> Result<(Segment, Session), ArchiveError> {
        let fits = |it: &Session| it.name == row.name && it.written_until == row.text_until;
        let kept = self.session_slot(row).take().filter(fits);
        let segment = Segment::open(&self.store.archive().join(&row.name))?;
        let session = match kept {
            Some(session) => session,
            None => Session {
                name: row.name.clone(),
                scan: SegmentScan::new(&segment, row.text_until.max(row.span.from))?,
                written_until: row.text_until,
            },
        };
        Ok((segment, session))
    }

    /// Writes `chapter`, unless something has been forgotten or deleted since it was read. Says
    /// whether it did.
    fn write(
        &self,
        index: &Index,
        session: &Session,
        chapter: &Chapter,
        is_finished: bool,
    ) -> Result<bool, HistoryError> {
        let _lock = self.store.lock(Lock::Segments)?;
        if self.store.is_forgetting() || self.store.revision() != self.revision {
            return Ok(false);
        }
        index.write(|| {
            let row = index.segment(&session.name)?;
            let Some(mut row) = row.filter(|row| row.text_until == session.written_until) else {
                return Ok(false);
            };
            index.put_last_chapter(&row.name, chapter)?;
            row.span.to = row.span.to.max(chapter.times.to);
            row.text_until = if is_finished {
                row.span.to
            } else {
                chapter.times.to
            };
            row.titles_until = row.text_until;
            index.put_segment(&row)?;
            Ok(true)
        })
    }
}
