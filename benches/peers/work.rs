//! The office scene beside FFmpeg with x264 at its fastest: what each costs, and what it stores.

use std::time::Instant;

use crate::measure::{Rounds, cpu_seconds};
use crate::office::{Form, Office};
use crate::record::{X11GRAB, dropped};
use crate::rig::process::{Desk, Signal};
use crate::scenes::{Scene, SceneDisplay};

const CODECS: [&str; 2] = ["tiles", "mjpeg"];
const X264: &str = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p";

/// One recording.
struct Run {
    /// The recorder's own share of a core.
    cpu: f64,
    memory: f64,
    megabytes: f64,
    dropped: Option<u64>,
}

/// Records the same work with each of the `codecs` at once. `None` stands for FFmpeg.
fn record<const N: usize>(codecs: [Option<&str>; N]) -> [Run; N] {
    let office = Office::open(Form::Plain);
    let start = Instant::now();
    let start_recorder = |codec: Option<&str>| {
        let desk: Desk = office.xvfb.desk();
        let recorder = desk.start(&match codec {
            Some(codec) => format!("deskreel record --codec {codec} -o out.avi"),
            None => format!("{X11GRAB} {} {X264} out.avi", office.xvfb.name),
        });
        (desk, recorder, codec.is_some())
    };
    let recorders = codecs.map(start_recorder);
    office.work();
    let seconds = start.elapsed().as_secs_f64();
    recorders.map(|(desk, recorder, is_ours)| {
        let cpu = cpu_seconds(recorder.child.id()) / seconds;
        let memory = recorder.megabytes("VmHWM");
        let finished = recorder.stop(Signal::SIGINT);
        assert!(desk.probe("out.avi").duration > seconds - 2.0);
        Run {
            cpu,
            memory,
            megabytes: desk.path("out.avi").metadata().unwrap().len() as f64 / 1e6,
            dropped: is_ours.then(|| dropped(&finished.ok())),
        }
    })
}

/// In each round deskreel's codecs record one office, and FFmpeg another.
pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    let round = || (record(CODECS.map(Some)), record([None]));
    let ratio_of =
        |codec: usize| move |(ours, [theirs]): &([Run; 2], [Run; 1])| theirs.cpu / ours[codec].cpu;
    let mut rounds = Rounds::take(round, ratio_of(0));
    println!(
        "| recorder | CPU | FFmpeg's | less | all rounds | file | FFmpeg's | memory | FFmpeg's | dropped |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|");
    for (number, codec) in CODECS.into_iter().enumerate() {
        rounds = rounds.sorted_by(ratio_of(number));
        let (ours, [theirs]) = rounds.median();
        let ours = &ours[number];
        let dropped: u64 = rounds
            .all
            .iter()
            .filter_map(|round| round.0[number].dropped)
            .sum();
        println!(
            "| {codec} | {:.2}% | {:.1}% | {rounds} | {:.1} MB | {:.1} MB | {:.0} MB | {:.0} MB | {dropped} |",
            100.0 * ours.cpu,
            100.0 * theirs.cpu,
            ours.megabytes,
            theirs.megabytes,
            ours.memory,
            theirs.memory,
        );
    }
}
