//! A 1080p desktop, and five things that happen on it. All painting is copying
//! within the server, so it costs little.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use x11rb::protocol::xproto::Pixmap;

use crate::rig::image::Image;
use crate::rig::painter::{Painter, xrgb};
use crate::rig::process::Desk;
use crate::rig::xvfb::Xvfb;

/// From the Debian packages mate-backgrounds, fonts-dejavu-core and base-files.
pub const PHOTOGRAPH: &str = "/usr/share/backgrounds/mate/nature/LadyBird.jpg";
const FONT: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf";
pub const SAMPLE_TEXT: &str = "/usr/share/common-licenses/GPL-3";

const SCREEN: (usize, usize) = (1920, 1080);
const WINDOW: (usize, usize) = (1280, 900);
const WINDOW_AT: (usize, usize) = (320, 90);
const GLYPH: (usize, usize) = (10, 20);
const PAGE_HEIGHT: usize = 3600;

/// What moves on the screen during a measurement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scene {
    Idle,
    /// Ten glyphs a second.
    Typing,
    /// Typing, but the whole screen is drawn again every frame.
    Repaint,
    /// The window's text, 300 pixels a second.
    Scroll,
    /// A photograph pans over the whole screen.
    Motion,
}

impl Scene {
    pub const ALL: [Self; 5] = [
        Self::Idle,
        Self::Typing,
        Self::Repaint,
        Self::Scroll,
        Self::Motion,
    ];

    pub fn name(self) -> &'static str {
        ["idle", "typing", "repaint", "scroll", "motion"][self as usize]
    }

    /// What `frame` takes from the page of text: from where, to where, and its size.
    pub fn copy_from_text(self, frame: usize) -> Option<(Pair, Pair, Pair)> {
        let (across, down) = (frame / 3 % 40 * GLYPH.0, frame / 3 / 40 % 40 * GLYPH.1);
        match self {
            Self::Typing | Self::Repaint if frame.is_multiple_of(3) => Some((
                (20 + across, 1010 + down),
                (WINDOW_AT.0 + 840 + across, WINDOW_AT.1 + 10 + down),
                GLYPH,
            )),
            Self::Scroll => Some((
                (0, bounce(frame * 10, PAGE_HEIGHT - WINDOW.1)),
                WINDOW_AT,
                WINDOW,
            )),
            _ => None,
        }
    }
}

type Pair = (usize, usize);

/// The position after moving `distance` back and forth between 0 and `room`.
pub fn bounce(distance: usize, room: usize) -> usize {
    room - (distance % (2 * room)).abs_diff(room)
}

/// Paints `scene` on a Wayland client, a frame for each call.
pub fn on_wayland<'a>(
    scene: Scene,
    painter: &'a mut Painter,
    text: &Image,
) -> impl FnMut(usize) + use<'a> {
    let (page, stride) = (xrgb(text), 4 * text.width);
    move |frame| {
        if let Some((from, to, size)) = scene.copy_from_text(frame) {
            let rows = page.chunks(stride).skip(from.1).take(size.1);
            painter.send(to.0, to.1, rows.map(|row| &row[4 * from.0..][..4 * size.0]));
        }
    }
}

/// Calls `paint` with 1, 2 and so on, `fps` times a second, while `body` runs.
pub fn play<T>(fps: u32, mut paint: impl FnMut(usize) + Send, body: impl FnOnce() -> T) -> T {
    struct StopOnDrop<'a>(&'a AtomicBool);
    impl Drop for StopOnDrop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let (over, start) = (AtomicBool::new(false), Instant::now());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for frame in (1..).take_while(|_| !over.load(Ordering::Relaxed)) {
                let due = Duration::from_secs(frame as u64) / fps;
                std::thread::sleep(due.saturating_sub(start.elapsed()));
                paint(frame);
            }
        });
        let _stop = StopOnDrop(&over);
        body()
    })
}

/// An X server that can play each scene, with the pictures already uploaded.
pub struct SceneDisplay {
    pub xvfb: Xvfb,
    pub desktop: Image,
    pub photograph: Image,
    pub text: Image,
    first_picture: Pixmap,
    /// The screen as the repaint scene composes it.
    back: Pixmap,
    panorama: Pixmap,
    page: Pixmap,
}

fn render(desk: &Desk, input: &str, filter: &str) -> Image {
    let line = format!(
        "ffmpeg -v error {input} -vf {filter} -frames 1 -pix_fmt rgb24 -c:v ppm -f image2pipe -"
    );
    Image::from_ppm(&desk.run(&line).ok().stdout)
}

/// What the scenes are painted from.
pub struct Pictures {
    pub page: Image,
    panorama: Image,
    photograph: Image,
    pub desktop: Image,
}

impl Pictures {
    pub fn render() -> Self {
        let desk = Desk::new();
        desk.write("prose", std::fs::read(SAMPLE_TEXT).unwrap());
        let text = format!("drawtext=fontfile={FONT}:textfile=prose:expansion=none:fontsize=16");
        let paper = format!(
            "-f lavfi -i color=0xFAFAFA:s={}x{PAGE_HEIGHT},format=rgb24",
            WINDOW.0
        );
        let page = render(
            &desk,
            &paper,
            &format!("{text}:fontcolor=0x202020:line_spacing=4:x=20:y=10"),
        );
        let panorama = render(&desk, &format!("-i {PHOTOGRAPH}"), "scale=2560:1600");
        let photograph = panorama.crop(320, 260, SCREEN.0, SCREEN.1);
        let desktop = photograph.with(
            WINDOW_AT.0,
            WINDOW_AT.1,
            &page.crop(0, 0, WINDOW.0, WINDOW.1),
        );

        Self {
            page,
            panorama,
            photograph,
            desktop,
        }
    }
}

impl SceneDisplay {
    pub fn new() -> Self {
        let Pictures {
            page,
            panorama,
            photograph,
            desktop,
        } = Pictures::render();
        let xvfb = Xvfb::showing(&desktop);
        Self {
            first_picture: xvfb.pixmap(&desktop),
            back: xvfb.pixmap(&desktop),
            panorama: xvfb.pixmap(&panorama),
            page: xvfb.pixmap(&page),
            xvfb,
            desktop,
            photograph,
            text: page,
        }
    }

    /// Plays `scene` from its start, at 30 frames a second, while `body` runs.
    pub fn during<T>(&self, scene: Scene, body: impl FnOnce() -> T) -> T {
        for target in [self.xvfb.root, self.back] {
            self.xvfb
                .copy((self.first_picture, 0, 0), (target, 0, 0), SCREEN);
        }
        self.paint(scene, 0);
        play(30, |frame| self.paint(scene, frame), body)
    }

    fn paint(&self, scene: Scene, frame: usize) {
        let (xvfb, root) = (&self.xvfb, self.xvfb.root);
        if let Some((from, to, size)) = scene.copy_from_text(frame) {
            let target = if scene == Scene::Repaint {
                self.back
            } else {
                root
            };
            xvfb.copy((self.page, from.0, from.1), (target, to.0, to.1), size);
        }
        match scene {
            Scene::Idle | Scene::Typing | Scene::Scroll => {}
            Scene::Repaint => xvfb.copy((self.back, 0, 0), (root, 0, 0), SCREEN),
            Scene::Motion => {
                let from = (
                    self.panorama,
                    bounce(frame * 5, 640),
                    bounce(frame * 3, 520),
                );
                xvfb.copy(from, (root, 0, 0), SCREEN);
            }
        }
        xvfb.sync();
    }
}
