//! The box `moof`, which lists the samples of the `mdat` that follows it.

use super::boxes::{HEAD_BYTES, full, plain, u32s, u64s};
use super::movie::{SOUND_TRACK, VIDEO_TRACK};
use super::sample_table::{Sample, duration_between};

/// The flag of `tfhd` by which offsets count from the start of the `moof`.
const FROM_THIS_BOX: u32 = 0x02_0000;
/// The flags of `trun` that say which fields it has.
const HAS_OFFSET: u32 = 0x001;
const HAS_DURATIONS: u32 = 0x100;
const HAS_SIZES: u32 = 0x200;
const HAS_FLAGS: u32 = 0x400;
/// The flags of a keyframe, and of a picture that needs others.
const KEY: u32 = 0x0200_0000;
const DELTA: u32 = 0x0101_0000;

/// How far from the end of a `moof` with pictures the duration of the last one is.
pub const LAST_DURATION_FROM_END: u64 = 12;

/// Samples of one track that wait to be written.
#[derive(Default)]
pub struct Run {
    pub samples: Vec<Sample>,
    pub data: Vec<u8>,
}

impl Run {
    /// Adds a sample.
    pub fn push(&mut self, time: u64, is_key: bool, data: &[u8]) {
        self.samples.push(Sample {
            time,
            bytes: data.len() as u32,
            is_key,
        });
        self.data.extend_from_slice(data);
    }

    /// The box `traf`; nothing if there are no samples. Their `fields` are those of `flags`.
    fn to_box(&self, track: u32, offset: usize, flags: u32, fields: &[u8]) -> Vec<u8> {
        let Some(first) = self.samples.first() else {
            return Vec::new();
        };
        let counts = u32s([self.samples.len() as u32, offset as u32]);
        let parts: [&[u8]; 3] = [
            &full(b"tfhd", 0, FROM_THIS_BOX, &[&u32s([track])]),
            &full(b"tfdt", 1, 0, &[&u64s([first.time])]),
            &full(b"trun", 0, HAS_OFFSET | flags, &[&counts, fields]),
        ];
        plain(b"traf", &parts)
    }
}

/// The box for an `mdat` that holds `sound` and then `video`, whose last picture ends at `video_end`.
pub fn fragment_box(number: u32, sound: &Run, video: &Run, video_end: u64) -> Vec<u8> {
    let sizes = u32s(sound.samples.iter().map(|sample| sample.bytes));
    let ends = (video.samples.iter().skip(1).map(|next| next.time)).chain([video_end]);
    let pictures = u32s(video.samples.iter().zip(ends).flat_map(|(sample, end)| {
        let flags = if sample.is_key { KEY } else { DELTA };
        [duration_between(sample.time, end), sample.bytes, flags]
    }));
    let with_data_at = |offset: usize| {
        let all_fields = HAS_DURATIONS | HAS_SIZES | HAS_FLAGS;
        let parts: [&[u8]; 3] = [
            &full(b"mfhd", 0, 0, &[&u32s([number])]),
            &sound.to_box(SOUND_TRACK, offset, HAS_SIZES, &sizes),
            &video.to_box(
                VIDEO_TRACK,
                offset + sound.data.len(),
                all_fields,
                &pictures,
            ),
        ];
        plain(b"moof", &parts)
    };
    with_data_at(with_data_at(0).len() + HEAD_BYTES)
}
