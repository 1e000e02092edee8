//! A picture that is too large for the memory is refused, and nothing aborts.

use crate::rig::counter::words;
use crate::rig::process::{DESKREEL, Desk, Process};
use crate::rig::xvfb::Xvfb;

const LIMITED: &str = "ulimit -v 1000000; exec $DESKREEL";
const REFUSAL: &[&str] = &["not enough memory", "ulimit -v"];

#[test]
fn a_huge_screen_or_scale_is_refused_by_every_command() {
    let xvfb = Xvfb::new(16384, 4096);
    let desk = xvfb.desk();
    for source in ["", "--source demo --scale 16384x16384"] {
        for command in [
            "shot -o a.png",
            "record -d 1s -o a.avi",
            "serve --listen 127.0.0.1:0",
        ] {
            desk.shell(&format!("{LIMITED} {command} {source}"))
                .failed(1, REFUSAL);
        }
    }
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn frames_that_fit_are_refused_if_their_encoder_does_not() {
    let desk = Desk::new();
    for command in [
        "shot -o a.webp",
        "shot -o a.jpg --max-size 100KB",
        "record -d 1s -o a.avi --codec mjpeg",
        "record -d 1s -o a.avi --codec zmbv",
        "record -d 1s -o a.avi --codec tiles",
        "record -d 1s -o a.avi --codec raw",
    ] {
        // The capture takes 110 MB at this size, and none of these encoders under 100 MB.
        let source = "--source demo --region 64x64+0+0 --scale 2300x2300";
        let outcome = desk.shell(&format!(
            "ulimit -v 200000; exec $DESKREEL {command} {source}"
        ));
        // A screenshot's capture may have ended, and so made room.
        if !(command.starts_with("shot") && outcome.code == Some(0)) {
            outcome.failed(1, REFUSAL);
        }
    }
    desk.shell(&format!(
        "{LIMITED} record --source demo -d 0.2s -o fits.avi"
    ))
    .ok();
}

#[test]
fn the_daemon_refuses_to_start_recording_and_lives_on() {
    let desk = Desk::new().home("[capture]\nsource = 'demo'\nscale = '16384x16384'\n");
    let mut line = desk.command("bash -c");
    let mut daemon = Process::start(
        line.arg(format!("{LIMITED} daemon"))
            .env("DESKREEL", DESKREEL),
    );
    daemon.wait_to_say("The daemon is ready");
    for request in ["start", "shot"] {
        desk.run(&format!("deskreel ctl {request}"))
            .failed(1, REFUSAL);
    }
    desk.ctl("quit");
    daemon.wait().ok();
}

#[test]
fn a_file_that_declares_a_huge_picture_is_described_and_repaired_but_not_decoded() {
    let desk = Desk::new();
    for codec in ["mjpeg", "zmbv -pix_fmt bgr0", "rawvideo -pix_fmt bgr24"] {
        desk.counter((16, 16), 10, 3, &words(&format!("-c:v {codec} in.avi")));
        let mut file = desk.read("in.avi");
        let sides = memchr::memmem::find(&file, b"strf").unwrap() + 12;
        file[sides..sides + 8].copy_from_slice(&16384u32.to_le_bytes().repeat(2));
        desk.write("in.avi", file);
        desk.shell(&format!("{LIMITED} info in.avi")).ok();
        desk.shell(&format!("{LIMITED} repair in.avi -f")).ok();
        for output in ["--at 0s", "-o out.avi", "-o out.mp4"] {
            desk.shell(&format!("{LIMITED} clip in.avi {output}"))
                .failed(1, REFUSAL);
        }
    }
}
