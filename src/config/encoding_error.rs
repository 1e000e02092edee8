//! Encoding options that do not go together.

use std::fmt;

use clap::ValueEnum;

use crate::base::advice::{Cure, Setting, Wording};
use crate::codec::jpeg::TooSmall;
use crate::codec::pixel::PixelFormat;
use crate::codec::still::ImageFormat;

/// What the options were checked against.
#[derive(Clone, Copy, Debug)]
pub enum Output {
    /// A recording, with the name of its codec.
    Video(&'static str),
    Broadcast,
    Still(ImageFormat),
}

/// Why [`Encoding`](super::Encoding) gives no codec. On the command line it is a usage error.
#[derive(Debug)]
pub enum EncodingError {
    /// The output stores only the pixel formats in `able`.
    PixelFormat {
        output: Output,
        wanted: PixelFormat,
        able: &'static [PixelFormat],
    },
    /// A lossless codec was asked for a pixel format with fewer colours.
    FewerColours {
        output: Output,
        wanted: PixelFormat,
    },
    /// An output that is not JPEG was given a setting for JPEG.
    NotJpeg {
        output: Output,
        setting: Setting,
    },
    /// An output that has no mono format was told to dither.
    CannotDither(Output),
    DitherWithoutMono,
    /// A codec that does not tell films apart was told how to store them.
    NoVideoAreas(Output),
    /// A setting for JPEG was given where films are exact too.
    FilmsAreExact(Setting),
    /// The JPEGs of films were given a size limit.
    FilmsHaveNoLimit,
    TooSmall(TooSmall),
    /// The extension of a screenshot's file names no format.
    UnknownExtension(String),
}

/// The name by which users choose `value`.
fn name(value: &impl ValueEnum) -> String {
    (value.to_possible_value()).map_or_else(String::new, |value| value.get_name().to_owned())
}

fn names<'a, T: ValueEnum + 'a>(values: impl IntoIterator<Item = &'a T>) -> String {
    values.into_iter().map(name).collect::<Vec<_>>().join(", ")
}

impl EncodingError {
    /// The config key whose value is at fault.
    pub fn key(&self) -> &'static str {
        match self {
            Self::PixelFormat { .. } | Self::FewerColours { .. } => Setting::PixelFormat.key(),
            Self::NotJpeg { setting, .. } | Self::FilmsAreExact(setting) => setting.key(),
            Self::CannotDither(_) | Self::DitherWithoutMono => Setting::Dither.key(),
            Self::NoVideoAreas(_) => Setting::VideoAreas.key(),
            Self::TooSmall(_) | Self::FilmsHaveNoLimit => Setting::MaxSize.key(),
            Self::UnknownExtension(_) => "format",
        }
    }

    /// The message in a given wording. It displays in the installed one.
    pub fn message(&self, wording: Wording) -> String {
        let [codec, dither, pixel_format] =
            [Setting::Codec, Setting::Dither, Setting::PixelFormat].map(wording.setting);
        let video_areas = (wording.setting)(Setting::VideoAreas);
        let subject = |output: &Output| match output {
            Output::Video(name) => format!("{codec} {name}"),
            Output::Broadcast => "a broadcast".to_owned(),
            Output::Still(format) => name(format),
        };
        match self {
            Self::PixelFormat {
                output,
                wanted,
                able,
            } => {
                let alternative = match output {
                    Output::Video(_) => format!("{codec} raw takes all"),
                    Output::Broadcast => "it is made of JPEGs".to_owned(),
                    Output::Still(_) => {
                        let formats = ImageFormat::value_variants().iter();
                        let formats = formats.filter(|it| it.pixel_formats().contains(wanted));
                        format!("{} works in {}", name(wanted), names(formats))
                    }
                };
                format!(
                    "{} cannot store {}, only {}; {alternative}",
                    subject(output),
                    name(wanted),
                    names(*able)
                )
            }
            Self::FewerColours { output, wanted } => format!(
                "{} keeps every colour, so it cannot store {}; {codec} raw takes all",
                subject(output),
                name(wanted)
            ),
            Self::NotJpeg { output, setting } => format!(
                "{} takes no {}, which is for JPEG",
                subject(output),
                (wording.setting)(*setting)
            ),
            Self::CannotDither(output) => format!(
                "{} takes no {dither}, which is for {pixel_format} mono",
                subject(output)
            ),
            Self::DitherWithoutMono => format!("{dither} goes with {pixel_format} mono"),
            Self::NoVideoAreas(output) => format!(
                "{} stores films like all else; {video_areas} goes with {codec} tiles",
                subject(output)
            ),
            Self::FilmsAreExact(setting) => format!(
                "{} is for JPEG, so with {codec} tiles it needs {video_areas} jpeg",
                (wording.setting)(*setting)
            ),
            Self::FilmsHaveNoLimit => format!(
                "{codec} tiles takes no {}; with {video_areas} jpeg, a film's frame rate keeps its size down",
                (wording.setting)(Setting::MaxSize)
            ),
            Self::TooSmall(error) => error.message(wording),
            Self::UnknownExtension(extension) => format!(
                "no format is called .{extension}; use one of {}, or {}",
                names(ImageFormat::value_variants()),
                (wording.cure)(Cure::NamedFormat)
            ),
        }
    }
}

impl fmt::Display for EncodingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(Wording::installed()))
    }
}

impl std::error::Error for EncodingError {}

impl From<TooSmall> for EncodingError {
    fn from(error: TooSmall) -> Self {
        Self::TooSmall(error)
    }
}
