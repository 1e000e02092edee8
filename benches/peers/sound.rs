//! What sound adds to a recording.

use std::time::Duration;

use crate::measure;
use crate::rig::pulse::Pulse;
use crate::scenes::{Scene, SceneDisplay};

pub fn cost(display: &SceneDisplay, _: &[Scene]) {
    println!("| sound | deskreel | PulseAudio | added | target |");
    println!("|---|---|---|---|---|");
    let pulse = Pulse::new();
    pulse.play_tone("speakers", 437);
    pulse.play_tone("voice", 1511);
    let mut silent = None;
    for (name, option) in [
        ("none", ""),
        ("desktop", "--audio"),
        ("both", "--audio both"),
    ] {
        let (desk, line) = (
            pulse.serve(display.xvfb.desk()),
            format!("deskreel record -o out.avi {option}"),
        );
        let cost = display.during(Scene::Idle, || {
            measure::run(
                pulse.server.child.id(),
                &desk,
                &line,
                Duration::from_secs(15),
            )
        });
        let added = cost.own + cost.server - *silent.get_or_insert(cost.own + cost.server);
        println!(
            "| {name} | {:.2}% | {:.2}% | {:.2}% | 1% |",
            100.0 * cost.own,
            100.0 * cost.server,
            100.0 * added
        );
    }
}
