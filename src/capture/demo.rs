//! A test picture: colour bars, a grey ramp, a bouncing square, and a bar that
//! crosses the picture once in ten seconds.

use std::time::Instant;

use super::density::Density;
use super::driver::{Driver, OpenRequest};
use super::error::CaptureError;
use super::source::{Grab, Source};
use super::target::{Desktop, Monitor, Target};
use crate::base::clock::Clock;
use crate::frame::{Picture, Rect, Size, rgb};

const SIZE: Size = Size::new(1280, 720);
const RAMP_TOP: usize = 540;
const SQUARE_SIDE: u32 = 96;

/// The driver of the test picture, which needs no display.
pub struct DemoDriver;

impl Driver for DemoDriver {
    fn open(&self, request: OpenRequest<'_>) -> Result<Box<dyn Source>, CaptureError> {
        Ok(Box::new(DemoSource::new(request.target, Clock::system())?))
    }

    fn desktop(&self) -> Result<Desktop, CaptureError> {
        Ok(desktop())
    }

    /// The test picture has no windows that could show.
    fn check_hiding(&self) -> Result<(), CaptureError> {
        Ok(())
    }
}

fn desktop() -> Desktop {
    let monitor = Monitor {
        name: "demo".to_owned(),
        area: SIZE.rect(),
        primary: true,
    };
    Desktop::new(SIZE.rect(), vec![monitor])
}

/// A part of the test picture, drawn for the time of each grab.
struct DemoSource {
    area: Rect,
    picture: Picture,
    clock: Clock,
    start: Instant,
    /// Where the two moving shapes were, then where they are, in `picture`.
    damage: [Rect; 4],
}

impl DemoSource {
    fn new(target: &Target, clock: Clock) -> Result<Self, CaptureError> {
        let area = desktop().locate(target)?.area;
        let whole = area.size().rect();
        Ok(Self {
            area,
            picture: Picture::new(area.size()),
            start: clock.now(),
            clock,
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

impl Source for DemoSource {
    fn description(&self) -> String {
        "the demo picture".to_owned()
    }

    fn target(&self) -> Target {
        Target::Region(self.area)
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let millis = self.clock.since(self.start).as_millis();
        let x = bounce(millis * 2 / 5, SIZE.width - SQUARE_SIDE);
        let y = bounce(millis * 3 / 10, RAMP_TOP as u32 - SQUARE_SIDE);
        let across = (millis % 10_000 * u128::from(SIZE.width) / 10_000) as i32;
        let square = Rect::new(x, y, SQUARE_SIDE, SQUARE_SIDE).moved(-self.area.origin());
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

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The pixels of a grab now, and its damage.
    fn grab(source: &mut DemoSource) -> (Picture, Vec<Rect>) {
        let grab = source.grab().unwrap().unwrap();
        let mut picture = Picture::new(grab.image.size());
        grab.image
            .read(grab.image.size().rect(), &mut picture.pixels_mut());
        (picture, grab.damage.to_vec())
    }

    #[test]
    fn the_bar_crosses_the_picture_once_in_ten_seconds() {
        let clock = Clock::simulated();
        let mut source = DemoSource::new(&Target::Primary, clock.clone()).unwrap();
        for left in [0, 320, 640, 960, 0] {
            let (picture, _) = grab(&mut source);
            let pixels = picture.pixels();
            let bar = (0..1280).filter(|x| pixels.row(719)[*x] == rgb(255, 128, 0));
            assert_eq!(Vec::from_iter(bar), Vec::from_iter(left..left + 4));
            clock.sleep(Duration::from_millis(2500));
        }
    }

    #[test]
    fn every_pixel_that_changes_is_in_the_damage() {
        let clock = Clock::simulated();
        let region = Rect::new(30, 20, 400, 300);
        let mut source = DemoSource::new(&Target::Region(region), clock.clone()).unwrap();
        let (mut before, _) = grab(&mut source);
        for _ in 0..8 {
            clock.sleep(Duration::from_millis(130));
            let (after, damage) = grab(&mut source);
            let mut changed = Vec::new();
            for y in region.size().rect().rows() {
                for x in region.size().rect().columns() {
                    if before.pixels().row(y)[x] != after.pixels().row(y)[x] {
                        changed.push(Rect::new(x as i32, y as i32, 1, 1));
                    }
                }
            }
            let is_damaged = |pixel: &Rect| damage.iter().any(|area| area.contains(*pixel));
            assert!(!changed.is_empty() && changed.iter().all(is_damaged));
            before = after;
        }
    }
}
