//! Takes a stretch of time out of everything that holds it.
//!
//! The stretch is written down first and crossed out last, and every step between can be done
//! twice. So after a kill, whoever finds the note does it all again.

use std::sync::Arc;

use jiff::Timestamp;

use super::error::HistoryError;
use super::index::Index;
use super::store::{Lock, Store, replace_file};
use super::titles::TitleLog;
use crate::archive::{Erasure, Millis, SegmentList, SegmentTimes, Stretch, millis_of};
use crate::base::files::sync_directory;
use crate::base::removal;

/// What a daemon has to let go of.
#[derive(Clone, Copy, Debug)]
pub struct ForgetCapture {
    /// Its instant replay must hold nothing from before this time.
    pub until: Millis,
    /// Whether it has to close the segment that it is recording, and begin another.
    pub closes_segment: bool,
}

/// Passes a request to the daemon, and returns when that is done or none runs.
pub type CaptureControl = Arc<dyn Fn(ForgetCapture) -> Result<(), String> + Send + Sync>;

/// Forgets `stretch`, and first whatever a killed forget left. Without a stretch it does only that.
/// Returns how much of the stretch had been recorded.
pub fn forget(
    store: &Store,
    stretch: Option<Stretch>,
    daemon: &CaptureControl,
) -> Result<Millis, HistoryError> {
    if stretch.is_none() && !store.is_forgetting() {
        return Ok(0);
    }
    let _lock = store.lock(Lock::Segments)?;
    let note = store.forgetting();
    let unfinished = std::fs::read(&note).ok();
    let unfinished = unfinished.and_then(|bytes| stretch_in_note(&bytes));
    if unfinished.is_some() {
        tracing::info!("Finishing a forget that was interrupted");
    }
    let outcomes = [unfinished, stretch].map(|stretch| {
        let outcome = stretch.map_or(Ok(0), |stretch| remove(store, stretch, daemon));
        // A failure is reported, so it is not left to be tried again by every later command.
        removal::remove_if_present(&note).map_err(HistoryError::file(&note))?;
        outcome
    });
    let [earlier, outcome] = outcomes;
    earlier.and(outcome)
}

/// `None` for a note that no forget has written. Sums of its times might overflow.
pub(super) fn stretch_in_note(bytes: &[u8]) -> Option<Stretch> {
    let stretch: Stretch = serde_json::from_slice(bytes).ok()?;
    let [earliest, latest] = [Timestamp::MIN, Timestamp::MAX].map(millis_of);
    let is_possible = [earliest, stretch.from, stretch.to, latest].is_sorted();
    is_possible.then_some(stretch)
}

fn remove(store: &Store, asked: Stretch, daemon: &CaptureControl) -> Result<Millis, HistoryError> {
    let note = |stretch: Stretch| {
        let text = serde_json::to_vec(&stretch).expect("it is plain data");
        replace_file(&store.forgetting(), &text)
    };
    // On a full disk there is no note, but deleting whole segments may still work.
    let is_noted = note(asked).is_ok();
    let mut erasure = Erasure::plan(store.archive(), asked)?;
    let request = ForgetCapture {
        until: asked.to,
        closes_segment: erasure.touches_open_segment(),
    };
    let let_go = daemon(request).map_err(HistoryError::Daemon);
    if request.closes_segment {
        erasure = Erasure::plan(store.archive(), asked)?;
    }
    let gone = erasure.widened();
    if is_noted && gone != asked {
        note(gone)?;
    }
    let erased = erasure.carry_out();
    sync_directory(store.archive());
    let titles = is_recorded_after(store, gone)
        .and_then(|is_recorded| TitleLog::new(store).erase(gone, is_recorded));
    let text = remove_text(store, gone);
    sync_directory(&store.titles());
    let revised = store.begin_revision();
    let_go
        .and(erased.map_err(Into::into))
        .and(titles)
        .and(text)
        .and(revised)?;
    Ok(erasure.recorded())
}

/// Whether the recording goes on at the end of `gone`.
fn is_recorded_after(store: &Store, gone: Stretch) -> Result<bool, HistoryError> {
    let list = SegmentList::read(store.archive())?;
    let earlier = list
        .segments()
        .iter()
        .rev()
        .filter(|it| it.start <= gone.to);
    let times = earlier
        .take(2)
        .filter_map(|it| SegmentTimes::read(&store.archive().join(&it.name)));
    let next = Stretch::new(gone.to, gone.to + 10);
    Ok(times
        .into_iter()
        .any(|times| times.recorded().any(|it| it.overlaps(next))))
}

/// An index that cannot be changed is deleted.
fn remove_text(store: &Store, gone: Stretch) -> Result<(), HistoryError> {
    if !store.index().exists() {
        return Ok(());
    }
    let edit = |index: Index| {
        for id in index.all_chapters_in(gone)? {
            index.write(|| {
                let rest = index.chapter(id)?.without(gone);
                match rest.lines.is_empty() {
                    true => index.remove_chapter(id),
                    false => index.replace_chapter(id, &rest),
                }
            })?;
        }
        Ok(())
    };
    Index::open(store)
        .and_then(edit)
        .or_else(|error: HistoryError| {
            tracing::warn!("the index is deleted, and will be made again: {error}");
            Index::delete(store)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_with_impossible_times_is_not_followed() {
        let read =
            |from, to| stretch_in_note(&serde_json::to_vec(&Stretch::new(from, to)).unwrap());
        assert_eq!(read(-5, 9), Some(Stretch::new(-5, 9)));
        for (from, to) in [(0, Millis::MAX), (Millis::MIN, 9), (9, 5)] {
            assert_eq!(read(from, to), None);
        }
    }
}
