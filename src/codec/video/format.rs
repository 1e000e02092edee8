//! What a decoder has to know of a stream before its first frame.

use crate::frame::Size;

/// The four bytes by which files name a codec.
pub type CodecTag = [u8; 4];

/// What the frames of a video stream hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VideoFormat {
    pub size: Size,
    pub tag: CodecTag,
    pub bits_per_pixel: u16,
    /// The bytes of a frame, or a guess at them where they vary.
    pub frame_bytes: u32,
    /// Up to eight bits, the palette as `0xRRGGBB`; above, the colour masks if any.
    pub table: Vec<u32>,
    /// Whether uncompressed rows are stored from the top, which ours never are.
    pub is_top_down: bool,
}

impl VideoFormat {
    /// The format of compressed full-colour frames.
    pub fn compressed(tag: CodecTag, size: Size) -> Self {
        Self {
            size,
            tag,
            bits_per_pixel: 24,
            frame_bytes: size.area() as u32 * 3,
            table: Vec::new(),
            is_top_down: false,
        }
    }

    /// As a BITMAPINFOHEADER with its table, the form that BMP and AVI files share.
    pub fn bitmap_info(&self) -> Vec<u8> {
        let height = match self.is_top_down {
            true => self.size.height.wrapping_neg(),
            false => self.size.height,
        };
        let planes_and_depth = 1 | u32::from(self.bits_per_pixel) << 16;
        let colours = u32::from(self.bits_per_pixel <= 8) * self.table.len() as u32;
        let tag = u32::from_le_bytes(self.tag);
        let layout = [40, self.size.width, height, planes_and_depth, tag];
        let rest = [self.frame_bytes, 0, 0, colours, 0];
        let words = layout.iter().chain(&rest).chain(&self.table);
        words.flat_map(|word| word.to_le_bytes()).collect()
    }
}
