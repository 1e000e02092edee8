//! X11 with the programs of a real desktop: xfwm4, picom, GTK and a screen locker.

use x11rb::protocol::xproto::{AtomEnum, ConnectionExt, GrabMode, GrabStatus, PropMode};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use crate::rig::bus::Bus;
use crate::rig::daemon::PICTURES;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::xvfb::Xvfb;
use crate::rig::{wait_for, wait_until};

const GREEN: [u8; 3] = [0, 255, 0];
const WHITE: [u8; 3] = [255; 3];
const KEYS: &str = "[capture]\nsource = 'demo'\nscale = '5%'\n\
    [hotkeys]\nshot = 'Ctrl+R'\ntoggle-record = 'F4'\ntoggle-broadcast = 'Shift+B'\n\
    [broadcast]\nlisten = '127.0.0.1:0'";

fn atom(xvfb: &Xvfb, name: &str) -> u32 {
    let asked = xvfb.x.intern_atom(false, name.as_bytes()).unwrap();
    asked.reply().unwrap().atom
}

fn wait_for_compositor(xvfb: &Xvfb) {
    let selection = atom(xvfb, "_NET_WM_CM_S0");
    wait_until("the compositor", || {
        let owner = xvfb.x.get_selection_owner(selection).unwrap();
        owner.reply().unwrap().owner != NONE
    });
}

/// The program, and the id of its window.
fn header_bar_window(desk: &Desk) -> (Process, String) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rig/header_bar.py");
    let program = Process::start(
        desk.command("/usr/bin/python3")
            .arg(script)
            .env("NO_AT_BRIDGE", "1"),
    );
    let id = wait_for("GTK 3 (gir1.2-gtk-3.0)", || {
        Some(program.stdout().strip_suffix('\n')?.to_owned())
    });
    (program, id)
}

/// The left, top, width and height of the green on the screen, once that is one rectangle.
fn green_area(xvfb: &Xvfb, is_awaited: impl Fn(usize) -> bool) -> [usize; 4] {
    wait_for("the window to be drawn", || {
        let screen = xvfb.screen();
        let place = |at: usize| (at % screen.width, at / screen.width);
        let (left, top) = place(screen.pixels.iter().position(|pixel| *pixel == GREEN)?);
        let (right, bottom) = place(screen.pixels.iter().rposition(|pixel| *pixel == GREEN)?);
        let (width, height) = (right.checked_sub(left)? + 1, bottom - top + 1);
        let is_whole = screen.crop(left, top, width, height) == Image::flat(width, height, GREEN);
        (is_whole && is_awaited(width)).then_some([left, top, width, height])
    })
}

#[test]
fn a_header_bar_window_comes_without_its_shadow_in_every_state() {
    let (xvfb, bus) = (Xvfb::new(400, 300), Bus::new());
    let desk = bus.serve(xvfb.desk().home(""));
    let _settings = Process::start(
        desk.command("sh -c")
            .arg("exec /usr/lib/*/xfce4/xfconf/xfconfd"),
    );
    bus.wait_for_name("org.xfce.Xfconf");
    let _manager = desk.start("xfwm4 --compositor=on --vblank=off");
    wait_for_compositor(&xvfb);
    // GTK draws a shadow only if the window manager has already said that it knows of them.
    let supported = atom(&xvfb, "_NET_SUPPORTED");
    wait_until("the window manager", || {
        let asked = xvfb
            .x
            .get_property(false, xvfb.root, supported, AtomEnum::ANY, 0, 1);
        asked.unwrap().reply().unwrap().value_len > 0
    });
    let (program, id) = header_bar_window(&desk);
    let [left, top, width, height] = green_area(&xvfb, |width| width == 200);
    let shot = |options: &str| {
        desk.run(&format!(
            "deskreel shot --force -o a.png --window {id} {options}"
        ))
        .ok();
        desk.magick("a.png")
    };
    let body = Image::flat(width, height, GREEN);
    assert_eq!(shot(""), body);
    let masked = body.with(5, 7, &Image::flat(20, 10, [0; 3]));
    assert_eq!(
        shot(&format!("--mask 20x10+{}+{}", left + 5, top + 7)),
        masked
    );

    xvfb.move_pointer(left as i16 + 60, top as i16 + 80);
    let with_cursor = shot("--cursor");
    desk.run("deskreel shot --cursor -o screen.png").ok();
    assert_ne!(with_cursor, body);
    assert_eq!(
        with_cursor,
        desk.magick("screen.png").crop(left, top, width, height)
    );

    let mut selector = desk.start("deskreel shot --select -o clicked.png");
    selector.wait_to_say("Escape cancels");
    desk.run("xdotool click 1").ok();
    selector.wait().ok();
    assert_eq!(desk.magick("clicked.png"), body);

    program.signal(Signal::SIGUSR1);
    green_area(&xvfb, |width| width == 400);
    assert_eq!(shot(""), Image::flat(400, 300, GREEN));
    let recorder = desk.record(&format!(
        "-o a.avi --codec zmbv --fps 10 --no-cursor --window {id}"
    ));
    program.signal(Signal::SIGUSR1);
    green_area(&xvfb, |width| width == 200);
    desk.let_grow("a.avi", 0.5);
    recorder.stop(Signal::SIGINT).ok();
    // The body fills the width, and a margin would not.
    let last = desk.frames("a.avi").pop().unwrap();
    assert_eq!(last.crop(0, 140, 400, 20), Image::flat(400, 20, GREEN));
}

#[test]
fn changes_within_the_margins_land_on_their_pixels_and_margins_alone_are_refused() {
    let (xvfb, content) = (Xvfb::new(200, 150), Image::noise(100, 80, 1));
    let (window, desk) = (xvfb.window(20, 30, &content), xvfb.desk());
    let set_margins = |margins: &[u32]| {
        let (name, mode) = (atom(&xvfb, "_GTK_FRAME_EXTENTS"), PropMode::REPLACE);
        (xvfb
            .x
            .change_property32(mode, window, name, AtomEnum::CARDINAL, margins))
        .unwrap();
        xvfb.sync();
    };
    set_margins(&[3, 17, 30, 10]);
    let recorder = desk.record(&format!(
        "-o a.avi --codec zmbv --no-cursor --window {window}"
    ));
    let spot = Image::noise(8, 4, 2);
    xvfb.copy((xvfb.pixmap(&spot), 0, 0), (window, 50, 35), (8, 4));
    xvfb.sync();
    desk.let_grow("a.avi", 0.5);
    recorder.stop(Signal::SIGINT).ok();
    let expected = content.with(50, 35, &spot).crop(3, 30, 80, 40);
    assert_eq!(desk.frames("a.avi").pop().unwrap(), expected);

    for margins in [[50, 50, 0, 0], [0, 0, u32::MAX, u32::MAX]] {
        set_margins(&margins);
        desk.run(&format!("deskreel shot --window {window}"))
            .failed(1, &["all shadow"]);
    }
}

#[test]
fn the_selector_leaves_neither_shadow_nor_fade_in_the_picture() {
    let xvfb = Xvfb::new(200, 150);
    let (desk, white) = (xvfb.desk(), Image::flat(200, 150, WHITE));
    // The fade takes ten seconds, so that waiting it out would not do.
    let _picom = desk
        .start("picom --config /dev/null --shadow --fading --fade-in-step 1 --fade-out-step 0.001");
    wait_for_compositor(&xvfb);
    xvfb.window(-2, -2, &white);
    wait_until("the white window", || xvfb.screen() == white);
    let mut selector = desk.start("deskreel shot --select -o a.png");
    selector.wait_to_say("Escape cancels");
    desk.run("xdotool mousemove 40 40 mousedown 1 mousemove 139 99")
        .ok();
    wait_until("the outline's shadow", || xvfb.screen().at(90, 42) != WHITE);
    desk.run("xdotool mouseup 1").ok();
    selector.wait().ok();
    assert_eq!(desk.magick("a.png"), Image::flat(100, 60, WHITE));
}

#[test]
fn an_arrow_stands_in_for_a_cursor_whose_maker_has_gone() {
    let grey = Image::flat(64, 48, [128; 3]);
    let xvfb = Xvfb::showing(&grey);
    let desk = xvfb.desk();
    // The server takes the next client in xsetroot's place for the maker, so that place must stay free.
    let earlier_clients = [(); 4].map(|()| x11rb::connect(Some(&xvfb.name)).unwrap());
    desk.run("xsetroot -cursor_name left_ptr").ok();
    drop(earlier_clients);
    xvfb.move_pointer(20, 10);
    let recorded = desk
        .run("deskreel record -o a.avi --codec zmbv -d 0.3s")
        .ok();
    assert_eq!(recorded.stderr.matches("an arrow stands in").count(), 1);
    let frame = &desk.frames("a.avi")[0];
    assert_eq!([frame.at(20, 10), frame.at(22, 16)], [WHITE, [0; 3]]);
    assert_eq!(frame.with(20, 10, &grey.crop(0, 0, 12, 17)), grey);
}

fn shots(desk: &Desk) -> usize {
    let names = desk.files_in(PICTURES);
    names.iter().filter(|name| !name.starts_with('.')).count()
}

/// Takes the keyboard, unless another program has it.
fn grab_keyboard(xvfb: &Xvfb) -> bool {
    let mode = GrabMode::ASYNC;
    let asked = xvfb
        .x
        .grab_keyboard(false, xvfb.root, CURRENT_TIME, mode, mode);
    asked.unwrap().reply().unwrap().status == GrabStatus::SUCCESS
}

#[test]
fn a_hotkey_acts_once_while_a_menu_is_open() {
    let xvfb = Xvfb::new(400, 300);
    let desk = xvfb.desk().home(KEYS);
    let mut daemon = desk.start("deskreel daemon -vv");
    daemon.wait_to_say("The daemon is ready");
    let (program, _) = header_bar_window(&desk);
    wait_until("the window", || xvfb.screen().pixels.contains(&GREEN));
    program.signal(Signal::SIGUSR2);
    wait_until("the menu", || program.stdout().contains("\nmenu"));
    assert!(!grab_keyboard(&xvfb));

    desk.run("xdotool key r key ctrl+alt+r key ctrl+r").ok();
    wait_until("a screenshot", || shots(&desk) == 1);
    // Held, and still held when the menu has gone and the repeats reach the daemon's grab.
    desk.run("xdotool key Num_Lock keydown ctrl keydown r").ok();
    wait_until("another", || shots(&desk) == 2);
    drop(program);
    desk.run("xdotool sleep 1.2 keyup r keyup ctrl key F4").ok();
    desk.wait_for_state("recording");
    assert_eq!(shots(&desk), 2);
    assert!(!daemon.stderr().contains("RawKey"));
}

/// Presses `keys`, which must do nothing, ends the lock, and sees that the daemon has read them.
#[track_caller]
fn assert_ignored(desk: &Desk, keys: &str, unlock: impl FnOnce()) {
    // The daemon has this long to look for a locker.
    desk.run(&format!("xdotool {keys} sleep 1")).ok();
    unlock();
    desk.run("xdotool key ctrl+r").ok();
    wait_until("a screenshot", || shots(desk) == 1);
    let status = desk.wait_for_state("idle");
    assert_eq!(status["broadcasting"], false);
    assert_eq!(desk.segments(), [""; 0]);
}

fn release_keyboard(xvfb: &Xvfb) {
    xvfb.x.ungrab_keyboard(CURRENT_TIME).unwrap();
    xvfb.sync();
}

#[test]
fn no_hotkey_acts_under_i3lock() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb.desk().home(KEYS);
    let _daemon = desk.daemon();
    let locker = desk.start("i3lock --nofork --color 00ff00");
    green_area(&xvfb, |_| true);
    wait_until("its hold on the keyboard", || {
        let is_free = grab_keyboard(&xvfb);
        release_keyboard(&xvfb);
        !is_free
    });
    assert_ignored(&desk, "key F4 key shift+b", || {
        drop(locker);
        wait_until("the keyboard", || grab_keyboard(&xvfb));
        release_keyboard(&xvfb);
    });
}

#[test]
fn a_key_that_types_does_not_act_under_a_locker_that_shows_nothing() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb.desk().home(KEYS);
    let _daemon = desk.daemon();
    assert!(grab_keyboard(&xvfb));
    assert_ignored(&desk, "key a key shift+b key c", || release_keyboard(&xvfb));
}

#[test]
fn no_hotkey_acts_under_a_lock_that_the_desktop_tells_of() {
    let (xvfb, bus) = (Xvfb::new(64, 48), Bus::new());
    let desk = bus.serve(xvfb.desk().home(KEYS));
    let (name, path) = ("org.mate.ScreenSaver", "/org/mate/ScreenSaver");
    let _saver = desk.start(&format!(
        "/usr/bin/python3 -m dbusmock {name} {path} {name}"
    ));
    bus.wait_for_name(name);
    bus.call(&format!("--dest={name} {path} org.freedesktop.DBus.Mock.AddMethod string: string:GetActive string: string:b string:ret=True"));
    let _daemon = desk.daemon();
    assert!(grab_keyboard(&xvfb));
    assert_ignored(&desk, "key F4", || {
        release_keyboard(&xvfb);
        bus.emit(&format!("{path} {name}.ActiveChanged boolean:false"));
        desk.status_when("the unlock", |status| status["locked"] == false);
    });
}
