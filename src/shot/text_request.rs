//! A screenshot that gives the screen's text in place of its picture.

use std::path::PathBuf;

use super::file::save;
use super::grab::Grab;
use super::request::ShotError;
use crate::base::clock::Clock;
use crate::base::new_file::{self, IfExists};
use crate::text::{Language, Transcriber};

/// Text to read off the screen.
#[derive(Clone, Debug)]
pub struct TextRequest {
    pub grab: Grab,
    pub language: Language,
    pub file: Option<(PathBuf, IfExists)>,
}

/// Text that was read off the screen.
pub struct TextShot {
    /// Each line ends with a line feed. It is empty if the screen has no text.
    pub text: String,
    /// Where it was saved, if the request had a file.
    pub path: Option<PathBuf>,
}

impl TextRequest {
    /// Takes the screenshot, reads it and saves the text. The picture stays in memory.
    pub fn take(&self, clock: &Clock) -> Result<TextShot, ShotError> {
        // Nobody should select or wait, only to learn that the text cannot be read or saved.
        let transcriber = Transcriber::new(self.language.clone())?;
        if let Some((path, if_exists)) = &self.file {
            new_file::check(path, *if_exists)?;
        }
        let text = transcriber.read(self.grab.frame(clock)?.pixels())?;
        let path = match &self.file {
            Some((path, if_exists)) => Some(save(text.as_bytes(), path, *if_exists)?),
            None => None,
        };
        Ok(TextShot { text, path })
    }
}
