//! Moments and stretches out of files and out of the daemon's archive.

use jiff::Timestamp;

use crate::rig::browser::Browser;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::tab::Tab;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;
use crate::zmbv::Page;

/// Now, as `clip` takes it and without a space.
fn now() -> String {
    Timestamp::now()
        .strftime("%Y-%m-%dT%H:%M:%S%.3fZ")
        .to_string()
}

/// The picture in each slot of a file, by FFmpeg.
fn slots(desk: &Desk, name: &str) -> Vec<Image> {
    let (frames, stored) = (desk.frames(name), desk.probe(name).slots());
    let shown = |slot| frames[stored.partition_point(|&stored| stored <= slot) - 1].clone();
    (0..=*stored.last().unwrap()).map(shown).collect()
}

#[test]
fn a_cut_of_a_file_has_the_same_pictures_in_the_same_slots() {
    let desk = Desk::new();
    let codecs = [
        "zmbv",
        "tiles",
        "mjpeg",
        "mjpeg --pixel-format gray8",
        "raw",
        "raw --pixel-format pal8",
        "raw --pixel-format rgb565",
        "raw --pixel-format mono",
    ];
    let record = |codec| {
        format!(
            "deskreel record --source demo --scale 111x77 --fps 20 -d 1s -fo in.avi --codec {codec}"
        )
    };
    let foreign =
        "ffmpeg -v error -y -f lavfi -i testsrc=111x77:20:d=1 -pix_fmt bgr0 -c:v zmbv in.avi";
    for line in codecs.map(record).into_iter().chain([foreign.to_owned()]) {
        desk.run(&line).ok();
        let all = slots(&desk, "in.avi");
        let cut = desk
            .run("deskreel clip in.avi --from 0.35 --to 0:00.8 -fo out.avi")
            .ok();
        assert_eq!(cut.stderr.contains("encoded anew"), line == foreign);
        assert!(slots(&desk, "out.avi") == all[7..16], "{line}");
        assert_eq!(desk.info("out.avi")["complete"], true);
        desk.shell("$DESKREEL clip in.avi --from 0.35 -d 0.45 -o - > piped.avi")
            .ok();
        assert!(desk.frames("piped.avi") == desk.frames("out.avi"));

        desk.run("deskreel clip in.avi --at 520ms -fo at.png").ok();
        let decibels = if line.contains("mjpeg") {
            28.0
        } else if line.contains("565") {
            40.0
        } else {
            f64::INFINITY
        };
        desk.magick("at.png").assert_near(&all[10], decibels);
    }
}

#[test]
fn the_archive_gives_the_screen_of_a_time_across_seams_a_pause_and_the_open_file() {
    assert_archive_gives_the_screen_of_a_time("zmbv");
}

#[test]
fn an_archive_of_tiles_does_the_same() {
    assert_archive_gives_the_screen_of_a_time("tiles");
}

fn assert_archive_gives_the_screen_of_a_time(codec: &str) {
    let page = Page::new();
    let xvfb = Xvfb::showing(page.at(0));
    let config = format!(
        "[capture]\ncursor = false\n[record]\nautostart = true\ncodec = '{codec}'\nsegment = '3s'\n"
    );
    let desk = xvfb.desk().home(&config).with("TZ", "Asia/Kolkata");
    let _daemon = desk.daemon();
    let wait = |seconds: f64| {
        let goal = desk.status()["duration"].as_f64().unwrap() + seconds;
        desk.status_when("time to pass", |status| {
            status["duration"].as_f64().unwrap() >= goal
        });
    };
    let (mut marks, mut step, mut in_pause) = (Vec::new(), 0, String::new());
    for round in 0..3 {
        step = page.scroll(&xvfb, step, |next| next == step + 4);
        wait(0.5);
        marks.push((now(), step));
        wait(0.5);
        if round == 0 {
            desk.ctl("pause");
            std::thread::sleep(std::time::Duration::from_millis(800));
            in_pause = now();
            std::thread::sleep(std::time::Duration::from_millis(800));
            desk.ctl("resume");
        }
    }

    marks.push(("now".to_owned(), step));
    for (time, step) in &marks {
        desk.run(&format!("deskreel clip --at {time} -fo at.png"))
            .ok();
        assert_eq!(desk.magick("at.png"), *page.at(*step));
    }
    let cut = desk
        .run(&format!(
            "deskreel clip --from {} --to {} -o out.avi",
            marks[0].0, marks[2].0
        ))
        .ok();
    assert!(
        cut.stderr.contains("was not recorded") && !cut.stderr.contains("anew"),
        "{cut:?}"
    );
    // The clip, and a clip of it, still know the time of day.
    desk.run("deskreel clip out.avi --from 0.1s -o again.avi")
        .ok();
    assert_eq!(
        desk.run("deskreel clip again.avi --list")
            .ok()
            .text()
            .lines()
            .count(),
        2
    );
    desk.run(&format!(
        "deskreel clip again.avi --at {} -fo at.png",
        marks[1].0
    ))
    .ok();
    assert_eq!(desk.magick("at.png"), *page.at(marks[1].1));
    let steps = page.steps(&desk, "out.avi");
    assert_eq!((steps[0], steps[steps.len() - 1]), (marks[0].1, marks[2].1));

    let spans = desk.run("deskreel clip --list --json").ok().json();
    let [first, second] = &spans.as_array().unwrap()[..] else {
        panic!("{spans}")
    };
    assert!(first["to"].as_str().unwrap().ends_with("+05:30") && desk.segments().len() > 1);
    let local = |time: &serde_json::Value| time.as_str().unwrap()[..19].replace('T', " ");
    let nearest = [
        &*format!("to {}", local(&first["to"])),
        &format!("{} to", local(&second["from"])),
    ];
    desk.run(&format!("deskreel clip --at {in_pause}"))
        .failed(1, &nearest)
        .failed(1, &["nothing was recorded"]);
    assert!(
        desk.run("deskreel clip --list")
            .ok()
            .text()
            .contains(nearest[0])
    );
}

#[test]
fn pauses_and_restarts_shorter_than_a_slot_shift_no_time() {
    let page = Page::new();
    let xvfb = Xvfb::showing(page.at(0));
    let desk = xvfb
        .desk()
        .home("[capture]\ncursor = false\n[record]\nautostart = true\ncodec = 'zmbv'\nfps = 0.1");
    let (_daemon, mut marks) = (desk.daemon(), Vec::new());
    for (step, [off, on]) in (1..).zip([
        ["pause", "resume"],
        ["pause", "resume"],
        ["stop", "start"],
        ["pause", "resume"],
    ]) {
        desk.ctl(off);
        xvfb.draw(0, 0, page.at(step));
        desk.ctl(on);
        std::thread::sleep(std::time::Duration::from_millis(200));
        marks.push((now(), step));
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
    desk.ctl("stop");
    for (time, step) in marks {
        desk.run(&format!("deskreel clip --at {time} -fo at.png"))
            .ok();
        assert_eq!(desk.magick("at.png"), *page.at(step));
    }
}

#[test]
fn segments_of_other_sizes_rates_and_codecs_become_one_clip() {
    let picture = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&picture);
    let (desk, start) = (xvfb.desk().home(""), now());
    for (config, seconds) in [
        ("scale = '50%'\n[record]\nfps = 25", 0.5),
        ("[record]\ncodec = 'zmbv'", 2.5),
    ] {
        desk.write(
            "deskreel/config.toml",
            format!("[capture]\ncursor = false\n{config}\nautostart = true"),
        );
        let daemon = desk.daemon();
        desk.let_grow(&desk.open_segment(), seconds);
        daemon.stop(Signal::SIGTERM).ok();
    }
    // Not until now, which may lie within the last slot.
    let cut = desk
        .run(&format!("deskreel clip --from {start} -d 1h -o out.avi"))
        .ok();
    assert!(cut.stderr.contains("encoded anew"));
    let recorded: f64 = desk
        .segments()
        .iter()
        .map(|name| desk.probe(name).duration)
        .sum();
    assert!((desk.probe("out.avi").duration - recorded).abs() <= 0.1);
    let frames = desk.frames("out.avi");
    frames[0].assert_near(&picture, 30.0);
    assert_eq!(frames.last(), Some(&picture));
}

#[test]
fn exports_play_in_a_browser_whatever_their_names() {
    let picture = Image::pattern(321, 201, 0);
    let xvfb = Xvfb::showing(&picture);
    let desk = xvfb.desk();
    desk.run("deskreel record --codec zmbv --no-cursor -d 2s -o ./-i.avi")
        .ok();
    let mut browser = Browser::new(320, 200);
    for (name, tag) in [
        ("-y.mp4", "video"),
        ("pipe:1.webm", "video"),
        ("%d.gif", "img"),
    ] {
        assert_eq!(
            desk.run(&format!(
                "deskreel clip --from 0.5 --output={name} -- -i.avi"
            ))
            .ok()
            .text()
            .trim(),
            name
        );
        let plain = format!("plain.{}", name.rsplit('.').next().unwrap());
        std::fs::rename(desk.path(name), desk.path(&plain)).unwrap();
        assert!(
            (desk.probe(&plain).duration - 1.5).abs() < 0.1
                || tag == "img" && desk.frames(&plain).len() > 30
        );
        desk.write(
            &format!("{plain}.html"),
            format!("<body style='margin:0;overflow:hidden'><{tag} src='{plain}' muted autoplay>"),
        );
        browser.open(&format!("file://{}", desk.directory().display()));
        browser.wait_until("document.querySelector('video, img') === null");
        browser.open(&format!(
            "file://{}",
            desk.path(&format!("{plain}.html")).display()
        ));
        wait_until("the browser to show it", || {
            browser.screenshot().psnr(&picture.crop(0, 0, 320, 200)) > 28.0
        });
    }
    assert!(desk.files().iter().all(|name| !name.starts_with('.')));

    let without = desk.shell("PATH=/nonexistent $DESKREEL clip -o none.mp4 ./-i.avi");
    without.failed(1, &["install the package ffmpeg"]);
    assert!(!desk.path("none.mp4").exists());
}

#[test]
fn wrong_calls_are_explained_and_leave_no_file() {
    let desk = Desk::new()
        .home("")
        .with("TZ", "CET-1CEST,M3.5.0,M10.5.0/3");
    desk.run("deskreel record --source demo --scale 10% -d 0.2s -o in.avi")
        .ok();
    desk.run("ffmpeg -v error -i in.avi mpeg4.avi").ok();
    let before = desk.files();
    for (words, code, said) in [
        ("", 2, "--list"),
        ("--at teatime", 2, "such as 14:32"),
        ("--at 2025-10-26T02:30", 2, "ambiguous"),
        ("--from 14:35 --to 14:30", 2, "end before"),
        ("--list", 1, "--directory"),
        ("in.avi --from 1:00", 1, "0:00.2 long"),
        ("in.avi --at teatime", 2, "offset"),
        ("in.avi --at 2020-01-01T14:00", 1, "nearest"),
        ("in.avi -o out.png", 2, "--at"),
        ("in.avi --at 0 -o out.mp4", 2, "--from"),
        ("in.avi -fo in.avi", 2, "never overwrites"),
        ("in.avi -o mpeg4.avi", 1, "--force"),
        ("mpeg4.avi", 1, "use FFmpeg"),
        ("none.avi", 1, "cannot read none.avi"),
    ] {
        desk.run(&format!("deskreel clip {words}"))
            .failed(code, &[said]);
    }
    assert_eq!(desk.files(), before);
    desk.run("deskreel clip in.avi --at 0.2s -o last.png").ok();
}
