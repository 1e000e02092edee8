//! Which codec goes with which pixel format.

use clap::ValueEnum;

use super::WrongCall;
use crate::codec::dib::Depth;
use crate::codec::jpeg::{Quality, Sampling};
use crate::codec::video::Codec;

const DEFAULT_QUALITY: Quality = Quality::new(80).unwrap();

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum CodecName {
    /// A JPEG for each frame
    Mjpeg,
    /// Uncompressed and exact
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum PixelFormat {
    Rgb24,
    Rgb32,
    #[value(alias = "grey8")]
    Gray8,
}

/// How finely a JPEG keeps colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Chroma {
    /// One colour for 2×2 pixels
    #[value(name = "420", alias = "4:2:0")]
    Halved,
    /// A colour for each pixel: sharper coloured text, larger frames
    #[value(name = "444", alias = "4:4:4")]
    Full,
}

/// The options that choose a recording's codec.
#[derive(Clone, Copy, Debug)]
pub struct CodecChoice {
    pub name: CodecName,
    pub pixel_format: Option<PixelFormat>,
    pub quality: Option<Quality>,
    pub chroma: Option<Chroma>,
}

impl CodecChoice {
    pub fn resolve(self) -> Result<Codec, WrongCall> {
        use PixelFormat::*;
        let wrong = |text: &str| Err(WrongCall(text.to_owned()));
        let quality = self.quality.unwrap_or(DEFAULT_QUALITY);
        let jpeg = |sampling| Ok(Codec::Mjpeg { sampling, quality });
        match (self.name, self.pixel_format.unwrap_or(Rgb24), self.chroma) {
            (CodecName::Mjpeg, Rgb24, Some(Chroma::Full)) => jpeg(Sampling::Yuv444),
            (CodecName::Mjpeg, Rgb24, _) => jpeg(Sampling::Yuv420),
            (CodecName::Mjpeg, Gray8, _) => jpeg(Sampling::Grey),
            (CodecName::Mjpeg, Rgb32, _) => {
                wrong("--codec mjpeg takes the pixel formats rgb24 and gray8")
            }
            (CodecName::Raw, ..) if self.quality.is_some() || self.chroma.is_some() => {
                wrong("--codec raw is exact, so it takes no --quality or --chroma")
            }
            (CodecName::Raw, Rgb24, _) => Ok(Codec::Raw(Depth::Rgb24)),
            (CodecName::Raw, Rgb32, _) => Ok(Codec::Raw(Depth::Rgb32)),
            (CodecName::Raw, Gray8, _) => {
                wrong("--codec raw takes the pixel formats rgb24 and rgb32")
            }
        }
    }
}
