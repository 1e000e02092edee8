//! The tile codec: its files, what leaves them, damage, and films.

use std::time::Duration;

use crate::playing::assert_plays_to_the_end;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::tiles::TAG;
use crate::rig::xvfb::Xvfb;
use crate::zmbv::Page;

const NOTICE: &str = "Only deskreel reads the codec tiles";

#[test]
fn a_killed_recording_is_exact_and_leaves_as_a_file_that_every_player_shows() {
    let page = Page::new();
    let xvfb = Xvfb::showing(page.at(0));
    let desk = xvfb.desk();
    let mut recorder = desk.record("-o in.avi --codec tiles --no-cursor");
    recorder.wait_to_say(NOTICE);
    let last = page.scroll(&xvfb, 0, |step| step == 30);
    desk.let_grow("in.avi", 1.5);
    recorder.stop(Signal::SIGKILL);
    assert!(page.steps(&desk, "in.avi").ends_with(&[last, last]));
    let info = desk.info("in.avi");
    assert!(info["codec"] == "tiles" && info["complete"] == false);

    desk.run("deskreel repair in.avi -o whole.avi").ok();
    assert_eq!(page.steps(&desk, "whole.avi").last(), Some(&last));
    assert_eq!(desk.info("whole.avi")["complete"], true);

    let said = desk.run("deskreel clip in.avi -o out.avi").ok().stderr;
    assert!(!said.contains(NOTICE) && !said.contains("anew"), "{said}");
    assert_eq!(desk.probe("out.avi").codec, "zmbv");
    assert_plays_to_the_end(&desk, "out.avi", page.at(last), f64::INFINITY);
    desk.run("deskreel clip in.avi -o out.mp4").ok();
    assert!((desk.probe("out.mp4").duration - desk.probe("in.avi").duration).abs() < 0.1);
}

#[test]
fn each_segment_begins_its_own_chain_and_a_replay_is_zmbv_unless_tiles_are_asked_for() {
    for (key, saved_as) in [("", "zmbv"), ("codec = 'tiles'", TAG)] {
        let page = Page::new();
        let xvfb = Xvfb::showing(page.at(0));
        let record = "[record]\nautostart = true\ncodec = 'tiles'\nsegment = '1s'";
        let config = format!("[capture]\ncursor = false\n{record}\n[replay]\nlength = '1s'\n{key}");
        let desk = xvfb.desk().home(&config);
        let mut daemon = desk.daemon();
        daemon.wait_to_say(NOTICE);
        let last = page.scroll(&xvfb, 0, |step| step > 30 && desk.segments().len() > 3);
        let replay = desk.ctl("save-replay");
        desk.status_when("a still segment", |_| desk.segments().len() > 5);
        desk.ctl("stop");

        let segments = desk.segments();
        assert!(segments.iter().all(|name| desk.has_tiles(name)));
        let steps = Vec::from_iter(segments.iter().flat_map(|name| page.steps(&desk, name)));
        assert!(steps.is_sorted() && steps.last() == Some(&last));
        assert_eq!(desk.probe(&replay).codec, saved_as);
        assert!(page.steps(&desk, &replay)[0] > 5 && desk.info(&replay)["duration"] == 1.0);
    }
}

/// `in.avi`: 400 numbered pictures, 40 a second, in several chains. Returns the slots of
/// its keyframes.
fn numbered(desk: &Desk) -> Vec<u64> {
    desk.counter(
        (64, 48),
        40,
        400,
        &["-c:v", "zmbv", "-pix_fmt", "bgr0", "zmbv.avi"],
    );
    let said = desk
        .run("deskreel clip zmbv.avi --codec tiles -o in.avi")
        .ok();
    assert!(said.stderr.contains(NOTICE));
    let packets = desk.probe("in.avi").packets;
    let keyframes = Vec::from_iter(packets.iter().filter(|it| it.2).map(|it| it.0));
    assert!(keyframes.len() > 3 && keyframes[1] > 8, "{keyframes:?}");
    keyframes
}

/// The time of `slot`, for `clip`.
fn time_of(slot: u64) -> String {
    format!("{}ms", slot * 25)
}

#[test]
fn a_clip_in_tiles_has_the_same_pictures_and_copies_all_after_its_first_chain() {
    let desk = Desk::new();
    let keyframes = numbered(&desk);
    let all = desk.frames("zmbv.avi");
    assert!(desk.frames("in.avi") == all);
    for start in [keyframes[1], keyframes[1] + 3] {
        let from = time_of(start);
        desk.run(&format!(
            "deskreel clip in.avi --from {from} --codec TILES -fo out.avi"
        ))
        .ok();
        assert!(desk.frames("out.avi") == all[start as usize..]);
        let [old, new] = ["in.avi", "out.avi"].map(|name| desk.probe(name).packets);
        let copied = old[keyframes[2] as usize..].iter();
        assert!(new.ends_with(&Vec::from_iter(copied.map(|it| (it.0 - start, it.1, it.2)))));
    }
}

#[test]
fn a_changed_byte_costs_the_pictures_up_to_the_next_keyframe_and_is_reported() {
    let desk = Desk::new();
    let keyframes = numbered(&desk);
    let (whole, probe) = (desk.read("in.avi"), desk.probe("in.avi"));
    let all = desk.frames("zmbv.avi");
    for hit in [keyframes[1] + 4, keyframes[1]] {
        let mut bytes = whole.clone();
        bytes[probe.positions[hit as usize] + 9] ^= 4;
        desk.write("hurt.avi", bytes);
        let cut = desk.run("deskreel clip hurt.avi -fo out.avi").ok();
        assert_eq!(cut.stderr.matches("fails its checksum").count(), 1);
        let copied = desk
            .run("deskreel clip hurt.avi --codec tiles -fo copy.avi")
            .ok();
        assert!(copied.stderr.contains("fails its checksum"));
        let mut player = deskreel::Player::open(desk.path("hurt.avi")).unwrap();
        assert!(player.picture_at(Duration::from_millis(25 * hit)).is_err());
        assert!(
            player
                .picture_at(Duration::from_millis(25 * hit - 25))
                .is_ok()
        );
        let shown = |slot: u64| match (hit..keyframes[2]).contains(&slot) {
            true => all[hit as usize - 1].clone(),
            false => all[slot as usize].clone(),
        };
        assert!(desk.frames("out.avi").into_iter().eq((0..400).map(shown)));
        let after = desk.number_shown("hurt.avi", &time_of(keyframes[2]));
        assert_eq!(after, (keyframes[2] as usize, String::new()));

        let within = time_of(hit + 2);
        if hit == keyframes[1] {
            desk.run(&format!("deskreel clip hurt.avi --at {within} -fo at.png"))
                .failed(1, &["ask for an earlier or a later time"]);
        } else {
            let (number, said) = desk.number_shown("hurt.avi", &within);
            assert!(
                number as u64 == hit - 1 && said.contains("are lost"),
                "{said}"
            );
        }
    }
}

#[test]
fn a_hole_costs_the_pictures_up_to_the_next_keyframe_and_no_time() {
    let desk = Desk::new();
    let keyframes = numbered(&desk);
    let (mut bytes, probe) = (desk.read("in.avi"), desk.probe("in.avi"));
    let hit = keyframes[1] as usize + 3;
    bytes[probe.positions[hit] + 7..probe.positions[hit + 3]].fill(0);
    desk.write("hurt.avi", bytes);
    desk.run("deskreel repair hurt.avi -o mended.avi").ok();
    for name in ["hurt.avi", "mended.avi"] {
        desk.run(&format!("deskreel clip {name} -fo out.avi")).ok();
        assert_eq!(desk.probe("out.avi").duration, 10.0);
        let (number, said) = desk.number_shown(name, &time_of(keyframes[2] - 1));
        assert!(
            number == hit - 1 && said.contains("were lost"),
            "{number}: {said}"
        );
        let after = desk.number_shown(name, &time_of(keyframes[2]));
        assert_eq!(after, (keyframes[2] as usize, String::new()));
    }
}

#[test]
fn a_film_as_jpeg_keeps_the_rest_exact_and_punctual_and_ends_on_the_true_picture() {
    let film = |n: usize| {
        let grain = Image::noise(200, 150, n);
        Image::from_fn(200, 150, |x, y| {
            grain.at(x, y).map(|it| it % 8 + (x + y + n) as u8 / 2)
        })
    };
    let text =
        |n: usize| Image::noise(100, 200, n).map(|[it, ..]| [if it < 60 { 0 } else { 255 }; 3]);
    let screen = |n| (Image::flat(320, 200, [255; 3]).with(0, 0, &text(n))).with(107, 21, &film(n));
    let xvfb = Xvfb::showing(&screen(0));
    let desk = xvfb.desk();
    // The film alone would pass this rate several times over.
    let recorder = desk
        .record("-o in.avi --no-cursor --fps 20 --codec tiles --video-areas jpeg --max-rate 400KB");
    let mut last = 0;
    while desk.probe("in.avi").packets.len() < 60 {
        for _ in 0..10 {
            last += 1;
            xvfb.draw(0, 0, &screen(last));
            std::thread::sleep(Duration::from_millis(50));
        }
    }
    desk.let_grow("in.avi", 0.5);
    let said = recorder.stop(Signal::SIGINT).ok().stderr;
    assert!(!said.contains("max-rate"), "{said}");

    let texts = Vec::from_iter((0..=last).map(text));
    let frames = desk.frames("in.avi");
    let mut rough = 0;
    for frame in &frames {
        let shown = frame.crop(107, 21, 200, 150);
        let n = texts
            .iter()
            .position(|it| *it == frame.crop(0, 0, 100, 200));
        let n = n.expect("the text is not exact");
        assert!(*frame == screen(n).with(107, 21, &shown));
        rough += usize::from(shown != film(n));
    }
    assert!(rough > 40, "{rough}");
    assert_eq!(frames.last(), Some(&screen(last)));
    desk.run("deskreel clip in.avi -o out.avi").ok();
    assert_eq!(desk.last_frame("out.avi"), screen(last));
}

#[test]
fn options_that_do_not_go_with_it_are_refused_with_the_cure() {
    let desk = Desk::new();
    for (words, cure) in [
        ("record --video-areas jpeg", "goes with --codec tiles"),
        (
            "record --codec zmbv --video-areas jpeg",
            "goes with --codec tiles",
        ),
        ("record --codec tiles -q 50", "needs --video-areas jpeg"),
        (
            "record --codec tiles --video-areas jpeg --max-size 9KB",
            "takes no --max-size",
        ),
        (
            "record --codec tiles --video-areas jpeg --pixel-format gray8",
            "keeps every colour",
        ),
        (
            "clip in.avi --codec tiles -o out.mp4",
            "--codec is for an .avi",
        ),
        ("clip in.avi --codec mjpeg", "zmbv, tiles"),
    ] {
        desk.run(&format!("deskreel {words}")).failed(2, &[cure]);
    }
    assert_eq!(desk.files(), [""; 0]);
}
