//! Lossless recording, its chain of deltas, and the limit on the rate.

use crate::playing::assert_plays_to_the_end;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

const SIZE: (usize, usize) = (321, 201);

/// A page, scrolled by thirteen pixels a step. Each step can be told from the others.
pub struct Page(Vec<Image>);

impl Page {
    pub fn new() -> Self {
        let long = Image::noise(SIZE.0, SIZE.1 + 13 * 200, 7);
        Self(
            (0..200)
                .map(|step| long.crop(0, 13 * step, SIZE.0, SIZE.1))
                .collect(),
        )
    }

    pub fn at(&self, step: usize) -> &Image {
        &self.0[step]
    }

    /// Scrolls on from `step` until `is_done`, and returns where it stopped.
    pub fn scroll(
        &self,
        xvfb: &Xvfb,
        mut step: usize,
        mut is_done: impl FnMut(usize) -> bool,
    ) -> usize {
        while !is_done(step) {
            step += 1;
            xvfb.draw(0, 0, self.at(step));
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        step
    }

    /// The step of each frame of a file. Each must be exactly one, and none go back.
    #[track_caller]
    pub fn steps(&self, desk: &Desk, name: &str) -> Vec<usize> {
        let step = |frame: Image| {
            self.0
                .iter()
                .position(|step| *step == frame)
                .expect("a frame is not exact")
        };
        let steps: Vec<_> = desk.frames(name).into_iter().map(step).collect();
        assert!(steps.is_sorted() && !steps.is_empty(), "{steps:?}");
        steps
    }
}

#[test]
fn every_player_shows_it_exactly_and_a_seek_lands_on_the_true_picture() {
    let page = Page::new();
    let xvfb = Xvfb::showing(page.at(0));
    let desk = xvfb.desk();
    let recorder = desk.record("-o out.avi --codec zmbv --no-cursor --refresh 0.5s");
    let last = page.scroll(&xvfb, 0, |step| step == 70);
    desk.let_grow("out.avi", 1.5);
    recorder.stop(Signal::SIGINT).ok();

    assert_plays_to_the_end(&desk, "out.avi", page.at(last), f64::INFINITY);
    desk.run("deskreel record -o every.avi --codec zmbv --no-cursor --every-frame -d 1s")
        .ok();
    assert!((desk.gstreamer("every.avi").last_time - 29.0 / 30.0).abs() < 0.01);
    let (steps, probe) = (page.steps(&desk, "out.avi"), desk.probe("out.avi"));
    let keys: Vec<_> = probe.packets.iter().filter(|packet| packet.2).collect();
    assert!(
        probe.codec == "zmbv" && (2..6).contains(&keys.len()),
        "{probe:?}"
    );
    assert!(
        probe
            .packets
            .iter()
            .rev()
            .take(4)
            .all(|&(_, bytes, is_key)| bytes < 40 && !is_key)
    );

    let sought = probe
        .packets
        .iter()
        .position(|packet| packet == keys[1])
        .unwrap()
        + 2;
    let time = (probe.packets[sought].0 as f64 - 0.3) / 30.0;
    desk.run(&format!(
        "ffmpeg -v error -ss {time} -i out.avi -vsync passthrough -frames 1 at.png"
    ))
    .ok();
    assert_eq!(desk.magick("at.png"), *page.at(steps[sought]));
    assert_eq!(desk.mpv("out.avi", time).last, *page.at(last));
}

#[test]
fn a_killed_file_plays_and_repair_leaves_out_the_deltas_that_follow_damage() {
    let page = Page::new();
    let xvfb = Xvfb::showing(page.at(0));
    let desk = xvfb.desk();
    let recorder = desk.record("-o out.avi --codec zmbv --no-cursor");
    let last = page.scroll(&xvfb, 0, |step| step == 70);
    desk.let_grow("out.avi", 1.5);
    recorder.stop(Signal::SIGKILL);
    let (whole, probe) = (page.steps(&desk, "out.avi"), desk.probe("out.avi"));
    assert!(whole.ends_with(&[last, last]));
    assert!(probe.duration - *probe.slots().last().unwrap() as f64 / 30.0 < 0.05);

    // The head of the third frame, and the closing frame.
    let mut bytes = desk.read("out.avi");
    let head = [
        &b"00dc"[..],
        &(probe.packets[2].1 as u32).to_le_bytes(),
        &[0],
    ]
    .concat();
    let at = memchr::memmem::find(&bytes, &head).unwrap();
    bytes[at..at + 8].fill(0xFF);
    desk.write("hurt.avi", &bytes[..bytes.len() - 6]);
    desk.run("deskreel repair hurt.avi -o mended.avi").ok();
    let mended = page.steps(&desk, "mended.avi");
    assert!(
        mended.len() < whole.len() - 3 && mended.ends_with(&[last, last]),
        "{mended:?}"
    );
}

#[test]
fn each_segment_and_each_replay_begins_its_own_chain() {
    let page = Page::new();
    let xvfb = Xvfb::showing(page.at(0));
    let config = "[capture]\ncursor = false\n[record]\nautostart = true\ncodec = 'zmbv'\nsegment = '1s'\n[replay]\nlength = '1s'\n";
    let desk = xvfb.desk().home(config);
    let _daemon = desk.daemon();
    let last = page.scroll(&xvfb, 0, |step| step > 30 && desk.segments().len() > 3);
    let replay = desk.ctl("save-replay");
    desk.status_when("a still segment", |_| desk.segments().len() > 5);
    desk.ctl("stop");

    let steps: Vec<_> = desk
        .segments()
        .iter()
        .flat_map(|name| page.steps(&desk, name))
        .collect();
    assert!(steps.is_sorted() && steps.last() == Some(&last));
    assert!(page.steps(&desk, &replay)[0] > 5 && desk.info(&replay)["duration"] == 1.0);
}

#[test]
fn max_rate_lowers_the_frame_rate_and_keeps_the_time_and_the_last_picture() {
    let noise = |seed| Image::noise(320, 200, seed);
    for (options, decibels) in [
        ("--codec zmbv", f64::INFINITY),
        ("--codec tiles", f64::INFINITY),
        ("--every-frame -q 100 --chroma 444", 40.0),
    ] {
        let xvfb = Xvfb::showing(&noise(0));
        let desk = xvfb.desk();
        let (recorder, start) = (
            desk.record(&format!(
                "-o out.avi --no-cursor --max-rate 400KB/s {options}"
            )),
            std::time::Instant::now(),
        );
        let mut seed = 0;
        wait_until("three seconds of a flood", || {
            seed += 1;
            xvfb.draw(0, 0, &noise(seed));
            recorder.stderr().contains("frame rate is lowered") && start.elapsed().as_secs() >= 3
        });
        desk.let_grow("out.avi", 0.6);
        let elapsed = start.elapsed().as_secs_f64();
        assert!(
            recorder
                .stop(Signal::SIGINT)
                .ok()
                .stderr
                .contains("left out for --max-rate")
        );

        let probe = desk.probe("out.avi");
        assert!(
            (probe.duration - elapsed).abs() < 0.7,
            "{elapsed} {probe:?}"
        );
        let (bytes, largest) = probe
            .packets
            .iter()
            .fold((0, 0), |(sum, most), p| (sum + p.1, p.1.max(most)));
        // Two seconds of burst, the frame that passes them, the last picture and its closing repeats.
        let most = 400_000.0 * (probe.duration + 2.0) + 5.0 * largest as f64;
        assert!((1_200_000.0..most).contains(&(bytes as f64)), "{probe:?}");
        desk.last_frame("out.avi")
            .assert_near(&noise(seed), decibels);
    }
}
