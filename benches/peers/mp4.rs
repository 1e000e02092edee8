//! Recording to MP4, beside FFmpeg's own capture with the same encoder and settings.

use std::time::{Duration, Instant};

use crate::measure::{cpu_seconds, ended_children_seconds};
use crate::office::{Form, Office};
use crate::record::{X11GRAB, dropped};
use crate::rig::process::Signal;
use crate::scenes::{Scene, SceneDisplay};

/// What deskreel gives libx264.
const X264: &str = "-c:v libx264 -preset veryfast -qp 23 -tune zerolatency \
    -x264-params scenecut=0:weightp=0 -bf 0 -g 300 -force_key_frames expr:gte(t,n_forced*10) -pix_fmt yuv420p";
const STILL_TIME: Duration = Duration::from_secs(20);

/// One recording.
struct Run {
    /// Shares of a core, from start to exit: of the recorder with its children, and of the X server.
    own: f64,
    server: f64,
    frames: usize,
    megabytes: f64,
    dropped: Option<u64>,
    stop: Duration,
}

/// Records the office during `scene`, with deskreel or with FFmpeg.
fn record(office: &Office, is_ours: bool, scene: impl FnOnce()) -> Run {
    let (desk, server) = (office.xvfb.desk(), office.xvfb.server.child.id());
    let line = match is_ours {
        true => "deskreel record --no-cursor -o out.mp4".to_owned(),
        false => format!("{X11GRAB} {} {X264} out.mp4", office.xvfb.name),
    };
    let (start, server_before) = (Instant::now(), cpu_seconds(server));
    let mut recorder = desk.start(&line);
    scene();
    // Only now, since the scene's own programs are children too.
    let (before, interrupted) = (ended_children_seconds(), Instant::now());
    recorder.signal(Signal::SIGINT);
    recorder.child.wait().unwrap();
    let (stop, seconds) = (interrupted.elapsed(), start.elapsed().as_secs_f64());
    Run {
        own: (ended_children_seconds() - before) / seconds,
        server: (cpu_seconds(server) - server_before) / seconds,
        frames: desk.probe("out.mp4").packets.len(),
        megabytes: desk.read("out.mp4").len() as f64 / 1e6,
        dropped: is_ours.then(|| dropped(&recorder.wait().ok())),
        stop,
    }
}

/// Each recorder gets an office of its own, at rest and then at work.
pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    let [ours, theirs] = [true, false].map(|is_ours| {
        let office = Office::open(Form::Plain);
        // Until the cursor has stopped blinking.
        std::thread::sleep(Duration::from_secs(8));
        [
            record(&office, is_ours, || std::thread::sleep(STILL_TIME)),
            record(&office, is_ours, || office.work()),
        ]
    });
    println!("| scene | recorder | CPU | less | X server | frames | dropped | size | stops in |");
    println!("|---|---|---|---|---|---|---|---|---|");
    for (scene, (ours, theirs)) in ["still", "office"].iter().zip(ours.iter().zip(&theirs)) {
        for (name, run) in [("deskreel", ours), ("FFmpeg", theirs)] {
            println!(
                "| {scene} | {name} | {:.1}% | {:.1}× | {:.1}% | {} | {} | {:.1} MB | {} ms |",
                100.0 * run.own,
                theirs.own / run.own,
                100.0 * run.server,
                run.frames,
                run.dropped.map_or(String::new(), |it| it.to_string()),
                run.megabytes,
                run.stop.as_millis(),
            );
        }
    }
}
