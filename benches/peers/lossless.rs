//! ZMBV beside lossless H.264.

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
            dropped(&ours.finished),
            (9..60).step_by(10).map(seek).fold(0.0, f64::max),
        );
    }
}
