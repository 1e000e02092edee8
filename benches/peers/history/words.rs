//! How many words of a known page a search finds, after Chromium has scrolled past them.
//!
//! Each word is on the page once, so none is found thanks to another sighting of it.

use std::collections::HashSet;
use std::fmt::Write;
use std::thread::sleep;
use std::time::Duration;

use super::whole_screens;
use crate::measure::ended_children_seconds;
use crate::rig::browser::chromium;
use crate::rig::process::{Desk, Signal};
use crate::rig::served::Served;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;
use crate::scenes::{Scene, SceneDisplay};

/// From the Debian package python3-doc.
const SOURCES: &str = "/usr/share/doc/python3/html/_sources/library";
const WORDS: usize = 4800;
const WORDS_PER_PANEL: usize = 50;
const FONTS: [&str; 6] = [
    "DejaVu Sans",
    "Liberation Serif",
    "DejaVu Sans Mono",
    "Liberation Sans",
    "DejaVu Serif",
    "Liberation Mono",
];
/// Of the text and its background. Their number shares no factor with the others.
const COLOURS: [(&str, &str); 5] = [
    ("#000", "#fff"),
    ("#d4d4d4", "#1e1e1e"),
    ("#555", "#f3f0e8"),
    ("#fff", "#2b4a7a"),
    ("#93a1a1", "#002b36"),
];
/// A name, a script that moves the page by 300 pixels a second, and how glyphs are smoothed.
const WAYS: [(&str, &str, &str); 3] = [
    ("in flicks", FLICKS, "none"),
    ("without a stop", STEADY, "none"),
    ("in flicks, with subpixel smoothing", FLICKS, "rgb"),
];
const FLICKS: &str = "setInterval(() => scrollBy({top: 450, behavior: 'smooth'}), 1500)";
const STEADY: &str = "setInterval(() => scrollBy(0, 10), 33)";
const CODECS: [&str; 2] = ["tiles", "mjpeg"];

/// The words and identifiers in `text`, in lower case.
fn words_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_')
}

/// Words of four letters or more from Python's manual, as they come, and each once.
fn known_words() -> Vec<String> {
    let mut paths = Vec::from_iter(
        std::fs::read_dir(SOURCES)
            .unwrap()
            .map(|it| it.unwrap().path()),
    );
    paths.sort();
    let texts = paths.iter().map(|it| std::fs::read_to_string(it).unwrap());
    let text = String::from_iter(texts.step_by(3));
    let mut seen = HashSet::new();
    let is_word = |word: &&str| {
        (4..=24).contains(&word.len()) && word.is_ascii() && word.starts_with(char::is_alphabetic)
    };
    let words = words_in(&text).filter(is_word);
    let new = words.filter(|word| seen.insert(word.to_lowercase()));
    let words = Vec::from_iter(new.take(WORDS).map(str::to_owned));
    assert_eq!(words.len(), WORDS);
    words
}

/// Three columns of panels, with a blank screen before and after. Its title says when it is over.
fn page(words: &[String], script: &str) -> String {
    let mut panels = String::new();
    for (number, words) in words.chunks(WORDS_PER_PANEL).enumerate() {
        let (ink, background) = COLOURS[number % COLOURS.len()];
        let font = FONTS[number % FONTS.len()];
        let size = 13 + number / FONTS.len() % 4;
        let style = format!("color:{ink};background:{background};font:{size}px/1.4 \"{font}\"");
        let text = words.join(" ");
        write!(panels, "<div style='padding:14px;{style}'>{text}</div>").unwrap();
    }
    format!(
        "<title>Waiting</title><body style='margin:1080px 0'>\
         <main style='display:grid;grid-template-columns:1fr 1fr 1fr'>{panels}</main><script>\
         onkeydown = () => {script};\
         onscroll = () => {{ if (scrollY > document.body.offsetHeight + 1070) document.title = 'Over' }}\
         </script>"
    )
}

/// Records the page with a daemon for each codec, and returns their homes.
fn record(words: &[String], script: &str, subpixels: &str) -> [Desk; 2] {
    let xvfb = Xvfb::new(1920, 1080);
    let _manager = xvfb.window_manager();
    let home = xvfb.desk().home("");
    home.write("page.html", page(words, script));
    std::fs::create_dir(home.path("fontconfig")).unwrap();
    let smoothing = format!("<edit name='rgba' mode='assign'><const>{subpixels}</const></edit>");
    home.write(
        "fontconfig/fonts.conf",
        format!("<fontconfig><match target='font'>{smoothing}</match></fontconfig>"),
    );
    let browser = home.start(&format!("{} --test-type --kiosk page.html", chromium()));
    let wait_for_title = |title| wait_until(title, || home.run("wmctrl -l").text().contains(title));
    wait_for_title("Waiting");
    sleep(Duration::from_secs(2));
    let desks = CODECS.map(|codec| {
        let config = format!("[capture]\ncursor = false\n[record]\nfps = 10\ncodec = '{codec}'");
        xvfb.desk().home(&config)
    });
    let daemons = desks.each_ref().map(Desk::daemon);
    for desk in &desks {
        desk.ctl("start");
    }
    home.run("xdotool key Shift_L").ok();
    wait_for_title("Over");
    for daemon in daemons {
        daemon.stop(Signal::SIGTERM).ok();
    }
    browser.stop(Signal::SIGTERM);
    desks
}

/// Whether a search gives a line with `word` as a whole, and not only within a longer one.
fn is_found(history: &Served, word: &str) -> bool {
    let has_word = |at: &serde_json::Value| {
        let lines = history.api(&format!("text?at={at}"))["lines"].take();
        let all = lines.as_array().unwrap().iter();
        let mut texts = all.flat_map(|line| line["words"].as_array().unwrap());
        texts.any(|it| {
            words_in(it["text"].as_str().unwrap()).any(|it| it.eq_ignore_ascii_case(word))
        })
    };
    let results = history.api(&format!("search?q={word}"))["results"].take();
    let results = results.as_array().unwrap();
    // One result stands for all lines with the word that were on the screen together.
    results.iter().any(|result| {
        let [from, to] = ["from", "to"].map(|key| result[key].as_i64().unwrap());
        words_in(result["line"].as_str().unwrap()).any(|it| it.eq_ignore_ascii_case(word))
            || (from..to).step_by(1000).any(|at| has_word(&at.into()))
    })
}

pub fn found(_: &SceneDisplay, _: &[Scene]) {
    println!("| scrolled | reader | words found | CPU |");
    println!("|---|---|---|---|");
    let words = known_words();
    for (way, script, subpixels) in WAYS {
        let row = |reader: &str, is_found: &dyn Fn(&str) -> bool, cpu: f64| {
            let share = words.iter().filter(|word| is_found(word)).count() as f64 / WORDS as f64;
            println!("| {way} | {reader} | {:.1}% | {cpu:.1} s |", 100.0 * share);
        };
        let desks = record(&words, script, subpixels);
        for (codec, desk) in CODECS.iter().zip(&desks) {
            let before = ended_children_seconds();
            assert!(
                desk.command("deskreel index")
                    .output()
                    .unwrap()
                    .status
                    .success()
            );
            let cpu = ended_children_seconds() - before;
            let history = desk.history("");
            row(
                &format!("deskreel, from {codec}"),
                &|word| is_found(&history, word),
                cpu,
            );
        }
        let peer = whole_screens::read(&desks[0].path(&desks[0].segments()[0]));
        let text = peer.text.to_lowercase();
        let read = HashSet::<&str>::from_iter(words_in(&text));
        let is_read = |word: &str| read.contains(&word.to_lowercase()[..]);
        row("Tesseract on whole screens", &is_read, peer.cpu_seconds);
    }
}
