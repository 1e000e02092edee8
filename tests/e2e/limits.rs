//! `--max-size`, `--scale`, `--mask` and `--timestamp`.

use crate::rig::image::Image;
use crate::rig::process::{Signal, filter};
use crate::rig::xvfb::Xvfb;

const SECRET: [u8; 3] = [255, 0, 255];

fn busy(width: usize, height: usize) -> Image {
    Image::pattern(width, height, 0).with(0, 0, &Image::noise(width, height / 4, 0))
}

#[test]
fn a_screenshot_is_as_good_as_its_limit_allows_and_shrinks_when_it_must() {
    let screen = busy(800, 600);
    let xvfb = Xvfb::showing(&screen);
    let desk = xvfb.desk();
    desk.run("deskreel shot -o fit.jpg --max-size 60KB").ok();
    assert!(desk.read("fit.jpg").len() <= 60_000);
    let at = |quality: u8| {
        desk.run(&format!("deskreel shot -o - -q {quality}"))
            .ok()
            .stdout
    };
    let fit = desk.read("fit.jpg");
    let quality = (1..=90).find(|&quality| at(quality) == fit).unwrap();
    assert!(at(quality + 3).len() > 60_000);

    desk.run("deskreel shot -o roomy.jpg --max-size 5MB -q 70")
        .ok();
    assert!(desk.read("roomy.jpg") == at(70));

    let small = desk.run("deskreel shot -o - --max-size 4KiB").ok();
    let picture = Image::from_ppm(&filter("djpeg -strict", &small.stdout));
    assert!(small.stdout.len() <= 4096 && small.stderr.contains("scaled from 800x600"));
    assert!(picture.width > 150 && (picture.width * 3).abs_diff(picture.height * 4) < 5);
}

#[test]
fn a_recording_keeps_its_size_and_its_limit_through_noise_and_recovers() {
    let calm = Image::pattern(640, 480, 0);
    let xvfb = Xvfb::showing(&Image::noise(640, 480, 1));
    let desk = xvfb.desk();
    let refusal = desk
        .run("deskreel record -o out.avi --max-size 2KB")
        .failed(1, &["least"])
        .stderr;
    assert_eq!(desk.files(), [""; 0]);
    let least: usize = refusal
        .split("would do is ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();

    let limits = [least, 30_000];
    let recorders =
        limits.map(|limit| desk.record(&format!("-o {limit}.avi --max-size {limit} --no-cursor")));
    for picture in [
        Image::noise(640, 480, 2).map(|[n, ..]| [n / 128 * 255; 3]),
        calm.clone(),
    ] {
        xvfb.draw(0, 0, &picture);
        desk.let_grow("30000.avi", 1.2);
    }
    for (recorder, limit) in recorders.into_iter().zip(limits) {
        assert!(
            recorder
                .stop(Signal::SIGINT)
                .ok()
                .stderr
                .contains("illegible")
        );
        let probe = desk.probe(&format!("{limit}.avi"));
        assert_eq!((probe.width, probe.height), (640, 480));
        assert!(
            probe.packets.iter().all(|packet| packet.1 <= limit),
            "{probe:?}"
        );
        desk.assert_decodes(&format!("{limit}.avi"));
    }
    desk.last_frame("30000.avi").assert_near(&calm, 40.0);
}

#[test]
fn scaling_keeps_the_shape_and_filters() {
    let stripes = Image::from_fn(400, 200, |x, _| [(x % 2 * 255) as u8; 3]);
    let screen = Image::pattern(400, 300, 0).with(0, 0, &stripes);
    let xvfb = Xvfb::showing(&screen);
    let desk = xvfb.desk();
    desk.write("screen.ppm", screen.to_ppm());
    for (scale, size) in [
        ("50%", "200x150"),
        ("1000x111", "148x111"),
        ("150%", "600x450"),
    ] {
        desk.run(&format!("deskreel shot --force -o a.png --scale {scale}"))
            .ok();
        desk.run(&format!(
            "convert screen.ppm -filter catrom -resize {size}! -depth 8 b.png"
        ))
        .ok();
        desk.magick("a.png")
            .assert_near(&desk.magick("b.png"), 45.0);
    }
    desk.run("deskreel shot --scale 16384x16384 --region 1x300+0+0 -o tall.png")
        .ok();
    Xvfb::new(4000, 8)
        .desk()
        .run("deskreel shot --scale 500%")
        .failed(1, &["20000x40", "16384"]);
}

#[test]
fn no_masked_pixel_reaches_any_output() {
    let screen = Image::flat(400, 300, [0, 200, 0]).with(101, 51, &Image::flat(63, 33, SECRET));
    let xvfb = Xvfb::showing(&screen);
    let (desk, mask) = (xvfb.desk(), "--mask 63x33+101+51 --mask 20x20-10-10");
    let is_clean = |picture: &Image| picture.pixels.iter().all(|[r, _, b]| (r, b) == (&0, &0));

    desk.run(&format!(
        "deskreel shot -o a.png --region 300x200+90+40 {mask}"
    ))
    .ok();
    let black = Image::flat(63, 33, [0; 3]);
    assert_eq!(
        desk.magick("a.png"),
        screen.with(101, 51, &black).crop(90, 40, 300, 200)
    );

    let record = |name, options| {
        desk.record(&format!(
            "-o {name} --codec raw --no-cursor {mask} {options}"
        ))
    };
    let recorders = [record("plain.avi", ""), record("scaled.avi", "--scale 37%")];
    xvfb.draw(101, 51, &Image::flat(63, 33, [255, 0, 0]));
    desk.let_grow("scaled.avi", 0.5);
    xvfb.resize(300, 120);
    desk.let_grow("scaled.avi", 0.8);
    for (recorder, name) in recorders.into_iter().zip(["plain.avi", "scaled.avi"]) {
        assert!(
            recorder
                .stop(Signal::SIGINT)
                .ok()
                .stderr
                .contains("it is fitted")
        );
        assert!(desk.frames(name).iter().all(is_clean), "{name}");
    }
    let stray = desk
        .run("deskreel shot -o b.png --region 50x50+200+0 --mask 10x10+0+0")
        .ok();
    assert!(stray.stderr.contains("hides nothing"));
}

#[test]
fn the_timestamp_ticks_on_a_still_screen_and_is_sharp_after_scaling() {
    let ground = [0, 90, 200];
    let xvfb = Xvfb::showing(&Image::flat(800, 200, ground));
    let desk = xvfb.desk();
    desk.run("deskreel record -o out.avi -d 2.5s --codec raw --no-cursor --timestamp --scale 50%")
        .ok();
    let mut frames = desk.frames("out.avi");
    frames.dedup();
    assert!((3..=4).contains(&frames.len()), "{frames:?}");
    for frame in frames {
        let stamp = frame.crop(0, 0, 117, 11);
        assert_eq!(frame, Image::flat(400, 100, ground).with(0, 0, &stamp));
        let count = |level| {
            stamp
                .pixels
                .iter()
                .filter(|pixel| **pixel == [level; 3])
                .count()
        };
        assert!(count(255) > 150 && count(255) + count(0) == 117 * 11);
    }
}
