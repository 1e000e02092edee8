//! `deskreel setup`, in a scratch home. `scripts/desktops` runs it under a real user manager.

use x11rb::protocol::xproto::{ConnectionExt, GrabMode, ModMask};

use crate::rig::daemon::CONFIG;
use crate::rig::process::{DESKREEL, Desk};
use crate::rig::sway::Sway;
use crate::rig::xvfb::Xvfb;

const ENTRY: &str = ".local/share/applications/org.deskreel.Deskreel.desktop";
const AUTOSTART: &str = "autostart/org.deskreel.Deskreel.desktop";
const UNIT: &str = "systemd/user/deskreel.service";

fn everything(desk: &Desk) -> String {
    desk.shell("find . -type f -exec sha256sum {} + | sort")
        .ok()
        .text()
}

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

/// With a user manager that has started the graphical session, and logs its orders.
fn with_systemd(desk: Desk) -> Desk {
    let script = r#"echo "$*" >>~/orders
        case $2 in
            is-enabled) test -e ~/enabled ;;
            enable) touch ~/enabled ;;
            disable) rm ~/enabled ;;
            show-environment) echo DISPLAY=:0 ;;
            show) sed -n 's/^Requisite=//p' ~/systemd/user/deskreel.service ;;
        esac"#;
    desk.with_program("systemctl", script)
}

#[test]
fn it_records_nothing_runs_twice_and_is_undone_but_for_recordings() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb.desk().home("");
    let said = desk.run("deskreel setup").ok().text();
    assert!(
        [ENTRY, AUTOSTART, CONFIG, "Deskreel.svg"]
            .iter()
            .all(|name| said.contains(name)),
        "{said}"
    );
    assert!(said.contains("text = true under [history]"), "{said}");
    desk.run(&format!("desktop-file-validate {ENTRY} {AUTOSTART}"))
        .ok();
    assert!(text(&desk, AUTOSTART).contains(&format!("Exec={DESKREEL} daemon\n")));
    desk.run("deskreel ctl status")
        .failed(1, &["no deskreel daemon"]);
    let before = everything(&desk);
    assert!(!desk.run("deskreel setup").ok().text().contains("Wrote"));
    assert_eq!(everything(&desk), before);

    let _daemon = desk.quit_daemon_on_drop();
    let file = desk.ctl("start");
    let hotkeys = desk.finding("hotkeys");
    desk.ctl("quit");
    assert!(
        hotkeys.starts_with("ok") && hotkeys.contains("toggle-record: Super+Shift+R"),
        "{hotkeys}"
    );
    assert_eq!(desk.info(&file)["codec"], "tiles");
    desk.run("deskreel setup --undo").ok();
    assert_eq!(desk.files(), ["Videos", "deskreel", "run", "state"]);
    assert!(desk.segments() == [file] && !desk.path(CONFIG).exists());
    assert!(
        desk.run("deskreel setup --undo")
            .ok()
            .text()
            .contains("nothing to undo")
    );
    desk.run("deskreel ctl start")
        .failed(1, &["deskreel setup"]);
}

#[test]
fn the_users_edits_are_neither_overwritten_nor_removed() {
    let desk = Desk::new().home("");
    desk.run("deskreel setup").ok();
    let edited = [ENTRY, CONFIG].map(|name| (name, text(&desk, name) + "# mine\n"));
    for (name, content) in &edited {
        desk.write(name, content);
    }
    for command in ["deskreel setup", "deskreel setup --undo", "deskreel setup"] {
        assert_eq!(desk.run(command).ok().text().matches("Kept").count(), 2);
        assert!(
            edited
                .iter()
                .all(|(name, content)| text(&desk, name) == *content)
        );
    }
    desk.write(CONFIG, "[recrod]");
    desk.run("deskreel setup")
        .failed(1, &["needs mending", "[record]"]);
    desk.run("deskreel ctl start")
        .failed(1, &["does not start", "[record]"]);
}

#[test]
fn under_systemd_the_unit_is_enabled_and_started_unless_it_would_capture() {
    let desk = with_systemd(Desk::new().home("[record]\nautostart = true"));
    // A path that needs quoting.
    desk.shell("mkdir '100% mine' && cp $DESKREEL '100% mine' && '100% mine/deskreel' setup")
        .ok();
    assert!(desk.path("enabled").exists() && !desk.path(AUTOSTART).exists());
    assert!(!text(&desk, "orders").contains(" start "));
    let verified = desk
        .run(&format!("systemd-analyze --user --man=no verify {UNIT}"))
        .ok();
    assert!(!verified.stderr.contains("deskreel"), "{}", verified.stderr);
    desk.run(&format!("desktop-file-validate {ENTRY}")).ok();

    desk.write(CONFIG, "");
    assert!(desk.run("deskreel setup").ok().text().contains("Renewed"));
    assert!(text(&desk, "orders").contains("--user start deskreel.service"));
    desk.run("deskreel setup --undo").ok();
    assert!(
        !desk.path("enabled").exists() && !desk.path(UNIT).exists() && desk.path(CONFIG).exists()
    );
}

#[test]
fn a_unit_that_outlasts_the_session_is_named_and_renewed() {
    let desk = with_systemd(Desk::new().home(""));
    std::fs::create_dir_all(desk.path("systemd/user")).unwrap();
    desk.write(UNIT, include_str!("released/deskreel.service"));
    assert!(
        desk.finding("systemd")
            .starts_with("warning the unit's Requisite=")
    );
    desk.run("deskreel setup").ok();
    assert!(desk.finding("systemd").starts_with("ok"));
    desk.run("deskreel setup --undo").ok();
    assert!(text(&desk, UNIT).contains(DESKREEL));
}

#[test]
fn on_sway_it_gives_lines_that_sway_accepts() {
    let sway = Sway::new(&["mode 64x48"]);
    let desk = sway.desk().home("");
    let said = desk.run("deskreel setup").ok().text();
    assert!(
        said.contains(&format!("\nexec {DESKREEL} daemon\n")) && !desk.path(AUTOSTART).exists()
    );
    let bindings = Vec::from_iter(said.lines().filter(|line| line.starts_with("bindsym")));
    assert_eq!(bindings.len(), 5);
    bindings.into_iter().for_each(|line| sway.command(line));
}

#[test]
fn the_starter_config_avoids_keys_that_are_taken() {
    const W: u8 = 25;
    let (xvfb, mode) = (Xvfb::new(64, 48), GrabMode::ASYNC);
    let grab = xvfb.x.grab_key(
        false,
        xvfb.root,
        ModMask::M4 | ModMask::SHIFT,
        W,
        mode,
        mode,
    );
    grab.unwrap().check().unwrap();
    let gnome = Desk::new()
        .home("")
        .with("XDG_CURRENT_DESKTOP", "ubuntu:GNOME");
    let gnome = gnome.with_program("gsettings", "echo \"$2 any ['<Shift><Super>s']\"");
    for desk in [xvfb.desk().home(""), gnome] {
        desk.run("deskreel setup").ok();
        assert_eq!(
            text(&desk, CONFIG).matches("= \"Ctrl+Alt+Super+").count(),
            5
        );
    }
}
