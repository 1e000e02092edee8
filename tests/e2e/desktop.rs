//! The daemon among a desktop's services: notifications, the screen lock, systemd.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use crate::control::DEMO;
use crate::rig::bus::Bus;
use crate::rig::process::{DESKREEL, Desk, Signal};
use crate::rig::signals::uninterrupted;
use crate::rig::xvfb::Xvfb;
use crate::rig::{TIMEOUT, wait_until};

#[test]
fn the_user_is_notified_of_every_start_stop_screenshot_and_failure() {
    let bus = Bus::new();
    let service = bus.mock("notification_daemon", "org.freedesktop.Notifications");
    let desk = bus.serve(Desk::new().home(&format!("{DEMO}[broadcast]\nlisten = '127.0.0.1:0'")));
    let _daemon = desk.daemon();
    for (command, notice) in [
        ("start", "Recording started"),
        ("shot", "Screenshot saved"),
        ("broadcast on", "Broadcast started"),
        ("broadcast off", "Broadcast stopped"),
        ("save-replay", "Replay failed"),
        ("quit", "Recording stopped"),
    ] {
        desk.run(&format!("deskreel ctl {command}"));
        wait_until(notice, || service.stdout().contains(notice));
    }
    assert!(!service.stdout().contains("token"));
}

#[test]
fn notices_are_critical_and_brief_while_do_not_disturb_would_hide_them() {
    let (bus, name) = (Bus::new(), "org.freedesktop.Notifications");
    let service = bus.mock("notification_daemon", name);
    let desk = bus.serve(Desk::new().home(DEMO));
    let _daemon = desk.daemon();
    desk.ctl("shot");
    wait_until("a notice", || service.stdout().contains("Screenshot saved"));
    assert!(!service.stdout().contains("urgency"));
    bus.call(&format!("--dest={name} /org/freedesktop/Notifications org.freedesktop.DBus.Mock.AddProperty string: string:Inhibited variant:boolean:true"));
    desk.ctl("start");
    wait_until("it to be closed", || {
        service.stdout().contains("CloseNotification")
    });
    assert!(
        service.stdout().contains(r#"{"urgency": 2}"#),
        "{}",
        service.stdout()
    );
}

#[test]
fn a_locked_session_pauses_capture() {
    let bus = Bus::new();
    let logind = bus.logind();
    logind.set_locked(true);
    let desk = bus.serve(Desk::new().home(&format!("{DEMO}[record]\nautostart = true")));
    let _daemon = desk.daemon();
    assert_eq!(desk.wait_for_state("paused")["locked"], true);
    assert_eq!(desk.segments(), [""; 0]);
    logind.set_locked(false);
    let file = desk.open_segment();

    let saver = |on| {
        bus.emit(&format!(
            "/org/gnome/ScreenSaver org.gnome.ScreenSaver.ActiveChanged boolean:{on}"
        ))
    };
    saver(true);
    desk.wait_for_state("paused");
    saver(false);
    assert_eq!(desk.open_segment(), file);
}

#[test]
fn a_daemon_that_starts_under_a_screen_saver_waits() {
    let (bus, name, path) = (Bus::new(), "org.mate.ScreenSaver", "/org/mate/ScreenSaver");
    let desk = bus.serve(Desk::new().home(&format!("{DEMO}[record]\nautostart = true")));
    let _saver = bus.screen_saver(name, true);
    let _daemon = desk.daemon();
    assert_eq!(desk.status()["state"], "paused");
    assert_eq!(desk.segments(), [""; 0]);
    bus.emit(&format!("{path} {name}.ActiveChanged boolean:false"));
    desk.open_segment();
}

#[test]
fn systemd_hears_of_each_state_and_its_watchdog_starves_when_the_display_freezes() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb.desk().home("[record]\nautostart = true");
    let (path, mut buffer) = (desk.path("notify"), [0; 1000]);
    let socket = UnixDatagram::bind(&path).unwrap();
    let desk = desk
        .with("NOTIFY_SOCKET", path)
        .with("WATCHDOG_USEC", "600000");
    let mut hears = |text: &str, within| {
        socket.set_read_timeout(Some(within)).unwrap();
        let mut heard = std::iter::from_fn(|| {
            uninterrupted(|| socket.recv(&mut buffer))
                .ok()
                .map(|n| String::from_utf8_lossy(&buffer[..n]).into_owned())
        });
        heard.any(|message| message.contains(text))
    };
    let daemon = desk.start("deskreel daemon");
    assert!(
        ["STATUS=recording", "READY=1", "WATCHDOG=1"]
            .iter()
            .all(|text| hears(text, TIMEOUT))
    );
    daemon.signal(Signal::SIGHUP);
    assert!(hears("RELOADING=1\nMONOTONIC_USEC=", TIMEOUT) && hears("READY=1", TIMEOUT));

    xvfb.server.signal(Signal::SIGSTOP);
    wait_until("the feeding to stop", || {
        !hears("WATCHDOG=1", Duration::from_secs(1))
    });
    xvfb.server.signal(Signal::SIGCONT);
    assert!(hears("WATCHDOG=1", TIMEOUT));
    daemon.signal(Signal::SIGTERM);
    assert!(hears("STOPPING=1", TIMEOUT));
    daemon.wait().ok();
}

#[test]
fn systemd_finds_no_fault_in_the_unit() {
    let desk = Desk::new().home("");
    std::fs::create_dir_all(desk.path(".cargo/bin")).unwrap();
    std::os::unix::fs::symlink(DESKREEL, desk.path(".cargo/bin/deskreel")).unwrap();
    let unit = concat!(env!("CARGO_MANIFEST_DIR"), "/systemd/deskreel.service");
    let verified = desk
        .run(&format!("systemd-analyze --user --man=no verify {unit}"))
        .ok();
    assert!(!verified.stderr.contains("deskreel"), "{}", verified.stderr);
}

#[test]
fn lines_for_the_journal_carry_their_priority() {
    let script = "JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) $DESKREEL daemon --config none";
    assert!(
        Desk::new()
            .shell(script)
            .failed(1, &[])
            .stderr
            .starts_with("<3>")
    );
}

#[test]
fn the_doctor_says_what_works_and_how_to_mend_the_rest() {
    let xvfb = Xvfb::with(64, 48, 24, "-extension MIT-SHM");
    let findings = xvfb
        .desk()
        .home("")
        .run("deskreel doctor --json")
        .ok()
        .json();
    let of = |check: &str| {
        let found = findings
            .as_array()
            .unwrap()
            .iter()
            .find(|finding| finding["check"] == check)
            .unwrap();
        format!("{} {}", found["result"], found["detail"])
    };
    assert!(of("capture").starts_with("\"ok") && of("extensions").contains("MIT-SHM"));
    assert!(
        of("notifications").starts_with("\"warning") && of("notifications").contains("install")
    );
    let broken = Desk::new()
        .home("[recrod]")
        .run("deskreel doctor")
        .failed(1, &["config, capture"]);
    assert!(broken.text().contains("[record]") && broken.text().contains("DISPLAY"));
}
