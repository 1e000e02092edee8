//! The daemon's settings, and the keys that they come from. A key is spelled as its flag.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::capture::CaptureOptions;
use super::codec::Encoding;
use super::encoding_error::EncodingError;
use super::hotkey::{Action, Hotkey};
use super::reader::Reader;
use super::record::RecordOptions;
use super::{replay_format, retention, units};
use crate::archive::retention::Retention;
use crate::audio::DeviceChoice;
use crate::base::advice::Wording;
use crate::base::fps::Fps;
use crate::broadcast::{BroadcastSettings, LISTEN, MAX_VIEWERS, StillPhotos};
use crate::capture::Backend;
use crate::codec::still::StillCodec;
use crate::codec::video::{Codec, DEFAULT_CODEC, ExportCodec};
use crate::ffmpeg::{Container, EncoderName};
use crate::history::HistorySettings;
use crate::pipeline::CaptureSettings;
use crate::record::{RecordSettings, Segments};
use crate::text::Language;
use crate::web::{Tls, Token};

const DEFAULT_SEGMENT_TIME: Duration = Duration::from_secs(15 * 60);
const MIN_SEGMENT_TIME: Duration = Duration::from_secs(1);
const MIN_SEGMENT_BYTES: u64 = 100_000;
const DEFAULT_REPLAY_BYTES: u64 = 256_000_000;

/// All of the daemon's settings, with the defaults filled in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub capture: CaptureSettings,
    /// For the replay too.
    pub record: RecordSettings,
    pub audio: Option<DeviceChoice>,
    pub segments: Segments,
    pub retention: Retention,
    /// `None` if the instant replay is off.
    pub replay: Option<ReplayConfig>,
    /// Where saved replays go.
    pub replay_directory: PathBuf,
    /// The codec of saved replays, if one was asked for.
    pub replay_codec: Option<&'static Codec>,
    /// What FFmpeg is to make of saved replays, if anything, and with which encoder.
    pub replay_container: Option<Container>,
    pub replay_encoder: Option<EncoderName>,
    pub shot: ShotConfig,
    pub broadcast: BroadcastSettings,
    /// Holds the secret of the broadcast's link; without it, the secret is random.
    pub token_file: Option<PathBuf>,
    pub history: HistorySettings,
    pub autostart_record: bool,
    pub autostart_broadcast: bool,
    pub hotkeys: Vec<(Hotkey, Action)>,
    /// A sentence for each value that may have been meant otherwise than it was read.
    pub warnings: Vec<String>,
}

/// How much the instant replay keeps in memory. It holds to both limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplayConfig {
    pub length: Duration,
    pub max_bytes: u64,
}

/// How the daemon takes screenshots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShotConfig {
    pub directory: PathBuf,
    pub codec: StillCodec,
    pub cursor: bool,
    /// Whether each is copied to the clipboard as well as saved.
    pub clipboard: bool,
    /// What their text is read in.
    pub language: Language,
}

impl Config {
    /// Asks for every key, even after an error, since that is how `file` learns which exist.
    /// Relative paths count from `base`.
    pub(super) fn read(file: &mut Reader<'_>, base: &Path) -> Option<Self> {
        let path = |text: &str| units::path(text, base);
        let capture = read_capture(file);

        file.enter("record");
        let autostart_record = file.is_on("autostart", "Record from the moment the daemon starts.");
        let directory = file.parse_with("directory", "Where recordings go.", path);
        let directory = directory.unwrap_or_else(|| default_directory(dirs::video_dir(), "Videos"));
        let record = read_record(file);
        let audio = file.boolean_or_value(
            "audio",
            "Record sound too: true, desktop, mic, both, or a device.",
            "desktop",
        );
        let segments = read_segments(file, directory.clone());
        let retention = retention::read(file);

        file.enter("replay");
        let length = file.parse_with(
            "length",
            "Keep this much in memory, such as 30s; 0 for none.",
            units::duration,
        );
        let max_bytes = file.parse_with(
            "max-memory",
            "The most memory that it takes.",
            units::bytes_with_unit,
        );
        let max_bytes = max_bytes.unwrap_or(DEFAULT_REPLAY_BYTES);
        let replay_directory = file.parse_with("directory", "Where saved replays go.", path);
        let replay_codec = file.choice(
            "codec",
            "How saved replays are stored; by default like recordings, but never as tiles.",
        );
        let (replay_container, replay_encoder) = replay_format::read(file, replay_codec.is_some());

        let shot = read_shot(file, base);
        let shot_language = file.parse(
            "language",
            "Tesseract's languages for text, such as eng+deu; by default those of the history.",
        );

        file.enter("broadcast");
        let autostart_broadcast =
            file.is_on("autostart", "Broadcast from the moment the daemon starts.");
        let token_file = file.parse_with("token-file", "A file with the link's secret.", path);
        let broadcast = read_broadcast(file, base);
        let history = read_history(file);
        let hotkeys = read_hotkeys(file);

        Some(Self {
            capture,
            record: record?,
            audio,
            segments,
            retention,
            replay: length
                .filter(|length| !length.is_zero())
                .map(|length| ReplayConfig { length, max_bytes }),
            replay_directory: replay_directory.unwrap_or(directory),
            replay_codec: replay_codec.map(|ExportCodec(codec)| codec),
            replay_container,
            replay_encoder,
            shot: ShotConfig {
                language: shot_language.unwrap_or_else(|| history.language.clone()),
                ..shot?
            },
            broadcast: broadcast?,
            token_file,
            history,
            autostart_record,
            autostart_broadcast,
            hotkeys,
            warnings: file.take_warnings(),
        })
    }

    /// Whether masks or hidden windows keep anything out of the picture.
    pub fn has_masks(&self) -> bool {
        !self.capture.masks.is_empty() || !self.capture.source.hide.is_empty()
    }

    /// Fails if a file that the keys name is unusable, which would otherwise show only when a
    /// broadcast starts.
    pub fn check_files(&self) -> anyhow::Result<()> {
        if let Some(path) = &self.token_file {
            Token::from_file(path)?;
        }
        Ok(self.broadcast.tls.check()?)
    }
}

/// Our directory in the user's `standard` one, or else in `name` under the home directory.
fn default_directory(standard: Option<PathBuf>, name: &str) -> PathBuf {
    let parent = standard.unwrap_or_else(|| dirs::home_dir().unwrap_or_default().join(name));
    parent.join("deskreel")
}

fn read_capture(file: &mut Reader<'_>) -> CaptureSettings {
    file.enter("capture");
    let monitor = file.parse_with(
        "monitor",
        "A monitor's name or index, or all.",
        |text| match text.trim() {
            "" => Err(
                "write a name from \"deskreel monitors\", or leave the key out for the primary one",
            ),
            name => Ok(name.to_owned()),
        },
    );
    let region = file.parse("region", "A rectangle, WxH+X+Y.");
    let window = file.parse("window", "A window's id, active, or pick.");
    let targets = [monitor.is_some(), region.is_some(), window.is_some()];
    if targets.into_iter().filter(|is_given| *is_given).count() > 1 {
        file.reject(
            &["window", "region"],
            "give only one of monitor, region and window",
        );
    }
    let source = file.choice("source", "Where the picture comes from.");
    let cursor = file.boolean("cursor", "Show the mouse cursor in video.");
    let options = CaptureOptions {
        source: source.unwrap_or(Backend::Auto),
        monitor,
        region,
        window,
        cursor: cursor == Some(true),
        no_cursor: cursor == Some(false),
        hide: file.list("hide", "Windows to black out, by application or title."),
        mask: file.list("mask", "Rectangles to black out, WxH+X+Y."),
        scale: file.parse("scale", "A percentage, or a size to fit."),
        timestamp: file.is_on("timestamp", "Draw the local time into the picture."),
    };
    options.for_video()
}

fn read_shot(file: &mut Reader<'_>, base: &Path) -> Option<ShotConfig> {
    file.enter("shot");
    let path = |text: &str| units::path(text, base);
    let directory = file.parse_with("directory", "Where screenshots go.", path);
    let format = file.choice("format", "The kind of file.");
    let dither = read_dither(file);
    let codec = read_encoding(file, |encoding| {
        Encoding { dither, ..encoding }.for_still(format, None)
    });
    let cursor = file.is_on("cursor", "Show the mouse cursor.");
    let clipboard = file.is_on("clipboard", "Copy each screenshot to the clipboard too.");
    Some(ShotConfig {
        directory: directory.unwrap_or_else(|| default_directory(dirs::picture_dir(), "Pictures")),
        codec: codec?,
        cursor,
        clipboard,
        language: Language::default(),
    })
}

/// Apart from [`read_encoding`], since `[broadcast]` has no such key.
fn read_dither(file: &mut Reader<'_>) -> bool {
    file.is_on("dither", "Show greys as patterns in mono.")
}

/// Reads the other keys of [`Encoding`], and rejects the one that `resolve`'s error names.
fn read_encoding<T>(
    file: &mut Reader<'_>,
    resolve: impl Fn(Encoding) -> Result<T, EncodingError>,
) -> Option<T> {
    let encoding = Encoding {
        quality: file.parse("quality", "JPEG quality, from 1 to 100."),
        max_size: file.parse_with(
            "max-size",
            "The most bytes in a JPEG, such as 300KB.",
            units::bytes,
        ),
        chroma: file.choice("chroma", "How finely a JPEG keeps colour."),
        pixel_format: file.choice("pixel-format", "How pixels are stored."),
        dither: false,
    };
    match resolve(encoding) {
        Ok(resolved) => Some(resolved),
        Err(error) => {
            // The message already begins with the section, so it names other keys bare.
            file.reject(&[error.key()], error.message(Wording::PLAIN));
            None
        }
    }
}

fn read_record(file: &mut Reader<'_>) -> Option<RecordSettings> {
    let fps = file.parse("fps", "Frames a second.");
    let codec = file
        .choice("codec", "How frames are stored.")
        .unwrap_or(DEFAULT_CODEC);
    let video_areas = file.choice("video-areas", "How the codec tiles stores films.");
    let dither = read_dither(file);
    let video = read_encoding(file, |encoding| {
        Encoding { dither, ..encoding }.for_video(codec, video_areas)
    });
    let refresh = file.parse_with(
        "refresh",
        "Write a still picture again this often.",
        units::positive_duration,
    );
    let max_rate = file.parse_with(
        "max-rate",
        "Lower the frame rate to stay under these bytes a second.",
        units::rate,
    );
    let every_frame = file.is_on("every-frame", "Write every frame, changed or not.");
    let options = RecordOptions {
        fps: fps.or(Fps::new(10, 1))?,
        video: video?,
        refresh,
        every_frame,
        max_rate,
    };
    Some(options.for_daemon())
}

fn read_segments(file: &mut Reader<'_>, directory: PathBuf) -> Segments {
    // "15m" is a time and "15MB" a size.
    let time_or_size = |text: &str| match text.trim().to_lowercase().ends_with('b') {
        true => units::bytes(text).map(|bytes| (None, Some(bytes))),
        false => units::time_with_unit(text).map(|time| (Some(time), None)),
    };
    let segment = file.parse_with(
        "segment",
        "Begin a new file after this time or size, such as 15m or 1GB.",
        time_or_size,
    );
    let (time, bytes) = segment.unwrap_or((Some(DEFAULT_SEGMENT_TIME), None));
    let size = file.parse_with(
        "segment-size",
        "Begin a new file at this size too.",
        units::bytes_with_unit,
    );
    for (key, time, bytes) in [("segment", time, bytes), ("segment-size", None, size)] {
        if time.is_some_and(|time| time < MIN_SEGMENT_TIME)
            || bytes.is_some_and(|bytes| bytes < MIN_SEGMENT_BYTES)
        {
            file.reject(&[key], "a segment is at least 1s and 100KB");
        }
    }
    Segments {
        directory,
        time,
        bytes: bytes.into_iter().chain(size).min(),
    }
}

fn read_broadcast(file: &mut Reader<'_>, base: &Path) -> Option<BroadcastSettings> {
    let path = |text: &str| units::path(text, base);
    let listen = file.parse_with("listen", "The address and port.", units::address);
    let public_url = file.parse("public-url", "The address that viewers use.");
    let tls = file.is_on("tls", "Encrypt, with a self-signed certificate.");
    let certificate = file.parse_with("tls-cert", "Your own certificate chain, in PEM form.", path);
    let key = file.parse_with("tls-key", "Its private key, in PEM form.", path);
    if certificate.is_some() != key.is_some() {
        file.reject(&["tls-cert", "tls-key"], "tls-cert and tls-key go together");
    }
    let max_viewers = file.parse::<NonZeroU16>("max-viewers", "How many may watch at once.");
    let fps = file.parse("fps", "The most frames a second.");
    let audio = file.boolean_or_value(
        "audio",
        "Let viewers hear sound too: true, desktop, mic, both, or a device.",
        "desktop",
    );
    let (jpeg, still_photos) = read_encoding(file, |encoding| {
        Ok((
            encoding.for_stream()?,
            StillPhotos::for_quality(encoding.quality),
        ))
    })?;
    Some(BroadcastSettings {
        listen: listen.unwrap_or(LISTEN),
        public_url,
        tls: Tls::new(tls, certificate.zip(key)),
        max_viewers: max_viewers.map_or(MAX_VIEWERS, NonZeroU16::get).into(),
        fps: fps.or(Fps::new(30, 1))?,
        jpeg,
        still_photos,
        audio,
    })
}

fn read_history(file: &mut Reader<'_>) -> HistorySettings {
    file.enter("history");
    HistorySettings {
        titles: file.is_on("titles", "Keep the focused window's application and title."),
        text: file.is_on("text", "Read the text on the screen, with Tesseract."),
        language: (file.parse("language", "Tesseract's languages, such as eng+deu."))
            .unwrap_or_default(),
    }
}

fn read_hotkeys(file: &mut Reader<'_>) -> Vec<(Hotkey, Action)> {
    file.enter("hotkeys");
    let unless_empty = |text: &str| match text.trim() {
        "" => Ok(None),
        _ => text.parse::<Hotkey>().map(Some),
    };
    let mut bound: Vec<(Hotkey, Action)> = Vec::new();
    for action in Action::ALL {
        let hotkey = file.parse_with(action.name(), action.description(), unless_empty);
        let Some(hotkey) = hotkey.flatten() else {
            continue;
        };
        match bound.iter().find(|(other, _)| *other == hotkey) {
            Some((_, other)) => file.reject(
                &[action.name()],
                format!("{hotkey} is already the key for {}", other.name()),
            ),
            None => bound.push((hotkey, action)),
        }
    }
    bound
}
