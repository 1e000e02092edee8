//! What the page is told of a day or a part of one: when it was recorded, how busy the screen was,
//! and which windows had the focus.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::recordings::ROUNDING;
use super::reply::Failure;
use super::shared::Shared;
use crate::archive::{Millis, Segment, Stretch};
use crate::base::threads::lock;
use crate::history::ranges::joined_stretches;
use crate::history::titles::Focus;

const MAX_LENGTH: Millis = 50 * 3_600_000;
const MAX_BUCKETS: usize = 4000;
/// This many changes a second are the most activity that is shown.
const BUSY_RATE: f64 = 5.0;

/// The answer of `/api/timeline`.
pub fn timeline(shared: &Shared, times: Stretch, buckets: usize) -> Result<Value, Failure> {
    if times.length() > MAX_LENGTH || !(1..=MAX_BUCKETS).contains(&buckets) {
        let limits = format!("a timeline has up to 50 hours, and 1 to {MAX_BUCKETS} buckets");
        return Err(Failure::bad_request(limits));
    }
    let segments = shared.recordings()?.during(times);
    let recorded = recorded_in(segments.iter(), times);
    let with_sound = recorded_in(segments.iter().filter(|it| it.times.has_sound()), times);
    let focus = lock(&shared.titles).during(recorded.iter().copied())?;
    let pairs = |all: &[Stretch]| Vec::from_iter(all.iter().map(|it| [it.from, it.to]));
    Ok(json!({
        "recorded": pairs(&recorded),
        "sound": pairs(&with_sound),
        "activity": activity(&segments, times, buckets),
        "apps": time_by_app(&focus),
        "windows": coarsened(focus, times.length() / buckets as Millis),
    }))
}

/// The unbroken stretches that `segments` have of `times`, earliest first.
fn recorded_in<'a>(
    segments: impl Iterator<Item = &'a Arc<Segment>>,
    times: Stretch,
) -> Vec<Stretch> {
    let parts = segments.flat_map(|segment| segment.times.recorded());
    joined_stretches(parts.filter_map(|part| part.intersection(times)), ROUNDING)
}

/// For each bucket, how often the picture changed, from 0 to 1. One change is never 0.
fn activity(segments: &[Arc<Segment>], times: Stretch, buckets: usize) -> Vec<f64> {
    let mut counts = vec![0u32; buckets];
    for segment in segments {
        // A segment's first picture is most often the last of the one before.
        let changes = segment.showings[1..]
            .iter()
            .filter(|it| !it.looks_like_repeat);
        for change in changes.filter(|it| times.contains(it.times.from)) {
            let offset = change.times.from - times.from;
            counts[(offset * buckets as Millis / times.length()) as usize] += 1;
        }
    }
    let seconds = times.length() as f64 / 1000.0 / buckets as f64;
    let level = |count: u32| (f64::from(count) / seconds / BUSY_RATE).min(1.0).sqrt();
    let rounded = |count| (level(count) * 100.0).ceil() / 100.0;
    counts.into_iter().map(rounded).collect()
}

fn time_by_app(focus: &[Focus]) -> Vec<Value> {
    let mut totals = HashMap::new();
    for Focus { times, window } in focus {
        *totals.entry(&window.app).or_insert(0) += times.length();
    }
    let mut totals = Vec::from_iter(totals);
    totals.sort_by_key(|&(app, duration)| (-duration, app));
    let entry = |(app, duration)| json!({"app": app, "duration": duration});
    totals.into_iter().map(entry).collect()
}

/// `focus` with those that are shorter than a `bucket` joined, under the names of the longest.
fn coarsened(focus: Vec<Focus>, bucket: Millis) -> Vec<Focus> {
    let mut joined: Vec<Focus> = Vec::new();
    let mut longest = 0;
    for next in focus {
        let length = next.times.length();
        let joins = |last: &&mut Focus| {
            next.times.from - last.times.to <= ROUNDING.max(bucket / 2)
                && (last.window == next.window || last.times.length() < bucket)
        };
        let Some(last) = joined.last_mut().filter(joins) else {
            longest = length;
            joined.push(next);
            continue;
        };
        last.times.to = next.times.to;
        if length > longest {
            longest = length;
            last.window = next.window;
        }
    }
    joined
}
