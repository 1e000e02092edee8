//! Capture from sway, held against grim.

use std::os::unix::fs::PermissionsExt;

use crate::rig::image::Image;
use crate::rig::painter::Painter;
use crate::rig::process::{Desk, Signal, run, unprivileged};
use crate::rig::sway::Sway;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

#[track_caller]
fn shot(desk: &Desk, options: &str) -> Image {
    desk.shell(&format!("$DESKREEL shot -f -o out.png {options}"))
        .ok();
    desk.magick("out.png")
}

#[test]
fn every_turn_and_scale_gives_grims_pixels_in_a_shot_and_through_a_change() {
    for (transform, scale) in [
        ("90", 1.0),
        ("180", 1.5),
        ("270", 2.0),
        ("flipped", 1.25),
        ("flipped-90", 1.5),
        ("flipped-180", 1.0),
        ("flipped-270", 1.0),
    ] {
        let sway = Sway::new(&[&format!("mode 360x240 transform {transform} scale {scale}")]);
        let (desk, size) = (sway.desk(), sway.grim("-s 1"));
        let mut painter = Painter::new(&sway.socket, &Image::noise(size.width, size.height, 0));
        wait_until(transform, || shot(&desk, "") == sway.grim(""));
        let recorder = desk.record("-o out.avi --codec raw --no-cursor");
        for x in [10, 60] {
            desk.let_grow("out.avi", 0.1);
            painter.draw(x, 20, &Image::pattern(30, 17, 0));
        }
        desk.let_grow("out.avi", 0.6);
        recorder.stop(Signal::SIGINT).ok();
        assert_eq!(desk.last_frame("out.avi"), sway.grim(""), "{transform}");
    }
}

#[test]
fn regions_and_masks_land_on_the_right_pixels_at_a_fractional_scale() {
    let sway = Sway::new(&["mode 360x240 scale 1.5 pos -100 -40"]);
    sway.wallpaper("HEADLESS-1", &Image::noise(360, 240, 0));
    let (desk, whole) = (sway.desk(), sway.grim(""));
    assert_eq!(
        shot(&desk, "--region '-80,-20 100x60'"),
        whole.crop(30, 30, 150, 90)
    );
    // From 1.5 to 16.5 pixels.
    assert_eq!(
        shot(&desk, "--mask 10x10-99-39"),
        whole.with(1, 1, &Image::flat(16, 16, [0; 3]))
    );
}

#[test]
fn monitors_at_negative_offsets_are_joined_at_the_scale_of_the_densest() {
    let sway = Sway::new(&[
        "mode 200x120 pos -200 -30",
        "mode 160x100 pos 0 0 transform 90",
    ]);
    sway.wallpaper("HEADLESS-1", &Image::noise(200, 120, 0));
    sway.wallpaper("HEADLESS-2", &Image::noise(100, 160, 1));
    let desk = sway.desk();
    wait_until("both wallpapers", || {
        sway.grim("-o HEADLESS-1").at(0, 0) == Image::noise(1, 1, 0).at(0, 0)
    });
    assert!(
        desk.run("deskreel monitors")
            .ok()
            .text()
            .contains("HEADLESS-1  200x120-200-30")
    );
    assert_eq!(shot(&desk, "--monitor all"), sway.grim(""));
    assert_eq!(
        shot(&desk, "--region 50x40-25+10"),
        sway.grim("-g '-25,10 50x40'")
    );

    sway.command("output HEADLESS-2 scale 2");
    wait_until("the coarser monitor's pixels to be doubled", || {
        let (coarse, dense) = (sway.grim("-o HEADLESS-1 -s 1"), sway.grim("-o HEADLESS-2"));
        let doubled = Image::from_fn(400, 240, |x, y| coarse.at(x / 2, y / 2));
        shot(&desk, "--monitor all")
            == Image::flat(500, 240, [0; 3])
                .with(0, 0, &doubled)
                .with(400, 60, &dense)
    });
}

#[test]
fn the_daemon_follows_a_monitor_that_is_plugged_in() {
    let sway = Sway::new(&["mode 200x120 pos 0 0"]);
    let desk = sway
        .desk()
        .home("[capture]\nmonitor = 'all'\n[record]\nautostart = true");
    let _daemon = desk.daemon();
    let is_recorded_at = |width: usize| {
        wait_until("a file of the new size", || {
            desk.info(&desk.open_segment())["width"] == width
        })
    };
    is_recorded_at(200);
    sway.command("output HEADLESS-2 mode 100x100 pos 200 0 ; create_output");
    is_recorded_at(300);
}

#[test]
fn an_unplugged_monitor_ends_its_recording_and_not_that_of_all() {
    let outer = Sway::new(&["mode 400x160"]);
    let sway = outer.nested();
    let desk = sway.desk();
    let [side, all] =
        ["WL-2", "all"].map(|name| desk.record(&format!("--monitor {name} -o {name}.avi")));
    outer.command("[title=WL-2] kill");
    side.wait()
        .failed(1, &["WL-2 was unplugged", "WL-2.avi plays"]);
    all.stop(Signal::SIGINT).ok();
    desk.assert_decodes("all.avi");
}

#[test]
fn a_frozen_or_lost_compositor_leaves_a_complete_file() {
    let sway = Sway::new(&["mode 64x48"]);
    let desk = sway.desk();
    let [frozen, lost] = ["frozen", "lost"].map(|name| desk.record(&format!("-o {name}.avi")));
    sway.server.signal(Signal::SIGSTOP);
    desk.let_grow("frozen.avi", 0.5);
    frozen.stop(Signal::SIGINT).ok();
    drop(sway);
    lost.wait().failed(1, &["lost the display"]);
    assert!(
        ["frozen.avi", "lost.avi"]
            .iter()
            .all(|name| desk.info(name)["complete"] == true)
    );
}

#[test]
fn a_slow_recording_shows_the_newest_picture_and_not_the_first_change() {
    let (sway, last) = (Sway::new(&["mode 64x48"]), Image::pattern(64, 48, 3));
    let mut painter = Painter::new(&sway.socket, &Image::pattern(64, 48, 0));
    let desk = sway
        .desk()
        .home("[capture]\ncursor = false\n[record]\nfps = 0.01\nautostart = true");
    let _daemon = desk.daemon();
    desk.open_segment();
    painter.draw(0, 0, &Image::pattern(64, 48, 1));
    std::thread::sleep(std::time::Duration::from_millis(200));
    painter.draw(0, 0, &last);
    assert_eq!(desk.magick(&desk.ctl("shot")), last);
}

#[test]
fn auto_passes_over_xwayland_but_not_over_a_true_x_server() {
    let (sway, picture) = (Sway::with(&["mode 64x48"], ""), Image::pattern(64, 48, 0));
    sway.wallpaper("HEADLESS-1", &picture);
    let xwayland = sway.variable("DISPLAY");
    assert_eq!(shot(&sway.desk().with("DISPLAY", &xwayland), ""), picture);
    // XWayland lets in only the user who runs it, who may not reach the build directory.
    let copy = Desk::new().with("DISPLAY", xwayland);
    copy.shell(&format!(
        "cp $DESKREEL . && chmod 755 . deskreel && {} ./deskreel monitors",
        unprivileged()
    ))
    .failed(1, &["XWayland", "WAYLAND_DISPLAY"]);
    let xvfb = Xvfb::new(32, 32);
    assert_eq!(shot(&sway.desk().with("DISPLAY", &xvfb.name), "").width, 32);
    sway.desk()
        .run("deskreel shot --window active")
        .failed(1, &["--region"]);
}

#[test]
fn a_selection_comes_from_slurp_and_the_clipboard_pastes() {
    let (sway, picture) = (Sway::new(&["mode 64x48"]), Image::pattern(64, 48, 0));
    sway.wallpaper("HEADLESS-1", &picture);
    let desk = sway.desk();
    let select = || {
        run(desk
            .command("deskreel shot --select --clipboard")
            .env("PATH", desk.directory()))
    };
    select().failed(1, &["slurp; install"]);
    // Headless sway has no mouse for the real one.
    desk.write("slurp", "#!/bin/sh\necho 3,4 20x10\n");
    std::fs::set_permissions(desk.path("slurp"), PermissionsExt::from_mode(0o700)).unwrap();
    select().ok();
    for (said, told) in [
        ("selection cancelled", "was cancelled"),
        ("no seat", "slurp says \"no seat\""),
    ] {
        desk.write("slurp", format!("#!/bin/sh\necho {said} >&2; exit 1\n"));
        select().failed(1, &[told]);
    }
    desk.shell("wl-paste --type image/png >pasted.png").ok();
    assert_eq!(desk.magick("pasted.png"), picture.crop(3, 4, 20, 10));
}

#[test]
fn without_a_portal_the_doctor_gives_bindings_that_sway_accepts() {
    let sway = Sway::new(&["mode 64x48"]);
    let desk = sway
        .desk()
        .home("[hotkeys]\ntoggle-record = 'Super+Shift+R'");
    desk.daemon().wait_to_say("deskreel doctor");
    let (said, line) = (
        desk.run("deskreel doctor").ok().text(),
        "bindsym --no-repeat Mod4+Shift+r exec deskreel ctl toggle",
    );
    assert!(said.contains(line), "{said}");
    sway.command(line);
}
