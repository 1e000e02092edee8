//! Reads all the text of one frame, as a person would copy it.

use std::time::Duration;

use super::language::Language;
use super::layout;
use super::order::sort_for_reading;
use super::recogniser::Recogniser;
use super::tesseract::TesseractError;
use crate::frame::Pixels;

/// The longest that one run of Tesseract may take, while someone waits for the text.
const TIMEOUT: Duration = Duration::from_secs(120);

/// Reads one frame.
pub struct Transcriber(Recogniser);

impl Transcriber {
    /// Fails unless Tesseract has the `language`.
    pub fn new(language: Language) -> Result<Self, TesseractError> {
        Recogniser::with_timeout(language, TIMEOUT).map(Self)
    }

    /// The text of `pixels` in reading order, with a line feed after each line.
    pub fn read(mut self, pixels: Pixels<'_>) -> Result<String, TesseractError> {
        let found = Vec::from_iter(layout::lines_in(pixels));
        self.0.read_once(&found, pixels)?;
        let mut lines = Vec::from_iter(found.iter().filter_map(|it| self.0.text_of(it)));
        sort_for_reading(&mut lines);
        Ok(lines.iter().map(|line| line.text() + "\n").collect())
    }
}
