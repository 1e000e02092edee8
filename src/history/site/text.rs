//! What the page is told of the text: that of a moment, and the results of a search.

use serde_json::{Value, json};

use super::pictures::moment_at;
use super::reply::Failure;
use super::shared::Shared;
use crate::archive::{Millis, Stretch};
use crate::base::threads::lock;
use crate::frame::Rect;
use crate::history::error::HistoryError;
use crate::history::search::{Findings, Found, Query, marks_in, search};
use crate::text::{Layout, Recogniser, TextLine, sort_for_reading};

/// A search answers after this many chapters, so that one for a word that is always on the screen
/// is quick too. The page asks for the rest.
const MAX_CHAPTERS: usize = 40;

fn rect_json(area: Rect) -> Value {
    json!({"x": area.x, "y": area.y, "width": area.width, "height": area.height})
}

fn line_json(line: &TextLine) -> Value {
    let words = line.words.iter().map(|word| {
        json!({"text": word.text, "x": line.area.x + word.offset as i32, "width": word.width})
    });
    let mut value = rect_json(line.area);
    value["words"] = words.collect();
    value
}

fn describe(
    shared: &Shared,
    time: Millis,
    state: &str,
    mut lines: Vec<TextLine>,
    query: &Query,
) -> Result<Value, Failure> {
    sort_for_reading(&mut lines);
    let marks = lines.iter().flat_map(|line| marks_in(line, query));
    let focus = lock(&shared.titles)
        .during([Stretch::new(time, time + 1)])?
        .pop();
    Ok(json!({
        "state": state,
        "window": focus.map(|it| it.window),
        "marks": Vec::from_iter(marks.map(rect_json)),
        "lines": Vec::from_iter(lines.iter().map(line_json)),
    }))
}

/// The answer of `/api/text`: what the index has of the picture at `time`.
pub fn indexed_text(shared: &Shared, time: Millis, query: &Query) -> Result<Value, Failure> {
    let shown = moment_at(&mut *shared.recordings()?, time)?.times;
    let time = time.min(shown.to - 1);
    // Without the index, the picture can still be read on request.
    let chapter = shared.with_index(|index| index.read(|| index.chapter_at(time)));
    let chapter = chapter.ok().flatten().flatten();
    let sample = chapter.as_ref().and_then(|chapter| {
        let samples = &chapter.samples;
        samples[..samples.partition_point(|&it| it <= time)].last()
    });
    let state = match sample {
        Some(&sample) if sample >= shown.from => "exact",
        Some(_) => "approximate",
        None => "unread",
    };
    let lines = chapter.map_or(Vec::new(), |chapter| chapter.lines_at(time));
    describe(shared, time, state, lines, query)
}

/// The answer of `/api/read`: the picture at `time`, read now. The index gets none of it.
pub fn read_text(shared: &Shared, time: Millis, query: &Query) -> Result<Value, Failure> {
    let mut pictures = lock(&shared.main_pictures);
    let moment = pictures.find(&shared.recordings, time)?;
    let mut layout = Layout::default();
    layout.update(pictures.frame(&moment)?);
    drop(pictures);

    let mut slot = lock(&shared.recogniser);
    let recogniser = match &mut *slot {
        Some(recogniser) => recogniser,
        absent => {
            let language = shared.settings.history.language.clone();
            absent.insert(Recogniser::new(language).map_err(HistoryError::from)?)
        }
    };
    recogniser.request(&layout, |_| true);
    recogniser.read_requested().map_err(HistoryError::from)?;
    let lines = layout
        .lines()
        .iter()
        .filter_map(|it| recogniser.text_of(it));
    describe(shared, time, "exact", lines.collect(), query)
}

fn found_json(found: &Found, query: &Query) -> Value {
    let parts = found.parts(query).into_iter();
    let parts = parts.map(|(text, matches)| json!({"text": text, "matches": matches}));
    json!({
        "from": found.times.from,
        "to": found.times.to,
        "at": found.at,
        "line": found.line,
        "parts": Vec::from_iter(parts),
        "source": found.source(),
        "app": found.window.as_ref().map(|it| &it.app),
        "title": found.window.as_ref().map(|it| &it.title),
        "marks": Vec::from_iter(found.marks.iter().copied().map(rect_json)),
    })
}

/// The answer of `/api/search`.
pub fn results(shared: &Shared, query: &Query, limit: usize) -> Result<Value, Failure> {
    let findings = shared.with_index(|index| search(index, query, limit, MAX_CHAPTERS))?;
    let Findings { found, more_before } = findings.unwrap_or_default();
    let results = found.iter().map(|found| found_json(found, query));
    Ok(json!({"results": Vec::from_iter(results), "more": more_before}))
}
