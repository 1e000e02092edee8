//! Which options go with which codec.

use std::path::Path;

use clap::ValueEnum;

use super::{WrongCall, units};
use crate::codec::jpeg::{JpegSettings, Quality, Sampling, Shrinker};
use crate::codec::pixel::{Halftone, PixelFormat};
use crate::codec::still::{ImageFormat, StillCodec};
use crate::codec::video::Codec;

const VIDEO_QUALITY: Quality = Quality::new(80).unwrap();
const STREAM_BYTES: u64 = 300_000;
const STILL_QUALITY: Quality = Quality::new(90).unwrap();

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum CodecName {
    /// A JPEG for each frame
    Mjpeg,
    /// Uncompressed
    Raw,
    /// Lossless, and only what changed: the smallest for text and all-day recording
    Zmbv,
}

/// How finely a JPEG keeps colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Chroma {
    /// One colour for 2×2 pixels
    #[value(name = "420", alias = "4:2:0")]
    Halved,
    /// A colour for each pixel: sharper coloured text, more bytes
    #[value(name = "444", alias = "4:4:4")]
    Full,
}

/// The options that say how pictures are stored.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "How to encode it")]
pub struct Encoding {
    /// JPEG quality, from 1 to 100; with --max-size, the best to use [default: 80 in video, else 90]
    #[arg(short, long, value_name = "N")]
    pub quality: Option<Quality>,

    /// The most bytes in a JPEG, such as 300KB
    #[arg(long, value_name = "SIZE", value_parser = units::bytes)]
    pub max_size: Option<u64>,

    /// How finely a JPEG keeps colour [default: 420]
    #[arg(long)]
    pub chroma: Option<Chroma>,

    /// How pixels are stored [default: rgb24, or for PNG the smallest that is exact]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub pixel_format: Option<PixelFormat>,

    /// Show greys as patterns, with --pixel-format mono
    #[arg(long)]
    pub dither: bool,
}

fn name(value: &impl ValueEnum) -> String {
    (value.to_possible_value()).map_or_else(String::new, |value| value.get_name().to_owned())
}

fn names<'a, T: ValueEnum + 'a>(values: impl IntoIterator<Item = &'a T>) -> String {
    values.into_iter().map(name).collect::<Vec<_>>().join(", ")
}

impl Encoding {
    pub fn for_video(self, codec: CodecName) -> Result<Codec, WrongCall> {
        match codec {
            CodecName::Mjpeg => {
                self.check(ImageFormat::Jpeg, "--codec mjpeg", "--codec raw takes all")?;
                Ok(Codec::Mjpeg(self.jpeg(VIDEO_QUALITY)))
            }
            CodecName::Zmbv => {
                self.check(ImageFormat::Bmp, "--codec zmbv", "")?;
                match self.pixel_format {
                    None | Some(PixelFormat::Rgb24 | PixelFormat::Rgb32) => Ok(Codec::Zmbv),
                    Some(other) => Err(WrongCall(format!(
                        "--codec zmbv keeps every colour, so it cannot store {}; --codec raw takes all",
                        name(&other)
                    ))),
                }
            }
            CodecName::Raw => {
                self.check(ImageFormat::Bmp, "--codec raw", "")?;
                Ok(Codec::Raw(
                    self.pixel_format.unwrap_or(PixelFormat::Rgb24),
                    self.halftone(),
                ))
            }
        }
    }

    pub fn for_stream(self) -> Result<JpegSettings, WrongCall> {
        self.check(ImageFormat::Jpeg, "a broadcast", "it is made of JPEGs")?;
        let max_size = self.max_size.or(Some(STREAM_BYTES));
        let settings = Self { max_size, ..self }.jpeg(VIDEO_QUALITY);
        Shrinker::check(settings)?;
        Ok(settings)
    }

    /// The codec of `format`, or else of `path`'s extension, or else that these
    /// options imply.
    pub fn for_still(
        self,
        format: Option<ImageFormat>,
        path: Option<&Path>,
    ) -> Result<StillCodec, WrongCall> {
        let format = match (format, path.and_then(Path::extension)) {
            (Some(format), _) => format,
            (None, Some(extension)) => ImageFormat::from_str(&extension.to_string_lossy(), true)
                .map_err(|_| {
                    let (extension, known) =
                        (extension.display(), names(ImageFormat::value_variants()));
                    WrongCall(format!(
                        "no format is called .{extension}; use one of {known}, or pass --format"
                    ))
                })?,
            (None, None) if self.jpeg_option().is_some() => ImageFormat::Jpeg,
            (None, None) => ImageFormat::Png,
        };
        let (pixels, halftone) = (
            self.pixel_format.unwrap_or(PixelFormat::Rgb24),
            self.halftone(),
        );
        let able = ImageFormat::value_variants()
            .iter()
            .filter(|f| f.pixel_formats().contains(&pixels));
        self.check(
            format,
            &name(&format),
            &format!("{} works in {}", name(&pixels), names(able)),
        )?;
        Ok(match format {
            ImageFormat::Png => StillCodec::Png(self.pixel_format, halftone),
            ImageFormat::Bmp => StillCodec::Bmp(pixels, halftone),
            ImageFormat::Tiff => StillCodec::Tiff(pixels, halftone),
            ImageFormat::Webp => StillCodec::Webp(pixels),
            ImageFormat::Jpeg => {
                let settings = self.jpeg(STILL_QUALITY);
                Shrinker::check(settings)?;
                StillCodec::Jpeg(settings)
            }
        })
    }

    /// Checks the options against `like`, which the user knows as `codec`.
    fn check(self, like: ImageFormat, codec: &str, elsewhere: &str) -> Result<(), WrongCall> {
        let able = like.pixel_formats();
        let problem =
            if let Some(format) = self.pixel_format.filter(|format| !able.contains(format)) {
                format!(
                    "{codec} cannot store {}, only {}; {elsewhere}",
                    name(&format),
                    names(able)
                )
            } else if let Some(option) = self.jpeg_option().filter(|_| like != ImageFormat::Jpeg) {
                format!("{codec} takes no {option}, which is for JPEG")
            } else if self.dither && !able.contains(&PixelFormat::Mono) {
                format!("{codec} takes no --dither, which is for --pixel-format mono")
            } else if self.dither && self.pixel_format != Some(PixelFormat::Mono) {
                "--dither goes with --pixel-format mono".to_owned()
            } else {
                return Ok(());
            };
        Err(WrongCall(problem))
    }

    fn jpeg_option(self) -> Option<&'static str> {
        (self.max_size.map(|_| "--max-size"))
            .or(self.quality.map(|_| "--quality"))
            .or(self.chroma.map(|_| "--chroma"))
    }

    fn halftone(self) -> Halftone {
        if self.dither {
            Halftone::Dither
        } else {
            Halftone::Threshold
        }
    }

    fn jpeg(self, default_quality: Quality) -> JpegSettings {
        JpegSettings {
            sampling: match (self.pixel_format, self.chroma) {
                (Some(PixelFormat::Gray8), _) => Sampling::Grey,
                (_, Some(Chroma::Full)) => Sampling::Yuv444,
                _ => Sampling::Yuv420,
            },
            quality: self.quality.unwrap_or(default_quality),
            max_bytes: self
                .max_size
                .map(|bytes| bytes.try_into().unwrap_or(usize::MAX)),
        }
    }
}
