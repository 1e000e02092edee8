//! The one list of the codecs that we write and read.

use clap::builder::PossibleValue;

use super::interface::Codec;
use crate::codec::{mjpeg, raw, tiles, zmbv};

/// Every codec, in the order of the command line's help.
pub static CODECS: &[&Codec] = &[&mjpeg::CODEC, &raw::CODEC, &zmbv::CODEC, &tiles::CODEC];

/// The codec of a recording where the user names none.
pub static DEFAULT_CODEC: &Codec = &mjpeg::CODEC;

/// The codec for pictures that have to be encoded anew without loss. Common players read it.
pub static LOSSLESS_CODEC: &Codec = &zmbv::CODEC;

/// The codec whose [`Codec::name`] is `name`.
pub fn codec_named(name: &str) -> Option<&'static Codec> {
    CODECS.iter().copied().find(|codec| codec.name == name)
}

impl clap::ValueEnum for &'static Codec {
    fn value_variants<'a>() -> &'a [Self] {
        CODECS
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name).help(self.summary))
    }
}

/// A codec that a clip or a saved replay can be asked to have. None of them loses a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExportCodec(pub &'static Codec);

impl clap::ValueEnum for ExportCodec {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: [ExportCodec; 2] = [ExportCodec(&zmbv::CODEC), ExportCodec(&tiles::CODEC)];
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        self.0.to_possible_value()
    }
}
