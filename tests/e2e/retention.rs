//! Retention deletes only what a rule demands, and only when that helps.

use crate::control::DEMO;
use crate::rig::daemon::{CONFIG, VIDEOS};
use crate::rig::process::{DESKREEL, Desk, Process, Signal};
use crate::rig::wait_until;

const SHORT: &str = "[record]\ncodec = 'raw'\nsegment = '1s'\n";

#[test]
fn nothing_is_deleted_for_room_that_deleting_cannot_make() {
    let config = format!("{DEMO}[record]\ndirectory = '~/disk'\ncodec = 'raw'\nsegment = '1MB'\n");
    let desk = Desk::new().home(&config);
    let script = "mkdir disk && mount -t tmpfs -o size=100m none disk && exec $0 daemon";
    let mut daemon = Process::start(desk.command("unshare -rm sh -c").args([script, DESKREEL]));
    daemon.wait_to_say("The daemon is ready");
    let disk = format!(
        "/proc/{}/root{}",
        daemon.child.id(),
        desk.path("disk").display()
    );
    let segments = || {
        let mut names = desk.files_in(&disk);
        names.retain(|name| name.starts_with("deskreel-"));
        names
    };
    desk.ctl("start");
    wait_until("some segments", || segments().len() >= 6);
    desk.ctl("stop");
    let archive = segments();
    let set_min_free = |bytes: u64| {
        desk.write(CONFIG, format!("{config}min-free = '{bytes}B'"));
        desk.ctl("reload");
    };

    std::fs::write(format!("{disk}/theirs"), vec![1; 80_000_000]).unwrap();
    set_min_free(50_000_000);
    daemon.wait_to_say("deleting recordings cannot free that much");
    desk.ctl("reload");
    assert!(desk.status()["failing"].to_string().contains("min-free"));
    assert_eq!(segments(), archive);

    // One of them is enough for this, but not the oldest, which has a second name.
    std::fs::hard_link(format!("{disk}/{}", archive[0]), format!("{disk}/backup")).unwrap();
    let least = desk.status()["disk_free"].as_u64().unwrap() + 1;
    set_min_free(least);
    desk.status_when("room", |status| status["disk_free"].as_u64() >= Some(least));
    let left = segments();
    assert!(
        left.len() == archive.len() - 1 && left[0] == archive[0],
        "{left:?} of {archive:?}"
    );
    assert_eq!(daemon.stderr().matches("cannot free").count(), 1);
}

#[test]
fn a_clock_that_is_set_ahead_deletes_nothing_early() {
    let desk = Desk::new().home(&format!("{DEMO}{SHORT}keep-for = '7d'"));
    let archive = record_segments(&desk);
    let mut daemon = desk.start_with_wall_clock("+0", "deskreel daemon");
    daemon.wait_to_say("The daemon is ready");
    desk.set_wall_clock("+400d");
    // A round deletes in order, so this one's going shows that the others were spared.
    let (newest, others) = archive.split_last().unwrap();
    desk.shell(&format!("touch -d '8 days ago' {newest}")).ok();
    desk.ctl("reload");
    daemon.wait_to_say("as retention demands");
    daemon.stop(Signal::SIGTERM).ok();
    assert_eq!(desk.segments(), others);
}

/// Has a daemon record some segments, and returns them.
fn record_segments(desk: &Desk) -> Vec<String> {
    let daemon = desk.daemon();
    desk.ctl("start");
    wait_until("some segments", || desk.segments().len() >= 3);
    daemon.stop(Signal::SIGTERM).ok();
    desk.segments()
}

#[test]
fn an_ambiguous_rule_spares_the_archive_even_if_the_clock_is_behind_it() {
    let desk = Desk::new().home(&format!("{DEMO}{SHORT}"));
    let archive = record_segments(&desk);
    desk.write(
        CONFIG,
        format!("{DEMO}{SHORT}keep-size = '1.000KB'\nautostart = true"),
    );
    let mut daemon = desk.start_with_wall_clock("-1h", "deskreel daemon");
    daemon.wait_to_say("as retention demands");
    daemon.stop(Signal::SIGTERM).ok();
    assert!(archive.iter().all(|name| desk.path(name).exists()));
}

#[test]
fn the_first_to_be_recorded_goes_first_whatever_a_copy_has_done_to_its_time() {
    let desk = Desk::new().home(&format!("{DEMO}{SHORT}"));
    let archive = record_segments(&desk);
    desk.run(&format!("touch -d tomorrow {}", archive[0])).ok();
    let bytes = |name: &String| desk.path(name).metadata().unwrap().len();
    let total: u64 = archive.iter().map(bytes).sum();
    desk.write(CONFIG, format!("{DEMO}{SHORT}keep-size = '{}B'", total - 1));
    desk.daemon().wait_to_say("as retention demands");
    assert_eq!(desk.segments(), archive[1..]);
}

#[test]
fn an_ambiguous_rule_is_spelled_out_and_deletes_nothing_from_before() {
    let config = format!("{DEMO}[record]\nautostart = true\ncodec = 'raw'\nsegment = '1s'\n");
    let desk = Desk::new().home(&config);
    let daemon = desk.daemon();
    wait_until("some segments", || desk.segments().len() >= 2);
    daemon.stop(Signal::SIGTERM).ok();
    desk.shell(&format!("touch -d '2 days ago' {VIDEOS}/*"))
        .ok();
    let archive = desk.segments();

    desk.write(
        CONFIG,
        format!("{config}keep-for = '3m'\nkeep-size = '1.000MB'"),
    );
    let checked = desk.run("deskreel daemon --check").ok().stderr;
    let mut daemon = desk.daemon();
    for said in [checked, daemon.stderr()] {
        for word in ["keep-for", "\"3min\"", "\"3months\"", "keep-size", "1000MB"] {
            assert!(said.contains(word), "{said}");
        }
    }
    daemon.wait_to_say("as retention demands");
    assert!(archive.iter().all(|name| desk.path(name).exists()));
}

#[test]
fn a_failure_that_lasts_is_announced_once_whatever_its_words() {
    let desk = Desk::new().home(&format!(
        "{DEMO}[record]\nautostart = true\ndirectory = '/proc/self'"
    ));
    let daemon = desk.daemon();
    let mut texts = std::collections::BTreeSet::new();
    // The message has the new file's name in it, and that has the time.
    wait_until("failures in other words", || {
        texts.extend(desk.status()["failing"].as_str().map(str::to_owned));
        texts.len() >= 3
    });
    assert_eq!(
        daemon.stderr().matches("error:").count(),
        1,
        "{}",
        daemon.stderr()
    );
}
