//! The viewer's sound, heard through real browsers. The browser has a display and a sound server of
//! its own, and those are recorded.

use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::Duration;

use crate::rig::browser::Browser;
use crate::rig::firefox::Firefox;
use crate::rig::image::Image;
use crate::rig::link::{Link, Shape};
use crate::rig::process::{Desk, Signal, run};
use crate::rig::pulse::{BEEP_SECONDS, Pulse, RATE, amplitude, worst_click};
use crate::rig::served::Served;
use crate::rig::tab::{OTHER_HOST, Tab};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;
use crate::viewer::wait_for_state;

const WIDTH: usize = 640;
const HEIGHT: usize = 480;
const TONE: u32 = 437;
const CLAPS: usize = 9;
/// A tenth of a second.
const BLOCK: usize = RATE / 10;

fn shade(value: u8) -> Image {
    Image::flat(160, 120, [value; 3])
}

/// A presenter, and the place of a viewer.
struct Studio {
    screen: Xvfb,
    pulse: Pulse,
    served: Served,
    link: Link,
    viewers_screen: Xvfb,
    viewers_pulse: Pulse,
}

impl Studio {
    fn new(shape: Shape) -> Self {
        let (screen, pulse) = (Xvfb::showing(&shade(0)), Pulse::new());
        let options = format!("--no-cursor --audio --public-url http://{OTHER_HOST}/");
        let served = pulse.serve(screen.desk()).serve(&options);
        Self {
            link: Link::to(&served.address, shape),
            screen,
            pulse,
            served,
            viewers_screen: Xvfb::new(WIDTH, HEIGHT),
            viewers_pulse: Pulse::new(),
        }
    }

    fn viewers_desk(&self) -> Desk {
        self.viewers_pulse.serve(self.viewers_screen.desk())
    }

    /// Opens the page at `host`, and turns the sound on as the browser demands.
    fn listen(&self, browser: &mut impl Tab, host: &str) {
        let address = self.link.address.replace("127.0.0.1", host);
        browser.open(&format!("http://{address}/?token={}", self.served.token));
        wait_for_state(browser, "live");
        assert_eq!(browser.eval("'AudioDecoder' in window"), host != OTHER_HOST);
        assert_eq!(browser.eval("document.body.dataset.sound"), "blocked");
        assert_eq!(self.served.metric("listeners"), 0);
        browser.click("#unblock");
        self.served.wait_for_metric("listeners", 1);
    }

    /// The middle of the viewer's screen, and its sound, while `during` runs.
    fn record(&self, during: impl FnOnce(&Desk)) -> Desk {
        let desk = self.viewers_desk();
        let recorder = desk
            .record("-o out.avi --region 32x32+300+300 --no-cursor --codec zmbv --fps 60 --audio");
        // A null sink plays two seconds ahead until a listener's demand has taken effect.
        desk.let_grow("out.avi", 2.2);
        during(&desk);
        recorder.stop(Signal::SIGINT).ok();
        desk
    }

    /// Flashes and beeps together, and holds the viewer's flashes against its beeps.
    #[track_caller]
    fn assert_in_step(&self) {
        let desk = self.record(|desk| {
            for _ in 0..CLAPS {
                self.pulse.beep();
                self.screen.draw(0, 0, &shade(255));
                sleep(Duration::from_millis(250));
                self.screen.draw(0, 0, &shade(0));
                sleep(Duration::from_millis(357));
            }
            desk.let_grow("out.avi", 1.0);
        });
        let (slots, frames) = (desk.probe("out.avi").slots(), desk.frames("out.avi"));
        let is_lit = |frame: usize| frames[frame].pixels[0][0] > 128;
        let flashes = (1..frames.len()).filter(|&n| is_lit(n) && !is_lit(n - 1));
        let flashes = Vec::from_iter(flashes.map(|n| slots[n] as f64 / 60.0));
        let sound = desk.sound("out.avi");
        let loud = Vec::from_iter((0..sound.len()).filter(|&n| sound[n].unsigned_abs() > 4000));
        // By their ends: a null sink's monitor misses the start of what is mixed in at once.
        let beeps = loud.chunk_by(|a, b| b - a < RATE / 5);
        let beeps = beeps.map(|it| it[it.len() - 1] as f64 / RATE as f64 - BEEP_SECONDS);
        let nearest = |beep: f64| {
            let offsets = flashes.iter().map(|flash| flash - beep);
            offsets.min_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        let mut offsets = Vec::from_iter(beeps.filter_map(nearest));
        offsets.sort_by(f64::total_cmp);
        eprintln!("the flashes are later than the beeps by {offsets:.3?}");
        assert!(offsets.len() > CLAPS / 2 && offsets[offsets.len() / 2].abs() <= 0.08);
    }

    /// Waits until the last tenth of a second at the viewer is as `wanted`.
    #[track_caller]
    fn wait_to_hear(&self, what: &str, wanted: impl Fn(&[i16]) -> bool) {
        let desk = self.viewers_desk();
        let listen = "parec -d speakers.monitor --rate 48000 --channels 1 --latency-msec 20";
        wait_until(what, || {
            let bytes = desk
                .shell(&format!("{listen} | head -c {}", 6 * BLOCK))
                .stdout;
            let samples = bytes.as_chunks().0.iter().map(|&it| i16::from_le_bytes(it));
            wanted(&Vec::from_iter(samples)[2 * BLOCK..])
        });
    }

    /// Waits for the tone at this share of its level, without a click at the seams of its packets.
    #[track_caller]
    fn wait_for_tone(&self, share: f64) {
        let level = share * 16384.0;
        self.wait_to_hear("a clean tone", |sound| {
            (amplitude(sound, TONE) - level).abs() < 0.1 * level
                && worst_click(sound, TONE) < 0.02 * level
        });
    }

    #[track_caller]
    fn wait_for_silence(&self) {
        self.wait_to_hear("silence", |sound| sound.iter().all(|it| it.abs() < 3));
    }
}

fn hears_it_in_step_and_clean(studio: &Studio, mut browser: impl Tab) {
    for host in ["127.0.0.1", OTHER_HOST] {
        studio.listen(&mut browser, host);
        studio.assert_in_step();
        studio.pulse.play_tone("speakers", TONE);
        studio.wait_for_tone(1.0);
        studio.pulse.pactl("unload-module module-sine");
        assert_eq!(browser.errors(), [""; 0]);
        browser.press(" ");
        studio.served.wait_for_metric("listeners", 0);
    }
}

#[test]
fn chromium_plays_it_in_step_on_loopback_and_on_a_plain_page_elsewhere() {
    let studio = Studio::new(Shape::FAST);
    hears_it_in_step_and_clean(&studio, Browser::on(studio.viewers_desk(), WIDTH, HEIGHT));
}

#[test]
fn firefox_does_too() {
    let studio = Studio::new(Shape::FAST);
    hears_it_in_step_and_clean(&studio, Firefox::on(studio.viewers_desk(), WIDTH, HEIGHT));
}

#[test]
fn over_a_slow_link_volume_and_mute_work_and_a_stall_is_skipped_and_not_played_late() {
    let studio = Studio::new(Shape::SLOW);
    let mut browser = Browser::on(studio.viewers_desk(), WIDTH, HEIGHT);
    studio.listen(&mut browser, "127.0.0.1");
    studio.pulse.play_tone("speakers", TONE);
    studio.wait_for_tone(1.0);
    (0..5).for_each(|_| browser.press("-"));
    studio.wait_for_tone(0.25);
    browser.press("m");
    studio.served.wait_for_metric("listeners", 0);
    studio.wait_for_silence();
    (0..5).for_each(|_| browser.press("+"));
    studio.wait_for_tone(1.0);
    studio.pulse.pactl("unload-module module-sine");
    studio.wait_for_silence();

    let desk = studio.record(|desk| {
        studio.link.controls.is_stalled.store(true, SeqCst);
        studio.pulse.play_tone("speakers", TONE);
        desk.let_grow("out.avi", 3.0);
        studio.pulse.pactl("unload-module module-sine");
        desk.let_grow("out.avi", 2.0);
        studio.link.controls.is_stalled.store(false, SeqCst);
        desk.let_grow("out.avi", 2.0);
    });
    assert!(desk.sound("out.avi").iter().all(|it| it.abs() < 100));
    studio.assert_in_step();
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
fn the_delay_of_the_sound_ignores_a_stall_and_follows_an_uneven_link_both_ways() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rig/playout.js");
    let offsets = run(Desk::new().command("node").arg(script)).ok().json();
    let [even, after_stall, uneven, even_again, slow_clock] =
        [0, 1, 2, 3, 4].map(|phase| offsets[phase].as_f64().unwrap());
    for offset in [even, after_stall, even_again] {
        assert!((120.0..=200.0).contains(&offset), "{offsets}");
    }
    assert!((660.0..=800.0).contains(&uneven), "{offsets}");
    assert!((-240.0..=-160.0).contains(&slow_clock), "{offsets}");
}
