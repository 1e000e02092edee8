//! A segment's table gives the picture of every moment, before and after stretches are erased.

use jiff::SignedDuration;
use proptest::prelude::*;

use super::*;
use crate::archive::range_reader::{Item, Streams, read};
use crate::archive::recording_file::RecordingFile;
use crate::archive::{Erasure, FileRange, FrameReader, Millis, Segment, Stretch, timestamp_of};
use crate::codec::video::{CODECS, CodecOptions};
use crate::frame::testing::seeded;
use crate::record::Pauses;
use crate::record::segment_name::{MARK, name_for};

/// Not on a whole second.
const START: Millis = 1_600_000_000_250;
/// The slot before which the recording was paused, and for how long.
const PAUSE: (u64, Millis) = (4, 2500);

fn start_of(slot: usize) -> Millis {
    START + 1000 * slot as Millis + if slot as u64 >= PAUSE.0 { PAUSE.1 } else { 0 }
}

/// The picture of each of `times`, where it has one. They are asked for backwards and forwards.
fn pictures_at(path: &Path, times: &[Millis]) -> Vec<Option<Vec<u8>>> {
    let Ok(segment) = Segment::open(path) else {
        return vec![None; times.len()];
    };
    let mut reader = FrameReader::new(&segment).unwrap();
    let mut picture_at = |&time: &Millis| {
        let showing = segment.showings[segment.showing_by(time)?];
        let frame = (showing.times.contains(time)).then(|| reader.frame(&segment, showing.frame));
        Some(to_rgb(frame?.unwrap().pixels()))
    };
    let backwards = Vec::from_iter(times.iter().rev().map(&mut picture_at));
    let forwards = Vec::from_iter(times.iter().map(&mut picture_at));
    assert!(forwards.iter().eq(backwards.iter().rev()));
    forwards
}

/// The slots that the file's sound is from. Each sample is its own number, and silence is zero.
fn slots_heard(path: &Path) -> Vec<usize> {
    let mut slots = Vec::new();
    let whole = FileRange::whole(RecordingFile::walk(path).unwrap());
    let listened = read(&whole, Streams::PictureAndSound, |file, item| {
        if let Item::Sound(_, chunk) = item {
            let bytes = file.bytes(chunk)?;
            let samples = bytes.as_chunks().0.iter().map(|it| u32::from_le_bytes(*it));
            slots.extend(
                samples
                    .filter(|it| *it > 0)
                    .map(|it| (it / SAMPLE_RATE) as usize),
            );
            slots.dedup();
        }
        Ok(())
    });
    listened.unwrap();
    slots
}

fn slots() -> impl Strategy<Value = Vec<Slot>> {
    let slot = prop_oneof![
        5 => Just(Slot::Change),
        1 => Just(Slot::Keyframe),
        2 => (1..4u64).prop_map(Slot::Still),
    ];
    prop::collection::vec(slot, 5..12)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn what_touches_a_stretch_goes_and_all_else_keeps_its_pixels_its_sound_and_its_time(
        codec in prop::sample::select(Vec::from_iter(CODECS.iter().copied().filter(|it| it.options != CodecOptions::PixelFormat))),
        slots in slots(),
        stretches in prop::collection::vec((-2000..16_000i64, 1..9000i64), 1..4),
    ) {
        let directory = tempfile::tempdir().unwrap();
        let mut description = description(codec, timestamp_of(START).try_into().unwrap());
        description.streams.push(Stream::sound());
        description.tags.push((MARK.0, MARK.1.into()));
        let path = directory.path().join(name_for(&description.start().unwrap()));
        let pauses = Pauses(vec![(PAUSE.0, SignedDuration::from_millis(PAUSE.1))]);
        let (shown, drawn) = write(&path, codec, pauses.added_to(description), &slots);

        let times = Vec::from_iter((0..shown.len()).flat_map(|it| [start_of(it), start_of(it) + 999]));
        let mut expected = pictures_at(&path, &times);
        for (number, picture) in expected.iter().enumerate() {
            let is_exact = picture.as_ref() == Some(&drawn[shown[number / 2]]);
            prop_assert!(picture.is_some() && (is_exact || codec.chains.is_none()));
        }
        for (offset, length) in stretches {
            let gone = Stretch::new(START + offset, START + offset + length);
            Erasure::plan(directory.path(), gone).unwrap().carry_out().unwrap();
            for (slot, both) in expected.chunks_mut(2).enumerate() {
                if gone.overlaps(Stretch::new(start_of(slot), start_of(slot) + 1000)) {
                    both.fill(None);
                }
            }
            prop_assert!(pictures_at(&path, &times) == expected);
            let kept = Vec::from_iter((0..shown.len()).filter(|it| expected[2 * it].is_some()));
            prop_assert_eq!(path.exists(), !kept.is_empty());
            if path.exists() {
                // The test's file has some samples after its last slot.
                let heard = slots_heard(&path).into_iter().filter(|it| *it < shown.len());
                prop_assert_eq!(Vec::from_iter(heard), kept);
            }
        }
    }
}
