//! Clips and replays know the time of day across any number of pauses.

use std::thread::sleep;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use crate::rig::counter::words;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::xvfb::Xvfb;

fn exact(time: Timestamp) -> String {
    time.strftime("%Y-%m-%dT%H:%M:%S%.3fZ").to_string()
}

#[test]
fn thousands_of_gaps_last_through_clips_of_clips_and_repair() {
    // A gap before each frame; every other one is shorter than a frame.
    let gap = |slot: usize| [20, 1234][slot % 2];
    let text: String = (1..3000)
        .map(|slot| format!("{slot}+{} ", gap(slot) as f64 / 1000.0))
        .collect();
    let (desk, comment) = (Desk::new(), format!("comment={text}"));
    let mut rest = words(
        "-c:v rawvideo -pix_fmt bgr24 -metadata date=2020-01-01T00:00:00.000+00:00 -metadata",
    );
    rest.extend([&comment, "in.avi"]);
    desk.counter((4, 4), 10, 3000, &rest);
    let mut file = desk.read("in.avi");
    let tag = memchr::memmem::find(&file, b"ICMT").unwrap();
    file[tag..tag + 4].copy_from_slice(b"IGAP");
    desk.write("in.avi", file);

    let start: Timestamp = "2020-01-01T00:00:00Z".parse().unwrap();
    let middle_of = |slot: usize| {
        let millis = 100 * slot as i64 + 50 + (1..=slot).map(gap).sum::<i64>();
        exact(
            start
                .checked_add(SignedDuration::from_millis(millis))
                .unwrap(),
        )
    };
    desk.run(&format!(
        "deskreel clip in.avi --from {} -o once.avi",
        middle_of(7)
    ))
    .ok();
    desk.run("deskreel clip once.avi --from 1s -o twice.avi")
        .ok();
    desk.run("deskreel repair twice.avi -o mended.avi").ok();
    for slot in [17, 18, 1500, 2999] {
        assert_eq!(
            desk.number_shown("mended.avi", &middle_of(slot)),
            (slot, String::new())
        );
    }
    desk.assert_decodes("mended.avi");
}

#[test]
fn a_replay_and_a_clip_of_segments_give_the_right_picture_after_many_short_pauses() {
    let picture = |step| Image::noise(32, 32, step);
    let xvfb = Xvfb::showing(&picture(0));
    let config = "[capture]\ncursor = false\n[record]\nautostart = true\ncodec = 'zmbv'\nfps = 100\n[replay]\nlength = '10m'\n";
    let desk = xvfb.desk().home(config);
    let (_daemon, mut marks) = (desk.daemon(), Vec::new());
    desk.open_segment();
    for step in 1..=60 {
        desk.ctl("pause");
        xvfb.draw(0, 0, &picture(step));
        desk.ctl("resume");
        desk.wait_for_state("recording");
        if step % 15 == 0 {
            // Into the middle of a stretch.
            sleep(Duration::from_millis(300));
            marks.push((exact(Timestamp::now()), step));
            sleep(Duration::from_millis(300));
        }
    }
    desk.let_grow(&desk.open_segment(), 0.5);
    let replay = desk.ctl("save-replay");
    desk.ctl("stop");
    assert!(desk.segments().len() > 1);
    desk.run("deskreel clip --from 2020-01-01T00:00 -o clip.avi")
        .ok();
    for name in [&replay, "clip.avi"] {
        for (time, step) in &marks {
            desk.run(&format!("deskreel clip {name} --at {time} -fo at.png"))
                .ok();
            assert_eq!(desk.magick("at.png"), picture(*step), "{name} at {time}");
        }
    }
}

/// To the recorder, a suspend is a jump of the calendar that the steady clock does not make.
#[test]
fn one_file_keeps_the_time_of_day_across_a_suspend() {
    let pictures = [0, 1].map(|seed| Image::noise(32, 32, seed));
    let xvfb = Xvfb::showing(&pictures[0]);
    let desk = xvfb.desk();
    let mut recorder =
        desk.start_with_wall_clock("+0", "deskreel record --no-cursor --codec zmbv -o out.avi");
    recorder.wait_to_say("Recording");

    let mut marks = Vec::new();
    for (hours, picture) in [0, 3].into_iter().zip(&pictures) {
        desk.set_wall_clock(&format!("+{hours}h"));
        xvfb.draw(0, 0, picture);
        desk.let_grow("out.avi", 1.0);
        marks.push(Timestamp::now() + SignedDuration::from_hours(hours));
        desk.let_grow("out.avi", 1.0);
    }
    recorder.stop(Signal::SIGINT).ok();
    for (time, picture) in marks.into_iter().zip(&pictures) {
        desk.run(&format!(
            "deskreel clip out.avi --at {} -fo at.png",
            exact(time)
        ))
        .ok();
        assert_eq!(&desk.magick("at.png"), picture);
    }
}
