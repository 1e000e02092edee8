//! The daemon's settings, and the keys that they come from. A key is spelled as its flag.

use std::num::{NonZeroU16, NonZeroU64};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::codec::Encoding;
use super::encoding_error::EncodingError;
use super::hotkey::{Action, Hotkey};
use super::reader::Reader;
use super::{retention, units};
use crate::archive::retention::Retention;
use crate::audio::DeviceChoice;
use crate::base::advice::Wording;
use crate::base::fps::Fps;
use crate::broadcast::{BroadcastSettings, LISTEN, MAX_VIEWERS};
use crate::capture::{Backend, SourceSettings, Target};
use crate::codec::still::StillCodec;
use crate::codec::video::DEFAULT_CODEC;
use crate::pipeline::CaptureSettings;
use crate::record::{OnResize, RecordSettings, Segments};
use crate::web::Tls;

const SEGMENT: Duration = Duration::from_secs(15 * 60);
const LEAST_SEGMENT: (Duration, u64) = (Duration::from_secs(1), 100_000);
const REPLAY_MEMORY: u64 = 256_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub capture: CaptureSettings,
    pub record: RecordSettings,
    pub audio: Option<DeviceChoice>,
    pub segments: Segments,
    pub retention: Retention,
    pub replay: Option<ReplayConfig>,
    pub replay_directory: PathBuf,
    pub shot: ShotConfig,
    pub broadcast: BroadcastSettings,
    pub token_file: Option<PathBuf>,
    pub autostart_record: bool,
    pub autostart_broadcast: bool,
    pub hotkeys: Vec<(Hotkey, Action)>,
    /// How values were read that may have been meant otherwise.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplayConfig {
    pub length: Duration,
    pub most_bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShotConfig {
    pub directory: PathBuf,
    pub codec: StillCodec,
    pub cursor: bool,
    pub clipboard: bool,
}

impl Config {
    /// Asks for every key, even after a mistake. Relative paths count from `base`.
    pub(super) fn read(file: &mut Reader<'_>, base: &Path) -> Option<Self> {
        let path = |text: &str| units::path(text, base);
        let own = |usual: Option<PathBuf>, name: &str| {
            usual
                .unwrap_or_else(|| dirs::home_dir().unwrap_or_default().join(name))
                .join("deskreel")
        };
        let capture = read_capture(file);

        file.enter("record");
        let autostart_record =
            file.flag(("autostart", "Record from the moment the daemon starts."));
        let directory = file.with(("directory", "Where recordings go."), path);
        let directory = directory.unwrap_or_else(|| own(dirs::video_dir(), "Videos"));
        let record = read_record(file);
        let audio = file.switched(
            (
                "audio",
                "Record sound too: true, desktop, mic, both, or a device.",
            ),
            "desktop",
        );
        let segments = read_segments(file, directory.clone());
        let retention = retention::read(file);

        file.enter("replay");
        let length = file.with(
            (
                "length",
                "Keep this much in memory, such as 30s; 0 for none.",
            ),
            units::duration,
        );
        let most_bytes = file.with(
            ("max-memory", "The most memory that it takes."),
            units::bytes_with_unit,
        );
        let most_bytes = most_bytes.unwrap_or(REPLAY_MEMORY);
        let replay_directory = file.with(("directory", "Where saved replays go."), path);

        file.enter("shot");
        let shots = file.with(("directory", "Where screenshots go."), path);
        let format = file.choice(("format", "The kind of file."));
        let dither = read_dither(file);
        let codec = read_encoding(file, |encoding| {
            Encoding { dither, ..encoding }.for_still(format, None)
        });
        let cursor = file.flag(("cursor", "Show the mouse cursor."));
        let clipboard = file.flag(("clipboard", "Copy each screenshot to the clipboard too."));

        file.enter("broadcast");
        let autostart_broadcast =
            file.flag(("autostart", "Broadcast from the moment the daemon starts."));
        let token_file = file.with(("token-file", "A file with the link's secret."), path);
        let broadcast = read_broadcast(file, base);
        let hotkeys = read_hotkeys(file);

        Some(Self {
            capture,
            record: record?,
            audio,
            segments,
            retention,
            replay: length
                .filter(|length| !length.is_zero())
                .map(|length| ReplayConfig { length, most_bytes }),
            replay_directory: replay_directory.unwrap_or(directory),
            shot: ShotConfig {
                directory: shots.unwrap_or_else(|| own(dirs::picture_dir(), "Pictures")),
                codec: codec?,
                cursor: cursor == Some(true),
                clipboard: clipboard == Some(true),
            },
            broadcast: broadcast?,
            token_file,
            autostart_record: autostart_record == Some(true),
            autostart_broadcast: autostart_broadcast == Some(true),
            hotkeys,
            warnings: file.take_warnings(),
        })
    }

    /// Whether it keeps anything out of the picture.
    pub fn has_masks(&self) -> bool {
        !self.capture.masks.is_empty() || !self.capture.source.hide.is_empty()
    }
}

fn read_capture(file: &mut Reader<'_>) -> CaptureSettings {
    file.enter("capture");
    let monitor = file.with(
        ("monitor", "A monitor's name or index, or all."),
        |text| match text.trim() {
            "" => Err(
                "write a name from \"deskreel monitors\", or leave the key out for the primary one",
            ),
            name => Ok(name.to_owned()),
        },
    );
    let region = file.parsed(("region", "A rectangle, WxH+X+Y."));
    let window = file.parsed(("window", "A window's id, active, or pick."));
    let targets = [
        monitor.as_deref().map(Target::monitor),
        region.map(Target::Region),
        window.map(Target::Window),
    ];
    let mut targets = targets.into_iter().flatten();
    let target = targets.next().unwrap_or(Target::Primary);
    if targets.next().is_some() {
        file.complain(
            &["window", "region"],
            "give only one of monitor, region and window",
        );
    }
    CaptureSettings {
        source: SourceSettings {
            backend: file
                .choice(("source", "Where the picture comes from."))
                .unwrap_or(Backend::Auto),
            target,
            cursor: file.flag(("cursor", "Show the mouse cursor in video.")) != Some(false),
            hide: file.list(("hide", "Windows to black out, by application or title.")),
        },
        masks: file.list(("mask", "Rectangles to black out, WxH+X+Y.")),
        scale: file.parsed(("scale", "A percentage, or a size to fit.")),
        timestamp: file.flag(("timestamp", "Draw the local time into the picture.")) == Some(true),
    }
}

fn read_dither(file: &mut Reader<'_>) -> bool {
    file.flag(("dither", "Show greys as patterns in mono.")) == Some(true)
}

/// Reads the other keys of [`Encoding`], and blames the one that `resolve` objects to.
fn read_encoding<T>(
    file: &mut Reader<'_>,
    resolve: impl Fn(Encoding) -> Result<T, EncodingError>,
) -> Option<T> {
    let encoding = Encoding {
        quality: file.parsed(("quality", "JPEG quality, from 1 to 100.")),
        max_size: file.with(
            ("max-size", "The most bytes in a JPEG, such as 300KB."),
            units::bytes,
        ),
        chroma: file.choice(("chroma", "How finely a JPEG keeps colour.")),
        pixel_format: file.choice(("pixel-format", "How pixels are stored.")),
        dither: false,
    };
    match resolve(encoding) {
        Ok(resolved) => Some(resolved),
        Err(error) => {
            // The message already begins with the section, so it names other keys bare.
            file.complain(&[error.key()], error.message(Wording::PLAIN));
            None
        }
    }
}

fn read_record(file: &mut Reader<'_>) -> Option<RecordSettings> {
    let fps = file.parsed(("fps", "Frames a second."));
    let name = file
        .choice(("codec", "How frames are stored."))
        .unwrap_or(DEFAULT_CODEC);
    let dither = read_dither(file);
    let codec = read_encoding(file, |encoding| {
        Encoding { dither, ..encoding }.for_video(name)
    });
    let refresh = file.with(
        ("refresh", "Write a still picture again this often."),
        units::positive_duration,
    );
    let max_rate = file.with(
        (
            "max-rate",
            "Lower the frame rate to stay under these bytes a second.",
        ),
        units::rate,
    );
    let every_frame = file.flag(("every-frame", "Write every frame, changed or not."));
    let usual = RecordSettings::new(fps.or(Fps::new(10, 1))?, codec?);
    Some(RecordSettings {
        max_rate: max_rate.map_or(usual.max_rate, NonZeroU64::new),
        refresh: match every_frame {
            Some(true) => Duration::ZERO,
            _ => refresh.unwrap_or(usual.refresh),
        },
        on_resize: OnResize::End,
        ..usual
    })
}

fn read_segments(file: &mut Reader<'_>, directory: PathBuf) -> Segments {
    // "15m" is a time and "15MB" a size.
    let either = |text: &str| match text.trim().to_lowercase().ends_with('b') {
        true => units::bytes(text).map(|bytes| (None, Some(bytes))),
        false => units::time_with_unit(text).map(|time| (Some(time), None)),
    };
    let segment = file.with(
        (
            "segment",
            "Begin a new file after this time or size, such as 15m or 1GB.",
        ),
        either,
    );
    let (time, bytes) = segment.unwrap_or((Some(SEGMENT), None));
    let also = file.with(
        ("segment-size", "Begin a new file at this size too."),
        units::bytes_with_unit,
    );
    for (key, time, bytes) in [("segment", time, bytes), ("segment-size", None, also)] {
        if time.is_some_and(|time| time < LEAST_SEGMENT.0)
            || bytes.is_some_and(|bytes| bytes < LEAST_SEGMENT.1)
        {
            file.complain(&[key], "a segment is at least 1s and 100KB");
        }
    }
    let bytes = bytes.into_iter().chain(also).min();
    Segments {
        directory,
        time,
        bytes,
    }
}

fn read_broadcast(file: &mut Reader<'_>, base: &Path) -> Option<BroadcastSettings> {
    let path = |text: &str| units::path(text, base);
    let listen = file.with(("listen", "The address and port."), units::address);
    let public_url = file.parsed(("public-url", "The address that viewers use."));
    let tls = file.flag(("tls", "Encrypt, with a self-signed certificate."));
    let certificate = file.with(
        ("tls-cert", "Your own certificate chain, in PEM form."),
        path,
    );
    let key = file.with(("tls-key", "Its private key, in PEM form."), path);
    if certificate.is_some() != key.is_some() {
        file.complain(&["tls-cert", "tls-key"], "tls-cert and tls-key go together");
    }
    let max_viewers = file.parsed::<NonZeroU16>(("max-viewers", "How many may watch at once."));
    let fps = file.parsed(("fps", "The most frames a second."));
    let jpeg = read_encoding(file, Encoding::for_stream);
    Some(BroadcastSettings {
        listen: listen.unwrap_or(LISTEN),
        public_url,
        tls: Tls::new(tls == Some(true), certificate.zip(key)),
        max_viewers: max_viewers.map_or(MAX_VIEWERS, NonZeroU16::get).into(),
        fps: fps.or(Fps::new(30, 1))?,
        jpeg: jpeg?,
    })
}

fn read_hotkeys(file: &mut Reader<'_>) -> Vec<(Hotkey, Action)> {
    file.enter("hotkeys");
    let mut bound: Vec<(Hotkey, Action, &str)> = Vec::new();
    for action in Action::ALL {
        let key = action.key();
        let unless_empty = |text: &str| {
            (!text.trim().is_empty())
                .then(|| text.parse::<Hotkey>())
                .transpose()
        };
        let Some(hotkey) = file.with(key, unless_empty).flatten() else {
            continue;
        };
        match bound.iter().find(|(other, ..)| *other == hotkey) {
            Some((.., name)) => {
                file.complain(&[key.0], format!("{hotkey} is already the key for {name}"))
            }
            None => bound.push((hotkey, action, key.0)),
        }
    }
    bound
        .into_iter()
        .map(|(hotkey, action, _)| (hotkey, action))
        .collect()
}
