//! Getting into PulseAudio as it is set up on desktops, and recording from PipeWire.

use std::io::Read;
use std::os::unix::net::{UnixListener, UnixStream};

use crate::rig::process::{Desk, Process};
use crate::rig::pulse::{RATE, amplitude};
use crate::rig::session::Session;
use crate::rig::{wait_for, wait_until};

const RECORD: &str = "deskreel record --source demo --scale 5% --audio --force -o a.avi";

/// A server that lets in its own user, and others only by its cookie.
fn guarded_server() -> (Process, Desk) {
    let desk = Desk::new().home("");
    let socket = desk.path("native");
    desk.write(
        "setup.pa",
        format!(
            "load-module module-null-sink\nload-module module-native-protocol-unix socket={}\n",
            socket.display()
        ),
    );
    let server = desk
        .start("pulseaudio -n -F setup.pa --exit-idle-time=-1 --realtime=no --high-priority=no");
    wait_until("PulseAudio", || {
        UnixStream::connect(&socket).is_ok() && desk.path("pulse/cookie").exists()
    });
    (server, desk.with("PULSE_SERVER", socket))
}

#[test]
fn without_the_cookie_our_user_id_lets_us_in_every_time() {
    let (_server, served) = guarded_server();
    let desk = Desk::new()
        .home("")
        .with("PULSE_SERVER", served.path("native"));
    // Left to the kernel, the id is missing from some of the greetings.
    for _ in 0..40 {
        desk.run("deskreel record --source demo --audio nothing")
            .failed(1, &["no sound device", "null.monitor"]);
    }
}

#[test]
fn the_cookie_is_found_wherever_libpulse_finds_it() {
    let cookie = Vec::from_iter(0..=255);
    for (place, variable, settings) in [
        ("config/pulse/cookie", "", ""),
        (".pulse-cookie", "", ""),
        ("config/pulse/mine", "mine", ""),
        (
            "config/pulse/other",
            "",
            "; cookie-file = no\ncookie-file = other # yes",
        ),
    ] {
        let desk = Desk::new().home("");
        for directory in ["config/pulse", ".config/pulse"] {
            std::fs::create_dir_all(desk.path(directory)).unwrap();
        }
        desk.write(place, &cookie);
        desk.write(".config/pulse/cookie", [7; 256]);
        desk.write(".config/pulse/client.conf", settings);
        let (socket, config) = (desk.path("socket"), desk.path("config"));
        let listener = UnixListener::bind(&socket).unwrap();
        let desk = (desk.with("PULSE_SERVER", socket))
            .with("XDG_CONFIG_HOME", config)
            .with("PULSE_COOKIE", variable);
        let _recorder = desk.start(RECORD);
        // The greeting: a head of 20 bytes, three numbers, and the cookie's tag and length.
        let mut greeting = [0; 20 + 15 + 5 + 256];
        listener.set_nonblocking(true).unwrap();
        let (mut client, _) = wait_for("the recorder", || listener.accept().ok());
        client.read_exact(&mut greeting).unwrap();
        assert_eq!(greeting[40..], cookie, "{place}");
    }
}

#[test]
fn pipewire_gives_the_desktops_sound() {
    let mut session = Session::new("none", &[]);
    session.start_pipewire();
    session.start("pipewire-pulse");
    session.wait_for_file("run/pulse/native");
    let socket = session.desk.path("run/pulse/native");
    session.set("PULSE_SERVER", &socket.to_string_lossy());
    let desk = &session.desk;
    desk.run("pactl load-module module-null-sink sink_name=speakers")
        .ok();
    wait_until("the default output", || {
        desk.run("pactl get-default-sink")
            .text()
            .contains("speakers")
    });
    desk.run(&format!(
        "ffmpeg -v error -f lavfi -i sine=437:r={RATE}:d=60 -af volume=4 hum.wav"
    ))
    .ok();
    let _player = desk.start("paplay hum.wav");
    wait_until("the hum", || {
        desk.run("pactl list short sinks")
            .text()
            .contains("RUNNING")
    });
    desk.run(&format!("{RECORD} -d 2s")).ok();
    // A busy machine leaves holes, so the best tenth of a second counts.
    let sound = desk.sound("a.avi");
    assert!(
        sound
            .chunks_exact(RATE / 10)
            .any(|part| amplitude(part, 437) > 5000.0)
    );
}
