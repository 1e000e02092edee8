//! Recording MJPEG: what it costs.

use crate::chart;
use crate::measure::{self, Cost, Rounds};
use crate::rig::process::Desk;
use crate::rig::process::Finished;
use crate::scenes::{Scene, SceneDisplay};

const GSTREAMER: &str = "gst-launch-1.0 -e ximagesrc use-damage=true ! video/x-raw,framerate=30/1 \
    ! videoconvert ! jpegenc quality=80 ! avimux ! filesink location=out.avi";

pub const X11GRAB: &str = "ffmpeg -nostdin -f x11grab -draw_mouse 0 -framerate 30 -i";
pub const MJPEG: &str = "-c:v mjpeg -q:v 4 -pix_fmt yuvj420p -huffman default";

pub fn ffmpeg(display: &SceneDisplay) -> String {
    format!("{X11GRAB} {} {MJPEG} out.avi", display.xvfb.name)
}

/// The count in our summary line.
pub fn dropped(recorder: &Finished) -> u64 {
    let before = recorder.stderr.rsplit_once(" dropped").unwrap().0;
    before.rsplit(' ').next().unwrap().parse().unwrap()
}

pub fn cost(display: &SceneDisplay, scenes: &[Scene]) {
    println!(
        "| scene | deskreel (X server's part) | FFmpeg | GStreamer | less than FFmpeg | all rounds | target | dropped | resident | stops in |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|");
    // GStreamer's first start builds its registry of plug-ins.
    Desk::new().run("gst-inspect-1.0 ximagesrc").ok();
    let mut bars = Vec::new();
    for &scene in scenes {
        let painting = measure::painting_share(display, scene);
        let run = |line: &str| {
            let desk = display.xvfb.desk();
            let cost = measure::recorder(display, scene, &desk, line);
            assert!(
                desk.probe("out.avi").duration > 0.5,
                "{line} recorded too little"
            );
            cost
        };
        let round = || {
            (
                run("deskreel record -o out.avi"),
                run(&ffmpeg(display)).total(painting),
            )
        };
        let ratio = |(ours, ffmpeg): &(Cost, f64)| ffmpeg / ours.total(painting);
        let rounds = Rounds::take(round, ratio);
        let gstreamer = run(GSTREAMER).total(painting);

        let (middle, ffmpeg) = (&rounds.median().0, rounds.median().1);
        let ours = || rounds.all.iter().map(|round| &round.0);
        bars.push((scene.name(), [middle.total(painting), ffmpeg, gstreamer]));
        println!(
            "| {} | {:.2}% ({:.2}%) | {:.0}% | {:.0}% | {rounds} | {}× | {} | {:.0} MB | {} ms |",
            scene.name(),
            100.0 * middle.total(painting),
            100.0 * (middle.total(painting) - middle.own),
            100.0 * ffmpeg,
            100.0 * gstreamer,
            [150.0, 70.0, 14.0, 10.0, 5.5][scene as usize],
            ours().map(|cost| dropped(&cost.finished)).sum::<u64>(),
            ours().map(|cost| cost.megabytes).fold(0.0, f64::max),
            ours().map(|cost| cost.stop.as_millis()).max().unwrap(),
        );
    }
    chart::save(&bars);
}
