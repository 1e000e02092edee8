//! `deskreel shot`: files, names, the clipboard, selecting.

use std::time::Instant;

use x11rb::protocol::xproto::{AtomEnum, ConnectionExt as _};

use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, filter};
use crate::rig::xvfb::Xvfb;
use crate::x11::set_cursor;

#[test]
fn lossless_formats_are_exact_and_opaque_and_follow_the_extension_in_any_case() {
    let screen = Image::noise(1365, 301, 0);
    let xvfb = Xvfb::showing(&screen);
    set_cursor(&xvfb, [255, 0, 0]);
    let desk = xvfb.desk();
    for (name, codec) in [
        ("a.png", "png"),
        ("a.BMP", "bmp"),
        ("a.Tif", "tiff"),
        ("a.webp", "webp"),
        ("plain", "png"),
    ] {
        for options in ["", "--pixel-format rgb32"] {
            let printed = desk
                .run(&format!("deskreel shot -o {name} --force {options}"))
                .ok()
                .text();
            assert_eq!(printed, format!("{name}\n"));
            assert_eq!(desk.probe(name).codec, codec);
            assert_eq!(desk.magick(name), screen, "{name} {options}");
            assert_eq!(
                desk.run(&format!("identify -format %[opaque] {name}"))
                    .ok()
                    .text()
                    .to_lowercase(),
                "true"
            );
        }
    }
}

#[test]
fn standard_output_carries_the_bytes_alone_and_the_cursor_is_there_on_request() {
    let screen = Image::pattern(200, 100, 0);
    let xvfb = Xvfb::showing(&screen);
    let (desk, cursor) = (xvfb.desk(), set_cursor(&xvfb, [255, 0, 0]));
    let png = desk.run("deskreel shot -o - --cursor").ok().stdout;
    assert_eq!(
        Image::from_ppm(&filter("convert png:- -depth 8 ppm:-", &png)),
        screen.with(97, 48, &cursor)
    );
    for options in ["--format JPG", "--quality 95"] {
        let jpeg = desk
            .run(&format!("deskreel shot -o - {options}"))
            .ok()
            .stdout;
        Image::from_ppm(&filter("djpeg -strict", &jpeg)).assert_near(&screen, 40.0);
    }
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn default_names_carry_the_local_time_and_never_collide() {
    let desk = Desk::new();
    let hour = || {
        desk.shell("TZ=Asia/Kolkata date +deskreel-%F_%H-%M")
            .ok()
            .text()
            .trim()
            .to_owned()
    };
    let before = hour();
    let shoot = || {
        Process::start(
            desk.command("deskreel shot --source demo --region 64x64+0+0")
                .env("TZ", "Asia/Kolkata"),
        )
    };
    let shots: Vec<_> = (0..20).map(|_| shoot()).collect();
    let mut names: Vec<_> = shots
        .into_iter()
        .map(|shot| shot.wait().ok().text().trim().to_owned())
        .collect();
    names.sort();
    assert_eq!(names, desk.files());
    assert!(
        names[0].starts_with(&before) || names[0].starts_with(&hour()),
        "{names:?}"
    );
    assert!(names.iter().all(|name| name.ends_with(".png")));
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let desk = Desk::new();
    desk.write("a.bmp", "precious");
    desk.shell("ulimit -f 100; $DESKREEL shot --source demo -o a.bmp --force")
        .failed(1, &["File too large"]);
    desk.run("deskreel shot --source demo -o a.bmp --delay 1h")
        .failed(1, &["--force"]);
    assert_eq!(
        (desk.files(), desk.read("a.bmp")),
        (vec!["a.bmp".into()], b"precious".into())
    );
}

#[test]
fn a_delay_comes_before_the_capture() {
    let xvfb = Xvfb::showing(&Image::noise(64, 64, 0));
    let (desk, start, later) = (xvfb.desk(), Instant::now(), Image::noise(64, 64, 1));
    let shot = desk.start("deskreel shot -o a.png --delay 2s");
    std::thread::sleep(std::time::Duration::from_millis(500));
    xvfb.draw(0, 0, &later);
    shot.wait().ok();
    assert!(start.elapsed().as_secs() >= 2);
    assert_eq!(desk.magick("a.png"), later);
}

#[test]
fn the_clipboard_still_pastes_after_the_command_has_returned() {
    let screen = Image::noise(800, 600, 0);
    let xvfb = Xvfb::showing(&screen);
    let desk = xvfb.desk();
    let paste = |target: &str| {
        desk.run(&format!("xclip -selection clipboard -o -t {target}"))
            .ok()
    };

    // Through a pipe, which would stay open if the keeper held it.
    desk.shell("$DESKREEL shot --clipboard 2>&1 | cat").ok();
    assert_eq!(desk.files(), [""; 0]);
    assert!(paste("TARGETS").text().contains("image/png"));
    for _ in 0..2 {
        let pasted = filter("convert png:- -depth 8 ppm:-", &paste("image/png").stdout);
        assert_eq!(Image::from_ppm(&pasted), screen);
    }

    desk.run("deskreel shot --clipboard -o a.jpg --max-size 100KB")
        .ok();
    assert!(paste("image/jpeg").stdout == desk.read("a.jpg"));
    Desk::new()
        .run("deskreel shot --source demo --clipboard")
        .failed(1, &["clipboard", "DISPLAY"]);
}

#[test]
fn selecting_takes_a_drag_a_window_or_the_monitor_and_escape_cancels() {
    let (screen, inside) = (Image::noise(300, 200, 0), Image::noise(50, 40, 1));
    let xvfb = Xvfb::showing(&screen);
    xvfb.window(200, 20, &inside);
    let (desk, whole) = (xvfb.desk(), xvfb.screen());
    let select = |gesture: &str| {
        let mut shot = desk.start("deskreel shot --select -o a.png --force");
        shot.wait_to_say("Escape cancels");
        desk.run(&format!("xdotool {gesture}")).ok();
        shot.wait()
    };
    for gesture in [
        "key Escape",
        "click 3",
        "mousemove 5 5 mousedown 1 mousemove 50 50 key Escape mouseup 1",
    ] {
        select(gesture).failed(1, &["cancelled"]);
        assert_eq!(desk.files(), [""; 0]);
    }
    for (gesture, expected) in [
        (
            "mousemove 10 20 mousedown 1 mousemove 40 40 mousemove 110 70 mouseup 1",
            screen.crop(10, 20, 101, 51),
        ),
        (
            "mousemove 299 199 mousedown 1 mousemove 150 100 mouseup 1",
            screen.crop(150, 100, 150, 100),
        ),
        ("mousemove 220 30 click 1", inside),
        ("mousemove 20 30 click 1", whole),
    ] {
        select(gesture).ok();
        assert_eq!(desk.magick("a.png"), expected, "{gesture}");
    }
}

#[test]
fn pairings_that_cannot_work_are_refused_with_those_that_do() {
    let desk = Desk::new();
    for (options, words) in [
        ("-o a.png --pixel-format rgb565", "rgb565 works in bmp"),
        (
            "-o a.jpg --pixel-format mono",
            "only rgb24, gray8; mono works in png, bmp, tiff",
        ),
        ("-o a.webp --pixel-format gray4", "only rgb24, rgb32"),
        ("-o a.png --max-size 300KB", "--max-size, which is for JPEG"),
        ("-o a.gif", "png, jpeg, bmp, tiff, webp"),
        ("--dither", "--pixel-format mono"),
        ("--max-size 100", "the least that would do is"),
        ("--scale 0%", "from 1% to 800%"),
        ("--select --region 5x5+0+0", "cannot be used with"),
    ] {
        desk.run(&format!("deskreel shot --source demo {options}"))
            .failed(2, &[words]);
    }
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn on_xwayland_a_copied_picture_goes_whole_and_not_in_small_pieces() {
    let xvfb = Xvfb::showing(&Image::noise(600, 500, 0));
    let desk = xvfb.desk();
    desk.run("xrandr --setmonitor XWAYLAND0 600/1x500/1+0+0 none")
        .ok();
    desk.run("deskreel shot --source x11 --clipboard -o out.png")
        .ok();
    let atom = |name: &str| {
        xvfb.x
            .intern_atom(false, name.as_bytes())
            .unwrap()
            .reply()
            .unwrap()
            .atom
    };
    let (window, png) = (
        xvfb.window(0, 0, &Image::flat(1, 1, [0; 3])),
        atom("image/png"),
    );
    xvfb.x
        .convert_selection(window, atom("CLIPBOARD"), png, png, x11rb::CURRENT_TIME)
        .unwrap();
    let pasted = crate::rig::wait_for("the paste", || {
        let property = xvfb
            .x
            .get_property(false, window, png, AtomEnum::ANY, 0, 1 << 20);
        Some(property.unwrap().reply().unwrap().value).filter(|bytes| !bytes.is_empty())
    });
    assert!(pasted.len() > 800_000 && pasted == desk.read("out.png"));
}
