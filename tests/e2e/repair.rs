//! `deskreel repair` and `deskreel info`, on our files and on FFmpeg's.

use crate::playing::assert_plays_to_the_end;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::xvfb::Xvfb;

/// Each packet of each stream as FFmpeg reads it: time, size and checksum.
fn packets(desk: &Desk, name: &str, stream: &str) -> Vec<String> {
    let line = format!("ffmpeg -v error -i {name} -map 0:{stream} -c copy -copyinkf -f framecrc -");
    let listing = desk.run(&line).ok().text();
    listing
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(str::to_owned)
        .collect()
}

#[test]
fn our_file_cut_anywhere_is_repaired_and_the_input_is_untouched() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo -o whole.avi -d 1s")
        .ok();
    let (whole, all) = (desk.read("whole.avi"), packets(&desk, "whole.avi", "v"));
    for cut in [whole.len() / 3, whole.len() / 2 + 1, whole.len() - 7] {
        desk.write("cut.avi", &whole[..cut]);
        assert!(
            desk.run("deskreel info cut.avi")
                .ok()
                .text()
                .contains("unfinished")
        );
        let repaired = desk.run("deskreel repair cut.avi --force").ok();
        assert_eq!(repaired.text(), "cut.repaired.avi\n");
        assert!(desk.read("cut.avi") == whole[..cut]);

        desk.assert_decodes("cut.repaired.avi");
        let (info, kept) = (
            desk.info("cut.repaired.avi"),
            packets(&desk, "cut.repaired.avi", "v"),
        );
        assert_eq!(info["complete"], true);
        // Where frames were dropped, the last three slots are filled.
        assert!(kept.len() > 1 && all.starts_with(&kept[..kept.len().saturating_sub(3)]));
        let picture = desk.last_frame("cut.repaired.avi");
        assert_plays_to_the_end(&desk, "cut.repaired.avi", &picture, 30.0);
    }
}

#[test]
fn every_player_shows_a_last_picture_that_follows_a_still_stretch() {
    let (xvfb, last) = (Xvfb::new(320, 200), Image::pattern(320, 200, 1));
    let desk = xvfb.desk();
    let recorder = desk.record("-o whole.avi --no-cursor --refresh 1h");
    desk.let_grow("whole.avi", 1.0);
    xvfb.draw(0, 0, &last);
    desk.let_grow("whole.avi", 1.0);
    recorder.stop(Signal::SIGINT).ok();

    // The first frame of the last one's length is the change.
    let whole = desk.read("whole.avi");
    let length = desk.probe("whole.avi").packets.last().unwrap().1;
    let head = [*b"00dc", (length as u32).to_le_bytes()].concat();
    let end = memchr::memmem::find(&whole, &head).unwrap() + 8 + length;
    for empties in [0, 10] {
        desk.write("cut.avi", &whole[..end + 1 + 8 * empties]);
        desk.run("deskreel repair cut.avi -fo mended.avi").ok();
        assert_plays_to_the_end(&desk, "mended.avi", &last, 34.0);
    }
}

#[test]
fn ffmpegs_files_keep_their_packets_sound_and_keyframes() {
    let inputs = "-f lavfi -i testsrc=s=160x120:r=25:d=3 -f lavfi -i sine=d=3";
    for (codecs, share) in [
        ("-c:v mjpeg -c:a pcm_s16le", 0.6),
        ("-c:v mpeg4 -g 10 -c:a libmp3lame", 0.7),
        (
            "-c:v libx264 -pix_fmt yuv420p -bf 0 -g 10 -c:a pcm_s16le",
            0.5,
        ),
        ("-c:v zmbv -keyint_min 10 -c:a pcm_u8", 0.8),
        ("-c:v msmpeg4v2 -g 10 -c:a pcm_s16le", 1.0),
    ] {
        let desk = Desk::new();
        desk.run(&format!("ffmpeg -v error {inputs} {codecs} whole.avi"))
            .ok();
        let info = desk.info("whole.avi");
        assert_eq!(
            (&info["complete"], &info["width"], &info["fps"]),
            (&true.into(), &160.into(), &25.0.into())
        );
        assert!((info["audio"][0]["duration"].as_f64().unwrap() - 3.0).abs() < 0.1);

        let whole = desk.read("whole.avi");
        desk.write("cut.avi", &whole[..(whole.len() as f64 * share) as usize]);
        desk.run("deskreel repair cut.avi -o fixed.avi").ok();
        desk.assert_decodes("fixed.avi");
        for stream in ["v", "a"] {
            let kept = packets(&desk, "fixed.avi", stream);
            assert!(
                kept.len() > 20 && packets(&desk, "whole.avi", stream).starts_with(&kept),
                "{codecs}"
            );
        }
        assert!(
            desk.probe("whole.avi")
                .packets
                .starts_with(&desk.probe("fixed.avi").packets)
        );
        let keyframes = desk.mpv("fixed.avi", 0.9);
        assert!(keyframes.last_time > 1.0, "{codecs}: {keyframes:?}");
    }
}

#[test]
fn a_piped_recording_becomes_a_seekable_file() {
    let desk = Desk::new();
    desk.shell("$DESKREEL record --source demo -o - -d 0.5s | cat > piped.avi")
        .ok();
    desk.run("deskreel repair piped.avi -o fixed.avi").ok();
    assert_eq!(desk.probe("fixed.avi").duration, 0.5);
}

#[test]
fn what_cannot_be_repaired_is_refused_and_nothing_is_written() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo -o good.avi -d 0.1s")
        .ok();
    let good = desk.read("good.avi");
    desk.write("empty.avi", "");
    desk.write("header.avi", &good[..100]);
    desk.write("frameless.avi", &good[..72_000]);
    let described = desk.run("deskreel info frameless.avi").text();
    assert!(described.contains("no whole frame") && !described.contains("repair"));
    desk.shell("mkfifo fifo; ln -s good.avi link.avi").ok();
    let before = desk.files();
    for (arguments, code, words) in [
        ("empty.avi", 1, "not an AVI"),
        ("header.avi", 1, "header is cut short"),
        ("frameless.avi", 1, "before its first whole frame"),
        ("absent.avi", 1, "cannot read absent.avi"),
        ("fifo", 1, "not a regular file"),
        ("good.avi -o empty.avi", 1, "--force"),
        (
            "good.avi -o ./good.avi --force",
            2,
            "never overwrites its input",
        ),
        (
            "good.avi -o link.avi --force",
            2,
            "never overwrites its input",
        ),
    ] {
        desk.run(&format!("deskreel repair {arguments}"))
            .failed(code, &[words]);
    }
    assert_eq!(desk.files(), before);
    assert!(desk.read("good.avi") == good);
}

#[test]
fn hostile_files_are_read_in_bounded_time_and_memory() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo -o good.avi -d 0.1s")
        .ok();
    let good = desk.read("good.avi");
    let header = &good[..memchr::memmem::find(&good, b"movi").unwrap() + 4];
    let bodies = [
        b"LIST\xff\xff\xff\xffrec ".repeat(300_000),
        b"00dc".repeat(1_000_000),
        [
            b"00dc\x02\0\0\0ab".to_vec(),
            b"00dc\0\0\0\0".repeat(1_000_000),
        ]
        .concat(),
        b"00dc\0\0\0\x10".to_vec(),
    ];
    for body in bodies {
        desk.write("bad.avi", [header, &body].concat());
        let limited = "truncate -s 200G bad.avi; ulimit -v 200000; $DESKREEL";
        desk.shell(&format!("{limited} info bad.avi")).ok();
        let repaired = desk.shell(&format!("{limited} repair bad.avi --force"));
        assert!(matches!(repaired.code, Some(0 | 1)), "{}", repaired.stderr);
    }
}
