//! `record` and `serve` keep the screen on, and the daemon does not.

use x11rb::protocol::screensaver::{ConnectionExt as _, State};
use x11rb::protocol::xproto::{Blanking, ConnectionExt as _, Exposures};

use crate::rig::bus::Bus;
use crate::rig::process::Signal;
use crate::rig::sway::Sway;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

#[test]
fn the_x_servers_saver_waits_until_the_recording_ends() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb.desk();
    let mut recorder = desk.record("-v -o out.avi");
    recorder.wait_to_say("the X server\"]");
    let set = xvfb
        .x
        .set_screen_saver(1, 0, Blanking::PREFERRED, Exposures::ALLOWED);
    set.unwrap().check().unwrap();
    let is_saving = || {
        let info = xvfb.x.screensaver_query_info(xvfb.root).unwrap().reply();
        info.unwrap().state == u8::from(State::ON)
    };
    desk.let_grow("out.avi", 2.0);
    assert!(!is_saving());
    recorder.stop(Signal::SIGINT).ok();
    wait_until("the saver", is_saving);
}

#[test]
fn the_desktop_is_asked_on_the_bus_by_commands_alone() {
    for (name, arguments) in [
        ("org.gnome.SessionManager", "susu"),
        ("org.freedesktop.ScreenSaver", "ss"),
    ] {
        let (xvfb, bus) = (Xvfb::new(64, 48), Bus::new());
        let desk = bus.serve(xvfb.desk().home("[record]\nautostart = true"));
        let path = format!("/{}", name.replace('.', "/"));
        let service = desk.start(&format!(
            "/usr/bin/python3 -u -m dbusmock {name} {path} {name}"
        ));
        bus.wait_for_name(name);
        bus.call(&format!("--dest={name} {path} org.freedesktop.DBus.Mock.AddMethod string: string:Inhibit string:{arguments} string:u string:ret=1"));
        let _daemon = desk.daemon();
        desk.open_segment();
        for (command, reason) in [
            ("record", "Recording the"),
            ("serve -l 127.0.0.1:0", "Broadcasting the"),
        ] {
            let _command = desk.start(&format!("deskreel {command}"));
            wait_until(reason, || service.stdout().contains(reason));
        }
        assert_eq!(service.stdout().matches(" Inhibit ").count(), 2);
        assert!(desk.finding("blanking").starts_with(&format!("ok {name}")));
    }
}

#[test]
fn a_compositor_is_asked_through_a_surface_that_changes_no_pixel() {
    let sway = Sway::new(&["mode 64x48 bg #336699 solid_color"]);
    wait_until("the wallpaper", || {
        sway.grim("").at(0, 0) == [0x33, 0x66, 0x99]
    });
    let (desk, before) = (sway.desk(), sway.grim(""));
    let mut recorder = desk.record("-v -o out.avi");
    recorder.wait_to_say("the compositor\"]");
    assert_eq!(sway.grim(""), before);
}
