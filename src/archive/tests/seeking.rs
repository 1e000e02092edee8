//! Reading by the index gives what a walk from the start gives.

use std::time::{Duration, UNIX_EPOCH};

use proptest::prelude::*;

use super::*;
use crate::archive::file_range::FileRange;
use crate::archive::range_reader::{Item, Streams, agrees_with_index, read};
use crate::archive::recording_file::{self, RecordingFile};
use crate::archive::{Player, Selection, TimeRange, find_in_file};
use crate::codec::video::LOSSLESS_CODEC;
use crate::frame::testing::seeded;

fn fps() -> Fps {
    Fps::new(240, 1).unwrap()
}

fn slots() -> impl Strategy<Value = Vec<Slot>> {
    let slot = prop_oneof![
        6 => Just(Slot::Change),
        1 => Just(Slot::Keyframe),
        3 => (1..10u64).prop_map(Slot::Still),
        1 => (400..700u64).prop_map(Slot::Still),
    ];
    prop::collection::vec(slot, 1..40)
}

fn record(path: &Path, slots: &[Slot], has_sound: bool) -> (Vec<usize>, Vec<Vec<u8>>) {
    let format = VideoFormat::compressed(LOSSLESS_CODEC.tags[0], SIZE);
    let mut streams = vec![Stream::video(&format, fps())];
    streams.extend(has_sound.then(Stream::sound));
    write(
        path,
        LOSSLESS_CODEC,
        Description::new(streams, UNIX_EPOCH),
        slots,
    )
}

/// The middle of `slot`.
fn time_of(slot: u64) -> Duration {
    fps().start_of(slot) + fps().start_of(1) / 2
}

/// A line for each item of `range`, or for its failure, and for each of its flaws.
fn items(range: &FileRange) -> Vec<String> {
    let mut lines: Vec<_> = range.flaws().map(|flaw| format!("{flaw:?}")).collect();
    let outcome = read(range, Streams::PictureAndSound, |_, item| {
        lines.push(match item {
            Item::Opening(chain) => {
                format!("{:?}", Vec::from_iter(chain.iter().map(|it| it.position)))
            }
            Item::Slot(slot, frame) => {
                format!("{slot} {:?}", frame.map(|it| (it.0, it.1.position)))
            }
            Item::Sound(sample, chunk) => format!("sound {sample} {}", chunk.position),
        });
        Ok(())
    });
    lines.push(format!("{outcome:?}"));
    lines
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_range_has_the_same_chunks_and_flaws_as_by_a_walk_with_or_without_a_hole(
        slots in slots(),
        has_sound: bool,
        ends in (0.0..1.0f64, 0.0..1.0f64),
        hole in prop::option::of((0.0..1.0f64, 16..3000usize)),
    ) {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a.avi");
        let length = record(&path, &slots, has_sound).0.len() as f64;
        if let Some((place, bytes)) = hole {
            let mut file = std::fs::read(&path).unwrap();
            let data = memchr::memmem::find(&file, b"movi").unwrap() + 4;
            let start = data + ((file.len() - data) as f64 * place) as usize;
            let end = file.len().min(start + bytes);
            file[start..end].fill(0);
            std::fs::write(&path, file).unwrap();
        }
        let first = (length * ends.0) as u64;
        let offsets = TimeRange {
            from: time_of(first),
            to: time_of(first + 1 + (length * ends.1 * ends.1) as u64),
        };
        let walked = FileRange::whole(RecordingFile::walk(&path).unwrap()).between(offsets);
        let found = find_in_file(&path, Selection::Offsets(offsets)).ok().map(|mut all| all.remove(0));
        prop_assert_eq!(found.as_ref().map(items), walked.as_ref().map(items));
        prop_assert!(hole.is_some() || found.unwrap().file.trusts_index);
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_player_shows_each_slots_picture_in_any_order(
        slots in slots(),
        has_sound: bool,
        places in prop::collection::vec(0.0..1.0f64, 1..20),
    ) {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a.avi");
        let (shown, pictures) = record(&path, &slots, has_sound);
        let mut player = Player::open(&path).unwrap();
        let length = fps().start_of(shown.len() as u64);
        prop_assert_eq!((player.size(), player.duration()), (SIZE, length));
        let mut picture_at = |time| player.frame_at(time).map(|frame| to_rgb(frame.pixels()));
        for place in places {
            let slot = (shown.len() as f64 * place) as usize;
            prop_assert!(picture_at(time_of(slot as u64)).unwrap() == pictures[shown[slot]]);
        }
        prop_assert!(picture_at(length).ok().as_ref() == pictures.last());
        prop_assert!(picture_at(length + fps().start_of(1)).is_err());
    }
}

#[test]
fn a_hole_before_the_keyframe_is_not_even_read() {
    use Slot::*;
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.avi");
    record(&path, &[Change, Change, Keyframe, Change, Change], false);
    let mut file = std::fs::read(&path).unwrap();
    let first_frame = memchr::memmem::find(&file, b"ix00").unwrap() + 32 + 512 * 8;
    file[first_frame..][..100].fill(0);
    std::fs::write(&path, file).unwrap();
    let is_sought = |slot| {
        let found = find_in_file(&path, Selection::Offsets(TimeRange::moment(time_of(slot))));
        found.unwrap()[0].file.trusts_index
    };
    assert_eq!([2, 3, 5].map(is_sought), [false, true, true]);
}

#[test]
fn a_wrong_length_in_the_header_or_its_index_moves_no_picture() {
    use Slot::*;
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.avi");
    let slots = [Still(600), Keyframe, Still(50), Change, Still(100), Change];
    let (shown, pictures) = record(&path, &slots, true);
    let intact = std::fs::read(&path).unwrap();
    let last = shown.len() as u64 - 1;
    // The length in each stream's header, and that of the first page in its super-index.
    let fields = [(b"strh", 40), (b"indx", 44)]
        .into_iter()
        .flat_map(|(id, offset)| memchr::memmem::find_iter(&intact, id).map(move |at| at + offset));
    let fields = Vec::from_iter(fields);
    assert_eq!(fields.len(), 4);
    for at in fields {
        let mut file = intact.clone();
        let length = u32::from_le_bytes(*file[at..].first_chunk().unwrap());
        file[at..at + 4].copy_from_slice(&(length - 100).to_le_bytes());
        std::fs::write(&path, file).unwrap();

        let mut player = Player::open(&path).unwrap();
        assert_eq!(player.duration(), fps().start_of(last + 1));
        for slot in [610, last] {
            let frame = player.frame_at(time_of(slot)).unwrap();
            assert!(to_rgb(frame.pixels()) == pictures[shown[slot as usize]]);
        }
        // A segment is first known by its header alone.
        let (reader, is_live) = recording_file::open(&path).unwrap();
        let by_header = RecordingFile::by_header(&path, &reader, is_live).unwrap();
        assert!(!agrees_with_index(&[
            FileRange::whole(by_header).part(610..611)
        ]));
    }
}

#[test]
fn a_live_file_gives_the_sound_after_its_last_slot_as_far_as_that_is_whole() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().lock().unwrap();
    let mut description = description(LOSSLESS_CODEC, UNIX_EPOCH);
    description.streams.push(Stream::sound());
    let mut writer = FileWriter::new(file.reopen().unwrap(), description).unwrap();
    let frame = Screen::painted(SIZE, Paint::Noise, 1);
    let mut encoder = VideoSettings::new(LOSSLESS_CODEC).encoder(&frame).unwrap();
    let keyframe = encoder.encode(&frame, Instant::now());
    (writer.append(PICTURE, FrameKind::Key, &keyframe.bytes)).unwrap();
    // A recorder that catches up writes many slots at once, and then their sound.
    writer.skip(PICTURE, 4).unwrap();
    let second = vec![1; SAMPLE_RATE as usize * SAMPLE_BYTES];
    for _ in 0..3 {
        writer.checkpoint().unwrap();
        writer.append(SOUND, FrameKind::Key, &second).unwrap();
    }

    let range = FileRange::whole(RecordingFile::open(file.path()).unwrap());
    let mut starts = Vec::new();
    let outcome = read(&range, Streams::PictureAndSound, |_, item| {
        if let Item::Sound(sample, _) = item {
            starts.push(sample);
        }
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(starts, [0, 48_000]);
}
