//! `kill -9` of `index` and of `forget`, at any moment.

use std::collections::BTreeMap;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::rig::daemon::VIDEOS;
use crate::rig::history::{now, typed};
use crate::rig::process::{Desk, Signal, run};
use crate::rig::pulse::Pulse;
use crate::rig::text::LIGHT;
use crate::rig::x_program::XProgram;
use crate::rig::xvfb::Xvfb;
use crate::some_time;

const KILLS: usize = 150;
const ANIMALS: [&str; 6] = ["walrus", "penguin", "giraffe", "badger", "falcon", "lizard"];
const PLANTS: [&str; 6] = ["walnut", "poppy", "ginger", "bamboo", "fennel", "lilac"];

/// An archive with sound, of a screen for each animal under a title for each plant.
/// Also returns when each screen was drawn.
fn recorded_animals() -> (Desk, [i64; 6]) {
    let (xvfb, pulse) = (Xvfb::new(480, 200), Pulse::new());
    pulse.play_tone("speakers", 437);
    let config = "[capture]\ncursor = false\n[record]\nfps = 10\ncodec = 'tiles'\naudio = true\n\
        segment = '2s'\n[history]\ntitles = true\n";
    let desk = pulse.serve(xvfb.desk()).home(config);
    let program = XProgram::new(&xvfb);
    // With one pixel on the screen.
    let window = program.open([-8, -8, 9, 9], Some(0xFF_FFFF), "App", "");
    program.focus(window);
    let daemon = desk.daemon();
    desk.ctl("start");
    let times = std::array::from_fn(|number| {
        let (animal, plant) = (ANIMALS[number], PLANTS[number]);
        let panel = LIGHT.panel(480, 200, &[&format!("the {animal} on the screen")]);
        program.set_title(window, &format!("the {plant} in the title"));
        program.sync();
        xvfb.draw(0, 0, &panel);
        let drawn = now();
        // Long enough to be read.
        sleep(Duration::from_millis(1500));
        drawn
    });
    daemon.stop(Signal::SIGTERM).ok();
    (desk, times)
}

fn keep_copy(desk: &Desk) {
    desk.run(&format!("cp -a {VIDEOS} whole")).ok();
}

fn restore_copy(desk: &Desk) {
    desk.shell(&format!("rm -r {VIDEOS}; cp -a whole {VIDEOS}"))
        .ok();
}

/// The lines that a search for each animal and plant finds.
fn lines(desk: &Desk) -> Vec<String> {
    let found = ANIMALS
        .iter()
        .chain(&PLANTS)
        .flat_map(|word| desk.search(&[word]));
    let mut lines = Vec::from_iter(found.map(|it| it["line"].as_str().unwrap().to_owned()));
    lines.sort();
    lines
}

fn segments(desk: &Desk) -> BTreeMap<String, Vec<u8>> {
    let read = |name: String| (name.clone(), desk.read(&name));
    desk.segments().into_iter().map(read).collect()
}

/// Asserts that another SQLite finds the index sound, and that nothing unfinished lies about.
#[track_caller]
fn assert_tidy(desk: &Desk) {
    let index = format!("{VIDEOS}/history/index.sqlite");
    let check = run(desk
        .command("sqlite3 -readonly")
        .args([&index, "PRAGMA integrity_check"]));
    assert_eq!(check.ok().text(), "ok\n");
    let left = desk.run(&format!(
        "find {VIDEOS} -name .* -o -name *-journal -o -name forgetting"
    ));
    assert_eq!(left.ok().text(), "");
}

/// Runs `line` to its end, and returns the milliseconds that it took.
fn millis_for(desk: &Desk, line: &str) -> u64 {
    let start = Instant::now();
    let status = desk.start(line).child.wait().unwrap();
    assert!(status.success(), "{line}");
    start.elapsed().as_millis() as u64
}

/// Whether `line` was still running when it was killed after `time`.
fn is_killed(desk: &Desk, line: &str, time: Duration) -> bool {
    let process = desk.start(line);
    sleep(time);
    let ended = process.stop(Signal::SIGKILL);
    assert!(matches!(ended.code, None | Some(0)), "{}", ended.stderr);
    ended.code.is_none()
}

#[test]
fn an_index_that_is_killed_again_and_again_ends_as_one_that_was_not() {
    let (desk, _) = recorded_animals();
    keep_copy(&desk);
    let recordings = segments(&desk);
    let millis = millis_for(&desk, "deskreel index");
    let expected = lines(&desk);
    assert_eq!(expected.len(), 2 * ANIMALS.len(), "{expected:?}");

    let (mut tries, mut kills, mut partly_read) = (0.., 0, 0);
    while kills < KILLS {
        restore_copy(&desk);
        for number in tries.by_ref().take(3) {
            let line = ["deskreel index", "deskreel index --rebuild"][usize::from(number % 7 == 6)];
            if kills == KILLS || !is_killed(&desk, line, some_time(number, millis)) {
                break;
            }
            kills += 1;
            let found = lines(&desk);
            assert!(
                found.iter().all(|line| expected.contains(line)),
                "{found:?}"
            );
            partly_read += usize::from((ANIMALS.len() + 1..expected.len()).contains(&found.len()));
        }
        desk.run("deskreel index").ok();
        assert_eq!(lines(&desk), expected, "after kill {kills}");
        assert!(segments(&desk) == recordings);
        assert_tidy(&desk);
    }
    println!("{partly_read} of {kills} kills left a part of the text read");
    assert!(partly_read > KILLS / 10);
}

#[test]
fn a_killed_forget_leaves_each_file_old_or_new_and_the_next_command_finishes_it() {
    let (desk, times) = recorded_animals();
    desk.run("deskreel index").ok();
    keep_copy(&desk);
    let (from, to) = (typed(times[1] - 700), typed(times[4] + 700));
    let forget = format!("deskreel forget --yes --from {from} --to {to}");
    let old = segments(&desk);
    let millis = millis_for(&desk, &forget);
    let (new, kept_lines) = (segments(&desk), lines(&desk));
    assert_eq!(kept_lines.len(), 6, "{kept_lines:?}");
    assert!(
        ANIMALS[1..4]
            .iter()
            .all(|animal| !kept_lines.concat().contains(animal))
    );
    for name in new.keys() {
        desk.assert_decodes(name);
    }

    let (mut kills, mut interrupted) = (0, 0);
    for number in 0.. {
        restore_copy(&desk);
        if !is_killed(&desk, &forget, some_time(number, millis)) {
            continue;
        }
        let left = segments(&desk);
        for name in old.keys() {
            assert!(
                [old.get(name), new.get(name)].contains(&left.get(name)),
                "{name}"
            );
        }
        if desk.path(&format!("{VIDEOS}/history/forgetting")).exists() {
            interrupted += 1;
            let next = ["clip --list", "search walrus", "index"][number % 3];
            desk.run(&format!("deskreel {next}")).ok();
        } else {
            desk.run(&forget).ok();
        }
        assert!(segments(&desk) == new, "kill {kills}");
        assert_eq!(lines(&desk), kept_lines);
        let titles = desk.run(&format!("grep -rqaF {} {VIDEOS}/history", PLANTS[2]));
        assert_eq!(titles.code, Some(1));
        assert_tidy(&desk);
        kills += 1;
        if kills == KILLS {
            break;
        }
    }
    println!("{interrupted} of {kills} kills fell between a forget's first write and its last");
    assert!(interrupted > KILLS / 4);
}
