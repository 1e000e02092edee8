//! Pixels as a display server lays them out.

use super::geometry::{Rect, Size};
use super::pixels::{BLACK, Picture, Pixels, PixelsMut};
use crate::base::simd::vectorised;

/// Where one colour sits in a pixel, and how to bring it to eight bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Channel {
    shift: u32,
    bits: u32,
}

impl Channel {
    /// The channel with the bits of `mask`, if they are at least four and contiguous. Of more
    /// than eight, only the top eight are read.
    const fn from_mask(mask: u32) -> Option<Self> {
        let shift = mask.trailing_zeros();
        let bits = mask.count_ones();
        if bits < 4 || (mask >> shift).trailing_ones() != bits {
            return None;
        }
        let spare = bits.saturating_sub(8);
        Some(Self {
            shift: shift + spare,
            bits: bits - spare,
        })
    }

    /// The channel's value in eight bits. One with fewer repeats its top bits, so that its
    /// maximum becomes 255.
    #[inline(always)]
    fn read(self, pixel: u32) -> u32 {
        let top = (pixel >> self.shift & ((1 << self.bits) - 1)) << (8 - self.bits);
        top | top >> self.bits
    }
}

/// The packing of one pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawFormat {
    bytes: usize,
    channels: [Channel; 3],
    big_endian: bool,
}

impl RawFormat {
    /// The format of [`Pixels`], which needs no conversion.
    pub const NATIVE: Self = Self {
        big_endian: cfg!(target_endian = "big"),
        ..Self::new(32, [0xFF_0000, 0xFF00, 0xFF]).unwrap()
    };

    /// Little-endian pixels with these masks for red, green and blue, if that is
    /// a true-colour format.
    pub const fn new(bits_per_pixel: u8, masks: [u32; 3]) -> Option<Self> {
        let red = Channel::from_mask(masks[0]);
        let green = Channel::from_mask(masks[1]);
        match (bits_per_pixel, red, green, Channel::from_mask(masks[2])) {
            (16 | 24 | 32, Some(red), Some(green), Some(blue)) => Some(Self {
                bytes: bits_per_pixel as usize / 8,
                channels: [red, green, blue],
                big_endian: false,
            }),
            _ => None,
        }
    }

    /// The same format with the most significant byte first.
    pub fn big_endian(self) -> Self {
        Self {
            big_endian: true,
            ..self
        }
    }

    /// The bytes of `width` pixels, without padding.
    pub fn row_bytes(self, width: u32) -> usize {
        self.bytes * width as usize
    }

    #[inline(always)]
    fn convert<const BYTES: usize>(self, from: &[u8], to: &mut [u32]) {
        let [red, green, blue] = self.channels;
        for (to, from) in to.iter_mut().zip(from.as_chunks::<BYTES>().0) {
            let mut bytes = [0; 4];
            bytes[..BYTES].copy_from_slice(from);
            let pixel = match self.big_endian {
                true => u32::from_be_bytes(bytes) >> (32 - 8 * BYTES),
                false => u32::from_le_bytes(bytes),
            };
            *to = BLACK | red.read(pixel) << 16 | green.read(pixel) << 8 | blue.read(pixel);
        }
    }
}

/// Borrowed bytes with their layout, checked once.
#[derive(Clone, Copy)]
pub struct RawImage<'a> {
    bytes: &'a [u8],
    size: Size,
    stride: usize,
    format: RawFormat,
}

impl<'a> RawImage<'a> {
    /// Views `bytes` as rows `stride` bytes apart, if they hold that much.
    pub fn new(bytes: &'a [u8], size: Size, stride: usize, format: RawFormat) -> Option<Self> {
        let row = format.row_bytes(size.width);
        let last_row = stride.checked_mul((size.height as usize).checked_sub(1)?)?;
        let bytes = bytes.get(..last_row.checked_add(row)?)?;
        (size.is_allowed() && stride >= row).then_some(Self {
            bytes,
            size,
            stride,
            format,
        })
    }

    /// Its width and height.
    pub fn size(self) -> Size {
        self.size
    }

    /// The part in `area`, if that lies inside.
    pub fn crop(self, area: Rect) -> Option<Self> {
        let area = Some(area).filter(|area| self.size.rect().contains(*area))?;
        let start = area.y as usize * self.stride + self.format.row_bytes(area.x as u32);
        Self::new(&self.bytes[start..], area.size(), self.stride, self.format)
    }

    /// The pixels in place, if they need no conversion. Their top byte is undefined.
    pub fn native(self) -> Option<Pixels<'a>> {
        let data = bytemuck::try_cast_slice(self.bytes).ok()?;
        (self.format == RawFormat::NATIVE && self.stride.is_multiple_of(4))
            .then(|| Pixels::new(data, self.size, self.stride / 4))
    }

    /// Converts `area` into `out`, which has its size.
    pub fn read(self, area: Rect, out: &mut PixelsMut<'_>) {
        let format = self.format;
        let skip = format.row_bytes(area.x as u32);
        let take = format.row_bytes(area.width);
        vectorised(
            #[inline(always)]
            || {
                for (y, to) in area.rows().zip(out.rows()) {
                    let from = &self.bytes[y * self.stride + skip..][..take];
                    match format.bytes {
                        2 => format.convert::<2>(from, to),
                        3 => format.convert::<3>(from, to),
                        _ => format.convert::<4>(from, to),
                    }
                }
            },
        );
    }
}

impl<'a> From<&'a Picture> for RawImage<'a> {
    fn from(picture: &'a Picture) -> Self {
        let size = picture.pixels().size();
        Self {
            bytes: picture.bytes(),
            size,
            stride: RawFormat::NATIVE.row_bytes(size.width),
            format: RawFormat::NATIVE,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(bytes: &[u8], format: RawFormat) -> u32 {
        let size = Size::new(1, 1);
        let mut picture = Picture::new(size);
        let image = RawImage::new(bytes, size, bytes.len(), format).unwrap();
        image.read(size.rect(), &mut picture.pixels_mut());
        picture.pixels().row(0)[0]
    }

    #[test]
    fn mid_tones_survive_every_packing() {
        let rgb565 = RawFormat::new(16, [0xF800, 0x07E0, 0x1F]).unwrap();
        let word: u16 = 0b10000 << 11 | 0b010101 << 5 | 0b11111;
        assert_eq!(convert(&word.to_le_bytes(), rgb565), 0xFF84_55FF);
        assert_eq!(
            convert(&word.to_be_bytes(), rgb565.big_endian()),
            0xFF84_55FF
        );

        let rgb30 = RawFormat::new(32, [0x3FF << 20, 0x3FF << 10, 0x3FF]).unwrap();
        let word: u32 = 0x201 << 20 | 0x155 << 10 | 0x3FF;
        assert_eq!(convert(&word.to_le_bytes(), rgb30), 0xFF80_55FF);

        let bgr24 = RawFormat::new(24, [0xFF, 0xFF00, 0xFF_0000]).unwrap();
        assert_eq!(convert(&[0x12, 0x34, 0x56], bgr24), 0xFF12_3456);
    }

    #[test]
    fn impossible_layouts_are_refused() {
        let image = |len, stride| {
            RawImage::new(&[0; 64][..len], Size::new(2, 3), stride, RawFormat::NATIVE).is_some()
        };
        assert!(image(32, 12));
        assert!(!image(31, 12));
        assert!(!image(64, 7));
        assert!(!image(64, usize::MAX));
        assert_eq!(RawFormat::new(8, [0xE0, 0x1C, 0x03]), None);
        assert_eq!(RawFormat::new(32, [0, 0, 0]), None);
    }
}
