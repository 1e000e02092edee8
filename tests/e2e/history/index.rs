//! Reading the text: behind the daemon and by `deskreel index`, and the index as a cache.

use std::os::unix::fs::PermissionsExt;

use super::*;
use crate::control::DEMO;
use crate::rig::daemon::CONFIG;
use crate::rig::history::{millis, typed};
use crate::rig::process::{DESKREEL, Signal};
use crate::rig::text::{CHINESE, DARK, LIGHT};
use crate::rig::wait_until;
use crate::rig::x_program::XProgram;

const TEXT: &str = "[history]\ntext = true\n";
const INDEX: &str = "Videos/deskreel/history/index.sqlite";

#[test]
fn the_daemon_catches_up_and_reads_the_open_segment_at_idle_priority_and_a_kill_ends_that() {
    let recorded = Recorded::start(TILES);
    let desk = &recorded.desk;
    recorded.show(&screen(LIGHT, &["the earlier walrus"]));
    desk.ctl("stop");
    recorded
        .xvfb
        .draw(0, 0, &screen(DARK, &["the present penguin"]));
    desk.ctl("start");
    recorded.wait_to_reach(now() + 1000);
    desk.write(CONFIG, format!("[capture]\ncursor = false\n{TILES}{TEXT}"));
    desk.ctl("reload");
    assert_eq!(desk.wait_to_find(&["walrus"])["line"], "the earlier walrus");
    assert_eq!(
        desk.wait_to_find(&["penguin"])["line"],
        "the present penguin"
    );
    assert_eq!(desk.segments().len(), 2);

    let indexer = recorded.daemon.indexer().unwrap();
    let policies = desk.run(&format!("chrt --all-tasks --pid {indexer}")).ok();
    assert!(policies.text().contains("SCHED_IDLE"));
    recorded.daemon.signal(Signal::SIGKILL);
    wait_until("the indexer to end", || {
        std::fs::read(format!("/proc/{indexer}/cmdline")).map_or(true, |it| it.is_empty())
    });
}

#[test]
fn on_battery_the_text_waits_for_the_charger() {
    let recorded = Recorded::start(TILES);
    recorded.show(&screen(LIGHT, &["the patient walrus"]));
    let Recorded { desk, daemon, .. } = recorded;
    daemon.stop(Signal::SIGTERM).ok();
    desk.write(CONFIG, TEXT);
    let battery =
        "mkdir -p power/BAT0; cd power/BAT0; echo Battery >type; echo Discharging >status";
    desk.shell(battery).ok();
    let script = "mount -t tmpfs none /sys/class && ln -s \"$PWD/power\" /sys/class/power_supply && exec $0 daemon";
    let _daemon = Process::start(desk.command("unshare -rm sh -c").args([script, DESKREEL]));
    wait_until("the first round", || desk.path(INDEX).exists());
    std::thread::sleep(std::time::Duration::from_secs(3));
    let found = desk.run("deskreel search walrus").ok();
    assert!(found.text().is_empty() && found.stderr.contains("1 recording is not read yet"));
    desk.write("power/BAT0/status", "Charging");
    desk.wait_to_find(&["walrus"]);
}

#[test]
fn old_recordings_of_every_codec_are_read_and_each_sighting_is_one_result() {
    let codecs = ["mjpeg", "raw", "zmbv", "tiles"];
    let config = |codec| format!("[record]\nfps = 10\ncodec = '{codec}'\n");
    let recorded = Recorded::start(&config(codecs[0]));
    let (desk, mut shown) = (&recorded.desk, Vec::new());
    for codec in codecs {
        desk.write(
            CONFIG,
            format!("[capture]\ncursor = false\n{}", config(codec)),
        );
        desk.ctl("reload");
        shown.push(recorded.show(&screen(DARK, &["first line", "call parse_header now"])));
        shown.push(recorded.show(&screen(LIGHT, &["something else"])));
    }
    desk.ctl("stop");
    let index = format!("stty cols 80 rows 24; {DESKREEL} index");
    let mut script = desk.command("script -qec");
    let said = run(script.args([&index, "/dev/null"]).env("TERM", "xterm"))
        .ok()
        .text();
    assert!(
        said.contains("to go") && said.contains("Read the text of 0:"),
        "{said}"
    );
    assert!(
        desk.run("deskreel index")
            .ok()
            .stderr
            .contains("up to date")
    );

    let found = desk.search(&["SE_HEAD"]);
    assert_eq!(found.len(), codecs.len(), "{found:#?} {shown:?}");
    for (found, times) in found.iter().rev().zip(shown.chunks(2)) {
        assert_eq!(found["line"], "call parse_header now");
        let [from, to] = [&found["from"], &found["to"]].map(millis);
        assert!(from < times[0] && times[0] < to && to < times[1], "{found}");
    }
    let [from, to] = [shown[1], shown[5]].map(typed);
    assert_eq!(
        desk.search(&["header", "--from", &from, "--to", &to]).len(),
        2
    );
    assert_eq!(desk.search(&["header", "--limit", "1"]), found[..1]);
    assert_eq!(desk.search(&["call parse"]).len(), 4);
    assert_eq!(desk.search(&["parse call"]).len(), 0);
    assert_eq!(desk.search(&["header", "else"]).len(), 0);
    desk.run("deskreel search header --app a")
        .failed(0, &["titles = true"]);
    desk.run("deskreel search").failed(2, &["WORDS"]);
    desk.run("deskreel search a --from 14:99")
        .failed(2, &["14:99"]);
    desk.run("deskreel search a --directory nowhere")
        .failed(1, &["nowhere", "--directory"]);
}

#[test]
fn a_recording_that_tesseract_fails_on_or_that_was_unreadable_holds_up_no_other() {
    let recorded = Recorded::start(TILES);
    for text in ["the earlier walrus", "the later penguin"] {
        recorded.desk.ctl("stop");
        recorded.xvfb.draw(0, 0, &screen(LIGHT, &[text]));
        recorded.desk.ctl("start");
        recorded.wait_to_reach(now() + 1000);
    }
    recorded.desk.ctl("stop");
    let fails_once =
        "[ $1 = --list-langs ] || ! mkdir ~/failed || exit 3; exec /usr/bin/tesseract \"$@\"";
    let desk = recorded.desk.with_program("tesseract", fails_once);
    desk.run("deskreel index")
        .failed(1, &["Tesseract failed", "1 recording"]);
    assert_eq!(
        [
            desk.search(&["walrus"]).len(),
            desk.search(&["penguin"]).len()
        ],
        [1, 0]
    );

    let last = desk.segments().pop().unwrap();
    let whole = desk.read(&last);
    desk.write(&last, "");
    desk.run("deskreel index --rebuild").ok();
    desk.write(&last, whole);
    desk.run("deskreel index").ok();
    assert_eq!(desk.search(&["penguin"]).len(), 1);
}

#[test]
fn it_reads_the_users_languages() {
    let recorded = Recorded::start(&format!("{TILES}[history]\nlanguage = 'deu+chi_sim'"));
    let style = Style {
        font: CHINESE,
        pixels: 20,
        ..LIGHT
    };
    recorded.show(&screen(LIGHT, &["Größere Änderungen für morgen"]));
    recorded.show(&screen(style, &["明天下午三点开会讨论项目计划"]));
    recorded.desk.run("deskreel index").ok();
    assert_eq!(
        recorded.lines("GRÖSSERE"),
        ["Größere Änderungen für morgen"]
    );
    assert_eq!(
        recorded.lines("项目 下午"),
        ["明天下午三点开会讨论项目计划"]
    );
}

#[test]
fn a_deleted_or_damaged_index_is_made_again_with_every_title_and_is_private() {
    let recorded = Recorded::start(&format!("{TILES}{TITLES}"));
    let (desk, program) = (&recorded.desk, XProgram::new(&recorded.xvfb));
    program.focus(program.open([-8, -8, 9, 9], Some(0xFF_FFFF), "App", "Budget"));
    desk.wait_to_find(&["budget"]);
    recorded.show(&screen(LIGHT, &["the lasting walrus"]));
    desk.ctl("quit");
    desk.shell("umask 0; $DESKREEL index").ok();
    let both = || [desk.search(&["budget"]), desk.search(&["walrus"])];
    let before = both();
    assert_eq!(before.each_ref().map(Vec::len), [1, 1]);
    assert_eq!(recorded.sql("PRAGMA user_version"), "1");

    let whole = desk.read(INDEX);
    let mut holed = whole.clone();
    holed[4096..].fill(0x55);
    for damaged in [
        None,
        Some(&b"no database"[..]),
        Some(&holed),
        Some(&whole[..9000]),
    ] {
        match damaged {
            Some(bytes) => desk.write(INDEX, bytes),
            None => std::fs::remove_file(desk.path(INDEX)).unwrap(),
        }
        assert_eq!(desk.search(&["budget"]), before[0]);
        desk.shell("umask 0; $DESKREEL index").ok();
        assert_eq!(both(), before);
    }
    desk.shell("umask 0; $DESKREEL index --rebuild").ok();
    assert_eq!(both(), before);
    for name in desk
        .run(&format!("find {VIDEOS}/history"))
        .ok()
        .text()
        .lines()
    {
        let mode = desk.path(name).metadata().unwrap().permissions().mode();
        assert_eq!(mode & 0o77, 0, "{name}");
    }
}

#[test]
fn without_tesseract_or_its_language_all_say_what_to_install_and_the_recording_goes_on() {
    let desk = Desk::new()
        .home(&format!("{DEMO}{TEXT}"))
        .with("PATH", "/nonexistent");
    let mut daemon = desk.daemon();
    desk.ctl("start");
    daemon.wait_to_say("install the package tesseract-ocr");
    assert_eq!(desk.status()["state"], "recording");
    assert!(
        desk.finding("text")
            .starts_with("failed reading text needs Tesseract")
    );
    desk.run("deskreel index --rebuild")
        .failed(1, &["tesseract-ocr"]);
    assert!(desk.path(INDEX).exists());

    let desk = desk.with("PATH", "/usr/bin:/bin");
    desk.run("deskreel index --language eng+tlh")
        .failed(1, &["tesseract-ocr-tlh", "eng"]);
    desk.write(CONFIG, "[history]\nlanguage = 'en'");
    desk.run("deskreel daemon --check")
        .failed(1, &["language", "eng+deu"]);
}
