//! The recipes of docs/broadcast.md, taken from the files that users copy.

use std::net::{TcpListener, TcpStream, UdpSocket};

use crate::access::certify;
use crate::rig::browser::Browser;
use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Process};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;
use crate::viewer::assert_mirrors;

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

#[test]
fn nginx_gives_tls_a_sub_path_the_socket_and_a_cached_snapshot() {
    let screen = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&screen);
    let (desk, front) = (xvfb.desk(), format!("127.0.0.1:{}", free_port()));
    let served = desk.serve(&format!("--no-cursor --public-url https://{front}/screen/"));
    certify(&desk);
    let site = include_str!("../../config/nginx.conf")
        .replace("listen 443", &format!("listen {front}"))
        .replace("127.0.0.1:8642", &served.address)
        .replace("/var/cache/nginx-deskreel", "cache")
        .replace("/etc/ssl/example.org/fullchain.pem", "cert.pem")
        .replace("/etc/ssl/example.org/privkey.pem", "key.pem");
    let scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path {kind};"));
    let main = "daemon off; master_process off; pid pid; events {}";
    desk.write(
        "nginx.conf",
        format!(
            "{main} http {{ access_log off; {} {site} }}",
            scratch.concat()
        ),
    );
    let nginx = desk.start(&format!(
        "/usr/sbin/nginx -e stderr -p {} -c nginx.conf",
        desk.directory().display()
    ));
    wait_until("nginx", || TcpStream::connect(&front).is_ok());

    let curl = |options: &str| {
        desk.run(&format!("curl -s --cacert cert.pem {options}"))
            .text()
    };
    let snapshot = served.url("snapshot.jpg");
    let answers = curl(&format!(
        "-w %{{http_code}}:%header{{x-cache}}, {}",
        format!("-o got.jpg {snapshot} ").repeat(20)
    ));
    assert!(
        answers.matches("200:").count() == 20 && answers.matches("HIT").count() >= 15,
        "{answers}"
    );
    desk.magick("got.jpg").assert_near(&screen, 38.0);
    assert_eq!(
        curl(&format!("-w %{{http_code}} -o denied {snapshot}0")),
        "401"
    );
    assert!(curl(&format!("-m 1 {}", served.url("stream.mjpg"))).starts_with("--deskreel"));

    let mut browser = Browser::new(400, 300);
    browser.open(&served.link);
    assert_mirrors(&mut browser, &xvfb);
    xvfb.draw(0, 0, &Image::pattern(320, 200, 1));
    assert_mirrors(&mut browser, &xvfb);
    assert!(!nginx.stderr().contains(&served.token));
}

#[test]
fn a_pipe_to_ffmpeg_keeps_time_over_rtmp_srt_and_hls() {
    let manual = include_str!("../../docs/broadcast.md");
    let recipe = manual
        .split("\ndeskreel record -o - |")
        .nth(1)
        .unwrap()
        .split("-f flv")
        .next()
        .unwrap();
    let srt_port = UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let (rtmp, srt) = (
        format!("rtmp://127.0.0.1:{}/live/key", free_port()),
        format!("srt://127.0.0.1:{srt_port}"),
    );
    for (receiver, output, result) in [
        (
            Some(format!("-listen 1 -i {rtmp}")),
            format!("-f flv {rtmp}"),
            "got.mkv",
        ),
        (
            Some(format!("-i {srt}?mode=listener")),
            format!("-f mpegts {srt}?linger=2"),
            "got.mkv",
        ),
        (None, "-f hls -hls_time 2 live.m3u8".to_owned(), "live.m3u8"),
    ] {
        let xvfb = Xvfb::showing(&Image::flat(321, 201, [30; 3]));
        let desk = xvfb.desk();
        let receiver = receiver.map(|input| {
            let mut receiver = desk.start(&format!("ffmpeg -v debug {input} -c copy got.mkv"));
            receiver.wait_to_say("Opening an input file");
            std::thread::sleep(std::time::Duration::from_millis(500));
            receiver
        });
        let script = format!("{DESKREEL} record -d 4s -o - | {recipe} {output}");
        let mut sender = Process::start(desk.command("bash -o pipefail -c").arg(script));
        sender.wait_to_say("Recording");
        let start = std::time::Instant::now();
        std::thread::sleep(std::time::Duration::from_secs(2));
        let before = start.elapsed().as_secs_f64();
        xvfb.draw(0, 0, &Image::flat(321, 201, [220; 3]));
        sender.wait().ok();
        if let Some(receiver) = receiver {
            wait_until("the receiver", || receiver.stderr().contains("video:"));
            drop(receiver);
        }

        let frames = desk.frames(result);
        let change = frames
            .iter()
            .position(|frame| frame.at(50, 50)[0] > 128)
            .unwrap() as f64
            / 30.0;
        assert!(
            (115..=120).contains(&frames.len()),
            "{output}: {}",
            frames.len()
        );
        assert!(
            (before - 0.05..before + 0.6).contains(&change),
            "{output}: {change} for {before}"
        );
    }
}
