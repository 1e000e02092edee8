//! The encoder, which keeps each span's bytes and codes again only the spans that changed.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::cache::SpanCache;
use super::header::{header, marker_after};
use super::layout::{Layout, Sampling};
use super::quant::{Level, Tables};
use super::span::SpanCoder;
use super::update::{BATCH, SCRATCH, SpanSet, Update};
use crate::base::simd::prefetch_all;
use crate::base::workers;
use crate::frame::{Changes, Frame, Rect, Size, Version};

/// How many spans ahead to prefetch while joining them. Each has an allocation of its own.
const JOIN_AHEAD: usize = 8;

/// Spans in an estimate: a twentieth of those of a 1080p picture.
const SAMPLES: f64 = 48.0;

/// Encodes one area of a series of frames.
pub struct Encoder {
    area: Rect,
    layout: Layout,
    tables: Tables,
    header: Vec<u8>,
    spans: Vec<Vec<u8>>,
    /// For each span, whether the frame at hand has changed it.
    is_stale: Vec<bool>,
    /// The frame that `spans` show.
    last_version: Option<Version>,
    /// Made at the first large change.
    cache: Option<SpanCache>,
    /// How many spans have been coded.
    spans_coded: AtomicUsize,
}

impl Encoder {
    /// An encoder of `area` of each frame. It holds no JPEG before the first update.
    pub fn new(area: Rect, sampling: Sampling, level: Level) -> Self {
        let layout = Layout::new(area.size(), sampling);
        let tables = Tables::new(level);
        Self {
            area,
            layout,
            header: header(layout, &tables),
            tables,
            spans: vec![Vec::new(); layout.spans()],
            is_stale: Vec::new(),
            last_version: None,
            cache: None,
            spans_coded: AtomicUsize::new(0),
        }
    }

    /// Turns to another `area`, and keeps its tables and its memory. It holds no JPEG before the
    /// next update.
    pub fn set_area(&mut self, area: Rect) {
        self.area = area;
        self.layout = Layout::new(area.size(), self.layout.sampling);
        self.header = header(self.layout, &self.tables);
        self.spans.resize(self.layout.spans(), Vec::new());
        self.last_version = None;
        self.cache = None;
    }

    /// The width and height of its JPEGs.
    pub fn size(&self) -> Size {
        self.layout.size
    }

    /// The level at which spans are coded.
    pub fn level(&self) -> Level {
        self.tables.level
    }

    /// Changes the level, so that the next update codes everything.
    pub fn set_level(&mut self, level: Level) {
        self.tables = Tables::new(level);
        if let Some(cache) = &mut self.cache {
            cache.invalidate();
        }
        self.header = header(self.layout, &self.tables);
        self.last_version = None;
    }

    /// How much has been coded so far, in units of a whole picture.
    pub fn pictures_coded(&self) -> f64 {
        self.spans_coded.load(Ordering::Relaxed) as f64 / self.spans.len() as f64
    }

    /// The length in bytes of the JPEG of the last frame.
    pub fn len(&self) -> usize {
        self.overhead() + self.spans.iter().map(Vec::len).sum::<usize>()
    }

    /// The bytes that no picture exceeds at [`Level::COARSEST`].
    pub fn max_bytes_at_coarsest(&self) -> usize {
        let spans = (0..self.spans.len()).map(|span| self.layout.coarsest_bytes(span));
        self.overhead() + spans.sum::<usize>()
    }

    /// The bytes of the header and the markers.
    fn overhead(&self) -> usize {
        self.header.len() + 2 * self.spans.len()
    }

    /// About how many bytes `frame`, which must be the last one, would take at `level`.
    ///
    /// It codes a sample of spans at `level`, and sees by what factor each changes. The sample
    /// is the spans at evenly spaced bytes of the present JPEG, so a span's chance to be in it
    /// is in proportion to its length.
    pub fn estimate(&self, frame: &Frame, level: Level) -> f64 {
        let coder = SpanCoder {
            pixels: frame.pixels().crop(self.area),
            layout: self.layout,
            tables: &Tables::new(level),
            next: None,
        };
        let spacing = (self.len() - self.overhead()) as f64 / SAMPLES;
        let mut passed = 0.5;
        let mut total = 0.0;
        let mut trial = Vec::new();
        for (span, bytes) in self.spans.iter().enumerate() {
            passed += bytes.len() as f64 / spacing;
            if passed >= 1.0 {
                SCRATCH.with_borrow_mut(|scratch| coder.code(span, scratch, &mut trial));
                self.spans_coded.fetch_add(1, Ordering::Relaxed);
                total += passed.floor() * spacing * trial.len() as f64 / bytes.len() as f64;
                passed = passed.fract();
            }
        }
        self.overhead() as f64 + total
    }

    /// Codes the spans in which `frame` differs from the one before.
    pub fn update(&mut self, frame: &Frame) {
        let last_version = self.last_version.replace(frame.version());
        let pixels = self.mark_stale(frame.changes_since(last_version));
        let is_large = last_version.is_some() && pixels > self.area.size().area() / 32;
        let cache = is_large.then(|| {
            self.cache
                .get_or_insert_with(|| SpanCache::new(self.layout))
        });
        let update = Update {
            frame,
            origin: self.area.origin(),
            cache: cache.and_then(SpanCache::begin_update),
            coder: SpanCoder {
                pixels: frame.pixels().crop(self.area),
                layout: self.layout,
                tables: &self.tables,
                next: None,
            },
        };
        let batches = (self
            .spans
            .chunks_mut(BATCH)
            .zip(self.is_stale.chunks(BATCH)))
        .enumerate()
        .filter(|(_, (_, is_stale))| is_stale.contains(&true));
        workers::for_each_alone_at_first(batches, pixels, |(number, (spans, is_stale))| {
            let stale = (is_stale.iter().rev()).fold(0, |set, &is| set << 1 | SpanSet::from(is));
            update.renew(number * BATCH, spans, stale);
            (self.spans_coded).fetch_add(stale.count_ones() as usize, Ordering::Relaxed);
        });
    }

    /// Finds the spans that `changes` touch, and returns how many of the area's pixels those have.
    fn mark_stale(&mut self, changes: Changes<'_>) -> usize {
        self.is_stale.clear();
        self.is_stale.resize(self.spans.len(), false);
        let mut pixels = 0;
        for part in (changes.strips()).filter_map(|strip| strip.intersection(self.area)) {
            pixels += part.size().area();
            for spans in self.layout.spans_in(part.moved(-self.area.origin())) {
                self.is_stale[spans].fill(true);
            }
        }
        pixels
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
            if let Some(later) = self.spans.get(span + JOIN_AHEAD) {
                prefetch_all(later);
            }
            out.extend_from_slice(bytes);
            out.extend_from_slice(&marker_after(span, self.spans.len()));
        }
    }
}
