//! Which options go with which codec.

use std::ffi::OsStr;
use std::path::Path;

use clap::ValueEnum;

use super::encoding_error::{EncodingError, Output};
use super::units;
use crate::base::advice::Setting;
use crate::codec::jpeg::{JpegSettings, Quality, Sampling, Shrinker};
use crate::codec::pixel::{Halftone, PixelFormat};
use crate::codec::still::{ImageFormat, StillCodec};
use crate::codec::video::{Codec, CodecOptions, VideoAreas, VideoSettings};

/// The default size limit of a broadcast's JPEGs.
const STREAM_BYTES: u64 = 300_000;
/// The default JPEG quality of screenshots.
const STILL_QUALITY: Quality = Quality::new(90).unwrap();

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
    /// JPEG quality, from 1 to 100; with --max-size, the best to use [default: 80 in video, 50 for films in tiles, else 90]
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

impl Encoding {
    /// The codec of a recording, with these options.
    pub fn for_video(
        self,
        codec: &'static Codec,
        video_areas: Option<VideoAreas>,
    ) -> Result<VideoSettings, EncodingError> {
        let output = Output::Video(codec.name);
        let mut settings = VideoSettings::new(codec);
        // A lossless codec has exact films anyway.
        match (codec.options, video_areas) {
            (CodecOptions::VideoAreas, _) | (_, None) => {}
            (CodecOptions::None, Some(VideoAreas::Exact)) => {}
            _ => return Err(EncodingError::NoVideoAreas(output)),
        }
        match codec.options {
            CodecOptions::Jpeg => {
                self.check(output, ImageFormat::Jpeg)?;
                settings.jpeg = self.jpeg(VideoSettings::DEFAULT_QUALITY);
            }
            CodecOptions::PixelFormat => {
                self.check(output, ImageFormat::Bmp)?;
                settings.pixel_format = self.pixels();
                settings.halftone = self.halftone();
            }
            CodecOptions::VideoAreas => {
                settings.video_areas = video_areas.unwrap_or_default();
                match (self.jpeg_setting(), settings.video_areas) {
                    (Some(Setting::MaxSize), _) => return Err(EncodingError::FilmsHaveNoLimit),
                    (Some(setting), VideoAreas::Exact) => {
                        return Err(EncodingError::FilmsAreExact(setting));
                    }
                    _ => {}
                }
                let rest = Self {
                    quality: None,
                    chroma: None,
                    ..self
                };
                rest.check_lossless(output)?;
                settings.jpeg = self.jpeg(VideoSettings::FILM_QUALITY);
            }
            CodecOptions::None => self.check_lossless(output)?,
        }
        Ok(settings)
    }

    /// Fails for any option that would lose something.
    fn check_lossless(self, output: Output) -> Result<(), EncodingError> {
        self.check(output, ImageFormat::Bmp)?;
        match self.pixels() {
            PixelFormat::Rgb24 | PixelFormat::Rgb32 => Ok(()),
            wanted => Err(EncodingError::FewerColours { output, wanted }),
        }
    }

    /// The settings of a broadcast's JPEGs, which always have a size limit.
    pub fn for_stream(self) -> Result<JpegSettings, EncodingError> {
        self.check(Output::Broadcast, ImageFormat::Jpeg)?;
        let max_size = self.max_size.or(Some(STREAM_BYTES));
        let settings = Self { max_size, ..self }.jpeg(VideoSettings::DEFAULT_QUALITY);
        Shrinker::check(settings)?;
        Ok(settings)
    }

    /// The codec of a screenshot: that of `format`, or else of `path`'s extension, or else the
    /// one that these options imply.
    pub fn for_still(
        self,
        format: Option<ImageFormat>,
        path: Option<&Path>,
    ) -> Result<StillCodec, EncodingError> {
        let extension = path.and_then(Path::extension).map(OsStr::to_string_lossy);
        let format = match (format, extension) {
            (Some(format), _) => format,
            (None, Some(extension)) => ImageFormat::from_str(&extension, true)
                .map_err(|_| EncodingError::UnknownExtension(extension.into_owned()))?,
            (None, None) if self.jpeg_setting().is_some() => ImageFormat::Jpeg,
            (None, None) => ImageFormat::Png,
        };
        self.check(Output::Still(format), format)?;
        let pixels = self.pixels();
        let halftone = self.halftone();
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

    /// Fails if `output`, which takes the same options as the format `like`, has no use for one.
    fn check(self, output: Output, like: ImageFormat) -> Result<(), EncodingError> {
        let able = like.pixel_formats();
        if let Some(wanted) = self.pixel_format.filter(|format| !able.contains(format)) {
            Err(EncodingError::PixelFormat {
                output,
                wanted,
                able,
            })
        } else if let Some(setting) = self.jpeg_setting().filter(|_| like != ImageFormat::Jpeg) {
            Err(EncodingError::NotJpeg { output, setting })
        } else if self.dither && !able.contains(&PixelFormat::Mono) {
            Err(EncodingError::CannotDither(output))
        } else if self.dither && self.pixel_format != Some(PixelFormat::Mono) {
            Err(EncodingError::DitherWithoutMono)
        } else {
            Ok(())
        }
    }

    /// The first setting that is given, if any is.
    pub fn first_setting(self) -> Option<Setting> {
        (self.jpeg_setting())
            .or(self.pixel_format.map(|_| Setting::PixelFormat))
            .or(self.dither.then_some(Setting::Dither))
    }

    /// The first setting that is given, of those that only JPEG has.
    fn jpeg_setting(self) -> Option<Setting> {
        (self.max_size.map(|_| Setting::MaxSize))
            .or(self.quality.map(|_| Setting::Quality))
            .or(self.chroma.map(|_| Setting::Chroma))
    }

    fn pixels(self) -> PixelFormat {
        self.pixel_format.unwrap_or(PixelFormat::Rgb24)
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
