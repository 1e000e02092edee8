//! X servers that die, and screens that will not keep a size.

use std::thread::sleep;
use std::time::Instant;

use crate::rig::image::Image;
use crate::rig::process::Signal;
use crate::rig::xvfb::Xvfb;
use crate::{CODECS, assert_plays, some_time};

#[test]
fn a_killed_x_server_is_named_and_the_file_is_complete() {
    for number in 0..20 {
        let xvfb = Xvfb::new(320, 200);
        let desk = xvfb.desk();
        let recorder = desk.record(&format!("-o out.avi --codec {}", CODECS[number % 4]));
        let start = Instant::now();
        while start.elapsed() < some_time(number, 800) {
            xvfb.draw(
                0,
                0,
                &Image::pattern(320, 200, start.elapsed().as_millis() as usize),
            );
        }
        xvfb.server.signal(Signal::SIGKILL);
        recorder
            .wait()
            .failed(1, &["lost the display", "out.avi plays"]);
        assert!(assert_plays(&desk, "out.avi") > some_time(number, 800).as_secs_f64() - 0.1);
        assert_eq!(desk.info("out.avi")["complete"], true);
    }
}

#[test]
fn a_storm_of_resolutions_stops_no_recording_and_no_daemon() {
    for codec in &CODECS[..3] {
        let xvfb = Xvfb::new(640, 480);
        let desk = xvfb.desk().home(&format!("[capture]\ncursor = false\n[record]\nautostart = true\ncodec = '{codec}'\n[replay]\nlength = '1m'"));
        let (daemon, start) = (desk.daemon(), Instant::now());
        let recorder = desk.record(&format!("-o out.avi --no-cursor --codec {codec}"));
        for number in 0..100 {
            xvfb.resize(33 + number * 131 % 600, 17 + number * 89 % 460);
            sleep(some_time(number.into(), 120));
        }
        let picture = Image::pattern(640, 480, 0);
        xvfb.resize(640, 480);
        xvfb.draw(0, 0, &picture);
        desk.let_grow("out.avi", 3.0);
        let (lived, replay) = (start.elapsed().as_secs_f64(), desk.ctl("save-replay"));
        assert!(
            recorder
                .stop(Signal::SIGINT)
                .ok()
                .stderr
                .contains("fitted into the file's 640x480")
        );
        assert!(
            daemon
                .stop(Signal::SIGTERM)
                .ok()
                .stderr
                .contains("new size")
        );

        assert!(assert_plays(&desk, "out.avi") > lived - 1.0);
        let segments = desk.segments();
        segments
            .iter()
            .for_each(|name| assert!(assert_plays(&desk, name) > 0.0));
        desk.run("deskreel clip --from -1h -o all.avi").ok();
        for name in ["out.avi", &replay, "all.avi", &segments[segments.len() - 1]] {
            desk.last_frame(name).assert_near(&picture, 34.0);
        }
    }
}
