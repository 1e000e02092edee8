//! Turns frames into the bytes of one chain after another.

use std::sync::Arc;
use std::time::Instant;

use super::film::FilmEncoder;
use super::framing::{Body, Checksum};
use super::lines::{Above, InkMask};
use super::photo::Planes;
use super::records::{self, Operation, Record};
use super::spacing::Work;
use super::streams::Compressor;
use super::{ink, photo};
use crate::base::simd::vectorised;
use crate::codec::jpeg::JpegSettings;
use crate::frame::changes::{Change, ChangeKind, Classifier, Texture};
use crate::frame::{Frame, Grid, Rect, Size};

/// Knows what a decoder holds after the frames so far.
pub struct ChainWriter {
    grid: Grid,
    classifier: Classifier,
    films: Option<FilmEncoder>,
    compressor: Compressor,
    /// That of the last frame; `None` if the next is a keyframe.
    checksum: Option<Checksum>,
    /// The parts of the frame at hand, before they are compressed.
    records: Vec<Record>,
    mask: InkMask,
    plan: Vec<u8>,
    planes: Planes,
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
            compressor: Compressor::new(),
            checksum: None,
            records: Vec::new(),
            mask: InkMask::new(grid),
            plan: Vec::new(),
            planes: Planes::default(),
        }
    }

    /// Makes the next frame a keyframe.
    pub fn restart(&mut self) {
        self.classifier.forget();
        self.compressor.restart();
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
        self.records.clear();
        self.planes.iter_mut().for_each(Vec::clear);
        vectorised(
            #[inline(always)]
            || self.record_exact_changes(frame),
        );
        let mut jpegs = Vec::new();
        if let Some(films) = &mut self.films {
            jpegs = films.encode(&self.classifier, frame, now, &mut self.records);
            self.records.sort_by_key(|record| record.tile);
        }
        let kept = self.classifier.kept();
        if self.records.is_empty() && kept.is_empty() {
            return None;
        }
        self.plan.clear();
        records::write(self.grid, kept, &self.records, &mut self.plan);
        ink::write_runs(frame.pixels(), &mut self.mask, &mut self.plan);

        let plan = self.compressor.plan(&self.plan);
        let planes = (self.planes.each_ref()).map(|plane| self.compressor.plane(plane));
        let body = Body {
            plan_bytes: self.plan.len(),
            plan: &plan,
            planes: planes.each_ref().map(Vec::as_slice),
            jpegs: Vec::from_iter(jpegs.iter().map(|(place, jpeg)| (*place, &jpeg[..]))),
        };
        let (bytes, checksum) = body.to_frame(self.grid.size, self.checksum);
        self.checksum = Some(checksum);
        let jpeg_pixels = jpegs.iter().map(|(place, _)| place.size().area()).sum();
        let work = Work::of(kept.len(), &self.records, self.plan.len(), jpeg_pixels);
        Some((bytes, work))
    }

    /// Makes the records of all changes but films, with their ink and their errors.
    #[inline(always)]
    fn record_exact_changes(&mut self, frame: &Frame) {
        for &Change { tile, area, kind } in self.classifier.changes() {
            let whole = self.grid.tile(tile);
            // A JPEG's pixels differ between decoders, so nothing is predicted from them.
            let is_exact_with_border = || {
                let with_border =
                    Rect::between(whole.x - 1, whole.y - 1, area.right(), area.bottom());
                self.classifier.is_exact(with_border)
            };
            let mut record = Record {
                tile,
                area,
                operation: match kind {
                    ChangeKind::Flat(colour) => Operation::Fill(colour),
                    ChangeKind::Moved(offset) => Operation::Move(offset),
                    ChangeKind::Seen(slot) => Operation::Recall(slot),
                    ChangeKind::New(Texture::Text | Texture::Faint) => Operation::Ink,
                    ChangeKind::New(_) if is_exact_with_border() => Operation::Photo,
                    ChangeKind::New(_) => Operation::LonePhoto,
                    ChangeKind::Film => continue,
                },
            };
            match record.operation {
                Operation::Ink => {
                    let above = match is_exact_with_border() {
                        true => Above::Exact,
                        false => Above::Inexact,
                    };
                    // A whole tile has a shorter record.
                    if self.mask.mark(frame.pixels(), whole, area, above) {
                        record.area = whole;
                    }
                }
                Operation::Photo | Operation::LonePhoto => {
                    photo::write_errors(frame.pixels(), &record, &mut self.planes);
                }
                _ => {}
            }
            self.records.push(record);
        }
    }
}
