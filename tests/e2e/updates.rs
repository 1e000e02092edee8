//! The second version of `/ws` and its sound, through a plain client.

use serde_json::json;

use crate::rig::bus::Bus;
use crate::rig::image::Image;
use crate::rig::panel::Panel;
use crate::rig::process::{Desk, Signal};
use crate::rig::pulse::Pulse;
use crate::rig::served::Served;
use crate::rig::updates::{Binary, JPEG, PATCH, SOUND, UpdateViewer, replay};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

/// What [`replay`] gives for `image`.
fn digest(image: &Image) -> u32 {
    let rgba = image.pixels.iter().flat_map(|&[r, g, b]| [r, g, b, 255]);
    crc32fast::hash(&rgba.collect::<Vec<_>>())
}

/// The messages up to a heartbeat, before which the server has had nothing to send for seconds.
fn until_quiet(viewer: &mut UpdateViewer) -> Vec<Binary> {
    let mut messages = vec![viewer.next_binary()];
    loop {
        let binary = viewer.receive().unwrap();
        if binary.is_none() && messages[messages.len() - 1].arrived.elapsed().as_secs() >= 2 {
            return messages;
        }
        messages.extend(binary);
    }
}

#[test]
fn both_versions_are_served_side_by_side_and_only_the_second_is_exact() {
    let picture = Image::noise(300, 200, 1);
    let xvfb = Xvfb::showing(&picture);
    let served = xvfb.desk().serve("--no-cursor --max-size 9KB");
    let mut old = served.viewer();
    let mut new = served.update_viewer();
    assert_eq!(new.hello["version"], 2);
    assert_eq!(new.hello["sound"], false);
    new.send(json!({"type": "sound", "on": true}));

    let messages = until_quiet(&mut new);
    assert!(messages.iter().all(|it| it.payload().len() <= 9000));
    assert_eq!([messages[0].kind(), messages[1].kind()], [PATCH, JPEG]);
    let replayed = replay(&messages, &[[0, 0, 300, 200]]);
    assert_eq!(replayed.last().unwrap().digests, [digest(&picture)]);
    // This client fails at any message that the first version lacks.
    old.until_it_shows(&picture, 10.0);
    assert_eq!(served.metric("viewers{route=\"ws\"}"), 2);
    assert_eq!(served.metric("listeners"), 0);
}

#[test]
fn with_a_quality_a_still_photograph_stays_one_jpeg() {
    let xvfb = Xvfb::showing(&Image::noise(300, 200, 1));
    let served = xvfb.desk().serve("--no-cursor --quality 80");
    let messages = until_quiet(&mut served.update_viewer());
    assert_eq!(
        Vec::from_iter(messages.iter().map(Binary::kind)),
        [PATCH, JPEG]
    );
}

/// Waits for an Opus packet that is not silence.
fn hear(viewer: &mut UpdateViewer) {
    let is_sound = |it: Binary| it.kind() == SOUND && it.payload().len() > 20;
    while !is_sound(viewer.next_binary()) {}
}

#[track_caller]
fn wait_for_devices(pulse: &Pulse, count: usize) {
    wait_until("the devices to open or close", || {
        pulse.pactl("list short source-outputs").lines().count() == count
    });
}

#[test]
fn sound_is_taken_only_while_somebody_listens_and_the_screen_is_not_locked() {
    let (bus, pulse) = (Bus::new(), Pulse::new());
    let logind = bus.logind();
    pulse.play_tone("voice", 440);
    let desk = bus.serve(pulse.serve(Desk::new()));
    let mut served = desk.serve("--source demo --fps 1 --audio mic");
    served.process.wait_to_say("with sound from the microphone");
    let mut viewer = served.update_viewer();
    assert_eq!(viewer.hello["sound"], true);
    assert_eq!(viewer.next_binary().kind(), PATCH);
    assert_eq!(pulse.pactl("list short source-outputs"), "");

    viewer.send(json!({"type": "sound", "on": true}));
    hear(&mut viewer);
    assert_eq!(served.metric("listeners"), 1);
    logind.set_locked(true);
    served.process.wait_to_say("locked, so the sound is off");
    wait_for_devices(&pulse, 0);
    logind.set_locked(false);
    wait_for_devices(&pulse, 1);
    viewer.send(json!({"type": "sound", "on": false}));
    wait_for_devices(&pulse, 0);
    served.process.stop(Signal::SIGINT).ok();
}

#[test]
fn a_missing_device_is_an_error_before_there_is_a_link() {
    let pulse = Pulse::new();
    let refused = (pulse.serve(Desk::new()))
        .run("deskreel serve --source demo --listen 127.0.0.1:0 --audio nothing")
        .failed(1, &["nothing"]);
    assert_eq!(refused.text(), "");
}

#[test]
fn the_daemon_names_its_sound_in_the_tray_and_sends_none_in_a_pause_or_a_lock() {
    let (bus, pulse) = (Bus::new(), Pulse::new());
    let logind = bus.logind();
    pulse.play_tone("speakers", 440);
    let config =
        "[capture]\nsource = 'demo'\n[broadcast]\nlisten = '127.0.0.1:0'\nfps = 1\naudio = true\n";
    let desk = bus.serve(pulse.serve(Desk::new().home(config)));
    let panel = Panel::start(&bus, "");
    let daemon = desk.daemon();
    desk.ctl("broadcast on");
    let served = Served::at(daemon, desk.status()["link"].as_str().unwrap());
    assert!(
        served
            .process
            .stderr()
            .contains("with sound from the desktop")
    );
    panel.wait_for_state("Broadcasting to 0 viewers with sound from the desktop");
    let mut viewer = served.update_viewer();
    viewer.send(json!({"type": "sound", "on": true}));

    let by_command = |is_on| drop(desk.ctl(if is_on { "pause" } else { "resume" }));
    let by_lock = |is_on| logind.set_locked(is_on);
    for set_paused in [&by_command as &dyn Fn(bool), &by_lock] {
        hear(&mut viewer);
        set_paused(true);
        while viewer.state != "paused" {
            viewer.receive().unwrap();
        }
        wait_for_devices(&pulse, 0);
        let resumed = viewer.epoch.elapsed();
        set_paused(false);
        while viewer.state != "live" {
            assert!(viewer.receive().unwrap().is_none());
        }
        let first = std::iter::repeat_with(|| viewer.next_binary()).find(|it| it.kind() == SOUND);
        // A packet begins 7 ms early, with the encoder's own silence.
        assert!(first.unwrap().time().as_millis() + 10 >= resumed.as_millis());
    }
}
