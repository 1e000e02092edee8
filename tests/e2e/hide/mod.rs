//! `--hide`, judged by pixels. What must be hidden is magenta, and all else is grey or green, so
//! that even a faint blend of it shows.

mod leftovers;
mod matching;
mod outputs;
mod thrown;
mod wayland;

use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::wait_until;
use crate::rig::x_program::{Place, XProgram};
use crate::rig::xvfb::Xvfb;

const SECRET: u32 = 0xFF00FF;
const GREEN: u32 = 0x00C000;
const GREY: u32 = 0x808080;
const BLACK: u32 = 0;
const SCREEN: Place = [0, 0, 400, 300];

fn rgb(colour: u32) -> [u8; 3] {
    let [_, red, green, blue] = colour.to_be_bytes();
    [red, green, blue]
}

fn secret_pixels(image: &Image) -> usize {
    let is_tinted = |[red, green, blue]: &&[u8; 3]| red.min(blue).saturating_sub(*green) > 2;
    image.pixels.iter().filter(is_tinted).count()
}

fn is_all(image: &Image, place: Place, colour: u32) -> bool {
    let [left, top, width, height] = place.map(|value| value as usize);
    image.crop(left, top, width, height) == Image::flat(width, height, rgb(colour))
}

/// A grey screen, and the program whose window that is.
fn grey_screen() -> (Xvfb, XProgram) {
    let xvfb = Xvfb::new(SCREEN[2] as usize, SCREEN[3] as usize);
    let desktop = XProgram::new(&xvfb);
    let window = desktop.create(SCREEN, Some(GREY));
    let kind = desktop.atom("_NET_WM_WINDOW_TYPE_DESKTOP");
    desktop.set_words(window, "_NET_WM_WINDOW_TYPE", "ATOM", &[kind]);
    desktop.set_class(window, "Desktop");
    desktop.set_title(window, "Desktop");
    desktop.show(window);
    (xvfb, desktop)
}

#[track_caller]
fn shot(desk: &Desk, options: &str) -> Image {
    desk.shell(&format!("$DESKREEL shot -f -o shot.png {options}"))
        .ok();
    desk.magick("shot.png")
}

/// A lossless recording.
struct Film {
    desk: Desk,
    recorder: Process,
}

impl Film {
    #[track_caller]
    fn start(desk: Desk, options: &str) -> Self {
        let recorder = desk.record(&format!(
            "-vv -o out.avi --codec zmbv --no-cursor {options}"
        ));
        Self { desk, recorder }
    }

    #[track_caller]
    fn wait_for(&self, what: &str, holds: impl Fn(&Image) -> bool) {
        wait_until(what, || {
            (self.desk.newest_frame("out.avi")).is_some_and(|image| holds(&image))
        });
    }

    fn run_for(&self, seconds: f64) {
        self.desk.let_grow("out.avi", seconds);
    }

    #[track_caller]
    fn frames(self) -> Vec<Image> {
        let log = self.recorder.stop(Signal::SIGINT).ok().stderr;
        assert!(!log.contains("savings"), "a title is in the log");
        self.desk.frames("out.avi")
    }

    #[track_caller]
    fn assert_clean(self) -> Vec<Image> {
        let frames = self.frames();
        assert_clean(&frames);
        frames
    }
}

#[track_caller]
fn assert_clean(frames: &[Image]) {
    let counts = frames.iter().map(secret_pixels).enumerate();
    let leaks = Vec::from_iter(counts.filter(|(_, count)| *count > 0));
    assert_eq!(
        leaks,
        [],
        "frames and their secret pixels, of {}",
        frames.len()
    );
}
