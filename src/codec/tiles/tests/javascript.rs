//! The decoder in `js`, which was written from the format's page, held equal to ours.

use super::super::fuzzing;
use super::damage::invalid_plans;
use super::*;
use crate::codec::video::DecodeError;
use crate::frame::channels;
use crate::frame::testing::{psnr, seeded, sizes, through};

/// What `decode_tiles.js` says of a frame.
const DECODED: u8 = 0;
const SKIPPED: u8 = 1;
const INVALID: u8 = 2;

/// What it says of each frame, and its picture then.
fn in_node(size: Size, frames: &[Vec<u8>]) -> Vec<(u8, Vec<u8>)> {
    let mut input = [size.width, size.height].map(u32::to_le_bytes).concat();
    for frame in frames {
        input.extend((frame.len() as u32).to_le_bytes());
        input.extend(frame);
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rig/decode_tiles.js");
    let output = through("node", &[script], &input);
    assert_eq!(output.len(), frames.len() * (1 + 3 * size.area()));
    let answers = output.chunks(1 + 3 * size.area());
    answers.map(|it| (it[0], it[1..].to_vec())).collect()
}

/// Asserts that both decoders say the same of each frame, and have the same picture for as long as
/// the format defines one. Returns what they said.
fn assert_both_agree(size: Size, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut decoder = TileDecoder::new(size).unwrap();
    let mut is_defined = false;
    let mut verdicts = Vec::new();
    for (frame, (verdict, picture)) in frames.iter().zip(in_node(size, frames)) {
        let ours = match decoder.decode(frame) {
            Ok(()) => DECODED,
            Err(DecodeError::Skipped) => SKIPPED,
            Err(_) => INVALID,
        };
        let number = verdicts.len();
        assert_eq!(verdict, ours, "frame {number}: {frame:?}");
        is_defined = ours == DECODED || ours == SKIPPED && is_defined;
        assert!(!is_defined || picture == rgb_of(&decoder), "frame {number}");
        verdicts.push(ours);
    }
    verdicts
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn both_decode_random_work_alike(size in sizes(300, 90), steps in prop::collection::vec(steps(), 20..60)) {
        let mut frames = Session::run(size, VideoAreas::Exact, &steps).frames();
        prop_assert_eq!(assert_both_agree(size, &frames), vec![DECODED; frames.len()]);
        frames[7].push(0);
        prop_assert_eq!(assert_both_agree(size, &frames)[7], SKIPPED);
    }
}

#[test]
fn both_take_and_refuse_the_same_plans() {
    let seed = &fuzzing::seeds()[0];
    let mut inputs = Vec::from_iter(invalid_plans().into_iter().map(|(_, input)| input));
    // Every byte but the two of the size, changed in each of its bits and to each small number.
    for (at, change) in (2..seed.len()).flat_map(|at| (0..16).map(move |change| (at, change))) {
        let mut input = seed.clone();
        input[at] = if change < 8 {
            input[at] ^ 1 << change
        } else {
            change - 8
        };
        inputs.push(input);
    }
    let frames = Vec::from_iter(inputs.iter().flat_map(|input| fuzzing::frames(input).1));
    let verdicts = assert_both_agree(Size::new(70, 20), &frames);
    for verdict in [DECODED, SKIPPED, INVALID] {
        assert!(verdicts.iter().filter(|&&it| it == verdict).count() > 100);
    }
}

#[test]
fn both_follow_a_chain_that_is_longer_than_the_window_of_zstd() {
    let size = Size::new(500, 300);
    let mut session = Session::new(size, VideoAreas::Exact);
    // A photograph in the keyframe makes the chain long, and speckles are ink all over.
    session.screen.paint(size.rect(), Paint::Grain, 0);
    session.encode(0);
    for seed in 0..24 {
        session.screen.paint(size.rect(), Paint::Speckle, seed % 16);
        session.encode(10);
    }
    let frames = session.frames();
    assert!(frames[1..].iter().all(|frame| frame[0] == b'D'));
    assert_eq!(assert_both_agree(size, &frames), [DECODED; 25]);
}

/// Its JPEGs go through libjpeg, whose pixels differ a little from those of our decoder.
#[test]
fn with_another_jpeg_decoder_only_the_film_differs() {
    let size = Size::new(300, 120);
    let film = Step::Film([60, 50, 200, 220], 6);
    let steps = [
        Step::Paint(Edit::whole(Paint::Gradient, 0)),
        film.clone(),
        Step::Paint(Edit::whole(Paint::Letters, 0)),
        film.clone(),
        Step::NewFile,
        Step::Scroll([0, 0], 5, -20),
        film,
    ];
    let mut session = Session::run(size, VideoAreas::Jpeg, &steps);
    session.rest(2000).unwrap();
    let theirs = in_node(size, &session.frames());
    let mut differing = 0;
    for (ours, (verdict, theirs)) in session.decoded().iter().zip(&theirs) {
        let ours = Vec::from_iter(ours.iter().copied().flat_map(channels));
        assert!(*verdict == DECODED && psnr(&ours, theirs) > 45.0);
        let is_film =
            |at: usize| (70..236).contains(&(at / 3 % 300)) && (23..104).contains(&(at / 900));
        assert!((0..ours.len()).all(|at| ours[at] == theirs[at] || is_film(at)));
        differing += usize::from(ours != *theirs);
    }
    assert!(differing > 3);
    let last = session
        .pictures
        .last()
        .unwrap()
        .iter()
        .copied()
        .flat_map(channels);
    assert!(last.eq(theirs.last().unwrap().1.iter().copied()));
}
