//! Files with a hole in the middle keep their times, or say for good that they do not.

use crate::rig::counter::words;
use crate::rig::process::Desk;

/// Thirty seconds at 40 frames a second, which takes three pages of our index, with sound
/// whose samples rise with the time. `theirs.avi` is FFmpeg's, and `ours.avi` is a clip of it.
fn recordings(codec: &str) -> Desk {
    let desk = Desk::new();
    let sound = "-f lavfi -i aevalsrc=t/32:s=48000:c=stereo:d=30 -c:a pcm_s16le";
    desk.counter(
        (16, 16),
        40,
        1200,
        &words(&format!("{sound} -c:v {codec} theirs.avi")),
    );
    desk.run("deskreel clip theirs.avi -o ours.avi").ok();
    desk
}

const MJPEG: &str = "mjpeg -q:v 1 -pix_fmt yuvj444p";

/// Zeroes the middle fifth.
fn with_hole(mut file: Vec<u8>) -> Vec<u8> {
    let fifth = file.len() / 5;
    file[2 * fifth..3 * fifth].fill(0);
    file
}

fn samples(desk: &Desk, name: &str) -> Vec<u8> {
    desk.run(&format!("ffmpeg -v error -i {name} -f s16le -"))
        .ok()
        .stdout
}

#[test]
fn pictures_and_sound_after_a_hole_keep_their_times() {
    let desk = recordings(MJPEG);
    let (ours, sound) = (desk.read("ours.avi"), samples(&desk, "theirs.avi"));
    let legacy_index = memchr::memmem::rfind(&ours, b"idx1").unwrap();
    for file in [&desk.read("theirs.avi")[..], &ours, &ours[..legacy_index]] {
        desk.write("hurt.avi", with_hole(file.to_vec()));
        let repair = desk.run("deskreel repair hurt.avi -fo mended.avi").ok();
        assert!(repair.stderr.contains("were lost"), "{}", repair.stderr);
        desk.run("deskreel clip hurt.avi -fo cut.avi").ok();
        for name in ["mended.avi", "cut.avi"] {
            desk.assert_decodes(name);
            assert_eq!(desk.probe(name).duration, 30.0);
            let kept = samples(&desk, name);
            assert_eq!(kept.len(), sound.len());
            assert!(kept[19 * 192_000..] == sound[19 * 192_000..], "{name}");
            let info = desk.info(name);
            assert!(
                info["complete"] == false && info["losses"] == info["problems"],
                "{info}"
            );
            assert_eq!(info["losses"].as_array().unwrap().len(), 2, "{info}");
        }
        for name in ["hurt.avi", "mended.avi"] {
            assert_eq!(desk.number_shown(name, "20s"), (800, String::new()));
            let (number, said) = desk.number_shown(name, "15s");
            assert!(
                (440..500).contains(&number) && said.contains("were lost"),
                "{number}: {said}"
            );
        }
    }
}

#[test]
fn deltas_without_their_keyframe_count_as_lost() {
    let desk = recordings("zmbv -keyint_min 100 -pix_fmt bgr0");
    desk.write("hurt.avi", with_hole(desk.read("theirs.avi")));
    desk.run("deskreel repair hurt.avi -o mended.avi").ok();
    desk.assert_decodes("mended.avi");
    assert!(
        desk.number_shown("mended.avi", "19.9s")
            .1
            .contains("to 0:20.0 were lost")
    );
    assert_eq!(
        desk.number_shown("mended.avi", "20.5s"),
        (820, String::new())
    );
}

#[test]
fn without_an_index_the_warning_lasts_through_repairs_and_clips() {
    let desk = recordings(MJPEG);
    let piped = desk.run("deskreel clip ours.avi -o -").ok().stdout;
    desk.write("hurt.avi", with_hole(piped));
    desk.run("deskreel repair hurt.avi -o once.avi").ok();
    desk.run("deskreel repair once.avi -o twice.avi").ok();
    desk.run("deskreel clip twice.avi --from 2s -o cut.avi")
        .ok();
    for name in ["twice.avi", "cut.avi"] {
        let info = desk.run(&format!("deskreel info {name}")).ok().text();
        assert!(
            info.contains("are off") && !info.contains("complete"),
            "{info}"
        );
        assert!(desk.number_shown(name, "20s").1.contains("are off"));
        assert_eq!(desk.number_shown(name, "5s").1, "");
    }
}

#[test]
fn compressed_sound_after_a_hole_is_said_to_be_early() {
    let desk = Desk::new();
    let rest = format!("-f lavfi -i sine=d=10 -c:a libmp3lame -c:v {MJPEG} whole.avi");
    desk.counter((16, 16), 40, 400, &words(&rest));
    desk.write("hurt.avi", with_hole(desk.read("whole.avi")));
    desk.run("deskreel repair hurt.avi -o mended.avi").ok();
    assert!(
        desk.info("mended.avi")["losses"]
            .to_string()
            .contains("is early")
    );
    assert_eq!(
        desk.number_shown("mended.avi", "9s").0,
        desk.number_shown("whole.avi", "9s").0
    );
}

#[test]
fn chunks_past_a_hole_of_300_megabytes_are_found() {
    use std::os::unix::fs::FileExt;
    const HOLE: u32 = 300_000_000;
    let desk = Desk::new();
    desk.counter((16, 16), 40, 40, &words(&format!("-c:v {MJPEG} whole.avi")));
    let mut whole = desk.read("whole.avi");
    let claimed = u32::from_le_bytes(*whole[4..].first_chunk().unwrap());
    whole[4..8].copy_from_slice(&(claimed + HOLE).to_le_bytes());
    let movi = memchr::memmem::find(&whole, b"movi").unwrap();
    let middle = movi
        + memchr::memmem::find_iter(&whole[movi..], b"00dc")
            .nth(20)
            .unwrap();
    desk.write("hurt.avi", &whole[..middle]);
    let file = std::fs::File::options()
        .write(true)
        .open(desk.path("hurt.avi"));
    (file
        .unwrap()
        .write_all_at(&whole[middle..], middle as u64 + u64::from(HOLE)))
    .unwrap();
    assert_eq!(desk.info("hurt.avi")["frames"], 40);
}
