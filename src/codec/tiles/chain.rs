//! Turns frames into the bytes of one chain after another.

use std::sync::Arc;
use std::time::Instant;

use super::film::FilmEncoder;
use super::framing::{Body, Checksum};
use super::lines::Above;
use super::patch::PatchWriter;
use super::records::{Operation, Record};
use super::spacing::Work;
use crate::codec::jpeg::JpegSettings;
use crate::frame::changes::{Change, ChangeKind, Classifier, Texture};
use crate::frame::{Frame, Grid, Rect, Size};

/// Knows what a decoder holds after the frames so far.
pub struct ChainWriter {
    grid: Grid,
    classifier: Classifier,
    films: Option<FilmEncoder>,
    writer: PatchWriter,
    /// That of the last frame; `None` if the next is a keyframe.
    checksum: Option<Checksum>,
    /// Those of the frame at hand.
    records: Vec<Record>,
}

impl ChainWriter {
    /// For pictures of `size`. With `films`, the areas that play one are stored as such JPEGs.
    pub fn new(size: Size, films: Option<JpegSettings>) -> Self {
        let grid = Grid::new(size);
        Self {
            grid,
            classifier: match films {
                Some(_) => Classifier::with_films(size),
                None => Classifier::new(size),
            },
            films: films.map(|settings| FilmEncoder::new(settings, grid)),
            writer: PatchWriter::new(grid),
            checksum: None,
            records: Vec::new(),
        }
    }

    /// Makes the next frame a keyframe.
    pub fn restart(&mut self) {
        self.classifier.forget();
        self.writer.restart_stream();
        self.checksum = None;
        if let Some(films) = &mut self.films {
            films.restart();
        }
    }

    /// Makes the next frame exact all over, though a film is playing.
    pub fn stop_films(&mut self) {
        self.classifier.stop_films();
    }

    /// Whether a decoder has the last frame exactly.
    pub fn is_exact(&self) -> bool {
        self.classifier.is_exact(self.grid.size.rect())
    }

    /// The bytes of `frame`, and the work of decoding them; `None` if they would change nothing.
    pub fn write(&mut self, frame: &Arc<Frame>, now: Instant) -> Option<(Vec<u8>, Work)> {
        self.classifier.classify(frame, now);
        self.record_exact_changes();
        let mut jpegs = Vec::new();
        if let Some(films) = &mut self.films {
            jpegs = films.encode(&self.classifier, frame, now, &mut self.records);
            self.records.sort_by_key(|record| record.tile);
        }
        let kept = self.classifier.kept();
        if self.records.is_empty() && kept.is_empty() {
            return None;
        }
        let above = |record: &Record| match is_exact_with_border(
            &self.classifier,
            self.grid,
            record.tile,
            record.area,
        ) {
            true => Above::Exact,
            false => Above::Inexact,
        };
        let patch = self.writer.write(frame, kept, &mut self.records, above);
        let plan = self.writer.plan_in_stream(&patch);
        let body = Body {
            jpegs: Vec::from_iter(jpegs.iter().map(|(place, jpeg)| (*place, &jpeg[..]))),
            ..patch.body(&plan)
        };
        let (bytes, checksum) = body.to_frame(self.grid.size, self.checksum);
        self.checksum = Some(checksum);
        let jpeg_pixels = jpegs.iter().map(|(place, _)| place.size().area()).sum();
        let work = Work::of(kept.len(), &self.records, body.plan_bytes, jpeg_pixels);
        Some((bytes, work))
    }

    /// Makes the records of all changes but films.
    fn record_exact_changes(&mut self) {
        self.records.clear();
        for &Change { tile, area, kind } in self.classifier.changes() {
            let may_predict = || is_exact_with_border(&self.classifier, self.grid, tile, area);
            let operation = match kind {
                ChangeKind::Flat(colour) => Operation::Fill(colour),
                ChangeKind::Moved(offset) => Operation::Move(offset),
                ChangeKind::Seen(slot) => Operation::Recall(slot),
                ChangeKind::New(Texture::Text | Texture::Faint) => Operation::Ink,
                ChangeKind::New(_) if may_predict() => Operation::Photo,
                ChangeKind::New(_) => Operation::LonePhoto,
                ChangeKind::Film => continue,
            };
            self.records.push(Record {
                tile,
                area,
                operation,
            });
        }
    }
}

/// Whether a decoder has `area` of `tile` exactly, with what is above it and to its left. A JPEG's
/// pixels differ between decoders, so nothing is predicted from them.
fn is_exact_with_border(classifier: &Classifier, grid: Grid, tile: usize, area: Rect) -> bool {
    let whole = grid.tile(tile);
    classifier.is_exact(Rect::between(
        whole.x - 1,
        whole.y - 1,
        area.right(),
        area.bottom(),
    ))
}
