//! The daemon's segments, their retention, pauses and instant replay.

use std::fs::File;
use std::time::{Duration, Instant, SystemTime};

use crate::control::DEMO;
use crate::rig::daemon::{CONFIG, VIDEOS};
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

#[test]
fn no_frame_is_lost_or_doubled_at_a_seam() {
    let xvfb = Xvfb::new(16, 16);
    let config = "[capture]\ncursor = false\n[record]\ncodec = 'raw'\nfps = 20\nsegment = '1s'";
    let desk = xvfb.desk().home(config).with("TZ", "<+0530>-5:30");
    let _daemon = desk.daemon();
    desk.ctl("start");
    // Each picture stays until it has been recorded.
    let mut shown = 0;
    while desk.segments().len() < 4 {
        shown += 1;
        xvfb.draw(0, 0, &Image::flat(16, 16, [shown; 3]));
        let goal = desk.status()["frames"].as_u64().unwrap() + 3;
        desk.status_when("more frames", |status| {
            status["frames"].as_u64() >= Some(goal)
        });
    }
    desk.ctl("stop");

    let (segments, mut seen) = (desk.segments(), Vec::new());
    let start = |name: &str| {
        let start = desk.info(name)["start"].as_str().unwrap().to_owned();
        assert!(
            start.ends_with("+05:30") && name.ends_with("+0530.avi"),
            "{start} {name}"
        );
        start.parse::<jiff::Timestamp>().unwrap().as_millisecond()
    };
    for pair in segments.windows(2) {
        assert_eq!(desk.probe(&pair[0]).duration, 1.0);
        assert!((start(&pair[1]) - start(&pair[0]) - 1000).abs() <= 2);
    }
    for name in &segments {
        assert_eq!(desk.info(name)["complete"], true);
        seen.extend(desk.frames(name).iter().map(|frame| frame.at(0, 0)[0]));
    }
    seen.dedup();
    assert_eq!(
        seen.strip_prefix(&[0]).unwrap_or(&seen),
        Vec::from_iter(1..=shown)
    );
}

#[test]
fn segments_by_size_stay_within_it() {
    let desk = Desk::new().home(&format!(
        "{DEMO}[record]\nautostart = true\nfps = 60\nsegment = '200 kb'"
    ));
    let daemon = desk.daemon();
    wait_until("three segments", || desk.segments().len() > 3);
    daemon.stop(Signal::SIGTERM).ok();
    for name in &desk.segments()[..3] {
        assert!((150_000..=200_000).contains(&desk.read(name).len()));
        desk.assert_decodes(name);
    }
}

#[test]
fn retention_deletes_only_the_daemons_own_closed_recordings() {
    let config = format!("{DEMO}[replay]\nlength = '5s'\n[record]\nautostart = true\n");
    let desk = Desk::new().home(&format!("{config}segment = '1s'"));
    let daemon = desk.daemon();
    wait_until("four segments", || desk.segments().len() >= 4);
    let replay = desk.ctl("save-replay");
    daemon.stop(Signal::SIGTERM).ok();

    let made = desk.segments();
    let [renamed, by_hand, text] = [
        "deskreel-best.avi",
        "deskreel-2020-01-01_00-00-00+0000.avi",
        "deskreel-2020.txt",
    ]
    .map(|name| format!("{VIDEOS}/{name}"));
    std::fs::rename(desk.path(&made[0]), desk.path(&renamed)).unwrap();
    std::fs::rename(desk.path(&made[1]), desk.path("elsewhere.avi")).unwrap();
    std::os::unix::fs::symlink(desk.path("elsewhere.avi"), desk.path(&made[1])).unwrap();
    desk.run(&format!(
        "deskreel record --source demo -d 0.1s -o {by_hand}"
    ))
    .ok();
    desk.write(&text, "notes");
    let numbered = made[2].replace(".avi", "_1.avi");
    std::fs::copy(desk.path(&made[2]), desk.path(&numbered)).unwrap();
    let safe = [&replay, &numbered, &renamed, &made[1], &by_hand, &text];
    for name in safe.into_iter().chain([&made[2]]) {
        let old = SystemTime::now() - Duration::from_secs(3 * 86_400);
        File::open(desk.path(name))
            .unwrap()
            .set_modified(old)
            .unwrap();
    }

    desk.write(CONFIG, format!("{config}keep-for = '2d'"));
    let _daemon = desk.daemon();
    wait_until("the old one to go", || !desk.path(&made[2]).exists());
    assert!(desk.path(&made[3]).exists());

    let open = desk.open_segment();
    desk.write(
        CONFIG,
        format!("{config}keep-size = '1KB'\nmin-free = '900TB'"),
    );
    desk.ctl("reload");
    desk.status_when("all else to be gone", |status| {
        status["last_error"].to_string().contains("min-free")
    });
    assert!(made[3..].iter().all(|name| !desk.path(name).exists()));
    assert!(
        safe.into_iter()
            .chain([&open])
            .all(|name| desk.path(name).exists())
    );
}

#[test]
fn a_pause_leaves_out_its_time_and_its_pictures() {
    let [before, during, after] = [10, 100, 200].map(|grey| Image::flat(64, 48, [grey; 3]));
    let xvfb = Xvfb::showing(&before);
    let desk = xvfb
        .desk()
        .home("[capture]\ncursor = false\n[record]\ncodec = 'raw'");
    let _daemon = desk.daemon();
    let (began, file) = (Instant::now(), desk.ctl("start"));
    desk.let_grow(&file, 0.5);
    desk.ctl("pause");
    let paused = Instant::now();
    assert_eq!(desk.status()["state"], "paused");
    xvfb.draw(0, 0, &during);
    std::thread::sleep(Duration::from_millis(1500));
    xvfb.draw(0, 0, &after);
    let pause = paused.elapsed();
    desk.ctl("resume");
    desk.let_grow(&file, 0.5);
    assert_eq!(desk.ctl("stop"), file);

    let duration = desk.probe(&file).duration;
    assert!((1.0..(began.elapsed() - pause).as_secs_f64() + 0.2).contains(&duration));
    let mut frames = desk.frames(&file);
    frames.dedup();
    assert_eq!(frames, [before, after]);
}

#[test]
fn a_replay_is_the_last_seconds_and_outlasts_a_failed_save() {
    let pictures = [0, 1, 2].map(|seed| Image::pattern(65, 48, seed));
    let xvfb = Xvfb::showing(&pictures[0]);
    let config = "[capture]\ncursor = false\n[record]\ncodec = 'raw'\n[replay]\nlength = '3s'\ndirectory = '~/replays'";
    let desk = xvfb.desk().home(config);
    let _daemon = desk.daemon();
    desk.status_when("a picture", |status| status["replay"].as_f64() > Some(0.0));
    xvfb.draw(0, 0, &pictures[1]);
    desk.status_when("a full ring", |status| status["replay"] == 3.0);
    std::thread::sleep(Duration::from_secs(1));

    desk.write("replays", "in the way");
    desk.run("deskreel ctl save-replay").failed(1, &["replays"]);
    std::fs::remove_file(desk.path("replays")).unwrap();
    xvfb.draw(0, 0, &pictures[2]);
    wait_until("the newest picture to be in a replay", || {
        let file = desk.ctl("save-replay");
        assert_eq!(
            (desk.probe(&file).duration, &desk.info(&file)["complete"]),
            (3.0, &true.into())
        );
        let mut frames = desk.frames(&file);
        frames.dedup();
        assert_eq!(frames[0], pictures[1]);
        frames == pictures[1..]
    });
    assert_eq!(
        (desk.status()["state"].as_str(), desk.segments().len()),
        (Some("idle"), 0)
    );
}
