//! ZMBV beside lossless H.264, and what a working day takes.

use std::time::{Duration, Instant};

use crate::measure;
use crate::record::{X11GRAB, dropped};
use crate::scenes::{Scene, SceneDisplay};

const RUN: Duration = Duration::from_secs(60);
const X264: &str = "-c:v libx264rgb -preset ultrafast -qp 0 out.avi";

pub fn cost(display: &SceneDisplay, scenes: &[Scene]) {
    println!(
        "| scene | deskreel | libx264rgb | bytes | target | CPU | target | dropped | slowest seek |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    let targets = [(Scene::Typing, 6, 15), (Scene::Scroll, 2, 2)];
    for (scene, bytes_target, cpu_target) in targets
        .into_iter()
        .filter(|target| scenes.contains(&target.0))
    {
        let painting = measure::painting_share(display, scene);
        let lines = [
            "deskreel record --codec zmbv -o out.avi".to_owned(),
            format!("{X11GRAB} {} {X264}", display.xvfb.name),
        ];
        let [(ours, desk), (theirs, their_desk)] = lines.map(|line| {
            let desk = display.xvfb.desk();
            (
                display.during(scene, || {
                    measure::run(display.xvfb.server.child.id(), &desk, &line, RUN)
                }),
                desk,
            )
        });
        let [bytes, their_bytes] =
            [&desk, &their_desk].map(|desk| desk.read("out.avi").len() as f64);
        let seek = |second: u32| {
            let start = Instant::now();
            desk.run(&format!(
                "ffmpeg -v error -ss {second} -i out.avi -frames 1 -f null -"
            ))
            .ok();
            start.elapsed().as_secs_f64()
        };
        println!(
            "| {} | {:.1} MB, {:.2}% | {:.1} MB, {:.0}% | 1/{:.1} | 1/{bytes_target} | 1/{:.1} | 1/{cpu_target} | {} | {:.1} s |",
            scene.name(),
            bytes / 1e6,
            100.0 * ours.total(painting),
            their_bytes / 1e6,
            100.0 * theirs.total(painting),
            their_bytes / bytes,
            theirs.total(painting) / ours.total(painting),
            dropped(&ours),
            (9..60).step_by(10).map(seek).fold(0.0, f64::max),
        );
    }
}

/// Each scene at the daemon's 10 fps. Keyframes come on top for typing, whose sample has none.
pub fn day(display: &SceneDisplay, _: &[Scene]) {
    const SEGMENTS: f64 = 32.0;
    println!("| scene | hours | zmbv, an hour | mjpeg, an hour |");
    println!("|---|---|---|---|");
    let mut totals = [0.0; 2];
    for (scene, hours, seconds) in [
        (Scene::Idle, 4.5, 20),
        (Scene::Typing, 3.0, 125),
        (Scene::Scroll, 0.5, 120),
    ] {
        let desk = display.xvfb.desk();
        let codecs = ["zmbv", "mjpeg"];
        display.during(scene, || {
            let recorders = codecs.map(|codec| {
                desk.record(&format!(
                    "--fps 10 --codec {codec} -d {seconds} -o {codec}.avi"
                ))
            });
            std::thread::sleep(Duration::from_secs(seconds));
            recorders.map(|recorder| recorder.wait().ok())
        });
        let hourly = codecs.map(|codec| {
            let packets = desk.probe(&format!("{codec}.avi")).packets;
            // A slot's chunk and its two index entries; the first frame, once a segment.
            let framing = 32 * 10 * seconds as usize;
            let bytes = framing + packets[1..].iter().map(|packet| packet.1).sum::<usize>();
            (bytes as f64 * 3600.0 / seconds as f64 + packets[0].1 as f64 * SEGMENTS / 8.0) / 1e6
        });
        totals = [0, 1].map(|n| totals[n] + hours * hourly[n]);
        println!(
            "| {} | {hours} | {:.0} MB | {:.0} MB |",
            scene.name(),
            hourly[0],
            hourly[1]
        );
    }
    println!(
        "| the day | 8 | {:.2} GB in all | {:.1} GB in all |",
        totals[0] / 1e3,
        totals[1] / 1e3
    );
}
