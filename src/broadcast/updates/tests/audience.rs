//! Viewers that join, lag and skip at random, while windows open, scroll, play and come back.
//!
//! The screen is grey, but for secrets, which are all red, all green or all blue.

use proptest::prelude::*;

use super::viewer::strongest_tints;
use super::*;
use crate::frame::testing::{Paint, seeded};
use crate::frame::{Point, Rect, channels, rgb};

const SIZES: [Size; 2] = [Size::new(330, 150), Size::new(1100, 40)];
/// A JPEG of greys has no tint beyond this, and nor has one of secrets in the third colour.
const FAINT: u8 = 96;

#[derive(Clone, Debug)]
enum Act {
    /// Paints an area for some frames, anew in each, and perhaps in one channel alone.
    Paint(Rect, Paint, u32, Option<usize>),
    Scroll(Rect, Point, u32),
    /// Shows the screen as it was so many acts ago.
    ComeBack(usize),
    Wait(Duration),
    Pause,
    Resize,
}

/// What a viewer does after each frame of an act.
#[derive(Clone, Copy, Debug)]
enum Move {
    Stall,
    /// Takes a batch of about so many bytes.
    Take(usize),
    Rejoin,
}

fn acts() -> impl Strategy<Value = Act> {
    let part = (0..300, 0..30, 1..400u32, 1..150u32).prop_map(|(x, y, w, h)| Rect::new(x, y, w, h));
    let area = prop_oneof![3 => part, 1 => Just(Rect::new(0, 0, 2000, 2000))].boxed();
    let paint = [
        Paint::Flat,
        Paint::Letters,
        Paint::Letters,
        Paint::Grain,
        Paint::Speckle,
    ];
    let frames = prop_oneof![3 => Just(1), 1 => 2..7u32];
    let secret = prop::option::weighted(0.35, 0..3usize);
    let offset = (prop_oneof![Just(0), -70..70], -20..20).prop_map(|(x, y)| Point { x, y });
    prop_oneof![
        8 => (area.clone(), prop::sample::select(paint.to_vec()), frames, secret)
            .prop_map(|(area, paint, frames, secret)| Act::Paint(area, paint, frames, secret)),
        4 => (area, offset, 1..4u32).prop_map(|(area, by, frames)| Act::Scroll(area, by, frames)),
        4 => (1..6usize).prop_map(Act::ComeBack),
        4 => prop_oneof![Just(400), 0..25_000u64].prop_map(|it| Act::Wait(Duration::from_millis(it))),
        1 => prop_oneof![Just(Act::Pause), Just(Act::Resize)],
    ]
}

fn moves() -> impl Strategy<Value = Move> {
    prop_oneof![
        4 => Just(Move::Stall),
        2 => Just(Move::Take(1)),
        3 => Just(Move::Take(usize::MAX)),
        1 => Just(Move::Rejoin),
    ]
}

/// One of the viewers that come and go.
struct Guest {
    viewer: Viewer,
    /// By channel: whether such a secret has been on the screen since it came.
    may_know: [bool; 3],
}

struct Run {
    world: World,
    /// It is there from the start, and takes everything at once.
    healthy: Viewer,
    guests: Vec<Guest>,
    /// The screen before each act.
    earlier: Vec<Vec<u32>>,
}

impl Run {
    fn new(limit: usize, guests: usize) -> Self {
        let world = World::new(SIZES[0], limit);
        let mut run = Self {
            healthy: world.join(),
            world,
            guests: Vec::new(),
            earlier: Vec::new(),
        };
        run.guests = (0..guests).map(|_| run.guest()).collect();
        run
    }

    fn secrets_shown(&self) -> [bool; 3] {
        let pixels = self.world.pixels().into_iter().map(channels);
        strongest_tints(pixels, [0; 3]).map(|tint| tint > 0)
    }

    fn guest(&self) -> Guest {
        Guest {
            viewer: self.world.join().noting_tints(),
            may_know: self.secrets_shown(),
        }
    }

    fn play(&mut self, act: &Act, moves: &[Move]) {
        let size = self.world.screen.picture.pixels().size();
        self.earlier.push(self.world.pixels());
        let frames = match *act {
            Act::Paint(_, _, frames, _) | Act::Scroll(.., frames) => frames,
            _ => 1,
        };
        for frame in 0..frames {
            self.change_screen(act, size, 10 * self.earlier.len() as u32 + frame);
            self.world.capture();
            self.world.send_all(&mut self.healthy);
            let shown = self.secrets_shown();
            for (number, step) in moves.iter().enumerate().take(self.guests.len()) {
                if matches!(step, Move::Rejoin) && frame + 1 == frames {
                    self.guests[number] = self.guest();
                }
                let guest = &mut self.guests[number];
                guest.may_know = [0, 1, 2].map(|it| guest.may_know[it] || shown[it]);
                if let Move::Take(bytes) = *step {
                    let is_idle = bytes > 1;
                    (self.world).send(&mut guest.viewer, BatchLimit { bytes, is_idle });
                }
                guest.assert_knows_no_secret();
            }
        }
    }

    fn change_screen(&mut self, act: &Act, size: Size, seed: u32) {
        let screen = &mut self.world.screen;
        let inside = |area: Rect| area.intersection(size.rect()).unwrap();
        match *act {
            Act::Paint(area, paint, _, secret) => {
                screen.paint(inside(area), paint, seed);
                let mut all = screen.picture.pixels_mut();
                for pixel in all.crop(inside(area)).rows().flatten() {
                    let level = channels(*pixel)[2];
                    let [red, green, blue] = [0, 1, 2].map(|channel| match secret {
                        None => level,
                        Some(secret) => u8::from(secret == channel) * (level | 0x80),
                    });
                    *pixel = rgb(red, green, blue);
                }
            }
            Act::Scroll(area, offset, _) => screen.scroll(inside(area), offset),
            Act::ComeBack(acts) => {
                screen.restore(&self.earlier[self.earlier.len().saturating_sub(acts + 1)])
            }
            Act::Wait(time) => self.world.now += time,
            Act::Pause => self.world.interrupt(),
            Act::Resize => {
                *screen = Screen::new(SIZES[usize::from(size == SIZES[0])]);
                self.earlier.clear();
                self.world.interrupt();
            }
        }
    }
}

impl Guest {
    fn assert_knows_no_secret(&self) {
        for (tint, may_know) in self
            .viewer
            .strongest_tints
            .unwrap()
            .into_iter()
            .zip(self.may_know)
        {
            assert!(may_know || tint <= FAINT, "a secret has come through");
        }
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_viewer_ends_exact_learns_no_earlier_secret_and_costs_a_healthy_one_nothing(
        limit in prop_oneof![1 => Just(640), 2 => 1500..20_000usize, 4 => Just(DEFAULT_LIMIT)],
        steps in prop::collection::vec((acts(), [moves(), moves(), moves()]), 1..16),
    ) {
        let [mut crowded, mut alone] = [3, 0].map(|guests| Run::new(limit, guests));
        for (act, moves) in &steps {
            crowded.play(act, moves);
            alone.play(act, moves);
        }
        let Run { mut world, mut healthy, guests, .. } = crowded;
        for mut guest in guests {
            world.settle(&mut guest.viewer);
            guest.assert_knows_no_secret();
            prop_assert!(guest.viewer.pixels() == world.pixels());
            prop_assert_eq!(world.settle(&mut guest.viewer), 0);
        }
        world.settle(&mut healthy);
        prop_assert!(healthy.pixels() == world.pixels());

        // All but a cell's time, which is that of its encoding.
        alone.world.settle(&mut alone.healthy);
        let timeless = |viewer: &Viewer| {
            Vec::from_iter(viewer.messages.iter().map(|it| (it.slice(..4), it.slice(8..))))
        };
        prop_assert!(timeless(&healthy) == timeless(&alone.healthy));
    }
}
