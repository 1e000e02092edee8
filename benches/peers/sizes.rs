//! The tile codec beside ZMBV and H.264 on the office scene, and what a working day takes.

use std::thread::sleep;
use std::time::{Duration, Instant};

use deskreel::Player;

use crate::measure::cpu_seconds;
use crate::office::{Form, Office};
use crate::record::dropped;
use crate::rig::process::{Desk, Process, Signal};
use crate::scenes::{Scene, SceneDisplay};

const FPS: u64 = 10;
/// The daemon's default.
const SEGMENT_SECONDS: f64 = 900.0;
const X264: &str = "-vf fps=10 -pix_fmt yuv420p -c:v libx264 -preset veryfast -crf 23";

/// Records the desk's screen to `CODEC.avi`, with no limit on the rate.
fn record(desk: &Desk, codec: &str, more: &str) -> Process {
    desk.record(&format!(
        "--fps {FPS} --max-rate none --codec {codec} {more} -fo {codec}.avi"
    ))
}

fn megabytes(desk: &Desk, name: &str) -> f64 {
    desk.path(name).metadata().unwrap().len() as f64 / 1e6
}

/// Stops a recorder, and returns its CPU seconds, its most memory, and its dropped frames.
fn stop(recorder: Process) -> (f64, f64, u64) {
    let cpu = cpu_seconds(recorder.child.id());
    let memory = recorder.megabytes("VmHWM");
    (cpu, memory, dropped(&recorder.stop(Signal::SIGINT).ok()))
}

/// Both codecs record the same work at once. x264 gets ZMBV's frames afterwards.
pub fn office(_: &SceneDisplay, _: &[Scene]) {
    println!("| form | seconds | codec | size | against tiles | CPU | memory | dropped |");
    println!("|---|---|---|---|---|---|---|---|");
    for form in [Form::Plain, Form::Photographs] {
        let office = Office::open(form);
        let (name, desk) = (office.name(), office.xvfb.desk());
        let recorders = ["tiles", "zmbv"].map(|codec| (codec, record(&desk, codec, "")));
        office.work();
        let costs = recorders.map(|(codec, recorder)| (codec, stop(recorder)));
        drop(office);
        let mut x264 = desk.start(&format!("ffmpeg -v error -i zmbv.avi {X264} x264.mp4"));
        assert!(x264.child.wait().unwrap().success());

        let seconds = desk.probe("tiles.avi").duration;
        let size_of = |file: &str| {
            let size = megabytes(&desk, file);
            format!(
                "{size:.2} MB | {:.1}×",
                size / megabytes(&desk, "tiles.avi")
            )
        };
        for (codec, (cpu, memory, dropped)) in costs {
            println!(
                "| {name} | {seconds:.0} | {codec} | {} | {:.2}% | {memory:.0} MB | {dropped} |",
                size_of(&format!("{codec}.avi")),
                100.0 * cpu / seconds,
            );
        }
        println!(
            "| {name} | {seconds:.0} | x264 | {} | | | |",
            size_of("x264.mp4")
        );
    }
}

/// The office scene beside a film. The film's first pictures are exact, once in the hour.
pub fn film(_: &SceneDisplay, _: &[Scene]) {
    const START_SECONDS: u64 = 2;
    let office = Office::open(Form::Film);
    let desk = office.xvfb.desk();
    let recorder = desk.record(&format!(
        "--fps {FPS} --codec tiles --video-areas jpeg -o a.avi"
    ));
    office.work();
    let (cpu, memory, dropped) = stop(recorder);
    let probe = desk.probe("a.avi");
    let first = (probe.packets.iter()).filter(|packet| packet.0 < START_SECONDS * FPS);
    let start = first.map(|packet| packet.1).sum::<usize>() as f64 / 1e6;
    let size = megabytes(&desk, "a.avi");
    let rate = (size - start) / (probe.duration - START_SECONDS as f64);
    println!(
        "| seconds | size | of that, its first {START_SECONDS} s | an hour | CPU | memory | dropped |"
    );
    println!("|---|---|---|---|---|---|---|");
    println!(
        "| {:.0} | {size:.1} MB | {start:.1} MB | {:.0} MB | {:.1}% | {memory:.0} MB | {dropped} |",
        probe.duration,
        start + 3600.0 * rate,
        100.0 * cpu / probe.duration,
    );
}

/// One whole segment of work, and the start of a still one. A day is sixteen of each.
pub fn day(_: &SceneDisplay, _: &[Scene]) {
    const CODECS: [&str; 2] = ["tiles", "zmbv"];
    /// A slot's chunk, and its entries in the two indexes.
    const SLOT_BYTES: f64 = 32.0;
    let office = Office::open(Form::Plain);
    let desk = office.xvfb.desk();
    let recorders = CODECS.map(|codec| record(&desk, codec, &format!("-d {SEGMENT_SECONDS}")));
    let start = Instant::now();
    let mut resident = Vec::new();
    while start.elapsed().as_secs_f64() < SEGMENT_SECONDS {
        resident.push(format!("{:.0}", recorders[0].megabytes("VmRSS")));
        office.work();
    }
    for recorder in recorders {
        recorder.wait().ok();
    }
    let busy = CODECS.map(|codec| megabytes(&desk, &format!("{codec}.avi")));

    let still_desk = office.xvfb.desk();
    // Until the cursor has stopped blinking.
    sleep(Duration::from_secs(12));
    let recorders = CODECS.map(|codec| record(&still_desk, codec, "-d 20"));
    for recorder in recorders {
        recorder.wait().ok();
    }
    drop(office);
    println!("| codec | an hour of work | a still hour | the day |");
    println!("|---|---|---|---|");
    for (codec, busy) in CODECS.into_iter().zip(busy) {
        let empty_slots = (SEGMENT_SECONDS - 20.0) * FPS as f64 * SLOT_BYTES / 1e6;
        let still = megabytes(&still_desk, &format!("{codec}.avi")) + empty_slots;
        let day = 16.0 * (busy + still);
        println!(
            "| {codec} | {:.0} MB | {:.1} MB | {day:.0} MB |",
            4.0 * busy,
            4.0 * still
        );
    }
    println!(
        "\nResident with tiles, before each round: {} MB.",
        resident.join(", ")
    );
    seeks(&desk, "tiles.avi");
}

/// Times the last picture of each chain, which is the slowest to get, beside the keyframes.
fn seeks(desk: &Desk, name: &str) {
    let packets = desk.probe(name).packets;
    let mut player = Player::open(desk.path(name)).unwrap();
    let mut millis_for = |slot: u64| {
        let start = Instant::now();
        player
            .picture_at(Duration::from_millis(slot * 1000 / FPS))
            .unwrap();
        start.elapsed().as_secs_f64() * 1e3
    };
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    let (mut keyframes, mut slowest) = (Vec::new(), 0.0f64);
    let chains = Vec::from_iter(packets.chunk_by(|_, next| !next.2));
    for chain in chains.iter().filter(|chain| chain.len() > 1) {
        // The player goes on from the keyframe, so the last picture takes both times together.
        let rounds = [(); 5].map(|()| {
            let keyframe = millis_for(chain[0].0);
            let rest = millis_for(chain[chain.len() - 1].0);
            (keyframe, keyframe + rest)
        });
        keyframes.extend(rounds.map(|round| round.0));
        slowest = slowest.max(median(rounds.map(|round| round.1).into()));
    }
    let keyframe = median(keyframes);
    println!("\n| chains | a keyframe | the slowest moment | in keyframes |");
    println!("|---|---|---|---|");
    println!(
        "| {} | {keyframe:.1} ms | {slowest:.0} ms | {:.1} |",
        chains.len(),
        slowest / keyframe
    );
}
