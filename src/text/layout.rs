//! The lines of a screen, kept up to date from frame to frame.

use std::ops::Range;
use std::sync::Arc;

use super::edges::{Edges, MIN_BORDER};
use super::lines::MAX_HEIGHT;
use super::tracking::inherit_digests;
use super::words::{self, Line};
use super::{blobs, lines};
use crate::frame::{Frame, Pixels, Point, Rect};

/// A change this near to a line may join it or cut it.
const NEAR_ROWS: i32 = 8;
/// The rows around a change that show whole lines, and tell borders from strokes.
const CONTEXT_ROWS: i32 = NEAR_ROWS + MAX_HEIGHT as i32;
const _: () = assert!(CONTEXT_ROWS >= MIN_BORDER as i32);

/// The lines of the last frame that it was given.
#[derive(Default)]
pub struct Layout {
    frame: Option<Arc<Frame>>,
    lines: Vec<Line>,
}

impl Layout {
    /// Finds the lines of `frame`, in the rows where it differs from the last one.
    pub fn update(&mut self, frame: Arc<Frame>) {
        let last = self.frame.take().filter(|last| last.size() == frame.size());
        if last.is_none() {
            self.lines.clear();
        }
        let mut new_lines = Vec::new();
        let mut old_words = Vec::new();
        for rows in changed_rows(&frame, last.as_deref()) {
            let is_near = |line: &Line| {
                line.area.y < rows.end + NEAR_ROWS && rows.start - NEAR_ROWS < line.area.bottom()
            };
            let top = (rows.start - CONTEXT_ROWS).max(0);
            let bottom = (rows.end + CONTEXT_ROWS).min(frame.size().height as i32);
            let band = Rect::between(0, top, frame.size().width as i32, bottom);
            let found = lines_in(frame.pixels().crop(band));
            let old_lines = self.lines.extract_if(.., |line| is_near(line));
            old_words.extend(old_lines.flat_map(|line| line.words));
            let placed = found.map(|line| line.moved(Point { x: 0, y: top }));
            new_lines.extend(placed.filter(is_near));
        }
        if let Some(last) = last {
            let mut new_words = Vec::from_iter(new_lines.iter_mut().flat_map(|it| &mut it.words));
            inherit_digests(&mut new_words, frame.pixels(), &old_words, last.pixels());
        }
        self.lines.append(&mut new_lines);
        self.frame = Some(frame);
    }

    /// The frame, unless there has been none.
    pub fn frame(&self) -> Option<&Frame> {
        self.frame.as_deref()
    }

    /// Its lines, in no order.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }
}

/// The runs of rows that changed since `last`. Those that would share their context are joined.
fn changed_rows(frame: &Frame, last: Option<&Frame>) -> Vec<Range<i32>> {
    let mut runs: Vec<Range<i32>> = Vec::new();
    for strip in frame.changes_since(last.map(Frame::version)).strips() {
        match runs.last_mut() {
            Some(run) if strip.y <= run.end + 2 * CONTEXT_ROWS => run.end = strip.bottom(),
            _ => runs.push(strip.y..strip.bottom()),
        }
    }
    runs
}

/// The lines of a picture, in no order.
pub fn lines_in(pixels: Pixels<'_>) -> impl Iterator<Item = Line> {
    let edges = Edges::of(pixels);
    let found = lines::join(blobs::find(&edges), &edges);
    (found.into_iter()).filter_map(move |line| words::cut(&line, pixels))
}
