//! The tray icon, in a stand-in for a panel.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::control::DEMO;
use crate::rig::bus::Bus;
use crate::rig::daemon::{PICTURES, VIDEOS};
use crate::rig::panel::Panel;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::served::Served;
use crate::rig::sway::Sway;
use crate::rig::xvfb::Xvfb;
use crate::rig::{wait_for, wait_until};

const BROADCAST: &str = "[broadcast]\nlisten = '127.0.0.1:0'\n";

#[test]
fn the_menu_drives_the_daemon_and_each_state_has_an_icon_of_its_own() {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let desk = bus.serve(Desk::new().home(&format!("{DEMO}{BROADCAST}")));
    let daemon = desk.daemon();
    let mut icons = HashSet::new();
    let mut expect = |state: &str| {
        let shown = panel.wait_for_state(state);
        assert_eq!(shown.status, "Active");
        assert!(icons.insert(shown.icon.clone()), "{state} has an old icon");
        shown
    };
    let idle = expect("Idle");
    for label in ["Pause", "Save the replay", "Copy the link"] {
        assert!(idle.entry(label).is_none(), "{label}");
    }
    panel.click("Start recording");
    expect("Recording");
    let file = desk.open_segment();
    panel.click("Pause");
    expect("Paused (recording)");
    desk.wait_for_state("paused");
    panel.click("Resume");
    desk.wait_for_state("recording");
    panel.click("Start broadcasting");
    expect("Recording, broadcasting to 0 viewers");

    let status = desk.status_when("a link", |status| status["link"].is_string());
    let served = Served::at(daemon, status["link"].as_str().unwrap());
    let _viewer = served.viewer();
    expect("Recording, broadcasting to 1 viewer");
    panel.click("Stop recording");
    expect("Broadcasting to 1 viewer");
    panel.click("Stop broadcasting");
    assert_eq!(panel.wait_for_state("Idle").icon, idle.icon);
    assert!(!panel.process.stdout().contains(&served.token));

    panel.click("Quit");
    served.process.wait().ok();
    desk.assert_decodes(&file);
}

#[test]
fn a_replay_is_not_idle_and_the_menu_saves_it_and_takes_screenshots() {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let desk = bus.serve(Desk::new().home(&format!("{DEMO}[replay]\nlength = '5s'")));
    let mut daemon = desk.daemon();
    panel.wait_for_state("Instant replay on");
    desk.status_when("a replay", |status| status["replay"].as_f64() > Some(0.0));
    panel.click("Save the replay");
    daemon.wait_to_say("Replay saved");
    let before = Instant::now();
    panel.click("Take a screenshot");
    daemon.wait_to_say("Screenshot saved");
    // The menu had time to fade out.
    assert!(before.elapsed() >= Duration::from_millis(500));
    let shot = format!("{PICTURES}/{}", desk.files_in(PICTURES)[0]);
    assert_eq!(desk.magick(&shot).width, 320);
}

#[test]
fn a_click_in_an_old_menu_does_what_its_label_said() {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let desk = bus.serve(Desk::new().home(&format!("{DEMO}[record]\nautostart = true")));
    let _daemon = desk.daemon();
    let old = panel.wait_for_state("Recording");
    // Requests are handled in order, so the status comes after each click's effect.
    panel.send(&old, "Stop recording", "hovered");
    assert_eq!(desk.status()["state"], "recording");
    desk.ctl("pause");
    panel.wait_for_state("Paused (recording)");
    panel.send(&old, "Pause", "clicked");
    assert_eq!(desk.status()["state"], "paused");
    desk.ctl("resume");
    desk.ctl("stop");
    panel.wait_for_state("Idle");
    panel.send(&old, "Stop recording", "clicked");
    assert_eq!(desk.status()["state"], "idle");
}

#[test]
fn a_failure_shows_while_it_lasts() {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let config = format!("{DEMO}[record]\nautostart = true\ndirectory = '~/a_<b>/c'");
    let desk = bus.serve(Desk::new().home(&config));
    desk.write("a_<b>", "a file, where a directory should be");
    let _daemon = desk.daemon();
    let failing = panel.wait_for_state("Recording; failing");
    assert!(failing.description.contains("a_&lt;b&gt;"), "{failing:?}");
    // A line may end within the path.
    let labels = String::from_iter(failing.menu.iter().map(|entry| entry.label.as_str()));
    assert!(labels.contains("a__<b>"), "{labels}");

    fs::remove_file(desk.path("a_<b>")).unwrap();
    let mended = panel.wait_for_state("Recording");
    assert_ne!(mended.icon, failing.icon);
    assert_eq!(mended.description, "");
    assert_eq!(mended.menu.last().unwrap().label, "Quit");
}

#[test]
fn the_icon_comes_to_a_panel_that_starts_late_restarts_or_hangs() {
    let bus = Bus::new();
    let desk = bus.serve(Desk::new().home(DEMO));
    assert!(desk.finding("tray").starts_with("warning no panel"));
    let daemon = desk.daemon();
    Panel::start(&bus, "").wait_for_state("Idle");
    desk.ctl("start");
    let panel = Panel::start(&bus, "unready");
    panel.wait_for_state("Recording");
    assert!(desk.finding("tray").starts_with("ok"));

    // This daemon's registration gets no answer until the panel goes on.
    daemon.stop(Signal::SIGTERM).ok();
    panel.process.signal(Signal::SIGSTOP);
    let daemon = desk.daemon();
    desk.ctl("start");
    desk.ctl("pause");
    panel.process.signal(Signal::SIGCONT);
    panel.wait_for_state("Paused (recording)");

    // And this one's never does.
    desk.ctl("resume");
    daemon.stop(Signal::SIGTERM).ok();
    panel.process.signal(Signal::SIGSTOP);
    let _daemon = desk.daemon();
    Panel::start(&bus, "").wait_for_state("Idle");
}

#[test]
fn the_icon_comes_to_a_bus_that_starts_late_or_restarts() {
    let desk = Desk::new().home(DEMO);
    let socket = desk.path("not/yet/bus");
    let address = format!("unix:path={}", socket.display());
    let desk = desk.with("DBUS_SESSION_BUS_ADDRESS", address);
    let _daemon = desk.daemon();
    fs::create_dir_all(desk.path("not/yet")).unwrap();
    for _ in 0..2 {
        let bus = Bus::at(&socket);
        Panel::start(&bus, "").wait_for_state("Idle");
    }
}

/// The `/proc` directories of the daemon's threads with this name.
fn threads(daemon: &Process, name: &str) -> Vec<PathBuf> {
    let all = fs::read_dir(format!("/proc/{}/task", daemon.child.id())).unwrap();
    let is_named = |thread: &PathBuf| {
        fs::read_to_string(thread.join("comm")).is_ok_and(|found| found.trim() == name)
    };
    all.map(|it| it.unwrap().path()).filter(is_named).collect()
}

#[test]
fn without_a_panel_or_a_bus_the_tray_sleeps_and_says_nothing() {
    let bus = Bus::new();
    let (with_bus, without) = (Desk::new().home(DEMO), Desk::new().home(DEMO));
    let nowhere = format!("unix:path={}", without.path("deskreel/bus").display());
    let desks = [
        bus.serve(with_bus),
        without.with("DBUS_SESSION_BUS_ADDRESS", nowhere),
    ];
    let daemons = desks.each_ref().map(Desk::daemon);
    let trays = daemons
        .each_ref()
        .map(|daemon| wait_for("the tray's thread", || threads(daemon, "tray").pop()));
    // The status ends with the counts of context switches.
    let turns = || {
        let read = |tray: &PathBuf| fs::read_to_string(tray.join("status")).unwrap();
        let counts = |status: String| status.split_once("voluntary_ctxt").unwrap().1.to_owned();
        trays.each_ref().map(read).map(counts)
    };
    wait_until("the tray to sleep", || {
        let before = turns();
        std::thread::sleep(Duration::from_millis(2500));
        turns() == before
    });
    for daemon in daemons {
        let said = daemon.stop(Signal::SIGTERM).ok().stderr;
        assert!(!said.contains("tray") && !said.contains("error"), "{said}");
    }
}

#[test]
fn the_folder_opens_beside_the_tray_and_a_failure_is_reported() {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    // It stays, as xdg-open does with some file managers, until its file is removed.
    let script = r#"echo "$$ $1" >opened; while [ -e opened ]; do sleep 0.02; done; exit 3"#;
    let desk = bus.serve(Desk::new().home(DEMO).with_program("xdg-open", script));
    let mut daemon = desk.daemon();
    panel.wait_for_state("Idle");
    panel.click("Open the folder");
    let (pid, opened) = wait_for("xdg-open", || {
        let line = fs::read_to_string(desk.path("opened")).ok()?;
        let (pid, path) = line.strip_suffix('\n')?.split_once(' ')?;
        Some((pid.to_owned(), PathBuf::from(path)))
    });
    assert_eq!(opened, desk.path(VIDEOS));
    assert!(opened.is_dir());
    panel.click("Start recording");
    panel.wait_for_state("Recording");
    fs::remove_file(desk.path("opened")).unwrap();
    daemon.wait_to_say("exit code 3; install a file manager");
    assert!(!fs::exists(format!("/proc/{pid}")).unwrap());

    daemon.stop(Signal::SIGTERM).ok();
    // A new panel, which cannot still show the old daemon's menu.
    let panel = Panel::start(&bus, "");
    let desk = desk.with("PATH", "/nonexistent");
    let mut daemon = desk.daemon();
    panel.wait_for_state("Idle");
    panel.click("Open the folder");
    daemon.wait_to_say("install xdg-utils");
}

/// Clicks "Copy the link", and pastes with `paste` and each of the targets that programs ask for.
fn copy_and_paste_the_link(display: Desk, paste: &str) {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let desk = bus.serve(display.home(&format!("{DEMO}{BROADCAST}")));
    let daemon = desk.daemon();
    let link = desk.ctl("broadcast on");
    panel.click("Copy the link");
    let pasted = |options: &str| desk.run(&format!("{paste} {options}")).text();
    wait_until("the link", || pasted("") == link);
    for target in [
        "UTF8_STRING",
        "STRING",
        "TEXT",
        "text/plain",
        "text/plain;charset=utf-8",
    ] {
        assert_eq!(pasted(&format!("-t {target}")), link, "{target}");
    }
    assert_eq!(pasted("-t x-kde-passwordManagerHint"), "secret");
    let token = link.split_once("token=").unwrap().1;
    assert!(!daemon.stderr().contains(token));
}

#[test]
fn the_link_pastes_on_x11() {
    let xvfb = Xvfb::new(64, 48);
    copy_and_paste_the_link(xvfb.desk(), "xclip -selection clipboard -o");
}

#[test]
fn the_link_pastes_on_wayland() {
    let sway = Sway::new(&["mode 64x48"]);
    copy_and_paste_the_link(sway.desk(), "wl-paste --no-newline");
}
