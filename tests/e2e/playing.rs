//! Every player shows the right picture at the right time.

use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal, filter};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

/// Asserts that the players end on `picture` at the file's last slot.
#[track_caller]
pub fn assert_plays_to_the_end(desk: &Desk, name: &str, picture: &Image, decibels: f64) {
    let (probe, info) = (desk.probe(name), desk.info(name));
    let fps = info["fps"].as_f64().unwrap();
    let last_time = *probe.slots().last().unwrap() as f64 / fps;
    assert!(
        (probe.duration - last_time - 1.0 / fps).abs() < 0.001,
        "{probe:?}"
    );
    desk.last_frame(name).assert_near(picture, decibels);
    // The limits that docs/formats.md lists.
    let bits = info["bits_per_pixel"].as_u64().unwrap();
    let gstreamer = (bits % 8 == 0 && bits != 16).then(|| ("GStreamer", desk.gstreamer(name)));
    for (player, played) in gstreamer.into_iter().chain([("mpv", desk.mpv(name, 0.0))]) {
        // GStreamer takes no time from a delta: see docs/recording.md.
        let is_timeless = player == "GStreamer" && probe.codec == "zmbv";
        assert!(
            is_timeless || (played.last_time - last_time).abs() < 0.01,
            "{player}: {played:?}, not {last_time}"
        );
        let psnr = played.last.psnr(picture);
        assert!(psnr >= decibels, "{player}: {psnr} dB for {info}");
    }
    if !matches!(bits, 8 | 24) && probe.pixel_format != "rgb555le" {
        return;
    }
    let vlc_time = desk.vlc(name, picture, decibels);
    let last_but_one = *probe.slots().iter().nth_back(1).unwrap() as f64 / fps;
    let in_time = [last_but_one, last_time]
        .iter()
        .any(|time| (vlc_time - time).abs() < 0.01);
    assert!(in_time, "VLC: {vlc_time}, not {last_time}");
}

#[test]
fn a_mostly_still_recording_keeps_its_time_in_every_player() {
    let xvfb = Xvfb::showing(&Image::pattern(320, 200, 0));
    let desk = xvfb.desk();
    let recorder = desk.record("-o out.avi --no-cursor --refresh 1s");
    desk.let_grow("out.avi", 1.2);
    let changed = Image::pattern(320, 200, 1);
    xvfb.draw(0, 0, &changed);
    desk.let_grow("out.avi", 1.5);
    assert_eq!(recorder.stop(Signal::SIGINT).ok().text(), "out.avi\n");

    assert_plays_to_the_end(&desk, "out.avi", &changed, 34.0);
    let slots = desk.probe("out.avi").slots();
    assert!(
        slots.len() < 12 && slots.windows(2).all(|pair| pair[1] - pair[0] <= 30),
        "{slots:?}"
    );
    assert_eq!(desk.info("out.avi")["complete"], true);

    desk.run("ffmpeg -v error -i out.avi out.mp4").ok();
    assert!((desk.probe("out.mp4").duration - desk.probe("out.avi").duration).abs() < 0.04);
}

#[test]
fn each_jpeg_sampling_plays_and_passes_a_strict_decoder() {
    let colour = Image::pattern(333, 111, 2);
    let grey = colour.map(|[r, g, b]| {
        [(0.299 * f64::from(r) + 0.587 * f64::from(g) + 0.114 * f64::from(b)).round() as u8; 3]
    });
    let xvfb = Xvfb::showing(&colour);
    for (options, format, picture) in [
        ("", "yuvj420p", &colour),
        ("--chroma 444", "yuvj444p", &colour),
        ("--pixel-format gray8", "gray", &grey),
    ] {
        let desk = xvfb.desk();
        desk.run(&format!(
            "deskreel record -o out.avi -d 0.3s --no-cursor {options}"
        ))
        .ok();
        assert_eq!(desk.probe("out.avi").pixel_format, format);
        let jpeg = desk
            .run("ffmpeg -v error -i out.avi -frames 1 -c copy -f mjpeg -")
            .ok()
            .stdout;
        Image::from_ppm(&filter("djpeg -strict -rgb", &jpeg)).assert_near(picture, 40.0);
        assert_plays_to_the_end(&desk, "out.avi", picture, 30.0);
    }
}

#[test]
fn raw_frames_are_exact_at_any_width() {
    let screen = Image::noise(1400, 40, 0);
    let xvfb = Xvfb::showing(&screen);
    for format in ["rgb24", "rgb32"] {
        for width in [1, 5, 54, 111, 1365] {
            let (desk, expected) = (xvfb.desk(), screen.crop(7, 3, width, 33));
            let options = format!("--codec raw --pixel-format {format} --region {width}x33+7+3");
            desk.run(&format!(
                "deskreel record -o out.avi -d 0.1s --no-cursor {options}"
            ))
            .ok();
            assert_eq!(desk.frames("out.avi"), vec![expected.clone(); 3]);
            if width == 111 {
                assert_plays_to_the_end(&desk, "out.avi", &expected, f64::INFINITY);
            }
        }
    }
}

#[test]
fn every_frame_fills_every_slot() {
    let xvfb = Xvfb::new(64, 64);
    let desk = xvfb.desk();
    desk.run("deskreel record -o out.avi -d 1s --fps 20 --every-frame")
        .ok();
    assert_eq!(desk.probe("out.avi").slots(), (0..20).collect::<Vec<_>>());
}

#[test]
fn the_demo_moves_and_gets_a_private_file_named_by_the_time() {
    use std::os::unix::fs::PermissionsExt;
    let desk = Desk::new();
    let finished = desk
        .run("deskreel record --source demo -d 0.5s --fps 10")
        .ok();
    let name = finished.text().trim().to_owned();
    assert!(name.starts_with("deskreel-20") && name.ends_with(".avi"));
    assert_eq!(desk.files(), [&*name]);
    assert_eq!(
        desk.path(&name).metadata().unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert!(
        finished.stderr.contains("Recorded 0:00.5, 5 frames"),
        "{}",
        finished.stderr
    );
    let frames = desk.frames(&name);
    assert_ne!(frames.first(), frames.last());
}

#[test]
fn a_terminal_gets_a_live_line() {
    let record = "$DESKREEL record --source demo -o out.avi -d 1s";
    let shown = Desk::new().shell(&format!(
        "TERM=xterm script -qec 'stty cols 80 rows 24; {record}' /dev/null"
    ));
    let shown = shown.ok().text();
    assert!(
        shown.contains("● REC 0:00.") && shown.contains("Recorded 0:01.0"),
        "{shown}"
    );
}

#[test]
fn a_file_past_four_gibibytes_seeks_to_its_end_finished_or_killed() {
    let (before, after) = (Image::pattern(1920, 1080, 0), Image::pattern(1920, 1080, 1));
    let xvfb = Xvfb::showing(&before);
    let desk = xvfb.desk();
    let options = "--codec raw --pixel-format rgb32 --every-frame --fps 60 --no-cursor";
    let recorder = desk.record(&format!("-o big.avi {options}"));
    let bytes = || desk.path("big.avi").metadata().unwrap().len();
    for gibibytes in 1..=4 {
        wait_until("another gibibyte", || bytes() > gibibytes << 30);
    }
    xvfb.draw(0, 0, &after);
    let changed = desk.info("big.avi")["duration"].as_f64().unwrap();
    let last = |seconds_back: f64| {
        let seek = format!("-sseof -{seconds_back} -i big.avi -update 1 -y last.ppm");
        desk.run(&format!("ffmpeg -v error {seek}")).ok();
        Image::from_ppm(&desk.read("last.ppm"))
    };
    // Frozen, the file is as a kill would leave it.
    wait_until("the change to be indexed", || {
        recorder.signal(Signal::SIGSTOP);
        let found = last(0.1) == after;
        recorder.signal(Signal::SIGCONT);
        std::thread::sleep(std::time::Duration::from_millis(200));
        found
    });
    recorder.stop(Signal::SIGINT).ok();

    let info = desk.info("big.avi");
    let duration = info["duration"].as_f64().unwrap();
    assert!(info["complete"] == true && duration > changed);
    assert_eq!(last(0.1), after);
    assert_eq!(desk.mpv("big.avi", duration - 0.05).last, after);
}
