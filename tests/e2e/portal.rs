//! Consent and hotkeys through the real xdg-desktop-portal.

use crate::rig::daemon::{CONFIG, PICTURES};
use crate::rig::gnome::Gnome;
use crate::rig::image::Image;
use crate::rig::painter::Painter;
use crate::rig::process::Desk;
use crate::rig::wait_until;

const AUTOSTART: &str = "[record]\nautostart = true\n";
const TOKEN: &str = "state/deskreel/portal-token";

#[test]
fn consent_is_asked_once_with_a_token_or_without() {
    let gnome = Gnome::new(160, 120);
    let desk = gnome.desk("");
    for _ in 0..2 {
        let _daemon = desk.daemon();
        for command in ["start", "shot", "stop"] {
            desk.ctl(command);
        }
        wait_until("the sharing to end", || {
            gnome.count("closed") == gnome.count("cursor mode 1") + gnome.count("cursor mode 2")
        });
    }
    assert_eq!(
        ["dialog", "cursor mode 1", "cursor mode 2"].map(|line| gnome.count(line)),
        [1, 2, 2]
    );

    gnome.home.write("forget", "");
    desk.write(TOKEN, "damaged");
    let _daemon = desk.daemon();
    for command in ["shot", "shot", "shot"] {
        desk.ctl(command);
    }
    assert_eq!(gnome.count("dialog"), 2);
}

#[test]
fn commands_that_start_together_share_one_consent() {
    let gnome = Gnome::new(160, 120);
    let desk = gnome.desk("");
    let shots = [0, 1, 2, 3].map(|n| desk.start(&format!("deskreel shot -o {n}.png")));
    for shot in shots {
        shot.wait().ok();
    }
    assert_eq!(gnome.count("dialog"), 1);
}

#[test]
fn we_give_our_name_first_and_then_the_token_whatever_its_form() {
    let (gnome, token) = (Gnome::new(160, 120), "Zx9_kQ3mP0aLw7VbN2cR5t");
    let desk = gnome.desk("");
    std::fs::create_dir_all(desk.path("state/deskreel")).unwrap();
    desk.write(TOKEN, token);
    let monitor = desk.start("dbus-monitor type=method_call,path=/org/freedesktop/portal/desktop");
    wait_until("the monitor", || monitor.stdout().contains("NameLost"));
    // This portal is too old for that form, and we then ask without it.
    desk.run("deskreel shot").ok();
    wait_until("the token", || monitor.stdout().contains(token));
    let calls = monitor.stdout();
    let first = calls.split("method call").nth(1).unwrap();
    assert!(
        first.contains("member=Register") && first.contains("org.deskreel.Deskreel"),
        "{first}"
    );
}

#[test]
fn a_refusal_is_clear_and_holds_until_the_user_asks_again() {
    let gnome = Gnome::new(160, 120);
    gnome.home.write("refuse", "");
    let desk = gnome.desk(&format!("{AUTOSTART}[replay]\nlength = '5s'"));
    desk.run("deskreel record").failed(1, &["was declined"]);
    let daemon = desk.daemon();
    assert!(
        desk.wait_for_state("idle")["last_error"]
            .to_string()
            .contains("declined")
    );
    assert_eq!(gnome.count("dialog"), 2);

    std::fs::remove_file(gnome.home.path("refuse")).unwrap();
    let file = desk.ctl("start");
    desk.status_when("the replay", |status| status["replay"].is_number());
    let sessions = gnome.count("cursor mode 2");
    gnome.call_backend("StopSharing");
    desk.wait_for_state("idle");
    for is_locked in [true, false] {
        gnome.bus.emit(&format!(
            "/ org.gnome.ScreenSaver.ActiveChanged boolean:{is_locked}"
        ));
        desk.status_when("the lock", |status| status["locked"] == is_locked);
    }
    desk.ctl("reload");
    assert!(desk.status()["replay"].is_null() && !daemon.stderr().contains("by itself"));
    assert_eq!(gnome.count("cursor mode 2"), sessions);
    assert_eq!(desk.info(&file)["complete"], true);
}

#[test]
fn a_recording_goes_on_after_a_turn_of_the_monitor_and_a_lock_but_not_after_a_stop() {
    let gnome = Gnome::new(640, 480);
    let (desk, lock) = (gnome.desk(""), gnome.bus.logind());
    let mut recorder = desk.record("--codec zmbv --no-cursor --fps 10 -o out.avi");
    let is_recorded = |colour| {
        let _painter = Painter::new(&gnome.socket, &Image::flat(480, 640, colour));
        wait_until("the picture", || {
            desk.newest_frame("out.avi")
                .is_some_and(|last| last.at(320, 240) == colour)
        });
    };
    gnome.call_backend("TurnMonitor");
    recorder.wait_to_say("interrupted");
    is_recorded([200, 9, 9]);

    gnome.call_backend("Lock");
    wait_until("the lock", || {
        recorder.stderr().matches("interrupted").count() == 2
    });
    let sessions = gnome.count("cursor mode 1");
    desk.run("deskreel shot").failed(1, &["locked"]);
    desk.let_grow("out.avi", 2.5);
    assert_eq!(gnome.count("cursor mode 1"), sessions);
    lock.set_locked(false);
    is_recorded([9, 200, 9]);

    gnome.call_backend("StopSharing");
    recorder
        .wait()
        .failed(1, &["declined or stopped", "out.avi plays"]);
    assert_eq!(gnome.count("dialog"), 1);
}

#[test]
fn a_stop_is_not_undone_by_a_reload_just_after_it_nor_on_kde_by_a_lock() {
    let gnome = Gnome::new(160, 120);
    let desk = gnome.desk(AUTOSTART);
    let _daemon = desk.daemon();
    desk.open_segment();
    let sessions = gnome.count("cursor mode 2");
    desk.write(CONFIG, format!("{AUTOSTART}[capture]\ntimestamp = true"));
    let monitor = desk.start("dbus-monitor interface=org.freedesktop.portal.Session");
    wait_until("the monitor", || monitor.stdout().contains("NameLost"));
    gnome.call_backend("StopSharing");
    wait_until("the session's end", || monitor.stdout().contains("Closed"));
    desk.ctl("reload");
    desk.wait_for_state("idle");
    assert_eq!(gnome.count("cursor mode 2"), sessions);

    let (kde, _logind) = (desk.with("XDG_CURRENT_DESKTOP", "KDE"), gnome.bus.logind());
    let recorder = kde.record("-o out.avi");
    gnome.call_backend("Lock");
    recorder.wait().failed(1, &["declined or stopped"]);
}

#[test]
fn the_user_may_take_their_time_over_the_dialog() {
    let gnome = Gnome::new(160, 120);
    gnome.home.write("wait", "");
    let (desk, other) = (gnome.desk(""), gnome.desk(""));
    let (shot, _daemon) = (other.start("deskreel shot"), desk.daemon());
    let start = desk.start("deskreel ctl start");
    assert!(
        desk.wait_for_state("waiting")["last_error"]
            .to_string()
            .contains("dialog")
    );
    std::thread::sleep(std::time::Duration::from_secs(1));
    std::fs::remove_file(gnome.home.path("wait")).unwrap();
    assert!(shot.wait().ok().stderr.contains("dialog"));
    assert!(
        start
            .wait()
            .ok()
            .text()
            .trim()
            .ends_with(&desk.open_segment())
    );
    assert!(gnome.count("dialog") == 2 && desk.status()["last_error"].is_null());
}

#[test]
fn the_doctor_opens_no_dialog_unasked_and_says_ok_only_for_what_it_tried() {
    let gnome = Gnome::new(160, 120);
    let desk = gnome.desk("[hotkeys]\nshot = 'F8'");
    for check in ["capture", "hotkeys"] {
        assert!(desk.finding(check).starts_with("warning not tried"));
    }
    assert_eq!(
        [gnome.count("dialog"), gnome.count("bound shot F8")],
        [0, 0]
    );
    assert!(
        desk.run("deskreel doctor --ask")
            .ok()
            .text()
            .contains("160x120")
    );
    let _daemon = desk.daemon();
    wait_until("the hotkeys", || desk.finding("hotkeys").starts_with("ok"));
    desk.write(TOKEN, "c0ffee00-0000-4000-8000-000000000000");
    assert!(desk.finding("capture").starts_with("warning not tried"));
    assert_eq!(gnome.count("dialog"), 1);
}

#[test]
fn hotkeys_come_through_the_portal_and_fire_once_when_held() {
    let gnome = Gnome::new(64, 48);
    let desk = gnome
        .desk("[hotkeys]\nshot = 'Print'\ntoggle-record = 'Super+Shift+R'\ntoggle-pause = 'F1'");
    let desk = desk
        .with("XDG_CURRENT_DESKTOP", "GNOME")
        .with_program("gsettings", "echo \"$2 any ['Print']\"");
    let mut daemon = desk.daemon();
    // The back end gives no F1.
    daemon.wait_to_say("has not granted the hotkey F1");
    daemon.wait_to_say("GNOME keeps the hotkey Print");
    assert_eq!(gnome.count("bound toggle-record LOGO+SHIFT+r"), 1);
    gnome.call_backend("Hold string:toggle-record");
    gnome.call_backend("Hold string:shot");
    wait_until("a screenshot", || desk.files_in(PICTURES).len() == 1);
    assert_eq!(desk.status()["state"], "recording");
    assert!(desk.finding("hotkeys").starts_with("warning GNOME keeps"));
}

#[test]
fn without_a_portal_it_says_what_to_install() {
    Desk::new()
        .run("deskreel shot --source portal")
        .failed(1, &["install", "xdg-desktop-portal"]);
}
