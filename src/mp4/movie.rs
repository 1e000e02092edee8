//! The box `moov`, which describes the tracks: before the fragments without any sample, and in a
//! finished file with all of them.

use super::boxes::{full, plain, u16s, u32s, u64s};
use super::sample_entry::{self, Tracks};
use super::sample_table::SampleTable;
use crate::codec::pcm::SAMPLE_RATE;
use crate::frame::Size;

/// The unit of time of the video track, and of the whole. The usual frame rates divide it.
pub const VIDEO_TICKS_PER_SECOND: u32 = 90_000;
/// The id of the video track.
pub const VIDEO_TRACK: u32 = 1;
/// The id of the sound track.
pub const SOUND_TRACK: u32 = 2;
/// The samples in a packet of AAC. FFmpeg's encoder puts one packet before the sound.
pub const AAC_PACKET: u32 = 1024;

/// 1.0 in the fixed-point forms of a rate and of a volume.
const NORMAL_RATE: u32 = 1 << 16;
const FULL_VOLUME: u16 = 1 << 8;
const IDENTITY_MATRIX: [u32; 9] = [1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30];
/// When it was made and changed. A file for sharing does not say.
const NO_DATES: [u8; 16] = [0; 16];

/// The samples of a file.
#[derive(Default)]
pub struct Samples {
    pub video: SampleTable,
    pub sound: SampleTable,
    /// When the last picture ends, in the video's ticks.
    pub video_end: u64,
}

impl Samples {
    /// The length of the sound track, with the encoder's first packet, in its own ticks.
    fn sound_ticks(&self) -> u64 {
        (self.sound.last_time()).map_or(0, |time| time + u64::from(AAC_PACKET))
    }

    /// When the sound ends, in the video's ticks.
    pub fn sound_end(&self) -> u64 {
        let audible = self.sound_ticks().saturating_sub(AAC_PACKET.into());
        audible * u64::from(VIDEO_TICKS_PER_SECOND) / u64::from(SAMPLE_RATE)
    }
}

/// The box of a file in fragments. Its last eight bytes are the file's duration.
pub fn fragmented(tracks: &Tracks) -> Vec<u8> {
    let defaults = |track, duration| {
        let first_entry = 1;
        full(
            b"trex",
            0,
            0,
            &[&u32s([track, first_entry, duration, 0, 0])],
        )
    };
    let sound = (tracks.sound_config.as_ref()).map(|_| defaults(SOUND_TRACK, AAC_PACKET));
    let extends: [&[u8]; 3] = [
        &defaults(VIDEO_TRACK, 0),
        &sound.unwrap_or_default(),
        &full(b"mehd", 1, 0, &[&u64s([0])]),
    ];
    movie(tracks, &Samples::default(), &plain(b"mvex", &extends))
}

/// The box of a finished file.
pub fn finished(tracks: &Tracks, samples: &Samples) -> Vec<u8> {
    movie(tracks, samples, &[])
}

fn movie(tracks: &Tracks, samples: &Samples, extends: &[u8]) -> Vec<u8> {
    let header: [&[u8]; 9] = [
        &NO_DATES,
        &u32s([VIDEO_TICKS_PER_SECOND]),
        &u64s([samples.video_end]),
        &u32s([NORMAL_RATE]),
        &u16s([FULL_VOLUME]),
        &[0; 10],
        &u32s(IDENTITY_MATRIX),
        &[0; 24],
        &u32s([SOUND_TRACK + 1]),
    ];
    let sound = (tracks.sound_config.as_ref()).map(|config| sound_track(config, samples));
    let parts: [&[u8]; 4] = [
        &full(b"mvhd", 1, 0, &header),
        &video_track(tracks, samples),
        &sound.unwrap_or_default(),
        extends,
    ];
    plain(b"moov", &parts)
}

fn video_track(tracks: &Tracks, samples: &Samples) -> Vec<u8> {
    let end = samples.video_end;
    let last_duration = end - samples.video.last_time().unwrap_or(end);
    let table = (samples.video).to_box(&sample_entry::video(tracks), last_duration as u32, &[]);
    let kind = (b"vide", full(b"vmhd", 0, 1, &[&[0; 8]]));
    let parts: [&[u8]; 2] = [
        &track_header(VIDEO_TRACK, end, 0, tracks.size),
        &media(kind, VIDEO_TICKS_PER_SECOND, end, &table),
    ];
    plain(b"trak", &parts)
}

fn sound_track(config: &[u8], samples: &Samples) -> Vec<u8> {
    // The edit leaves out the encoder's first packet, and the silence that fills its last.
    let end = samples.sound_end().min(samples.video_end);
    let edit: [&[u8]; 3] = [
        &u32s([1]),
        &u64s([end, AAC_PACKET.into()]),
        &u32s([NORMAL_RATE]),
    ];
    let roll = roll_group(samples.sound.count());
    let table = (samples.sound).to_box(&sample_entry::sound(config), AAC_PACKET, &roll);
    let kind = (b"soun", full(b"smhd", 0, 0, &[&[0; 4]]));
    let parts: [&[u8]; 3] = [
        &track_header(SOUND_TRACK, end, FULL_VOLUME, Size::new(0, 0)),
        &plain(b"edts", &[&full(b"elst", 1, 0, &edit)]),
        &media(kind, SAMPLE_RATE, samples.sound_ticks(), &table),
    ];
    plain(b"trak", &parts)
}

/// Says that each of `count` packets needs the one before it. Without this, Apple's players ignore
/// the edit, and assume the longer lead-in of their own encoder.
fn roll_group(count: u32) -> Vec<u8> {
    if count == 0 {
        return Vec::new();
    }
    let one_back = (-1i16).to_be_bytes();
    let one_entry = u32s([one_back.len() as u32, 1]);
    let description = full(b"sgpd", 1, 0, &[b"roll", &one_entry, &one_back]);
    let members = full(b"sbgp", 0, 0, &[b"roll", &u32s([1, count, 1])]);
    [description, members].concat()
}

fn track_header(track: u32, end: u64, volume: u16, size: Size) -> Vec<u8> {
    const ENABLED_AND_IN_MOVIE: u32 = 3;
    let fields: [&[u8]; 6] = [
        &NO_DATES,
        &u32s([track, 0]),
        &u64s([end, 0]),
        &u16s([0, 0, volume, 0]),
        &u32s(IDENTITY_MATRIX),
        &u32s([size.width << 16, size.height << 16]),
    ];
    full(b"tkhd", 1, ENABLED_AND_IN_MOVIE, &fields)
}

/// `kind` is the name of the track's handler, and the header that goes with it.
fn media(kind: (&[u8; 4], Vec<u8>), ticks_per_second: u32, ticks: u64, table: &[u8]) -> Vec<u8> {
    const UNDETERMINED_LANGUAGE: u16 = 0x55C4;
    const IN_THIS_FILE: u32 = 1;
    let (handler, kind_header) = kind;
    let header: [&[u8]; 4] = [
        &NO_DATES,
        &u32s([ticks_per_second]),
        &u64s([ticks]),
        &u16s([UNDETERMINED_LANGUAGE, 0]),
    ];
    let place = full(b"url ", 0, IN_THIS_FILE, &[]);
    let places = plain(b"dinf", &[&full(b"dref", 0, 0, &[&u32s([1]), &place])]);
    let parts: [&[u8]; 3] = [
        &full(b"mdhd", 1, 0, &header),
        &full(b"hdlr", 0, 0, &[&[0; 4], handler, &[0; 12], b"deskreel\0"]),
        &plain(b"minf", &[&kind_header, &places, table]),
    ];
    plain(b"mdia", &parts)
}
