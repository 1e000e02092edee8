//! The files in config/, which users of a release have copied or been given.

use super::fixture_text;
use super::recordings::{SEGMENTS, set_age};
use crate::rig::daemon::{CONFIG, PICTURES, VIDEOS};
use crate::rig::gnome::Gnome;
use crate::rig::image::Image;
use crate::rig::process::Desk;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

/// Asserts that the config file in `desk` loads with no error and no warning.
#[track_caller]
fn assert_valid(desk: &Desk) {
    assert_eq!(desk.run("deskreel daemon --check").ok().stderr, "");
}

#[test]
fn the_example_config_means_the_same() {
    let xvfb = Xvfb::new(320, 200);
    let desk = xvfb.desk().home(&fixture_text("config/example.toml"));
    assert_valid(&desk);
    std::fs::create_dir_all(desk.path(VIDEOS)).unwrap();
    let [expired, kept] = SEGMENTS.map(|name| format!("{VIDEOS}/{name}"));
    for (name, copy, days) in [(SEGMENTS[0], &expired, 8), (SEGMENTS[1], &kept, 6)] {
        let original = super::fixture("recordings/archive").join(name);
        std::fs::copy(original, desk.path(copy)).unwrap();
        set_age(&desk, copy, days);
    }

    let _daemon = desk.daemon();
    let segment = desk.open_segment();
    let status = desk.status_when("the replay", |status| {
        status["replay"].as_f64() > Some(0.0) && status["hotkeys"].is_array()
    });
    assert_eq!(status["broadcasting"], false);
    for file in [segment, desk.ctl("save-replay")] {
        let info = desk.info(&file);
        assert!(file.starts_with(VIDEOS), "{file}");
        assert!(info["codec"] == "zmbv" && info["fps"] == 10.0, "{info}");
    }
    let shot = desk.ctl("shot");
    assert!(shot.starts_with(PICTURES) && shot.ends_with(".png"));

    wait_until("keep-for to act", || !desk.path(&expired).exists());
    // On a nearly full disk, min-free may take the younger one too.
    let is_disk_full = status["disk_free"].as_u64().unwrap() < 2_000_000_000;
    assert!(desk.path(&kept).exists() || is_disk_full);

    let hotkeys = status["hotkeys"].as_array().unwrap();
    for (action, key) in [
        ("shot", "Print"),
        ("shot-window", "Alt+Print"),
        ("shot-select", "Shift+Print"),
        ("toggle-record", "Super+Shift+R"),
        ("toggle-pause", "Super+Shift+P"),
        ("save-replay", "Super+Shift+S"),
        ("toggle-broadcast", "Super+Shift+B"),
    ] {
        let is_bound = |it: &serde_json::Value| it["action"] == action && it["key"] == key;
        assert!(hotkeys.iter().any(is_bound), "{action}: {hotkeys:?}");
    }
}

#[test]
fn the_example_config_with_every_key_switched_on_means_the_same() {
    let config = fixture_text("config/every-key.toml");
    let xvfb = Xvfb::showing(&Image::flat(1300, 740, [255; 3]));
    let desk = xvfb.desk().home(&config);
    let token = "0123456789abcdef0123456789abcdef";
    let tls = rcgen::generate_simple_self_signed(["example.org".to_owned()]).unwrap();
    let pem = |label: &str, der: &[u8]| {
        let text = base64::Engine::encode(&base64::prelude::BASE64_STANDARD, der);
        format!("-----BEGIN {label}-----\n{text}\n-----END {label}-----\n")
    };
    let key = pem("PRIVATE KEY", &tls.signing_key.serialize_der());
    // Relative paths count from the config file.
    desk.write("deskreel/fullchain.pem", pem("CERTIFICATE", tls.cert.der()));
    desk.write("deskreel/privkey.pem", key);
    desk.write("deskreel/token", token);
    desk.run("chmod 600 deskreel/token deskreel/privkey.pem")
        .ok();
    assert_valid(&desk);
    // `window` excludes `region`, so it is tried in that key's place.
    let with_window = config.replace("\nregion =", "\n# region =");
    desk.write(CONFIG, with_window.replace("# window =", "window ="));
    assert_valid(&desk);

    desk.write(CONFIG, config.replace(":8642", ":0"));
    let _daemon = desk.daemon();
    let segment = desk.open_segment();
    let link = format!("https://example.org/screen/?token={token}");
    assert_eq!(desk.ctl("broadcast on"), link);
    let shot = desk.ctl("shot");
    desk.ctl("stop");
    let info = desk.info(&segment);
    assert!(info["codec"] == "mjpeg" && info["fps"] == 10.0, "{info}");
    assert_eq!(info["audio"], serde_json::json!([]));
    assert!(shot.ends_with(".jpg"), "{shot}");
    let masked = Image::flat(1280, 720, [255; 3]).with(0, 0, &Image::flat(400, 300, [0; 3]));
    for file in [segment, shot] {
        desk.last_frame(&file).assert_near(&masked, 30.0);
    }
}

#[test]
fn the_starter_config_means_the_same() {
    let xvfb = Xvfb::new(320, 200);
    let desk = xvfb.desk().home(&fixture_text("config/starter.toml"));
    assert_valid(&desk);
    let _daemon = desk.daemon();
    assert_eq!(desk.status()["state"], "idle");
    assert_eq!(desk.info(&desk.ctl("start"))["codec"], "zmbv");
}

#[test]
fn a_stored_portal_token_is_still_offered_to_the_portal() {
    let token = fixture_text("config/portal-token");
    let gnome = Gnome::new(160, 120);
    let desk = gnome.desk("");
    std::fs::create_dir_all(desk.path("state/deskreel")).unwrap();
    desk.write("state/deskreel/portal-token", &token);
    let monitor = desk.start("dbus-monitor type=method_call,member=SelectSources");
    wait_until("the monitor", || monitor.stdout().contains("NameLost"));
    desk.run("deskreel shot").ok();
    wait_until("the token", || monitor.stdout().contains(&token));
}
