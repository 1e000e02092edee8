//! Consent, streams and hotkeys through the real xdg-desktop-portal.

use crate::rig::daemon::PICTURES;
use crate::rig::gnome::Gnome;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::{producer, wait_until};

const AUTOSTART: &str = "[record]\nautostart = true\n";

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
    desk.write("state/deskreel/portal-token", "damaged");
    let _daemon = desk.daemon();
    for command in ["shot", "shot", "shot"] {
        desk.ctl(command);
    }
    assert_eq!(gnome.count("dialog"), 2);
}

#[test]
fn a_refusal_is_clear_and_holds_until_the_user_asks_again() {
    let gnome = Gnome::new(160, 120);
    gnome.home.write("refuse", "");
    let desk = gnome.desk(AUTOSTART);
    desk.run("deskreel record").failed(1, &["was declined"]);
    let mut daemon = desk.start("deskreel daemon -v");
    wait_until("several tries", || {
        daemon.stderr().matches("capture failed").count() > 3
    });
    assert_eq!(gnome.count("dialog"), 2);

    std::fs::remove_file(gnome.home.path("refuse")).unwrap();
    let file = desk.ctl("start");
    let (tries, sessions) = (
        daemon.stderr().matches("capture failed").count(),
        gnome.count("cursor mode 2"),
    );
    gnome.act("StopSharing");
    daemon.wait_to_say("declined or stopped");
    wait_until("more tries", || {
        daemon.stderr().matches("capture failed").count() > tries + 3
    });
    assert_eq!(
        (gnome.count("cursor mode 2"), &desk.info(&file)["complete"]),
        (sessions, &true.into())
    );
}

#[test]
fn the_user_may_take_their_time_over_the_dialog() {
    let gnome = Gnome::new(160, 120);
    gnome.home.write("wait", "");
    let (desk, other) = (gnome.desk(AUTOSTART), gnome.desk(""));
    let (shot, _daemon) = (other.start("deskreel shot"), desk.daemon());
    assert!(
        desk.wait_for_state("waiting")["last_error"]
            .to_string()
            .contains("dialog")
    );
    std::thread::sleep(std::time::Duration::from_secs(1));
    std::fs::remove_file(gnome.home.path("wait")).unwrap();
    assert!(shot.wait().ok().stderr.contains("dialog"));
    desk.open_segment();
    assert_eq!(gnome.count("dialog"), 2);
}

#[test]
fn stride_offset_damage_and_a_new_size_are_honoured() {
    let (gnome, first) = (Gnome::new(64, 48), Image::noise(101, 60, 0));
    let (node, show) = producer::start(
        &gnome.home.path("run/pipewire-0"),
        (first.clone(), [0, 0, 1, 1]),
    );
    gnome.home.write("node", node.to_string());
    let desk = gnome.desk(&format!("{AUTOSTART}codec = 'raw'"));
    let daemon = desk.daemon();
    let file = desk.open_segment();
    let second = first.with(70, 30, &Image::pattern(20, 10, 0));
    show.send((second.clone(), [70, 30, 20, 10])).unwrap();
    desk.let_grow(&file, 1.0);
    let third = Image::noise(77, 91, 1);
    show.send((third.clone(), [0, 0, 1, 1])).unwrap();
    wait_until("a new file", || desk.open_segment() != file);
    let next = desk.open_segment();
    desk.let_grow(&next, 0.5);
    daemon.stop(Signal::SIGTERM).ok();

    let mut frames = desk.frames(&file);
    frames.dedup();
    assert_eq!(frames[..2], [first, second]);
    assert_eq!(desk.last_frame(&next), third);
}

#[test]
fn hotkeys_come_through_the_portal_and_fire_once_when_held() {
    let gnome = Gnome::new(64, 48);
    let desk = gnome.desk("[hotkeys]\nshot = 'Print'\ntoggle-record = 'Super+Shift+R'");
    let _daemon = desk.daemon();
    wait_until("the keys to be bound", || {
        gnome.count("bound toggle-record LOGO+SHIFT+r") == 1
    });
    gnome.act("Hold string:toggle-record");
    gnome.act("Hold string:shot");
    wait_until("a screenshot", || desk.files_in(PICTURES).len() == 1);
    assert_eq!(desk.status()["state"], "recording");
}

#[test]
fn without_a_portal_it_says_what_to_install() {
    Desk::new()
        .run("deskreel shot --source portal")
        .failed(1, &["install", "xdg-desktop-portal"]);
}
