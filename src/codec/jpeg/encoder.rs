//! The store of coded spans.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::header::{header, marker_after};
use super::layout::{Layout, Sampling};
use super::memo::Memo;
use super::quant::{Level, Tables};
use super::span::{Scratch, SpanCoder};
use crate::base::simd::prefetch_all;
use crate::base::workers;
use crate::frame::{Frame, Rect, Size, Version};

/// Spans that a thread takes at a time: a few rows, so that it reads on in memory.
const BATCH: usize = 32;

/// Spans in an estimate: a twentieth of those of a 1080p picture.
const SAMPLES: f64 = 48.0;

thread_local! {
    static SCRATCH: RefCell<Box<Scratch>> = RefCell::new(Box::new(Scratch::new()));
}

/// Encodes one area of a series of frames.
pub struct Encoder {
    area: Rect,
    layout: Layout,
    tables: Tables,
    header: Vec<u8>,
    spans: Vec<Vec<u8>>,
    seen: Option<Version>,
    /// Made at the first large change.
    memo: Option<Memo>,
    /// How many spans have been coded.
    coded: AtomicUsize,
}

impl Encoder {
    pub fn new(area: Rect, sampling: Sampling, level: Level) -> Self {
        let (layout, tables) = (Layout::new(area.size(), sampling), Tables::new(level));
        Self {
            area,
            layout,
            header: header(layout, &tables),
            tables,
            spans: vec![Vec::new(); layout.spans()],
            seen: None,
            memo: None,
            coded: AtomicUsize::new(0),
        }
    }

    pub fn size(&self) -> Size {
        self.layout.size
    }

    pub fn level(&self) -> Level {
        self.tables.level
    }

    /// Changes the level, so that the next update codes everything.
    pub fn set_level(&mut self, level: Level) {
        self.tables = Tables::new(level);
        self.memo.iter_mut().for_each(Memo::forget);
        (self.header, self.seen) = (header(self.layout, &self.tables), None);
    }

    /// All the coding so far, in whole pictures.
    pub fn work(&self) -> f64 {
        self.coded.load(Ordering::Relaxed) as f64 / self.spans.len() as f64
    }

    /// The bytes of the JPEG of the last frame.
    pub fn len(&self) -> usize {
        self.overhead() + self.spans.iter().map(Vec::len).sum::<usize>()
    }

    /// The bytes that no picture exceeds at [`Level::COARSEST`].
    pub fn most_bytes_at_coarsest(&self) -> usize {
        let spans = (0..self.spans.len()).map(|span| self.layout.coarsest_bytes(span));
        self.overhead() + spans.sum::<usize>()
    }

    fn overhead(&self) -> usize {
        self.header.len() + 2 * self.spans.len()
    }

    /// About how many bytes `frame`, the last one, would take at `level`.
    ///
    /// It codes the spans that hold evenly spaced bytes of the present JPEG, so a
    /// span is asked in proportion to its weight, and sees how much each changes.
    pub fn estimate(&self, frame: &Frame, level: Level) -> f64 {
        let coder = SpanCoder {
            pixels: frame.pixels().crop(self.area),
            layout: self.layout,
            tables: &Tables::new(level),
        };
        let spacing = (self.len() - self.overhead()) as f64 / SAMPLES;
        let (mut passed, mut total, mut trial) = (0.5, 0.0, Vec::new());
        for (span, bytes) in self.spans.iter().enumerate() {
            passed += bytes.len() as f64 / spacing;
            if passed >= 1.0 {
                SCRATCH.with_borrow_mut(|scratch| coder.code(span, scratch, &mut trial));
                self.coded.fetch_add(1, Ordering::Relaxed);
                total += passed.floor() * spacing * trial.len() as f64 / bytes.len() as f64;
                passed = passed.fract();
            }
        }
        self.overhead() as f64 + total
    }

    /// Codes the spans in which `frame` differs from the one before.
    pub fn update(&mut self, frame: &Frame) {
        let seen = self.seen.replace(frame.version());
        let changes = frame.changes_since(seen);
        let coder = SpanCoder {
            pixels: frame.pixels().crop(self.area),
            layout: self.layout,
            tables: &self.tables,
        };
        let (origin, pixels) = (
            self.area.origin(),
            changes.area().min(self.area.size().area()),
        );
        let is_large = seen.is_some() && pixels > self.area.size().area() / 32;
        let memo = is_large.then(|| self.memo.get_or_insert_with(|| Memo::new(self.layout)));
        let memo = memo.and_then(Memo::begin_update);
        let batches = self.spans.chunks_mut(BATCH).enumerate();
        workers::for_each(batches, pixels, |(batch, spans)| {
            SCRATCH.with_borrow_mut(|scratch| {
                let mut coded = 0;
                for (span, bytes) in (batch * BATCH..).zip(spans) {
                    if coder
                        .layout
                        .pieces(span)
                        .any(|piece| changes.touch(piece.moved(origin)))
                    {
                        prefetch_all(bytes);
                        let mut code = |out: &mut Vec<u8>| coder.code(span, scratch, out);
                        match memo.zip(coder.layout.whole(span)) {
                            Some((memo, piece)) => {
                                memo.recall(frame.digests_in(piece.moved(origin)), bytes, code)
                            }
                            None => code(bytes),
                        }
                        coded += 1;
                    }
                }
                self.coded.fetch_add(coded, Ordering::Relaxed);
            });
        });
    }

    /// The JPEG of the last frame.
    pub fn to_vec(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(self.len());
        self.write(&mut out);
        out
    }

    /// Appends the JPEG of the last frame to `out`.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.header);
        for (span, bytes) in self.spans.iter().enumerate() {
            out.extend_from_slice(bytes);
            out.extend_from_slice(&marker_after(span, self.spans.len()));
        }
    }
}
