//! `deskreel forget`: what goes, what stays, and what a kill leaves.

use super::*;
use crate::rig::history::typed;
use crate::rig::process::{DESKREEL, Signal};
use crate::rig::text::LIGHT;
use crate::rig::x_program::XProgram;

/// A screen with `text`, on a colour that tells it from the others.
fn coloured(background: &'static str, text: &str) -> Image {
    screen(
        Style {
            background,
            ..LIGHT
        },
        &[text],
    )
}

/// A screen with a line that is to be forgotten, between two others.
fn three_screens() -> [Image; 3] {
    [
        coloured("#ccffcc", "the first walrus"),
        coloured("#ffcccc", "the secret penguin"),
        coloured("#ccccff", "the last giraffe"),
    ]
}

/// The different pictures of all segments, by decoders other than deskreel's own.
fn pictures(desk: &Desk) -> Vec<Image> {
    let mut all = Vec::from_iter(desk.segments().iter().flat_map(|name| desk.frames(name)));
    all.dedup();
    all
}

fn is_secret(picture: &Image) -> bool {
    let [red, green, _] = picture.at(200, 100);
    red > 240 && green < 220
}

/// Records the three screens, each under a title, and returns a moment of each.
fn record_three(recorded: &Recorded, program: &XProgram) -> [i64; 3] {
    // With one pixel on the screen.
    let window = program.open([-8, -8, 9, 9], Some(0xFF_FFFF), "App", "");
    program.focus(window);
    let mut titles = ["Opening", "Confidential", "Closing"].into_iter();
    three_screens().map(|image| {
        let title = titles.next().unwrap();
        program.set_title(window, title);
        recorded.desk.wait_to_find(&[title]);
        recorded.show(&image)
    })
}

fn forget_between(from: i64, to: i64) -> String {
    format!(
        "deskreel forget --yes --from {} --to {}",
        typed(from),
        typed(to)
    )
}

#[track_caller]
fn assert_only_the_secret_is_gone(recorded: &Recorded) {
    for (word, count) in [("walrus", 1), ("penguin", 0), ("giraffe", 1)] {
        assert_eq!(recorded.lines(word).len(), count, "{word}");
    }
    assert!(recorded.lines("confidential").is_empty() && !recorded.has_on_disk("Confidential"));
    for title in ["Opening", "Closing"] {
        assert!(!recorded.lines(title).is_empty(), "{title}");
    }
}

#[test]
fn a_stretch_leaves_the_open_segment_the_replay_the_titles_and_the_index_and_the_rest_is_exact() {
    for codec in ["tiles", "zmbv", "mjpeg", "raw"] {
        let config = format!("[record]\nfps = 10\ncodec = '{codec}'\n[replay]\nlength = '60s'\n");
        let recorded = Recorded::start(&format!("{config}{TITLES}"));
        let (desk, site, program) = (
            &recorded.desk,
            &recorded.site,
            XProgram::new(&recorded.xvfb),
        );
        let [first, secret, last] = record_three(&recorded, &program);
        desk.run("deskreel index").ok();
        assert_eq!(recorded.lines("penguin"), ["the secret penguin"]);
        assert!(is_secret(&site.picture(secret)));
        let kept = [first, last + 200].map(|time| (time, site.picture(time)));
        let replay = || {
            desk.status_when("a replay", |status| status["replay"].as_f64() > Some(0.0));
            let file = desk.ctl("save-replay");
            let has_secret = desk.frames(&file).iter().any(is_secret);
            std::fs::remove_file(desk.path(&file)).unwrap();
            has_secret
        };
        assert!(replay());

        desk.run(&forget_between(first + 100, last))
            .failed(0, &["Forgot"]);
        assert!(!replay());
        recorded.wait_to_reach(now());
        desk.ctl("stop");
        assert!(!pictures(desk).iter().any(is_secret), "{codec}");
        for (time, picture) in kept {
            assert_eq!(site.picture(time), picture);
            desk.run(&format!("deskreel clip --at {} -fo then.png", typed(time)))
                .ok();
            assert_eq!(desk.magick("then.png"), picture);
        }
        assert_eq!(
            site.get(&format!("/api/picture?at={secret}&token=$T"), &[])
                .status,
            404
        );
        assert!(
            desk.segments()
                .iter()
                .all(|it| desk.info(it)["complete"] == true)
        );
        assert_only_the_secret_is_gone(&recorded);
        desk.run("deskreel index --rebuild").ok();
        assert_only_the_secret_is_gone(&recorded);
    }
}

#[test]
fn what_comes_back_after_a_forgotten_stretch_is_not_taken_from_the_codecs_cache() {
    let recorded = Recorded::start(TILES);
    let desk = &recorded.desk;
    let (plain, noise) = (coloured("white", "plain"), Image::noise(WIDTH, HEIGHT, 1));
    // A quarter of the noise comes back, which the encoder stores as a copy from its cache.
    let partly = plain.with(0, 0, &noise.crop(0, 0, WIDTH / 2, HEIGHT / 2));
    let times = [&plain, &noise, &plain, &partly].map(|image| recorded.show(image));
    desk.ctl("stop");
    let size = || desk.read(&desk.segments()[0]).len();
    let before = size();
    desk.run(&forget_between(times[0], times[2])).ok();
    assert!(pictures(desk).ends_with(&[plain, partly]));
    let noise_bytes = WIDTH * HEIGHT * 3;
    assert!(
        before - size() > noise_bytes * 2 / 3,
        "{before} to {}",
        size()
    );
}

#[test]
fn it_asks_first_and_last_reaches_until_now() {
    let recorded = Recorded::start(TILES);
    let desk = &recorded.desk;
    recorded.show(&three_screens()[1]);
    desk.ctl("stop");
    let name = desk.segments().remove(0);
    let whole = desk.read(&name);
    desk.run("deskreel forget --last 5m").failed(2, &["--yes"]);
    desk.run("deskreel forget --yes")
        .failed(2, &["--from", "--last"]);
    desk.run("deskreel forget --yes --from 2099-01-01T00:00Z")
        .failed(2, &["yet to come"]);
    desk.run("deskreel forget --yes --from 2020-01-01T00:00Z --to 2020-01-02T00:00Z")
        .failed(0, &["No recording"]);
    let answer = |text: &str| {
        desk.shell(&format!(
            "echo {text} | script -qec '{DESKREEL} forget --last 5m' /dev/null"
        ))
    };
    for refusal in ["n", "''", "maybe"] {
        let asked = answer(refusal);
        assert!(asked.code == Some(1) && asked.text().contains("cannot be undone"));
    }
    assert!(desk.read(&name) == whole);
    answer("y").ok();
    assert_eq!(desk.segments(), [""; 0]);

    // What a power cut leaves of a segment that had just begun.
    for length in [0, 100_000] {
        desk.write(&name, vec![0; length]);
        desk.run("deskreel forget --yes --last 5m").ok();
    }
    desk.write(&name, &whole[12..]);
    desk.run("deskreel forget --yes --last 5m")
        .failed(1, &[&name, "may hold some of that time"]);
}

#[test]
fn killed_at_any_step_it_spoils_nothing_and_the_next_command_finishes_it() {
    let recorded = Recorded::start(&format!("{TILES}segment = '2s'\n{TITLES}"));
    let [first, _, last] = record_three(&recorded, &XProgram::new(&recorded.xvfb));
    let desk = &recorded.desk;
    desk.ctl("quit");
    recorded.site.process.signal(Signal::SIGKILL);
    desk.run("deskreel index").ok();
    desk.shell(&format!("cp -a {VIDEOS} whole")).ok();
    let forget = forget_between(first, last).replacen("deskreel", DESKREEL, 1);
    desk.run(&forget).ok();
    assert!(!pictures(desk).iter().any(is_secret));
    let files = || Vec::from_iter(desk.segments().iter().map(|name| desk.read(name)));
    let expected = files();

    let mut interrupted = 0;
    // Every change of a file's name or content comes after one of these, or is one.
    for call in [
        "fdatasync",
        "fsync",
        "unlink,unlinkat",
        "rename,renameat,renameat2",
    ] {
        for number in 1.. {
            desk.shell(&format!("rm -r {VIDEOS}; cp -a whole {VIDEOS}"))
                .ok();
            let strace = format!("strace -f -o log -e inject={call}:signal=KILL:when={number}");
            if desk.run(&format!("{strace} {forget}")).code == Some(0) {
                break;
            }
            if desk.path(&format!("{VIDEOS}/history/forgetting")).exists() {
                interrupted += 1;
                desk.run("deskreel clip --list").ok();
            } else {
                desk.run(&forget).ok();
            }
            assert!(files() == expected, "{call} {number}");
            assert_only_the_secret_is_gone(&recorded);
            let hidden = desk.run(&format!("find {VIDEOS} -name .* -o -name *-journal"));
            assert_eq!(hidden.ok().text(), "", "{call} {number}");
        }
    }
    assert!(interrupted >= 10, "{interrupted}");
}
