//! Nothing from a paused or locked time reaches any output, as its pixels and samples show.

use std::thread::sleep;
use std::time::Duration;

use x11rb::protocol::xproto::ConnectionExt;

use crate::control::DEMO;
use crate::rig::bus::Bus;
use crate::rig::daemon::{CONFIG, PICTURES, VIDEOS};
use crate::rig::fuse::StallingDisk;
use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Desk, Process, Signal};
use crate::rig::pulse::{Pulse, RATE, amplitude};
use crate::rig::served::{Reply, Served, Viewer, decode};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

const BEFORE: [u8; 3] = [20, 20, 20];
const SECRET: [u8; 3] = [250, 0, 0];
const AFTER: [u8; 3] = [0, 0, 250];
const SECRET_TONE: u32 = 3000;
const AFTER_TONE: u32 = 440;

/// Every output, with the microphone. Keys for `[record]` may follow.
const ALL_OUTPUTS: &str = "[capture]\ncursor = false\n[replay]\nlength = '90s'\n\
    [broadcast]\nlisten = '127.0.0.1:0'\n[record]\nautostart = true\naudio = 'mic'\ncodec = 'raw'\n";

fn flat(colour: [u8; 3]) -> Image {
    Image::flat(160, 120, colour)
}

fn has_secret(image: &Image) -> bool {
    image.pixels.iter().any(|[red, ..]| *red > 128)
}

/// A screen and a microphone.
struct Room {
    xvfb: Xvfb,
    pulse: Pulse,
}

impl Room {
    fn new() -> Self {
        Self {
            xvfb: Xvfb::showing(&flat(BEFORE)),
            pulse: Pulse::new(),
        }
    }

    fn desk(&self, config: &str) -> Desk {
        self.pulse.serve(self.xvfb.desk().home(config))
    }

    fn is_microphone_on(&self) -> bool {
        !self.pulse.pactl("list short source-outputs").is_empty()
    }

    /// Shows and sounds the secret during `meanwhile`, and for several frames more.
    fn with_secret<T>(&self, meanwhile: impl FnOnce() -> T) -> T {
        let tone = self.pulse.pactl(&format!(
            "load-module module-sine sink=voice frequency={SECRET_TONE}"
        ));
        self.xvfb.draw(0, 0, &flat(SECRET));
        let result = meanwhile();
        sleep(Duration::from_millis(600));
        wait_until("the microphone to be let go", || !self.is_microphone_on());
        self.pulse.pactl(&format!("unload-module {tone}"));
        self.pulse.play_tone("voice", AFTER_TONE);
        self.xvfb.draw(0, 0, &flat(AFTER));
        result
    }
}

/// Both kinds of viewer.
struct Viewers {
    served: Served,
    stream: Reply,
    socket: Viewer,
}

impl Viewers {
    fn join(daemon: Process, link: &str) -> Self {
        let served = Served::at(daemon, link);
        Self {
            stream: served.get("/stream.mjpg?token=$T", &[]),
            socket: served.viewer(),
            served,
        }
    }

    /// Looks at all that they get until they show `colour`.
    fn watch_until(&mut self, colour: [u8; 3]) {
        loop {
            let picture = decode(&self.stream.part());
            assert!(!has_secret(&picture), "the stream shows the secret");
            if picture.psnr(&flat(colour)) > 30.0 {
                break;
            }
        }
        for patch in self.socket.until_it_shows(&flat(colour), 30.0) {
            assert!(
                !has_secret(&decode(&patch.jpeg)),
                "the viewer shows the secret"
            );
        }
    }
}

/// The loudest that a file has `hertz` in any twentieth of a second.
fn loudest(desk: &Desk, name: &str, hertz: u32) -> f64 {
    let sound = desk.sound(name);
    let parts = sound.chunks_exact(RATE / 20);
    parts.map(|part| amplitude(part, hertz)).fold(0.0, f64::max)
}

/// Lets the recording and the replay take in what came after the secret, ends the daemon, and looks
/// at every file in `directory`.
fn assert_files_lack_the_secret(desk: &Desk, directory: &str) {
    let has_what_came_after = |name: &str| {
        desk.last_frame(name) == flat(AFTER) && loudest(desk, name, AFTER_TONE) > 5000.0
    };
    wait_until("the replay to go on", || {
        desk.let_grow(&desk.open_segment(), 0.5);
        has_what_came_after(&desk.ctl("save-replay"))
    });
    desk.let_grow(&desk.open_segment(), 0.5);
    assert!(has_what_came_after(&desk.ctl("quit")));
    for name in desk
        .files_in(directory)
        .iter()
        .filter(|name| name.ends_with(".avi"))
    {
        let name = &format!("{directory}/{name}");
        assert!(
            !desk.frames(name).iter().any(has_secret),
            "{name} shows the secret"
        );
        assert!(
            loudest(desk, name, SECRET_TONE) < 1000.0,
            "{name} sounds the secret"
        );
    }
    for name in desk.files_in(PICTURES) {
        assert!(!has_secret(&desk.magick(&format!("{PICTURES}/{name}"))));
    }
}

#[test]
fn only_a_command_to_resume_or_to_record_ends_a_pause() {
    let (room, bus) = (Room::new(), Bus::new());
    let logind = bus.logind();
    let desk = bus.serve(room.desk(ALL_OUTPUTS));
    let daemon = desk.daemon();
    wait_until("the microphone", || room.is_microphone_on());
    desk.ctl("pause");
    let mut viewers = room.with_secret(|| {
        desk.ctl("save-replay");
        desk.run("deskreel ctl shot")
            .failed(1, &["paused", "deskreel shot"]);
        for is_locked in [true, false] {
            logind.set_locked(is_locked);
            desk.status_when("the lock", |status| status["locked"] == is_locked);
        }
        desk.write(CONFIG, format!("{ALL_OUTPUTS}fps = 20"));
        desk.ctl("reload");
        let said = desk.run("deskreel ctl broadcast on").ok();
        assert!(said.stderr.contains("paused"));
        let viewers = Viewers::join(daemon, &said.text());
        assert_eq!(
            viewers.served.get("/snapshot.jpg?token=$T", &[]).status,
            503
        );
        viewers
    });
    desk.ctl("resume");
    viewers.watch_until(AFTER);
    assert_files_lack_the_secret(&desk, VIDEOS);
}

#[test]
fn a_lock_stops_every_output_and_no_command_undoes_it() {
    let (room, bus) = (Room::new(), Bus::new());
    let logind = bus.logind();
    let desk = bus.serve(room.desk(ALL_OUTPUTS));
    let daemon = desk.daemon();
    let mut viewers = Viewers::join(daemon, &desk.ctl("broadcast on"));
    viewers.watch_until(BEFORE);
    wait_until("the microphone", || room.is_microphone_on());
    logind.set_locked(true);
    desk.wait_for_state("paused");
    room.with_secret(|| {
        for command in ["resume", "start", "stop", "start", "broadcast on", "reload"] {
            desk.ctl(command);
        }
        desk.run("deskreel ctl shot").failed(1, &["locked"]);
    });
    logind.set_locked(false);
    viewers.watch_until(AFTER);
    assert_files_lack_the_secret(&desk, VIDEOS);
}

#[test]
fn a_pause_outlasts_a_crash_an_orderly_end_and_the_login() {
    let room = Room::new();
    let desk = room.desk(ALL_OUTPUTS);
    let daemon = desk.daemon();
    desk.ctl("pause");
    daemon.stop(Signal::SIGKILL);
    // As if its disk had hung until then.
    desk.shell("rm -rf state").ok();
    let _daemon = room.with_secret(|| {
        desk.daemon().stop(Signal::SIGTERM).ok();
        std::fs::remove_dir_all(desk.path("run/deskreel")).unwrap();
        let daemon = desk.daemon();
        assert!(daemon.stderr().contains("still paused"));
        assert_eq!(desk.status()["state"], "paused");
        daemon
    });
    desk.ctl("start");
    assert_files_lack_the_secret(&desk, VIDEOS);
    let _daemon = desk.daemon();
    assert_eq!(desk.status()["state"], "recording");
}

#[test]
fn a_pause_outlasts_a_stop_and_a_start_that_is_still_failing() {
    let room = Room::new();
    let desk = room.desk(ALL_OUTPUTS);
    desk.write("Videos", "in the way");
    let _daemon = desk.daemon();
    desk.ctl("pause");
    room.with_secret(|| {
        desk.run("deskreel ctl start").failed(1, &["Videos"]);
        desk.ctl("stop");
        desk.run("deskreel ctl shot").failed(1, &["paused"]);
    });
    std::fs::remove_file(desk.path("Videos")).unwrap();
    desk.ctl("start");
    assert_files_lack_the_secret(&desk, VIDEOS);
}

#[test]
fn a_stop_outlasts_a_crash_but_not_an_orderly_end() {
    let xvfb = Xvfb::new(64, 48);
    let config =
        "[record]\nautostart = true\n[broadcast]\nautostart = true\nlisten = '127.0.0.1:0'";
    let desk = xvfb.desk().home(config);
    let daemon = desk.daemon();
    let file = desk.ctl("stop");
    desk.ctl("broadcast off");
    daemon.stop(Signal::SIGKILL);

    let daemon = desk.daemon();
    assert!(desk.status()["link"].is_null());
    let said = daemon.stop(Signal::SIGTERM).ok().stderr;
    assert!(said.contains("Recording stays off") && said.contains("Broadcast stays off"));
    assert_eq!(desk.segments(), std::slice::from_ref(&file));
    let _daemon = desk.daemon();
    assert!(desk.open_segment() != file && desk.status()["link"].is_string());
}

#[test]
fn while_the_disk_hangs_a_pause_stops_every_output_and_commands_are_answered() {
    let room = Room::new();
    let desk = room.desk(&format!(
        "{ALL_OUTPUTS}directory = '~/disk'\nevery-frame = true\nfps = 30\nkeep-for = '1d'"
    ));
    let disk = StallingDisk::mount(&desk);
    // The log and the saved state are on that disk too.
    let desk = desk.with("XDG_STATE_HOME", disk.path());
    let daemon = Process::start(
        desk.command("sh -c")
            .args(["exec $0 daemon 2>disk/log", DESKREEL]),
    );
    wait_until("the daemon", || {
        desk.run("deskreel ctl status").code == Some(0)
    });
    let mut viewers = Viewers::join(daemon, &desk.ctl("broadcast on"));
    viewers.watch_until(BEFORE);
    desk.let_grow(&desk.open_segment(), 0.2);
    wait_until("the microphone", || room.is_microphone_on());

    let stall = disk.stall();
    // Until the queues before the disk are full.
    let mut shade = 0;
    wait_until("the recording to stand still", || {
        shade = (shade + 1) % 100;
        room.xvfb.draw(0, 0, &flat([shade; 3]));
        desk.status()["failing"]
            .to_string()
            .contains("stopped answering")
    });
    for command in ["pause", "resume", "pause"] {
        desk.ctl(command);
    }
    room.with_secret(|| {
        assert_eq!(
            viewers.served.get("/snapshot.jpg?token=$T", &[]).status,
            503
        );
        drop(stall);
    });
    desk.ctl("resume");
    viewers.watch_until(AFTER);

    let stall = disk.stall();
    let stop = desk.start("deskreel ctl stop");
    desk.wait_for_state("idle");
    desk.ctl("broadcast off");
    assert!(std::net::TcpStream::connect(&viewers.served.address).is_err());
    drop(stall);
    stop.wait().ok();
    desk.ctl("start");
    assert_files_lack_the_secret(&desk, "real");
}

#[test]
fn a_grab_that_a_frozen_display_answers_in_a_pause_reaches_no_output() {
    let room = Room::new();
    let desk = room.desk(ALL_OUTPUTS);
    let daemon = desk.daemon();
    let mut viewers = Viewers::join(daemon, &desk.ctl("broadcast on"));
    viewers.watch_until(BEFORE);

    // While one client holds the server, it answers no other. Our drawing brings on a grab.
    room.xvfb.x.grab_server().unwrap();
    room.xvfb.draw(0, 0, &flat([30; 3]));
    let shot = desk.start("deskreel ctl shot");
    desk.status_when("the grab to hang", |status| {
        status["failing"].to_string().contains("stopped answering")
    });
    shot.wait().failed(1, &["no answer"]);
    desk.ctl("pause");
    room.with_secret(|| {
        room.xvfb.x.ungrab_server().unwrap();
        room.xvfb.sync();
    });
    desk.ctl("resume");
    viewers.watch_until(AFTER);
    assert_files_lack_the_secret(&desk, VIDEOS);
}

#[test]
fn commands_are_answered_while_a_start_waits_for_a_frozen_display() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb
        .desk()
        .home("[broadcast]\nlisten = '127.0.0.1:0'\n[hotkeys]\nshot = 'F8'");
    let _daemon = desk.daemon();
    desk.ctl("broadcast on");
    xvfb.server.signal(Signal::SIGSTOP);
    let start = desk.start("deskreel ctl start");
    desk.wait_for_state("waiting");
    for command in ["pause", "broadcast off"] {
        desk.ctl(command);
    }
    // It was overtaken by the pause, and so had not yet given up on the display.
    start.wait().ok();
    xvfb.server.signal(Signal::SIGCONT);
    assert_eq!(
        (desk.status()["state"].as_str(), desk.segments().len()),
        (Some("paused"), 0)
    );
}

#[test]
fn a_lock_is_noticed_once_a_slow_bus_answers() {
    let (room, bus) = (Room::new(), Bus::new());
    let logind = bus.logind();
    let desk = bus.serve(room.desk(ALL_OUTPUTS));
    bus.daemon.signal(Signal::SIGSTOP);
    let daemon = desk.daemon();
    assert_eq!(desk.status()["lock_watch"], "retrying");
    assert!(desk.ctl("status").contains("D-Bus does not answer"));
    bus.daemon.signal(Signal::SIGCONT);
    desk.status_when("the bus", |status| status["lock_watch"] == "working");

    logind.set_locked(true);
    desk.wait_for_state("paused");
    room.with_secret(|| {});
    logind.set_locked(false);
    assert_files_lack_the_secret(&desk, VIDEOS);
    assert_eq!(daemon.stderr().matches("D-Bus does not answer").count(), 1);
}

#[test]
fn a_logind_that_comes_late_is_found_and_a_bus_that_goes_unlocks_nothing() {
    let bus = Bus::new();
    let desk = bus.serve(Desk::new().home(DEMO));
    let _daemon = desk.daemon();
    assert_eq!(desk.status()["lock_watch"], "unavailable");
    let logind = bus.logind();
    logind.set_locked(true);
    desk.status_when("the lock", |status| status["locked"] == true);
    bus.daemon.signal(Signal::SIGKILL);
    desk.status_when("the bus to be missed", |status| {
        status["lock_watch"] == "retrying"
    });
    desk.ctl("start");
    assert_eq!(desk.segments(), [""; 0]);
}
