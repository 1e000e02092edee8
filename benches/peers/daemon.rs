//! The daemon: what it costs at rest and with everything on, and whether it stays the same over time.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::broadcast::Tally;
use crate::measure::cpu_seconds;
use crate::office::{Form, Office};
use crate::rig::bus::Bus;
use crate::rig::panel::Panel;
use crate::rig::process::{Process, Signal};
use crate::rig::pulse::Pulse;
use crate::rig::served::Served;
use crate::rig::wait_until;
use crate::scenes::{Scene, SceneDisplay};

const MEASURE_TIME: Duration = Duration::from_secs(20);
const SOAK_MINUTES: u64 = 30;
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

/// The config for all that the daemon can do, but for sound and reading text. `record` has more keys
/// for that table, and its last table is `[history]`.
fn everything(record: &str) -> String {
    format!(
        "{HOTKEYS}[record]\nautostart = true\ncodec = 'tiles'\nfps = 10\n{record}\n[replay]\nlength = '30s'\n\
        [broadcast]\nlisten = '127.0.0.1:0'\n[history]\ntitles = true\n"
    )
}

/// Tiles, replay, titles, the tray and one viewer, on the office scene.
pub fn with_everything(_: &SceneDisplay, _: &[Scene]) {
    let (office, bus) = (Office::open(Form::Plain), Bus::new());
    let panel = Panel::start(&bus, "");
    let desk = bus.serve(office.xvfb.desk().home(&everything("")));
    let start = Instant::now();
    let served = Served::at(desk.daemon(), &desk.ctl("broadcast on"));
    let viewer = Tally::of_viewer(&served, 2);
    office.work();
    let daemon = &served.process;
    let cpu = cpu_seconds(daemon.child.id()) / start.elapsed().as_secs_f64();
    let status = desk.status();
    assert!(
        viewer.frames() > 500.0 && status["replay"].as_f64() > Some(29.0),
        "{status}"
    );
    panel.when("the icon", |icon| icon.status != "Passive");
    desk.wait_to_find(&["Mousepad"]);
    println!("| CPU | target | most memory | target | dropped |");
    println!("|---|---|---|---|---|");
    println!(
        "| {:.2}% | 4% | {:.0} MB | 150 MB | {} |",
        100.0 * cpu,
        daemon.megabytes("VmHWM"),
        status["dropped"]
    );
}

/// The daemon's memory, threads and file descriptors.
fn holdings(daemon: &Process) -> (f64, usize, usize) {
    let count = |list| {
        std::fs::read_dir(format!("/proc/{}/{list}", daemon.child.id()))
            .unwrap()
            .count()
    };
    (daemon.megabytes("VmRSS"), count("task"), count("fd"))
}

/// Everything on, with sound, reading text, short segments and retention. Between rounds of the
/// office scene, viewers come and go, and the user saves, pauses, searches and forgets.
pub fn soak(_: &SceneDisplay, _: &[Scene]) {
    println!("| minute | resident | threads | descriptors | segments | dropped |");
    println!("|---|---|---|---|---|---|");
    let (office, bus, pulse) = (Office::open(Form::Plain), Bus::new(), Pulse::new());
    pulse.play_tone("speakers", 437);
    let _panel = Panel::start(&bus, "");
    let config = everything("audio = true\nsegment = '20s'\nkeep-size = '30MB'") + "text = true\n";
    let desk = pulse.serve(bus.serve(office.xvfb.desk().home(&config)));
    let served = Served::at(desk.daemon(), &desk.ctl("broadcast on"));
    let (_viewer, first) = (Tally::of_viewer(&served, 2), desk.open_segment());
    let (start, mut readings) = (Instant::now(), Vec::new());
    while start.elapsed().as_secs() < 60 * SOAK_MINUTES {
        office.work();
        for _ in 0..5 {
            served.viewer().receive().unwrap();
            served.update_viewer().next_binary();
            served.get("/stream.mjpg?token=$T", &[]).part();
            for command in ["shot", "save-replay"] {
                std::fs::remove_file(desk.path(&desk.ctl(command))).unwrap();
            }
        }
        desk.ctl("pause");
        desk.ctl("resume");
        desk.run("deskreel forget --yes --last 10s").ok();
        desk.wait_to_find(&["Mousepad"]);
        // Each reading is taken in the same state.
        desk.status_when("the viewers to be gone", |status| status["viewers"] == 1);
        // Those that encode for a new viewer stay for ten seconds.
        let names = format!("cat /proc/{}/task/*/comm", served.process.child.id());
        wait_until("tokio's spare threads to end", || {
            !desk.shell(&names).text().contains("tokio")
        });
        let reading = holdings(&served.process);
        println!(
            "| {:.0} | {:.0} MB | {} | {} | {} | {} |",
            start.elapsed().as_secs_f64() / 60.0,
            reading.0,
            reading.1,
            reading.2,
            desk.segments().len(),
            desk.status()["dropped"],
        );
        readings.push(reading);
    }
    assert_eq!(desk.status()["last_error"], serde_json::Value::Null);
    assert!(
        !desk.segments().contains(&first),
        "retention deleted nothing"
    );
    assert!(!desk.search(&["textwrap"]).is_empty(), "no text was read");
    // A segment that is being finished has a thread and a file for a moment.
    let (early, last) = (readings[1], readings[readings.len() - 1]);
    assert!(last.0 < 1.25 * early.0 && last.1 <= early.1 + 1 && last.2 <= early.2 + 2);
    served.process.stop(Signal::SIGTERM).ok();
    for name in desk.segments() {
        assert_eq!(desk.info(&name)["complete"], true, "{name}");
    }
}
