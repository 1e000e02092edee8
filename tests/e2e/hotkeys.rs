//! The daemon's hotkeys, with real key events.

use x11rb::protocol::xproto::{AtomEnum, ConnectionExt, GrabMode, ModMask, PropMode};
use x11rb::wrapper::ConnectionExt as _;

use crate::rig::daemon::{PICTURES, VIDEOS};
use crate::rig::image::Image;
use crate::rig::process::Desk;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

const KEYS: &str = "[hotkeys]\nshot = 'Print'\nshot-window = 'alt+F2'\nshot-select = 'F3'\n\
    toggle-record = 'super+shift+r'\ntoggle-pause = 'F5'\nsave-replay = 'F6'\ntoggle-broadcast = 'F7'\n";

fn shots(desk: &Desk) -> Vec<String> {
    let names = desk
        .files_in(PICTURES)
        .into_iter()
        .filter(|name| !name.starts_with('.'));
    names.map(|name| format!("{PICTURES}/{name}")).collect()
}

#[track_caller]
fn shot_after(desk: &Desk, act: impl FnOnce()) -> Image {
    let before = shots(desk);
    act();
    wait_until("a screenshot", || shots(desk).len() > before.len());
    desk.magick(
        shots(desk)
            .iter()
            .find(|name| !before.contains(name))
            .unwrap(),
    )
}

fn xdotool(desk: &Desk, words: &str) {
    desk.run(&format!("xdotool {words}")).ok();
}

#[test]
fn every_action_has_a_key_and_screenshots_drop_no_frame() {
    let (xvfb, content) = (
        Xvfb::showing(&Image::pattern(320, 200, 0)),
        Image::pattern(60, 40, 1),
    );
    let window = xvfb.window(200, 100, &content);
    let active = xvfb
        .x
        .intern_atom(false, b"_NET_ACTIVE_WINDOW")
        .unwrap()
        .reply()
        .unwrap()
        .atom;
    xvfb.x
        .change_property32(
            PropMode::REPLACE,
            xvfb.root,
            active,
            AtomEnum::WINDOW,
            &[window],
        )
        .unwrap();
    let screen = xvfb.screen();
    let desk = xvfb.desk().home(&format!(
        "{KEYS}[replay]\nlength = '5s'\n[broadcast]\nlisten = '127.0.0.1:0'"
    ));
    let mut daemon = desk.daemon();

    xdotool(&desk, "key super+shift+r");
    desk.wait_for_state("recording");
    assert_eq!(shot_after(&desk, || xdotool(&desk, "key Print")), screen);
    assert_eq!(shot_after(&desk, || xdotool(&desk, "key alt+F2")), content);
    let selected = shot_after(&desk, || {
        xdotool(&desk, "key F3");
        daemon.wait_to_say("Drag");
        xdotool(
            &desk,
            "mousemove 10 20 mousedown 1 mousemove 59 49 mouseup 1",
        );
    });
    assert_eq!(selected, screen.crop(10, 20, 50, 30));
    assert_eq!(desk.status()["dropped"], 0);

    xdotool(&desk, "key F6 key F7");
    wait_until("a replay", || {
        desk.files_in(VIDEOS)
            .iter()
            .any(|name| name.starts_with("replay"))
    });
    desk.status_when("a broadcast", |status| status["broadcasting"] == true);
    xdotool(&desk, "key F5");
    desk.wait_for_state("paused");
    xdotool(&desk, "key F5 key super+shift+r");
    desk.wait_for_state("idle");
}

#[test]
fn a_key_works_with_locks_on_and_in_any_layout_and_fires_once_when_held() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb
        .desk()
        .home("[hotkeys]\nshot = 'Ctrl+R'\ntoggle-record = 'F4'");
    let _daemon = desk.daemon();
    // By key code: 37 is Ctrl, and 27 is R, which Dvorak has at 32.
    for before in ["key Num_Lock", "key Caps_Lock", "key Num_Lock"] {
        shot_after(&desk, || xdotool(&desk, &format!("{before} key 37+27")));
    }
    shot_after(&desk, || {
        xdotool(&desk, "keydown 37 keydown 27 sleep 1.5 keyup 27 keyup 37")
    });
    // Keys are handled in order.
    xdotool(&desk, "key F4");
    desk.wait_for_state("recording");
    assert_eq!(shots(&desk).len(), 4);

    for (layout, code) in [("ru", 27), ("us -variant dvorak", 32), ("de", 27)] {
        desk.run(&format!("setxkbmap {layout}")).ok();
        let before = shots(&desk).len();
        wait_until(layout, || {
            xdotool(&desk, &format!("key 37+{code} sleep 0.3"));
            shots(&desk).len() > before
        });
    }
}

#[test]
fn a_key_that_another_program_holds_is_named_and_the_rest_work() {
    const PRINT: u8 = 107;
    let (xvfb, mode) = (Xvfb::new(64, 48), GrabMode::ASYNC);
    xvfb.x
        .grab_key(false, xvfb.root, ModMask::ANY, PRINT, mode, mode)
        .unwrap()
        .check()
        .unwrap();
    let desk = xvfb.desk().home(KEYS);
    let held = "the hotkey Print is held by another program";
    assert!(desk.run("deskreel doctor").ok().text().contains(held));
    let mut daemon = desk.daemon();
    daemon.wait_to_say(held);
    xdotool(&desk, "key super+shift+r");
    desk.wait_for_state("recording");
}
