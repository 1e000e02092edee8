//! Decodes each frame as a JPEG on its own.

use crate::codec::still::decode;
use crate::codec::video::error::DecodeError;
use crate::codec::video::interface::Decoder;
use crate::frame::{Picture, Size, check_memory};

/// Decodes MJPEG from any encoder, unless it is interlaced or lossless.
pub struct MjpegDecoder {
    picture: Picture,
}

impl MjpegDecoder {
    /// A decoder for JPEGs of exactly `size`.
    pub fn new(size: Size) -> Result<Self, DecodeError> {
        check_memory(size, Picture::BYTES_PER_PIXEL)?;
        Ok(Self {
            picture: Picture::new(size),
        })
    }
}

impl Decoder for MjpegDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        decode_jpeg(bytes, &mut self.picture).ok_or_else(|| {
            let variant = jpeg_variant(bytes, self.picture.pixels().size());
            variant.map_or(DecodeError::Damaged, DecodeError::Variant)
        })
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }
}

/// `None` if `bytes` are no JPEG of the size of `picture`.
fn decode_jpeg(bytes: &[u8], picture: &mut Picture) -> Option<()> {
    let decoder = decode::open_jpeg(bytes).ok()?;
    if decode::size(&decoder) != picture.pixels().size() {
        return None;
    }
    decode::read_into(decoder, picture).ok()
}

/// What sets a JPEG apart from those that we read, if its header shows that.
fn jpeg_variant(bytes: &[u8], size: Size) -> Option<String> {
    let (marker, body) = decode::frame_header(bytes)?;
    let &[bits, h1, h0, w1, w0] = body.first_chunk()?;
    let [width, height] = [[w1, w0], [h1, h0]].map(|n| u32::from(u16::from_be_bytes(n)));
    Some(match marker {
        0xC3 | 0xC7 | 0xCB | 0xCF | 0xF7 => "lossless JPEG".into(),
        0xC5.. => "arithmetic or hierarchical JPEG".into(),
        _ if bits != 8 => format!("{bits}-bit JPEG"),
        _ if Size::new(width, height) == size => return None,
        _ if width == size.width && size.height.abs_diff(2 * height) <= 1 => {
            "interlaced MJPEG".into()
        }
        _ => format!("JPEGs of {width}x{height} in a video of {size}"),
    })
}
