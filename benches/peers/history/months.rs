//! Searching, and opening a day, in an archive of 90 days beside one of 9.
//!
//! Tesseract would need weeks for that much text. The index stores a title as it stores a line of
//! the screen, so the text gets there as titles, from files that are replaced afterwards. The day
//! that is opened has whole segments of the typing scene. The others have short ones.

use std::fmt::Write;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde_json::json;

use crate::measure::Rounds;
use crate::rig::daemon::VIDEOS;
use crate::rig::history::{AS_THE_PAGE, typed};
use crate::rig::process::{Desk, Signal};
use crate::rig::served::Served;
use crate::rig::wait_until;
use crate::scenes::{Scene, SceneDisplay};

/// From the Debian package python3-doc.
const SOURCES: &str = "/usr/share/doc/python3/html/_sources/library";
const DAY: i64 = 86_400_000;
/// Midnight before the last day, in 2026.
const LAST_DAY: i64 = 20_600 * DAY;
const SEGMENT: i64 = 900_000;
const SEGMENTS_PER_DAY: i64 = 32;
const LINES_PER_SEGMENT: i64 = 2000;
/// How long a title lasts in the files that stay.
const TITLE_TIME: usize = 10_000;
/// A line that only the first day has.
const RARE_LINE: &str = "invoice 7Q4-zephyr is overdue";

/// What is searched for.
const SEARCHES: [(&str, &str); 7] = [
    ("two letters", "ex"),
    ("a common word", "return"),
    ("a rarer word", "mailbox"),
    ("a phrase", "\"keyword argument\""),
    ("two words", "socket timeout"),
    ("a word of the first day", "zephyr"),
    ("a word that never was, of common letters", "interstation"),
];

/// Lines of Python's manual without end. Every fourth has an id that no other has, as logs do.
fn lines() -> impl Iterator<Item = String> {
    let mut paths = Vec::from_iter(
        std::fs::read_dir(SOURCES)
            .unwrap()
            .map(|it| it.unwrap().path()),
    );
    paths.sort();
    let text = String::from_iter(paths.iter().map(|it| std::fs::read_to_string(it).unwrap()));
    let prose = text
        .lines()
        .map(str::trim)
        .filter(|it| it.contains(char::is_alphabetic));
    let prose = Vec::from_iter(prose.map(str::to_owned));
    (0..)
        .zip(prose.into_iter().cycle())
        .map(|(number, line): (u32, _)| match number % 4 {
            0 => format!("{line} {:08x}", number.wrapping_mul(0x9E37_79B9)),
            _ => line,
        })
}

/// A home with the first segment of the typing scene, of this size and length.
fn record_segment(display: &SceneDisplay, size: &str, seconds: u64) -> Desk {
    let config = format!(
        "[capture]\nscale = '{size}'\n[record]\nautostart = true\nfps = 10\ncodec = 'tiles'\n\
         segment = '{seconds}s'"
    );
    let desk = display.xvfb.desk().home(&config).with("TZ", "UTC");
    display.during(Scene::Typing, || {
        let daemon = desk.daemon();
        std::thread::sleep(Duration::from_secs(seconds));
        wait_until("the second segment", || desk.segments().len() > 1);
        daemon.stop(Signal::SIGTERM).ok();
    });
    desk
}

/// A home with a segment of 15 minutes at 1080p, which is one minute over and over.
fn whole_segment(display: &SceneDisplay) -> Desk {
    let desk = record_segment(display, "1920x1080", 60);
    let name = desk.segments().remove(0);
    for start in (LAST_DAY..LAST_DAY + SEGMENT).step_by(60_000) {
        desk.copy_segment(&name, &desk.path("minutes"), start);
    }
    let times = format!("--from {} --duration 15min", typed(LAST_DAY));
    desk.run(&format!(
        "deskreel clip --directory minutes {times} --codec tiles -fo {name}"
    ))
    .ok();
    // The mark of a segment takes the first 32 bytes of the clip's empty list of pauses.
    let mut bytes = desk.read(&name);
    let tag = bytes.windows(4).position(|id| id == b"IGAP").unwrap();
    let length = u32::from_le_bytes(*bytes[tag + 4..].first_chunk().unwrap());
    let mark = b"ISRC\x18\0\0\0deskreel daemon segment\0IGAP";
    bytes[tag..][..40].copy_from_slice(&[&mark[..], &(length - 32).to_le_bytes()].concat());
    desk.write(&name, bytes);
    desk
}

fn write_titles(desk: &Desk, midnight: i64, titles: impl Iterator<Item = (i64, String)>) {
    let mut text = String::new();
    for (at, title) in titles {
        let app = ["Firefox", "Code", "Terminal"][(at / 60_000 % 3) as usize];
        writeln!(text, "{}", json!({"at": at, "app": app, "title": title})).unwrap();
    }
    let date = Timestamp::from_millisecond(midnight)
        .unwrap()
        .strftime("%Y-%m-%d");
    std::fs::create_dir_all(desk.path(&format!("{VIDEOS}/history/titles"))).unwrap();
    desk.write(&format!("{VIDEOS}/history/titles/{date}.jsonl"), text);
}

/// An indexed archive of so many `days`. The last nine have the same text in each.
fn archive(days: i64, [short, whole]: &[Desk; 2]) -> Desk {
    let desk = Desk::new().home("").with("TZ", "UTC");
    let midnights = (0..days).map(|back| LAST_DAY - back * DAY);
    let starts = |midnight| (0..SEGMENTS_PER_DAY).map(move |it| midnight + DAY / 3 + it * SEGMENT);
    let mut lines = lines();
    for midnight in midnights.clone() {
        let sample = if midnight == LAST_DAY { whole } else { short };
        for start in starts(midnight) {
            sample.copy_segment(&sample.segments()[0], &desk.path(VIDEOS), start);
        }
        // A line lasts a millisecond.
        let times = starts(midnight).flat_map(|start| start..start + LINES_PER_SEGMENT);
        let mut titles = Vec::from_iter(times.zip(&mut lines));
        if midnight == LAST_DAY - (days - 1) * DAY {
            titles[0].1 = RARE_LINE.to_owned();
        }
        write_titles(&desk, midnight, titles.into_iter());
    }
    // Until the directory counts as unchanged.
    std::thread::sleep(Duration::from_secs(3));
    let indexed = desk.command("deskreel search zephyr").output().unwrap();
    assert!(String::from_utf8_lossy(&indexed.stdout).contains(RARE_LINE));
    for midnight in midnights {
        let times = starts(midnight).flat_map(|start| (start..start + SEGMENT).step_by(TITLE_TIME));
        write_titles(&desk, midnight, times.zip(&mut lines));
    }
    desk
}

fn millis(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

/// What the page asks for until it shows the last day and its last picture.
fn open_day(history: &Served) {
    let last = history.api("status")["last"].as_i64().unwrap();
    history.api("days");
    let to = LAST_DAY + DAY;
    let timeline = history.api(&format!("timeline?from={LAST_DAY}&to={to}&buckets=1500"));
    assert_eq!(timeline["apps"].as_array().unwrap().len(), 3);
    let picture = history.get(&format!("/api/picture?at={last}"), &AS_THE_PAGE);
    assert!(picture.status == 200 && !picture.body().is_empty());
}

pub fn speed(display: &SceneDisplay, _: &[Scene]) {
    let samples = [record_segment(display, "64x36", 3), whole_segment(display)];
    let desks = [9, 90].map(|days| archive(days, &samples));
    let sites = desks.each_ref().map(|desk| desk.history(""));
    println!("| | 9 days | 90 days | 90 over 9 | range |");
    println!("|---|---|---|---|---|");
    let row = |name: &str, time: &dyn Fn(usize) -> f64| {
        let rounds = Rounds::take(|| [0, 1].map(time), |[few, many]| many / few);
        let [few, many] = rounds.median();
        println!("| {name} | {few:.1} ms | {many:.1} ms | {rounds} |");
    };
    for (name, words) in SEARCHES {
        let query = String::from_iter(form_urlencoded::byte_serialize(words.as_bytes()));
        row(name, &|it| {
            millis(|| drop(sites[it].api(&format!("search?q={query}"))))
        });
    }
    row("`deskreel search` for the last of those", &|it| {
        let mut command = desks[it].command("deskreel search interstation");
        millis(|| assert!(command.output().unwrap().status.success()))
    });
    row("opening a day, in a new process", &|it| {
        let site = desks[it].history("");
        millis(|| open_day(&site))
    });
    let [few, many] = desks.map(|desk| desk.index_bytes() as f64 / 1e6);
    println!("\nThe indexes have {few:.0} MB and {many:.0} MB.");
}
