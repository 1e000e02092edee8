//! Disks that fill, and disks that stall.

use std::thread::sleep;
use std::time::Duration;

use crate::rig::fuse::StallingDisk;
use crate::rig::process::Desk;
use crate::rig::pulse::{Pulse, strength};
use crate::{CODECS, assert_plays, some_time};

#[test]
fn a_disk_that_fills_at_any_byte_is_named_and_the_file_plays() {
    let pulse = Pulse::new();
    for number in 0..24 {
        let desk = pulse.serve(Desk::new());
        let (kilobytes, sound) = (
            400 + some_time(number, 600).as_millis(),
            ["", "--audio"][number / 4 % 2],
        );
        let record = format!(
            "$DESKREEL record --source demo --scale 20% --fps 120 {sound} --codec {}",
            CODECS[number % 4]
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
    pulse.hum("speakers", 437);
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
                .all(|tenth| strength(tenth, 437) > 5000.0)
        );
    }
}
