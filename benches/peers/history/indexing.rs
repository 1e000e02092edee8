//! What it costs to read the text of the office scene, and of a still screen.

use std::thread::sleep;
use std::time::Duration;

use super::whole_screens;
use crate::measure::{cpu_seconds, ended_children_seconds};
use crate::office::{Form, Office};
use crate::rig::process::Signal;
use crate::rig::wait_for;
use crate::scenes::{Scene, SceneDisplay};

const CONFIG: &str = "[record]\nfps = 10\ncodec = 'tiles'\n[history]\ntitles = true\ntext = true";
/// Until the text cursor has stopped blinking, and the indexer has caught up.
const SETTLING: Duration = Duration::from_secs(45);
const STILL: Duration = Duration::from_secs(60);

/// The CPU seconds of a running process, and those of its children that have ended.
fn own_and_children_seconds(pid: u32) -> [f64; 2] {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let fields = stat.rsplit_once(") ").unwrap().1.split(' ');
    let ticks: f64 = fields
        .skip(13)
        .take(2)
        .map(|it| it.parse::<f64>().unwrap())
        .sum();
    [
        cpu_seconds(pid),
        ticks / rustix::param::clock_ticks_per_second() as f64,
    ]
}

pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    println!("| form | reader | CPU | Tesseract's over ours | index | archive over index |");
    println!("|---|---|---|---|---|---|");
    let mut notes = String::new();
    for form in [Form::Plain, Form::Photographs] {
        let office = Office::open(form);
        let (name, desk) = (office.name(), office.xvfb.desk().home(CONFIG));
        let daemon = desk.daemon();
        let segment = desk.ctl("start");
        let indexer = wait_for("the indexer", || daemon.indexer());
        office.work();
        sleep(SETTLING);
        let busy = own_and_children_seconds(indexer);
        let archive = desk.path(&segment).metadata().unwrap().len() as f64;
        let behind = (busy.iter().sum(), desk.index_bytes());
        sleep(STILL);
        let still = own_and_children_seconds(indexer);
        let status = std::fs::read_to_string(format!("/proc/{indexer}/status")).unwrap();
        let peak = status.lines().find_map(|it| it.strip_prefix("VmHWM:"));
        let peak: f64 = peak.unwrap().trim_end_matches("kB").trim().parse().unwrap();
        daemon.stop(Signal::SIGTERM).ok();
        drop(office);

        let before = ended_children_seconds();
        let rebuilt = desk.command("deskreel index --rebuild").output().unwrap();
        assert!(rebuilt.status.success());
        let afterwards = (ended_children_seconds() - before, desk.index_bytes());
        let peer = whole_screens::read(&desk.path(&segment));
        for (reader, (cpu, bytes)) in [("the daemon", behind), ("`index`", afterwards)] {
            println!(
                "| {name} | {reader} | {cpu:.1} s | {:.1}× | {:.2} MB | {:.1}× |",
                peer.cpu_seconds / cpu,
                bytes as f64 / 1e6,
                archive / bytes as f64,
            );
        }
        let (screens, cpu) = (peer.screens, peer.cpu_seconds);
        println!("| {name} | Tesseract on {screens} whole screens | {cpu:.1} s | | | |");
        let [own, tesseract] =
            [0, 1].map(|it| 100.0 * (still[it] - busy[it]) / STILL.as_secs_f64());
        notes += &format!(
            "\n{name}: the indexer took {:.1} s of the daemon's figure, and at most {:.0} MB. On the \
             still screen it took {own:.3}% of a core, and Tesseract {tesseract:.3}%.",
            busy[0],
            peak * 1024.0 / 1e6,
        );
    }
    println!("{notes}");
}
