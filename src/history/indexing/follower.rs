//! Keeps the index up to date behind a running daemon, in a process of its own.

use std::time::{Duration, Instant};

use super::indexer::Indexer;
#[cfg(unix)]
use super::power::is_on_battery;
use super::survey::survey;
#[cfg(windows)]
use crate::base::windows::power::is_on_battery;
use crate::history::error::HistoryError;
use crate::history::index::Index;
use crate::history::store::Store;
use crate::text::Language;

/// How often to look at the segment that is being recorded. Each look at new text costs a start of
/// Tesseract, which takes as long as reading thirty words, and leaves fewer words to be spelt.
const INTERVAL: Duration = Duration::from_secs(20);
/// How long to wait after a failure.
const RETRY: Duration = Duration::from_secs(60);

/// Runs for ever. It reads text if it is given a `language`, and else only adds titles and removes
/// what retention has deleted. `report` gets each failure that differs from the last.
pub fn follow(store: &Store, language: Option<&Language>, report: impl Fn(&HistoryError)) -> ! {
    let mut index = None;
    let mut indexer = None;
    let mut last_failure = None;
    let mut live_due = Instant::now();
    loop {
        let is_live_due = live_due <= Instant::now();
        if is_live_due {
            live_due = Instant::now() + INTERVAL;
        }
        let mut round = |index: &Index| {
            survey(index, store)?;
            let Some(language) = language else {
                return Ok(false);
            };
            let indexer = match &mut indexer {
                Some(indexer) => indexer,
                absent => absent.insert(Indexer::new(store, language)?),
            };
            indexer.drop_forgotten()?;
            match is_on_battery() {
                true => Ok(false),
                false => indexer.read_some(index, is_live_due),
            }
        };
        // The directory is the recorder's to make: its disk may not be mounted yet.
        let outcome = match store.archive().is_dir() {
            true => Index::with(&mut index, store, &mut round),
            false => Ok(false),
        };
        let failure = outcome.as_ref().err();
        let text = failure.map(ToString::to_string);
        if let Some(failure) = failure.filter(|_| text != last_failure) {
            report(failure);
        }
        last_failure = text;
        std::thread::sleep(match outcome {
            Ok(true) => Duration::ZERO,
            Ok(false) => live_due.saturating_duration_since(Instant::now()),
            Err(_) => RETRY,
        });
    }
}
