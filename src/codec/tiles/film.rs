//! Films as JPEGs: when the next ones are due, which tiles they bring, and how they are read.
//!
//! Films get a budget of bytes a second, so their frame rate follows from what they show. Only where
//! that would be too slow is the quality lowered.

use std::time::{Duration, Instant};

use super::records::{Operation, Record};
use crate::codec::jpeg::JpegSettings;
use crate::codec::still::decode;
use crate::frame::changes::{ChangeKind, Classifier};
use crate::frame::{Frame, Grid, Picture, Rect, Size};

/// The bytes a second for films of up to [`USUAL_PIXELS`]. Larger ones get more in proportion.
const BUDGET: f64 = 50_000.0;
const USUAL_PIXELS: f64 = 1280.0 * 720.0;
/// Even a tiny film gets no more than four pictures a second.
const MIN_INTERVAL: Duration = Duration::from_millis(250);
/// Nothing that has left the screen stays in a film's picture for longer than this.
const MAX_INTERVAL: Duration = Duration::from_secs(2);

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
        self.due_at.take_if(|_| films.is_empty());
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
        let places = place_jpegs(frame.size(), parts, records);
        if places.is_empty() {
            return Vec::new();
        }
        let pixels: usize = films.iter().map(|film| film.size().area()).sum();
        let budget = BUDGET * (pixels as f64 / USUAL_PIXELS).max(1.0);
        let mut settings = self.settings;
        loop {
            let encode = |&place: &Rect| (place, settings.encode_unlimited(frame, place));
            let jpegs = Vec::from_iter(places.iter().map(encode));
            let bytes: usize = jpegs.iter().map(|(_, jpeg)| jpeg.len()).sum();
            let interval = Duration::from_secs_f64(bytes as f64 / budget);
            match settings.quality.halved() {
                Some(lower) if interval > MAX_INTERVAL => settings.quality = lower,
                _ => {
                    self.due_at = Some(now + interval.clamp(MIN_INTERVAL, MAX_INTERVAL));
                    return jpegs;
                }
            }
        }
    }
}

/// The place of a JPEG for the parts of each film, which are given by tile. Adds their `records`.
fn place_jpegs(
    size: Size,
    mut films: Vec<Vec<(usize, Rect)>>,
    records: &mut Vec<Record>,
) -> Vec<Rect> {
    let bounds = |parts: &Vec<(usize, Rect)>| parts.iter().map(|it| it.1).reduce(Rect::union);
    let pixels = films.iter().filter_map(bounds).map(|it| it.size().area());
    // The bounds of films can overlap, and the format allows one picture's worth.
    if pixels.sum::<usize>() > size.area() {
        films = vec![films.concat()];
    }
    let mut places = Vec::new();
    for parts in &films {
        records.extend(parts.iter().map(|&(tile, area)| Record {
            tile,
            area,
            operation: Operation::Film(places.len()),
        }));
        places.extend(bounds(parts));
    }
    places
}

/// The picture of `jpeg`, if that is a baseline JPEG of `size` with one scan. Any other could
/// hold any number of passes over the picture.
pub fn decode(jpeg: &[u8], size: Size) -> Option<Picture> {
    const BASELINE: u8 = 0xC0;
    const SCAN: u8 = 0xDA;
    let (coding, header) = decode::frame_header(jpeg)?;
    let (_, scan) = decode::find_segment(jpeg, |marker| marker == SCAN)?;
    // Both count components: the picture's, and those of its first scan.
    if coding != BASELINE || header.get(5) != scan.first() {
        return None;
    }
    let decoder = decode::open_jpeg(jpeg).ok()?;
    let mut picture = (decode::size(&decoder) == size).then(|| Picture::new(size))?;
    decode::read_into(decoder, &mut picture).ok()?;
    Some(picture)
}
