//! The history's page, used with the keys and the mouse in Chromium and in Firefox.

use super::*;
use crate::rig::browser::Browser;
use crate::rig::firefox::Firefox;
use crate::rig::history::typed;
use crate::rig::process::Signal;
use crate::rig::tab::{Mouse, Tab};
use crate::rig::text::{DARK, LIGHT, LINE_HEIGHT};
use crate::rig::wait_until;
use crate::rig::x_program::XProgram;

const MARKUP: &str = "<img src=x onerror=alert(1)> & <b>bold</b>";
const DAY: i64 = 86_400_000;

/// The page on an archive of three screens. The same segment stands three days earlier too.
struct Story<T> {
    tab: T,
    screens: [Image; 3],
    /// A moment of each.
    times: [i64; 3],
    recorded: Recorded,
}

fn text_of(tab: &mut impl Tab, id: &str) -> String {
    let text = tab.eval(&format!("document.getElementById('{id}').textContent"));
    text.as_str().unwrap().to_owned()
}

#[track_caller]
fn wait_for_text(tab: &mut impl Tab, id: &str, part: &str) {
    tab.wait_until(&format!(
        "document.getElementById('{id}')?.innerText.includes({part:?})"
    ));
}

impl<T: Tab> Story<T> {
    fn record(tab: impl FnOnce() -> T) -> Self {
        // The story has to be within one day.
        let until_midnight = DAY - now() % DAY;
        if until_midnight < 120_000 {
            std::thread::sleep(std::time::Duration::from_millis(until_midnight as u64));
        }
        let recorded = Recorded::start(&format!("{TILES}{TITLES}"));
        let program = XProgram::new(&recorded.xvfb);
        program.focus(program.open([-8, -8, 9, 9], Some(0xFF_FFFF), "Editor", MARKUP));
        recorded.desk.wait_to_find(&["bold"]);
        let screens = [
            screen(LIGHT, &["the first walrus"]),
            screen(DARK, &["a heading", "the secret penguin"]),
            screen(LIGHT, &["the last giraffe"]),
        ];
        // The window's one pixel stays as it is.
        let screens = screens.map(|it| it.with(0, 0, &Image::flat(1, 1, [255; 3])));
        let times = screens.each_ref().map(|it| recorded.show(it));
        let desk = &recorded.desk;
        desk.ctl("stop");
        desk.run("deskreel index").ok();
        desk.copy_segment(
            &desk.segments()[0],
            &desk.path(VIDEOS),
            times[0] / 1000 * 1000 - 3 * DAY,
        );
        Self {
            tab: tab(),
            screens,
            times,
            recorded,
        }
    }

    #[track_caller]
    fn wait_to_show(&mut self, number: usize) {
        let Self { tab, screens, .. } = self;
        wait_until("the exact picture", || {
            tab.canvas().as_ref() == Some(&screens[number])
        });
    }

    fn go_to(&mut self, number: usize) {
        follow_link(&mut self.tab, self.times[number]);
        self.wait_to_show(number);
    }

    /// The length of the time that the timeline shows, and where `time` is on it.
    fn view(&mut self, time: i64) -> (i64, f64) {
        let view = self
            .tab
            .eval("({...document.getElementById('timeline').dataset})");
        let [from, to] =
            ["from", "to"].map(|it| view[it].as_str().unwrap().parse::<i64>().unwrap());
        (to - from, (time - from) as f64 / (to - from) as f64)
    }

    fn open_by_a_link_and_step(&mut self) {
        let link = format!("{}#at={}", self.recorded.site.link, typed(self.times[1]));
        self.tab.open(&link);
        self.wait_to_show(1);
        assert_eq!(self.tab.eval("location.search"), "");
        wait_for_text(&mut self.tab, "apps", "Editor");
        wait_for_text(&mut self.tab, "window-title", MARKUP);
        for (key, number) in [("ArrowLeft", 0), ("ArrowRight", 1), ("ArrowRight", 2)] {
            self.tab.press(key);
            self.wait_to_show(number);
        }
    }

    fn scrub_zoom_and_play(&mut self) {
        wait_until("the view to fit the day's recording", || {
            self.view(0).0 < 120_000
        });
        for (number, button) in [(0, Some(Mouse::Down)), (2, None), (1, Some(Mouse::Up))] {
            let across = self.view(self.times[number]).1;
            let point = self.tab.point_in("#track", across, 0.5);
            self.tab
                .mouse(&Vec::from_iter([point].into_iter().chain(button)));
            self.wait_to_show(number);
        }
        self.tab.type_text(&"+".repeat(8));
        wait_until("a second", || self.view(0).0 == 1000);
        self.tab.type_text(&"-".repeat(18));
        wait_until("a day", || self.view(0).0 == DAY);
        self.tab.press("0");

        self.go_to(0);
        self.tab.type_text("]]]]]]] ");
        self.wait_to_show(2);
        self.tab
            .wait_until("document.body.dataset.playing === 'false'");
        assert_eq!(
            self.tab.eval("document.getElementById('speed').value"),
            "60"
        );
    }

    fn search_and_copy(&mut self) {
        self.tab.type_text("/PENG");
        wait_for_text(&mut self.tab, "results", "the secret penguin");
        assert_eq!(text_of(&mut self.tab, "result-count"), "1 result");
        assert_eq!(
            self.tab
                .eval("document.querySelector('#results mark').textContent"),
            "peng"
        );
        assert!(text_of(&mut self.tab, "results").contains(MARKUP));
        assert_eq!(
            self.tab
                .eval("document.querySelectorAll('#results img, #results b').length"),
            0
        );
        self.tab
            .wait_until("document.querySelector('#results canvas').width > 1");
        self.tab.press("Enter");
        self.wait_to_show(1);

        // The word begins after eleven characters of the second line.
        let Mouse::MoveTo(x, y) = self.tab.point_in("#marks div", 0.0, 0.5) else {
            unreachable!()
        };
        let row = 1.55 * LINE_HEIGHT as f64 / HEIGHT as f64;
        let word = self.tab.point_in("#frame", 120.0 / WIDTH as f64, row);
        assert!(matches!(word, Mouse::MoveTo(left, middle) if (left - x).hypot(middle - y) < 16.0));
        self.tab
            .wait_until("document.getElementById('text-layer').children.length === 2");
        let [start, end] =
            [(0.01, 0.08), (0.9, row)].map(|(x, y)| self.tab.point_in("#frame", x, y));
        self.tab.mouse(&[start, Mouse::Down, word, end, Mouse::Up]);
        let copied = self.tab.eval(
            "{ const event = new Event('copy'); let copied;
               event.clipboardData = {setData: (_, text) => copied = text};
               document.dispatchEvent(event); copied }",
        );
        assert_eq!(copied, "a heading\nthe secret penguin");
        self.tab.click("#close-search");
    }

    fn use_the_calendar_and_the_themes(&mut self) {
        self.tab.press("c");
        let earlier = &typed(self.times[0] - 3 * DAY)[..10];
        let cell = format!("#calendar [data-date='{earlier}'].recorded");
        if self.tab.eval(&format!("!document.querySelector({cell:?})")) == true {
            self.tab.click("#previous-month");
        }
        self.tab.click(&cell);
        self.tab
            .wait_until(&format!("location.hash.includes('{earlier}')"));
        // Its text is not in the index, so this reads it.
        self.tab
            .wait_until("!document.getElementById('apps').textContent.includes('Editor')");
        wait_until("the view to fit", || self.view(0).0 < 120_000);
        self.tab.press("End");
        self.wait_to_show(2);
        self.tab.press("t");
        wait_for_text(&mut self.tab, "text-layer", "giraffe");

        let brightness = |tab: &mut T| tab.screenshot().at(3, 3)[1];
        let was_light = brightness(&mut self.tab) > 128;
        self.tab.click("#theme");
        wait_until("the other theme", || {
            (brightness(&mut self.tab) > 128) != was_light
        });
    }

    fn export_and_forget(&mut self) {
        for (number, key) in [(0, "i"), (2, "o")] {
            self.go_to(number);
            self.tab.press(key);
        }
        self.tab.click("#export");
        self.tab.click("[data-format=avi]");
        let downloads = self.tab.downloads();
        let clip = wait_for("the clip", || match &downloads.files()[..] {
            [name] if name.ends_with(".avi") && !downloads.read(name).is_empty() => {
                Some(name.clone())
            }
            _ => None,
        });
        let mut frames = downloads.frames(&clip);
        frames.dedup();
        assert_eq!(frames, self.screens);

        self.tab.click("#forget");
        self.tab.click("#forget-cancel");
        assert_eq!(self.recorded.lines("penguin").len(), 1);
        self.tab.click("#forget");
        self.tab.click("#forget-confirm");
        wait_for_text(&mut self.tab, "toast", "Forgot");
        assert_eq!(self.recorded.lines("penguin").len(), 0);
        follow_link(&mut self.tab, self.times[1]);
        wait_for_text(
            &mut self.tab,
            "notice",
            "Nothing was recorded at this moment",
        );
    }

    fn follow_the_recording(&mut self) {
        self.recorded.desk.ctl("start");
        self.tab.click("#now");
        self.recorded.xvfb.draw(0, 0, &self.screens[0]);
        self.wait_to_show(0);
    }

    fn run(mut self) {
        self.open_by_a_link_and_step();
        self.scrub_zoom_and_play();
        self.search_and_copy();
        self.use_the_calendar_and_the_themes();
        self.export_and_forget();
        self.follow_the_recording();
        let foreign = "performance.getEntriesByType('resource').map(it => new URL(it.name).origin)
            .filter(it => it !== location.origin)";
        assert_eq!(self.tab.eval(foreign), serde_json::json!([]));
        assert_eq!(self.tab.errors(), [""; 0]);
    }
}

#[test]
fn in_chromium_a_day_is_scrubbed_played_searched_copied_exported_and_forgotten() {
    Story::record(|| Browser::new(1280, 800)).run();
}

#[test]
fn in_firefox_a_day_is_scrubbed_played_searched_copied_exported_and_forgotten() {
    Story::record(|| Firefox::new(1280, 800)).run();
}

#[test]
fn the_page_says_what_to_do_without_a_token_recordings_an_index_or_its_server() {
    let desk = Desk::new().home(crate::control::DEMO);
    let site = desk.history("");
    let mut tab = Browser::new(1000, 700);
    tab.open(&format!("http://{}/", site.address));
    wait_for_text(&mut tab, "notice", "needs a new link");
    tab.open(&site.link);
    wait_for_text(&mut tab, "notice", "deskreel ctl start");
    let _daemon = desk.daemon();
    desk.ctl("start");
    tab.wait_until("document.getElementById('picture').dataset.exact === 'true'");
    tab.press("/");
    wait_for_text(&mut tab, "search-advice", "text = true");
    site.process.stop(Signal::SIGINT).ok();
    wait_for_text(&mut tab, "notice", "Waiting for deskreel");
}
