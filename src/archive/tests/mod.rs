//! Searches in small files that are written for each test.

mod directory;
mod erasure;
mod month;
mod opus;
mod seeking;

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use crate::avi::{Description, FileWriter, Muxer, PICTURE, SOUND, Stream};
use crate::base::fps::Fps;
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};
use crate::codec::video::{Codec, FrameKind, VideoFormat, VideoSettings};
use crate::frame::Size;
use crate::frame::testing::{Edit, Paint, Screen, to_rgb};

const SIZE: Size = Size::new(48, 32);

/// What a slot of a test's file holds.
#[derive(Clone, Copy, Debug)]
enum Slot {
    /// A small change, which a codec with deltas stores as one.
    Change,
    Keyframe,
    /// So many empty slots.
    Still(u64),
}

/// The description of a silent file with a slot a second.
fn description(codec: &Codec, start: std::time::SystemTime) -> Description {
    let format = VideoFormat::compressed(codec.tags[0], SIZE);
    Description::new(vec![Stream::video(&format, Fps::ONE)], start)
}

/// Writes a finished file that begins with a keyframe and goes on with `slots`. If `description`
/// has sound, a chunk of that follows each of them. Returns the number of the picture in each
/// slot, and the pictures.
fn write(
    path: &Path,
    codec: &'static Codec,
    description: Description,
    slots: &[Slot],
) -> (Vec<usize>, Vec<Vec<u8>>) {
    let samples_per_slot = (description.streams.len() > SOUND).then(|| {
        description.streams[PICTURE]
            .fps()
            .unwrap()
            .ticks_before(1, SAMPLE_RATE)
    });
    let writer = FileWriter::new(File::create(path).unwrap(), description).unwrap();
    let mut writer = writer.with_part_bytes(400_000);
    let mut screen = Screen::new(SIZE);
    screen.apply(&Edit::whole(Paint::Noise, 0));
    let mut encoder = VideoSettings::new(codec).encoder(&screen.frame()).unwrap();
    let (mut shown, mut pictures, mut samples) = (Vec::new(), Vec::new(), 0);
    for (seed, slot) in (1..).zip([Slot::Keyframe].iter().chain(slots)) {
        let count = match *slot {
            Slot::Still(count) => {
                writer.skip(PICTURE, count).unwrap();
                count
            }
            Slot::Change | Slot::Keyframe => {
                let (edges, paint) = ([0, 0, 40, 40], Paint::Noise);
                screen.apply(&Edit { edges, paint, seed });
                let mut packet = encoder.encode(&screen.frame(), Instant::now());
                if matches!(slot, Slot::Keyframe) {
                    packet = encoder.keyframe(&packet, Instant::now());
                }
                writer
                    .append(PICTURE, packet.kind(), &packet.bytes)
                    .unwrap();
                pictures.push(to_rgb(screen.picture.pixels()));
                1
            }
        };
        shown.extend((0..count).map(|_| pictures.len() - 1));
        if let Some(per_slot) = samples_per_slot {
            // Each sample is its own number. The chunks end inside slots, ahead or behind.
            let end =
                (shown.len() as u64 * per_slot + u64::from(seed % 3) * 150).saturating_sub(150);
            let sound: Vec<_> = (samples..end)
                .flat_map(|n| (n as u32).to_le_bytes())
                .collect();
            samples += (sound.len() / SAMPLE_BYTES) as u64;
            if !sound.is_empty() {
                writer.append(SOUND, FrameKind::Key, &sound).unwrap();
            }
        }
    }
    writer.finish().unwrap();
    (shown, pictures)
}
