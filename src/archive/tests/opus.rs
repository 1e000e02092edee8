//! Segments with Opus: their size, their joins, clips of them, damage, and erasing.

use std::path::PathBuf;

use proptest::prelude::*;

use super::*;
use crate::archive::opus_reader::OpusReader;
use crate::archive::range_reader::{Item, Streams, read};
use crate::archive::recording_file::{self, RecordingFile};
use crate::archive::{
    Archive, Cut, Erasure, FileRange, Heard, Millis, SegmentTimes, Stretch, read_sound,
    timestamp_of,
};
use crate::avi::{FlawKind, repair};
use crate::codec::opus::tests::{SECOND, decibels, left, noise, pcm_of, warble, worst_difference};
use crate::codec::opus::{Decoder, PacketGroup};
use crate::codec::sound::SoundCodec::{self, Opus, Pcm};
use crate::codec::video::codec_named;
use crate::frame::testing::seeded;
use crate::record::SoundWriter;
use crate::record::segment_name::{MARK, name_for};

const START: Millis = 1_600_000_000_000;
/// The samples of a slot, of which there are ten a second.
const SLOT: usize = SECOND / 10;

fn tiles() -> &'static Codec {
    codec_named("tiles").unwrap()
}

/// Records `pcm` over a still picture as the writer thread does, in segments of `seconds`.
fn record(
    directory: &Path,
    start: Millis,
    codec: SoundCodec,
    pcm: &[u8],
    seconds: usize,
) -> Vec<PathBuf> {
    let frame = Screen::painted(SIZE, Paint::Noise, 1);
    let mut encoder = VideoSettings::new(tiles()).encoder(&frame).unwrap();
    let keyframe = encoder.encode(&frame, Instant::now());
    let video = Stream::compressed(tiles(), SIZE, Fps::new(10, 1).unwrap());
    let samples = pcm.len() / SAMPLE_BYTES;
    let mut sound = SoundWriter::new(codec);
    let mut written = 0;
    let write_segment = |first: usize| {
        let start = timestamp_of(start + first as Millis / 48);
        let streams = vec![video.clone(), Stream::of_sound(codec)];
        let mut description = Description::new(streams, start.try_into().unwrap());
        description.tags.push((MARK.0, MARK.1.into()));
        let path = directory.join(name_for(&description.start().unwrap()));
        let mut file = FileWriter::new(File::create(&path).unwrap(), description).unwrap();
        (file.append(PICTURE, FrameKind::Key, &keyframe.bytes)).unwrap();
        sound.begin_file(first as u64, &mut file).unwrap();
        let end = samples.min(first + seconds * SECOND);
        for slot_end in (first + SLOT..=end).step_by(SLOT) {
            let mut until = slot_end;
            if slot_end == end {
                until = samples.min(end + codec.lookahead() as usize);
            } else {
                file.skip(PICTURE, 1).unwrap();
            }
            let piece = &pcm[written * SAMPLE_BYTES..until * SAMPLE_BYTES];
            sound.write(piece, &mut file).unwrap();
            written = until;
        }
        match end == samples {
            true => sound.flush(&mut file).unwrap(),
            false => sound.end_file(&mut file).unwrap(),
        }
        file.finish().unwrap();
        path
    };
    (0..samples)
        .step_by(seconds * SECOND)
        .map(write_segment)
        .collect()
}

/// Writes a clip of these milliseconds after the start.
fn clip(
    directory: &Path,
    times: std::ops::Range<Millis>,
    codec: Option<&'static Codec>,
) -> PathBuf {
    let times = Stretch::new(START + times.start, START + times.end);
    let ranges = Archive::new(directory).unwrap().find(times.into()).unwrap();
    let path = directory.join("clip.avi");
    let cut = Cut::new(&ranges, codec).unwrap();
    cut.write_file(File::create(&path).unwrap(), &drop).unwrap();
    path
}

fn codec_of(path: &Path) -> Option<SoundCodec> {
    RecordingFile::open(path).unwrap().sound
}

/// The left channel of a file, by way of a clip with PCM.
fn sound_of(path: &Path) -> Vec<i16> {
    let whole = |path: &Path| FileRange::whole(RecordingFile::walk(path).unwrap());
    let copy = tempfile::NamedTempFile::new().unwrap();
    let cut = Cut::new(&[whole(path)], None).unwrap();
    cut.write_file(copy.reopen().unwrap(), &drop).unwrap();
    let mut heard = Vec::new();
    let listened = read(
        &whole(copy.path()),
        Streams::PictureAndSound,
        |file, item| {
            if let Item::Sound(_, chunk) = item {
                heard.extend(left(&file.bytes(chunk)?));
            }
            Ok(())
        },
    );
    listened.unwrap();
    heard
}

/// Every group that a file stores, played or not.
fn groups_of(path: &Path) -> Vec<PacketGroup> {
    let mut reader = OpusReader::open(path, -(1 << 30)).unwrap();
    std::iter::from_fn(|| reader.next_before(i64::MAX).unwrap()).collect()
}

/// The left channel of `times` in a segment, as the history's page gets it.
fn heard_in(segment: &SegmentTimes, times: Stretch) -> Vec<i16> {
    match read_sound(segment, times).unwrap() {
        Heard::Pcm(pcm) => left(&pcm),
        Heard::SilentUntil(_) => vec![0; times.length() as usize * 48],
    }
}

#[test]
fn an_hour_of_noise_is_under_30_mb_and_silence_adds_nothing() {
    let bytes_of = |pcm: &[u8]| {
        let directory = tempfile::tempdir().unwrap();
        let path = &record(directory.path(), START, Opus, pcm, 60)[0];
        (path.metadata().unwrap().len(), groups_of(path).len())
    };
    // Just after the index has doubled its room, which is its worst.
    let seconds = 52;
    let (silent, groups) = bytes_of(&vec![0; seconds * SECOND * SAMPLE_BYTES]);
    assert_eq!(groups, 0);
    let (noisy, _) = bytes_of(&noise(seconds * SECOND * SAMPLE_BYTES, 3));
    let per_hour = (noisy - silent) * 3600 / seconds as u64;
    assert!((20_000_000..28_000_000).contains(&per_hour), "{per_hour}");
}

#[test]
fn segments_and_pieces_of_them_join_to_the_samples_of_one_file() {
    let pcm = pcm_of(6 * SECOND, warble);
    let [one, many] = [(); 2].map(|_| tempfile::tempdir().unwrap());
    let whole = sound_of(&record(one.path(), START, Opus, &pcm, 6)[0]);
    assert!(decibels(&left(&pcm), &whole) > 20.0);

    let paths = record(many.path(), START, Opus, &pcm, 2);
    assert!(worst_difference(&sound_of(&clip(many.path(), 0..6000, None)), &whole) <= 4);
    let inside = sound_of(&clip(many.path(), 1700..5300, None));
    assert!(worst_difference(&inside, &whole[17 * SLOT..53 * SLOT]) <= 4);

    let mut pieces = Vec::new();
    for path in paths {
        let segment = SegmentTimes::read(&path).unwrap();
        let span = segment.span().unwrap();
        for from in (span.from..span.to).step_by(333) {
            pieces.extend(heard_in(
                &segment,
                Stretch::new(from, span.to.min(from + 333)),
            ));
        }
    }
    assert!(worst_difference(&pieces, &whole) <= 4);
}

#[test]
fn a_clip_joins_pcm_and_opus_and_has_opus_only_beside_tiles() {
    let directory = tempfile::tempdir().unwrap();
    let pcm = pcm_of(4 * SECOND, warble);
    let (older, newer) = pcm.split_at(pcm.len() / 2);
    record(directory.path(), START, Pcm, older, 2);
    record(directory.path(), START + 2000, Opus, newer, 2);
    for (video, sound) in [(None, Pcm), (Some(tiles()), Opus)] {
        let path = clip(directory.path(), 500..3500, video);
        assert_eq!(codec_of(&path), Some(sound));
        let (played, heard) = (&left(&pcm)[5 * SLOT..35 * SLOT], sound_of(&path));
        assert!(decibels(played, &heard) > 18.0);
        assert_eq!(heard[..15 * SLOT] == played[..15 * SLOT], sound == Pcm);
    }
}

#[test]
fn a_silent_piece_says_when_the_sound_comes_again() {
    let sounds = |n| (5 * SECOND..6 * SECOND).contains(&n);
    let pcm = pcm_of(9 * SECOND, |n| if sounds(n) { warble(n) } else { 0 });
    for codec in [Pcm, Opus] {
        let directory = tempfile::tempdir().unwrap();
        let path = &record(directory.path(), START, codec, &pcm, 9)[0];
        let segment = SegmentTimes::read(path).unwrap();
        let silent_until =
            |from| match read_sound(&segment, Stretch::new(START + from, START + from + 500))
                .unwrap()
            {
                Heard::Pcm(_) => None,
                Heard::SilentUntil(time) => Some(time - START),
            };
        assert!((4990..=5000).contains(&silent_until(1000).unwrap()));
        assert_eq!([4700, 7000].map(silent_until), [None, Some(9000)]);
    }
}

#[test]
fn an_erased_segment_with_pcm_keeps_its_pcm() {
    let directory = tempfile::tempdir().unwrap();
    let pcm = pcm_of(3 * SECOND, warble);
    let path = &record(directory.path(), START, Pcm, &pcm, 3)[0];
    let plan = Erasure::plan(directory.path(), Stretch::new(START + 1000, START + 2000));
    plan.unwrap().carry_out().unwrap();
    assert_eq!(codec_of(path), Some(Pcm));
    assert!(sound_of(path) == [&left(&pcm)[..SECOND], &left(&pcm)[2 * SECOND..]].concat());
}

/// The milliseconds of a stretch that is to be forgotten. Many begin or end near a join.
fn secrets() -> impl Strategy<Value = std::ops::Range<Millis>> {
    let near_join = (1..3i64, -500..120i64).prop_map(|(join, offset)| 2000 * join + offset);
    let edge = prop_oneof![0..6000i64, near_join, Just(2000), Just(4000)];
    (edge.clone(), edge).prop_map(|(a, b)| a.min(b)..a.max(b) + Millis::from(a == b))
}

/// Records `pcm` in segments of two seconds, and erases `secret`. Returns the segments that remain.
fn erased(directory: &Path, pcm: &[u8], secret: &std::ops::Range<Millis>) -> Vec<PathBuf> {
    let mut paths = record(directory, START, Opus, pcm, 2);
    let plan = Erasure::plan(
        directory,
        Stretch::new(START + secret.start, START + secret.end),
    );
    plan.unwrap().carry_out().unwrap();
    paths.retain(|path| path.exists());
    paths
}

#[test]
fn a_stretch_that_ends_before_a_join_leaves_no_second_gap_at_the_join() {
    let directory = tempfile::tempdir().unwrap();
    let paths = erased(directory.path(), &pcm_of(4 * SECOND, warble), &(1000..1600));
    let loudest = |sound: &[i16]| sound.iter().map(|it| it.unsigned_abs()).max().unwrap();
    let after = sound_of(&paths[1]);
    assert!(2 * loudest(&after[..SLOT / 4]) > loudest(&after[SECOND..]));
}

#[test]
fn a_damaged_lead_in_goes_with_the_stretch_that_it_may_hold() {
    let directory = tempfile::tempdir().unwrap();
    let paths = record(
        directory.path(),
        START,
        Opus,
        &pcm_of(4 * SECOND, warble),
        2,
    );
    let lead_in = groups_of(&paths[1])[0].to_bytes();
    let find = |file: &[u8]| memchr::memmem::find(file, &lead_in[4..]);
    let mut file = std::fs::read(&paths[1]).unwrap();
    let checksum = find(&file).unwrap() - 1;
    file[checksum] ^= 1;
    std::fs::write(&paths[1], file).unwrap();
    let plan = Erasure::plan(directory.path(), Stretch::new(START + 1000, START + 1900));
    plan.unwrap().carry_out().unwrap();
    assert_eq!(find(&std::fs::read(&paths[1]).unwrap()), None);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn no_stored_packet_has_anything_of_an_erased_stretch(secret in secrets()) {
        let directory = tempfile::tempdir().unwrap();
        // A recording places sound 50 ms late. The hum keeps the run going.
        let is_secret = |n: usize| secret.contains(&(n as Millis / 48 - 50));
        let pcm = pcm_of(6 * SECOND, |n| if is_secret(n) { warble(n) } else { warble(3 * n) / 600 });
        for path in erased(directory.path(), &pcm, &secret) {
            let mut decoder = Decoder::default();
            let stored = groups_of(&path).into_iter().flat_map(|it| left(&decoder.decode(&it)));
            let loudest = stored.map(i16::unsigned_abs).max();
            prop_assert!(loudest < Some(300), "{loudest:?} in {path:?}");
        }
    }

    #[test]
    fn the_rest_of_an_erased_segment_keeps_its_opus_its_samples_and_its_time(secret in secrets()) {
        let pcm = pcm_of(6 * SECOND, warble);
        let [intact, directory] = [(); 2].map(|_| tempfile::tempdir().unwrap());
        let whole = sound_of(&record(intact.path(), START, Opus, &pcm, 6)[0]);
        for path in erased(directory.path(), &pcm, &secret) {
            prop_assert_eq!(codec_of(&path), Some(Opus));
            let segment = SegmentTimes::read(&path).unwrap();
            for part in segment.recorded() {
                let heard = heard_in(&segment, part);
                let [from, to] = [part.from, part.to].map(|time| time - START);
                // Near the stretch it fades out, and in again.
                let is_near = |edge| (secret.start - 200..secret.end + 600).contains(&edge);
                let same = (from + 550 * Millis::from(is_near(from))) * 48..(to - 30 * Millis::from(is_near(to))) * 48;
                for n in same {
                    prop_assert!(heard[(n - from * 48) as usize].abs_diff(whole[n as usize]) <= 4, "at {}", n / 48);
                }
                let mut steps = heard[(from == 0) as usize * SLOT..].windows(2);
                prop_assert!(steps.all(|it| it[0].abs_diff(it[1]) < 3000), "a click");
            }
        }
    }

    #[test]
    fn a_hole_takes_the_sound_that_its_flaw_names_and_moves_none(place in 0.1..0.7f64, bytes in 1500..6000usize) {
        let directory = tempfile::tempdir().unwrap();
        let path = &record(directory.path(), START, Opus, &pcm_of(5 * SECOND, warble), 5)[0];
        let whole = sound_of(path);
        let mut file = std::fs::read(path).unwrap();
        let first = memchr::memmem::find(&file, b"ix01").unwrap() + 32 + 512 * 8;
        let last = memchr::memmem::find(&file, b"idx1").unwrap();
        file[first + ((last - first) as f64 * place) as usize..][..bytes].fill(0);
        std::fs::write(path, file).unwrap();
        let mended = directory.path().join("mended.avi");
        repair(&mut recording_file::open(path).unwrap().0, File::create(&mended).unwrap()).unwrap();

        for path in [path, &mended] {
            let flaws = RecordingFile::walk(path).unwrap().losses.flaws;
            let lost = Vec::from_iter(flaws.iter().filter(|it| it.kind != FlawKind::PictureLost));
            prop_assert!(lost.len() == 1 && lost[0].kind == FlawKind::SoundLost, "{flaws:?}");
            let [from, to] = [lost[0].slots.start, lost[0].slots.end].map(|it| it as usize * SLOT);
            let heard = sound_of(path);
            prop_assert!(heard[..from] == whole[..from]);
            prop_assert!(heard[from + SLOT..to - SLOT].iter().all(|it| *it == 0));
            let settled = whole.len().min(to + 4 * SLOT) - 1;
            prop_assert!(worst_difference(&heard[settled..], &whole[settled..]) <= 4);
        }
    }
}
