//! The JPEG encoder: how fast it is on whole frames, and how faithful.

use std::time::Duration;

use x11rb::protocol::xproto::Pixmap;

use crate::measure::Rounds;
use crate::record::MJPEG;
use crate::rig::image::Image;
use crate::rig::process::{Desk, filter};
use crate::rig::xvfb::Xvfb;
use crate::scenes::{self, Scene, SceneDisplay};

pub fn speed(display: &SceneDisplay, _: &[Scene]) {
    println!("| picture | deskreel | tjbench | faster | all rounds | target |");
    println!("|---|---|---|---|---|---|");
    // The text fills 840 pixels of its page's width.
    let text = Image::from_fn(1920, 1080, |x, y| {
        display.text.at(x % 840, y + x / 840 * 1080)
    });
    for (name, picture, target) in [
        ("photograph", &display.photograph, 1.5),
        ("text", &text, 3.0),
    ] {
        let pixmaps = [0, 1].map(|bit| {
            display
                .xvfb
                .pixmap(&Image::from_fn(1920 + 128, 1080, |x, y| {
                    picture.at(x % 1920, y).map(|value| value ^ bit)
                }))
        });
        let round = || (deskreel_seconds(&display.xvfb, pixmaps), tjbench(picture));
        let rounds = Rounds::take(round, |(ours, theirs)| theirs / ours);
        let (ours, theirs) = rounds.median();
        println!(
            "| {name} | {:.2} ms | {:.2} ms | {rounds} | {target}× |",
            1e3 * ours,
            1e3 * theirs
        );
    }
}

/// The seconds that a recording on one core logs for a frame in which every pixel changed.
/// The picture pans, so that no span with detail in it can be reused from an earlier frame.
fn deskreel_seconds(xvfb: &Xvfb, pixmaps: [Pixmap; 2]) -> f64 {
    let flip = |frame: usize| {
        xvfb.copy(
            (pixmaps[frame % 2], frame % 128, 0),
            (xvfb.root, 0, 0),
            (1920, 1080),
        );
        xvfb.sync();
    };
    let line = "taskset -c 0 $DESKREEL record -vv --no-cursor -d 4s -o out.avi";
    let log = scenes::play(30, flip, || xvfb.desk().shell(line).ok().stderr);
    let mut times: Vec<Duration> = (log.lines())
        .filter(|line| line.contains("encoded"))
        .filter_map(|line| line.split_once("took="))
        .map(|(_, time)| humantime::parse_duration(time).unwrap())
        .collect();
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

/// The seconds that libjpeg-turbo takes for `picture`, on the same core.
fn tjbench(picture: &Image) -> f64 {
    let desk = Desk::new();
    desk.write("in.ppm", picture.to_ppm());
    let line = "taskset -c 0 tjbench in.ppm 80 -bgrx -subsamp 420 -componly -nowrite -benchtime 2";
    let said = desk.run(line).ok().text();
    let rate = said.split_once("Frame rate:").unwrap().1;
    1.0 / rate
        .split_whitespace()
        .next()
        .unwrap()
        .parse::<f64>()
        .unwrap()
}

fn psnr_and_kilobytes(jpeg: &[u8], picture: &Image) -> (f64, f64) {
    (
        Image::from_ppm(&filter("djpeg -strict", jpeg)).psnr(picture),
        jpeg.len() as f64 / 1e3,
    )
}

fn cell((psnr, kilobytes): (f64, f64)) -> String {
    format!("{psnr:.2} dB, {kilobytes:.0} KB")
}

pub fn fidelity(display: &SceneDisplay, _: &[Scene]) {
    println!("| picture | peer | its result | deskreel's |");
    println!("|---|---|---|---|");
    let dusk = Desk::new().run("convert /usr/share/backgrounds/mate/nature/Storm.jpg -resize 1920x1080! -strip -depth 8 ppm:-");
    let dusk = Image::from_ppm(&dusk.ok().stdout);
    for (name, picture) in [
        ("desktop", &display.desktop),
        ("photograph", &display.photograph),
        ("smooth sky", &dusk),
    ] {
        display.xvfb.draw(0, 0, picture);
        let ours = |options: String| {
            let shot = display
                .xvfb
                .desk()
                .run(&format!("deskreel shot --format jpeg -o - {options}"));
            cell(psnr_and_kilobytes(&shot.ok().stdout, picture))
        };
        let ffmpeg = filter(
            &format!("ffmpeg -v error -f ppm_pipe -i - {MJPEG} -f mjpeg -"),
            &picture.to_ppm(),
        );
        let within = ours(format!("--max-size {}", ffmpeg.len()));
        println!(
            "| {name} | FFmpeg, equal bytes | {} | {within} |",
            cell(psnr_and_kilobytes(&ffmpeg, picture))
        );
        for quality in [50, 80, 95] {
            let cjpeg = cell(psnr_and_kilobytes(
                &filter(&format!("cjpeg -quality {quality}"), &picture.to_ppm()),
                picture,
            ));
            println!(
                "| {name} | cjpeg, quality {quality} | {cjpeg} | {} |",
                ours(format!("-q {quality}"))
            );
        }
    }
}
