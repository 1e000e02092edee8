//! From a recording's frames back to pictures.

use std::sync::Arc;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::zmbv;
use crate::avi::{StoredCodec, Stream};
use crate::frame::{Canvas, Frame, Picture, RawFormat, RawImage, Rect, Size, rgb};

#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error(
        "its codec is {0}, and deskreel decodes only mjpeg, zmbv and raw; use FFmpeg for this file"
    )]
    Codec(String),
    #[error("its picture, {0}, is too large")]
    Size(Size),
    #[error("a frame is damaged, or of a kind that deskreel does not write")]
    Damaged,
}

enum State {
    Mjpeg(Picture),
    Raw(Picture, Box<Stream>),
    Zmbv(Box<zmbv::Decoder>),
}

pub struct Decoder {
    state: State,
    canvas: Canvas,
}

impl Decoder {
    pub fn new(stream: &Stream) -> Result<Self, DecodeError> {
        let size = Some(stream.size())
            .filter(|size| size.is_allowed())
            .ok_or(DecodeError::Size(stream.size()))?;
        let state = match StoredCodec::of(stream) {
            StoredCodec::Mjpeg => State::Mjpeg(Picture::new(size)),
            StoredCodec::Raw => State::Raw(Picture::new(size), stream.clone().into()),
            StoredCodec::Zmbv => State::Zmbv(zmbv::Decoder::new(size).into()),
            _ => return Err(DecodeError::Codec(stream.codec_name())),
        };
        Ok(Self {
            state,
            canvas: Canvas::new(size),
        })
    }

    pub fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        let decoded = match &mut self.state {
            State::Mjpeg(picture) => jpeg(bytes, picture),
            State::Raw(picture, stream) => unpack(bytes, stream, picture),
            State::Zmbv(decoder) => decoder.decode(bytes),
        };
        decoded.ok_or(DecodeError::Damaged)
    }

    /// The last picture decoded.
    pub fn frame(&mut self) -> Arc<Frame> {
        let picture = match &self.state {
            State::Mjpeg(picture) | State::Raw(picture, _) => picture,
            State::Zmbv(decoder) => decoder.picture(),
        };
        self.canvas.damage(self.canvas.size().rect());
        self.canvas.update(picture.into(), &[])
    }
}

fn jpeg(bytes: &[u8], picture: &mut Picture) -> Option<()> {
    let size = picture.pixels().size();
    let (width, height) = (size.width as usize, size.height as usize);
    let options = DecoderOptions::default()
        .set_max_width(width)
        .set_max_height(height)
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    let decoded = decoder.decode().ok()?;
    (decoder.dimensions() == Some((width, height)) && decoded.len() == 3 * size.area())
        .then_some(())?;
    for (to, from) in picture
        .pixels_mut()
        .rows()
        .flatten()
        .zip(decoded.as_chunks().0)
    {
        let &[red, green, blue] = from;
        *to = rgb(red, green, blue);
    }
    Some(())
}

/// The reverse of [`super::dib`].
fn unpack(bytes: &[u8], stream: &Stream, picture: &mut Picture) -> Option<()> {
    let (size, bits, table) = (
        stream.size(),
        usize::from(stream.bits_per_pixel()),
        stream.table(),
    );
    let stride = (size.width as usize * bits).div_ceil(32) * 4;
    let masks = match (bits, stream.masks()) {
        (_, Some(masks)) => masks,
        (16, None) => [0x7C00, 0x03E0, 0x001F],
        _ => [0xFF_0000, 0xFF00, 0xFF],
    };
    let line = Size::new(size.width, 1);
    for y in 0..size.height {
        let stored = if stream.is_top_down() {
            y
        } else {
            size.height - 1 - y
        };
        let from = bytes.get(stored as usize * stride..)?.get(..stride)?;
        let mut pixels = picture.pixels_mut();
        let mut to = pixels.crop(Rect::new(0, y as i32, size.width, 1));
        if matches!(bits, 1 | 2 | 4 | 8) {
            for (x, pixel) in to.rows().flatten().enumerate() {
                let index = from[x * bits / 8] << (x * bits % 8) >> (8 - bits);
                *pixel = *table.get(usize::from(index))?;
            }
        } else {
            RawImage::new(
                from,
                line,
                stride,
                RawFormat::new(bits.try_into().ok()?, masks)?,
            )?
            .read(line.rect(), &mut to);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::avi::VideoFormat;
    use crate::base::fps::Fps;

    #[test]
    fn colour_masks_count_only_where_the_header_says_so() {
        let decoded = |compression: u8, bits_per_pixel, table: [u32; 3], pixel: u32| {
            let format = VideoFormat {
                size: Size::new(1, 1),
                codec: [compression, 0, 0, 0],
                bits_per_pixel,
                frame_bytes: 4,
                table: table.into(),
            };
            let mut decoder = Decoder::new(&Stream::video(&format, Fps::ONE)).unwrap();
            decoder.decode(&pixel.to_le_bytes()).unwrap();
            decoder.frame().pixels().rows().next().unwrap()[0]
        };
        let red = rgb(255, 0, 0);
        assert_eq!(decoded(3, 32, [0xFF, 0xFF00, 0xFF_0000], 0xFF), red);
        assert_eq!(decoded(3, 16, [0xF800, 0x07E0, 0x1F], 0xF800), red);
        assert_eq!(decoded(0, 16, [1, 2, 4], 0x7C00), red);
    }
}
