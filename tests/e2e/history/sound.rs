//! The archive's sound: through its route, after a forget, and as heard from a browser.

use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use super::*;
use crate::rig::browser::Browser;
use crate::rig::daemon::CONFIG;
use crate::rig::firefox::Firefox;
use crate::rig::history::{AS_THE_PAGE, typed};
use crate::rig::listener::SpeakerListener;
use crate::rig::pulse::{BEEP_SECONDS, Pulse, RATE, amplitude};
use crate::rig::tab::Tab;

const HUM: u32 = 437;
const BEEP: u32 = 1000;
const LOUD: f64 = 5000.0;
const DAY: i64 = 86_400_000;
/// The milliseconds in which the screen is still and only the hum sounds.
const STILL: i64 = 3000;

/// Notes when the page's picture turns white, and each piece of sound that it queues.
const SPY: &str = "{
    window.flashes = [];
    window.pieces = [];
    import('/state.js').then(({ watch }) => {
        let wasLit = false;
        watch(['shown'], () => {
            const canvas = document.getElementById('picture');
            const isLit = canvas.getContext('2d').getImageData(9, 9, 1, 1).data[0] > 200;
            if (isLit && !wasLit) flashes.push(Date.now());
            wasLit = isLit;
        });
    });
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (when, offset) {
        pieces.push([Math.round((when - offset) * 48000), this.buffer.length]);
        start.call(this, when, offset);
    };
}";

/// Makes Chromium say that its sound is heard a second later, as with a speaker on the network.
const DISTANT_SPEAKER: &str = "{
    const timestamp = AudioContext.prototype.getOutputTimestamp;
    AudioContext.prototype.getOutputTimestamp = function () {
        const { contextTime, performanceTime } = timestamp.call(this);
        return { contextTime: contextTime - 1, performanceTime };
    };
}";

/// A daemon and its site, beside a sound server that hums.
struct Humming {
    recorded: Recorded,
    pulse: Pulse,
    _listener: SpeakerListener,
}

fn config(codec: &str, audio: bool) -> String {
    format!(
        "[capture]\ncursor = false\n[record]\nfps = 30\nsegment = '2s'\ncodec = '{codec}'\naudio = {audio}"
    )
}

impl Humming {
    fn new() -> Self {
        let xvfb = Xvfb::showing(&Image::flat(160, 120, [0; 3]));
        let pulse = Pulse::new();
        pulse.play_tone("speakers", HUM);
        let desk = pulse.serve(xvfb.desk().home(&config("tiles", true)).with("TZ", "UTC"));
        Self {
            _listener: SpeakerListener::new(&pulse),
            pulse,
            recorded: Recorded {
                daemon: desk.daemon(),
                site: desk.history(""),
                desk,
                xvfb,
            },
        }
    }

    /// Begins a recording, and returns a moment soon after its start.
    fn start(&self, codec: &str, audio: bool) -> i64 {
        let Recorded { desk, .. } = &self.recorded;
        desk.write(CONFIG, config(codec, audio));
        desk.ctl("reload");
        desk.ctl("start");
        let begun = now() + 500;
        self.recorded.wait_to_reach(begun);
        begun
    }

    /// Flashes the screen and beeps together, five times.
    fn clap(&self) {
        for _ in 0..5 {
            self.pulse.beep();
            for shade in [255, 0] {
                (self.recorded.xvfb).draw(0, 0, &Image::flat(160, 120, [shade; 3]));
                sleep(Duration::from_millis(270));
            }
        }
    }

    /// Ends the recording once it has reached `time`.
    fn stop_at(&self, time: i64) {
        self.recorded.wait_to_reach(time);
        self.recorded.desk.ctl("stop");
    }

    fn timeline(&self) -> Value {
        let query = format!("timeline?from={}&to={}&buckets=1", now() - DAY, now());
        self.recorded.site.api(&query)
    }

    /// The left channel of one answer of the route, and up to when that holds.
    fn piece(&self, from: i64, to: i64) -> (Vec<i16>, i64) {
        let target = format!("/api/sound?from={from}&to={to}");
        let reply = self.recorded.site.get(&target, &AS_THE_PAGE);
        let until = reply.header("sound-until").unwrap().parse().unwrap();
        let left = |sample: &[u8]| i16::from_le_bytes([sample[0], sample[1]]);
        (reply.body().chunks(4).map(left).collect(), until)
    }

    /// The pieces of a stretch back to back, as the page plays them. Waits for those to come.
    fn sound(&self, mut from: i64, to: i64) -> Vec<i16> {
        let mut all = Vec::new();
        while from < to {
            let ask = || Some(self.piece(from, to.min(from + 777))).filter(|it| it.1 > from);
            let (samples, until) = wait_for("the sound to be written", ask);
            match samples.is_empty() {
                true => all.resize(all.len() + (until.min(to) - from) as usize * RATE / 1000, 0),
                false => all.extend(samples),
            }
            from = until;
        }
        all
    }
}

/// Whether each 10 ms of `sound` has a beep.
fn beeping(sound: &[i16]) -> Vec<bool> {
    let windows = sound.chunks_exact(RATE / 100);
    windows.map(|it| amplitude(it, BEEP) > LOUD).collect()
}

/// The milliseconds into `sound` at which each beep ends; a recording may miss the start of one.
/// Only the hum parts two beeps. Silence is a browser that was late with its samples.
fn beep_ends(sound: &[i16]) -> Vec<i64> {
    let mut ends = Vec::new();
    let mut hum_since_beep = i64::MAX;
    for (window, end) in sound.chunks_exact(RATE / 100).zip((10..).step_by(10)) {
        if amplitude(window, BEEP) > LOUD {
            ends.pop_if(|_| hum_since_beep < 50);
            ends.push(end);
            hum_since_beep = 0;
        } else if amplitude(window, HUM) > LOUD {
            hum_since_beep = hum_since_beep.saturating_add(10);
        }
    }
    ends
}

/// The greatest amplitude of the hum in any 0.1 s.
fn loudest_hum(sound: &[i16]) -> f64 {
    let windows = sound.chunks_exact(RATE / 10);
    windows.map(|it| amplitude(it, HUM)).fold(0.0, f64::max)
}

#[test]
fn the_route_gives_the_samples_of_a_clip_across_segments_while_they_are_recorded() {
    let humming = Humming::new();
    let desk = &humming.recorded.desk;
    for (number, codec) in ["tiles", "zmbv"].into_iter().enumerate() {
        let begun = humming.start(codec, true);
        let sound = humming.sound(begun, begun + 4500);
        humming.stop_at(0);
        let length = sound.len();
        assert!(
            length.abs_diff(RATE * 9 / 2) < RATE / 100,
            "{codec}: {length}"
        );
        assert!(loudest_hum(&sound) > LOUD, "{codec}");

        let start = humming.timeline()["recorded"][number][0].as_i64().unwrap();
        desk.run(&format!(
            "deskreel clip --from {} -f -o clip.avi",
            typed(start + 1)
        ))
        .ok();
        let clipped = &desk.sound("clip.avi")[(begun - start) as usize * RATE / 1000..];
        let differing = (0..sound.len()).find(|n| sound[*n].abs_diff(clipped[*n]) > 4);
        assert_eq!(differing, None, "{codec}");
    }
    let silent = humming.start("tiles", false);
    humming.stop_at(0);
    assert_eq!(humming.piece(silent - 100, silent).0, [0; 0]);
    let timeline = humming.timeline();
    let recorded = timeline["recorded"].as_array().unwrap();
    assert_eq!(
        (recorded.len(), &timeline["sound"]),
        (3, &json!(recorded[..2]))
    );
}

#[test]
fn the_route_leads_across_a_pause_in_the_segment_that_is_being_recorded() {
    let humming = Humming::new();
    let desk = &humming.recorded.desk;
    desk.write(CONFIG, config("tiles", true).replace("'2s'", "'1h'"));
    desk.ctl("reload");
    desk.ctl("start");
    let begun = now() + 500;
    humming.recorded.wait_to_reach(begun + 1000);
    desk.ctl("pause");
    sleep(Duration::from_millis(500));
    desk.ctl("resume");
    assert!(loudest_hum(&humming.sound(begun, now() + 500)) > LOUD);
}

#[test]
fn a_forget_takes_the_sound_of_its_stretch_and_leaves_opus() {
    let humming = Humming::new();
    let begun = humming.start("tiles", true);
    let Recorded { desk, site, .. } = &humming.recorded;
    humming.recorded.wait_to_reach(begun + 500);
    let from = now() - 100;
    humming.clap();
    let to = now();
    humming.recorded.wait_to_reach(to + 2000);
    assert!(beeping(&humming.sound(from, to)).contains(&true));

    assert_eq!(
        site.post("forget", &json!({"from": from, "to": to})).status,
        200
    );
    humming.stop_at(0);
    let (samples, until) = humming.piece(from, to);
    assert!(samples.is_empty() && until >= to);
    for name in desk.segments() {
        assert_eq!(desk.info(&name)["audio"][0]["codec"], "opus");
    }
    desk.run("deskreel clip --from -1h -o all.avi").ok();
    let kept = desk.sound("all.avi");
    assert!(!beeping(&kept).contains(&true));
    for time in [from - 300, to + 600] {
        assert!(amplitude(&humming.sound(time, time + 100), HUM) > LOUD);
    }
}

/// The page on three recordings: with PCM, with Opus, and without sound.
struct Playback<T> {
    tab: T,
    speakers: SpeakerListener,
    /// A moment early in each recording.
    starts: [i64; 3],
    humming: Humming,
    _pulse: Pulse,
}

impl<T: Tab> Playback<T> {
    fn new(tab: impl FnOnce(Desk) -> T) -> Self {
        // The recordings have to be within one day.
        let until_midnight = DAY - now() % DAY;
        if until_midnight < 120_000 {
            sleep(Duration::from_millis(until_midnight as u64));
        }
        let humming = Humming::new();
        let pcm = humming.start("zmbv", true);
        humming.clap();
        humming.stop_at(now());
        let opus = humming.start("tiles", true);
        humming.recorded.wait_to_reach(opus + STILL);
        humming.clap();
        humming.stop_at(now());
        let silent = humming.start("tiles", false);
        humming.stop_at(0);
        let pulse = Pulse::new();
        Self {
            speakers: SpeakerListener::new(&pulse),
            tab: tab(pulse.serve(Desk::new())),
            starts: [pcm, opus, silent],
            humming,
            _pulse: pulse,
        }
    }

    fn open(&mut self) {
        self.tab.open(&self.humming.recorded.site.link);
        (self.tab).wait_until("document.getElementById('picture')?.dataset.exact === 'true'");
    }

    fn go_to(&mut self, time: i64, has_sound: bool) {
        follow_link(&mut self.tab, time);
        self.tab.wait_until(&format!(
            "import('/state.js').then(({{ state }}) => state.at === {time} && state.overview !== null)"
        ));
        let shows_controls = "document.getElementById('sound').checkVisibility()";
        assert_eq!(self.tab.eval(shows_controls), has_sound);
    }

    /// Plays from `time` to the end. Returns when that began, and what was heard.
    fn play_from(&mut self, time: i64) -> (i64, Vec<i16>) {
        self.go_to(time, true);
        let begun = now();
        self.tab.press(" ");
        (self.tab).wait_until("document.body.dataset.playing === 'false'");
        (begun, self.speakers.between(begun, now() + 300))
    }

    /// Takes a list that [`SPY`] has filled.
    fn noted(&mut self, name: &str) -> Vec<Value> {
        let list = self.tab.eval(&format!("{name}.splice(0)"));
        list.as_array().unwrap().clone()
    }

    /// Plays from `time`, and holds each five flashes against their beeps.
    fn assert_in_step(&mut self, time: i64, claps: usize) -> Vec<i16> {
        let (begun, heard) = self.play_from(time);
        let start_of = |end: &i64| begun + end - (BEEP_SECONDS * 1000.0) as i64;
        let beeps = Vec::from_iter(beep_ends(&heard).iter().map(start_of));
        assert_eq!(beeps.len(), claps, "{beeps:?}");
        // A busy machine may leave a flash out.
        let flashes = self.noted("flashes");
        let offset = |beep: &i64| {
            let offsets = flashes.iter().map(|flash| flash.as_i64().unwrap() - beep);
            offsets.min_by_key(|it| it.abs()).unwrap()
        };
        for round in beeps.chunks(5) {
            let mut offsets = Vec::from_iter(round.iter().map(offset));
            offsets.sort();
            println!("the flashes are {offsets:?} ms after the beeps");
            assert!(offsets[2].abs() <= 150);
        }
        heard
    }

    /// The pieces that were queued since the last look follow each other to the sample.
    fn assert_pieces_join(&mut self) {
        let pieces: Vec<[i64; 2]> = serde_json::from_value(self.noted("pieces").into()).unwrap();
        let joins = |pair: &[[i64; 2]]| pair[0][0] + pair[0][1] == pair[1][0];
        assert!(
            pieces.len() >= 3 && pieces.windows(2).all(joins),
            "{pieces:?}"
        );
    }

    /// Without a key or a click a browser refuses sound. The picture plays, and a key brings the sound.
    fn play_without_a_gesture(&mut self, time: i64) {
        self.go_to(time, true);
        self.tab
            .eval("import('/player.js').then((it) => it.togglePlay())");
        (self.tab).wait_until(&format!(
            "import('/state.js').then((it) => it.state.at > {time})"
        ));
        let pressed = now();
        self.tab.press("0");
        (self.tab).wait_until("document.body.dataset.playing === 'false'");
        assert!(loudest_hum(&self.speakers.between(pressed, now())) > LOUD);
    }

    fn run(&mut self) {
        let [pcm, opus, silent] = self.starts;
        self.open();
        self.go_to(silent - 100, false);
        self.play_without_a_gesture(opus);
        self.tab.eval(SPY);
        self.assert_in_step(pcm - 300, 10);

        // After a seek. A still picture is not skipped while there is something to hear.
        self.noted("pieces");
        let heard = self.assert_in_step(opus, 5);
        let first_beep = beeping(&heard).iter().position(|it| *it).unwrap();
        let before = heard[..first_beep * RATE / 100].chunks_exact(RATE / 10);
        let tenths = before.filter(|it| amplitude(it, HUM) > LOUD).count() as i64;
        assert!(tenths * 100 > STILL - 500, "{tenths}");
        self.assert_pieces_join();

        let full = loudest_hum(&heard);
        self.go_to(opus, true);
        self.tab.type_text(",,,,,m");
        self.open();
        assert!(self.play_from(opus + STILL).1.iter().all(|it| *it == 0));
        self.go_to(opus, true);
        self.tab.click("#mute");
        let share = loudest_hum(&self.play_from(opus + STILL - 500).1) / full;
        assert!((0.2..0.3).contains(&share), "{share}");
        assert_eq!(self.tab.errors(), [""; 0]);
    }
}

#[test]
fn chromium_plays_pcm_and_opus_in_step_and_remembers_the_volume() {
    let mut playback = Playback::new(|profile| Browser::in_profile(profile, 1000, 700));
    playback.run();

    // Sound that is still on its way is not skipped as silence.
    playback.tab.eval(SPY);
    playback.tab.eval(DISTANT_SPEAKER);
    playback.play_from(playback.starts[1]);
    playback.assert_pieces_join();
}

#[test]
fn firefox_plays_pcm_and_opus_in_step_and_remembers_the_volume() {
    Playback::new(|profile| Firefox::in_profile(profile, 1000, 700)).run();
}
