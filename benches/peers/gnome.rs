//! Typing on GNOME Shell at 10 frames a second, beside GNOME's own recorder and a GStreamer
//! pipeline. It runs in the tree of `scripts/desktops`.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use crate::measure::{self, Rounds, cpu_seconds};
use crate::rig::painter::Painter;
use crate::rig::process::{Process, Signal};
use crate::rig::shell::Shell;
use crate::rig::{wait_for, wait_until};
use crate::scenes::{self, Pictures, Scene};

/// Records Mutter's stream with GStreamer, or has GNOME record, until it is interrupted.
const PEER: &str = include_str!("gnome.py");
/// How long a recorder runs before it is measured, so that its start-up is left out.
const WARM_UP: Duration = Duration::from_secs(2);

/// Shares of a core.
struct Load {
    recorder: f64,
    shell: f64,
}

fn load(shell: &Shell, recorder: Option<u32>) -> Load {
    let seconds = || [recorder.map_or(0.0, cpu_seconds), cpu_seconds(shell.pid)];
    std::thread::sleep(WARM_UP);
    let (began, before) = (Instant::now(), seconds());
    std::thread::sleep(measure::RUN);
    let (time, after) = (began.elapsed().as_secs_f64(), seconds());
    Load {
        recorder: (after[0] - before[0]) / time,
        shell: (after[1] - before[1]) / time,
    }
}

/// Measures the recorder `process`, and checks that it has kept up with the typing.
fn recording(shell: &Shell, process: Process, pid: u32, file: &str) -> Load {
    let load = load(shell, Some(pid));
    process.stop(Signal::SIGINT).ok();
    let count = format!(
        "ffprobe -v error -count_packets -show_entries stream=nb_read_packets -of csv=p=0 {file}"
    );
    let pictures: f64 = shell.desk().run(&count).ok().text().trim().parse().unwrap();
    assert!(
        pictures > 6.0 * measure::RUN.as_secs_f64(),
        "{file} has {pictures} pictures"
    );
    std::fs::remove_file(shell.desk().path(file)).unwrap();
    wait_until("the sharing to end", || !shell.is_sharing());
    load
}

pub fn cost() {
    let shell = Shell::new(&["1920x1080"]);
    let desk = shell.desk();
    shell.consent();
    desk.write("peer.py", PEER);
    let pictures = Pictures::render();
    let painter = RefCell::new(Painter::new(&shell.socket, &pictures.desktop));
    // From the scene's start each time, since in the end it types over the same glyphs.
    let while_typing = |measure: &dyn Fn() -> Load| {
        let painter = &mut *painter.borrow_mut();
        painter.draw(0, 0, &pictures.desktop);
        scenes::play(
            30,
            scenes::on_wayland(Scene::Typing, painter, &pictures.page),
            measure,
        )
    };
    let ours = || {
        let recorder = desk.record("--fps 10 -o out.avi");
        let pid = recorder.child.id();
        recording(&shell, recorder, pid, "out.avi")
    };
    let unwatched = while_typing(&|| load(&shell, None)).shell;
    println!("GNOME Shell unwatched: {:.1}%\n", 100.0 * unwatched);
    // Not counted, so that neither side pays for what the Shell does only once.
    while_typing(&ours);
    println!("| peer | whose CPU | with deskreel | with the peer | less | all rounds |");
    println!("|---|---|---|---|---|---|");
    for (name, file) in [("pipewiresrc", "peer.mkv"), ("gnome", "peer.webm")] {
        let theirs = || {
            let peer = desk.start(&format!("python3 peer.py {name}"));
            let pid = wait_for(name, || peer.stdout().trim().parse().ok());
            recording(&shell, peer, pid, file)
        };
        let round = || [while_typing(&ours), while_typing(&theirs)];
        let rounds = Rounds::take(round, |[ours, theirs]| theirs.recorder / ours.recorder);
        let [a, b] = rounds.median().each_ref().map(|load| 100.0 * load.recorder);
        println!("| {name} | the recorder's | {a:.2}% | {b:.1}% | {rounds} |");
        let rounds = rounds.sorted_by(|[ours, theirs]| theirs.shell / ours.shell);
        let [a, b] = rounds.median().each_ref().map(|load| 100.0 * load.shell);
        println!("| | GNOME Shell's | {a:.1}% | {b:.1}% | {rounds:.2} |");
    }
}
