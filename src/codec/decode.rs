//! From a recording's frames back to pictures.

use std::sync::Arc;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::zmbv;
use crate::avi::{StoredCodec, Stream};
use crate::base::memory::Reservation;
use crate::frame::{
    Canvas, Frame, OutOfMemory, Picture, RawFormat, RawImage, Rect, Size, check_memory,
    reserve_memory, rgb,
};

#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error(
        "its codec is {0}, and deskreel decodes only mjpeg, zmbv and raw; use FFmpeg for this file"
    )]
    Codec(String),
    #[error("its picture, {0}, is too large")]
    Size(Size),
    #[error("it holds {0}, which deskreel does not read; use FFmpeg for this file")]
    Variant(String),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    #[error("a frame is damaged, or of a kind that deskreel does not write")]
    Damaged,
}

/// The memory for each pixel that a frame's bytes and their unpacking take, and a new
/// keyframe of the picture after that.
const WORKING_BYTES_PER_PIXEL: usize = 16;

enum State {
    Mjpeg(Picture),
    Raw(Picture, Box<Stream>),
    Zmbv(Box<zmbv::Decoder>),
}

pub struct Decoder {
    state: State,
    canvas: Canvas,
    _memory: Reservation,
}

impl Decoder {
    pub fn new(stream: &Stream) -> Result<Self, DecodeError> {
        let size = Some(stream.size())
            .filter(|size| size.is_allowed())
            .ok_or(DecodeError::Size(stream.size()))?;
        let codec = StoredCodec::of(stream);
        let pictures = match codec {
            StoredCodec::Raw if !is_known_layout(stream) => {
                let bits = stream.bits_per_pixel();
                return Err(DecodeError::Variant(format!(
                    "this layout of {bits}-bit raw video"
                )));
            }
            StoredCodec::Mjpeg | StoredCodec::Raw => 1,
            StoredCodec::Zmbv => 2,
            _ => return Err(DecodeError::Codec(stream.codec_name())),
        };
        let memory = reserve_memory(size, WORKING_BYTES_PER_PIXEL)?;
        check_memory(
            size,
            pictures * Picture::BYTES_PER_PIXEL + Canvas::BYTES_PER_PIXEL,
        )?;
        let state = match codec {
            StoredCodec::Mjpeg => State::Mjpeg(Picture::new(size)),
            StoredCodec::Raw => State::Raw(Picture::new(size), stream.clone().into()),
            _ => State::Zmbv(zmbv::Decoder::new(size).into()),
        };
        Ok(Self {
            state,
            canvas: Canvas::new(size),
            _memory: memory,
        })
    }

    pub fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        let decoded = match &mut self.state {
            State::Mjpeg(picture) => jpeg(bytes, picture),
            State::Raw(picture, stream) => unpack(bytes, stream, picture),
            State::Zmbv(decoder) => decoder.decode(bytes),
        };
        decoded.ok_or_else(|| {
            let variant = match &self.state {
                State::Mjpeg(_) => jpeg_variant(bytes, self.canvas.size()),
                State::Raw(..) => None,
                State::Zmbv(_) => crate::avi::zmbv::unread_variant(bytes),
            };
            variant.map_or(DecodeError::Damaged, DecodeError::Variant)
        })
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

/// What sets a JPEG apart from those that we read, if its header shows that.
fn jpeg_variant(bytes: &[u8], size: Size) -> Option<String> {
    let mut rest = bytes.strip_prefix(&[0xFF, 0xD8])?;
    loop {
        let &[0xFF, marker, high, low, ref body @ ..] = rest else {
            return None;
        };
        // The markers that start a frame.
        if matches!(marker, 0xC0..=0xC3 | 0xC5..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF | 0xF7) {
            let &[bits, h1, h0, w1, w0] = body.first_chunk()?;
            let [width, height] = [[w1, w0], [h1, h0]].map(|n| u32::from(u16::from_be_bytes(n)));
            return Some(match marker {
                0xC3 | 0xC7 | 0xCB | 0xCF | 0xF7 => "lossless JPEG".into(),
                0xC5.. => "arithmetic or hierarchical JPEG".into(),
                _ if bits != 8 => format!("{bits}-bit JPEG"),
                _ if Size::new(width, height) == size => return None,
                _ if width == size.width && size.height.abs_diff(2 * height) <= 1 => {
                    "interlaced MJPEG".into()
                }
                _ => format!("JPEGs of {width}x{height} in a video of {size}"),
            });
        }
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..)?;
    }
}

/// For raw video of more than eight bits.
fn raw_format(stream: &Stream) -> Option<RawFormat> {
    let masks = match (stream.bits_per_pixel(), stream.masks()) {
        (_, Some(masks)) => masks,
        (16, None) => [0x7C00, 0x03E0, 0x001F],
        _ => [0xFF_0000, 0xFF00, 0xFF],
    };
    RawFormat::new(usize::from(stream.bits_per_pixel()).try_into().ok()?, masks)
}

fn is_known_layout(stream: &Stream) -> bool {
    match stream.bits_per_pixel() {
        1 | 2 | 4 | 8 => !stream.table().is_empty(),
        _ => raw_format(stream).is_some(),
    }
}

/// The reverse of [`super::dib`].
fn unpack(bytes: &[u8], stream: &Stream, picture: &mut Picture) -> Option<()> {
    let (size, bits, table) = (
        stream.size(),
        usize::from(stream.bits_per_pixel()),
        stream.table(),
    );
    let stride = (size.width as usize * bits).div_ceil(32) * 4;
    let format = raw_format(stream);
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
            RawImage::new(from, line, stride, format?)?.read(line.rect(), &mut to);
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
