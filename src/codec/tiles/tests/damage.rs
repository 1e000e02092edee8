//! Damaged frames, and frames that no encoder of ours writes.

use super::super::framing::{Body, max_plan_bytes};
use super::super::numbers::put_block;
use super::super::streams::Compressor;
use super::super::{film, fuzzing};
use super::*;
use crate::codec::video::DecodeError;
use crate::frame::testing::{seeded, through};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_changed_cut_or_lost_frame_stops_the_picture_until_the_next_keyframe(
        steps in prop::collection::vec(steps(), 2..8),
        (victim, place, harm) in any::<(usize, usize, u8)>(),
    ) {
        let mut session = Session::run(Size::new(130, 40), VideoAreas::Exact, &steps);
        session.take(&Step::NewFile);
        let mut frames = session.frames();
        let real = Vec::from_iter((1..frames.len() - 2).filter(|&n| frames[n].len() > 1));
        prop_assume!(!real.is_empty());
        let victim = real[victim % real.len()];
        let place = place % frames[victim].len();
        match harm % 3 {
            0 => frames[victim][place] ^= 1 << (harm % 8),
            1 => frames[victim].truncate(place),
            _ => frames[victim] = b"R".to_vec(),
        }
        let next_key = (victim + 1..).find(|&n| frames[n][0] == b'K').unwrap();
        let mut decoder = TileDecoder::new(session.size()).unwrap();
        for (number, frame) in frames.iter().enumerate() {
            let outcome = decoder.decode(frame);
            let is_lost = (victim..next_key).contains(&number);
            let shown = if is_lost { victim - 1 } else { number };
            prop_assert!(to_vec(decoder.picture().pixels()) == session.pictures[shown]);
            if frame != b"R" {
                prop_assert_eq!(matches!(outcome, Err(DecodeError::Skipped)), is_lost);
            }
        }
    }
}

#[test]
fn the_seeds_for_fuzzing_are_valid() {
    for seed in fuzzing::seeds() {
        let (size, frames) = fuzzing::frames(&seed);
        let mut decoder = TileDecoder::new(size).unwrap();
        assert!(!frames.is_empty());
        frames
            .iter()
            .for_each(|frame| decoder.decode(frame).unwrap());
    }
}

/// Plans for a keyframe of 70×20 pixels, each of which breaks one rule.
pub fn invalid_plans() -> Vec<(&'static str, Vec<u8>)> {
    let tiny_records = [24, 1, 0, 1, 0, 1].repeat(20);
    [
        ("no end", &[0, 0][..]),
        ("a kept tile that does not exist", &[1, 4, 0, 7]),
        ("a slot that does not exist", &[1, 0, 32, 7]),
        ("more kept tiles than bytes", &[255, 255, 255, 255, 15, 7]),
        ("a number of 33 bits", &[128, 128, 128, 128, 16, 7]),
        ("a tile that does not exist", &[0, 8, 8, 7]),
        ("a part outside its tile", &[0, 16, 60, 5, 0, 1, 7]),
        ("an empty part", &[0, 16, 0, 0, 0, 1, 7]),
        ("a move from outside", &[0, 33, 14, 0, 7]),
        ("a huge move", &[0, 33, 254, 255, 255, 255, 15, 0, 7]),
        ("an empty slot", &[0, 2, 7]),
        ("a tile of another size", &[1, 1, 0, 2, 7]),
        ("a JPEG that does not exist", &[0, 6, 7]),
        ("a photo without planes", &[0, 4, 7]),
        ("ink with a value", &[0, 35, 7]),
        ("a reserved bit", &[0, 64, 7]),
        ("more pixels than the picture", &[0, 0, 8, 1, 7]),
        (
            "too many records",
            &[&[0, 16, 0, 1, 0, 1][..], &tiny_records, &[7]].concat(),
        ),
        ("a run past the bottom", &[0, 7, 0, 38, 2, 1, 1, 1, 1, 1, 1]),
        ("a run left of the picture", &[0, 7, 1, 0, 1, 1, 1, 1]),
        ("an empty run", &[0, 7, 0, 0, 0]),
    ]
    .map(|(rule, plan)| {
        let mut input = vec![69, 19];
        [plan, &[], &[]]
            .iter()
            .for_each(|part| put_block(&mut input, part));
        (rule, input)
    })
    .into()
}

#[test]
fn a_plan_that_breaks_a_rule_is_refused() {
    for (rule, input) in invalid_plans() {
        let (size, frames) = fuzzing::frames(&input);
        let outcome = TileDecoder::new(size).unwrap().decode(&frames[0]);
        assert!(matches!(outcome, Err(DecodeError::Damaged)), "{rule}");
    }
}

#[test]
fn a_plan_gets_no_more_memory_than_it_states_nor_than_the_picture_allows() {
    let size = Size::new(70, 20);
    let most = max_plan_bytes(size);
    let run = [1, 0, 1, 9, 9, 9];
    let plan = |runs| [&[0, 7, 0, 0, 1, 9, 9, 9][..], &run.repeat(runs)].concat();
    for (plan, stated, is_valid) in [
        (plan(100), 608, true),
        (plan(100), 602, false),
        (plan(100), 614, false),
        (plan(most), 8 + 6 * most, false),
    ] {
        let body = Body {
            plan_bytes: stated,
            plan: &Compressor::new().plan(&plan),
            ..Body::default()
        };
        let outcome = TileDecoder::new(size)
            .unwrap()
            .decode(&body.to_frame(size, None).0);
        assert_eq!(outcome.is_ok(), is_valid, "{stated}");
    }
}

#[test]
fn a_later_version_is_named_and_another_size_is_refused() {
    let session = Session::run(Size::new(9, 9), VideoAreas::Exact, &[]);
    let mut frame = session.frames().remove(0);
    let outcome = TileDecoder::new(Size::new(9, 10)).unwrap().decode(&frame);
    assert!(matches!(outcome, Err(DecodeError::Damaged)));
    frame[5] = 2;
    let checksum = crc32fast::hash(&frame[5..]);
    frame[1..5].copy_from_slice(&checksum.to_le_bytes());
    let outcome = TileDecoder::new(session.size()).unwrap().decode(&frame);
    assert!(matches!(outcome, Err(DecodeError::NewerVersion(2))));
}

#[test]
fn a_jpeg_with_several_passes_is_refused_also_behind_a_decoy() {
    let grey = [&b"P5 16 16 255 "[..], &[9; 256]].concat();
    let [baseline, progressive] =
        [&[][..], &["-progressive"]].map(|args| through("cjpeg", args, &grey));
    // To a reader that takes the fill byte for a marker, the baseline one is the next segment.
    let mut decoy = [&[0xFF, 0xD8, 0xFF], &progressive[2..]].concat();
    decoy.resize(4 + usize::from(u16::from_be_bytes([decoy[4], decoy[5]])), 0);
    decoy.extend(&baseline[2..]);
    let is_read =
        [baseline, progressive, decoy].map(|it| film::decode(&it, Size::new(16, 16)).is_some());
    assert_eq!(is_read, [true, false, false]);
}
