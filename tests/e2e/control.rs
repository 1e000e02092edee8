//! The daemon's config file, and `deskreel ctl`.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use crate::rig::daemon::{CONFIG, PICTURES};
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::served::{Served, decode};
use crate::rig::xvfb::Xvfb;

pub const DEMO: &str = "[capture]\nsource = 'demo'\nregion = '320x200+0+0'\n";

#[test]
fn without_a_config_it_records_nothing_until_asked() {
    let picture = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&picture);
    let desk = xvfb.desk().home("");
    desk.run("deskreel ctl status")
        .failed(1, &["no deskreel daemon", "start it"]);
    let daemon = desk.daemon();
    assert_eq!(desk.status()["state"], "idle");
    assert_eq!(desk.files(), ["deskreel", "run"]);
    desk.run("deskreel ctl save-replay")
        .failed(1, &["[replay]"]);

    let file = desk.ctl("start");
    desk.let_grow(&file, 0.5);
    let shot = desk.ctl("shot");
    assert!(shot.starts_with(PICTURES));
    assert_eq!(desk.magick(&shot), picture);
    let status = desk.ctl("status");
    for word in ["recording", &file, "0 dropped", "free", "Replay failed"] {
        assert!(status.contains(word), "{status}");
    }
    assert_eq!(desk.ctl("stop"), file);
    assert_eq!(desk.info(&file)["complete"], true);
    assert_eq!(desk.status()["disk_used"], desk.read(&file).len());
    desk.last_frame(&file).assert_near(&picture, 28.0);
    desk.ctl("quit");
    daemon.wait().ok();
}

#[test]
fn a_second_daemon_is_refused_and_a_stale_socket_is_no_obstacle() {
    let desk = Desk::new().home(DEMO);
    let first = desk.daemon();
    desk.run("deskreel daemon").failed(1, &["already running"]);
    assert_eq!(desk.status()["pid"], first.child.id());
    for (path, mode) in [
        ("run/deskreel", 0o700),
        ("run/deskreel/control.sock", 0o600),
    ] {
        assert_eq!(
            desk.path(path).metadata().unwrap().permissions().mode() & 0o777,
            mode
        );
    }
    first.stop(Signal::SIGKILL);
    assert_eq!(
        desk.run("deskreel ctl status --json").failed(1, &[]).json()["ok"],
        false
    );
    let second = desk.daemon();
    assert_eq!(desk.status()["pid"], second.child.id());
}

#[test]
fn nonsense_and_silence_on_the_socket_hold_up_nobody() {
    let desk = Desk::new().home(DEMO);
    let _daemon = desk.daemon();
    let connect = || UnixStream::connect(desk.path("run/deskreel/control.sock")).unwrap();
    let (_silent, mut rude, mut answer) = (connect(), connect(), String::new());
    rude.write_all(b"{\"command\": \"dance\"}\n").unwrap();
    BufReader::new(rude).read_line(&mut answer).unwrap();
    assert!(answer.contains("no such request"), "{answer}");
    assert_eq!(desk.status()["ok"], true);
}

#[test]
fn a_reload_restarts_only_what_it_concerns_and_a_bad_file_changes_nothing() {
    let config = format!("{DEMO}[record]\nautostart = true\n");
    let desk = Desk::new().home(&config);
    let mut daemon = desk.daemon();
    let file = desk.open_segment();

    desk.write(
        CONFIG,
        format!("{config}keep-for = '1d'\n[shot]\nformat = 'webp'"),
    );
    daemon.signal(Signal::SIGHUP);
    daemon.wait_to_say("Reloaded");
    desk.write(CONFIG, format!("{config}fsp = 5"));
    desk.run("deskreel ctl reload")
        .failed(1, &["old settings stay", "line 6", "fsp", "\"fps\""]);
    desk.run("deskreel daemon --check").failed(1, &["line 6"]);
    assert!(desk.ctl("shot").ends_with(".webp"));
    assert_eq!(desk.open_segment(), file);

    desk.write(CONFIG, format!("{config}fps = 5"));
    desk.ctl("reload");
    assert_eq!(desk.info(&file)["complete"], true);
    assert_eq!(desk.info(&desk.open_segment())["fps"], 5.0);
}

#[test]
fn one_capture_feeds_a_recording_a_broadcast_and_screenshots_under_one_mask() {
    let picture = Image::pattern(320, 200, 0);
    let masked = picture.with(32, 32, &Image::flat(64, 32, [0; 3]));
    let xvfb = Xvfb::showing(&picture);
    let desk = xvfb.desk().home(
        "[capture]\ncursor = false\nmask = ['64x32+32+32']\n[broadcast]\nlisten = '127.0.0.1:0'",
    );
    let daemon = desk.daemon();
    let file = desk.ctl("start");
    let served = Served::at(daemon, &desk.ctl("broadcast on"));
    let mut viewer = served.viewer();
    viewer.until_it_shows(&masked, 36.0);
    assert_eq!(desk.magick(&desk.ctl("shot")), masked);
    assert_eq!(desk.status()["viewers"], 1);
    let maps = std::fs::read_to_string(format!("/proc/{}/maps", served.process.child.id()));
    assert_eq!(maps.unwrap().matches("memfd:deskreel").count(), 1);

    desk.ctl("pause");
    while viewer.state != "paused" {
        viewer.receive().unwrap();
    }
    assert_eq!(served.get("/snapshot.jpg?token=$T", &[]).status, 503);
    desk.ctl("resume");
    decode(&served.get("/snapshot.jpg?token=$T", &[]).body()).assert_near(&masked, 36.0);
    desk.ctl("broadcast off");
    assert!(std::net::TcpStream::connect(&served.address).is_err());
    assert!(
        !served
            .process
            .stop(Signal::SIGTERM)
            .ok()
            .stderr
            .contains(&served.token)
    );
    desk.last_frame(&file).assert_near(&masked, 36.0);
}

#[test]
fn the_schema_accepts_the_example_and_refuses_a_misspelt_key() {
    let config = concat!(env!("CARGO_MANIFEST_DIR"), "/config");
    let desk = Desk::new().home("[record]\nfsp = 5");
    let script = "import json, jsonschema, sys, tomllib\n\
        jsonschema.validate(tomllib.load(open(sys.argv[2], 'rb')), json.load(open(sys.argv[1])))";
    desk.write("check.py", script);
    let check = |file| {
        desk.run(&format!(
            "/usr/bin/python3 check.py {config}/deskreel.schema.json {file}"
        ))
    };
    check(format!("{config}/deskreel.toml")).ok();
    check(CONFIG.to_owned()).failed(1, &["fsp"]);
    desk.run(&format!(
        "deskreel daemon --check --config {config}/deskreel.toml"
    ))
    .ok();
    desk.run("deskreel daemon --config none.toml")
        .failed(1, &["none.toml", "cannot read"]);
}

#[test]
fn a_pause_outlasts_a_reload_and_a_start_that_fails() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let config = format!(
        "{DEMO}[broadcast]\nlisten = '{}'\n[replay]\n",
        taken.local_addr().unwrap()
    );
    let desk = Desk::new().home(&format!("{config}length = '10s'"));
    let _daemon = desk.daemon();
    desk.ctl("pause");
    desk.write(CONFIG, format!("{config}length = '20s'"));
    desk.ctl("reload");
    assert_eq!(desk.status()["state"], "paused");
    desk.run("deskreel ctl broadcast on")
        .failed(1, &["cannot listen"]);
    assert_eq!(desk.status()["state"], "paused");
    desk.write("Videos", "in the way");
    desk.run("deskreel ctl start").failed(1, &["Videos"]);
    assert_eq!(desk.status()["state"], "paused");
    std::fs::remove_file(desk.path("Videos")).unwrap();
    for command in ["start", "pause", "start"] {
        desk.ctl(command);
    }
    assert_eq!(desk.status()["state"], "recording");
}

#[test]
fn a_check_opens_the_files_that_the_config_names_and_blames_the_right_key() {
    for (config, words) in [
        (
            "[broadcast]\ntls-cert = 'no.pem'\ntls-key = 'no.key'",
            "no.pem",
        ),
        (
            "[record]\nsegment = '1ms'\nsegment-size = '1GB'",
            "[record] segment:",
        ),
        ("[record]\nkeep-for = '6M'", "ambiguous"),
        ("[capture]\nmonitor = ''", "leave the key out"),
    ] {
        Desk::new()
            .home(config)
            .run("deskreel daemon --check")
            .failed(1, &[words]);
    }
}
