//! How a track names its codec, and hands a decoder its configuration.

use super::boxes::{full, plain, u16s, u32s};
use crate::codec::pcm::SAMPLE_RATE;
use crate::codec::yuv::COLOUR_CODES;
use crate::frame::Size;

/// The codecs that a video track can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoCodec {
    H264,
    Hevc,
    Av1,
    Vp9,
    Mpeg4,
}

/// What a file holds.
#[derive(Clone, Debug)]
pub struct Tracks {
    pub codec: VideoCodec,
    /// The encoder's record for decoders, as Matroska holds it too.
    pub video_config: Vec<u8>,
    pub size: Size,
    /// The AudioSpecificConfig of AAC at 48 kHz in stereo, if there is sound.
    pub sound_config: Option<Vec<u8>>,
}

/// The start of every entry: reserved bytes, and that the samples are in this file.
const COMMON: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];

/// The entry of the video track.
pub fn video(tracks: &Tracks) -> Vec<u8> {
    const DPI_72: u32 = 72 << 16;
    let config = &tracks.video_config[..];
    let (name, config) = match tracks.codec {
        VideoCodec::H264 => (b"avc1", plain(b"avcC", &[config])),
        VideoCodec::Hevc => (b"hvc1", plain(b"hvcC", &[config])),
        VideoCodec::Av1 => (b"av01", plain(b"av1C", &[config])),
        VideoCodec::Vp9 => (b"vp09", vp9_config(tracks.size)),
        VideoCodec::Mpeg4 => (b"mp4v", stream_descriptor(MPEG4_VIDEO, config)),
    };
    let limited_range = [0];
    let colours = u16s(COLOUR_CODES.map(u16::from));
    let parts: [&[u8]; 9] = [
        &COMMON,
        &[0; 16],
        &u16s([tracks.size.width as u16, tracks.size.height as u16]),
        &u32s([DPI_72, DPI_72, 0]),
        // One frame in a sample; no name; 24 bits deep, with no palette.
        &u16s([1]),
        &[0; 32],
        &u16s([24, u16::MAX]),
        &config,
        &plain(b"colr", &[b"nclx", &colours, &limited_range]),
    ];
    plain(name, &parts)
}

/// VP9's encoder has no record of its own.
fn vp9_config(size: Size) -> Vec<u8> {
    // The highest level for each class of size.
    let level = match size.area() {
        0..=2_228_224 => 41,
        2_228_225..=8_912_896 => 52,
        _ => 62,
    };
    let profile = 0;
    let eight_bits_in_420 = 8 << 4;
    let start = [profile, level, eight_bits_in_420];
    full(b"vpcC", 1, 0, &[&start, &COLOUR_CODES, &u16s([0])])
}

/// The entry of the sound track.
pub fn sound(config: &[u8]) -> Vec<u8> {
    let parts: [&[u8]; 5] = [
        &COMMON,
        &[0; 8],
        // Two channels of 16 bits.
        &u16s([2, 16, 0, 0]),
        &u32s([SAMPLE_RATE << 16]),
        &stream_descriptor(AAC, config),
    ];
    plain(b"mp4a", &parts)
}

/// The object type and the stream type of ISO 14496-1.
const MPEG4_VIDEO: [u8; 2] = [0x20, 0x11];
const AAC: [u8; 2] = [0x40, 0x15];

fn stream_descriptor(types: [u8; 2], config: &[u8]) -> Vec<u8> {
    let descriptor = |tag: u8, parts: &[&[u8]]| {
        let payload = parts.concat();
        // Seven bits of the length in each byte; the top bit says that more follow.
        let length = [21, 14, 7, 0].map(|shift| {
            let more = if shift > 0 { 0x80 } else { 0 };
            (payload.len() >> shift) as u8 & 0x7F | more
        });
        [&[tag][..], &length, &payload].concat()
    };
    let unknown_buffer_and_rates = [0; 11];
    let specific = descriptor(5, &[config]);
    let decoder = descriptor(4, &[&types, &unknown_buffer_and_rates, &specific]);
    let as_in_mp4_files = descriptor(6, &[&[2]]);
    let stream = descriptor(3, &[&[0; 3], &decoder, &as_in_mp4_files]);
    full(b"esds", 0, 0, &[&stream])
}
