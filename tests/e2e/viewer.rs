//! The viewer's page, and the stream in an `<img>`, in real Chromium and Firefox.

use std::sync::atomic::Ordering::SeqCst;

use crate::rig::browser::Browser;
use crate::rig::firefox::Firefox;
use crate::rig::image::Image;
use crate::rig::link::{Link, Shape};
use crate::rig::process::{Desk, Process, Signal, run};
use crate::rig::tab::Tab;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

#[track_caller]
pub fn wait_for_state(browser: &mut impl Tab, state: &str) {
    browser.wait_until(&format!("document.body?.dataset.state === '{state}'"));
}

/// Waits until the canvas is the X screen, pixel for pixel.
#[track_caller]
pub fn assert_mirrors(browser: &mut impl Tab, xvfb: &Xvfb) {
    wait_until("the canvas to equal the screen", || {
        browser
            .canvas()
            .is_some_and(|canvas| canvas == xvfb.screen())
    });
}

/// Something like a photograph.
fn grain(width: usize, height: usize, seed: usize) -> Image {
    let [smooth, noise] = [Image::pattern, Image::noise].map(|make| make(width, height, seed));
    Image::from_fn(width, height, |x, y| {
        [0, 1, 2].map(|channel| smooth.at(x, y)[channel] ^ noise.at(x, y)[channel] >> 5)
    })
}

/// A shell in a window, which has the pointer.
struct Terminal<'a>(&'a Desk, Process);

impl<'a> Terminal<'a> {
    fn open(desk: &'a Desk) -> Self {
        let process = desk.start("xterm -fa Mono -fs 10 -geometry 60x24+20+20 -e sh");
        desk.run("xdotool search --sync --onlyvisible --class xterm mousemove 100 100")
            .ok();
        Self(desk, process)
    }

    /// Types `command`, and waits until it has run.
    fn run(&self, command: &str) {
        let Self(desk, _process) = self;
        run(desk
            .command("xdotool type")
            .arg(format!("{command}; touch done\n")))
        .ok();
        wait_until("the command", || {
            std::fs::remove_file(desk.path("done")).is_ok()
        });
    }
}

const SCROLL: &str = "for n in $(seq 60); do echo $n $(date) $PATH; sleep 0.02; done";

fn stays_exact_through_a_days_work(mut browser: impl Tab, limit: &str) {
    let xvfb = Xvfb::new(800, 500);
    xvfb.wallpaper(&grain(800, 500, 0));
    let desk = xvfb.desk();
    desk.write("token", "0123456789abcdef");
    let options = format!("--no-cursor --token-file token --max-size {limit}");
    let served = desk.serve(&options);
    let terminal = Terminal::open(&desk);
    browser.open(&served.link);
    wait_for_state(&mut browser, "live");
    assert_mirrors(&mut browser, &xvfb);

    terminal.run("echo the quick brown fox");
    assert_mirrors(&mut browser, &xvfb);
    terminal.run(SCROLL);
    assert_mirrors(&mut browser, &xvfb);

    // A film plays in a window, which is then dragged while it is still a JPEG.
    let window = xvfb.window(450, 250, &grain(250, 180, 1));
    let step = |change: &dyn Fn()| {
        let frames = served.metric("frames_total");
        change();
        wait_until("the next frame", || served.metric("frames_total") > frames);
    };
    (2..12).for_each(|seed| step(&|| xvfb.fill(window, &grain(250, 180, seed))));
    (1..10).for_each(|n| step(&|| xvfb.move_window(window, 450 - 23 * n, 250 - 7 * n)));
    assert_mirrors(&mut browser, &xvfb);
    xvfb.resize(611, 433);
    assert_mirrors(&mut browser, &xvfb);

    served.process.stop(Signal::SIGKILL);
    wait_for_state(&mut browser, "reconnecting");
    terminal.run("clear; echo meanwhile");
    let served = desk.serve(&format!("{options} --listen {}", served.address));
    wait_for_state(&mut browser, "live");
    assert_mirrors(&mut browser, &xvfb);

    served.process.stop(Signal::SIGINT).ok();
    wait_for_state(&mut browser, "ended");
    // Firefox itself logs each attempt to reconnect that finds no server.
    let is_own = |error: &&String| !error.contains("establish a connection to the server at ws:");
    assert_eq!(browser.errors().iter().find(is_own), None);
}

#[test]
fn in_chromium_the_canvas_equals_the_screen_after_typing_scrolls_a_film_and_a_reconnection() {
    stays_exact_through_a_days_work(Browser::new(1000, 700), "300KB");
}

#[test]
fn in_firefox_and_under_a_tight_limit_it_does_too() {
    stays_exact_through_a_days_work(Firefox::new(1000, 700), "6KB");
}

#[test]
fn over_a_slow_link_a_late_viewer_catches_up_with_scrolls_and_after_a_stall() {
    let xvfb = Xvfb::new(800, 500);
    xvfb.wallpaper(&Image::flat(800, 500, [40, 60, 90]).with(560, 20, &grain(220, 300, 0)));
    let desk = xvfb.desk();
    let served = desk.serve("--no-cursor");
    let terminal = Terminal::open(&desk);
    let mut first = served.update_viewer();
    let first = std::thread::spawn(move || first.until_the_end());
    terminal.run(SCROLL);

    let link = Link::to(&served.address, Shape::SLOW);
    let mut browser = Browser::new(1000, 700);
    browser.open(&served.link.replace(&served.address, &link.address));
    wait_for_state(&mut browser, "live");
    terminal.run(SCROLL);
    assert_mirrors(&mut browser, &xvfb);
    link.controls.is_stalled.store(true, SeqCst);
    terminal.run(&SCROLL.replace("60", "150"));
    link.controls.is_stalled.store(false, SeqCst);
    assert_mirrors(&mut browser, &xvfb);
    assert_eq!(browser.eval("document.body.dataset.route"), "socket");
    assert_eq!(browser.errors(), [""; 0]);
    served.process.stop(Signal::SIGINT).ok();
    assert!(!first.join().unwrap().is_empty());
}

fn falls_back_to_the_stream_and_returns(mut browser: impl Tab) {
    let [first, second] = [0, 1].map(|seed| Image::pattern(400, 300, seed));
    let xvfb = Xvfb::showing(&first);
    let served = xvfb.desk().serve("--no-cursor");
    let link = Link::to(&served.address, Shape::FAST);
    let address = served.link.replace(&served.address, &link.address);
    link.controls.refuses_sockets.store(true, SeqCst);
    browser.open(&address);
    wait_for_state(&mut browser, "live");
    for picture in [&first, &second] {
        xvfb.draw(0, 0, picture);
        wait_until("the stream's picture", || {
            (browser.canvas()).is_some_and(|canvas| canvas.psnr(picture) > 35.0)
        });
    }
    assert_eq!(browser.eval("fallback.checkVisibility()"), true);
    assert_eq!(served.metric("viewers{route=\"mjpeg\"}"), 1);

    link.controls.refuses_sockets.store(false, SeqCst);
    assert_mirrors(&mut browser, &xvfb);
    served.wait_for_metric("viewers{route=\"mjpeg\"}", 0);

    link.controls.refuses_sockets.store(true, SeqCst);
    browser.open(&format!("{address}&again"));
    browser.wait_until(
        "location.search.endsWith('again') && document.body.dataset.route === 'stream'",
    );
    served.process.stop(Signal::SIGINT).ok();
    wait_for_state(&mut browser, "ended");
}

#[test]
fn without_a_websocket_chromium_shows_the_stream_until_one_can_be_had() {
    falls_back_to_the_stream_and_returns(Browser::new(600, 400));
}

#[test]
fn without_a_websocket_firefox_does_too() {
    falls_back_to_the_stream_and_returns(Firefox::new(600, 400));
}

#[test]
fn keys_zoom_pause_save_and_fill_the_screen_and_a_phone_fits_it_all() {
    let [first, second] = [0, 1].map(|seed| Image::pattern(1200, 600, seed));
    let xvfb = Xvfb::showing(&first);
    let mut served = xvfb.desk().serve("--no-cursor --tls");
    let mut browser = Browser::new(600, 400);
    browser.open(&served.link);
    wait_for_state(&mut browser, "live");
    browser.wait_until("/kbit.* ms/.test(meter.textContent)");
    let halved = Image::from_fn(600, 200, |x, y| first.at(2 * x, 2 * y));
    wait_until("the fitted picture", || {
        browser.screenshot().crop(0, 50, 600, 200).psnr(&halved) > 35.0
    });
    browser.press("z");
    browser
        .screenshot()
        .crop(0, 0, 500, 250)
        .assert_near(&first.crop(300, 100, 500, 250), 35.0);
    browser.press("z");

    browser.press(" ");
    wait_for_state(&mut browser, "held");
    served.process.wait_to_say("left; 0 watching");
    xvfb.draw(0, 0, &second);
    browser.press("s");
    wait_until("the snapshot", || {
        browser
            .downloads()
            .files()
            .iter()
            .any(|name| name.ends_with(".png"))
    });
    browser
        .downloads()
        .magick(&browser.downloads().files()[0])
        .assert_near(&first, 38.0);
    browser.press(" ");
    assert_mirrors(&mut browser, &xvfb);

    browser.press("f");
    browser.wait_until("document.fullscreenElement !== null");
    browser.press("f");
    browser.wait_until("document.fullscreenElement === null");
    browser.emulate(340, 700, 3);
    browser.wait_until(
        "[bar, meter, stage.firstElementChild].map(e => e.getBoundingClientRect())\
         .every(box => box.left >= 0 && box.right <= 340 && box.bottom <= 700)",
    );
    let elsewhere =
        "performance.getEntriesByType('resource').filter(e => !e.name.startsWith(origin)).length";
    assert_eq!(
        (browser.eval(elsewhere), browser.errors()),
        (0.into(), &[][..])
    );
}

#[test]
fn a_wrong_link_and_a_full_house_say_so() {
    let served = Desk::new().serve("--source demo --max-viewers 1");
    let mut browser = Browser::new(600, 400);
    browser.open(&served.link[..served.link.len() - 1]);
    wait_for_state(&mut browser, "wrong");

    let only = served.viewer();
    browser.open(&served.link);
    wait_for_state(&mut browser, "full");
    drop(only);
    wait_for_state(&mut browser, "live");
}

#[test]
fn another_page_shows_the_last_change_in_an_img_but_cannot_read_it() {
    let [first, second] = [0, 1].map(|seed| Image::pattern(320, 200, seed));
    let xvfb = Xvfb::showing(&first);
    let desk = xvfb.desk();
    let served = desk.serve("--no-cursor");
    desk.write(
        "page.html",
        format!(
            "<body style=margin:0><img src='{}'>",
            served.url("stream.mjpg")
        ),
    );
    let mut browser = Browser::new(320, 200);
    browser.open(&format!("file://{}", desk.path("page.html").display()));
    wait_until("the first picture", || {
        browser.screenshot().psnr(&first) > 35.0
    });
    xvfb.draw(0, 0, &second);
    wait_until("the last change", || {
        browser.screenshot().psnr(&second) > 35.0
    });

    let (snapshot, socket) = (
        served.url("snapshot.jpg"),
        served.url("ws").replace("http", "ws"),
    );
    let attempts = format!(
        "Promise.allSettled([fetch('{snapshot}'), \
         new Promise((onopen, onerror) => Object.assign(new WebSocket('{socket}'), {{onopen, onerror}}))])\
         .then(all => all.map(one => one.status).join())"
    );
    assert_eq!(browser.eval(&attempts), "rejected,rejected");
    assert_eq!(served.metric("refused_total{reason=\"origin\"}"), 2);
}
