//! The history: titles, text, searching, forgetting, and its page.

mod access;
mod forget;
mod index;
mod page;
mod sound;
mod titles;

use crate::rig::daemon::VIDEOS;
use crate::rig::history::{now, typed};
use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, run};
use crate::rig::served::Served;
use crate::rig::tab::Tab;
use crate::rig::text::Style;
use crate::rig::wait_for;
use crate::rig::xvfb::Xvfb;

const WIDTH: usize = 480;
const HEIGHT: usize = 200;
const TILES: &str = "[record]\nfps = 10\ncodec = 'tiles'\n";
const TITLES: &str = "[history]\ntitles = true\n";

/// A whole screen with `lines`.
fn screen(style: Style, lines: &[&str]) -> Image {
    style.panel(WIDTH, HEIGHT, lines)
}

/// A daemon that records a screen without its cursor, and the history's site on its archive.
struct Recorded {
    site: Served,
    daemon: Process,
    desk: Desk,
    xvfb: Xvfb,
}

impl Recorded {
    /// `config` may begin with keys for `[capture]`.
    fn start(config: &str) -> Self {
        let xvfb = Xvfb::showing(&Image::flat(WIDTH, HEIGHT, [90; 3]));
        let config = format!("[capture]\ncursor = false\n{config}");
        let desk = xvfb.desk().home(&config).with("TZ", "UTC");
        let daemon = desk.daemon();
        desk.ctl("start");
        Self {
            site: desk.history(""),
            daemon,
            desk,
            xvfb,
        }
    }

    /// Waits until the recording has reached `time`, and returns its latest moment.
    fn wait_to_reach(&self, time: i64) -> i64 {
        let last = || self.site.api("status")["last"].as_i64();
        wait_for("the recording to go on", || last().filter(|it| *it >= time))
    }

    /// Draws `image`, and keeps it until a second of it is recorded. Returns a moment in the middle.
    fn show(&self, image: &Image) -> i64 {
        self.xvfb.draw(0, 0, image);
        let drawn = now();
        let first = wait_for("the picture to be recorded", || {
            Some(self.wait_to_reach(drawn)).filter(|it| self.site.picture(*it).psnr(image) > 30.0)
        });
        self.wait_to_reach(first + 1000);
        first + 500
    }

    /// The lines that a search finds, newest first.
    fn lines(&self, words: &str) -> Vec<String> {
        let found = self.desk.search(&Vec::from_iter(words.split(' ')));
        Vec::from_iter(
            found
                .iter()
                .map(|it| it["line"].as_str().unwrap().to_owned()),
        )
    }

    /// What the `sqlite3` program answers from the index.
    fn sql(&self, query: &str) -> String {
        let mut sqlite = self.desk.command("sqlite3 -readonly -cmd");
        let index = format!("{VIDEOS}/history/index.sqlite");
        let answer = run(sqlite.args([".timeout 30000", &index, query]));
        answer.ok().text().trim().to_owned()
    }

    /// Whether a file of the history has `text` in plain.
    fn has_on_disk(&self, text: &str) -> bool {
        let line = format!("grep -rqaF {text} {VIDEOS}/history");
        let code = self.desk.run(&line).code;
        assert!(matches!(code, Some(0 | 1)), "{line}");
        code == Some(0)
    }
}

/// Sends the page to `time` by its address. The address is cleared before, since a browser ignores a
/// link to where it is, and after, as the page may do before it hears of the link.
fn follow_link(tab: &mut impl Tab, time: i64) {
    let clear = "history.replaceState(null, '', location.pathname)";
    let time = typed(time);
    tab.eval(&format!("{clear}, location.hash = 'at={time}', {clear}"));
}
