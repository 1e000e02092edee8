//! Every target and output honours it, or it is refused.

use super::*;
use crate::rig::compositor::Compositor;
use crate::rig::daemon::CONFIG;
use crate::rig::gnome::Gnome;
use crate::rig::painter::Painter;
use crate::rig::process::unprivileged;
use crate::rig::served::{Served, decode};
use crate::rig::sway::Sway;

const VAULT: Place = [64, 48, 96, 64];
const REFUSAL: &str = "--hide cannot be honoured";

#[test]
fn regions_monitors_scales_and_selections_honour_it() {
    let (xvfb, _desktop) = grey_screen();
    let vault = XProgram::new(&xvfb);
    vault.open(VAULT, Some(SECRET), "Vault", "Vault");
    let desk = xvfb.desk();
    let whole = xvfb.screen().with(64, 48, &Image::flat(96, 64, rgb(BLACK)));
    let hiding = |options: &str| shot(&desk, &format!("--hide vault {options}"));
    assert_eq!(hiding("--monitor all"), whole);
    assert_eq!(
        hiding("--region 100x90+101+33"),
        whole.crop(101, 33, 100, 90)
    );
    assert_clean(&[hiding("--scale 37%"), hiding("--scale 170%")]);

    let mut selecting = desk.start("deskreel shot --select --hide vault -o picked.png");
    selecting.wait_to_say("Drag a rectangle");
    desk.run("xdotool mousemove 30 20 mousedown 1 mousemove 129 99 mouseup 1")
        .ok();
    selecting.wait().ok();
    assert_eq!(desk.magick("picked.png"), whole.crop(30, 20, 100, 80));
}

#[test]
fn the_daemons_recording_replay_screenshots_and_broadcast_honour_it() {
    let (xvfb, _desktop) = grey_screen();
    let desk = xvfb.desk().home(
        "[capture]\nhide = ['Other', 'vault']\ncursor = false\n[record]\nautostart = true\n\
         codec = 'zmbv'\n[replay]\nlength = '30s'\n[broadcast]\nlisten = '127.0.0.1:0'",
    );
    let served = Served::at(desk.daemon(), &desk.ctl("broadcast on"));
    let file = desk.open_segment();
    let vault = XProgram::new(&xvfb);
    let window = vault.open(VAULT, Some(SECRET), "Vault", "Vault");
    vault.focus(window);
    let expected = xvfb.screen().with(64, 48, &Image::flat(96, 64, rgb(BLACK)));
    wait_until("the cover", || {
        desk.newest_frame(&file).as_ref() == Some(&expected)
    });

    assert_eq!(desk.magick(&desk.ctl("shot")), expected);
    let active = desk.magick(&desk.ctl("shot --window"));
    assert_eq!(active, Image::flat(96, 64, rgb(BLACK)));
    let streamed = decode(&served.get("/stream.mjpg?token=$T", &[]).part());
    streamed.assert_near(&expected, 40.0);
    assert_clean(&[streamed]);
    assert_clean(&desk.frames(&desk.ctl("save-replay")));
    desk.ctl("stop");
    assert_clean(&desk.frames(&file));
    assert!(desk.finding("hide").starts_with("ok"));
}

const HIDING: &str = "[capture]\nhide = ['vault']\n[record]\nautostart = true\ncodec = 'zmbv'\n";

/// Checks a screenshot, and the recording through a reload that starts it anew.
#[track_caller]
fn assert_later_captures_hide_it(desk: &Desk) {
    desk.let_grow(&desk.open_segment(), 0.3);
    assert_clean(&[desk.magick(&desk.ctl("shot"))]);
    desk.write(CONFIG, format!("{HIDING}fps = 5"));
    desk.ctl("reload");
    desk.let_grow(&desk.open_segment(), 0.3);
    assert_clean(&[desk.magick(&desk.ctl("shot"))]);
    desk.ctl("stop");
    assert_eq!(desk.segments().len(), 2);
    for file in desk.segments() {
        assert_clean(&desk.frames(&file));
    }
}

#[test]
fn screenshots_and_reloads_know_what_the_recording_has_seen() {
    let (xvfb, _desktop) = grey_screen();
    let [frozen, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
    let editor = frozen.open([200, 150, 150, 100], None, "Editor", "Notes");
    let closed = vault.open([220, 170, 50, 50], Some(SECRET), "Browser", "Vault");
    let renamed = vault.open(VAULT, Some(SECRET), "Browser", "Vault");
    let desk = xvfb.desk().home(HIDING);
    let _daemon = desk.daemon();
    desk.open_segment();
    vault.destroy(closed);
    vault.set_title(renamed, "News");
    assert_eq!(secret_pixels(&xvfb.screen()), 96 * 64 + 50 * 50);
    for window in [editor, renamed] {
        vault.focus(window);
        (desk.run("deskreel ctl shot --window")).failed(1, &["once it has redrawn"]);
    }
    assert_later_captures_hide_it(&desk);
}

#[test]
fn screenshots_and_reloads_know_an_earlier_title_on_wayland() {
    let sway = Sway::new(&["mode 160x120"]);
    let secret = Image::flat(160, 120, rgb(SECRET));
    let mut browser = Painter::named(&sway.socket, &secret, "browser", "Vault");
    let desk = sway.desk().home(HIDING);
    let _daemon = desk.daemon();
    desk.open_segment();
    browser.rename("News");
    assert_later_captures_hide_it(&desk);
}

#[track_caller]
fn assert_refused(desk: &Desk, source: &str, reason: &str) {
    let before = desk.files();
    for command in [
        "shot",
        "shot --select",
        "shot --delay 10ms",
        "shot --window pick",
        "record",
        "serve --listen 127.0.0.1:0",
    ] {
        desk.run(&format!(
            "deskreel {command} --source {source} --hide vault"
        ))
        .failed(1, &[REFUSAL, reason]);
    }
    assert_eq!(desk.files(), before);
}

#[test]
fn the_portal_refuses_it_before_any_dialog() {
    let gnome = Gnome::new(64, 48);
    let desk = gnome.desk("");
    assert_refused(&desk, "auto", "tells nothing of windows");
    assert!(desk.finding("hide").starts_with("warning"));
    desk.write(CONFIG, "[capture]\nhide = 'vault'");
    assert!(desk.finding("hide").starts_with("failed"));
    let _daemon = desk.daemon();
    for command in ["shot", "shot --select", "shot --window"] {
        desk.run(&format!("deskreel ctl {command}"))
            .failed(1, &["[capture] hide cannot be honoured"]);
    }
    assert_eq!([gnome.count("dialog"), gnome.count("screenshot")], [0, 0]);
}

#[test]
fn other_displays_that_tell_too_little_refuse_it() {
    let compositor = Compositor::new("niri", &[&Image::noise(64, 48, 0)]);
    assert_refused(&compositor.desk(), "auto", "does not list its windows");
    assert_eq!(compositor.copies("wlr"), 0);

    let xvfb = Xvfb::with(64, 48, 24, "-extension DAMAGE");
    assert_refused(&xvfb.desk(), "auto", "DAMAGE");

    let sway = Sway::with(&["mode 64x48"], "xwayland force");
    let desk = sway.desk().with("DISPLAY", sway.variable("DISPLAY"));
    // XWayland lets in only the user who runs it, who may not reach the build directory.
    desk.shell(&format!(
        "cp $DESKREEL . && chmod 755 . deskreel && {} ./deskreel shot --source x11 --hide vault",
        unprivileged()
    ))
    .failed(1, &[REFUSAL, "XWayland"]);

    let desk = Desk::new();
    desk.run("deskreel shot --source demo --hide vault").ok();
}
