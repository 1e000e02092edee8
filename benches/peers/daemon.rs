//! The daemon: what it costs at rest, and whether it stays the same over time.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::measure::cpu_seconds;
use crate::rig::bus::Bus;
use crate::rig::served::Served;
use crate::scenes::{Scene, SceneDisplay};

const MEASURE_TIME: Duration = Duration::from_secs(20);
const SOAK_MINUTES: u64 = 15;
const HOTKEYS: &str = "[hotkeys]\nshot = 'Print'\n";

pub fn cost(display: &SceneDisplay, _: &[Scene]) {
    println!("| state | CPU (X server's part) | target | resident |");
    println!("|---|---|---|---|");
    let bus = Bus::new();
    let desk = bus.serve(display.xvfb.desk().home(HOTKEYS));
    let daemon = desk.daemon();
    let pids = [daemon.child.id(), display.xvfb.server.child.id()];
    for (state, command, target) in [
        ("standing by", "status", "0.1%, 15 MB"),
        ("recording a still screen", "start", "0.5%"),
        ("standing by again", "stop", ""),
    ] {
        desk.ctl(command);
        sleep(Duration::from_secs(1));
        let before = pids.map(cpu_seconds);
        sleep(MEASURE_TIME);
        let [own, server] =
            [0, 1].map(|n| 100.0 * (cpu_seconds(pids[n]) - before[n]) / MEASURE_TIME.as_secs_f64());
        let resident = daemon.megabytes("VmRSS");
        println!(
            "| {state} | {:.3}% ({server:.3}%) | {target} | {resident:.1} MB |",
            own + server
        );
    }
}

/// Rotation, retention, replay, screenshots and viewers, over changing scenes.
pub fn soak(display: &SceneDisplay, _: &[Scene]) {
    println!("| minute | resident | threads | descriptors | segments |");
    println!("|---|---|---|---|---|");
    let config = "[record]\nautostart = true\nsegment = '10s'\nkeep-size = '200MB'\n\
        [replay]\nlength = '5s'\n[broadcast]\nlisten = '127.0.0.1:0'\n";
    let bus = Bus::new();
    let desk = bus.serve(display.xvfb.desk().home(&format!("{config}{HOTKEYS}")));
    let served = Served::at(desk.daemon(), &desk.ctl("broadcast on"));
    let (pid, start) = (served.process.child.id(), Instant::now());
    for minute in 1..=SOAK_MINUTES {
        for scene in Scene::ALL
            .into_iter()
            .cycle()
            .take_while(|_| start.elapsed().as_secs() < 60 * minute - 10)
        {
            display.during(scene, || {
                let (mut viewer, mut stream) =
                    (served.viewer(), served.get("/stream.mjpg?token=$T", &[]));
                for _ in 0..3 {
                    viewer.receive().unwrap();
                    stream.part();
                }
                for command in ["shot", "save-replay"] {
                    std::fs::remove_file(desk.path(&desk.ctl(command))).unwrap();
                }
                sleep(Duration::from_secs(1));
            });
        }
        // Each reading is taken in the same state.
        display.during(Scene::Idle, || {
            sleep(Duration::from_secs(60 * minute).saturating_sub(start.elapsed()))
        });
        let [threads, descriptors] =
            ["task", "fd"].map(|list| desk.files_in(&format!("/proc/{pid}/{list}")).len());
        println!(
            "| {minute} | {:.0} MB | {threads} | {descriptors} | {} |",
            served.process.megabytes("VmRSS"),
            desk.segments().len()
        );
    }
    assert_eq!(desk.status()["last_error"], serde_json::Value::Null);
}
