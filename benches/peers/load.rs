//! Large and fast screens.

use std::time::Duration;

use crate::measure::{self, Cost};
use crate::record::dropped;
use crate::rig::image::Image;
use crate::rig::xvfb::Xvfb;
use crate::scenes::{self, Scene, SceneDisplay, bounce};

const RUN: Duration = Duration::from_secs(10);
const TRAVEL: usize = 300;

/// Records a `screen` on which a `window`, tiled with `content`, scrolls.
fn scroll(
    content: &Image,
    screen: (usize, usize),
    window: (usize, usize),
    fps: u32,
    codec: &str,
) -> (Cost, f64) {
    let xvfb = Xvfb::new(screen.0, screen.1);
    let tiled = |x, y| content.at(x % content.width, y % content.height);
    let page = xvfb.pixmap(&Image::from_fn(window.0, window.1 + TRAVEL, tiled));
    let paint = |frame| {
        xvfb.copy(
            (page, 0, bounce(frame * 10, TRAVEL)),
            (xvfb.root, 0, 0),
            window,
        );
        xvfb.sync();
    };
    let (desk, line) = (
        xvfb.desk(),
        format!("deskreel record --fps {fps} --codec {codec} -o out.avi"),
    );
    let cost = scenes::play(fps, paint, || {
        measure::run(xvfb.server.child.id(), &desk, &line, RUN)
    });
    (
        cost,
        desk.info("out.avi")["stored_frames"].as_f64().unwrap(),
    )
}

pub fn all(display: &SceneDisplay, _: &[Scene]) {
    println!("| load | dropped | target | deskreel's CPU | resident |");
    println!("|---|---|---|---|---|");
    let (hd, uhd) = ((1920, 1080), (3840, 2160));
    for (name, content, screen, window, fps, codec) in [
        (
            "1080p60, full motion",
            &display.photograph,
            hd,
            hd,
            60,
            "mjpeg",
        ),
        (
            "4K30, scrolling",
            &display.text,
            uhd,
            (2560, 1800),
            30,
            "mjpeg",
        ),
        (
            "4K30, scrolling, zmbv",
            &display.text,
            uhd,
            (2560, 1800),
            30,
            "zmbv",
        ),
        (
            "1080p30, scrolling, tiles",
            &display.text,
            hd,
            (1280, 900),
            30,
            "tiles",
        ),
        (
            "4K30, scrolling, tiles",
            &display.text,
            uhd,
            (2560, 1800),
            30,
            "tiles",
        ),
    ] {
        let (cost, _) = scroll(content, screen, window, fps, codec);
        let frames = fps * RUN.as_secs() as u32;
        println!(
            "| {name} | {} of {frames} | under 1% | {:.0}% | {:.0} MB |",
            dropped(&cost.finished),
            100.0 * cost.own,
            cost.megabytes
        );
    }

    println!("\n| full motion at 5 fps | CPU for a megapixel | resident for a megapixel |");
    println!("|---|---|---|");
    for screen in [hd, uhd, (7680, 2700)] {
        let (cost, frames) = scroll(&display.photograph, screen, screen, 5, "mjpeg");
        let megapixels = (screen.0 * screen.1) as f64 / 1e6;
        let millis = 1e3 * cost.own * RUN.as_secs_f64() / frames / megapixels;
        println!(
            "| {}×{} | {millis:.2} ms | {:.1} MB |",
            screen.0,
            screen.1,
            cost.megabytes / megapixels
        );
    }
}
