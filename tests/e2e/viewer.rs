//! The viewer's page, and the stream in an `<img>`, in real Chromium.

use crate::rig::browser::Browser;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::tab::Tab;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

#[track_caller]
fn wait_for_state(browser: &mut Browser, state: &str) {
    browser.wait_until(&format!("document.body?.dataset.state === '{state}'"));
}

/// Waits until every part of the canvas is the X screen: one stale glyph fails.
#[track_caller]
pub fn assert_mirrors(browser: &mut Browser, xvfb: &Xvfb) {
    wait_until("the canvas to equal the screen", || {
        let screen = xvfb.screen();
        browser.canvas().is_some_and(|canvas| {
            let mut pairs = canvas
                .pixels
                .as_flattened()
                .iter()
                .zip(screen.pixels.as_flattened());
            (canvas.width, canvas.height) == (screen.width, screen.height)
                && pairs.all(|(a, b)| a.abs_diff(*b) < 50)
        })
    });
}

#[test]
fn the_canvas_equals_the_screen_after_typing_scrolling_a_resize_and_a_reconnection() {
    let xvfb = Xvfb::showing(&Image::pattern(800, 500, 0).map(|[n, ..]| [n; 3]));
    let desk = xvfb.desk();
    desk.write("token", "0123456789abcdef");
    let options = "--no-cursor --token-file token --max-size 12KB --quality 90";
    let served = desk.serve(options);
    let _terminal = desk.start("xterm -fa Mono -fs 10 -geometry 70x24+20+20 -e sh");
    desk.run("xdotool search --sync --onlyvisible --class xterm mousemove 100 100")
        .ok();
    let mut browser = Browser::new(1000, 700);
    browser.open(&served.link);
    wait_for_state(&mut browser, "live");
    assert_mirrors(&mut browser, &xvfb);

    let type_in = |text: &str, made: &str| {
        crate::rig::process::run(
            desk.command("xdotool type")
                .arg(format!("{text}; touch {made}\n")),
        )
        .ok();
        wait_until("the command", || desk.path(made).exists());
    };
    type_in("echo the quick brown fox", "typed");
    assert_mirrors(&mut browser, &xvfb);
    type_in(
        "for n in $(seq 60); do echo $n $(date) $PATH; sleep 0.02; done",
        "scrolled",
    );
    assert_mirrors(&mut browser, &xvfb);
    xvfb.resize(611, 433);
    assert_mirrors(&mut browser, &xvfb);

    served.process.stop(Signal::SIGKILL);
    wait_for_state(&mut browser, "reconnecting");
    type_in("clear; echo meanwhile", "missed");
    let served = desk.serve(&format!("{options} --listen {}", served.address));
    wait_for_state(&mut browser, "live");
    assert_mirrors(&mut browser, &xvfb);

    served.process.stop(Signal::SIGINT).ok();
    wait_for_state(&mut browser, "ended");
    assert_eq!(browser.errors(), [""; 0]);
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
