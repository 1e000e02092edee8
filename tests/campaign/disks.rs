//! Disks that fill, and disks that stall.

use std::thread::sleep;
use std::time::Duration;

use crate::rig::fuse::StallingDisk;
use crate::rig::process::{Desk, Signal};
use crate::rig::pulse::{Pulse, amplitude};
use crate::{CODECS, assert_plays, some_time};

#[test]
fn a_disk_that_fills_at_any_byte_is_named_and_the_file_plays() {
    let pulse = Pulse::new();
    for number in 0..24 {
        let desk = pulse.serve(Desk::new());
        let (kilobytes, sound) = (
            400 + some_time(number, 600).as_millis(),
            ["", "--audio"][number / CODECS.len() % 2],
        );
        let record = format!(
            "$DESKREEL record --source demo --scale 20% --fps 120 {sound} --codec {}",
            CODECS[number % CODECS.len()]
        );
        let script = format!(
            "mkdir disk; unshare -rm sh -c 'mount -t tmpfs -o size={kilobytes}k none disk && {record} -o disk/out.avi; code=$?; cp disk/out.avi .; exit $code'"
        );
        desk.shell(&script)
            .failed(1, &["No space left", "plays up to that point"]);
        assert!(assert_plays(&desk, "out.avi") > 0.0);
    }
}

#[test]
fn a_stalled_disk_costs_counted_frames_but_no_time_memory_or_sound() {
    let pulse = Pulse::new();
    pulse.play_tone("speakers", 437);
    for codec in CODECS {
        let desk = pulse.serve(Desk::new());
        let disk = StallingDisk::mount(&desk);
        let recorder = desk.record(&format!(
            "--source demo --scale 50% -d 9s --audio -o disk/out.avi --codec {codec}"
        ));
        sleep(Duration::from_secs(3));
        let before = recorder.megabytes("VmRSS");
        let stall = disk.stall();
        sleep(Duration::from_secs(4));
        let grown = recorder.megabytes("VmRSS") - before;
        drop(stall);
        let said = recorder.wait().ok().stderr;

        assert!(
            grown < 25.0 && !said.contains(" 0 dropped"),
            "{grown} MB: {said}"
        );
        assert_eq!(assert_plays(&desk, "real/out.avi"), 9.0);
        let sound = desk.sound("real/out.avi");
        assert!(
            sound[120_000..400_000]
                .chunks(4800)
                .all(|tenth| amplitude(tenth, 437) > 5000.0)
        );
    }
}

/// exFAT through FUSE has no nameless files, no hard links, no rename that refuses a taken
/// name, and no letter case.
#[test]
fn every_output_is_saved_on_exfat() {
    let config = "[capture]\nsource = 'demo'\nscale = '10%'\n[record]\nautostart = true\nsegment = '1s'\n[replay]\nlength = '2s'\n";
    let desk = Desk::new().home(config);
    desk.shell("truncate -s 64M image && mkfs.exfat image && mkdir Videos")
        .ok();
    desk.shell("mount -o loop -t exfat-fuse image Videos").ok();
    struct Unmount(std::process::Command);
    impl Drop for Unmount {
        fn drop(&mut self) {
            let _ = self.0.output();
        }
    }
    let _mounted = Unmount(desk.command("umount --lazy Videos"));

    for command in [
        "shot --source demo -o Videos/a.png",
        "record --source demo -d 0.5s -o Videos/b.avi",
        "clip Videos/b.avi -o Videos/c.avi",
        "clip Videos/b.avi -o Videos/d.mp4",
        "clip Videos/b.avi -o Videos/e.gif",
        "repair Videos/b.avi -o Videos/f.avi",
    ] {
        desk.run(&format!("deskreel {command}")).ok();
        desk.run(&format!("deskreel {command}"))
            .failed(1, &["already exists"]);
        desk.run(&format!("deskreel {command} --force")).ok();
    }
    desk.run("deskreel repair Videos/b.avi -fo Videos/B.AVI")
        .failed(2, &["never overwrites"]);
    let names = desk.files_in("Videos");
    assert_eq!(
        names,
        ["a.png", "b.avi", "c.avi", "d.mp4", "e.gif", "f.avi"]
    );
    for name in names {
        desk.assert_decodes(&format!("Videos/{name}"));
    }

    let daemon = desk.daemon();
    crate::rig::wait_until("three segments", || desk.segments().len() > 2);
    let replay = desk.ctl("save-replay");
    daemon.stop(Signal::SIGTERM).ok();
    for name in desk.segments().iter().chain([&replay]) {
        assert!(assert_plays(&desk, name) > 0.0);
    }
}
