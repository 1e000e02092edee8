//! ext-image-copy-capture, windows on Wayland and niri's habits, against a stand-in.
//! `scripts/desktops` runs real compositors.

use crate::rig::compositor::Compositor;
use crate::rig::conformance::conforms;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::wait_until;

fn wait_to_end_with(desk: &Desk, image: &Image) {
    wait_until("the picture to be recorded", || {
        desk.newest_frame("out.avi").as_ref() == Some(image)
    });
}

#[test]
fn image_copy_capture_conforms_and_is_preferred() {
    let first = Image::noise(333, 207, 1);
    let (compositor, mut shown) = (Compositor::new("ext", &[&first]), first.clone());
    conforms(&compositor.desk(), "auto", &first, |x, y, image| {
        shown = shown.with(x, y, image);
        compositor.show("monitor-0", &shown);
    });
    assert!(compositor.copies("ext") > 0 && compositor.copies("wlr") == 0);
}

#[test]
fn a_busy_screen_is_copied_once_for_each_frame() {
    for (fps, frames) in [(2, 4), (20, 40)] {
        let compositor = Compositor::new("ext", &[&Image::noise(64, 48, 0)]);
        compositor.home.write("busy", "");
        compositor
            .desk()
            .run(&format!("deskreel record --fps {fps} -d 2s"))
            .ok();
        // Beside the first and the last, some may be made while the file is being finished.
        assert!(
            (2..=frames * 3 / 2).contains(&compositor.copies("ext")),
            "{}",
            compositor.copies("ext")
        );
    }
}

#[test]
fn a_window_is_listed_followed_through_a_resize_and_never_masked_by_guess() {
    let compositor = Compositor::new("ext", &[&Image::noise(64, 48, 0)]);
    let [first, second] = [1, 2].map(|seed| Image::noise(30 + seed, 20, seed));
    compositor.show("window-007", &first);
    compositor.show("window-b2", &second);
    let desk = compositor.desk();
    let shot = |options: &str| desk.run(&format!("deskreel shot -f -o out.png --window {options}"));
    assert_eq!(
        desk.run("deskreel windows").ok().text(),
        "007    Title 0\nb2    Title b\n"
    );
    assert_eq!(
        desk.run("deskreel windows --json").ok().json()[1]["id"],
        "b2"
    );
    for (choice, image) in [("007", &first), ("active", &second)] {
        shot(choice).ok();
        assert_eq!(desk.magick("out.png"), *image);
    }
    shot("7").failed(1, &["no window 7", "deskreel windows"]);
    shot("pick").failed(1, &["no window picker", "deskreel windows"]);
    shot("007 --mask 9x9+500+500").failed(1, &["masks cannot be honoured"]);
    shot("Firefox").failed(2, &["deskreel windows"]);

    let recorder = desk.record("--window b2 --codec zmbv -o out.avi");
    compositor.show("window-b2", &Image::flat(64, 40, [9, 99, 199]));
    wait_to_end_with(&desk, &Image::flat(32, 20, [9, 99, 199]));
    // Two windows with one title.
    compositor.show("window-b3", &first);
    shot("active").failed(1, &["does not say which window is active"]);
    std::fs::remove_file(compositor.home.path("window-b2.ppm")).unwrap();
    recorder
        .wait()
        .failed(1, &["window b2 was closed", "out.avi plays"]);
}

#[test]
fn on_niri_a_still_monitor_freezes_no_other_and_the_last_change_is_not_lost() {
    let [still, first, second, third] = [0, 1, 2, 3].map(|seed| Image::noise(64, 48, seed));
    let compositor = Compositor::new("niri", &[&still, &first]);
    let desk = compositor.desk().with("XDG_CURRENT_DESKTOP", "niri");
    let recorder = desk.record("--monitor all --codec zmbv --fps 2 -o out.avi");
    desk.let_grow("out.avi", 1.0);
    let before = compositor.copies("wlr");
    compositor.show("monitor-1", &second);
    wait_until("a copy", || compositor.copies("wlr") > before);
    // No request is out now.
    compositor.show("monitor-1", &third);
    wait_to_end_with(
        &desk,
        &Image::flat(128, 48, [0; 3])
            .with(0, 0, &still)
            .with(64, 0, &third),
    );
    recorder.stop(Signal::SIGINT).ok();
}
