//! The files of titles: one for each day in UTC, with a line of JSON for each change.
//!
//! `{"at":1798161330400,"app":"firefox","title":"News"}` holds from that millisecond until the next
//! line, or the end of the day. A line with `at` alone says that no window is known. Nothing marks
//! the end of a recording, since a kill would not either; readers take only the recorded times.
//! A line that cannot be read is passed over.

#[cfg(any(fuzzing, test))]
pub mod fuzzing;

use std::collections::HashMap;
use std::fs;
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::archive::{Millis, Stretch, millis_of, timestamp_of};
use crate::base::removal;
use crate::base::text::printable;
use crate::base::{files, new_file};
use crate::history::error::HistoryError;
use crate::history::store::{Lock, Store, replace_file};

/// The length of a day in UTC.
pub const DAY: Millis = 86_400_000;
/// The most characters that are kept of a name.
const MAX_NAME: usize = 300;
/// How many days' files are kept in memory.
const CACHED_DAYS: usize = 4;
/// A change is noticed within this time.
const MAX_DELAY: Millis = 500;

/// A window's names, each as one printable line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WindowNames {
    pub app: String,
    pub title: String,
}

impl WindowNames {
    /// The names as they are kept.
    pub fn new(app: &str, title: &str) -> Self {
        let tidy = |name| printable(name).trim().chars().take(MAX_NAME).collect();
        Self {
            app: tidy(app),
            title: tidy(title),
        }
    }
}

/// The time for which one window had the focus under one title.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Focus {
    #[serde(flatten)]
    pub times: Stretch,
    #[serde(flatten)]
    pub window: WindowNames,
}

/// One line of a file.
#[derive(Serialize, Deserialize)]
struct Change {
    at: Millis,
    #[serde(flatten)]
    window: Option<WindowNames>,
}

impl Change {
    fn line(&self) -> String {
        serde_json::to_string(self).expect("it is plain data") + "\n"
    }
}

fn whole_day(day: i64) -> Stretch {
    Stretch::new(day * DAY, (day + 1) * DAY)
}

/// A file's length, and when it was modified.
type Fingerprint = (u64, Option<SystemTime>);

/// Reads and writes the titles of one archive.
pub struct TitleLog {
    store: Store,
    /// By the number of the day.
    cache: HashMap<i64, (Fingerprint, Arc<[Focus]>)>,
}

impl TitleLog {
    /// It touches no file yet.
    pub fn new(store: &Store) -> Self {
        Self {
            store: store.clone(),
            cache: HashMap::new(),
        }
    }

    fn path_of(&self, day: i64) -> PathBuf {
        let date = timestamp_of(day * DAY).strftime("%Y-%m-%d");
        self.store.titles().join(format!("{date}.jsonl"))
    }

    /// The days that have a file, and some of `times`.
    fn days_in(&self, times: Stretch) -> Vec<i64> {
        let day_of = |entry: fs::DirEntry| {
            let date: Date = entry
                .file_name()
                .to_str()?
                .strip_suffix(".jsonl")?
                .parse()
                .ok()?;
            let midnight = date.to_zoned_datetime(TimeZone::UTC).ok()?.timestamp();
            Some(millis_of(midnight).div_euclid(DAY))
        };
        let entries = fs::read_dir(self.store.titles()).into_iter().flatten();
        let days = entries.flatten().filter_map(day_of);
        days.filter(|day| times.overlaps(whole_day(*day))).collect()
    }

    /// Notes that `window` has the focus from `at` on. That none has needs no new file.
    pub fn append(&self, at: Millis, window: Option<WindowNames>) -> Result<(), HistoryError> {
        let path = self.path_of(at.div_euclid(DAY));
        if window.is_none() && !path.exists() {
            return Ok(());
        }
        let _lock = self.store.lock(Lock::Titles)?;
        new_file::create_directory(&self.store.titles())?;
        let write = || {
            let mut file = files::open_private(&path)?;
            let mut last = [b'\n'];
            if file.seek(SeekFrom::End(-1)).is_ok() {
                file.read_exact(&mut last)?;
            }
            // A full disk or a power cut may have left half a line.
            let start = if last == *b"\n" { "" } else { "\n" };
            file.write_all((start.to_owned() + &Change { at, window }.line()).as_bytes())
        };
        write().map_err(HistoryError::file(&path))
    }

    fn read_day(&mut self, day: i64) -> Result<Arc<[Focus]>, HistoryError> {
        let path = self.path_of(day);
        let fingerprint = match path.metadata() {
            Ok(found) => (found.len(), found.modified().ok()),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.cache.remove(&day);
                return Ok(Arc::default());
            }
            Err(error) => return Err(HistoryError::file(&path)(error)),
        };
        if let Some((_, known)) = self.cache.get(&day).filter(|it| it.0 == fingerprint) {
            return Ok(known.clone());
        }
        let bytes = fs::read(&path).map_err(HistoryError::file(&path))?;
        let focus: Arc<[Focus]> = parse(&bytes, whole_day(day)).into();
        if self.cache.len() >= CACHED_DAYS {
            self.cache.clear();
        }
        self.cache.insert(day, (fingerprint, focus.clone()));
        Ok(focus)
    }

    /// The focus during each of the `recorded` stretches, in their order.
    pub fn during(
        &mut self,
        recorded: impl IntoIterator<Item = Stretch>,
    ) -> Result<Vec<Focus>, HistoryError> {
        let mut found = Vec::new();
        for stretch in recorded {
            for day in stretch.from.div_euclid(DAY)..=(stretch.to - 1).div_euclid(DAY) {
                let all = self.read_day(day)?;
                let later = &all[all.partition_point(|it| it.times.to <= stretch.from)..];
                found.extend(later.iter().map_while(|focus| {
                    Some(Focus {
                        times: focus.times.intersection(stretch)?,
                        window: focus.window.clone(),
                    })
                }));
            }
        }
        Ok(found)
    }

    /// Takes `gone` out of the files. A title from within it stays for the time after it only if
    /// `is_recorded_after`, and it surely still held then.
    pub fn erase(&mut self, gone: Stretch, is_recorded_after: bool) -> Result<(), HistoryError> {
        for day in self.days_in(gone) {
            let _lock = self.store.lock(Lock::Titles)?;
            self.cache.clear();
            let mut kept = Vec::new();
            for focus in self.read_day(day)?.iter() {
                let [before, after] = remainders(focus.times, gone, MAX_DELAY);
                let after = after.filter(|_| is_recorded_after || focus.times.from >= gone.to);
                let parts = before.into_iter().chain(after);
                kept.extend(parts.map(|times| (times, focus.window.clone())));
            }
            self.cache.clear();
            let path = self.path_of(day);
            match kept.is_empty() {
                true => drop(removal::remove_if_present(&path).map_err(HistoryError::file(&path))?),
                false => replace_file(&path, lines_of(kept, (day + 1) * DAY).as_bytes())?,
            }
        }
        Ok(())
    }

    /// Whether a title begins within `times`.
    pub fn has_start_in(&mut self, times: Stretch) -> Result<bool, HistoryError> {
        for day in self.days_in(times) {
            if (self.read_day(day)?.iter()).any(|it| times.contains(it.times.from)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// What is left of `times` before and after `gone`. Its end was noticed up to `delay` late, so so
/// short a rest after `gone` may never have been, and is dropped.
pub fn remainders(times: Stretch, gone: Stretch, delay: Millis) -> [Option<Stretch>; 2] {
    let before = times.intersection(Stretch::new(Millis::MIN, gone.from));
    let after = times.intersection(Stretch::new(gone.to, Millis::MAX));
    let is_sure = |after: &Stretch| times.from >= gone.to || after.length() > delay;
    [before, after.filter(is_sure)]
}

fn parse(bytes: &[u8], day: Stretch) -> Vec<Focus> {
    let lines = bytes.split(|&byte| byte == b'\n');
    let mut changes: Vec<Change> =
        (lines.filter_map(|line| serde_json::from_slice(line).ok())).collect();
    changes.sort_by_key(|change| change.at);
    let ends = changes.iter().skip(1).map(|next| next.at).chain([day.to]);
    let focus = |(change, end): (&Change, Millis)| {
        let window = change.window.as_ref()?;
        Some(Focus {
            times: Stretch::new(change.at, end).intersection(day)?,
            window: WindowNames::new(&window.app, &window.title),
        })
    };
    changes.iter().zip(ends).filter_map(focus).collect()
}

/// The file that gives these titles, in a day that ends at `midnight`.
fn lines_of(titles: Vec<(Stretch, WindowNames)>, midnight: Millis) -> String {
    let mut text = String::new();
    let mut titles = titles.into_iter().peekable();
    while let Some((times, window)) = titles.next() {
        let line = |at, window| Change { at, window }.line();
        text += &line(times.from, Some(window));
        if times.to < titles.peek().map_or(midnight, |(next, _)| next.from) {
            text += &line(times.to, None);
        }
    }
    text
}
