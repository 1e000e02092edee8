//! Films as JPEGs: when the next ones are due, which tiles they bring, and how they are read.
//!
//! The quality is fixed and the bytes a second are, so the frame rate follows from the film.

use std::time::{Duration, Instant};

use super::records::{Operation, Record};
use crate::codec::jpeg::JpegSettings;
use crate::codec::still::decode;
use crate::frame::changes::{ChangeKind, Classifier};
use crate::frame::{Frame, Grid, Picture, Rect, Size};

/// The rate for films of up to [`USUAL_PIXELS`]. Larger ones get more in proportion.
const BYTES_PER_SECOND: f64 = 64_000.0;
const USUAL_PIXELS: f64 = 1280.0 * 720.0;
/// Even a tiny film gets no more than four pictures a second.
const MIN_INTERVAL: Duration = Duration::from_millis(250);

/// Holds back the changes of films, and lets them out together.
pub struct FilmEncoder {
    settings: JpegSettings,
    /// For each tile, whether its film has changed since its last JPEG.
    is_stale: Vec<bool>,
    due_at: Option<Instant>,
}

impl FilmEncoder {
    /// For pictures with this grid.
    pub fn new(settings: JpegSettings, grid: Grid) -> Self {
        Self {
            settings,
            is_stale: vec![false; grid.len()],
            due_at: None,
        }
    }

    /// Makes the next JPEGs due at once, for a keyframe.
    pub fn restart(&mut self) {
        self.due_at = None;
    }

    /// Takes in what `classifier` has just found in `frame`. If JPEGs are due, it returns them
    /// with their places, and adds their `records`.
    pub fn encode(
        &mut self,
        classifier: &Classifier,
        frame: &Frame,
        now: Instant,
        records: &mut Vec<Record>,
    ) -> Vec<(Rect, Vec<u8>)> {
        for change in classifier.changes() {
            self.is_stale[change.tile] |= change.kind == ChangeKind::Film;
        }
        let films = classifier.films();
        if films.is_empty() || self.due_at.is_some_and(|due| now < due) {
            return Vec::new();
        }
        let mut parts = vec![Vec::new(); films.len()];
        for (tile, is_stale) in self.is_stale.iter_mut().enumerate() {
            let Some(area) = classifier.inexact_part(tile).filter(|_| *is_stale) else {
                *is_stale = false;
                continue;
            };
            if let Some(film) = (films.iter()).position(|film| film.intersection(area).is_some()) {
                parts[film].push((tile, area));
                *is_stale = false;
            }
        }
        let jpegs = self.make_jpegs(frame, parts, records);
        if !jpegs.is_empty() {
            let bytes: usize = jpegs.iter().map(|(_, jpeg)| jpeg.len()).sum();
            let pixels: usize = films.iter().map(|film| film.size().area()).sum();
            let rate = BYTES_PER_SECOND * (pixels as f64 / USUAL_PIXELS).max(1.0);
            let interval = Duration::from_secs_f64(bytes as f64 / rate);
            self.due_at = Some(now + interval.max(MIN_INTERVAL));
        }
        jpegs
    }

    /// A JPEG for the parts of each film.
    fn make_jpegs(
        &self,
        frame: &Frame,
        mut films: Vec<Vec<(usize, Rect)>>,
        records: &mut Vec<Record>,
    ) -> Vec<(Rect, Vec<u8>)> {
        let bounds = |parts: &Vec<(usize, Rect)>| parts.iter().map(|it| it.1).reduce(Rect::union);
        let pixels = films.iter().filter_map(bounds).map(|it| it.size().area());
        // The bounds of films can overlap, and the format allows one picture's worth.
        if pixels.sum::<usize>() > frame.size().area() {
            films = vec![films.concat()];
        }
        let mut jpegs = Vec::new();
        for parts in &films {
            let Some(place) = bounds(parts) else {
                continue;
            };
            records.extend(parts.iter().map(|&(tile, area)| Record {
                tile,
                area,
                operation: Operation::Jpeg(jpegs.len()),
            }));
            jpegs.push((place, self.settings.encode_unlimited(frame, place)));
        }
        jpegs
    }
}

/// The picture of `jpeg`, if that is a baseline JPEG of `size`. A progressive one could hold
/// any number of passes over the picture.
pub fn decode(jpeg: &[u8], size: Size) -> Option<Picture> {
    const BASELINE: u8 = 0xC0;
    decode::frame_header(jpeg).filter(|(marker, _)| *marker == BASELINE)?;
    let decoder = decode::open_jpeg(jpeg).ok()?;
    let mut picture = (decode::size(&decoder) == size).then(|| Picture::new(size))?;
    decode::read_into(decoder, &mut picture).ok()?;
    Some(picture)
}
