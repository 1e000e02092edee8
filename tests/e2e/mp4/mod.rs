//! Recordings through FFmpeg: MP4, Matroska and WebM.

mod encoders;
mod failures;
mod finished;
mod replays;

use crate::rig::image::Image;
use crate::rig::process::Desk;
use crate::rig::tab::Tab;
use crate::rig::wait_until;

const NAMES: [&str; 3] = ["out.mp4", "out.mkv", "out.webm"];
/// A wrong matrix or range would move these by more than the tolerance.
const COLOURS: [[u8; 3]; 6] = [
    [230, 20, 20],
    [20, 200, 40],
    [30, 60, 220],
    [250, 250, 250],
    [10, 10, 10],
    [120, 120, 120],
];
const TOLERANCE: u8 = 6;
const BAR_WIDTH: usize = 32;

/// Bars of the colours from number `first` on. Its sides are odd.
fn bars(first: usize) -> Image {
    Image::from_fn(6 * BAR_WIDTH - 1, 95, |x, _| {
        COLOURS[(first + x / BAR_WIDTH) % 6]
    })
}

/// Which [`bars`] the top left corner of `image` shows.
fn bars_in(image: &Image) -> Option<usize> {
    bars_within(TOLERANCE, image)
}

/// Which [`bars`] mpv ends on, after a seek. It saves small pictures in other primaries.
fn bars_in_mpv(desk: &Desk, name: &str, start: f64) -> Option<usize> {
    bars_within(45, &desk.mpv(name, start).last)
}

/// Which [`bars`] a browser shows. Browsers convert with less precision, above all for blue.
fn bars_in_tab(tab: &mut dyn Tab) -> Option<usize> {
    bars_within(2 * TOLERANCE, &tab.screenshot())
}

fn bars_within(tolerance: u8, image: &Image) -> Option<usize> {
    (0..6).find(|first| {
        (0..6).all(|bar| {
            let found = image.at(bar * BAR_WIDTH + BAR_WIDTH / 2, 40);
            let mut channels = found.iter().zip(COLOURS[(first + bar) % 6]);
            channels.all(|(found, wanted)| found.abs_diff(wanted) <= tolerance)
        })
    })
}

/// Opens a page that has the file as `video`, and waits until that can play.
fn open_video(tab: &mut dyn Tab, desk: &Desk, name: &str) {
    let page = format!("{name}.html");
    let video = format!("<video id=video src='{name}' muted preload=auto>");
    desk.write(&page, format!("<body style='margin:0'>{video}"));
    let address = format!("file://{}", desk.path(&page).display());
    tab.open(&address);
    tab.wait_until(&format!(
        "location.href == '{address}' && (video.readyState >= 2 || !!video.error)"
    ));
    assert_eq!(tab.eval("video.error?.message ?? 'none'"), "none", "{name}");
}

/// Plays the open video to its end, which must show the [`bars`] from `first` on.
fn assert_ends_on(tab: &mut dyn Tab, first: usize) {
    tab.eval("video.playbackRate = 4; video.play(); true");
    tab.wait_until("video.ended");
    wait_until("the last picture", || bars_in_tab(tab) == Some(first));
}
