//! Takes the colour out of frames, so that what is sent without loss has none either.

use std::sync::Arc;

use crate::codec::pixel::luma;
use crate::frame::{Canvas, Frame, Picture, Size, Version, rgb};

/// Makes a grey frame of each of a series of frames of one size.
pub struct GreyFrames {
    picture: Picture,
    canvas: Canvas,
    last_version: Option<Version>,
}

impl GreyFrames {
    /// The memory that it takes per pixel.
    pub const BYTES_PER_PIXEL: usize = Picture::BYTES_PER_PIXEL + Canvas::BYTES_PER_PIXEL;

    /// For frames of `size`.
    pub fn new(size: Size) -> Self {
        Self {
            picture: Picture::new(size),
            canvas: Canvas::new(size),
            last_version: None,
        }
    }

    /// `frame` in grey.
    pub fn convert(&mut self, frame: &Frame) -> Arc<Frame> {
        let changes = frame.changes_since(self.last_version.replace(frame.version()));
        for strip in changes.strips() {
            let mut all = self.picture.pixels_mut();
            for (greys, pixels) in all
                .crop(strip)
                .rows()
                .zip(frame.pixels().crop(strip).rows())
            {
                for (grey, &pixel) in greys.iter_mut().zip(pixels) {
                    let level = luma(pixel);
                    *grey = rgb(level, level, level);
                }
            }
            self.canvas.damage(strip);
        }
        self.canvas.update((&self.picture).into(), &[])
    }
}
