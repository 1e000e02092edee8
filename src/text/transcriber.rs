//! Reads all the text of one picture, as a person would copy it.

use std::time::Duration;

use super::language::Language;
use super::page::{self, Piece};
use super::recogniser::Recogniser;
use super::tesseract::TesseractError;
use super::words::{is_same_background, rim_of};
use super::{grid, layout, phrases};
use crate::frame::{Picture, Pixels, Point, Rect, Size};

/// The longest that one run of Tesseract may take, while someone waits for the text.
const TIMEOUT: Duration = Duration::from_secs(120);
/// The room that a picture gets on each side. Without any, text at its edge has no background.
const MARGIN: u32 = 8;

/// Reads one picture.
pub struct Transcriber(Recogniser);

impl Transcriber {
    /// Fails unless Tesseract has the `language`.
    pub fn new(language: Language) -> Result<Self, TesseractError> {
        Recogniser::with_timeout(language, TIMEOUT).map(Self)
    }

    /// The text of `pixels` in reading order, with a line feed after each line.
    pub fn read(&self, pixels: Pixels<'_>) -> Result<String, TesseractError> {
        let picture = with_room(pixels);
        let pixels = picture.as_ref().map_or(pixels, Picture::pixels);
        let mut lines = Vec::from_iter(layout::lines_in(pixels));
        lines.sort_by_key(|line| (line.area.y, line.area.x));
        // The dot of a large i is big enough to pass for a line.
        let areas = Vec::from_iter(lines.iter().map(|line| line.area));
        lines.retain(|line| {
            !areas
                .iter()
                .any(|it| *it != line.area && it.contains(line.area))
        });
        let grids = grid::find(&lines, pixels);
        lines.retain(|line| !grids.iter().any(|grid| grid.has(line.area)));

        let mut pieces = phrases::read(&lines, pixels, &self.0)?;
        for (grid, text) in grids.iter().zip(grid::read(&grids, pixels, &self.0)?) {
            pieces.extend(text.and_then(|text| {
                let area = text.area.intersection(grid.area)?;
                let baseline = (text.area.bottom() - grid.descent).min(area.bottom());
                let last_row = text.lines.len() as f32 - 1.0;
                let height = last_row * grid.rows.pitch + grid.columns.pitch;
                Some(Piece {
                    area,
                    core: (baseline - height as i32).max(area.y)..baseline,
                    background: grid.background,
                    text: text.lines.join("\n"),
                })
            }));
        }
        Ok(page::compose(pieces, pixels))
    }
}

/// `pixels` with a margin, if most of their rim has one colour.
fn with_room(pixels: Pixels<'_>) -> Option<Picture> {
    let rim = rim_of(pixels);
    let colour = rim[rim.len() / 2];
    let plain = rim.iter().filter(|it| is_same_background(**it, colour));
    if plain.count() * 2 < rim.len() {
        return None;
    }
    let size = pixels.size();
    let mut picture = Picture::new(Size::new(size.width + 2 * MARGIN, size.height + 2 * MARGIN));
    let corner = Point {
        x: MARGIN as i32,
        y: MARGIN as i32,
    };
    picture.pixels_mut().fill(colour);
    (picture.pixels_mut().crop(Rect::at(corner, size))).copy_from(pixels);
    Some(picture)
}
