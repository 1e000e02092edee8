//! Recording to MP4, beside FFmpeg's own capture with the same encoder and settings.

use std::time::{Duration, Instant};

use crate::measure::{Rounds, cpu_seconds, ended_children_seconds};
use crate::office::{Form, Office};
use crate::record::{X11GRAB, dropped};
use crate::rig::process::{Desk, Signal};
use crate::scenes::{Scene, SceneDisplay};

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

/// The options that deskreel gives its encoder, from the command line of a real recording's FFmpeg.
fn encoder_options() -> String {
    let desk = Desk::new();
    let recorder = desk.record("--source demo -o out.mp4");
    let line = std::fs::read_to_string(format!("/proc/{}/cmdline", recorder.ffmpeg_id())).unwrap();
    recorder.stop(Signal::SIGINT).ok();
    let words = Vec::from_iter(line.split('\0').skip_while(|word| *word != "-c:v"));
    let pairs = (words.chunks_exact(2)).take_while(|pair| pair[0] != "-max_interleave_delta");
    // These are for the stream that deskreel sends.
    let pairs = pairs.filter(|pair| !["-c:a", "-enc_time_base:v"].contains(&pair[0]));
    Vec::from_iter(pairs.map(|pair| pair.join(" "))).join(" ")
}

/// Records the office during `scene`: with FFmpeg if it is given `peer_options`, and else with deskreel.
fn record(office: &Office, peer_options: Option<&str>, scene: impl FnOnce()) -> Run {
    let (desk, server) = (office.xvfb.desk(), office.xvfb.server.child.id());
    let line = match peer_options {
        None => "deskreel record --no-cursor -o out.mp4".to_owned(),
        Some(options) => format!(
            "{X11GRAB} {} {options} -pix_fmt yuv420p out.mp4",
            office.xvfb.name
        ),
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
        dropped: peer_options
            .is_none()
            .then(|| dropped(&recorder.wait().ok())),
        stop,
    }
}

/// In each round, each recorder gets an office of its own, at rest and then at work.
pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    let options = encoder_options();
    println!("Both encode with `{options}`.\n");
    let round = || {
        [None, Some(options.as_str())].map(|peer_options| {
            let office = Office::open(Form::Plain);
            // Until the cursor has stopped blinking.
            std::thread::sleep(Duration::from_secs(8));
            [
                record(&office, peer_options, || std::thread::sleep(STILL_TIME)),
                record(&office, peer_options, || office.work()),
            ]
        })
    };
    let ratio_in =
        |scene: usize| move |[ours, theirs]: &[[Run; 2]; 2]| theirs[scene].own / ours[scene].own;
    let mut rounds = Rounds::take(round, ratio_in(0));
    println!(
        "| scene | recorder | CPU | less | all rounds | X server | frames | dropped | size | stops in |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|");
    for (number, scene) in ["still", "office"].into_iter().enumerate() {
        rounds = rounds.sorted_by(ratio_in(number));
        let [ours, theirs] = rounds.median().each_ref().map(|runs| &runs[number]);
        let most_dropped = rounds
            .all
            .iter()
            .filter_map(|round| round[0][number].dropped)
            .max();
        for (name, run, ratios, dropped) in [
            ("deskreel", ours, rounds.to_string(), most_dropped),
            ("FFmpeg", theirs, "|".to_owned(), None),
        ] {
            println!(
                "| {scene} | {name} | {:.1}% | {ratios} | {:.1}% | {} | {} | {:.1} MB | {} ms |",
                100.0 * run.own,
                100.0 * run.server,
                run.frames,
                dropped.map_or(String::new(), |it| it.to_string()),
                run.megabytes,
                run.stop.as_millis(),
            );
        }
    }
}
