//! Two tiny sites in one process, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::routing::get;
use axum::{Extension, Router};
use base64::Engine;

use super::connection_limiter::MAX_ANONYMOUS;
use super::*;
use crate::base::threads::lock;

#[derive(Default)]
struct Hooks {
    name: &'static str,
    refusals: Mutex<Vec<Refusal>>,
    has_exited: AtomicBool,
}

impl SiteHooks for Hooks {
    fn refusal_text(&self, _: Refusal) -> String {
        self.name.to_owned()
    }

    fn on_refusal(&self, refusal: Refusal) {
        lock(&self.refusals).push(refusal);
    }

    fn on_exit(&self) {
        self.has_exited.store(true, Ordering::SeqCst);
    }
}

/// A site with `/private`, which needs the token, and `/public`, which does not.
struct TestSite {
    server: Server,
    token: String,
    hooks: Arc<Hooks>,
}

struct Reply {
    status: u16,
    /// The status line and the headers, in lower case.
    head: String,
    body: String,
}

fn loopback(tls: Tls) -> Endpoint {
    Endpoint {
        listen: ([127, 0, 0, 1], 0).into(),
        public_url: None,
        tls,
    }
}

impl TestSite {
    fn start(name: &'static str, max_connections: usize, endpoint: Endpoint) -> Self {
        let hooks = Arc::new(Hooks {
            name,
            ..Hooks::default()
        });
        let private = move |Extension(client): Extension<Client>| async move {
            format!("{name} for {}", client.address)
        };
        let site = Site {
            name,
            token: Token::random().unwrap(),
            page: Page {
                index: "<p>index",
                files: &[PageFile {
                    name: "page.js",
                    text: "// script",
                }],
            },
            routes: Router::new().route("/private", get(private)),
            public_routes: Router::new().route("/public", get("public")),
            max_connections,
            hooks: hooks.clone(),
        };
        let server = Server::start(site, endpoint).unwrap();
        let token = server.link.split_once("?token=").unwrap().1.to_owned();
        Self {
            server,
            token,
            hooks,
        }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.server.address).unwrap();
        let timeout = Duration::from_secs(60);
        stream.set_read_timeout(Some(timeout)).unwrap();
        stream
    }

    /// Sends a request on `stream`, which stays open. `Host` is added unless it is given.
    fn get_on(&self, mut stream: &TcpStream, path: &str, headers: &[&str]) -> Reply {
        let mut request = format!("GET {path} HTTP/1.1\r\n");
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            request += &format!("Host: {}\r\n", self.server.address);
        }
        request.extend(headers.iter().map(|header| format!("{header}\r\n")));
        stream.write_all((request + "\r\n").as_bytes()).unwrap();

        let mut reader = BufReader::new(stream);
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(reader.read_line(&mut head).unwrap(), 0, "closed: {head}");
        }
        head.make_ascii_lowercase();
        let length = (head.lines()).find_map(|line| line.strip_prefix("content-length: "));
        let body = reader.take(length.unwrap().parse().unwrap());
        Reply {
            status: head[9..12].parse().unwrap(),
            body: std::io::read_to_string(body).unwrap(),
            head,
        }
    }

    fn get(&self, path: &str, headers: &[&str]) -> Reply {
        self.get_on(&self.connect(), path, headers)
    }

    fn private_path(&self) -> String {
        format!("/private?token={}", self.token)
    }

    fn take_refusals(&self) -> Vec<Refusal> {
        std::mem::take(&mut lock(&self.hooks.refusals))
    }
}

fn two_sites() -> [TestSite; 2] {
    ["red", "blue"].map(|name| TestSite::start(name, 64, loopback(Tls::Off)))
}

/// A path and a header for each way to show `token`.
fn ways_to_show(token: &str) -> [(String, String); 3] {
    let basic = base64::engine::general_purpose::STANDARD.encode(format!("user:{token}"));
    [
        (format!("/private?token={token}"), "Accept: */*".into()),
        ("/private".into(), format!("Authorization: Bearer {token}")),
        ("/private".into(), format!("Authorization: Basic {basic}")),
    ]
}

#[test]
fn each_site_takes_its_own_token_and_refuses_the_others() {
    let [red, blue] = two_sites();
    for (site, other) in [(&red, &blue), (&blue, &red)] {
        let name = site.hooks.name;
        for (path, header) in ways_to_show(&site.token) {
            let reply = site.get(&path, &[&header]);
            assert_eq!(reply.status, 200);
            assert_eq!(reply.body, format!("{name} for 127.0.0.1"));
        }
        for (path, header) in ways_to_show(&other.token) {
            let reply = site.get(&path, &[&header]);
            assert_eq!((reply.status, &*reply.body), (401, name));
            assert!(reply.head.contains(&format!("basic realm=\"{name}\"")));
        }
        assert_eq!(site.take_refusals(), [Refusal::Token; 3]);
        assert_eq!(other.take_refusals(), []);
    }
}

#[test]
fn no_cookie_is_set_and_none_opens_a_site() {
    let [red, blue] = two_sites();
    for site in [&red, &blue] {
        for path in ["/", "/private"] {
            let reply = site.get(&format!("{path}?token={}", site.token), &[]);
            assert!(reply.status == 200 && !reply.head.contains("cookie"));
        }
        for token in [&red.token, &blue.token] {
            let cookie = format!("Cookie: token={token}; red={token}; blue={token}");
            assert_eq!(site.get("/private", &[&cookie]).status, 401);
        }
    }
}

#[test]
fn a_foreign_host_or_origin_is_refused_and_the_other_sites_origin_is_foreign() {
    let [red, blue] = two_sites();
    for (site, other) in [(&red, &blue), (&blue, &red)] {
        let origin_of = |site: &TestSite| format!("Origin: http://{}", site.server.address);
        for path in [&*site.private_path(), "/public", "/page.js"] {
            assert_eq!(site.get(path, &[&origin_of(site)]).status, 200);
            for (header, refusal) in [
                ("Host: other.example", Refusal::Host),
                ("Origin: http://other.example", Refusal::Origin),
                (&origin_of(other), Refusal::Origin),
            ] {
                assert_eq!(site.get(path, &[header]).status, 403, "{header}");
                assert_eq!(site.take_refusals(), [refusal]);
            }
        }
        // What a browser sends when the other site's page embeds a route of this one.
        let password = format!("Authorization: Bearer {}", site.token);
        let embedded = site.get("/private", &[&password, "Sec-Fetch-Site: same-site"]);
        assert_eq!(embedded.status, 401);
    }
}

#[test]
fn a_public_url_and_its_proxy_are_trusted_by_their_own_site_only() {
    let endpoint = Endpoint {
        public_url: Some("https://red.example/a".parse().unwrap()),
        ..loopback(Tls::Off)
    };
    let red = TestSite::start("red", 64, endpoint);
    let blue = TestSite::start("blue", 64, loopback(Tls::Off));
    let get = |header| [&red, &blue].map(|site| site.get(&site.private_path(), &[header]));
    for header in ["Host: red.example", "Origin: https://red.example"] {
        assert_eq!(get(header).map(|reply| reply.status), [200, 403]);
    }
    assert_eq!(
        get("X-Forwarded-For: 192.0.2.7").map(|reply| reply.body),
        ["red for 192.0.2.7", "blue for 127.0.0.1"]
    );
}

#[test]
fn each_site_has_its_own_limit_on_connections_with_the_token() {
    let red = TestSite::start("red", 1, loopback(Tls::Off));
    let blue = TestSite::start("blue", 2, loopback(Tls::Off));
    let sites = [&red, &red, &blue, &blue, &blue];
    let connections = sites.map(|site| (site, site.connect()));
    let statuses = (connections.each_ref())
        .map(|(site, stream)| site.get_on(stream, &site.private_path(), &[]).status);
    assert_eq!(statuses, [200, 503, 200, 200, 503]);
    assert_eq!(red.take_refusals(), [Refusal::Full]);
    assert_eq!(blue.take_refusals(), [Refusal::Full]);
}

#[test]
fn idle_connections_to_one_site_push_out_none_of_the_others() {
    let [red, blue] = two_sites();
    let waiting = blue.connect();
    assert_eq!(blue.get_on(&waiting, "/public", &[]).status, 200);
    let flood: Vec<_> = (0..=MAX_ANONYMOUS).map(|_| red.connect()).collect();
    assert_eq!((&flood[0]).read(&mut [0]).unwrap(), 0);
    assert_eq!(blue.get_on(&waiting, "/public", &[]).status, 200);
    red.server.finish().unwrap().unwrap();
    assert_eq!(*lock(&red.hooks.refusals), [Refusal::Crowded]);
    assert_eq!(blue.take_refusals(), []);
}

#[test]
fn the_page_needs_no_token_and_every_response_has_the_security_headers() {
    let site = TestSite::start("red", 64, loopback(Tls::Off));
    for (path, status, body, header) in [
        (&*format!("/?token={}", site.token), 200, "<p>index", "html"),
        ("/", 401, "<p>index", "www-authenticate: bearer"),
        ("/page.js", 200, "// script", "text/javascript"),
        ("/absent.js", 404, "", "cache-control: no-store"),
        ("/private/more", 404, "", "nosniff"),
    ] {
        let reply = site.get(path, &[]);
        assert_eq!((reply.status, &*reply.body), (status, body));
        for header in [header, "default-src 'none'", "referrer-policy: no-referrer"] {
            assert!(reply.head.contains(header), "{header}: {}", reply.head);
        }
    }
}

#[test]
fn a_site_with_tls_runs_beside_a_plain_one_and_refuses_its_token() {
    let red = TestSite::start("red", 64, loopback(Tls::SelfSigned));
    let blue = TestSite::start("blue", 64, loopback(Tls::Off));
    assert!(red.server.link.starts_with("https://") && red.server.fingerprint.is_some());
    assert!(blue.server.link.starts_with("http://") && blue.server.fingerprint.is_none());
    let curl = |token: &str, header: &str| {
        let url = format!("https://{}/private?token={token}", red.server.address);
        let output = Command::new("curl")
            .args(["-qsk", "--noproxy", "*", "-w", " %{http_code}"])
            .args(["-H", header, &url])
            .output()
            .expect("this test needs `curl` (see scripts/test)");
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(curl(&red.token, "A: b"), "red for 127.0.0.1 200");
    assert_eq!(curl(&blue.token, "A: b"), "red 401");
    assert_eq!(curl(&red.token, "Host: other.example"), "red 403");
    assert_eq!(curl(&red.token, "Origin: https://a.example"), "red 403");
    assert_eq!(blue.get(&red.private_path(), &[]).status, 401);
    assert_eq!(blue.get(&blue.private_path(), &[]).status, 200);
}

#[test]
fn stopping_one_site_closes_its_connections_and_leaves_the_other_running() {
    let [red, blue] = two_sites();
    let open = red.connect();
    assert_eq!(red.get_on(&open, &red.private_path(), &[]).status, 200);
    red.server.finish().unwrap().unwrap();
    assert_eq!((&open).read(&mut [0]).unwrap(), 0);
    assert!(red.hooks.has_exited.load(Ordering::SeqCst));
    assert!(!blue.hooks.has_exited.load(Ordering::SeqCst));
    assert_eq!(blue.get(&blue.private_path(), &[]).status, 200);
}
