//! Who gets to see a broadcast.

use std::io::{ErrorKind, Read, Write};
use std::process::Stdio;

use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Desk, Process, Signal, run};
use crate::rig::served::Served;
use crate::rig::{wait_for, wait_until};

const GUARDED: [&str; 5] = ["/", "/ws", "/stream.mjpg", "/snapshot.jpg", "/metrics"];

#[test]
fn every_route_with_pixels_or_figures_needs_the_token_which_is_never_logged() {
    let desk = Desk::new();
    let served = desk.serve("--source demo -vv");
    assert!(served.token.len() == 32 && served.token != desk.serve("--source demo").token);
    let nearly = &served.token[..31];
    for route in GUARDED {
        for (query, header) in [
            ("", "A: b"),
            ("?token=", "A: b"),
            (&format!("?token={nearly}"), "A: b"),
            ("?token=$T0", "A: b"),
            ("", "Authorization: Bearer x"),
            ("", "Authorization: Basic $T"),
        ] {
            assert_eq!(
                served.get(&format!("{route}{query}"), &[header]).status,
                401,
                "{route}{query}"
            );
        }
    }
    assert_eq!(served.metric("frames_total"), 0);
    assert_eq!(served.get("/healthz", &[]).body(), b"ok\n");
    assert_eq!(
        served
            .get("/snapshot.jpg", &["Authorization: bearer $T"])
            .status,
        200
    );
    desk.run(&format!(
        "curl -sf -u any:{} http://{}/snapshot.jpg",
        served.token, served.address
    ))
    .ok();

    let page = served.get("/?token=$T", &[]);
    assert_eq!(page.header("referrer-policy"), Some("no-referrer"));
    assert!(
        page.header("content-security-policy")
            .unwrap()
            .starts_with("default-src 'none'")
    );
    drop(served.viewer());
    let log = served.process.stop(Signal::SIGINT).ok().stderr;
    assert!(log.contains("refused") && !log.contains(nearly));
}

#[test]
fn other_sites_are_refused_even_with_the_token() {
    let served = Desk::new().serve("--source demo --public-url https://show.example/a");
    assert!(served.link.starts_with("https://show.example/a/?token="));
    let own = format!("Origin: http://{}", served.address);
    for (headers, status) in [
        (&["Origin: http://other.example"][..], 403),
        (&["Origin: null"], 403),
        (&["Origin: http://127.0.0.1:1"], 403),
        (
            &["Host: rebound.example", "Origin: http://rebound.example"],
            403,
        ),
        (&["Host: localhost.rebound.example"], 403),
        (&["Host: localhost:9"], 200),
        (&["Host: [::1]"], 200),
        (&["Host: show.example"], 200),
        (&["Origin: https://show.example"], 200),
        (&[&own], 200),
    ] {
        let reply = served.get("/snapshot.jpg?token=$T", headers);
        assert_eq!(
            (reply.status, reply.header("access-control-allow-origin")),
            (status, None),
            "{headers:?}"
        );
    }
    assert_eq!(
        served
            .get("/ws?token=$T", &["Origin: http://other.example"])
            .status,
        403
    );
    let remembered = ["Authorization: Bearer $T", "Sec-Fetch-Site: cross-site"];
    assert_eq!(served.get("/snapshot.jpg", &remembered).status, 401);
}

#[test]
fn a_token_file_works_however_it_was_saved() {
    let desk = Desk::new();
    let utf16: Vec<u8> = "\u{FEFF}a+b/c&d=0123456789\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        &b"a+b/c&d=0123456789\n"[..],
        b"\xEF\xBB\xBF a+b/c&d=0123456789",
        &utf16,
    ] {
        desk.write("token", bytes);
        let served = desk.serve("--source demo --token-file token");
        assert_eq!(served.token, "a%2Bb%2Fc%26d%3D0123456789");
        assert_eq!(served.get("/metrics?token=$T", &[]).status, 200);
        assert_eq!(
            served
                .get("/metrics", &["Authorization: Bearer a+b/c&d=0123456789"])
                .status,
            200
        );
    }
}

#[test]
fn what_cannot_be_served_is_refused_before_a_link_is_printed() {
    let desk = Desk::new();
    let first = desk.serve("--source demo");
    desk.write("empty", "\n");
    for (options, code, words) in [
        (
            &*format!("--listen {}", first.address),
            1,
            "stop the program that has the port",
        ),
        ("--listen nowhere:port", 2, "such as 127.0.0.1:8642"),
        ("--listen 0 --token-file empty", 1, "must hold one word"),
        (
            "--listen 0 --token-file absent",
            1,
            "cannot use absent as the token",
        ),
        (
            "--listen 0 --tls-cert empty --tls-key empty",
            1,
            "no unencrypted certificate",
        ),
        ("--tls-cert empty", 2, "--tls-key"),
        ("--max-size 100", 2, "the least that would do"),
        ("--pixel-format mono", 2, "only rgb24, gray8"),
        ("--listen 0 --monitor nope", 1, "no monitor"),
    ] {
        assert_eq!(
            desk.run(&format!("deskreel serve --source demo {options}"))
                .failed(code, &[words])
                .text(),
            ""
        );
    }
}

#[test]
fn limits_give_a_quick_refusal_and_idle_strangers_lock_nobody_out() {
    let served = Desk::new().serve("--source demo --max-viewers 2");
    let (mut early, stream) = (served.viewer(), served.get("/stream.mjpg?token=$T", &[]));
    assert!(served.try_viewer().err().unwrap().contains("503"));
    assert_eq!(served.get("/stream.mjpg?token=$T", &[]).status, 503);
    assert_eq!(served.get("/snapshot.jpg?token=$T", &[]).status, 200);
    assert_eq!(
        served
            .get("/healthz", &[&format!("Padding: {}", "x".repeat(16_400))])
            .status,
        431
    );
    drop(stream);
    served.wait_for_metric("viewers{route=\"mjpeg\"}", 0);

    let mut strangers: Vec<_> = (0..400).map(|_| served.connect()).collect();
    strangers[399]
        .write_all(b"GET / HTTP/1.1\r\nHost: loc")
        .unwrap();
    let mut late = served.viewer();
    assert!((0..5).all(|_| early.receive().is_ok() && late.receive().is_ok()));
    assert!(served.metric("refused_total{reason=\"crowded\"}") >= 400 - 128);
    for mut stranger in strangers {
        let closed = stranger.read_to_end(&mut Vec::new());
        assert!(closed.is_ok() || closed.is_err_and(|e| e.kind() == ErrorKind::ConnectionReset));
    }
}

/// Makes `cert.pem` and `key.pem` for 127.0.0.1.
pub fn certify(desk: &Desk) {
    let subject = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    let key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem";
    desk.run(&format!("openssl req -x509 {key} {subject} -out cert.pem"))
        .ok();
}

#[test]
fn tls_presents_the_printed_certificate_our_own_or_the_users() {
    let desk = Desk::new();
    certify(&desk);
    for options in ["--tls", "--tls-cert cert.pem --tls-key key.pem"] {
        let served = desk.serve(&format!("--source demo {options}"));
        assert!(served.link.starts_with("https://"));
        let fetch = format!(
            "openssl s_client -connect {} </dev/null | openssl x509 -out got.pem",
            served.address
        );
        let seen = desk
            .shell(&format!(
                "{fetch}; openssl x509 -in got.pem -noout -fingerprint -sha256"
            ))
            .ok();
        assert!(
            served
                .process
                .stderr()
                .contains(seen.text().split_once('=').unwrap().1.trim())
        );
        let trusted = if options == "--tls" {
            "got.pem"
        } else {
            "cert.pem"
        };
        let jpeg = desk
            .run(&format!(
                "curl -sSf --cacert {trusted} {}",
                served.url("snapshot.jpg")
            ))
            .ok();
        assert!(jpeg.stdout.starts_with(&[0xFF, 0xD8]));
    }
    desk.run("openssl genpkey -algorithm ed25519 -out other.pem")
        .ok();
    let mismatched =
        "deskreel serve --source demo --listen 0 --tls-cert cert.pem --tls-key other.pem";
    desk.run(mismatched)
        .failed(1, &["must be the key of cert.pem"]);
}

#[test]
fn plain_http_off_loopback_gets_a_warning() {
    // In a network of its own, which has no interface to the outside.
    let serve = |options| {
        let line = format!("unshare -rn {} serve --source demo {options}", DESKREEL);
        let mut process = Desk::new().start(&line);
        process.wait_to_say("whoever has the link");
        process.stderr().contains("plain HTTP")
    };
    assert_eq!(
        ["--listen 0.0.0.0:0", "--listen 0.0.0.0:0 --tls"].map(serve),
        [true, false]
    );
}

#[test]
fn the_presenters_terminal_shows_a_code_that_scans_and_enter_pauses() {
    let desk = Desk::new();
    // Without `exec`, Ctrl-C would end the shell too, and the exit code would be its.
    let serve = "exec $DESKREEL serve --source demo --listen 0 --public-url http://show.example/";
    let mut terminal = desk.command("script -qfec");
    terminal
        .args([serve, "/dev/null"])
        .env("DESKREEL", DESKREEL)
        .env("TERM", "xterm");
    let mut terminal = Process::start(terminal.stdin(Stdio::piped()));
    let shown = wait_for("the banner", || {
        Some(terminal.stdout()).filter(|s| s.contains("Enter pauses"))
    });

    let rows: Vec<Vec<char>> = (shown.split("\x1b[30;107m").skip(1))
        .map(|line| line.split('\x1b').next().unwrap().chars().collect())
        .collect();
    let is_dark = |x: usize, y: usize| ["█▀", "█▄"][y % 2].contains(rows[y / 2][x]);
    let code = Image::from_fn(rows[0].len() * 4, rows.len() * 8, |x, y| {
        [u8::from(!is_dark(x / 4, y / 4)) * 255; 3]
    });
    desk.write("code.ppm", code.to_ppm());
    let link = shown.lines().next().unwrap().trim();
    assert_eq!(
        desk.run("zbarimg -q --raw code.ppm").ok().text().trim(),
        link
    );

    let mut keys = terminal.child.stdin.take().unwrap();
    let address = shown
        .split(") on ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .to_owned();
    let token = link.split_once("token=").unwrap().1.to_owned();
    let served = Served {
        process: terminal,
        link: link.to_owned(),
        address,
        token,
    };
    let mut viewer = served.viewer();
    for (state, capturing, status) in [("paused", 0, 503), ("live", 1, 200)] {
        keys.write_all(b"\n").unwrap();
        wait_until(state, || viewer.receive().is_ok() && viewer.state == state);
        served.wait_for_metric("capturing", capturing);
        assert_eq!(served.get("/snapshot.jpg?token=$T", &[]).status, status);
    }
    keys.write_all(b"\x03").unwrap();
    served.process.wait().ok();
}

#[test]
fn metrics_pass_the_prometheus_clients_parser() {
    let served = Desk::new().serve("--source demo");
    served.get("/snapshot.jpg?token=$T", &[]).body();
    let text = served.get("/metrics?token=$T", &[]).body();
    let desk = Desk::new();
    desk.write("metrics", text);
    let parse = "from prometheus_client.parser import text_string_to_metric_families as parse; \
        print([(f.name, f.type) for f in parse(open('metrics').read()) if any(s.value for s in f.samples)])";
    let found = run(desk.command("/usr/bin/python3 -c").arg(parse))
        .ok()
        .text();
    assert!(
        found.contains("('deskreel_sent_bytes', 'counter'), ") && found.contains("deskreel_frames"),
        "{found}"
    );
}
