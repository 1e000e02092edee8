//! Every screenshot on the clipboard is also a PNG, the only format that browsers paste.

use crate::rig::image::Image;
use crate::rig::process::{Desk, filter};
use crate::rig::sway::Sway;
use crate::rig::xvfb::Xvfb;

const XCLIP: &str = "xclip -selection clipboard -o -t";
const WL_PASTE: &str = "wl-paste -t";

/// Asserts that the clipboard has `file` itself, and a PNG of the picture that it shows.
#[track_caller]
fn assert_pastes(desk: &Desk, paste: &str, file: &str) {
    let pasted = |kind: &str| desk.run(&format!("{paste} image/{kind}")).ok().stdout;
    let kind = file.rsplit_once('.').unwrap().1.replace("jpg", "jpeg");
    assert!(pasted(&kind) == desk.read(file), "{file}");
    let png = filter("convert png:- -strip -depth 8 ppm:-", &pasted("png"));
    // Decoders round differently, in JPEG and in widening five bits to eight.
    let decibels = match kind.as_str() {
        "jpeg" => 44.0,
        _ if file.contains("rgb5") => 48.0,
        _ => f64::INFINITY,
    };
    let psnr = Image::from_ppm(&png).psnr(&desk.magick(file));
    assert!(psnr >= decibels, "{file}: {psnr:.1} dB");
}

fn copy(desk: &Desk, file: &str, options: &str) {
    desk.run(&format!("deskreel shot --clipboard -o {file} {options}"))
        .ok();
}

#[test]
fn every_format_also_pastes_as_a_png_of_what_the_file_shows() {
    let screen = Image::pattern(101, 67, 0).with(10, 10, &Image::noise(40, 30, 0));
    let xvfb = Xvfb::showing(&screen);
    let desk = xvfb.desk();
    for (file, options) in [
        ("a.png", ""),
        ("a.webp", ""),
        ("a.tiff", ""),
        ("a.bmp", ""),
        ("coarse.jpg", "--quality 10"),
        ("grey.jpg", "--pixel-format gray8"),
        ("rgb555.bmp", "--pixel-format rgb555"),
        ("rgb565.bmp", "--pixel-format rgb565"),
        ("palette.bmp", "--pixel-format pal8"),
        ("grey.tiff", "--pixel-format gray4"),
        ("mono.tiff", "--pixel-format mono --dither"),
    ] {
        copy(&desk, file, options);
        assert_pastes(&desk, XCLIP, file);
        let targets = desk.run(&format!("{XCLIP} TARGETS")).ok().text();
        assert_eq!(targets.matches("image/png").count(), 1, "{targets}");
    }
}

#[test]
fn large_pictures_paste_in_both_formats_and_a_shrunk_jpeg_gives_a_shrunk_png() {
    let xvfb = Xvfb::showing(&Image::noise(800, 600, 0));
    let desk = xvfb.desk();
    copy(&desk, "a.bmp", "");
    assert_pastes(&desk, XCLIP, "a.bmp");
    copy(&desk, "a.jpg", "--max-size 4KB");
    assert!(desk.magick("a.jpg").width < 800);
    assert_pastes(&desk, XCLIP, "a.jpg");
}

#[test]
fn the_command_and_the_daemon_offer_a_png_on_x11_and_wayland() {
    let picture = Image::pattern(64, 48, 0);
    let (xvfb, sway) = (Xvfb::showing(&picture), Sway::new(&["mode 64x48"]));
    sway.wallpaper("HEADLESS-1", &picture);
    for (desk, paste) in [(xvfb.desk(), XCLIP), (sway.desk(), WL_PASTE)] {
        let desk = desk.home("[shot]\nformat = 'jpeg'\nclipboard = true");
        copy(&desk, "a.webp", "");
        assert_pastes(&desk, paste, "a.webp");
        let _daemon = desk.daemon();
        assert_pastes(&desk, paste, &desk.ctl("shot"));
    }
}
