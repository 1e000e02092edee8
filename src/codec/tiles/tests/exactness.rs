//! Every frame decodes to what the screen showed.

use super::*;
use crate::codec::video::FrameKind;
use crate::frame::channels;
use crate::frame::testing::{psnr, seeded, sizes};

proptest! {
    #![proptest_config(seeded(150))]

    /// The cache holds four screens, and most of these runs fill it several times over.
    #[test]
    fn every_frame_is_exact(size in sizes(300, 90), steps in prop::collection::vec(steps(), 1..60)) {
        let session = Session::run(size, VideoAreas::Exact, &steps);
        for (number, picture) in session.decoded().iter().enumerate() {
            prop_assert!(*picture == session.pictures[number], "frame {number}");
        }
    }

    #[test]
    fn with_films_as_jpeg_all_is_exact_once_the_screen_holds_still_or_the_recording_ends(
        size in (70..300u32, 70..120u32).prop_map(|(width, height)| Size::new(width, height)),
        steps in prop::collection::vec(steps(), 1..25),
    ) {
        let mut session = Session::run(size, VideoAreas::Jpeg, &steps);
        if steps.len() % 2 == 0 {
            session.rest(1300);
        } else if let Some(packet) = session.encoder.settle(session.now) {
            session.keep(packet);
        }
        prop_assert!(session.decoded().last() == session.pictures.last());
        prop_assert_eq!(session.rest(1300), None);
    }
}

#[test]
fn beside_a_film_every_frame_is_exact_and_the_film_is_never_far_behind() {
    let size = Size::new(400, 200);
    let film = Rect::new(141, 37, 200, 120);
    let mut session = Session::new(size, VideoAreas::Jpeg);
    for picture in 0..60 {
        let paint = [Paint::Letters, Paint::Letters, Paint::Gradient][picture as usize / 2 % 3];
        session.screen.paint(size.rect(), paint, picture / 2);
        session.screen.paint(film, Paint::Grain, picture);
        session.encode(100);
        if picture % 25 == 24 {
            session.take(&Step::NewFile);
        }
    }
    let is_in_film = |at: usize| film.contains(Rect::new(at as i32 % 400, at as i32 / 400, 1, 1));
    let part = |picture: &[u32], wanted: bool| -> Vec<u8> {
        let pixels = (0..)
            .zip(picture)
            .filter(|(at, _)| is_in_film(*at) == wanted);
        pixels.flat_map(|(_, pixel)| channels(*pixel)).collect()
    };
    let mut rough = 0;
    for (number, picture) in session.decoded().iter().enumerate() {
        let recent = &session.pictures[number.saturating_sub(3)..=number];
        assert!(
            part(picture, false) == part(&session.pictures[number], false),
            "{number}"
        );
        let shown = part(picture, true);
        let decibels = recent.iter().map(|it| psnr(&shown, &part(it, true)));
        let best = decibels.fold(0.0, f64::max);
        assert!(best > 30.0, "frame {number}: {best} dB");
        rough += usize::from(best.is_finite());
    }
    assert!(rough > 50, "{rough}");
}

#[test]
fn a_film_that_has_closed_makes_no_later_keyframe_rough() {
    let steps = [
        Step::Paint(Edit::whole(Paint::Gradient, 0)),
        Step::Return(1),
        Step::Film([0, 0, 255, 255], 6),
        Step::Return(1),
    ];
    let mut session = Session::run(Size::new(200, 100), VideoAreas::Jpeg, &steps);
    assert_eq!(session.rest(60_000), None);
    session.take(&Step::NewFile);
    assert!(session.decoded().ends_with(&session.pictures[10..]));
}

/// The queue never runs empty, as before a slow disk.
#[test]
fn a_keyframe_for_an_old_packet_costs_no_more_than_the_queue_behind_it() {
    let size = Size::new(100, 50);
    let mut session = Session::new(size, VideoAreas::Exact);
    let mut decoder = TileDecoder::new(size).unwrap();
    let mut state = None;
    let mut kinds = String::new();
    for number in 0..16 {
        session
            .screen
            .paint(Rect::new(9, 9, 30, 30), Paint::Letters, number);
        session.encode(100);
        let Some(written) = (number as usize).checked_sub(3) else {
            continue;
        };
        let mut packet = session.packets[written].clone();
        if written == 4 || !packet.can_follow(state) {
            packet = session.encoder.keyframe(&packet, session.now);
        }
        state = packet.state_after();
        decoder.decode(&packet.bytes).unwrap();
        assert!(to_vec(decoder.picture().pixels()) == session.pictures[written]);
        kinds.push(if packet.kind() == FrameKind::Key {
            'K'
        } else {
            'd'
        });
    }
    assert_eq!(kinds, "KdddKKKKKdddd");
}

#[test]
fn the_example_on_the_format_page_is_what_it_says() {
    let page = include_str!("../../../../docs/tiles-format.md");
    let example = page.split("```").nth(1).unwrap().lines().skip(1);
    let digits = example.flat_map(|line| line[..29].split_whitespace());
    let frame = Vec::from_iter(digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()));
    let mut decoder = TileDecoder::new(Size::new(2, 2)).unwrap();
    decoder.decode(&frame).unwrap();
    assert_eq!(
        rgb_of(&decoder),
        [255, 0, 0, 255, 0, 0, 255, 0, 0, 0, 0, 255]
    );
}
