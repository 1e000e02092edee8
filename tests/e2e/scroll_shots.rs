//! Scrolling screenshots of real Chromium, against its own screenshot of the full page.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::rig::browser::Browser;
use crate::rig::bus::Bus;
use crate::rig::daemon::PICTURES;
use crate::rig::image::Image;
use crate::rig::panel::Panel;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::tab::{Tab, png};
use crate::rig::x_program::XProgram;
use crate::rig::xvfb::Xvfb;
use crate::rig::{wait_for, wait_until};

const WIDTH: usize = 640;
const HEIGHT: usize = 480;
const HEADER: usize = 50;
const FOOTER: usize = 30;
const SCROLL_BAR: usize = 14;
const THUMB: [u8; 3] = [200, 0, 200];
const BLACK: [u8; 3] = [0; 3];

/// Paragraphs, a list whose lines differ only in their numbers, and blocks of colour.
const PAGE: &str = r#"<!doctype html>
<style>
  body { margin: 0; padding: 50px 0 30px; font: 16px/22px sans-serif; color: #123; background: #fffef8 }
  header, footer { position: fixed; left: 0; right: 0; color: white; background: #246 }
  header { top: 0; height: 50px } footer { bottom: 0; height: 30px }
  p, h2 { margin: 12px 20px } h2 { padding: 9px; background: #cde }
  ::-webkit-scrollbar { width: 14px; background: #ddd }
  ::-webkit-scrollbar-thumb { background: rgb(200 0 200) }
</style>
<header>A header that stays</header><footer>A footer that stays</footer>
<script>
  let seed = 1;
  const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
  const words = "the page of a screen scrolls under its frame while each row is copied once".split(" ");
  const text = (length) => Array.from({ length }, () => words[below(words.length)]).join(" ");
  for (let part = 1; part <= 6; part++) {
    document.write(`<h2>Part ${part}</h2><p>${text(60)}<p>${text(90)}<p>`);
    for (let line = 0; line < 8; line++) document.write(`Line ${part * 8 + line} of a list that repeats itself<br>`);
    document.write(`<p style="height: 40px; background: hsl(${part * 50} 60% 70%)">${text(5)}`);
  }
</script>"#;

/// Chromium with the page, on all of a screen.
struct Scene {
    browser: Browser,
    desk: Desk,
    xvfb: Xvfb,
}

impl Scene {
    fn new() -> Self {
        let xvfb = Xvfb::new(WIDTH, HEIGHT);
        let desk = xvfb.desk();
        desk.write("page.html", PAGE);
        // Without a window manager, Chromium keeps one pixel short of the screen's own size.
        let mut browser = Browser::on(xvfb.desk(), WIDTH + 1, HEIGHT + 1);
        browser.emulate(WIDTH, HEIGHT, 1);
        browser.open(&format!("file://{}", desk.path("page.html").display()));
        browser.wait_until("document.readyState === 'complete'");
        xvfb.move_pointer(320, 240);
        let mut scene = Self {
            browser,
            desk,
            xvfb,
        };
        scene.jump_to(0);
        scene
    }

    fn number(&mut self, expression: &str) -> usize {
        self.browser.eval(expression).as_u64().unwrap() as usize
    }

    fn end(&mut self) -> usize {
        self.number("document.documentElement.scrollHeight - innerHeight")
    }

    /// Scrolls in one step, and waits until the screen shows that.
    fn jump_to(&mut self, offset: usize) {
        self.browser.eval(&format!("scrollTo(0, {offset})"));
        let left = |image: Image| image.crop(0, 0, 150, HEIGHT);
        let wanted = left(self.browser.screenshot());
        wait_until("the page on the screen", || {
            left(self.xvfb.screen()) == wanted
        });
    }

    /// Goes to each of `offsets`, once `shot`, which began at `start`, has followed to the last.
    fn scroll(&mut self, shot: &Process, start: usize, offsets: impl IntoIterator<Item = usize>) {
        for offset in offsets {
            self.browser.eval(&format!("scrollTo(0, {offset})"));
            wait_to_follow(shot, offset as i64 - start as i64);
        }
    }

    fn shot(&self, options: &str) -> Process {
        let mut command = self
            .desk
            .command(&format!("deskreel -v shot --scroll {options}"));
        let mut shot = Process::start(command.stdin(Stdio::piped()));
        shot.wait_to_say("Scroll the page");
        shot
    }

    /// Has Chromium take its own pictures. That changes the page, so it comes last.
    fn full_page(&mut self) -> FullPage {
        self.jump_to(0);
        let screen = self.browser.screenshot();
        let height = self.end() + HEIGHT;
        // It draws no scroll bar, and a fixed footer where the window ends.
        let width = WIDTH - SCROLL_BAR;
        self.browser.eval(&format!(
            "document.body.style.width = '{width}px'; document.querySelector('footer').remove()"
        ));
        let clip = json!({"x": 0, "y": 0, "width": width, "height": height, "scale": 1});
        let options = json!({"captureBeyondViewport": true, "clip": clip});
        let taken = self.browser.call("Page.captureScreenshot", options);
        FullPage {
            page: png(taken["data"].as_str().unwrap()),
            screen,
        }
    }
}

/// What Chromium says that the page and the window look like.
struct FullPage {
    page: Image,
    screen: Image,
}

impl FullPage {
    /// The picture of a scroll between the offsets `from` and `to`, without the scroll bar.
    fn between(&self, from: usize, to: usize) -> Image {
        let FullPage { page, screen } = self;
        let height = to - from + HEIGHT;
        (page.crop(0, from, page.width, height))
            .with(0, 0, &page.crop(0, 0, page.width, HEADER))
            .with(
                0,
                height - FOOTER,
                &screen.crop(0, HEIGHT - FOOTER, page.width, FOOTER),
            )
    }
}

/// Checks the page's pixels, and that the scroll bar has one thumb.
#[track_caller]
fn assert_shows(picture: &Image, wanted: &Image) {
    assert_eq!((picture.width, picture.height), (WIDTH, wanted.height));
    let differs = |&y: &usize| (0..wanted.width).any(|x| picture.at(x, y) != wanted.at(x, y));
    let wrong = Vec::from_iter((0..wanted.height).filter(differs));
    assert!(wrong.is_empty(), "these rows differ: {wrong:?}");
    let thumb = Vec::from_iter((0..picture.height).filter(|&y| picture.at(WIDTH - 5, y) == THUMB));
    assert_eq!(thumb[thumb.len() - 1] - thumb[0] + 1, thumb.len());
    assert!(thumb.len() < HEIGHT / 2);
}

/// Whether the last word of `process` on the page is that it rests at `offset`.
fn rests_at(process: &Process, offset: i64) -> bool {
    let said = process.stderr();
    let last = said.lines().rfind(|line| line.contains("tracking="));
    last.is_some_and(|line| line.contains(&format!("rests tracking=At({offset})")))
}

#[track_caller]
fn wait_to_follow(process: &Process, offset: i64) {
    wait_until(&format!("the page to be followed to {offset}"), || {
        rests_at(process, offset)
    });
}

#[test]
fn the_picture_is_chromiums_own_at_any_speed_and_back_and_forth() {
    let mut scene = Scene::new();
    let end = scene.end();

    // Steps that leave 40 of the page's 400 rows, ended by Enter.
    let shot = scene.shot("-o fast.png");
    scene.scroll(&shot, 0, (360..end).step_by(360).chain([end]));
    shot.child.stdin.as_ref().unwrap().write_all(b"\n").unwrap();
    assert_eq!(shot.wait().ok().text(), "fast.png\n");

    // From the middle, up above the start, and down by single rows and by many.
    scene.jump_to(900);
    let shot = scene.shot("-o walk.webp");
    scene.scroll(
        &shot,
        900,
        [899, 700, 450, 457, 800, 1100, 1101, 1000, 1300],
    );
    shot.stop(Signal::SIGTERM).ok();

    // A real wheel and real keys, which Chromium scrolls smoothly. Page Down goes further than the
    // rows between header and footer, so it is followed only if the machine has time for its frames.
    scene.jump_to(0);
    let shot = scene.shot("-o wheel.png");
    let mut offset = 0;
    for input in [
        "click 5",
        "click --repeat 2 5",
        "click 4",
        "click --repeat 3 5",
        "key Down",
    ] {
        scene
            .browser
            .eval("window.ended = false; onscrollend = () => { ended = true }");
        scene.desk.run(&format!("xdotool {input}")).ok();
        scene.browser.wait_until("ended");
        offset = wait_for("the wheel to be followed", || {
            let offset = scene.number("scrollY");
            rests_at(&shot, offset as i64).then_some(offset)
        });
    }
    assert!(offset > HEIGHT);
    shot.stop(Signal::SIGINT).ok();

    let full = scene.full_page();
    assert_shows(&scene.desk.magick("fast.png"), &full.between(0, end));
    assert_shows(&scene.desk.magick("walk.webp"), &full.between(450, 1300));
    assert_shows(&scene.desk.magick("wheel.png"), &full.between(0, offset));
}

#[test]
fn it_says_when_it_loses_track_and_obeys_masks_and_hidden_windows() {
    let mut scene = Scene::new();
    let mut shot = scene.shot("-o lost.png");
    scene.scroll(&shot, 0, [300, 600]);
    scene.jump_to(2000);
    shot.wait_to_say("Lost track of the page");
    scene.scroll(&shot, 0, [150, 500, 800]);
    shot.wait_to_say("Found the page again");
    scene.jump_to(1900);
    let said = shot.stop(Signal::SIGHUP).ok().stderr;
    assert!(said.contains("The picture is incomplete"), "{said}");

    scene.jump_to(0);
    let program = XProgram::new(&scene.xvfb);
    let secret = program.popup([400, 150, 120, 60], 0x00FF00);
    program.set_class(secret, "Vault");
    program.show(secret);
    let shot = scene.shot("-o masked.png --mask 100x50+180+260 --hide Vault");
    scene.scroll(&shot, 0, (100..=900).step_by(100));
    shot.stop(Signal::SIGINT).ok();
    program.destroy(secret);

    let full = scene.full_page();
    assert_shows(&scene.desk.magick("lost.png"), &full.between(0, 800));
    let masked = (full.between(0, 900))
        .with(180, 260, &Image::flat(100, 50, BLACK))
        .with(400, 150, &Image::flat(120, 60, BLACK));
    assert_shows(&scene.desk.magick("masked.png"), &masked);
}

#[test]
fn the_daemon_starts_and_saves_it_by_hotkey_ctl_and_tray_and_a_pause_or_quit_keeps_it() {
    let mut scene = Scene::new();
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let config = "[capture]\nmask = '100x50+180+260'\n[hotkeys]\nshot-scroll = 'F8'";
    let desk = bus.serve(scene.xvfb.desk().home(config));
    let mut daemon = desk.start("deskreel -v daemon");
    daemon.wait_to_say("The daemon is ready");
    let wait_for_status = |state: Option<&str>| {
        desk.status_when("its state", |status| status["scrolling"].as_str() == state);
    };
    let mut pictures = Vec::new();
    let mut names = Vec::new();
    let mut take_new_picture = |offset: usize| {
        let mut files = desk.files_in(PICTURES);
        files.retain(|name| !names.contains(name));
        assert_eq!(files.len(), 1, "{files:?}");
        pictures.push((desk.magick(&format!("{PICTURES}/{}", files[0])), offset));
        names.append(&mut files);
    };

    desk.run("xdotool key F8").ok();
    daemon.wait_to_say("Scrolling screenshot started");
    scene.scroll(&daemon, 0, [100, 200, 300]);
    scene.jump_to(2000);
    wait_for_status(Some("lost"));
    panel.wait_for_state("Taking a scrolling screenshot (lost track)");
    daemon.wait_to_say("Lost track of the page");
    scene.scroll(&daemon, 0, [400]);
    desk.run("xdotool key F8").ok();
    wait_for_status(None);
    take_new_picture(400);

    scene.jump_to(0);
    assert_eq!(desk.ctl("shot --scroll"), "");
    assert!(desk.ctl("status").contains("scrolling   capturing"));
    scene.scroll(&daemon, 0, [110]);
    let ordinary = desk.ctl("shot");
    assert_eq!(desk.magick(&ordinary).height, HEIGHT);
    std::fs::remove_file(desk.path(&ordinary)).unwrap();
    scene.scroll(&daemon, 0, [220]);
    assert!(desk.ctl("shot --scroll").starts_with(PICTURES));
    take_new_picture(220);

    scene.jump_to(0);
    panel.click("Start a scrolling screenshot");
    wait_for_status(Some("capturing"));
    scene.scroll(&daemon, 0, [120]);
    panel.click("Finish the scrolling screenshot");
    wait_for_status(None);
    take_new_picture(120);

    scene.jump_to(0);
    desk.ctl("shot --scroll");
    scene.scroll(&daemon, 0, [130]);
    desk.ctl("pause");
    scene.jump_to(260);
    wait_for_status(None);
    take_new_picture(130);
    desk.run("deskreel ctl shot --scroll")
        .failed(1, &["paused"]);
    desk.ctl("resume");

    scene.jump_to(0);
    desk.ctl("shot --scroll");
    scene.scroll(&daemon, 0, [140]);
    desk.ctl("quit");
    daemon.wait().ok();
    take_new_picture(140);

    let full = scene.full_page();
    for (picture, offset) in pictures {
        let wanted = (full.between(0, offset)).with(180, 260, &Image::flat(100, 50, BLACK));
        assert_shows(&picture, &wanted);
    }
}

#[test]
fn a_page_past_the_limit_is_saved_up_to_it_and_a_window_that_closes_loses_nothing() {
    let xvfb = Xvfb::new(100, 2010);
    let page = Image::noise(64, 20_000, 1);
    let window = xvfb.window(0, 0, &page.crop(0, 0, 64, 2000));
    let desk = xvfb.desk();
    let start = |options: &str| {
        let mut command = desk.command(&format!(
            "deskreel -v shot --scroll --window {window} {options}"
        ));
        let mut shot = Process::start(command.stdin(Stdio::null()));
        shot.wait_to_say("Scroll the page");
        shot
    };
    let webp = start("-o long.webp");
    let jpeg = start("-o long.jpg --max-size 100KB");
    let half = start("-o half.png --scale 50%");
    for offset in (1800..=18_000).step_by(1800) {
        xvfb.fill(window, &page.crop(0, offset, 64, 2000));
        for shot in [&jpeg, &half]
            .into_iter()
            .chain((offset < 14_383).then_some(&webp))
        {
            wait_to_follow(shot, offset as i64);
        }
        if offset == 14_400 {
            wait_until("the limit", || {
                webp.stderr().contains("ends after 16383 rows")
            });
        }
    }
    webp.wait().ok();
    let decoded = desk
        .run("ffmpeg -v error -i long.webp -f rawvideo -pix_fmt rgb24 -")
        .ok()
        .stdout;
    assert!(Image::from_rgb(64, 16_383, &decoded) == page.crop(0, 0, 64, 16_383));

    desk.write("half.png", "taken meanwhile");
    XProgram::new(&xvfb).destroy(window);
    assert!(
        jpeg.wait()
            .ok()
            .stderr
            .contains("the picture has what came before")
    );
    assert!(desk.read("long.jpg").len() <= 100_000);
    let small = Image::from_ppm(&desk.run("djpeg long.jpg").ok().stdout);
    assert!(small.height > 250 * small.width);
    assert_eq!(half.wait().ok().text(), "half_2.png\n");
    let half = desk.magick("half_2.png");
    assert_eq!((half.width, half.height), (32, 10_000));
}

#[test]
fn with_nothing_scrolled_it_is_an_ordinary_shot_and_wrong_options_are_refused_first() {
    let screen = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&screen);
    let desk = xvfb.desk();
    let mut shot = desk.start("deskreel shot --scroll -o still.png");
    shot.wait_to_say("up to 32000 rows");
    assert!(
        shot.stop(Signal::SIGINT)
            .ok()
            .stderr
            .contains("Nothing has scrolled")
    );
    assert!(desk.magick("still.png") == screen);

    desk.run("deskreel shot --scroll -o still.png")
        .failed(1, &["already exists"]);
    for wrong in [
        "shot --scroll --text",
        "shot --scroll --cursor",
        "ctl shot --scroll --text",
    ] {
        desk.run(&format!("deskreel {wrong}"))
            .failed(2, &["--scroll"]);
    }
}

#[test]
fn a_picture_that_cannot_be_delivered_is_saved_in_the_working_directory() {
    let screen = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&screen);
    let assert_is_kept = |desk: &Desk, shot: Process, cause: &str| {
        let ended = shot.stop(Signal::SIGINT);
        let files = desk.files();
        assert_eq!(files.len(), 1, "{files:?} {}", ended.stderr);
        ended.failed(1, &[cause, &format!("saved as {}", files[0])]);
        desk.magick(&files[0])
    };

    let desk = xvfb.desk();
    let mut shot = Process::start_piped(&mut desk.command("deskreel shot --scroll -o -"));
    shot.wait_to_say("; Enter saves");
    drop(shot.child.stdout.take());
    assert!(assert_is_kept(&desk, shot, "standard output") == screen);

    let desk = xvfb.desk();
    std::fs::create_dir(desk.path("gone")).unwrap();
    let mut shot = desk.start("deskreel shot --scroll -o gone/page.png");
    shot.wait_to_say("Enter or Ctrl-C saves");
    std::fs::remove_dir(desk.path("gone")).unwrap();
    assert!(assert_is_kept(&desk, shot, "gone does not exist") == screen);

    let desk = Desk::new();
    let mut shot =
        desk.start("deskreel shot --scroll --clipboard --source demo --region 64x48+0+0");
    shot.wait_to_say("Scroll the page");
    assert_eq!(assert_is_kept(&desk, shot, "clipboard").width, 64);
}
