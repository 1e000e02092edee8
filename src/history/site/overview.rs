//! What the page is told of the archive as a whole: its state, and its days.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::reply::Failure;
use super::shared::Shared;
use crate::archive::{Stretch, timestamp_of};
use crate::history::indexing::survey;

fn is_installed(program: &str) -> bool {
    let name = format!("{program}{}", std::env::consts::EXE_SUFFIX);
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|directory| directory.join(&name).is_file())
}

/// The answer of `/api/status`. It also brings the index's titles up to date.
pub fn status(shared: &Shared) -> Result<Value, Failure> {
    let settings = &shared.settings;
    let mut recordings = shared.recordings()?;
    let first = recordings.first_after(-1);
    let last = recordings.last_before(Stretch::ALL.to);
    let live = (recordings.showing_by(Stretch::ALL.to)).is_some_and(|(it, _)| it.times.is_live());
    let files = recordings.listed().len();
    drop(recordings);
    let counts = shared.with_index(|index| {
        survey(index, &settings.store)?;
        Ok((index.has_chapters()?, index.unread_count()?))
    });
    // The pictures do not need the index. A search says what is wrong with it.
    let (indexed, unread) = counts
        .unwrap_or(Some((true, 0)))
        .unwrap_or((false, files as u32));
    Ok(json!({
        "directory": settings.store.archive().to_string_lossy(),
        "config": settings.config_path.to_string_lossy(),
        "first": first,
        "last": last,
        "live": live,
        "titles": settings.history.titles,
        "text": settings.history.text,
        "tesseract": is_installed("tesseract"),
        "ffmpeg": is_installed("ffmpeg"),
        "indexed": indexed,
        "unread": unread,
        "revision": shared.drop_forgotten(),
    }))
}

/// The answer of `/api/days`, mostly from the names of the files.
pub fn days(shared: &Shared) -> Result<Value, Failure> {
    let zone = TimeZone::system();
    let date_of = |time| zone.to_datetime(timestamp_of(time)).date();
    let recordings = shared.recordings()?;
    let mut days = BTreeMap::new();
    for listed in recordings.listed() {
        *days.entry(date_of(listed.start)).or_insert(0) += 1;
    }
    // A file may reach into a day in which none begins.
    for day in Vec::from_iter(days.keys().copied()) {
        let mut next = day;
        while let Some(day) = next.tomorrow().ok().filter(|it| !days.contains_key(it))
            && let Ok(midnight) = day.to_zoned_datetime(zone.clone())
            && recordings.reaches(midnight.timestamp().as_millisecond())
        {
            days.insert(day, 1);
            next = day;
        }
    }
    let days = days
        .iter()
        .map(|(date, files)| json!({"date": date.to_string(), "files": files}));
    Ok(json!({"days": Vec::from_iter(days)}))
}
