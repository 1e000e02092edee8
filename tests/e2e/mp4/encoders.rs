//! Recordings, clips and replays get the best encoder that works, or a clear refusal.

use super::{bars, bars_in};
use crate::rig::ffmpeg::Ffmpeg;
use crate::rig::process::Desk;
use crate::rig::xvfb::Xvfb;

/// Gives `desk` a current FFmpeg that lacks some encoders, and lists others that do not open.
/// Both are patterns for `sed -E`.
fn with_encoders_gone(desk: Desk, lacking: &str, broken: &str) -> Desk {
    let real = Ffmpeg::Current.directory().join("ffmpeg");
    let script = format!(
        "set -f; case \"$*\" in *-encoders*) {real} \"$@\" | sed -E '/ ({lacking}) /d' ;;\n\
         *) exec {real} $(echo \"$*\" | sed -E 's/ ({lacking}|{broken}) / gone /') ;; esac",
        real = real.display()
    );
    desk.with_program("ffmpeg", &script)
}

/// Records, and cuts a clip, into a file called `name`. Returns the encoder that the recorder names.
#[track_caller]
fn assert_both_make(desk: &Desk, name: &str, options: &str, codec: &str) -> String {
    desk.run("deskreel record --no-cursor --codec zmbv -d 0.3s -fo in.avi")
        .ok();
    let [_, recorded] = ["clip in.avi", "record --no-cursor -d 0.3s"].map(|command| {
        let line = format!("deskreel {command} -fo {name} {options}");
        let said = desk.run(&line).ok().stderr;
        let probe = desk.probe(name);
        assert_eq!(probe.codec, codec, "{line}");
        assert_ne!(desk.entries(name, "stream=codec_tag_string"), ["hev1"]);
        assert!((probe.duration - 0.3).abs() < 0.01, "{line}: {probe:?}");
        assert_eq!(bars_in(&desk.last_frame(name)), Some(0), "{line}");
        said
    });
    let (_, rest) = recorded.split_once("encoded by ").unwrap();
    rest.split_once('.').unwrap().0.to_owned()
}

#[test]
fn an_encoder_that_is_missing_or_only_listed_gives_way_to_the_next() {
    let xvfb = Xvfb::showing(&bars(0));
    for (lacking, broken, name, encoder, codec) in [
        ("nothing", "nothing", "a.mkv", "libx264", "h264"),
        ("libx264", "nothing", "a.mp4", "libopenh264", "h264"),
        ("libx264", "libopenh264", "a.mp4", "libvpx-vp9", "vp9"),
        ("libvpx-vp9", "nothing", "a.webm", "libvpx", "vp8"),
    ] {
        let desk = with_encoders_gone(xvfb.desk(), lacking, broken);
        assert_eq!(assert_both_make(&desk, name, "", codec), encoder);
    }

    let desk = with_encoders_gone(xvfb.desk(), "libx264|libvpx-vp9|libsvtav1", "libopenh264");
    desk.run("deskreel record -d 0.1s -o in.avi").ok();
    for command in ["record", "clip in.avi"] {
        let words = [
            "no working encoder",
            "lacks libx264",
            "libopenh264: ",
            "--encoder",
        ];
        (desk.run(&format!("deskreel {command} -o a.mp4"))).failed(1, &words);
        assert_eq!(desk.files(), ["ffmpeg", "in.avi"]);
    }
}

#[test]
fn a_named_encoder_is_used() {
    let xvfb = Xvfb::showing(&bars(0));
    for (ffmpeg, name, encoder, codec) in [
        (Ffmpeg::Debian, "a.mp4", "libx265", "hevc"),
        (Ffmpeg::Debian, "a.mp4", "mpeg4", "mpeg4"),
        (Ffmpeg::Current, "a.mp4", "libsvtav1", "av1"),
        (Ffmpeg::Current, "a.mkv", "ffv1", "ffv1"),
    ] {
        let desk = ffmpeg.serve(xvfb.desk());
        let options = format!("--encoder {encoder}");
        assert_eq!(assert_both_make(&desk, name, &options, codec), encoder);
    }
}

#[test]
fn a_clip_takes_an_encoder_that_cannot_work_live() {
    let desk = Ffmpeg::Current.serve(Desk::new());
    desk.write("in.avi", include_bytes!("../released/recordings/zmbv.avi"));
    desk.run("deskreel clip in.avi -d 0.2 -o a.webm --encoder libaom-av1")
        .ok();
    assert_eq!(desk.probe("a.webm").codec, "av1");
}

#[test]
fn a_picture_that_the_encoder_does_not_take_is_named_and_leaves_no_file() {
    let desk = Ffmpeg::Current.serve(Desk::new());
    desk.run("deskreel record --source demo --region 8x8+0+0 --encoder libopenh264 -o a.mp4")
        .failed(1, &["libopenh264 failed on a picture of 8x8", "--scale"]);
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn what_cannot_work_is_refused_before_the_display_is_opened() {
    // Without a display, any attempt to capture would give another error.
    let desk = Desk::new();
    desk.write("taken.mp4", "mine");
    desk.run("mkfifo fifo.mp4").ok();
    desk.write("in.avi", include_bytes!("../released/recordings/zmbv.avi"));
    for (line, code, words) in [
        ("record -o a.mp4 --codec mjpeg", 2, "--codec is for an .avi"),
        ("record -o a.mkv --quality 50", 2, "--quality is for"),
        ("record -o a.mp4 --max-size 1MB", 2, "--max-size is for"),
        ("record -o a.mp4 --max-rate 1MB", 2, "--max-rate is for"),
        ("record -o a.mp4 --chroma 444", 2, "--chroma is for"),
        ("record -o a.mp4 --dither", 2, "--dither is for"),
        ("record -o a.webm --pixel-format gray8", 2, "--pixel-format"),
        ("record -o a.mp4 --video-areas jpeg", 2, "--video-areas"),
        ("record -o a.avi --encoder libx264", 2, "--encoder is for"),
        ("record -o a.mp4 --encoder=-y", 2, "such as libx264"),
        ("record -o a.mp4 --encoder x264", 1, "it has libx264"),
        ("record -o a.webm --encoder libx264", 1, "VP8, VP9 or AV1"),
        ("record -o a.mp4 --encoder h261", 1, "does not work here"),
        ("record -o fifo.mp4", 1, "give the name of a file"),
        ("record -o taken.mp4", 1, "already exists"),
        ("clip in.avi -o a.gif --encoder libx264", 2, "--encoder is"),
        ("clip in.avi -o a.mp4 --encoder x264", 1, "it has libx264"),
        ("clip in.avi -o a.webm --encoder libx264", 1, "VP8, VP9"),
        ("clip in.avi -o a.mp4 --encoder ffv1", 1, "H.264, HEVC"),
    ] {
        desk.run(&format!("deskreel {line}")).failed(code, &[words]);
    }
    desk.shell("PATH=/nonexistent $DESKREEL record -o a.mp4")
        .failed(1, &["install the package ffmpeg"]);
    assert_eq!(desk.files(), ["fifo.mp4", "in.avi", "taken.mp4"]);
}
