//! Recording under a size limit that forces a lower quality: the work, and how steady the quality is.

use crate::measure;
use crate::scenes::{Scene, SceneDisplay};

/// Below what every scene takes at the default quality.
const LIMIT: usize = 120_000;

pub fn work(display: &SceneDisplay, scenes: &[Scene]) {
    println!(
        "| scene | frames | full encodes a frame | target | qualities in turn | largest frame of {LIMIT} |"
    );
    println!("|---|---|---|---|---|---|");
    for &scene in scenes {
        let desk = display.xvfb.desk();
        let line = format!("deskreel record -vv -o out.avi --max-size {LIMIT}");
        let log = measure::recorder(display, scene, &desk, &line)
            .finished
            .ok()
            .stderr;
        let field = |name| {
            log.split(name)
                .skip(1)
                .map(|rest| rest.split_whitespace().next().unwrap())
        };
        let work: f64 = field(" work=")
            .map(|work| work.parse::<f64>().unwrap())
            .sum();
        let mut levels: Vec<_> = field(" level=").collect();
        levels.dedup();
        let packets = desk.probe("out.avi").packets;
        println!(
            "| {} | {} | {:.2} | 1.3 | {} | {} |",
            scene.name(),
            packets.len(),
            work / packets.len() as f64,
            levels.join(", "),
            packets.iter().map(|packet| packet.1).max().unwrap(),
        );
    }
}
