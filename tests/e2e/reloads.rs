//! Masks, links and windows through reloads and restarts.

use std::os::unix::fs::symlink;

use x11rb::protocol::xproto::{ConnectionExt, InputFocus};

use crate::access::certify;
use crate::control::DEMO;
use crate::rig::daemon::CONFIG;
use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Desk, Process, Signal};
use crate::rig::served::Served;
use crate::rig::xvfb::Xvfb;

const MASKED: &str = "[record]\ncodec = 'raw'\n[capture]\ncursor = false\nmask = '16x16+8+8'\n";

/// What a recording that is started and stopped now shows.
fn recorded(desk: &Desk) -> Image {
    desk.ctl("start");
    desk.last_frame(&desk.ctl("stop"))
}

#[test]
fn only_a_file_that_is_read_whole_drops_a_mask() {
    let picture = Image::pattern(64, 48, 0);
    let masked = picture.with(8, 8, &Image::flat(16, 16, [0; 3]));
    let xvfb = Xvfb::showing(&picture);
    let desk = xvfb.desk().home(MASKED);
    let daemon = desk.daemon();
    let is_refused = |words: &[&str]| {
        desk.run("deskreel ctl reload")
            .failed(1, &[&["old settings stay"], words].concat());
        desk.run("deskreel daemon --check").failed(1, words);
        assert_eq!(recorded(&desk), masked);
        assert_eq!(desk.magick(&desk.ctl("shot")), masked);
    };
    desk.write(CONFIG, "# padding\n".repeat(2_000_000) + MASKED);
    is_refused(&["1 MiB"]);
    std::fs::remove_file(desk.path(CONFIG)).unwrap();
    is_refused(&["missing", "put it back"]);
    symlink("elsewhere", desk.path(CONFIG)).unwrap();
    is_refused(&["leads nowhere"]);

    daemon.stop(Signal::SIGKILL);
    desk.run("deskreel daemon").failed(1, &["leads nowhere"]);
    std::fs::remove_file(desk.path(CONFIG)).unwrap();
    desk.run("deskreel daemon")
        .failed(1, &["missing", "had masks", "empty file"]);

    desk.write(CONFIG, MASKED);
    let daemon = desk.daemon();
    desk.write(CONFIG, "");
    desk.ctl("reload");
    assert_eq!(desk.magick(&desk.ctl("shot")), picture);
    assert!(
        daemon
            .stop(Signal::SIGTERM)
            .stderr
            .contains("Nothing is masked any more")
    );
    std::fs::remove_file(desk.path(CONFIG)).unwrap();
    let _daemon = desk.daemon();
    desk.ctl("reload");
}

#[test]
fn a_config_path_with_two_dots_is_the_same_file_and_its_masks_are_remembered() {
    let desk = Desk::new().home(&format!("{DEMO}mask = '320x200+0+0'"));
    let mut daemon = desk.start(&format!("deskreel daemon --config run/../{CONFIG}"));
    daemon.wait_to_say("The daemon is ready");
    assert_eq!(
        desk.magick(&desk.ctl("shot")),
        Image::flat(320, 200, [0; 3])
    );
    daemon.stop(Signal::SIGTERM);

    std::fs::remove_file(desk.path(CONFIG)).unwrap();
    desk.run("deskreel daemon --check")
        .failed(1, &["missing", "had masks"]);
    assert!(desk.finding("config").contains("had masks"));
}

#[test]
fn a_config_from_a_pipe_is_not_replaced_by_the_nothing_that_is_left_in_it() {
    let desk = Desk::new().home(&format!("{DEMO}mask = '320x200+0+0'"));
    let script = format!("exec $0 daemon --config <(cat {CONFIG})");
    let mut daemon = Process::start(desk.command("bash -c").args([&script, DESKREEL]));
    daemon.wait_to_say("The daemon is ready");
    desk.run("deskreel ctl reload")
        .failed(1, &["cannot be read again"]);
    assert_eq!(
        desk.magick(&desk.ctl("shot")),
        Image::flat(320, 200, [0; 3])
    );
}

#[test]
fn a_reload_cuts_off_a_link_that_was_withdrawn_and_no_other() {
    let free = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let plain = format!("{DEMO}[broadcast]\nlisten = '{free}'\n");
    let config = format!("{plain}token-file = '~/token'\n");
    let desk = Desk::new().home(&config);
    desk.write("token", "the-first-secret-word");
    let daemon = desk.daemon();
    let mut served = Served::at(daemon, &desk.ctl("broadcast on"));
    let answer = |served: &Served, token: &str| {
        served
            .get(&format!("/snapshot.jpg?token={token}"), &[])
            .status
    };

    let mut viewer = served.viewer();
    desk.ctl("reload");
    assert_eq!(desk.status()["viewers"], 1);
    for (token, config) in [
        ("the-second-secret-word", config.clone()),
        ("the-third-secret-word", format!("{config}mistake = 1")),
        ("unused", plain),
    ] {
        desk.write("token", token);
        desk.write(CONFIG, config);
        desk.run("deskreel ctl reload");
        while viewer.receive().is_ok() {}
        assert_eq!(viewer.state, "ended");
        let status = desk.status_when("the new link", |status| status["link"].is_string());
        let old = served.token;
        served = Served::at(served.process, status["link"].as_str().unwrap());
        assert_eq!(
            [answer(&served, &old), answer(&served, &served.token)],
            [401, 200]
        );
        assert!(served.token == token || token == "unused");
        viewer = served.viewer();
    }
}

#[test]
fn a_reload_takes_up_a_renewed_certificate() {
    let desk = Desk::new().home(&format!(
        "{DEMO}[broadcast]\nlisten = '127.0.0.1:0'\ntls-cert = '~/cert.pem'\ntls-key = '~/key.pem'"
    ));
    certify(&desk);
    let _daemon = desk.daemon();
    let stream = |link: &str| {
        format!(
            "curl -sSf --cacert cert.pem {}",
            link.replace("/?", "/stream.mjpg?")
        )
    };
    let viewer = desk.start(&stream(&desk.ctl("broadcast on")));
    desk.status_when("the viewer", |status| status["viewers"] == 1);
    certify(&desk);
    desk.ctl("reload");
    viewer.wait();
    let _viewer = desk.start(&stream(&desk.ctl("broadcast on")));
    desk.status_when("a viewer that trusts the new one", |status| {
        status["viewers"] == 1
    });
}

#[test]
fn the_active_window_is_the_one_at_each_start_and_stays_through_a_pause_and_a_reload() {
    let xvfb = Xvfb::new(200, 100);
    let pictures = [1, 2].map(|seed| Image::pattern(64, 48, seed));
    let windows = [0, 1].map(|n| xvfb.window(100 * n as i16, 0, &pictures[n]));
    let focus = |n: usize| {
        xvfb.x
            .set_input_focus(InputFocus::NONE, windows[n], x11rb::CURRENT_TIME)
            .unwrap();
        xvfb.sync();
    };
    let config = "[replay]\nlength = '5s'\n[record]\ncodec = 'raw'\n[capture]\ncursor = false\nwindow = 'active'\n";
    let desk = xvfb.desk().home(config);
    focus(0);
    let _daemon = desk.daemon();
    assert_eq!(recorded(&desk), pictures[0]);
    focus(1);
    assert_eq!(recorded(&desk), pictures[1]);
    assert_eq!(desk.magick(&desk.ctl("shot")), pictures[1]);

    desk.ctl("start");
    desk.ctl("pause");
    focus(0);
    desk.ctl("resume");
    desk.write(CONFIG, format!("{config}mask = '1x1+199+99'"));
    desk.ctl("reload");
    assert_eq!(desk.last_frame(&desk.ctl("stop")), pictures[1]);
}
