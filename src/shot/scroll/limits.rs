//! How large a picture may grow. That is settled at the start, so that the encoder takes whatever
//! has been captured.

use crate::codec::still::ImageFormat;
use crate::frame::{Size, check_memory};

/// Browsers and many viewers show no picture that is much higher.
const MAX_ROWS: u32 = 32_000;
const MAX_WEBP_ROWS: u32 = 16_383;
/// This lowers the limit for pictures that are wider than 4000 pixels.
const MAX_PIXELS: u32 = 128_000_000;
/// For what is held while the page scrolls.
const MAX_HELD_BYTES: usize = 1 << 30;
/// The addresses that a pixel may take when it is held, drawn, made a frame and encoded.
const BYTES_PER_PIXEL: usize = 56;

/// How much a stitcher may hold.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of the picture, before any scaling.
    pub rows: u32,
    /// Of the cells, views and landmarks.
    pub bytes: usize,
}

impl Limits {
    /// For frames of `size`, and a picture that is scaled to `scaled_width` and saved as `format`.
    pub fn new(size: Size, scaled_width: u32, format: ImageFormat) -> Self {
        let widest = size.width.max(scaled_width);
        let mut rows = match format {
            ImageFormat::Webp => MAX_WEBP_ROWS,
            _ => MAX_ROWS,
        }
        .min(MAX_PIXELS / widest);
        while rows > size.height && check_memory(Size::new(widest, rows), BYTES_PER_PIXEL).is_err()
        {
            rows = rows * 3 / 4;
        }
        let unscaled = u64::from(rows) * u64::from(size.width) / u64::from(widest);
        Self {
            rows: (unscaled as u32).max(size.height),
            bytes: MAX_HELD_BYTES,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_format_the_width_and_an_enlargement_lower_the_limit() {
        let rows = |width, scaled, format| Limits::new(Size::new(width, 500), scaled, format).rows;
        assert_eq!(rows(800, 800, ImageFormat::Jpeg), 32_000);
        assert_eq!(rows(800, 400, ImageFormat::Png), 32_000);
        assert_eq!(rows(800, 800, ImageFormat::Webp), 16_383);
        assert_eq!(rows(800, 1600, ImageFormat::Webp), 8191);
        assert_eq!(rows(8000, 8000, ImageFormat::Png), 16_000);
    }
}
