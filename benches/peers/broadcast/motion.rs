//! Full motion through both versions of `/ws`, at the same time.

use std::time::Duration;

use super::Tally;
use crate::measure::{RUN, Rounds, cpu_seconds};
use crate::office::FILM;
use crate::rig::xvfb::Xvfb;
use crate::scenes::{Scene, SceneDisplay};

const WARM_UP: Duration = Duration::from_millis(1500);

/// What one version took in a second.
struct Rates {
    bytes: f64,
    frames: f64,
    cpu: f64,
}

pub fn cost(display: &SceneDisplay, _: &[Scene]) {
    println!(
        "| scene | frames a second, version 2 and 1 | Mbit/s | bytes, 2 over 1 | range | CPU | CPU, 2 over 1 | range |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    report("a photograph pans", || {
        display.during(Scene::Motion, || round(&display.xvfb))
    });
    for (name, geometry) in [
        ("a film", "1920x1080+0+0"),
        ("a film in a window", "1280x720+300+150"),
    ] {
        let xvfb = Xvfb::new(1920, 1080);
        let desk = xvfb.desk().home("");
        let player = "mpv --no-config --vo=x11 --ao=null --loop --profile=sw-fast";
        let _player = desk.start(&format!("{player} --geometry={geometry} {FILM}"));
        report(name, || round(&xvfb));
    }
}

fn round(xvfb: &Xvfb) -> [Rates; 2] {
    let both = [2, 1].map(|version| {
        let served = xvfb.desk().serve("");
        let tally = Tally::of_viewer(&served, version);
        (served, tally)
    });
    let read_after = |time| {
        std::thread::sleep(time);
        (both.each_ref()).map(|(served, tally)| {
            [
                tally.bytes(),
                tally.frames(),
                cpu_seconds(served.process.child.id()),
            ]
        })
    };
    let [before, after] = [WARM_UP, RUN].map(read_after);
    [0, 1].map(|version| {
        let [bytes, frames, cpu] =
            [0, 1, 2].map(|n| (after[version][n] - before[version][n]) / RUN.as_secs_f64());
        Rates { bytes, frames, cpu }
    })
}

fn report(name: &str, round: impl Fn() -> [Rates; 2]) {
    let by_bytes = Rounds::take(round, |[new, old]| new.bytes / old.bytes);
    let [new, old] = by_bytes.median();
    print!(
        "| {name} | {:.0} and {:.0} | {:.1} and {:.1} | {by_bytes:.2} ",
        new.frames,
        old.frames,
        8e-6 * new.bytes,
        8e-6 * old.bytes,
    );
    let by_cpu = by_bytes.sorted_by(|[new, old]| new.cpu / old.cpu);
    let [new, old] = by_cpu.median();
    println!(
        "| {:.1}% and {:.1}% | {by_cpu:.2} |",
        100.0 * new.cpu,
        100.0 * old.cpu
    );
}
