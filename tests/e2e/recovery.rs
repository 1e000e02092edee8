//! The daemon goes on by itself after whatever goes wrong.

use crate::control::DEMO;
use crate::rig::daemon::VIDEOS;
use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Desk, Process, Signal};
use crate::rig::pulse::Pulse;
use crate::rig::xvfb::Xvfb;
use crate::rig::{wait_for, wait_until};

const AUTOSTART: &str = "[record]\nautostart = true\n";

#[track_caller]
fn next_segment(desk: &Desk, finished: &str) -> String {
    let next = wait_for("a new file", || {
        Some(desk.open_segment()).filter(|file| file != finished)
    });
    assert_eq!(desk.info(finished)["complete"], true);
    desk.assert_decodes(finished);
    next
}

#[test]
fn on_start_it_repairs_what_a_crash_left() {
    let desk = Desk::new().home(&format!("{DEMO}{AUTOSTART}"));
    let daemon = desk.daemon();
    let file = desk.open_segment();
    desk.let_grow(&file, 1.0);
    daemon.stop(Signal::SIGKILL);
    let left = desk.info(&file);
    assert_eq!(left["complete"], false);

    let mut daemon = desk.daemon();
    daemon.wait_to_say("Repaired");
    next_segment(&desk, &file);
    assert!(desk.info(&file)["frames"].as_u64() >= left["frames"].as_u64());
    assert_eq!(desk.info(&file)["start"], left["start"]);
}

/// The manual's recipe for an encrypted archive rests on this.
#[test]
fn it_waits_for_the_disk_that_its_directory_links_to_and_then_repairs_what_is_there() {
    let desk = Desk::new().home(&format!("{DEMO}{AUTOSTART}"));
    let daemon = desk.daemon();
    let file = desk.open_segment();
    daemon.stop(Signal::SIGKILL);
    desk.shell(&format!("mv {VIDEOS} unmounted && ln -s ~/vault {VIDEOS}"))
        .ok();

    let mut daemon = desk.daemon();
    let failure = desk.wait_for_state("waiting")["failing"].to_string();
    assert!(
        failure.contains("leads nowhere") && !desk.path("vault").exists(),
        "{failure}"
    );
    desk.shell("mv unmounted vault").ok();
    daemon.wait_to_say("Repaired");
    next_segment(&desk, &file);
}

#[test]
fn a_new_resolution_begins_a_new_file() {
    let xvfb = Xvfb::showing(&Image::pattern(320, 200, 0));
    let desk = xvfb.desk().home(AUTOSTART);
    let mut daemon = desk.daemon();
    let file = desk.open_segment();
    xvfb.resize(200, 100);
    daemon.wait_to_say("new size: 200x100");
    assert_eq!(desk.probe(&next_segment(&desk, &file)).width, 200);
}

#[test]
fn it_waits_for_a_monitor_that_is_unplugged() {
    let xvfb = Xvfb::new(320, 200);
    let desk = xvfb
        .desk()
        .home(&format!("[capture]\nmonitor = 'SIDE'\n{AUTOSTART}"));
    let plug = || {
        desk.run("xrandr --setmonitor SIDE 100/30x80/20+200+0 none")
            .ok()
    };
    plug();
    let _daemon = desk.daemon();
    let file = desk.open_segment();
    desk.run("xrandr --delmonitor SIDE").ok();
    assert!(
        desk.wait_for_state("waiting")["last_error"]
            .to_string()
            .contains("SIDE")
    );
    plug();
    assert_eq!(desk.probe(&next_segment(&desk, &file)).width, 100);
}

#[test]
fn it_waits_for_a_display_that_is_gone_and_takes_its_hotkeys_again() {
    let xvfb = Xvfb::new(160, 120);
    let number = xvfb.number.clone();
    let desk = xvfb
        .desk()
        .home(&format!("{AUTOSTART}[hotkeys]\ntoggle-record = 'F9'"));
    let _daemon = desk.daemon();
    let file = desk.open_segment();
    drop(xvfb);
    assert!(
        desk.wait_for_state("waiting")["last_error"]
            .to_string()
            .contains("display")
    );
    let _xvfb = Xvfb::on(number, 160, 120, 24, "");
    next_segment(&desk, &file);
    wait_until("the hotkey to work", || {
        desk.run("xdotool key F9 sleep 0.3").ok();
        desk.status()["state"] == "idle"
    });
}

#[test]
fn it_is_failing_for_as_long_as_a_sound_device_is_missing() {
    let pulse = Pulse::new();
    let desk = pulse.serve(Desk::new().home(&format!("{DEMO}{AUTOSTART}audio = 'late.monitor'")));
    let _daemon = desk.daemon();
    desk.status_when("the failure", |it| {
        it["failing"].to_string().contains("silence")
    });
    pulse.pactl("load-module module-null-sink sink_name=late");
    desk.status_when("the sound", |it| it["failing"].is_null());
}

#[test]
fn it_waits_for_room_on_a_full_disk() {
    let desk = Desk::new().home(&format!("{DEMO}{AUTOSTART}fps = 60\ndirectory = '~/disk'"));
    let script = "mkdir disk && mount -t tmpfs -o size=3m none disk && \
        head -c 2400k /dev/zero >disk/ballast && exec $0 daemon";
    let mut daemon = Process::start(desk.command("unshare -rm sh -c").args([script, DESKREEL]));
    daemon.wait_to_say("No space left");
    desk.wait_for_state("waiting");
    let disk = format!(
        "/proc/{}/root{}",
        daemon.child.id(),
        desk.path("disk").display()
    );
    let first = format!("{disk}/{}", desk.files_in(&disk)[1]);
    desk.assert_decodes(&first);
    assert!(desk.probe(&first).packets.len() > 10);

    std::fs::remove_file(format!("{disk}/ballast")).unwrap();
    wait_until("a new file", || desk.files_in(&disk).len() > 1);
}

#[test]
fn a_start_that_cannot_work_says_why_and_stays_off() {
    let desk = Desk::new().home("");
    let _daemon = desk.daemon();
    for command in ["start", "shot", "broadcast on"] {
        desk.run(&format!("deskreel ctl {command}"))
            .failed(1, &["DISPLAY"]);
    }
    assert_eq!(desk.status()["state"], "idle");
}
