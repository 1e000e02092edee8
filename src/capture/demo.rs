//! A test picture: colour bars, a grey ramp, a bouncing square, and a bar that
//! crosses the picture once in ten seconds.

use std::time::Instant;

use super::target::{Desktop, Monitor};
use super::{CaptureError, Density, Grab, Source, Target};
use crate::frame::{Picture, Rect, Size, rgb};

const SIZE: Size = Size::new(1280, 720);
const RAMP_TOP: usize = 540;
const SQUARE: u32 = 96;

pub fn desktop() -> Desktop {
    let monitor = Monitor {
        name: "demo".to_owned(),
        area: SIZE.rect(),
        primary: true,
    };
    Desktop::new(SIZE.rect(), vec![monitor])
}

pub struct Demo {
    area: Rect,
    picture: Picture,
    start: Instant,
    /// Where the two moving shapes were, then where they are, in `picture`.
    damage: [Rect; 4],
}

impl Demo {
    pub fn new(target: &Target) -> Result<Self, CaptureError> {
        let area = desktop().locate(target)?.area;
        let whole = area.size().rect();
        Ok(Self {
            area,
            picture: Picture::new(area.size()),
            start: Instant::now(),
            damage: [Rect::default(), Rect::default(), whole, Rect::default()],
        })
    }

    fn paint(&mut self, shape: Rect, colour: impl Fn(usize, usize) -> u32) {
        let Some(part) = shape.intersection(self.area.size().rect()) else {
            return;
        };
        let on_desktop = part.moved(self.area.origin());
        let mut pixels = self.picture.pixels_mut();
        for (y, row) in on_desktop.rows().zip(pixels.crop(part).rows()) {
            for (x, pixel) in on_desktop.columns().zip(row) {
                *pixel = colour(x, y);
            }
        }
    }
}

fn background(x: usize, y: usize) -> u32 {
    let width = SIZE.width as usize;
    if y >= RAMP_TOP {
        let level = (x * 256 / width) as u8;
        return rgb(level, level, level);
    }
    let bar = x * 8 / width;
    let level = |bit: usize| if bar & bit == 0 { 200 } else { 40 };
    rgb(level(2), level(4), level(1))
}

/// A position that runs from 0 to `length` and back.
fn bounce(distance: u128, length: u32) -> i32 {
    let phase = (distance % u128::from(2 * length)) as u32;
    (length - phase.abs_diff(length)) as i32
}

impl Source for Demo {
    fn description(&self) -> String {
        "the demo picture".to_owned()
    }

    fn target(&self) -> Target {
        Target::Region(self.area)
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let millis = self.start.elapsed().as_millis();
        let x = bounce(millis * 2 / 5, SIZE.width - SQUARE);
        let y = bounce(millis * 3 / 10, RAMP_TOP as u32 - SQUARE);
        let across = (millis % 10_000 * u128::from(SIZE.width) / 10_000) as i32;
        let square = Rect::new(x, y, SQUARE, SQUARE).moved(-self.area.origin());
        let bar = Rect::new(across, 0, 4, SIZE.height).moved(-self.area.origin());

        let [.., old_square, old_bar] = self.damage;
        self.damage = [old_square, old_bar, square, bar];
        self.paint(old_square, background);
        self.paint(old_bar, background);
        self.paint(square, |_, _| rgb(255, 255, 255));
        self.paint(bar, |_, _| rgb(255, 128, 0));
        Ok(Some(Grab {
            image: (&self.picture).into(),
            origin: self.area.origin(),
            density: Density::ONE,
            is_placed: true,
            damage: &self.damage,
            blackout: &[],
            cursor: None,
        }))
    }
}
