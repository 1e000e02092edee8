//! Keyframes that cost what changed: each row of tiles is compressed on its own, and
//! its bytes are kept.

use super::framing::Layout;
use crate::base::{deflate, workers};
use crate::frame::{Frame, Rect, TILE_HEIGHT, Version};

const LEVEL: u32 = 4;

/// Encodes keyframes of one size.
#[derive(Default)]
pub struct KeyframeEncoder {
    /// The compressed bytes of each row of tiles, of the frame `holds`.
    bands: Vec<Vec<u8>>,
    holds: Option<Version>,
}

impl KeyframeEncoder {
    /// The whole keyframe of `frame`.
    pub fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let size = frame.size();
        let changes = frame.changes_since(self.holds);
        self.bands
            .resize(size.height.div_ceil(TILE_HEIGHT) as usize, Vec::new());
        let stale = (self.bands.iter_mut().enumerate())
            .filter_map(|(band, bytes)| Some((changes.strips_in_band(band).next()?, bytes)));
        // Compressing a pixel takes several times as long as the pool assumes.
        workers::for_each(stale, 4 * changes.area(), |(strip, bytes)| {
            let band = Rect::new(0, strip.y, size.width, strip.height);
            let mut pixels = Vec::with_capacity(4 * band.size().area());
            for row in frame.pixels().crop(band).rows() {
                pixels.extend(row.iter().flat_map(|pixel| pixel.to_le_bytes()));
            }
            bytes.clear();
            deflate::piece(LEVEL, &pixels, bytes);
        });
        self.holds = Some(frame.version());

        let mut out = [&Layout::ours(size).header()[..], &deflate::ZLIB_HEADER].concat();
        out.reserve(self.bands.iter().map(Vec::len).sum());
        for band in &self.bands {
            out.extend(band);
        }
        out
    }
}
