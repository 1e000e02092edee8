//! A window that gets the id of a closed one is not captured in its place.

use x11rb::protocol::xproto::Window;

use crate::rig::image::Image;
use crate::rig::process::{Desk, Process};
use crate::rig::x_program::XProgram;
use crate::rig::xvfb::Xvfb;

const PLACE: [i32; 4] = [10, 10, 64, 48];

struct Sharing {
    program: XProgram,
    window: Window,
    desk: Desk,
    _daemon: Process,
    _xvfb: Xvfb,
}

/// A daemon that records a blue window, and keeps a replay of it.
fn share_a_window() -> Sharing {
    let xvfb = Xvfb::new(200, 100);
    let program = XProgram::new(&xvfb);
    let window = program.open(PLACE, Some(0x0000FF), "Slides", "Slides");
    let desk = xvfb.desk().home(&format!(
        "[capture]\ncursor = false\nwindow = '{window:#x}'\n[replay]\nlength = '60s'\n\
         [broadcast]\nlisten = '127.0.0.1:0'\n[record]\nautostart = true\ncodec = 'raw'"
    ));
    let daemon = desk.daemon();
    desk.let_grow(&desk.open_segment(), 0.3);
    Sharing {
        program,
        window,
        desk,
        _daemon: daemon,
        _xvfb: xvfb,
    }
}

/// Waits for the daemon to give up, and looks at all that it has kept.
fn assert_ended(desk: &Desk) {
    let status = desk.status_when("the end", |it| it["state"] == "idle");
    assert!(status["last_error"].to_string().contains("was closed"));
    let replay = desk.ctl("save-replay");
    for file in desk.segments().iter().chain([&replay]) {
        let frames = desk.frames(file);
        let blue = Image::flat(64, 48, [0, 0, 255]);
        assert!(!frames.is_empty() && frames.iter().all(|it| *it == blue));
    }
}

#[test]
fn between_two_frames() {
    let it = share_a_window();
    it.program.replace(it.window, PLACE, 0xFF0000);
    assert_ended(&it.desk);
}

#[test]
fn in_a_pause() {
    let it = share_a_window();
    it.desk.ctl("pause");
    it.program.replace(it.window, PLACE, 0xFF0000);
    it.desk.ctl("resume");
    assert_ended(&it.desk);
}

#[test]
fn while_a_broadcast_has_no_viewer() {
    let it = share_a_window();
    let link = it.desk.ctl("broadcast on");
    it.program.replace(it.window, PLACE, 0xFF0000);
    let picture = link.replace("/?", "/snapshot.jpg?");
    assert_ne!(picture, link);
    let fetched = it.desk.run(&format!("curl -sf --noproxy * {picture}"));
    assert!(fetched.code != Some(0) && fetched.stdout.is_empty());
    it.desk
        .status_when("the broadcast's end", |it| it["link"].is_null());
    assert_ended(&it.desk);
}
