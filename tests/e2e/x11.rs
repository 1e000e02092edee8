//! The X11 source: depths, missing extensions, monitors, windows, the cursor.

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, InputFocus,
};

use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

/// An exact recording, watched while it grows.
struct Watch {
    desk: Desk,
    recorder: Process,
}

impl Watch {
    fn start(xvfb: &Xvfb, options: &str) -> Self {
        let desk = xvfb.desk();
        let recorder = desk.record(&format!("-o out.avi --codec raw {options}"));
        Self { desk, recorder }
    }

    #[track_caller]
    fn until(&self, is_right: impl Fn(&Image) -> bool) {
        wait_until("the right picture", || {
            // A copy, since the recorder may take back its closing frame meanwhile.
            self.desk.run("deskreel repair out.avi -o now.avi --force");
            self.desk.path("now.avi").exists() && is_right(&self.desk.last_frame("now.avi"))
        });
    }

    #[track_caller]
    fn until_it_shows(&self, expected: &Image) {
        self.until(|picture| picture == expected);
    }
}

/// Checks a first picture and two changes, at an odd size and offset.
fn assert_follows_drawing(xvfb: &Xvfb, stored: impl Fn([u8; 3]) -> [u8; 3]) {
    let mut screen = Image::noise(320, 240, 1);
    xvfb.wallpaper(&screen);
    let watch = Watch::start(xvfb, "--no-cursor --region 301x231+9+5");
    watch.until_it_shows(&screen.crop(9, 5, 301, 231).map(&stored));
    for (x, y, patch) in [
        (0, 0, Image::noise(70, 20, 2)),
        (309, 235, Image::noise(1, 1, 3)),
    ] {
        xvfb.draw(x, y, &patch);
        screen = screen.with(x, y, &patch);
    }
    watch.until_it_shows(&screen.crop(9, 5, 301, 231).map(&stored));
}

#[test]
fn depths_16_24_and_30_are_exact() {
    let widen = |value: u8, bits: u32| value >> (8 - bits) << (8 - bits) | value >> bits;
    let rgb565 = |[r, g, b]: [u8; 3]| [widen(r, 5), widen(g, 6), widen(b, 5)];
    assert_follows_drawing(&Xvfb::with(320, 240, 16, ""), rgb565);
    for depth in [24, 30] {
        assert_follows_drawing(&Xvfb::with(320, 240, depth, ""), |pixel| pixel);
    }
}

#[test]
fn missing_extensions_are_worked_around() {
    for missing in ["MIT-SHM", "DAMAGE", "XFIXES", "RANDR"] {
        let xvfb = Xvfb::with(320, 240, 24, &format!("-extension {missing}"));
        assert!(
            !xvfb
                .x
                .query_extension(missing.as_bytes())
                .unwrap()
                .reply()
                .unwrap()
                .present
        );
        assert_follows_drawing(&xvfb, |pixel| pixel);
    }
}

#[test]
fn a_display_reached_over_tcp_is_read_without_shared_memory() {
    use std::net::TcpListener;
    use std::os::unix::net::UnixStream;

    let mut xvfb = Xvfb::new(320, 240);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let socket = format!("/tmp/.X11-unix/X{}", &xvfb.name[1..]);
    xvfb.name = format!("127.0.0.1:{}", listener.local_addr().unwrap().port() - 6000);
    std::thread::spawn(move || {
        let (client, server) = (
            listener.accept().unwrap().0,
            UnixStream::connect(socket).unwrap(),
        );
        let relay = |from: &mut dyn std::io::Read, to: &mut dyn std::io::Write| {
            drop(std::io::copy(from, to))
        };
        std::thread::scope(|scope| {
            scope.spawn(|| relay(&mut &client, &mut &server));
            relay(&mut &server, &mut &client);
        });
    });
    assert_follows_drawing(&xvfb, |pixel| pixel);
}

fn two_monitors() -> (Xvfb, Image) {
    let screen = Image::noise(400, 200, 0);
    let xvfb = Xvfb::showing(&screen);
    xvfb.desk()
        .run("xrandr --setmonitor LEFT 160/16x100/10+0+0 screen")
        .ok();
    xvfb.desk()
        .run("xrandr --setmonitor *RIGHT 240/24x200/20+160+0 none")
        .ok();
    (xvfb, screen)
}

#[test]
fn monitors_are_listed_and_chosen_by_default_name_index_or_all() {
    let (xvfb, screen) = two_monitors();
    let listed = xvfb.desk().run("deskreel monitors").ok().text();
    assert_eq!(
        listed,
        "0  RIGHT  240x200+160+0  primary\n1  LEFT   160x100+0+0\n"
    );
    let left = serde_json::json!(
        {"index": 1, "name": "LEFT", "x": 0, "y": 0, "width": 160, "height": 100, "primary": false}
    );
    assert_eq!(
        xvfb.desk().run("deskreel monitors --json").ok().json()[1],
        left
    );

    for (options, expected) in [
        ("", screen.crop(160, 0, 240, 200)),
        ("--monitor LEFT", screen.crop(0, 0, 160, 100)),
        ("--monitor 1", screen.crop(0, 0, 160, 100)),
        (
            "--monitor all",
            screen.with(0, 100, &Image::flat(160, 100, [0; 3])),
        ),
    ] {
        Watch::start(&xvfb, &format!("--no-cursor {options}")).until_it_shows(&expected);
    }
}

#[test]
fn an_unplugged_monitor_ends_its_recording_with_a_complete_file() {
    let (xvfb, screen) = two_monitors();
    let Watch { desk, recorder } = Watch::start(&xvfb, "--no-cursor --monitor RIGHT");
    desk.run("xrandr --delmonitor RIGHT").ok();
    recorder.wait().failed(1, &["monitor RIGHT was unplugged"]);
    assert_eq!(desk.info("out.avi")["complete"], true);
    assert_eq!(desk.last_frame("out.avi"), screen.crop(160, 0, 240, 200));
}

#[test]
fn a_new_resolution_is_fitted_into_the_file_and_the_old_one_is_exact_again() {
    let screen = Image::pattern(400, 200, 0);
    let xvfb = Xvfb::showing(&screen);
    let watch = Watch::start(&xvfb, "--no-cursor");
    xvfb.resize(100, 100);
    let doubled = Image::from_fn(200, 200, |x, y| screen.at(x / 2, y / 2));
    let fitted = Image::flat(400, 200, [0; 3]).with(100, 0, &doubled);
    watch.until(|picture| picture.psnr(&fitted) > 40.0);
    xvfb.resize(400, 200);
    watch.until_it_shows(&screen);
    assert!(
        watch
            .recorder
            .stop(Signal::SIGINT)
            .ok()
            .stderr
            .contains("now 100x100")
    );
}

#[test]
fn a_window_is_followed_when_covered_moved_hidden_and_resized() {
    let xvfb = Xvfb::showing(&Image::noise(400, 300, 0));
    let [first, second, third] = [1, 2, 3].map(|seed| Image::noise(151, 101, seed));
    let window = xvfb.window(50, 40, &first);
    xvfb.window(100, 60, &Image::flat(200, 200, [255, 0, 0]));
    let watch = Watch::start(&xvfb, &format!("--no-cursor --window {window:#x}"));
    watch.until_it_shows(&first);
    assert_eq!(watch.desk.frames("now.avi")[0], first);

    xvfb.move_window(window, -60, 250);
    xvfb.fill(window, &second);
    watch.until_it_shows(&second);

    xvfb.x.unmap_window(window).unwrap();
    xvfb.fill(window, &third);
    watch.desk.let_grow("out.avi", 0.5);
    xvfb.x.map_window(window).unwrap();
    xvfb.sync();
    watch.until_it_shows(&third);

    xvfb.x
        .configure_window(window, &ConfigureWindowAux::new().width(51))
        .unwrap();
    xvfb.sync();
    watch.until_it_shows(&Image::flat(151, 101, [0; 3]).with(50, 0, &third.crop(0, 0, 51, 101)));

    xvfb.x.destroy_window(window).unwrap();
    xvfb.sync();
    watch.recorder.wait().failed(1, &["was closed"]);
    assert_eq!(watch.desk.info("out.avi")["complete"], true);
}

#[test]
fn the_active_window_is_followed_without_composite_too() {
    let xvfb = Xvfb::with(400, 300, 24, "-extension Composite");
    let [first, second] = [1, 2].map(|seed| Image::noise(90, 70, seed));
    let window = xvfb.window(50, 40, &first);
    xvfb.x
        .set_input_focus(InputFocus::NONE, window, x11rb::CURRENT_TIME)
        .unwrap();
    xvfb.sync();
    let mut watch = Watch::start(&xvfb, "--no-cursor --window active");
    watch.recorder.wait_to_say("the Composite extension");
    watch.until_it_shows(&first);
    xvfb.move_window(window, 200, 100);
    xvfb.fill(window, &second);
    watch.until_it_shows(&second);
}

/// Gives the screen a solid 8×6 cursor whose hotspot is at 3, 2.
pub fn set_cursor(xvfb: &Xvfb, [red, green, blue]: [u8; 3]) -> Image {
    let [shape, gc, cursor] = [(); 3].map(|()| xvfb.x.generate_id().unwrap());
    xvfb.x.create_pixmap(1, shape, xvfb.root, 8, 6).unwrap();
    xvfb.x
        .create_gc(
            gc,
            shape,
            &x11rb::protocol::xproto::CreateGCAux::new().foreground(1),
        )
        .unwrap();
    let (x, y, width, height) = (0, 0, 8, 6);
    xvfb.x
        .poly_fill_rectangle(
            shape,
            gc,
            &[x11rb::protocol::xproto::Rectangle {
                x,
                y,
                width,
                height,
            }],
        )
        .unwrap();
    let [r, g, b] = [red, green, blue].map(|value| u16::from(value) * 257);
    xvfb.x
        .create_cursor(cursor, shape, shape, r, g, b, 0, 0, 0, 3, 2)
        .unwrap();
    xvfb.x
        .change_window_attributes(xvfb.root, &ChangeWindowAttributesAux::new().cursor(cursor))
        .unwrap();
    xvfb.sync();
    Image::flat(8, 6, [red, green, blue])
}

#[test]
fn the_cursor_is_drawn_at_its_hotspot_and_leaves_no_trail() {
    let screen = Image::noise(200, 100, 0);
    let xvfb = Xvfb::showing(&screen);
    let red = set_cursor(&xvfb, [200, 10, 20]);
    xvfb.move_pointer(63, 15);
    let (with, without) = (Watch::start(&xvfb, ""), Watch::start(&xvfb, "--no-cursor"));
    with.until_it_shows(&screen.with(60, 13, &red));

    xvfb.desk()
        .run("xdotool mousemove_relative -- -100 -100")
        .ok();
    with.until_it_shows(&screen.with(0, 0, &red.crop(3, 2, 5, 4)));

    let green = set_cursor(&xvfb, [10, 200, 20]);
    xvfb.move_pointer(199, 99);
    with.until_it_shows(&screen.with(196, 97, &green));
    without.recorder.stop(Signal::SIGINT).ok();
    assert!(
        without
            .desk
            .frames("out.avi")
            .iter()
            .all(|frame| *frame == screen)
    );
}

#[test]
fn a_window_is_listed_with_its_title_and_can_be_picked() {
    let (xvfb, content) = (Xvfb::new(320, 200), Image::pattern(60, 40, 1));
    let (desk, window) = (xvfb.desk(), xvfb.window(200, 100, &content));
    desk.run(&format!(
        "xdotool set_window --name Notes --class Editor {window}"
    ))
    .ok();
    let listed = desk.run("deskreel windows").ok().text();
    assert_eq!(listed, format!("{window:#x}  Editor  Notes\n"));
    let mut shot = desk.start("deskreel shot --window pick -o out.png");
    shot.wait_to_say("click a window");
    desk.run("xdotool mousemove 210 110 click 1").ok();
    shot.wait().ok();
    assert_eq!(desk.magick("out.png"), content);
}

#[test]
fn escape_ends_the_daemons_picking_for_good() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb
        .desk()
        .home("[capture]\nwindow = 'pick'\n[record]\nautostart = true");
    let mut daemon = desk.start("deskreel daemon");
    daemon.wait_to_say("click a window");
    desk.run("xdotool key Escape").ok();
    desk.wait_for_state("idle");
    assert_eq!(daemon.stderr().matches("click a window").count(), 1);
}
