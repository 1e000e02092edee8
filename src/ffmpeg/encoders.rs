//! The encoders that we know, their options, and the order in which we want them.

use std::fmt;
use std::str::FromStr;

use super::container::Container;

/// With these codecs FFmpeg's muxer waits for the next picture, whatever other packets come.
const HELD_OF_VP8_AND_VP9: u64 = 1;

/// FFmpeg's name for a video encoder. It cannot be taken for an option.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EncoderName(String);

impl FromStr for EncoderName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let name = text.trim().to_ascii_lowercase();
        let is_plain = name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && (name.chars()).all(|it| it.is_ascii_alphanumeric() || it == '_' || it == '-');
        match is_plain && name != "copy" {
            true => Ok(Self(name)),
            false => Err("give the name of one of FFmpeg's video encoders, such as libx264"),
        }
    }
}

impl fmt::Display for EncoderName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// How to use one video encoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    /// For text that stays sharp, at a speed that keeps up with a screen.
    pub options: &'static str,
    /// Those for a clip alone.
    pub clip_options: &'static str,
    /// Those for a recording alone. They keep it from holding frames back, which a kill would lose.
    pub live_options: &'static str,
    /// The frames that it holds back nonetheless; `None` if we do not know.
    pub held_frames: Option<u64>,
    /// The filters that bring a picture to it, each after a comma.
    pub filters: &'static str,
}

impl Profile {
    const fn new(options: &'static str, live_options: &'static str) -> Self {
        Self {
            options,
            clip_options: "",
            live_options,
            held_frames: Some(0),
            filters: "",
        }
    }

    fn of(encoder: &str) -> Self {
        match encoder {
            // With no frames to look ahead at, a rate factor has it polish a still picture for ever,
            // at several times the CPU of a constant quantiser. A screen moves far, and by whole pixels:
            // the wide search finds scrolls, and without fractions no frame has to be interpolated.
            "libx264" => Self {
                clip_options: "-crf 20",
                ..Self::new(
                    "-preset veryfast",
                    "-qp 23 -tune zerolatency -x264-params \
                     scenecut=0:weightp=0:me=umh:merange=128:subme=0:partitions=i4x4,i8x8",
                )
            },
            // It has no mode of constant quality, so a rate that it never reaches stands in.
            "libopenh264" => Self::new("-b:v 100M -qmin 20 -qmax 24 -coder cabac", ""),
            "libx265" => Self::new(
                "-preset superfast -crf 22 -x265-params log-level=error",
                "-tune zerolatency",
            ),
            "libvpx-vp9" => Self {
                clip_options: "-cpu-used 7",
                held_frames: Some(HELD_OF_VP8_AND_VP9),
                ..Self::new(
                    "-deadline realtime -row-mt 1 -crf 28 -b:v 0",
                    "-cpu-used 8 -static-thresh 1 -lag-in-frames 0",
                )
            },
            // Decoders of VP8 take its colours to be BT.601's, whatever the file says.
            "libvpx" => Self {
                held_frames: Some(HELD_OF_VP8_AND_VP9),
                filters: ",scale=out_color_matrix=bt601,setparams=colorspace=bt470bg",
                ..Self::new(
                    "-deadline realtime -cpu-used 8 -crf 10 -b:v 20M -colorspace bt470bg",
                    "-lag-in-frames 0",
                )
            },
            "libaom-av1" => Self::new(
                "-usage realtime -cpu-used 8 -row-mt 1 -crf 28 -b:v 0 -lag-in-frames 0",
                "",
            ),
            "libsvtav1" => Self {
                held_frames: Some(2),
                ..Self::new("-preset 10 -crf 28", "-svtav1-params pred-struct=1")
            },
            "mpeg4" => Self::new("-q:v 3", ""),
            name if name.ends_with("_vaapi") => Self {
                held_frames: Some(2 + HELD_OF_VP8_AND_VP9),
                filters: ",format=nv12,hwupload",
                ..Self::new("-init_hw_device vaapi=gpu -filter_hw_device gpu", "")
            },
            // FFmpeg's default rate is too low for any screen.
            _ => Self {
                held_frames: None,
                ..Self::new("-b:v 8M", "")
            },
        }
    }
}

/// The encoders of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoders {
    pub video: String,
    /// It is unused if there is no sound.
    pub sound: &'static str,
}

/// The video encoders for `container` from the best on, or just the one that is `wanted`. Browsers
/// play what each of ours makes.
pub fn video_candidates(container: Container, wanted: Option<&EncoderName>) -> Vec<&str> {
    match (wanted, container) {
        (Some(EncoderName(name)), _) => vec![name],
        (None, Container::Webm) => vec!["libvpx-vp9", "libvpx", "libsvtav1"],
        (None, _) => vec!["libx264", "libopenh264", "libvpx-vp9", "libsvtav1"],
    }
}

/// The same for sound. Every FFmpeg has its own for AAC.
pub fn sound_candidates(container: Container) -> &'static [&'static str] {
    match container {
        Container::Webm => &["libopus", "libvorbis"],
        Container::Mp4 | Container::Mkv => &["aac"],
    }
}

impl Encoders {
    /// The first choice, which this FFmpeg may not have.
    pub fn preferred(container: Container, wanted: Option<&EncoderName>) -> Self {
        Self {
            video: video_candidates(container, wanted)[0].to_owned(),
            sound: sound_candidates(container)[0],
        }
    }

    /// Whether the video encoder is one for HEVC.
    pub fn makes_hevc(&self) -> bool {
        let names = ["hevc", "265", "kvazaar"];
        names.iter().any(|name| self.video.contains(name))
    }

    /// How to use the video encoder.
    pub fn profile(&self) -> Profile {
        Profile::of(&self.video)
    }

    /// FFmpeg's options for them. The `filters`, each followed by a comma, leave pictures in the
    /// colours that browsers assume, which these options then declare.
    pub fn options(&self, filters: &str) -> String {
        let profile = self.profile();
        // Some versions go by the options, and others by what the frames say.
        let frames = "range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1";
        format!(
            "-vf {filters}setparams={frames}{} -color_range tv -colorspace bt709 \
             -color_primaries bt709 -color_trc iec61966-2-1 -c:v {} {} -c:a {}",
            profile.filters, self.video, profile.options, self.sound
        )
    }
}
