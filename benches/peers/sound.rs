//! What sound adds to a recording.

use std::time::Duration;

use crate::measure::{self, cpu_seconds};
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

/// What Opus adds to a still screen in tiles, by the growth of the file after its start.
pub fn opus_size(display: &SceneDisplay, _: &[Scene]) {
    const TIME: Duration = Duration::from_secs(20);
    println!("| sound | adds in an hour | deskreel's CPU |");
    println!("|---|---|---|");
    let mut without = None;
    for name in ["none", "silence", "white noise"] {
        let pulse = Pulse::new();
        let desk = pulse.serve(display.xvfb.desk());
        let _player = (name == "white noise").then(|| desk.start("pacat --raw /dev/urandom"));
        let option = if name == "none" { "" } else { "--audio" };
        let recorder = desk.record(&format!("-o out.avi --codec tiles --fps 10 {option}"));
        let read_after = |time| {
            std::thread::sleep(time);
            [
                desk.read("out.avi").len() as f64,
                cpu_seconds(recorder.child.id()),
            ]
        };
        let [before, after] = [Duration::from_secs(3), TIME].map(read_after);
        let [bytes, cpu] = [0, 1].map(|n| (after[n] - before[n]) / TIME.as_secs_f64());
        let added = (bytes - *without.get_or_insert(bytes)).max(0.0);
        println!(
            "| {name} | {:.1} MB | {:.2}% |",
            added * 3600.0 / 1e6,
            100.0 * cpu
        );
    }
}
