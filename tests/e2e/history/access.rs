//! Who may use the history's site, and how a browser gets in.

use serde_json::json;

use super::*;
use crate::control::DEMO;
use crate::rig::bus::Bus;
use crate::rig::history::AS_THE_PAGE;
use crate::rig::panel::Panel;
use crate::rig::process::Signal;
use crate::rig::wait_until;

const READS: [&str; 7] = [
    "status", "days", "timeline", "picture", "sound", "text", "search",
];
const CHANGES: [&str; 3] = ["read", "export", "forget"];
const JSON: &str = "Content-Type: application/json";

/// A home whose `xdg-open` notes its link in the file `opened`.
fn home_with_browser(desk: Desk, config: &str) -> Desk {
    (desk.home(config)).with_program("xdg-open", "echo \"$1\" >>\"$HOME/opened\"")
}

/// The link that the browser got the `number`th time.
fn opened(desk: &Desk, number: usize) -> String {
    wait_for("the browser", || {
        let text = std::fs::read_to_string(desk.path("opened")).ok()?;
        Some(
            text.split_inclusive('\n')
                .nth(number)?
                .strip_suffix('\n')?
                .to_owned(),
        )
    })
}

#[test]
fn only_its_own_token_opens_it_and_only_a_post_from_its_own_page_changes_anything() {
    let recorded = Recorded::start(&format!("{TILES}[broadcast]\nlisten = '127.0.0.1:0'"));
    let time = recorded.wait_to_reach(0);
    let Recorded {
        site, desk, daemon, ..
    } = recorded;
    let broadcast = Served::at(daemon, &desk.ctl("broadcast on"));
    assert_eq!(
        broadcast
            .get(&format!("/snapshot.jpg?token={}", site.token), &[])
            .status,
        401
    );
    desk.ctl("stop");
    let whole = desk.read(&desk.segments()[0]);

    let everything = json!({"from": 0, "to": now(), "at": time, "format": "avi"}).to_string();
    let query = format!("from={time}&to={}&at={time}&buckets=1&q=a", time + 1);
    let [token, _] = AS_THE_PAGE;
    let other_token = format!("Authorization: Bearer {}", broadcast.token);
    let methods = (READS.map(|it| ("GET", it)).into_iter()).chain(CHANGES.map(|it| ("POST", it)));
    for (method, route) in methods {
        let status = |headers: &[&str]| {
            let reply = site.request(
                method,
                &format!("/api/{route}?{query}"),
                headers,
                &everything,
            );
            assert_eq!(reply.header("access-control-allow-origin"), None);
            assert_eq!(reply.header("cache-control"), Some("no-store"));
            reply.status
        };
        assert_eq!(status(&[JSON]), 401, "{route}");
        assert_eq!(status(&[JSON, &other_token]), 401, "{route}");
        assert_eq!(
            status(&[JSON, token, "Origin: http://example.org"]),
            403,
            "{route}"
        );
        let neighbour = format!("Origin: http://{}", broadcast.address);
        assert_eq!(status(&[JSON, token, &neighbour]), 403, "{route}");
        assert_eq!(status(&[JSON, token, "Host: example.org"]), 403, "{route}");
        assert_eq!(
            status(&[JSON, token, "Sec-Fetch-Site: cross-site"]),
            401,
            "{route}"
        );
        if method == "GET" {
            assert_eq!(status(&[token]), 200, "{route}");
        } else {
            assert_eq!(status(&[token, "Content-Type: text/plain"]), 415, "{route}");
            assert_eq!(
                site.get(&format!("/api/{route}?{query}"), &AS_THE_PAGE)
                    .status,
                405
            );
        }
    }
    assert!(desk.read(&desk.segments()[0]) == whole);
    assert_eq!(
        site.request("POST", "/api/forget", &AS_THE_PAGE, &everything)
            .status,
        200
    );
    assert_eq!(desk.segments(), [""; 0]);
}

#[test]
fn it_listens_on_loopback_alone_and_refuses_requests_that_make_no_sense() {
    let desk = Desk::new().home("");
    for address in ["0.0.0.0:0", "[::]:0"] {
        desk.run(&format!("deskreel history --no-open --listen {address}"))
            .failed(2, &["loopback", "ssh -L"]);
    }
    let site = desk.history("");
    for route in [
        "picture?at=-1",
        "picture?at=9223372036854775807",
        "picture?at=1&crop=1,2,0,4",
        "timeline?from=9&to=1&buckets=1",
        "timeline?from=1&to=9&buckets=0",
        "timeline?from=1&to=9999999999&buckets=1",
        "sound?from=9&to=1",
        "sound?from=1&to=10002",
        "search?q=a&from=x",
    ] {
        let reply = site.get(&format!("/api/{route}"), &AS_THE_PAGE);
        assert!(
            reply.status == 400 && reply.json()["error"].is_string(),
            "{route}"
        );
    }
    assert_eq!(site.api("search?q=a")["results"], json!([]));
    assert!(!desk.path("Videos").exists());
}

#[test]
fn the_browser_gets_a_ticket_that_works_once_and_a_second_start_opens_the_first_site() {
    let desk = home_with_browser(Desk::new(), "");
    // If this fails, something else has the usual port, which serves as well.
    let _taken = std::net::TcpListener::bind("127.0.0.1:8643");
    let mut process = desk.start("deskreel history");
    process.wait_to_say("whoever has the link");
    let link = process.stdout();
    let site = Served::at(process, &link);
    let again = desk.run("deskreel history");
    assert_eq!(again.ok().text(), link);
    let elsewhere = format!("deskreel history --directory . --listen {}", site.address);
    desk.run(&elsewhere).failed(1, &["cannot listen"]);

    for link in [0, 1].map(|number| opened(&desk, number)) {
        assert!(!link.contains(&site.token));
        let ticket = link
            .strip_prefix(&format!("http://{}/?ticket=", site.address))
            .unwrap();
        assert_eq!(
            site.get(&format!("/api/days?token={ticket}"), &[]).status,
            401
        );
        let enter = || {
            site.request(
                "POST",
                "/api/enter",
                &[JSON],
                &json!({"ticket": ticket}).to_string(),
            )
        };
        assert_eq!(enter().json()["token"], site.token);
        assert_eq!(enter().status, 403);
    }
    let readable = format!(
        "find . -type f -perm /77 -exec grep -lF -e {} {{}} +",
        site.token
    );
    assert_eq!(desk.run(&readable).text(), "");
    assert!(
        !site
            .process
            .stop(Signal::SIGINT)
            .ok()
            .stderr
            .contains(&site.token)
    );
    assert_eq!(desk.files_in("run/deskreel"), [""; 0]);
}

#[test]
fn the_tray_opens_it_and_it_ends_with_the_daemon() {
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let desk = home_with_browser(bus.serve(Desk::new()), DEMO);
    let daemon = desk.daemon();
    panel.wait_for_state("Idle");
    panel.click("Open the history");
    let link = opened(&desk, 0);
    let address = link.split('/').nth(2).unwrap();
    let token = desk
        .run(&format!("deskreel history --no-open --listen {address}"))
        .ok()
        .text();
    let site = Served::at(daemon, &token);
    assert!(
        site.api("status")["directory"]
            .as_str()
            .unwrap()
            .ends_with(VIDEOS)
    );
    assert!(
        !site
            .process
            .stop(Signal::SIGKILL)
            .stderr
            .contains(&site.token)
    );
    wait_until("the site to end", || {
        desk.files_in("run/deskreel")
            .iter()
            .all(|it| !it.starts_with("history"))
    });
}
