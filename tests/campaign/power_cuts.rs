//! The power is cut while the daemon records, so all is lost that its system had not yet written.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::guest::{Disk, Guest};
use crate::rig::process::Desk;
use crate::rig::wait_until;
use crate::{assert_plays, end_of, some_time};

const CUTS: usize = 30;
/// The two seconds between syncs, the writer's wait for a still screen, and the disk's time.
const MOST_LOST: f64 = 3.0;
/// The masks for a screen in which something always moves, and for a still one.
const MASKS: [&str; 2] = ["", "'1280x720+0+0'"];

/// Starts the daemon, and waits until it answers and has repaired every recording.
fn start_daemon(guest: &mut Guest, codec: &str, masks: &str) {
    let config = format!(
        "[capture]\\nsource = 'demo'\\nregion = '1280x48+0+660'\\nmask = [{masks}]\\n\
        [record]\\nfps = 10\\ncodec = '{codec}'\\nsegment = '6s'\\n"
    );
    guest.run(&format!("printf \"{config}\" >/run/config.toml"));
    guest.run("deskreel daemon -c /run/config.toml 2>/run/log &");
    wait_until("the daemon", || {
        guest.run("cat /run/log").contains("The daemon is ready")
    });
    let infos = "for file in ~/Videos/deskreel/*.avi; do deskreel info --json $file; done 2>&1";
    wait_until("the repair", || {
        !guest.run(infos).contains("\"complete\": false")
    });
}

/// The segments but for the blank ones, which were cut off before their first sync.
fn recordings(home: &Desk) -> Vec<String> {
    let mut names = home.segments();
    names.retain(|name| home.read(name).iter().any(|&byte| byte != 0));
    names
}

/// Asserts that the daemon has logged no trouble.
fn assert_untroubled(guest: &mut Guest) {
    let log = guest.run("cat /run/log");
    assert!(
        !log.contains("cannot repair") && !log.contains("error"),
        "{log}"
    );
}

#[test]
fn a_power_cut_costs_under_three_seconds_and_ends_no_pause() {
    let disk = Disk::new();
    let mut losses = Vec::new();
    let mut cut_at: Option<i64> = None;
    let mut needed_repair = 0;
    for number in 0..=CUTS {
        let mut guest = disk.boot();
        let codec = ["tiles", "mjpeg", "zmbv"][number % 3];
        start_daemon(&mut guest, codec, MASKS[number / 3 % 2]);
        assert_untroubled(&mut guest);

        if let Some(cut_at) = cut_at {
            let is_paused = guest
                .run("deskreel ctl status --json")
                .contains("\"paused\": true");
            assert_eq!(is_paused, number % 5 == 0, "after cut {number}");
            guest.run("sync");
            let home = disk.home();
            let segments = recordings(&home);
            for name in &segments {
                assert_eq!(home.info(name)["complete"], true, "{name}");
                assert!(assert_plays(&home, name) > 0.0);
            }
            let lost = (cut_at - end_of(&home, segments.last().unwrap())).max(0) as f64 / 1e3;
            println!("cut {number} lost {lost:.2} s");
            losses.push(lost);
            let forgotten = guest.run("deskreel forget --yes --last 1h -c /run/config.toml 2>&1");
            assert!(
                forgotten.contains("Forgot") && !forgotten.contains("error"),
                "{forgotten}"
            );
            guest.run("sync");
        }
        if number == CUTS {
            break;
        }

        assert!(guest.run("deskreel ctl start").contains(".avi"));
        let clock: f64 = guest.run("echo $EPOCHREALTIME").parse().unwrap();
        let read = Instant::now();
        // So that something is left, and the cut falls anywhere in a segment.
        sleep(Duration::from_secs(3) + some_time(number, 6000));
        cut_at = Some((1e3 * (clock + read.elapsed().as_secs_f64())) as i64);
        if (number + 1) % 5 == 0 {
            guest.run("deskreel ctl pause");
            // The pause is saved after the answer, since a disk may hang.
            sleep(Duration::from_secs(1));
        }
        drop(guest);

        let home = disk.home();
        for name in recordings(&home) {
            let decoded = std::panic::catch_unwind(|| home.assert_decodes(&name));
            needed_repair += usize::from(decoded.is_err());
        }
    }
    let worst = losses.into_iter().fold(0.0, f64::max);
    println!(
        "the most that a cut lost was {worst:.2} s; {needed_repair} files did not decode before the repair"
    );
    assert!(worst < MOST_LOST);
}
