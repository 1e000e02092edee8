//! Screen savers, and logind, that come, go, hang, and run beside each other.

use crate::control::DEMO;
use crate::rig::bus::Bus;
use crate::rig::process::{Desk, Signal};
use crate::rig::wait_until;

const XFCE: &str = "org.xfce.ScreenSaver";
const MATE: &str = "org.mate.ScreenSaver";

fn recording_desk(bus: &Bus) -> Desk {
    bus.serve(Desk::new().home(&format!("{DEMO}[record]\nautostart = true")))
}

/// Waits for this `lock_watch` in the status, and checks that nothing has been recorded.
#[track_caller]
fn assert_locked_with(desk: &Desk, watch: &str) {
    let status = desk.status_when(watch, |status| status["lock_watch"] == watch);
    assert_eq!(status["locked"], true);
    assert_eq!(desk.segments(), [""; 0]);
}

#[test]
fn the_screen_is_locked_while_any_of_them_is_active() {
    let bus = Bus::new();
    let [_xfce, mate] = [XFCE, MATE].map(|name| bus.screen_saver(name, true));
    let desk = recording_desk(&bus);
    let _daemon = desk.daemon();
    // The other is asked at the unlock, so its silence shows that the unlock has been heard.
    mate.signal(Signal::SIGSTOP);
    bus.emit(&format!("/a {XFCE}.ActiveChanged boolean:false"));
    assert_locked_with(&desk, "retrying");
    mate.signal(Signal::SIGCONT);
    assert_locked_with(&desk, "working");
    bus.emit(&format!("/a {MATE}.ActiveChanged boolean:false"));
    desk.open_segment();
    assert_eq!(desk.status()["lock_watch"], "working");
}

#[test]
fn one_that_comes_late_is_asked_and_so_is_the_successor_of_one_that_died_in_a_lock() {
    let bus = Bus::new();
    let desk = bus.serve(Desk::new().home(DEMO));
    let _daemon = desk.daemon();
    let saver = bus.screen_saver(XFCE, true);
    desk.status_when("the lock", |status| status["locked"] == true);
    desk.ctl("start");
    drop(saver);
    assert_locked_with(&desk, "retrying");
    let _saver = bus.screen_saver(XFCE, false);
    desk.open_segment();
    assert_eq!(desk.status()["lock_watch"], "working");
}

#[test]
fn a_lock_outlasts_a_crash_while_its_saver_hangs() {
    let bus = Bus::new();
    let saver = bus.screen_saver(XFCE, true);
    let desk = recording_desk(&bus);
    drop(desk.daemon());
    saver.signal(Signal::SIGSTOP);
    let _daemon = desk.daemon();
    assert_locked_with(&desk, "retrying");
    saver.signal(Signal::SIGCONT);
    assert_locked_with(&desk, "working");
    bus.emit(&format!("/a {XFCE}.ActiveChanged boolean:false"));
    desk.open_segment();
}

#[test]
fn a_lock_outlasts_its_saver_the_bus_and_a_crash_but_not_an_orderly_end() {
    let place = Desk::new();
    let bus = Bus::at(&place.path("bus"));
    let saver = bus.screen_saver(XFCE, true);
    let desk = recording_desk(&bus);
    let daemon = desk.daemon();
    drop((bus, saver));
    let bus = Bus::at(&place.path("bus"));
    // Only once it is on the new bus can the daemon ask this one.
    let mate = bus.screen_saver(MATE, false);
    wait_until("the question", || mate.stdout().contains("GetActive"));
    assert_locked_with(&desk, "retrying");
    drop((daemon, mate));

    let daemon = desk.daemon();
    assert_locked_with(&desk, "retrying");
    assert!(daemon.stderr().contains("quit the daemon"));
    daemon.stop(Signal::SIGTERM).ok();
    let _daemon = desk.daemon();
    desk.open_segment();
}

#[test]
fn a_logind_that_restarts_is_asked_anew() {
    let bus = Bus::new();
    let logind = bus.logind();
    logind.set_locked(true);
    let desk = recording_desk(&bus);
    let _daemon = desk.daemon();
    drop(logind);
    assert_locked_with(&desk, "retrying");
    let _logind = bus.logind();
    desk.open_segment();
}
