//! Unpacks uncompressed rows: the reverse of [`super::dib`].

use super::dib;
use crate::codec::video::error::DecodeError;
use crate::codec::video::format::VideoFormat;
use crate::codec::video::interface::Decoder;
use crate::frame::{Picture, RawFormat, RawImage, Rect, Size, check_memory};

/// Decodes uncompressed video from any writer, with a palette or with colour masks.
pub struct RawDecoder {
    format: VideoFormat,
    /// `None` if the pixels are indexes into the format's table.
    colours: Option<RawFormat>,
    picture: Picture,
}

/// Where the colours are in a pixel of more than eight bits, if we read that layout.
fn colour_layout(format: &VideoFormat) -> Option<RawFormat> {
    let masks = match (format.table.first_chunk(), format.bits_per_pixel) {
        (Some(&masks), _) if format.tag == dib::MASKED => masks,
        (_, 16) => [0x7C00, 0x03E0, 0x001F],
        _ => [0xFF_0000, 0xFF00, 0xFF],
    };
    RawFormat::new(usize::from(format.bits_per_pixel).try_into().ok()?, masks)
}

impl RawDecoder {
    /// Fails for a layout that we do not read.
    pub fn new(format: &VideoFormat) -> Result<Self, DecodeError> {
        let bits = format.bits_per_pixel;
        let unknown = || DecodeError::Variant(format!("this layout of {bits}-bit raw video"));
        let colours = match bits {
            1 | 2 | 4 | 8 if format.table.is_empty() => return Err(unknown()),
            1 | 2 | 4 | 8 => None,
            _ => Some(colour_layout(format).ok_or_else(unknown)?),
        };
        check_memory(format.size, Picture::BYTES_PER_PIXEL)?;
        Ok(Self {
            format: format.clone(),
            colours,
            picture: Picture::new(format.size),
        })
    }

    /// `None` if `bytes` are too few, or an index is not in the table.
    fn unpack(&mut self, bytes: &[u8]) -> Option<()> {
        let size = self.format.size;
        let bits = usize::from(self.format.bits_per_pixel);
        let stride = (size.width as usize * bits).div_ceil(32) * 4;
        let line = Size::new(size.width, 1);
        for y in 0..size.height {
            let stored_row = match self.format.is_top_down {
                true => y,
                false => size.height - 1 - y,
            };
            let from = bytes.get(stored_row as usize * stride..)?.get(..stride)?;
            let mut pixels = self.picture.pixels_mut();
            let mut to = pixels.crop(Rect::new(0, y as i32, size.width, 1));
            if let Some(colours) = self.colours {
                RawImage::new(from, line, stride, colours)?.read(line.rect(), &mut to);
                continue;
            }
            for (x, pixel) in to.rows().flatten().enumerate() {
                let index = from[x * bits / 8] << (x * bits % 8) >> (8 - bits);
                *pixel = *self.format.table.get(usize::from(index))?;
            }
        }
        Some(())
    }
}

impl Decoder for RawDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        self.unpack(bytes).ok_or(DecodeError::Damaged)
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::video::FrameDecoder;
    use crate::frame::rgb;

    #[test]
    fn colour_masks_count_only_where_the_header_says_so() {
        let decoded = |tag, bits_per_pixel, table: [u32; 3], pixel: u32| {
            let format = VideoFormat {
                bits_per_pixel,
                table: table.into(),
                ..VideoFormat::compressed(tag, Size::new(1, 1))
            };
            let mut decoder = FrameDecoder::new(&format).unwrap();
            decoder.decode(&pixel.to_le_bytes()).unwrap();
            decoder.frame().pixels().rows().next().unwrap()[0]
        };
        let red = rgb(255, 0, 0);
        assert_eq!(
            decoded(dib::MASKED, 32, [0xFF, 0xFF00, 0xFF_0000], 0xFF),
            red
        );
        assert_eq!(
            decoded(dib::MASKED, 16, [0xF800, 0x07E0, 0x1F], 0xF800),
            red
        );
        assert_eq!(decoded(dib::PLAIN, 16, [1, 2, 4], 0x7C00), red);
    }
}
