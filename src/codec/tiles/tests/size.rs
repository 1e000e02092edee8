//! What things cost in bytes, and when keyframes come.

use super::*;
use crate::codec::video::FrameKind;

const SIZE: Size = Size::new(800, 600);

fn showing(paint: Paint, video_areas: VideoAreas) -> (Session, usize) {
    let mut session = Session::new(SIZE, video_areas);
    session.screen.paint(SIZE.rect(), paint, 0);
    let bytes = session.encode(0);
    (session, bytes)
}

#[test]
fn a_far_scroll_and_a_window_that_comes_back_cost_next_to_nothing() {
    let (mut session, keyframe) = showing(Paint::Noise, VideoAreas::Exact);
    assert!(keyframe < 3 * SIZE.area() + 1000);
    session
        .screen
        .scroll(SIZE.rect(), Point { x: -160, y: -312 });
    session
        .screen
        .paint(Rect::new(0, 288, 800, 312), Paint::Flat, 0);
    session
        .screen
        .paint(Rect::new(640, 0, 160, 600), Paint::Flat, 0);
    assert!(session.encode(1000) < 500);
    session.screen.paint(SIZE.rect(), Paint::Letters, 1);
    session.encode(1000);
    session.screen.restore(&session.pictures[1]);
    assert!(session.encode(1000) < 500);
    assert_eq!(session.encode(1000), 1);
}

#[test]
fn a_new_page_costs_a_few_bytes_a_letter_wherever_its_lines_lie() {
    let (mut session, _) = showing(Paint::Letters, VideoAreas::Exact);
    session
        .screen
        .paint(Rect::new(3, 5, 797, 595), Paint::Letters, 1);
    let letters = 100 * 46;
    let bytes = session.encode(1000);
    assert!(bytes < 4 * letters, "{bytes}");
}

#[test]
fn a_film_as_jpeg_keeps_to_its_budget_and_stays_fresh_whatever_it_shows() {
    for paint in [Paint::Grain, Paint::Noise] {
        let (mut session, _) = showing(Paint::Letters, VideoAreas::Jpeg);
        let play = |seed| {
            session
                .screen
                .paint(Rect::new(99, 77, 640, 480), paint, seed);
            session.encode(100)
        };
        let lengths = Vec::from_iter((10..114).map(play));
        let bytes: usize = lengths[4..].iter().sum();
        assert!((20_000..650_000).contains(&bytes), "{paint:?}: {bytes}");
        assert!(lengths.windows(21).all(|it| it.iter().any(|&n| n > 1000)));
    }
}

#[test]
fn keyframes_come_after_twenty_minutes_much_work_or_many_bytes() {
    let keyframes = |session: &Session| {
        let is_key = |packet: &&Arc<Packet>| packet.kind() == FrameKind::Key;
        session.packets.iter().filter(is_key).count()
    };
    let (mut session, _) = showing(Paint::Letters, VideoAreas::Exact);
    for key in 0..200 {
        session
            .screen
            .paint(Rect::new(8, 13, 8, 13), Paint::Letters, key);
        session.encode(100);
    }
    assert_eq!(session.rest(19 * 60_000), None);
    assert_eq!(keyframes(&session), 1);
    session.rest(60_000);
    assert_eq!(keyframes(&session), 2);
    for y in [-9, 9].repeat(130) {
        session.screen.scroll(SIZE.rect(), Point { x: 0, y });
        session.encode(100);
    }
    assert_eq!(keyframes(&session), 3);
    for seed in 10..14 {
        session.screen.paint(SIZE.rect(), Paint::Noise, seed);
        session.encode(100);
    }
    assert_eq!(keyframes(&session), 4);
}
