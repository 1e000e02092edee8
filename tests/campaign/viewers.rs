//! Viewers that misbehave, while the daemon also records.

use std::io::Write;
use std::time::{Duration, Instant};

use tungstenite::Message;

use crate::assert_plays;
use crate::rig::image::Image;
use crate::rig::served::Served;
use crate::rig::xvfb::Xvfb;

#[test]
fn no_viewer_harms_another_or_the_recording() {
    let xvfb = Xvfb::new(640, 480);
    let desk = xvfb.desk().home("[capture]\ncursor = false\n[record]\nautostart = true\n[broadcast]\nlisten = '127.0.0.1:0'");
    let served = Served::at(desk.daemon(), &desk.ctl("broadcast on"));
    let (start, mut healthy, mut idle, mut stalled) =
        (Instant::now(), served.viewer(), Vec::new(), Vec::new());
    for round in 0..40 {
        let junk = Image::noise(64, 64, round).to_ppm();
        // What the server does to each may fail the write, which is its right.
        let _ = served.connect().write_all(&junk);
        let _ = served
            .connect()
            .write_all(format!("GET /{} HTTP/1.1\r\n\r\n", "a".repeat(100_000)).as_bytes());
        for message in [
            Message::binary(junk.clone()),
            Message::text("{"),
            Message::text(r#"{"type":"ack","id":4294967295}"#),
        ] {
            let _ = served.viewer().socket.send(message.clone());
            let _ = served.update_viewer().socket.send(message);
        }
        let mut pinger = served.viewer();
        let _ = (0..2000).try_for_each(|_| {
            pinger
                .socket
                .write(Message::Ping(vec![0; 100].into()))
                .map_err(drop)
        });
        let _ = pinger.socket.get_mut().write_all(&junk);
        let mut half = served.connect();
        half.write_all(b"GET /ws HTTP/1.1\r\nHost:").unwrap();
        idle.push(half);
        stalled.push((
            served.viewer(),
            served.update_viewer(),
            served.get("/stream.mjpg?token=$T", &[]),
        ));

        let picture = Image::pattern(640, 480, round);
        xvfb.draw(0, 0, &picture);
        healthy.until_it_shows(&picture, 30.0);
        std::thread::sleep(Duration::from_millis(200));
    }
    assert!(served.process.megabytes("VmHWM") < 80.0);
    drop((idle, stalled));
    let status = desk.status_when("the others to be gone", |status| status["viewers"] == 1);
    assert!(
        status["last_error"].is_null() && status["dropped"].as_u64() < Some(3),
        "{status}"
    );
    let lived = start.elapsed().as_secs_f64();
    assert!(assert_plays(&desk, &desk.ctl("stop")) > lived - 0.2);
}
