//! The pixel formats that users choose among.

use super::packer::{Order, Packer};
use super::palette::Palette;
use super::threshold::threshold;
use crate::frame::Pixels;

/// How a pixel is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum PixelFormat {
    Rgb24,
    Rgb32,
    Rgb555,
    Rgb565,
    Pal8,
    #[value(alias = "grey8")]
    Gray8,
    #[value(alias = "grey4")]
    Gray4,
    Mono,
}

/// How greys become black and white.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halftone {
    Threshold,
    Dither,
}

impl PixelFormat {
    /// The bits that a pixel takes.
    pub fn bits(self) -> usize {
        match self {
            Self::Rgb32 => 32,
            Self::Rgb24 => 24,
            Self::Rgb555 | Self::Rgb565 => 16,
            Self::Pal8 | Self::Gray8 => 8,
            Self::Gray4 => 4,
            Self::Mono => 1,
        }
    }

    /// The packer of this format, with a palette or a threshold that is chosen for `pixels`.
    pub fn packer(self, pixels: Pixels<'_>, order: Order, halftone: Halftone) -> Packer {
        match (self, halftone) {
            (Self::Rgb24, _) => Packer::Rgb24(order),
            (Self::Rgb32, _) => Packer::Rgb32(order),
            (Self::Rgb555, _) => Packer::Rgb555,
            (Self::Rgb565, _) => Packer::Rgb565,
            (Self::Pal8, _) => Packer::Indexed(Box::new(Palette::of(pixels)), 8),
            (Self::Gray8 | Self::Gray4, _) => Packer::Grey(self.bits()),
            (Self::Mono, Halftone::Threshold) => Packer::Threshold(threshold(pixels)),
            (Self::Mono, Halftone::Dither) => Packer::Dither,
        }
    }
}
