//! What `deskreel serve` sends on each route.

use tungstenite::Message;

use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal, filter};
use crate::rig::served::decode;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

/// Grey noise, which JPEG keeps well only at a high quality.
pub fn grain(width: usize, height: usize, seed: usize) -> Image {
    Image::noise(width, height, seed).map(|[n, ..]| [n; 3])
}

#[test]
fn a_snapshot_is_the_present_screen_with_a_tag_that_follows_it() {
    let [first, second] = [0, 1].map(|seed| Image::pattern(321, 201, seed));
    let xvfb = Xvfb::showing(&first);
    let served = xvfb.desk().serve("--no-cursor");
    assert_eq!(
        served.link,
        format!("http://{}/?token={}", served.address, served.token)
    );
    let reply = served.get("/snapshot.jpg?token=$T", &[]);
    let known = format!("If-None-Match: {}", reply.header("etag").unwrap());
    Image::from_ppm(&filter("djpeg -strict", &reply.body())).assert_near(&first, 40.0);

    served.wait_for_metric("capturing", 0);
    assert_eq!(served.get("/snapshot.jpg?token=$T", &[&known]).status, 304);
    served.wait_for_metric("capturing", 0);
    xvfb.draw(0, 0, &second);
    decode(&served.get("/snapshot.jpg?token=$T", &[&known]).body()).assert_near(&second, 38.0);
}

#[test]
fn nothing_is_captured_without_a_viewer_and_the_presenter_hears_who_comes_and_goes() {
    let xvfb = Xvfb::new(640, 480);
    let mut served = xvfb.desk().serve("");
    let maps = format!("/proc/{}/maps", served.process.child.id());
    let holds_the_screen = || {
        std::fs::read_to_string(&maps)
            .unwrap()
            .contains("memfd:deskreel")
    };
    wait_until("the first grab to be let go", || !holds_the_screen());
    assert_eq!(
        (served.metric("capturing"), served.metric("frames_total")),
        (0, 0)
    );

    let (mut stream, viewer) = (served.get("/stream.mjpg?token=$T", &[]), served.viewer());
    stream.part();
    assert!(holds_the_screen() && served.metric("viewers{route=\"ws\"}") == 1);
    served
        .process
        .wait_to_say("127.0.0.1 joined through the viewer; 2 watching");
    drop((stream, viewer));
    served.process.wait_to_say("127.0.0.1 left; 0 watching");
    wait_until("capture to stop", || !holds_the_screen());
}

#[test]
fn the_stream_stays_within_its_limit_through_noise_and_regains_its_size() {
    let calm = Image::pattern(800, 600, 0);
    let xvfb = Xvfb::showing(&Image::noise(800, 600, 0));
    let served = xvfb.desk().serve("--no-cursor --max-size 30KB");
    let mut stream = served.get("/stream.mjpg?token=$T", &[]);
    let mut next = || {
        let jpeg = stream.part();
        assert!(jpeg.len() <= 30_000);
        decode(&jpeg)
    };
    assert!(next().width < 800);
    assert!(served.get("/snapshot.jpg?token=$T", &[]).body().len() <= 30_000);
    xvfb.draw(0, 0, &calm);
    wait_until("the full size", || {
        Some(next()).is_some_and(|p| p.width == 800 && p.psnr(&calm) > 38.0)
    });
}

#[test]
fn players_show_the_stream_of_a_still_screen() {
    let screen = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&screen);
    let (desk, served) = (Desk::new(), xvfb.desk().serve("--no-cursor"));
    let url = served.url("stream.mjpg");
    let with_password = format!("http://any:{}@{}/stream.mjpg", served.token, served.address);
    let ffmpeg = desk.start(&format!(
        "ffmpeg -v error -xerror -i {with_password} -frames 1 ffmpeg.png"
    ));
    let mpv = desk.start(&format!(
        "mpv --no-config --vo=image --vo-image-format=png --frames=1 {url}"
    ));
    crate::rig::players::wait_for_vlc_to_show(&url, &screen, 34.0);
    for (player, file) in [(ffmpeg, "ffmpeg.png"), (mpv, "00000001.png")] {
        player.wait().ok();
        desk.last_frame(file).assert_near(&screen, 34.0);
    }
}

#[test]
fn the_socket_sends_only_what_changed_and_sharpens_under_a_tight_limit() {
    let mut screen = grain(640, 480, 0);
    let xvfb = Xvfb::showing(&screen);
    let served = xvfb
        .desk()
        .serve("--no-cursor --max-size 10KB --quality 90");
    let mut viewer = served.viewer();
    let patches = viewer.until_it_shows(&screen, 35.5);
    assert!(patches.iter().all(|patch| patch.jpeg.len() <= 10_000));
    assert!(!patches[0].is_sharp && patches.len() > 20 && viewer.state == "live");

    let block = Image::flat(60, 12, [255; 3]);
    screen = screen.with(130, 34, &block);
    xvfb.draw(130, 34, &block);
    let patches = viewer.until_it_shows(&screen, 35.5);
    let changed = patches
        .iter()
        .rfind(|patch| patch.area == [128, 32, 64, 16]);
    assert!(changed.is_some_and(|patch| patch.is_sharp));

    // A latecomer to the still screen needs no new frame.
    let frames = served.metric("frames_total");
    served.viewer().until_it_shows(&screen, 35.5);
    assert_eq!(served.metric("frames_total"), frames);
}

#[test]
fn a_stalled_viewer_holds_back_nobody_and_then_skips_to_the_newest_picture() {
    let xvfb = Xvfb::new(640, 480);
    let served = xvfb.desk().serve("--no-cursor --quality 90");
    let (mut stalled, mut healthy) = (served.viewer(), served.viewer());
    let mut stalled_stream = served.get("/stream.mjpg?token=$T", &[]);
    let pictures: Vec<_> = (0..30).map(|seed| grain(640, 480, seed)).collect();
    for picture in &pictures {
        xvfb.draw(0, 0, picture);
        healthy.until_it_shows(picture, 30.0);
    }
    assert!(stalled.until_it_shows(&pictures[29], 30.0).len() <= 4);
    let parts = (0..).position(|_| decode(&stalled_stream.part()).psnr(&pictures[29]) > 30.0);
    assert!(parts < Some(8), "{parts:?}");
}

#[test]
fn a_viewer_that_never_answers_is_dropped() {
    let served = Desk::new().serve("--source demo");
    let _dead = served.viewer();
    served.wait_for_metric("viewers{route=\"ws\"}", 1);
    std::thread::sleep(std::time::Duration::from_secs(20));
    served.wait_for_metric("viewers{route=\"ws\"}", 0);
}

#[test]
fn a_viewer_that_misbehaves_is_closed_and_one_from_the_future_is_not() {
    let served = Desk::new().serve("--source demo");
    for (message, reason) in [
        (Message::text("x".repeat(2000)), "too long"),
        (Message::text("{"), "no message of this protocol"),
        (Message::binary(vec![1]), "viewers send text"),
    ] {
        let mut viewer = served.viewer();
        viewer.socket.send(message).unwrap();
        let end = std::iter::repeat_with(|| viewer.receive())
            .find_map(Result::err)
            .unwrap();
        assert!(end.contains(reason) || end.contains("reset"), "{end}");
    }
    let mut viewer = served.viewer();
    viewer
        .socket
        .send(Message::text(r#"{"type":"wave","hand":"left"}"#))
        .unwrap();
    assert!((0..20).all(|_| viewer.receive().is_ok()));
}

#[test]
fn viewers_are_told_of_the_end_whether_it_is_a_signal_or_a_lost_display() {
    for lose_display in [false, true] {
        let xvfb = Xvfb::new(64, 64);
        let served = xvfb.desk().serve("");
        let mut viewer = served.viewer();
        while viewer.receive().unwrap().is_none() {}
        match lose_display {
            true => xvfb.server.signal(Signal::SIGTERM),
            false => served.process.signal(Signal::SIGTERM),
        }
        while viewer.receive().is_ok() {}
        assert_eq!(viewer.state, "ended");
        let words: &[&str] = if lose_display {
            &["lost the display"]
        } else {
            &["has ended"]
        };
        served.process.wait().failed(lose_display.into(), words);
    }
}

#[test]
fn a_window_that_was_active_at_the_start_stays_the_one_that_is_shown() {
    use x11rb::protocol::xproto::{ConnectionExt, InputFocus};
    let (xvfb, chosen) = (Xvfb::new(300, 200), Image::pattern(80, 60, 0));
    let focus = |window| {
        xvfb.x
            .set_input_focus(InputFocus::NONE, window, 0u32)
            .unwrap()
            .check()
            .unwrap()
    };
    focus(xvfb.window(0, 0, &chosen));
    let served = xvfb
        .desk()
        .serve("--window active --no-cursor --mask 80x10+2+2");
    focus(xvfb.window(100, 0, &Image::flat(80, 60, [255, 0, 0])));
    let masked = chosen.with(0, 0, &Image::flat(80, 10, [0; 3]));
    decode(&served.get("/snapshot.jpg?token=$T", &[]).body()).assert_near(&masked, 30.0);
}

#[test]
fn a_late_viewer_is_sent_nothing_that_left_the_screen_before_it_came() {
    let (paper, secret) = (Image::flat(320, 192, [200; 3]), Image::flat(64, 32, [0; 3]));
    let first = paper.with(64, 32, &secret);
    let xvfb = Xvfb::showing(&first);
    let served = xvfb.desk().serve("--no-cursor");
    let mut early = served.viewer();
    early.until_it_shows(&first, 40.0);
    xvfb.draw(0, 0, &paper);
    early.until_it_shows(&paper, 40.0);
    for patch in served.viewer().until_it_shows(&paper, 40.0) {
        assert!(
            decode(&patch.jpeg)
                .pixels
                .iter()
                .all(|[red, ..]| *red > 190)
        );
    }
}

#[test]
fn a_viewer_that_comes_while_the_window_is_minimised_waits_for_it() {
    use x11rb::protocol::xproto::ConnectionExt;
    let (xvfb, picture) = (Xvfb::new(320, 200), Image::pattern(128, 64, 0));
    let window = xvfb.window(5, 5, &picture);
    let mut served = xvfb
        .desk()
        .serve(&format!("--no-cursor --window {window} -v"));
    let maps = format!("/proc/{}/maps", served.process.child.id());
    wait_until("the first grab to be let go", || {
        !std::fs::read_to_string(&maps)
            .unwrap()
            .contains("memfd:deskreel")
    });
    xvfb.x.unmap_window(window).unwrap();
    xvfb.sync();
    let mut viewer = served.viewer();
    served.process.wait_to_say("capture failed");
    xvfb.x.map_window(window).unwrap();
    xvfb.sync();
    viewer.until_it_shows(&picture, 38.0);
}
