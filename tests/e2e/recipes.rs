//! The recipes of docs/broadcast.md, taken from the files that users copy.

use std::net::{TcpListener, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use crate::access::certify;
use crate::rig::browser::Browser;
use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Process};
use crate::rig::tab::Tab;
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

/// Whether something listens at the loopback port in `url`. Connecting would use up
/// a listener that serves one client.
fn is_bound(url: &str) -> bool {
    let port = url.rsplit(':').next().unwrap().split(['/', '?']).next();
    let address = format!(": 0100007F:{:04X} ", port.unwrap().parse::<u16>().unwrap());
    let table = if url.contains("srt:") { "udp" } else { "tcp" };
    let sockets = std::fs::read_to_string(format!("/proc/net/{table}")).unwrap();
    sockets.contains(&address)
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
    // The far end takes five seconds of an endless stream. An SRT receiver throws away what
    // it still holds when the sender leaves, so the end of a stream shows nothing about time.
    let take = "-t 5";
    for (input, output, result) in [
        (
            Some(format!("-listen 1 -i {rtmp}")),
            format!("-f flv {rtmp}"),
            "got.mkv",
        ),
        (
            Some(format!("-i {srt}?mode=listener&tlpktdrop=0")),
            format!("-f mpegts {srt}?tlpktdrop=0"),
            "got.mkv",
        ),
        (
            None,
            format!("{take} -f hls -hls_time 2 live.m3u8"),
            "live.m3u8",
        ),
    ] {
        let shade = |grey| Image::flat(321, 201, [grey; 3]);
        let xvfb = Xvfb::showing(&shade(30));
        let desk = xvfb.desk();
        let receiver = input.map(|input| {
            let receiver = desk.start(&format!("ffmpeg -v error {input} {take} -c copy {result}"));
            wait_until("the receiver", || is_bound(&input));
            receiver
        });
        let script = format!("{DESKREEL} record -o - | {recipe} {output}");
        let launched = Instant::now();
        let mut sender = Process::start(desk.command("bash -c").arg(script));
        sender.wait_to_say("Recording");
        let recording = Instant::now();
        let moments = [220, 30].map(|grey| {
            std::thread::sleep(Duration::from_millis(1500));
            let earliest = recording.elapsed().as_secs_f64();
            xvfb.draw(0, 0, &shade(grey));
            earliest - 0.05..launched.elapsed().as_secs_f64() + 0.5
        });
        receiver.map(|receiver| receiver.wait().ok());
        sender.wait();

        desk.run(&format!(
            "ffmpeg -v error -i {result} -vf fps=30 -c:v ffv1 steady.mkv"
        ))
        .ok();
        let frames = desk.frames("steady.mkv");
        let is_lit = |frame: usize| frames[frame].at(50, 50)[0] > 128;
        let changes: Vec<_> = (1..frames.len())
            .filter(|&frame| is_lit(frame) != is_lit(frame - 1))
            .map(|frame| frame as f64 / 30.0)
            .collect();
        assert!(
            changes.len() == 2 && (0..2).all(|n| moments[n].contains(&changes[n])),
            "{output}: {changes:?} for {moments:?}"
        );
    }
}
